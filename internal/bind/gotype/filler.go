package gotype

// encoding/xml expects one element, whose children are a struct's fields. But an
// operation's output and bare data have no element around them, so their outermost
// elements may be the fields themselves. The first element stands for the struct if
// it fits, which is if anything in it has a field. Otherwise the sequence does.
//
// That is in doubt only if the first element is named like a field, and then it can
// stay in doubt to that element's end. So that a long reply need not be held, the
// element is stored in its field on trial. Should a child then fit, the struct is
// cleared and the element read again, which takes no more than its tag and that
// child: the struct has no use for what came between. Only a struct that was not
// empty cannot be put back, and for it the events are held until the doubt is over.

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
)

// A filler stands between the source and the cursor, and learns the shape of the
// message. It steps aside once the first element fits.
type filler struct {
	cursor *cursor
	src    Reader
	fields *fieldSet

	depth   int
	count   int         // of outermost elements
	first   ncwire.Name // the first of them
	current ncwire.Name // and the latest

	firstFits bool        // the first has a child or an attribute that a field takes
	stray     ncwire.Name // its first child that none takes
	taken     bool        // a field takes one of the outermost elements
	missed    ncwire.Name // one that looks meant for a field, and has none

	onTrial  bool
	err      error       // how the source ended, once it has
	held     events.Tape // events that are to be read again
	replayed int         // how many of them have been
}

// errFits interrupts a trial. The event that fits has been read.
var errFits = errors.New("the first element stands for the struct")

func (f *filler) reset() {
	f.held.Reset(true)
	*f = filler{held: f.held}
}

// Next yields the held events, and then those of the source.
func (f *filler) Next(ev *ncwire.Event) error {
	if !f.onTrial && f.replayed < f.held.Len() {
		f.held.Event(f.replayed, ev)
		f.replayed++
		return nil
	}
	if f.firstFits && !f.onTrial {
		f.cursor.src = f.src
		return f.src.Next(ev)
	}
	if err := f.read(ev); err != nil {
		return err
	}
	if f.firstFits && f.onTrial {
		_ = f.held.Write(ev) // a tape never fails
		return errFits
	}
	return nil
}

// read takes an event from the source, and learns from it.
func (f *filler) read(ev *ncwire.Event) error {
	if f.err != nil {
		return f.err
	}
	if err := f.src.Next(ev); err != nil {
		f.err = err
		return err
	}
	if f.depth <= 1 {
		f.observe(ev)
	}
	f.depth += events.Nesting(ev)
	return nil
}

func (f *filler) observe(ev *ncwire.Event) {
	switch {
	case events.IsTag(ev) && f.depth == 0:
		f.observeOutermost(ev)
	case events.IsTag(ev) && f.count == 1:
		f.firstFits = f.fields.anyElement || f.fields.names(ev.Name)
		if !f.firstFits && f.stray == (ncwire.Name{}) {
			f.stray = ev.Name
		}
	}
	isOutermostValue := (ev.Kind == ncwire.Leaf && f.depth == 0) || (ev.Kind == ncwire.Text && f.depth == 1)
	if isOutermostValue && !printsBlank(ev.Value) {
		f.miss(f.current)
	}
}

func printsBlank(v ncwire.Value) bool {
	switch v.Kind() {
	case ncwire.KindText:
		return len(bytes.TrimSpace(v.Bytes())) == 0
	case ncwire.KindBinary:
		return len(v.Bytes()) == 0
	}
	return false
}

func (f *filler) observeOutermost(tag *ncwire.Event) {
	f.count++
	f.current = tag.Name
	if f.count == 1 {
		f.first = tag.Name
		f.firstFits = slices.ContainsFunc(tag.Attrs, f.fields.takesAttr)
	}
	if f.fields.names(tag.Name) {
		f.taken = true
	} else if f.fields.resembles(tag.Name) {
		f.miss(tag.Name)
	}
}

func (f *filler) miss(name ncwire.Name) {
	if f.missed == (ncwire.Name{}) {
		f.missed = name
	}
}

// inDoubt reports whether more events could change what the first element stands for.
func (f *filler) inDoubt() bool { return !f.firstFits && f.count == 1 && f.err == nil }

// isSequence reports whether, by what has been read, the outermost elements are the fields.
func (d *decoder) isSequence() bool {
	return !d.filler.firstFits && (d.filler.count > 1 || !d.Document)
}

