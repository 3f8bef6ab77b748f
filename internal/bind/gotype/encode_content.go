package gotype

// This file writes the fields that are neither elements nor attributes.

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"unsafe"

	"github.com/ncwire/ncwire"
)

// Some options take these very types, and not others that are made from them.
var (
	outStringType = reflect.TypeFor[string]()
	outBytesType  = reflect.TypeFor[[]byte]()
)

// charData writes a ",chardata" or ",cdata" field.
func (e *emitter) charData(plan *outPlan, at unsafe.Pointer, m mode) error {
	if plan.shape == outInterface {
		plan, at = plan.dynamic(at)
	}
	if plan == nil || plan.lacksReceiver(at, marshalsValue, marshalsText) {
		return nil
	}
	if !plan.has(marshalsText) || plan.has(marshalsValue) {
		return e.plainCharData(plan, at, m)
	}
	text, err := e.marshalText(plan, at)
	if err != nil {
		return err
	}
	return e.addCharData(text, m)
}

// plainCharData writes the text of a value that is no TextMarshaler. A type that
// has no text adds none.
func (e *emitter) plainCharData(plan *outPlan, at unsafe.Pointer, m mode) error {
	isSequence := plan.kind == reflect.Slice || plan.kind == reflect.Array
	switch {
	case plan.isIndirect():
		return e.each(plan, at, func(target *outPlan, at unsafe.Pointer) error { return e.plainCharData(target, at, m) })
	case e.isLeftOut(plan, at):
		return nil
	case plan.has(marshalsValue):
		v, declare, err := e.marshalValue(plan, at)
		if err != nil {
			return err
		}
		return e.addValue(v, declare)
	case plan.typ == outBytesType, plan.shape == outScalar && !isSequence:
		return e.addCharData(e.scalarText(plan, at), m)
	}
	return nil
}

func (e *emitter) addCharData(text []byte, m mode) error {
	if m == modeCharData {
		return e.addText(e.legal(text))
	}
	return e.addText(e.verbatim(text))
}

// verbatim returns text as it reads back from where XML has no escapes: with its
// line ends normalised (XML 1.0, section 2.11), and no character replaced.
func (e *emitter) verbatim(text []byte) ncwire.Value {
	if at := firstForbidden(text); at < len(text) {
		e.malformed("a comment or a CDATA section cannot hold %.1q", text[at:])
	}
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	return ncwire.TextValue(text)
}

// comment writes a ",comment" field of owner. Its errors are worded as encoding/xml's.
func (e *emitter) comment(owner, plan *outPlan, at unsafe.Pointer) error {
	if plan.isIndirect() && !plan.isNil(at) {
		return e.each(plan, at, func(target *outPlan, at unsafe.Pointer) error { return e.comment(owner, target, at) })
	}
	isText := plan.shape == outScalar && (plan.kind == reflect.String || plan.kind == reflect.Slice)
	if !isText {
		return fmt.Errorf("xml: bad type for comment field of %s", owner.typ)
	}
	text := plan.bytes(at)
	switch {
	case len(text) == 0:
		return nil
	case bytes.Contains(text, []byte("--")):
		return errors.New(`xml: comments must not contain "--"`)
	case text[len(text)-1] == '-':
		// A space keeps the hyphen apart from those that end the comment.
		e.scratch = append(e.scratch[:0], text...)
		e.scratch = append(e.scratch, ' ')
		text = e.scratch
	}
	v := e.verbatim(text)
	if err := e.writeHeld(); err != nil {
		return err
	}
	e.other = ncwire.Event{Kind: ncwire.Comment, Value: v}
	return e.w.Write(&e.other)
}

// innerXML writes an ",innerxml" field. One that holds no text is an element like any other.
func (e *emitter) innerXML(plan *outPlan, at unsafe.Pointer, name *outName) error {
	switch {
	case plan.isIndirect():
		return e.each(plan, at, func(target *outPlan, at unsafe.Pointer) error { return e.innerXML(target, at, name) })
	case plan.typ == outStringType, plan.typ == outBytesType:
		return e.relayText(plan.bytes(at))
	}
	return e.element(plan, at, name)
}
