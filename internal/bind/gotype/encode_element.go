package gotype

// This file is the slow path for elements, which takes any value and any field.
// It hands the commonest to encode_fast.go.

import (
	"cmp"
	"encoding/xml"
	"errors"
	"slices"
	"unsafe"

	"github.com/ncwire/ncwire"
)

// element writes a value as any number of elements. name is that of its field,
// or nil at the top.
func (e *emitter) element(plan *outPlan, at unsafe.Pointer, name *outName) error {
	switch {
	case plan.isContainer && name != nil && name.isBare:
		return e.container(plan, at, name)
	case plan.has(marshalsElement) && !plan.isIndirect():
		return e.marshaled(plan, at, name)
	case plan.shape == outStruct:
		return e.structure(plan, at, name)
	case plan.shape == outList && plan.elem.isContainer && name != nil && name.isBare:
		return e.containers(plan, at, name)
	case plan.isIndirect(), plan.shape == outList:
		// "omitempty" holds for each item of a list, but not for what a pointer leads to.
		skipsEmpty := plan.shape == outList && name != nil && name.omitsEmpty
		return e.each(plan, at, func(item *outPlan, at unsafe.Pointer) error {
			if skipsEmpty && item.isEmpty(at) {
				return nil
			}
			return e.element(item, at, name)
		})
	}
	name = cmp.Or(name, plan.typeName)
	if name == nil || plan.shape == outUnsupported {
		return &xml.UnsupportedTypeError{Type: plan.typ}
	}
	return e.writeLeaf(name, e.scalar(plan, at), nil)
}

// marshaled writes a value by the marshaler of the highest rank that it has.
func (e *emitter) marshaled(plan *outPlan, at unsafe.Pointer, name *outName) error {
	if plan.has(marshalsEvents) {
		e.metContract = true
		return e.relayEvents(marshalerAt[eventMarshaler](plan, at), name)
	}
	name = cmp.Or(name, plan.typeName)
	switch {
	case name == nil:
		return &xml.UnsupportedTypeError{Type: plan.typ}
	case e.isLeftOut(plan, at):
		return nil
	case plan.has(marshalsValue):
		v, declare, err := e.marshalValue(plan, at)
		if err != nil {
			return err
		}
		return e.writeLeaf(name, v, declare)
	case plan.has(marshalsXML):
		return e.relayXML(marshalerAt[xml.Marshaler](plan, at), name)
	}
	text, err := e.marshalText(plan, at)
	if err != nil {
		return err
	}
	return e.writeLeaf(name, e.legal(text), nil)
}

// structure writes a struct as one element.
func (e *emitter) structure(plan *outPlan, at unsafe.Pointer, name *outName) error {
	if plan.err != nil {
		return plan.err
	}
	name = e.nameOf(plan, at, name)
	if name == nil {
		return &xml.UnsupportedTypeError{Type: plan.typ}
	}
	// An XMLName field without a tag says the whole name. If that has no namespace,
	// the element does not inherit one that its parent has just declared.
	isNamedByValue := plan.layout.hasXMLName && plan.ownName == nil
	undeclares := isNamedByValue && name.uri == "" && len(e.open) > 0 && e.open[len(e.open)-1].written.uri != ""

	if err := e.beginTag(name); err != nil {
		return err
	}
	if err := e.attributes(plan, at); err != nil {
		return err
	}
	if undeclares {
		e.declare(ncwire.Namespace{})
	}
	if err := e.finishTag(name); err != nil {
		return err
	}
	if err := e.fields(plan, at); err != nil {
		return err
	}
	return e.closeElement()
}

// nameOf returns the name of a struct's element, or nil if it has none.
func (e *emitter) nameOf(plan *outPlan, at unsafe.Pointer, fieldName *outName) *outName {
	if plan.ownName != nil {
		return plan.ownName
	}
	if holder := plan.layout.nameField; holder != nil {
		if name := *(*xml.Name)(holder.find(at)); name.Local != "" {
			return e.nameFor(outNameKey{Name: name})
		}
	}
	if fieldName != nil {
		return fieldName
	}
	return plan.typeName
}

// fields writes the content of a struct's element.
func (e *emitter) fields(plan *outPlan, base unsafe.Pointer) error {
	var path []*outName // the parents that are open, from tags such as "a>b"
	for i := 0; i < len(plan.content); i++ {
		f := &plan.content[i]
		var err error
		switch {
		case f.run != nil && slices.Equal(path, f.parents):
			err = e.leaves(f.run, base)
			i += len(f.run.leaves) - 1
		case f.isInline && len(path) == 0 && f.plan.isContainer && f.name.isBare:
			err = e.container(f.plan, unsafe.Add(base, f.tagged.offset), f.name)
		case f.isInline && len(path) == 0:
			err = e.element(f.plan, unsafe.Add(base, f.tagged.offset), f.name)
		default:
			path, err = e.field(plan, f, base, path)
		}
		if err != nil {
			return err
		}
	}
	if len(path) == 0 {
		return nil
	}
	return e.closeElements(len(path))
}

// field writes any field of owner but an attribute. It is given the parents that
// are open, and returns those that it leaves open.
func (e *emitter) field(owner *outPlan, f *outField, base unsafe.Pointer, path []*outName) ([]*outName, error) {
	at := f.tagged.find(base)
	switch {
	case at == nil:
		return path, nil
	case f.mode == modeInnerXML:
		// It goes wherever the field before it went.
		return path, e.innerXML(f.plan, at, f.name)
	}

	path, err := e.moveTo(path, f, at)
	switch {
	case err != nil:
		return nil, err
	case f.mode == modeComment:
		return path, e.comment(owner, f.plan, at)
	case !f.mode.isElement():
		return path, e.charData(f.plan, at, f.mode)
	case f.omitEmpty && f.plan.isEmpty(at):
		return path, nil
	}
	return path, e.element(f.plan, at, f.name)
}

// moveTo closes the open parents that a field does not share, and opens its own.
// An empty field gets those too, but not one that is absent.
func (e *emitter) moveTo(path []*outName, f *outField, at unsafe.Pointer) ([]*outName, error) {
	shared := 0
	for shared < min(len(path), len(f.parents)) && path[shared] == f.parents[shared] {
		shared++
	}
	if err := e.closeElements(len(path) - shared); err != nil {
		return nil, err
	}
	if shared == len(f.parents) || f.plan.isNil(at) || e.isLeftOut(f.plan, at) {
		return path[:shared], nil
	}
	for _, parent := range f.parents[shared:] {
		if parent.isEmpty() {
			return nil, errors.New("xml: start tag with no name") // as encoding/xml words it
		}
		if err := e.openElement(parent); err != nil {
			return nil, err
		}
	}
	return f.parents, nil
}
