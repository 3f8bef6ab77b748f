package gotype

// This file writes values as attributes.

import (
	"encoding/xml"
	"reflect"
	"unsafe"

	"github.com/ncwire/ncwire"
)

var outAttrType = reflect.TypeFor[xml.Attr]()

// attributes adds a struct's attributes to the tag that has been begun.
func (e *emitter) attributes(plan *outPlan, base unsafe.Pointer) error {
	for i := range plan.attrs {
		f := &plan.attrs[i]
		at := f.tagged.find(base)
		if at == nil || (f.omitEmpty && f.plan.isEmpty(at)) {
			continue
		}
		if err := e.attribute(f.plan, at, f.name); err != nil {
			return err
		}
	}
	return nil
}

// attribute adds a value as any number of attributes. Unlike an element, it may
// lie behind one pointer or one interface at most.
func (e *emitter) attribute(plan *outPlan, at unsafe.Pointer, name *outName) error {
	if plan.has(marshalsAttr) {
		return e.marshaledAttr(plan, at, name)
	}
	if plan.isIndirect() {
		isInterface := plan.shape == outInterface
		plan, at = plan.target(at)
		switch {
		case plan == nil:
			return nil
		case isInterface && plan.has(marshalsAttr):
			return e.marshaledAttr(plan, at, name)
		}
	}

	switch {
	case plan.shape == outScalar:
		return e.addAttr(name, e.legal(e.scalarText(plan, at)), nil)
	case plan.kind == reflect.Slice:
		return e.each(plan, at, func(item *outPlan, at unsafe.Pointer) error { return e.attribute(item, at, name) })
	case plan.typ == outAttrType:
		return e.addXMLAttr(*(*xml.Attr)(at), "")
	}
	return &xml.UnsupportedTypeError{Type: plan.typ}
}

// marshaledAttr adds a value by the marshaler of the highest rank that it has.
func (e *emitter) marshaledAttr(plan *outPlan, at unsafe.Pointer, name *outName) error {
	switch {
	case plan.lacksReceiver(at, marshalsValue, marshalsXMLAttr, marshalsText), e.isLeftOut(plan, at):
		return nil
	case plan.has(marshalsValue):
		v, declare, err := e.marshalValue(plan, at)
		if err != nil {
			return err
		}
		return e.addAttr(name, v, declare)
	case plan.has(marshalsXMLAttr):
		attr, err := marshalerAt[xml.MarshalerAttr](plan, at).MarshalXMLAttr(name.given)
		if err != nil {
			return err
		}
		return e.addXMLAttr(attr, plan.usualPrefix)
	}
	text, err := e.marshalText(plan, at)
	if err != nil {
		return err
	}
	return e.addAttr(name, e.legal(text), nil)
}

func (e *emitter) addXMLAttr(attr xml.Attr, usualPrefix string) error {
	if attr.Name.Local == "" {
		return nil
	}
	name := e.nameFor(outNameKey{Name: attr.Name, isAttr: true, usualPrefix: usualPrefix})
	return e.addAttr(name, e.legal(ncwire.StringValue(attr.Value).Bytes()), nil)
}
