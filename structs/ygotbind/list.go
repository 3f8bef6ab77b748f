package ygotbind

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A listForm is one of the types that ygot generates for a list.
type listForm uint8

const (
	keyless    listForm = iota // []*Entry
	keyed                      // map[Key]*Entry
	orderedMap                 // a pointer to a struct with the methods Append and Values
)

// A list knows how a field holds the entries of a list.
type list struct {
	form  listForm
	entry *plan

	// Of a map. keyFields gives each key's index in the key struct, if there are several.
	keyType   reflect.Type
	keyFields []int
	// Of an ordered map.
	appendEntry, values reflect.Value
	// hasUnionKey is set if a key is an interface. It may then hold a pointer, so
	// that Go takes two equal keys for different ones.
	hasUnionKey bool
}

func (b *planner) list(goType reflect.Type, node *schema.Node) (*list, error) {
	l := new(list)
	var entryType reflect.Type
	switch goType.Kind() {
	case reflect.Slice:
		entryType = goType.Elem()
	case reflect.Map:
		l.form = keyed
		l.keyType = goType.Key()
		entryType = goType.Elem()
	case reflect.Pointer:
		l.form = orderedMap
		entryType = l.findMethods(goType)
	}
	if entryType == nil || !isStructPointer(entryType) {
		return nil, fault.Schema("a %v cannot hold a list", goType)
	}
	var err error
	l.entry, err = b.plan(entryType.Elem(), node)
	if err != nil {
		return nil, err
	}
	for _, key := range l.entry.keys {
		if l.entry.goType.Field(key.index).Type.Kind() == reflect.Interface {
			l.hasUnionKey = true
		}
	}
	if l.form == keyed && !l.matchKeyType() {
		return nil, fault.Schema("a %v cannot hold the keys of the list", l.keyType)
	}
	return l, nil
}

// findMethods returns the type of an ordered map's entries, or nil if it is no ordered map.
func (l *list) findMethods(goType reflect.Type) reflect.Type {
	appendEntry, hasAppend := goType.MethodByName("Append")
	values, hasValues := goType.MethodByName("Values")
	if !hasAppend || !hasValues || appendEntry.Type.NumIn() != 2 {
		return nil
	}
	entry := appendEntry.Type.In(1)
	if !returns(appendEntry, 1, reflect.TypeFor[error]()) || !returns(values, 0, reflect.SliceOf(entry)) {
		return nil
	}
	l.appendEntry = appendEntry.Func
	l.values = values.Func
	return entry
}

// returns reports whether a method has so many parameters, and those results.
func returns(m reflect.Method, parameters int, results ...reflect.Type) bool {
	return m.Type.NumIn() == 1+parameters && slices.Equal(slices.Collect(m.Type.Outs()), results)
}

// matchKeyType reports whether the key of a map can be made from an entry's keys.
func (l *list) matchKeyType() bool {
	keys := l.entry.keys
	typeOf := func(key *field) reflect.Type {
		t := l.entry.goType.Field(key.index).Type
		if t.Kind() == reflect.Pointer {
			return t.Elem()
		}
		return t
	}
	if len(keys) == 1 {
		return typeOf(keys[0]) == l.keyType
	}
	if l.keyType.Kind() != reflect.Struct || l.keyType.NumField() != len(keys) {
		return false
	}
	for _, key := range keys {
		sf, ok := l.keyType.FieldByName(l.entry.goType.Field(key.index).Name)
		if !ok || sf.Type != typeOf(key) {
			return false
		}
		l.keyFields = append(l.keyFields, sf.Index[0])
	}
	return true
}

// mapKey returns the key under which a map holds an entry whose keys are all set.
func (l *list) mapKey(entry reflect.Value) reflect.Value {
	keys := l.entry.keys
	if len(keys) == 1 {
		return reflect.Indirect(entry.Field(keys[0].index))
	}
	mapKey := reflect.New(l.keyType).Elem()
	for i, key := range keys {
		mapKey.Field(l.keyFields[i]).Set(reflect.Indirect(entry.Field(key.index)))
	}
	return mapKey
}

