package gotype

// This file passes on what a value writes for itself, as events or as XML text.
//
// Text is parsed inside a stand-in for the open element, which repeats the
// declarations in scope. Its events, less those of the stand-in, are passed on.

import (
	"bufio"
	"bytes"
	stdxml "encoding/xml"
	"errors"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/xml"
)

// An outRelay is the writer that an eventMarshaler is given. It keeps the first
// error, which the marshaler may not pass on.
type outRelay struct {
	emitter *emitter
	depth   int
	err     error
}

func (r *outRelay) Write(ev *ncwire.Event) error {
	if r.err != nil {
		return r.err
	}
	r.depth += events.Nesting(ev)
	if r.depth < 0 {
		r.err = r.emitter.fail(fault.Event("MarshalEvents ends an element that it did not start"))
		return r.err
	}
	r.err = r.emitter.pass(ev)
	return r.err
}

func (e *emitter) pass(ev *ncwire.Event) error {
	if err := e.writeHeld(); err != nil {
		return err
	}
	return e.w.Write(ev)
}

// relayEvents has a marshaler write its elements. field is nil at the top.
func (e *emitter) relayEvents(m eventMarshaler, field *outName) error {
	name := e.nameToRelay(field)
	e.relay = outRelay{emitter: e}
	if err := m.MarshalEvents(&e.relay, name); err != nil {
		return err
	}
	if e.relay.err == nil && e.relay.depth > 0 {
		return e.fail(fault.Event("MarshalEvents of %T leaves an element open", m))
	}
	return e.relay.err
}

func (e *emitter) nameToRelay(field *outName) ncwire.Name {
	switch {
	case field == nil || field.isWildcard:
		return ncwire.Name{}
	case field.err != nil:
		e.malformed("%w", field.err)
	case field.prefix != "":
		return e.resolvePrefixed(field.prefix, field)
	case field.uri != "":
		return field.in(field.space)
	}
	return field.in(e.space)
}

// The writer of the events enforces the caller's limits.
var outParsing = xml.NewCodec(xml.Options{Fragment: true, Limits: ncwire.Limits{
	Depth: math.MaxInt, ValueSize: math.MaxInt, NameSize: math.MaxInt, Attributes: math.MaxInt, Memory: math.MaxInt,
}})

// outPrinted is what it takes to print and parse XML text.
type outPrinted struct {
	output   bytes.Buffer // of the printer
	buffered *bufio.Writer

	document bytes.Buffer // the text inside its stand-in
	input    bytes.Reader
	decoder  ncwire.Decoder
	event    ncwire.Event
}

func (e *emitter) printedText() *outPrinted {
	if e.printed == nil {
		e.printed = &outPrinted{buffered: bufio.NewWriter(nil), decoder: outParsing.NewDecoder(nil)}
	}
	return e.printed
}

func (p *outPrinted) size() int {
	if p == nil {
		return 0
	}
	return p.output.Cap() + p.document.Cap()
}

// newPrinter returns an encoder to p.output, which has no buffer of its own to allocate.
func (p *outPrinted) newPrinter() *stdxml.Encoder {
	p.output.Reset()
	p.buffered.Reset(&p.output)
	return stdxml.NewEncoder(p.buffered)
}

// relayXML has a marshaler print its elements.
func (e *emitter) relayXML(m stdxml.Marshaler, name *outName) error {
	if err := e.preparePrinter(); err != nil {
		return err
	}
	if err := e.printer.EncodeElement(m, stdxml.StartElement{Name: name.given}); err != nil {
		return err
	}
	return e.relayText(e.printed.output.Bytes())
}

// relayText adds XML text to the open element, or to the message if none is open.
func (e *emitter) relayText(text []byte) error {
	if len(text) == 0 {
		return nil
	}
	p := e.printedText()
	hasStandIn := len(e.open) > 0
	p.document.Reset()
	if hasStandIn {
		e.writeStandIn(&p.document, text)
	} else {
		p.document.Write(text)
	}
	p.input.Reset(p.document.Bytes())
	p.decoder.Reset(&p.input)

	depth := 0
	for isFirst := true; ; isFirst = false {
		ev := &p.event
		err := p.decoder.Next(ev)
		switch {
		case events.AtEnd(err):
			return nil
		case err != nil:
			e.abandon(e.placed(err))
			e.metBrokenText = true
			return nil
		case !hasStandIn:
			err = e.pass(ev)
		case depth == 0 && !isFirst:
			e.malformed("inner XML ends an element that it did not start")
			e.metBrokenText = true
			return nil
		default:
			err = e.passInner(ev, depth)
		}
		if err != nil {
			return err
		}
		depth += events.Nesting(ev)
	}
}

// passInner passes on an event that comes inside depth elements, counting the stand-in.
func (e *emitter) passInner(ev *ncwire.Event, depth int) error {
	isOwnText := (depth == 0 && ev.Kind == ncwire.Leaf) || (depth == 1 && ev.Kind == ncwire.Text)
	isOwnTag := depth == 0 || (depth == 1 && ev.Kind == ncwire.End)
	switch {
	case isOwnText:
		return e.addText(ev.Value)
	case isOwnTag:
		return nil
	}
	return e.pass(ev)
}

func (e *emitter) writeStandIn(document *bytes.Buffer, text []byte) {
	local := e.open[len(e.open)-1].written.local
	document.WriteByte('<')
	document.WriteString(local)
	for i := range e.scope.Len() {
		ns := e.scope.At(i)
		if e.isHidden(i) {
			continue
		}
		document.WriteString(" xmlns")
		if ns.Prefix != "" {
			document.WriteByte(':')
			document.WriteString(ns.Prefix)
		}
		document.WriteString(`="`)
		_ = stdxml.EscapeText(document, ncwire.StringValue(ns.URI).Bytes()) // a buffer cannot fail
		document.WriteByte('"')
	}
	document.WriteByte('>')
	document.Write(text)
	document.WriteString("</")
	document.WriteString(local)
	document.WriteByte('>')
}

// isHidden reports whether a later declaration in scope has the prefix of the one at an index.
func (e *emitter) isHidden(index int) bool {
	for i := index + 1; i < e.scope.Len(); i++ {
		if e.scope.At(i).Prefix == e.scope.At(index).Prefix {
			return true
		}
	}
	return false
}

// placed moves an error from within the stand-in to its path in the message. Its
// offset counts text that nobody wrote, and is dropped.
func (e *emitter) placed(err error) error {
	inner, ok := errors.AsType[*ncwire.Error](err)
	if !ok || len(e.open) == 0 {
		return err
	}
	return &ncwire.Error{Format: inner.Format, Path: outPath(e.open[:len(e.open)-1]) + inner.Path, Err: inner.Err}
}
