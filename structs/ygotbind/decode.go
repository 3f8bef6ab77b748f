package ygotbind

// The decoder descends the elements and the plan together, into structs of its own.
// A method that reads an element starts with that element's tag as the current
// event, and returns once its last event has been read.

import (
	"io"
	"reflect"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

var nameOperation = ncwire.NewName(xmlns.NETCONF, "operation")

type decoder struct {
	r      events.Reader
	view   view
	strict bool

	ev   ncwire.Event
	open []ncwire.Name // the elements that are being read
	// inLeaf is set while the innermost of them came as a Leaf, and so has no End.
	inLeaf bool
	scope  xmlns.Scope
	parser schema.Parser
	text   []byte // a value that came in pieces

	entry     openEntry
	unionKeys map[unionKey]bool
}

// An openEntry is the innermost list entry that is being read.
type openEntry struct {
	plan  *plan
	value reflect.Value
	// copies is a second entry, made on demand, for keys that have come only under
	// config or state so far.
	copies reflect.Value
}

// A unionKey is an entry of a list that cannot itself tell a repeated key.
type unionKey struct {
	holder any // a pointer to the list's field
	identity
}

func newDecoder(r events.Reader, b *Binding, v view) *decoder {
	d := &decoder{r: r, view: v, strict: b.options.DisallowUnknown}
	// This is how package structs passes on its own option.
	if told, ok := r.(interface{ DisallowsUnknown() bool }); ok && told.DisallowsUnknown() {
		d.strict = true
	}
	d.parser.Schema = b.schema
	d.parser.Scope = &d.scope
	return d
}

func (d *decoder) fail(cause error) error {
	var offset int64
	if locator, ok := d.r.(events.Locator); ok {
		offset = locator.BitOffset() / 8
	}
	return placed(d.open, offset, cause)
}

// next reads an event within an element.
func (d *decoder) next() error {
	err := d.r.Next(&d.ev)
	if err != nil && events.AtEnd(err) {
		return d.fail(io.ErrUnexpectedEOF)
	}
	return err
}

// enter opens the element whose tag is the current event.
func (d *decoder) enter() {
	d.open = append(d.open, d.ev.Name)
	d.inLeaf = d.ev.Kind == ncwire.Leaf
	for _, ns := range d.ev.Namespaces {
		d.scope.Declare(len(d.open), ns)
	}
}

func (d *decoder) leave() {
	d.scope.Leave(len(d.open))
	d.open = d.open[:len(d.open)-1]
	d.inLeaf = false
}

// children calls read for each child of an element that must hold no text.
func (d *decoder) children(read func() error) error {
	if d.inLeaf {
		return d.refuseText()
	}
	for {
		if err := d.next(); err != nil {
			return err
		}
		if d.ev.Kind == ncwire.End {
			return nil
		}
		if err := d.child(read); err != nil {
			return err
		}
	}
}

// child calls read if the current event is a tag.
func (d *decoder) child(read func() error) error {
	switch d.ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		d.enter()
		if err := read(); err != nil {
			return err
		}
		d.leave()
	case ncwire.Text:
		return d.refuseText()
	case ncwire.EntityRef:
		return d.refuseEntity()
	}
	return nil
}

func (d *decoder) refuseText() error {
	if events.IsBlank(d.ev.Value) {
		return nil
	}
	return d.fail(fault.Schema("the text %.100q stands where only elements can", d.ev.Value.String()))
}

func (d *decoder) refuseEntity() error {
	return d.fail(fault.Schema("the entity %s is not expanded", d.ev.Name.Local()))
}

func (d *decoder) skip() error {
	for depth := events.Nesting(&d.ev); depth > 0; depth += events.Nesting(&d.ev) {
		if err := d.next(); err != nil {
			return err
		}
	}
	return nil
}

// value reads an element that must hold no element. The value lasts until the next event.
func (d *decoder) value() (ncwire.Value, error) {
	if d.inLeaf {
		return d.ev.Value, nil
	}
	var whole ncwire.Value
	for {
		if err := d.next(); err != nil {
			return whole, err
		}
		switch d.ev.Kind {
		case ncwire.End:
			return whole, nil
		case ncwire.Start, ncwire.Leaf:
			return whole, d.fail(fault.Schema("a leaf holds the element %v", d.ev.Name))
		case ncwire.EntityRef:
			return whole, d.refuseEntity()
		case ncwire.Text:
			whole = d.join(whole, d.ev.Value)
		}
	}
}

// join returns a value with another piece. A piece that is alone keeps its kind.
func (d *decoder) join(whole, piece ncwire.Value) ncwire.Value {
	switch {
	case piece.IsEmpty():
		return whole
	case whole.IsEmpty():
		d.text, whole = events.Keep(d.text[:0], piece)
		return whole
	case whole.Kind() != ncwire.KindText:
		d.text = whole.Append(nil)
	}
	d.text = piece.Append(d.text)
	return ncwire.TextValue(d.text)
}

// checkAttributes refuses the attributes that must not be skipped.
func (d *decoder) checkAttributes() error {
	for _, a := range d.ev.Attrs {
		if d.strict {
			return d.fail(fault.Schema("there is no field for the attribute %v", a.Name))
		}
		if a.Name != nameOperation {
			continue
		}
		if operation := a.Value.String(); operation == "delete" || operation == "remove" {
			return d.fail(fault.Schema("a struct cannot say that a node has the operation %s", operation))
		}
	}
	return nil
}