// add appends an entry whose keys are all set. It fails if the list has that key.
func (l *list) add(holder, entry reflect.Value) error {
	if l.hasUnionKey {
		for _, key := range l.entry.keys {
			if !entry.Field(key.index).Comparable() {
				return fault.Schema("binary cannot be the key of a Go map")
			}
		}
	}
	switch l.form {
	case keyless:
		holder.Set(reflect.Append(holder, entry.Addr()))
	case keyed:
		if holder.IsNil() {
			holder.Set(reflect.MakeMap(holder.Type()))
		}
		before := holder.Len()
		holder.SetMapIndex(l.mapKey(entry), entry.Addr())
		if holder.Len() == before {
			return l.repeated(entry)
		}
	case orderedMap:
		if holder.IsNil() {
			holder.Set(reflect.New(holder.Type().Elem()))
		}
		failure := l.appendEntry.Call([]reflect.Value{holder, entry.Addr()})[0]
		if !failure.IsNil() {
			return fault.Schema("%w", failure.Interface().(error))
		}
	}
	return nil
}

func (l *list) repeated(entry reflect.Value) error {
	return fault.Schema("two entries have the key %q", l.entry.identify(entry).text)
}

// An item is an entry of a list, with its identity if that has been worked out.
type item struct {
	entry reflect.Value
	identity
}

// items returns the entries of a list in the order in which they are written.
func (l *list) items(holder reflect.Value) ([]item, error) {
	if holder.IsNil() {
		return nil, nil
	}
	if l.form == keyed {
		return l.sortedItems(holder)
	}
	if l.form == orderedMap {
		holder = l.values.Call([]reflect.Value{holder})[0]
	}
	items := make([]item, holder.Len())
	for i := range items {
		if holder.Index(i).IsNil() {
			return nil, fault.Event("entry %d is nil", i)
		}
		items[i].entry = holder.Index(i).Elem()
	}
	return items, nil
}

func (l *list) sortedItems(holder reflect.Value) ([]item, error) {
	items := make([]item, 0, holder.Len())
	key := reflect.New(l.keyType).Elem()
	for at := holder.MapRange(); at.Next(); {
		key.SetIterKey(at)
		entry := at.Value().Elem()
		if !entry.IsValid() {
			return nil, fault.Event("the entry with the key %v is nil", key)
		}
		if name, lacks := l.entry.missingKey(entry); lacks {
			return nil, fault.Event("the entry with the key %v has no %s", key, name)
		}
		it := item{entry, l.entry.identify(entry)}
		if !l.isKeyOf(key, entry) {
			return nil, fault.Event("the entry %q is in its map under the key %v", it.text, key)
		}
		items = append(items, it)
	}
	slices.SortFunc(items, func(a, b item) int { return a.compare(b.identity) })
	for i := 1; i < len(items); i++ {
		if items[i].identity == items[i-1].identity {
			return nil, fault.Event("two entries have the key %q", items[i].text)
		}
	}
	return items, nil
}

func (l *list) isKeyOf(key, entry reflect.Value) bool {
	if l.hasUnionKey {
		return reflect.DeepEqual(key.Interface(), l.mapKey(entry).Interface())
	}
	return key.Equal(l.mapKey(entry))
}

// missingKey returns the name of a key that an entry lacks, if it lacks one.
func (p *plan) missingKey(entry reflect.Value) (name string, lacks bool) {
	for i, key := range p.keys {
		if entry.Field(key.index).IsZero() {
			return p.content.node.Keys[i].Name.Local(), true
		}
	}
	return "", false
}

// An identity is equal for two entries of a list exactly when their keys are.
type identity struct {
	text string // of the keys, with spaces between them
	// shape tells apart what text cannot: where each key ends, and its type in a union.
	shape string
}

func (a identity) compare(b identity) int {
	if order := strings.Compare(a.text, b.text); order != 0 {
		return order
	}
	return strings.Compare(a.shape, b.shape)
}

func (p *plan) identify(entry reflect.Value) identity {
	var id identity
	for i, key := range p.keys {
		holder := entry.Field(key.index)
		if i > 0 {
			id.shape += strconv.Itoa(len(id.text)) + " "
			id.text += " "
		}
		v, _ := unwrap(holder)
		id.text += key.scalar.binding.textOf(v)
		if holder.Kind() == reflect.Interface && v.IsValid() {
			id.shape += v.Type().Name() + " "
		}
	}
	return id
}
