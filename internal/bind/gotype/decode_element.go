package gotype

// Each function here that stores an element starts with its tag as the cursor's
// event, and returns with its last event there: the Leaf itself, or the End.

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"reflect"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// deepestStruct bounds the recursion into a type that contains itself, for a
// source that has no limits of its own. It is encoding/xml's bound.
const deepestStruct = 10_000

var errTooDeep = errors.New("exceeded max depth")

// element stores an element in a variable, or in what that points to.
func (d *decoder) element(p *decodePlan, at unsafe.Pointer) error {
	switch p.form {
	case formStruct:
		// Fast path: for most structs, the steps between here and children do nothing.
		if p.onlyChildren && len(d.open) <= deepestStruct {
			return d.children(p.children, at)
		}
	case formInterface:
		if plan, pointee := heldPointer(p, at); plan != nil {
			return d.pointee(plan, pointee)
		}
	case formPointer:
		return d.pointee(p.elem, d.deref(p, at))
	}
	return d.pointee(p, at)
}

// pointee stores an element in a variable. Like encoding/xml, it follows no
// second pointer, unless that has methods.
func (d *decoder) pointee(p *decodePlan, at unsafe.Pointer) error {
	if p.methods.has(elementMethods) {
		return d.elementByMethod(p, at)
	}
	switch p.form {
	case formStruct:
		return d.structure(p, at)
	case formSlice:
		err := d.element(p.elem, d.extend(p, at))
		if err != nil {
			retract(at)
		}
		return err
	case formName:
		*(*xml.Name)(at) = xmlNameOf(d.ev.Name)
		return d.skip()
	case formInterface:
		return d.elementByHeldValue(p, at)
	case formPointer:
		if p.elem.methods.has(elementMethods) {
			return d.elementByMethod(p.elem, d.deref(p, at))
		}
	case formString, formBytes, formBool, formInt, formUint, formFloat:
		v, err := d.content()
		if err != nil {
			return err
		}
		return d.storeContent(p, at, v)
	}
	return d.placeUnlessBare(errors.New("unknown type " + p.typ.String()))
}

func xmlNameOf(name ncwire.Name) xml.Name { return xml.Name{Space: name.Space(), Local: name.Local()} }

// content returns the value of an element that has no fields for children. It is
// valid until the next event is read.
func (d *decoder) content() (ncwire.Value, error) {
	if d.ev.Kind == ncwire.Leaf {
		return d.ev.Value, nil
	}
	start := len(d.gathered)
	for {
		if err := d.next(); err != nil {
			return ncwire.Value{}, err
		}
		switch d.ev.Kind {
		case ncwire.Text:
			d.gather()
		case ncwire.Start, ncwire.Leaf:
			if err := d.unknown(); err != nil {
				return ncwire.Value{}, err
			}
		case ncwire.End:
			return d.takeGathered(start), nil
		}
	}
}

// gather adds a Text event to d.gathered.
func (d *decoder) gather() { d.gathered = appendText(d.gathered, d.ev.Value, d.valuePrefix) }

// takeGathered pops the text that was gathered from an offset on.
func (d *decoder) takeGathered(start int) ncwire.Value {
	text := d.gathered[start:]
	d.gathered = d.gathered[:start]
	return ncwire.TextValue(text)
}

// unknown deals with an element for which there is no field.
func (d *decoder) unknown() error {
	if d.DisallowUnknown {
		return d.place(errNoField(d.ev.Name))
	}
	return d.skip()
}

func errNoField(name ncwire.Name) error {
	return fault.Schema("there is no field for the element %.200s", name)
}

// structure stores an element in a struct.
func (d *decoder) structure(p *decodePlan, at unsafe.Pointer) error {
	if p.err != nil {
		return p.err
	}
	if len(d.open) > deepestStruct {
		return d.placeUnlessBare(errTooDeep)
	}
	if p.layout.hasXMLName {
		if err := storeName(p.layout, at, d.ev.Name); err != nil {
			return d.placeUnlessBare(err)
		}
	}
	if !p.takesAttrs {
		return d.structContent(p, at)
	}

	if err := d.attributes(p, at); err != nil {
		return err
	}
	declared := d.scope.Len()
	if err := d.structContent(p, at); err != nil {
		return err
	}
	// A QName in the content may have added a declaration to the tag.
	return d.declarations(p, at, declared)
}

func (d *decoder) structContent(p *decodePlan, at unsafe.Pointer) error {
	if p.plain {
		return d.children(p.children, at)
	}
	return d.mixedContent(p, at)
}

// storeName checks an element's name against a struct's XMLName, and stores it there.
func storeName(l *layout, at unsafe.Pointer, name ncwire.Name) error {
	want := l.name
	if want.Local != "" && want.Local != name.Local() {
		return xml.UnmarshalError("expected element type <" + want.Local + "> but have <" + name.Local() + ">")
	}
	if want.Space != "" && want.Space != name.Space() {
		have := cmp.Or(name.Space(), "no name space")
		return xml.UnmarshalError("expected element <" + want.Local + "> in name space " + want.Space + " but have " + have)
	}
	if l.nameField != nil {
		*(*xml.Name)(l.nameField.find(at)) = xmlNameOf(name)
	}
	return nil
}