// content reads the children of a member into the struct that has their fields.
func (d *decoder) content(m *member, v reflect.Value) error {
	guess := 0
	return d.children(func() error {
		child := m.find(d.ev.Name, &guess)
		if child == nil {
			return d.unknown(m)
		}
		return d.member(child, v)
	})
}

// find returns the child of that name, or nil. Elements mostly come in order, so
// the search starts at guess, which it leaves where it has found one.
func (m *member) find(name ncwire.Name, guess *int) *member {
	at := *guess
	for range m.children {
		if child := m.children[at]; child.name == name {
			*guess = at
			return child
		}
		at++
		if at == len(m.children) {
			at = 0
		}
	}
	return nil
}

// unknown reads an element that is no member of parent.
func (d *decoder) unknown(parent *member) error {
	if len(parent.missing) > 0 {
		module := d.parser.Schema.ModuleByNamespace(d.ev.Name.Space())
		if err := parent.whyMissing(d.ev.Name.Local(), module); err != nil {
			return d.fail(err)
		}
	}
	return d.skipUnknown()
}

func (d *decoder) skipUnknown() error {
	if d.strict {
		return d.fail(fault.Schema("there is no field for the element %v", d.ev.Name))
	}
	return d.skip()
}

func (d *decoder) member(m *member, v reflect.Value) error {
	if err := d.checkAttributes(); err != nil {
		return err
	}
	isRemoved := m.field == nil && m.node.Kind == schema.Container
	switch {
	case isRemoved:
		return d.content(m, v)
	case m.carries[d.view]:
		return d.field(m, v.Field(m.field.index))
	case m.copiesKey > 0:
		return d.leaf(m, reflect.Value{})
	case m.expected && (d.view == dataView || m.node.Config):
		return d.skip()
	}
	return d.skipUnknown()
}

func (d *decoder) field(m *member, dst reflect.Value) error {
	f := m.field
	switch f.kind {
	case schema.Leaf:
		return d.leaf(m, dst)
	case schema.LeafList:
		n := dst.Len()
		dst.Grow(1)
		dst.SetLen(n + 1)
		return d.leaf(m, dst.Index(n))
	case schema.Container:
		if dst.IsNil() {
			dst.Set(reflect.New(f.plan.goType))
		}
		return d.content(&f.plan.content, dst.Elem())
	}
	entry, err := d.newStruct(f.plan)
	if err != nil {
		return err
	}
	if err := d.addEntry(f.list, dst, entry); err != nil {
		return d.fail(err)
	}
	return nil
}

// leaf reads a value into dst, unless that is the zero Value.
func (d *decoder) leaf(m *member, dst reflect.Value) error {
	v, err := d.value()
	if err != nil {
		return err
	}
	if dst.IsValid() {
		err = d.storeOnce(m.field.scalar, dst, v)
	}
	if err == nil && m.copiesKey > 0 {
		err = d.keepCopy(m.copiesKey-1, v)
	}
	if err != nil {
		return d.fail(err)
	}
	return nil
}

// storeOnce sets a field. If the message has set it already, as it does a key
// that has two paths, the values must agree.
func (d *decoder) storeOnce(s *scalar, dst reflect.Value, v ncwire.Value) error {
	if dst.IsZero() {
		return s.store(dst, v, &d.parser)
	}
	earlier, _ := unwrap(dst)
	if s.isText && v.Kind() == ncwire.KindText && earlier.String() == string(v.Bytes()) {
		return nil
	}
	again := reflect.New(dst.Type()).Elem()
	if err := s.store(again, v, &d.parser); err != nil {
		return err
	}
	if !reflect.DeepEqual(dst.Interface(), again.Interface()) {
		return fault.Schema("%.100q differs from the value that has come for the same field, %.100q", v.String(), s.binding.textOf(earlier))
	}
	return nil
}

// keepCopy keeps what config or state says of a key, in case the key itself never comes.
func (d *decoder) keepCopy(index int, v ncwire.Value) error {
	e := &d.entry
	key := e.plan.keys[index]
	if !e.value.Field(key.index).IsZero() {
		return nil
	}
	if !e.copies.IsValid() {
		e.copies = reflect.New(e.plan.goType).Elem()
	}
	if dst := e.copies.Field(key.index); dst.IsZero() {
		return key.scalar.store(dst, v, &d.parser)
	}
	return nil
}

// newStruct reads an element into a new struct. A list entry then has all its keys.
func (d *decoder) newStruct(p *plan) (reflect.Value, error) {
	v := reflect.New(p.goType).Elem()
	if len(p.keys) == 0 {
		return v, d.content(&p.content, v)
	}
	outer := d.entry
	d.entry = openEntry{plan: p, value: v}
	err := d.content(&p.content, v)
	copies := d.entry.copies
	d.entry = outer
	if err != nil {
		return v, err
	}
	for _, key := range p.keys {
		if dst := v.Field(key.index); copies.IsValid() && dst.IsZero() {
			dst.Set(copies.Field(key.index))
		}
	}
	if name, lacks := p.missingKey(v); lacks {
		return v, d.fail(fault.Schema("the entry lacks its key %s", name))
	}
	return v, nil
}

func (d *decoder) addEntry(l *list, holder, entry reflect.Value) error {
	if l.hasUnionKey {
		key := unionKey{holder.Addr().Interface(), l.entry.identify(entry)}
		if d.unionKeys[key] {
			return l.repeated(entry)
		}
		if d.unionKeys == nil {
			d.unionKeys = map[unionKey]bool{}
		}
		d.unionKeys[key] = true
	}
	return l.add(holder, entry)
}
