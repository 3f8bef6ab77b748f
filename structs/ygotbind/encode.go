package ygotbind

// The encoder walks the members of a plan. A container exists only for what is in
// it, so opening one writes nothing: its tag waits until a descendant is written.

import (
	"reflect"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

var nameConfig = ncwire.NewName(xmlns.NETCONF, "config")

type encoder struct {
	w      events.Writer
	view   view
	parser schema.Parser

	open    []ncwire.Name
	written int // how many of open have had their tags written
	// tag is the event of the innermost element. It gathers attributes and declarations.
	tag ncwire.Event
	// plain is for the events that have only a name.
	plain ncwire.Event
}

func (e *encoder) fail(cause error) error { return placed(e.open, 0, cause) }

// begin opens an element, without writing it.
func (e *encoder) begin(name ncwire.Name) {
	e.open = append(e.open, name)
	e.tag.Attrs = e.tag.Attrs[:0]
	e.tag.Namespaces = e.tag.Namespaces[:0]
}

// writeTag writes the tag of the innermost element, after any that wait for it.
func (e *encoder) writeTag(kind ncwire.Kind) error {
	innermost := len(e.open) - 1
	e.plain.Kind = ncwire.Start
	for _, name := range e.open[e.written:innermost] {
		e.plain.Name = name
		if err := e.w.Write(&e.plain); err != nil {
			return err
		}
	}
	e.written = innermost
	if kind == ncwire.Start {
		e.written++
	}
	e.tag.Kind = kind
	e.tag.Name = e.open[innermost]
	return e.w.Write(&e.tag)
}

// end closes the innermost element.
func (e *encoder) end() error {
	innermost := len(e.open) - 1
	e.plain.Name = e.open[innermost]
	e.open = e.open[:innermost]
	if e.written <= innermost {
		return nil
	}
	e.written = innermost
	e.plain.Kind = ncwire.End
	return e.w.Write(&e.plain)
}

// message writes a target as [Tree.MarshalEvents] describes.
func (e *encoder) message(t *target, name ncwire.Name) error {
	own := t.plan.content.name
	inOwnSpace := name.Space() == "" || name.Space() == own.Space()
	isOwn := len(t.steps) > 0 && name.Local() == own.Local() && inOwnSpace
	// OpenConfig has containers called config too, but an edit means that of NETCONF.
	isEdit := e.view == configView && name.Local() == "config" && name != own
	if isOwn && !isEdit {
		return e.path(t, t.steps[len(t.steps)-1:])
	}
	if name == (ncwire.Name{}) && e.view == configView {
		name = nameConfig
	}
	if name == (ncwire.Name{}) {
		return e.path(t, t.steps)
	}
	e.begin(name)
	if err := e.writeTag(ncwire.Start); err != nil {
		return err
	}
	if err := e.path(t, t.steps); err != nil {
		return err
	}
	return e.end()
}

// path writes a target within the elements of some last steps of its path.
func (e *encoder) path(t *target, steps []step) error {
	if len(steps) == 0 {
		if hasAnnotations(t.value, t.plan.annotations) {
			return e.fail(fault.Event("the root has annotations, and no element to carry them"))
		}
		return e.fields(t.plan, t.value)
	}
	here := steps[0]
	e.begin(here.node.Name)
	if e.view == configView && !here.node.Config {
		return e.fail(fault.Event("state data cannot be in an edit"))
	}
	var err error
	if len(steps) == 1 {
		err = e.target(t, here)
	} else {
		err = e.ancestor(t, steps)
	}
	if err != nil {
		return err
	}
	return e.end()
}

// ancestor writes the content of the first of several steps.
func (e *encoder) ancestor(t *target, steps []step) error {
	here := steps[0]
	for i, key := range here.keys {
		e.begin(here.node.Keys[i].Name)
		if key == nil {
			return e.fail(fault.Event("the path that was given to Binding.At lacks this key"))
		}
		if err := e.value(key.Value, key.Type); err != nil {
			return err
		}
	}
	return e.path(t, steps[1:])
}

// target writes the caller's struct as the open element, even if it is empty.
func (e *encoder) target(t *target, last step) error {
	if _, lacks := t.plan.missingKey(t.value); !lacks {
		selected, err := last.selects(t.plan, t.value, &e.parser)
		if err != nil {
			return e.fail(err)
		}
		if !selected {
			return e.fail(fault.Event("the entry %q is not the one that the path selects", t.plan.identify(t.value).text))
		}
	}
	return e.element(t.plan, t.value, true)
}

// element writes a struct as the open element. Unless that is required, it is left
// out if it would be empty.
func (e *encoder) element(p *plan, v reflect.Value, required bool) error {
	if name, lacks := p.missingKey(v); lacks {
		return e.fail(fault.Event("the entry lacks its key %s", name))
	}
	if err := e.annotate(v, p.annotations); err != nil {
		return err
	}
	if required || len(e.tag.Attrs) > 0 {
		if err := e.writeTag(ncwire.Start); err != nil {
			return err
		}
	}
	return e.fields(p, v)
}

func (e *encoder) fields(p *plan, v reflect.Value) error {
	for _, f := range p.unbound {
		if hasData(v.Field(f.index)) || hasAnnotations(v, f.annotations) {
			return e.fail(f.err)
		}
	}
	return e.members(&p.content, v)
}

// hasData reports whether a field holds more than empty containers and lists, such
// as ygot.BuildEmptyTree leaves.
func hasData(v reflect.Value) bool {
	switch {
	case v.Kind() == reflect.Map:
		return v.Len() > 0
	case v.IsZero():
		return false
	case !isStructPointer(v.Type()):
		return true
	}
	for _, inner := range v.Elem().Fields() {
		if hasData(inner) {
			return true
		}
	}
	return false
}

// members writes the children of a member from the struct that has their fields.
func (e *encoder) members(parent *member, v reflect.Value) error {
	for _, m := range parent.children {
		var err error
		switch {
		case m.carries[e.view]:
			err = e.field(m, v)
		case m.field == nil:
			err = e.removed(m, v)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// removed writes a container that compression has removed.
func (e *encoder) removed(m *member, v reflect.Value) error {
	e.begin(m.name)
	if err := e.members(m, v); err != nil {
		return err
	}
	return e.end()
}

// field writes the elements of one field of the struct owner.
func (e *encoder) field(m *member, owner reflect.Value) error {
	f := m.field
	src := owner.Field(f.index)
	switch {
	case src.IsZero():
		return e.unset(m, owner)
	case f.kind == schema.Leaf:
		return e.leaf(m, owner, src)
	case f.kind == schema.Container:
		return e.child(m, owner, src.Elem())
	case f.kind == schema.LeafList:
		return e.leafList(m, owner, src)
	}

	items, err := f.list.items(src)
	if err != nil {
		e.begin(m.name)
		return e.fail(err)
	}
	if len(items) == 0 {
		return e.unset(m, owner)
	}
	for _, it := range items {
		if err := e.child(m, owner, it.entry); err != nil {
			return err
		}
	}
	return nil
}

// unset writes a field that has no value. That takes an element only if it has
// annotations, as a leaf does that an edit deletes.
func (e *encoder) unset(m *member, owner reflect.Value) error {
	f := m.field
	if !hasAnnotations(owner, f.annotations) {
		return nil
	}
	e.begin(m.name)
	if f.kind == schema.List || f.kind == schema.LeafList {
		return e.fail(fault.Event("a %v has annotations, and no entry to carry them", f.kind))
	}
	if err := e.annotate(owner, f.annotations); err != nil {
		return err
	}
	return e.value(ncwire.Value{}, nil)
}

// child writes a container or a list entry.
func (e *encoder) child(m *member, owner, v reflect.Value) error {
	e.begin(m.name)
	if err := e.annotate(owner, m.field.annotations); err != nil {
		return err
	}
	required := m.node.Presence || m.node.Kind == schema.List
	if err := e.element(m.field.plan, v, required); err != nil {
		return err
	}
	return e.end()
}

func (e *encoder) leafList(m *member, owner, src reflect.Value) error {
	if src.Len() == 0 {
		return e.unset(m, owner)
	}
	for i := range src.Len() {
		if err := e.leaf(m, owner, src.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (e *encoder) leaf(m *member, owner, src reflect.Value) error {
	e.begin(m.name)
	if err := e.annotate(owner, m.field.annotations); err != nil {
		return err
	}
	v, t, err := m.field.scalar.load(src, &e.parser)
	if err != nil {
		return e.fail(err)
	}
	return e.value(v, t)
}

// value writes the open element as a leaf, and closes it. An empty one needs no type.
func (e *encoder) value(v ncwire.Value, t *schema.Type) error {
	if t != nil && usesPrefixes(t) {
		var err error
		v, err = withPrefixes(&e.parser, t, v, &e.tag)
		if err != nil {
			return e.fail(err)
		}
	}
	e.tag.Value = v
	if err := e.writeTag(ncwire.Leaf); err != nil {
		return err
	}
	return e.end()
}
