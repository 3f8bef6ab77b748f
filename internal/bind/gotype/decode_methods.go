package gotype

import (
	"bytes"
	"encoding"
	"encoding/xml"
	"io"
	"reflect"
	"unsafe"

	"github.com/ncwire/ncwire"
)

// addressOf returns a variable's address with its type, so that methods can be called on it.
func addressOf(p *decodePlan, at unsafe.Pointer) any { return reflect.NewAt(p.typ, at).Interface() }

// heldPointer returns what the pointer in an interface points to. The plan is nil
// if the interface holds no pointer, or a nil one.
func heldPointer(p *decodePlan, at unsafe.Pointer) (*decodePlan, unsafe.Pointer) {
	held := reflect.NewAt(p.typ, at).Elem().Elem()
	if held.Kind() != reflect.Pointer || held.IsNil() {
		return nil, nil
	}
	return decodePlanOf(held.Type().Elem()), held.UnsafePointer()
}

// receiver returns which of the wanted methods a variable has, and what to call them
// on: its address, the pointer that it is, or the value that it holds as an interface.
func (d *decoder) receiver(p *decodePlan, at unsafe.Pointer, wanted methodSet) (any, methodSet) {
	switch {
	case p.methods.has(wanted):
		return addressOf(p, at), p.methods & wanted
	case p.form == formPointer && p.elem.methods.has(wanted):
		return addressOf(p.elem, d.deref(p, at)), p.elem.methods & wanted
	case p.form == formInterface:
		held := reflect.NewAt(p.typ, at).Elem().Elem()
		isNil := !held.IsValid() || (held.Kind() == reflect.Pointer && held.IsNil())
		if !isNil {
			return held.Interface(), methodSetOf(held.Type()) & wanted
		}
	}
	return nil, 0
}

// elementByMethod stores an element in a variable that has one of elementMethods.
func (d *decoder) elementByMethod(p *decodePlan, at unsafe.Pointer) error {
	return d.callForElement(addressOf(p, at), p.methods)
}

// elementByHeldValue stores an element in an interface that holds no pointer to
// follow. Unless its value has methods, encoding/xml ignores such a field.
func (d *decoder) elementByHeldValue(p *decodePlan, at unsafe.Pointer) error {
	receiver, methods := d.receiver(p, at, elementMethods)
	if methods == 0 {
		return d.skip()
	}
	return d.callForElement(receiver, methods)
}

// callForElement hands an element to the method of the highest rank.
func (d *decoder) callForElement(receiver any, methods methodSet) error {
	switch {
	case methods.has(unmarshalsEvents):
		return d.elementByEvents(receiver.(eventUnmarshaler))
	case methods.has(unmarshalsXML) && !methods.has(unmarshalsValue):
		return d.elementByXML(receiver.(xml.Unmarshaler))
	}
	v, err := d.content()
	if err != nil {
		return err
	}
	return d.contentByMethod(receiver, methods, v)
}

func (d *decoder) elementByXML(u xml.Unmarshaler) error {
	if d.bridge == nil {
		d.bridge = newXMLBridge(&d.cursor)
	}
	return d.placeUnlessBare(d.bridge.decode(u))
}

// charData stores the value of the current element in a ",chardata" or ",cdata" field.
func (d *decoder) charData(f *boundField, base unsafe.Pointer, v ncwire.Value) error {
	at, err := d.reach(f, base)
	if err != nil {
		return err
	}
	if receiver, methods := d.receiver(f.plan, at, charDataMethods); methods != 0 {
		return d.contentByMethod(receiver, methods, v)
	}
	return d.storeThrough(f.plan, at, v, d.prefixOf(v))
}

// contentByMethod is valueByMethod for the value of the current element.
func (d *decoder) contentByMethod(receiver any, methods methodSet, v ncwire.Value) error {
	prefix := ""
	if !methods.has(unmarshalsValue) {
		prefix = d.prefixOf(v)
	}
	return d.valueByMethod(receiver, methods, v, prefix)
}

// valueByMethod hands a value to UnmarshalValue, or else its text to UnmarshalText.
func (d *decoder) valueByMethod(receiver any, methods methodSet, v ncwire.Value, prefix string) error {
	if methods.has(unmarshalsValue) {
		return d.place(receiver.(valueUnmarshaler).UnmarshalValue(v, &d.cursor))
	}
	// encoding/xml gives each call bytes of its own, so some types keep or change them.
	text := bytes.Clone(d.textOf(v, prefix))
	return d.placeUnlessBare(receiver.(encoding.TextUnmarshaler).UnmarshalText(text))
}

// elementByEvents has a type read the element whose tag is the event.
func (d *decoder) elementByEvents(u eventUnmarshaler) error {
	r := &d.events
	*r = eventReader{d: d, atTag: true, inScope: d.appendInScope(r.inScope[:0])}
	r.depth = len(d.open) - 1
	if err := u.UnmarshalEvents(r); err != nil {
		return d.place(err)
	}
	if d.err != nil {
		return d.err // the type has passed over a failure
	}
	return d.skipTo(r.depth)
}

// messageByEvents has a type read all the events.
func (d *decoder) messageByEvents(u eventUnmarshaler) error {
	r := &d.events
	*r = eventReader{d: d, whole: true, inScope: r.inScope}
	if err := u.UnmarshalEvents(r); err != nil {
		return err
	}
	return d.drain()
}

// An eventReader is what UnmarshalEvents reads: one element, or the whole message.
type eventReader struct {
	d       *decoder
	whole   bool
	depth   int  // of the cursor, once the element has ended
	atTag   bool // the element's tag is still to be yielded
	inScope []ncwire.Namespace
}

func (r *eventReader) Next(ev *ncwire.Event) error {
	d := r.d
	if r.atTag {
		r.atTag = false
		*ev = d.ev
		ev.Namespaces = r.inScope
		return nil
	}
	if !r.whole && d.depth() == r.depth {
		return io.EOF
	}
	if err := d.next(); err != nil {
		return err
	}
	*ev = d.ev
	return nil
}

// DisallowsUnknown lets a type that binds its own fields follow the caller's option.
func (r *eventReader) DisallowsUnknown() bool { return r.d.DisallowUnknown }