// fill stores the whole message in a variable.
func (d *decoder) fill(p *decodePlan, at unsafe.Pointer) error {
	target := p
	if p.form == formPointer {
		target = p.elem
	}
	if receiver, methods := d.receiver(p, at, unmarshalsEvents); methods != 0 {
		return d.messageByEvents(receiver.(eventUnmarshaler))
	}
	if target.outermost != nil {
		d.filler.cursor = &d.cursor
		d.filler.src = d.src
		d.filler.fields = target.outermost
		d.src = &d.filler
	}
	if err := d.nextTag(); err != nil {
		return err
	}
	if target.outermost == nil {
		if err := d.element(p, at); err != nil {
			return err
		}
		return d.ignoreRest()
	}

	if p.form == formPointer {
		at = d.deref(p, at)
	}
	// So far only the first element can have been taken.
	if d.filler.firstFits || !d.filler.taken {
		return d.fillFromFirst(target, at)
	}
	if v := reflect.NewAt(target.typ, at).Elem(); v.IsZero() {
		return d.fillOnTrial(target, v)
	}
	return d.fillAfterHolding(target, at)
}

// fillFromFirst stores the first element as the struct. If it proves not to fit,
// that has stored next to nothing, and the elements after it are the fields.
func (d *decoder) fillFromFirst(p *decodePlan, at unsafe.Pointer) error {
	if err := d.structure(p, at); err != nil {
		return err
	}
	f := &d.filler
	if f.firstFits {
		return d.ignoreRest()
	}

	err := d.nextTag()
	switch {
	case events.AtEnd(err):
		err = nil
	case err != nil:
	case d.DisallowUnknown:
		err = &placedError{path: "/" + f.first.Local(), err: errNoField(f.first)}
	case len(f.fields.elements) == 0:
		err = d.drain() // such a struct asks for the first element's children, of which there are none
	default:
		err = d.fillFields(p, at)
	}
	if err == nil && d.isSequence() && !f.taken && f.missed != (ncwire.Name{}) {
		return fmt.Errorf("*%s has no field for <%.80s> or any element beside it: a tag such as `xml:\"%.80[2]s\"` names one",
			p.typ, f.missed.Local())
	}
	return err
}

// fillFields stores the element whose tag is the event, and all that follow, as fields.
func (d *decoder) fillFields(p *decodePlan, at unsafe.Pointer) error {
	// An XMLName field gets the first element's name.
	if err := storeName(p.layout, at, d.filler.first); err != nil {
		return err
	}
	if err := d.reachAll(at, p.anyElement); err != nil {
		return err
	}
	for {
		if err := d.child(p.children.find(d.ev.Name), at); err != nil {
			return err
		}
		if err := d.nextTag(); err != nil {
			return d.drain() // which tells the end from a failure
		}
	}
}

// fillOnTrial stores the outermost elements as the fields of v, which is zero,
// and starts again if that proves wrong.
func (d *decoder) fillOnTrial(p *decodePlan, v reflect.Value) error {
	f := &d.filler
	at := v.Addr().UnsafePointer()
	tag := d.ev.Clone()
	f.onTrial = true
	err := d.fillFields(p, at)
	// An element that its field cannot take may yet turn out to be the struct.
	d.recorders = 0
	for f.inDoubt() && d.err == nil {
		_ = d.next() // the error stays in d.err
	}
	f.onTrial = false

	failed := d.err != nil && !events.AtEnd(d.err)
	switch {
	case failed && !f.firstFits:
		return d.err
	case d.isSequence():
		return err
	}

	again := []ncwire.Event{tag}
	if f.stray != (ncwire.Name{}) {
		again = append(again, ncwire.Event{Kind: ncwire.Leaf, Name: f.stray}) // for DisallowUnknown
	}
	if f.firstFits {
		again = append(again, d.ev)
		f.held.Event(0, &again[len(again)-1])
	} else if tag.Kind == ncwire.Start {
		again = append(again, ncwire.Event{Kind: ncwire.End})
	}
	f.replayed = f.held.Len()
	for i := range again {
		_ = f.held.Write(&again[i]) // a tape never fails
	}
	v.SetZero()
	return d.fillFromHeld(p, at)
}

// fillAfterHolding reads ahead until it is known what the first element stands for.
func (d *decoder) fillAfterHolding(p *decodePlan, at unsafe.Pointer) error {
	f := &d.filler
	_ = f.held.Write(&d.ev) // a tape never fails
	for f.inDoubt() && f.read(&d.ev) == nil {
		_ = f.held.Write(&d.ev)
	}
	return d.fillFromHeld(p, at)
}

// fillFromHeld reads the message from the held events on, with no doubt left.
func (d *decoder) fillFromHeld(p *decodePlan, at unsafe.Pointer) error {
	d.restart(&d.filler)
	if err := d.nextTag(); err != nil {
		return err
	}
	if d.isSequence() {
		return d.fillFields(p, at)
	}
	return d.fillFromFirst(p, at)
}

// ignoreRest reads what follows the element that stands for the value.
func (d *decoder) ignoreRest() error {
	if d.DisallowUnknown && d.nextTag() == nil {
		return d.unknown()
	}
	return d.drain()
}