// children stores an element's children in the struct at base, and ignores the
// rest of its content. Nearly all events pass through this loop.
func (d *decoder) children(table *routeTable, base unsafe.Pointer) error {
	if d.ev.Kind == ncwire.Leaf {
		return nil
	}
	for {
		if err := d.next(); err != nil {
			return err
		}
		kind := d.ev.Kind
		if kind == ncwire.End {
			return nil
		}
		if kind != ncwire.Leaf && kind != ncwire.Start {
			continue
		}

		r := table.home(d.ev.Name).Load()
		if r == nil || r.name != d.ev.Name {
			r = table.find(d.ev.Name) // the name is new, or shares its slot
		}
		isScalarLeaf := kind == ncwire.Leaf && r.scalar != nil
		if isScalarLeaf && d.storeQuickly(r.scalar, unsafe.Add(base, r.offset), d.ev.Value) {
			continue
		}
		if err := d.child(r, base); err != nil {
			return err
		}
	}
}

// child stores an element where its route leads, in the struct at base.
func (d *decoder) child(r *route, base unsafe.Pointer) error {
	switch {
	case r.field != nil:
		at, err := d.reach(r.field, base)
		if err != nil {
			return err
		}
		return d.element(r.field.plan, at)
	case r.inside != nil:
		return d.children(r.inside, base)
	case r.isInnerXML:
		return d.skip()
	}
	return d.unknown()
}

// reach returns the address of a field, and allocates the embedded structs on the way.
func (d *decoder) reach(f *boundField, base unsafe.Pointer) (unsafe.Pointer, error) {
	if f.unexported {
		return nil, d.place(fmt.Errorf("cannot set the embedded field of the unexported type %s", f.typ))
	}
	for _, h := range f.hops {
		pointer := (*unsafe.Pointer)(unsafe.Add(base, h.offset))
		if *pointer == nil {
			if h.unexported {
				return nil, d.place(fmt.Errorf("cannot set the embedded pointer to the unexported type %s", h.elem))
			}
			*pointer = reflect.New(h.elem).UnsafePointer()
		}
		base = *pointer
	}
	return unsafe.Add(base, f.offset), nil
}

// reachAll allocates the embedded structs that hold some fields, which may be nil.
// encoding/xml does so before it knows whether there is anything to store in them.
func (d *decoder) reachAll(base unsafe.Pointer, fields ...*boundField) error {
	for _, f := range fields {
		if f == nil || len(f.hops) == 0 {
			continue
		}
		if _, err := d.reach(f, base); err != nil {
			return err
		}
	}
	return nil
}

// mixedContent is children for a struct that also takes text, comments or any child.
func (d *decoder) mixedContent(p *decodePlan, base unsafe.Pointer) error {
	if err := d.reachAll(base, p.anyElement, p.charData, p.comment, p.innerXML); err != nil {
		return err
	}
	if p.innerXML != nil {
		d.record()
	}
	text := d.ev.Value
	var comments []byte
	if d.ev.Kind == ncwire.Start {
		var err error
		text, comments, err = d.mixedChildren(p, base)
		if err != nil {
			return err
		}
	}

	if p.charData != nil {
		if err := d.charData(p.charData, base, text); err != nil {
			return err
		}
	}
	if p.comment != nil {
		if err := d.storeRaw(p.comment, base, comments); err != nil {
			return err
		}
	}
	if p.innerXML == nil {
		return nil
	}
	d.recorders--
	element := d.innermost()
	inner := d.printed[element.contentStart:element.contentEnd]
	if len(inner) == 0 && d.recorders == 0 {
		inner = nil // as encoding/xml leaves it
	}
	return d.storeRaw(p.innerXML, base, inner)
}

// mixedChildren stores the children, and returns the text and the comments between them.
func (d *decoder) mixedChildren(p *decodePlan, base unsafe.Pointer) (text ncwire.Value, comments []byte, err error) {
	start := len(d.gathered)
	for {
		if err := d.next(); err != nil {
			return ncwire.Value{}, nil, err
		}
		switch kind := d.ev.Kind; {
		case kind == ncwire.Start || kind == ncwire.Leaf:
			if err := d.child(p.children.find(d.ev.Name), base); err != nil {
				return ncwire.Value{}, nil, err
			}
		case kind == ncwire.Text && p.charData != nil:
			d.gather()
		case kind == ncwire.Comment && p.comment != nil:
			comments = d.ev.Value.Append(comments)
		case kind == ncwire.End:
			return d.takeGathered(start), comments, nil
		}
	}
}

// storeRaw stores comments or inner XML, which only a string or bytes can take.
func (d *decoder) storeRaw(f *boundField, base unsafe.Pointer, text []byte) error {
	at, err := d.reach(f, base)
	if err != nil {
		return err
	}
	switch f.plan.form {
	case formString:
		*(*string)(at) = d.chunks.string(text)
	case formBytes:
		*(*[]byte)(at) = bytes.Clone(text)
	}
	return nil
}
