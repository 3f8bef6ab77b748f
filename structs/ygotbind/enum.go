package ygotbind

import (
	"fmt"
	"reflect"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// An enum is the table of a type that ygot generates for an enumeration or for
// the identities of one base. The number 0 means that a leaf is not set.
type enum struct {
	names      map[int64]string       // for an identity, without its module
	values     map[int64]ncwire.Value // lacks the identities that the schema lacks
	labels     map[string]int64
	identities map[*schema.Identity]int64
}

func isEnum(t reflect.Type) bool {
	return t.Kind() == reflect.Int64 && t.Implements(reflect.TypeFor[interface{ IsYANGGoEnum() }]())
}

// enumOf returns the table of an enum type, which is empty if it has no ΛMap of ygot's form.
func (b *Binding) enumOf(t reflect.Type) *enum {
	if known, ok := b.enums.Load(t); ok {
		return known.(*enum)
	}
	e := &enum{
		names:      map[int64]string{},
		values:     map[int64]ncwire.Value{},
		labels:     map[string]int64{},
		identities: map[*schema.Identity]int64{},
	}
	if definitions := definitionsOf(t); definitions.IsValid() {
		for number, definition := range definitions.Seq2() {
			name := definition.FieldByName("Name").String()
			module := definition.FieldByName("DefiningModule").String()
			e.add(b.schema, number.Int(), name, module)
		}
	}
	b.enums.Store(t, e)
	return e
}

// definitionsOf returns an enum type's map[int64]ygot.EnumDefinition, or the zero Value.
func definitionsOf(t reflect.Type) reflect.Value {
	method, ok := t.MethodByName("ΛMap")
	if !ok || method.Type.NumIn() != 1 || method.Type.NumOut() != 1 {
		return reflect.Value{}
	}
	all := method.Type.Out(0)
	if !isMapFrom[string](all) || !isMapFrom[int64](all.Elem()) || all.Elem().Elem().Kind() != reflect.Struct {
		return reflect.Value{}
	}
	byType := method.Func.Call([]reflect.Value{reflect.Zero(t)})[0]
	return byType.MapIndex(reflect.ValueOf(t.Name()))
}

func isMapFrom[K comparable](t reflect.Type) bool {
	return t.Kind() == reflect.Map && t.Key() == reflect.TypeFor[K]()
}

func (e *enum) add(s *schema.Schema, number int64, name, module string) {
	if number == 0 {
		return
	}
	e.names[number] = name
	if module == "" {
		e.labels[name] = number
		e.values[number] = ncwire.StringValue(name)
		return
	}
	if m := s.Module(module); m != nil {
		if id := m.Identity([]byte(name)); id != nil {
			e.identities[id] = number
			e.values[number] = ncwire.QNameValue(id.Name)
		}
	}
}

// number returns the constant for an enum or an identity, or 0 if there is none.
func (e *enum) number(typed *schema.Typed) int64 {
	if typed.Identity != nil {
		return e.identities[typed.Identity]
	}
	return e.labels[typed.Enum.Name]
}

// overlap counts the values of an enumeration or identityref that the table has.
func (e *enum) overlap(t *schema.Type) int {
	count := 0
	if t.Base == schema.Enumeration {
		for _, label := range t.Labels.All {
			if e.labels[label.Name] != 0 {
				count++
			}
		}
		return count
	}
	for id := range e.identities {
		if id.DerivedFrom(t.Bases) {
			count++
		}
	}
	return count
}

// textOf returns the text by which a key is sorted and quoted.
func (b *Binding) textOf(v reflect.Value) string {
	switch {
	case !v.IsValid():
		return ""
	case v.Kind() == reflect.String:
		return v.String()
	case !isEnum(v.Type()):
		return fmt.Sprint(v)
	}
	e := b.enumOf(v.Type())
	// Identities of two modules may have one name, which the number tells apart.
	return fmt.Sprintf("%s (%d)", e.names[v.Int()], v.Int())
}
