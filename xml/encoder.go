package xml

// The encoder has two paths.
//
// The fast path (writefast.go) starts at Write, and copies the tags that it has
// guessed. The slow path starts at writeSlow and takes any event. This file holds
// its outline, and the buffer. Below that:
//
//	writetag.go     finds or makes the tag for an event, and chooses its prefixes
//	writetext.go    values and their escapes, comments and processing instructions
//	writedoctype.go the DOCTYPE and entity references
//	indent.go       line breaks, and taking them back

import (
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
)

const declaration = `<?xml version="1.0" encoding="UTF-8"?>`

type encoder struct {
	// buf is the output that has not been written. A flush leaves the last byte
	// in it, which may be the ">" of a start tag that turns out to be empty.
	buf []byte
	// fastBelow is the length of buf up to which the fast path may run, or 0 when it
	// may not. Below it, buf has leafSpan bytes of spare capacity.
	fastBelow int
	// tagEnd is where in buf the last start tag ends, or noTagEnd.
	tagEnd int
	tagTree
	Options
	writing

	key    []byte // of the tag being looked up
	indent indenter
	meter  buffer.Meter // never charged, since output is flushed as it goes
}

// noTagEnd says that the last start tag can no longer be changed.
const noTagEnd = -1

// writing is the encoder's state within one message. Reset replaces it whole.
type writing struct {
	w       io.Writer
	err     error // what every further event gets: a failure, or errClosed
	flushed int64
	peak    int // the longest that buf has been at a flush
	dtd     *dtd
	repeats expansion.Meter
}

// Reset implements [ncwire.Encoder].
func (e *encoder) Reset(w io.Writer) {
	idle := w == nil
	if !buffer.Keeps(cap(e.buf), e.peak, idle) {
		e.buf = nil
		e.indent = indenter{} // its breaks grow with the buffer
	}
	e.buf = e.buf[:0]
	e.key = buffer.Trim(e.key, idle)
	e.indent.reset()
	e.tagEnd = noTagEnd
	e.rewind()
	e.writing = writing{w: w}

	if e.Declaration {
		e.buf = append(e.buf, declaration...)
	}
	e.allowFast()
}

// Redirect implements [lease.EncoderState].
func (e *encoder) Redirect(w io.Writer) { e.w = w }

// MemoryMeter implements [buffer.Metered].
func (e *encoder) MemoryMeter() *buffer.Meter { return &e.meter }

// MeasureAgainst implements [expansion.Sink].
func (e *encoder) MeasureAgainst(src events.Locator) { e.repeats.Source = src }

// repeat accounts for n bytes of long names, declarations or indentation.
func (e *encoder) repeat(n int) error {
	e.repeats.Add(n)
	return e.repeats.Check(&e.Limits, e.offset())
}

// offset returns the length of the output so far.
func (e *encoder) offset() int64 { return e.flushed + int64(len(e.buf)) }

// endsWithStartTag reports whether nothing follows the current element's start tag yet.
func (e *encoder) endsWithStartTag() bool { return len(e.buf) == e.tagEnd }

// allowFast lets the fast path run until the buffer needs to grow or be flushed.
// That path knows no indentation, and takes short text without measuring it.
func (e *encoder) allowFast() {
	if e.Indent || e.Limits.ValueSize < shortText {
		return
	}
	e.buf = slices.Grow(e.buf, 2*leafSpan)
	e.fastBelow = min(cap(e.buf)-leafSpan, buffer.Usual)
}

// writeSlow writes an event by the slow path.
func (e *encoder) writeSlow(ev *ncwire.Event) error {
	if e.err != nil {
		return e.err
	}
	if err := e.makeRoom(); err != nil {
		return e.fail(err)
	}
	if e.Indent {
		if err := e.indentBefore(ev); err != nil {
			return e.fail(err)
		}
	}
	if err := e.writeEvent(ev); err != nil {
		return e.fail(err)
	}
	e.allowFast()
	return nil
}

func (e *encoder) writeEvent(ev *ncwire.Event) error {
	switch ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		return e.writeElement(ev)
	case ncwire.End:
		if e.atTop() {
			return fault.Event("End with no open element")
		}
		e.writeEnd()
		return nil
	case ncwire.Text:
		return e.writeText(ev.Value)
	case ncwire.Comment:
		return e.writeComment(ev.Value)
	case ncwire.ProcInst:
		return e.writeProcInst(ev.Name.Local(), ev.Value)
	case ncwire.Doctype:
		return e.writeDoctype(ev.DocType)
	case ncwire.EntityRef:
		return e.writeEntityRef(ev.Name.Local())
	}
	return fault.Event("unknown event %v", ev.Kind)
}

func (e *encoder) writeElement(ev *ncwire.Event) error {
	if !e.Fragment && e.atTop() && e.hasChild() {
		return fault.Event("a second top-level element (write bare data as a fragment)")
	}
	t, err := e.tagFor(ev)
	if err != nil {
		return err
	}
	t.blanks = e.current.blanks.inherit(ev.Attrs)
	return e.writeTagged(t, ev)
}

// writeTagged writes a Start or Leaf event that has the given tag. Both paths use it.
func (e *encoder) writeTagged(t *tag, ev *ncwire.Event) error {
	if t.repeats > 0 {
		if err := e.repeat(t.repeats); err != nil {
			return err
		}
	}
	e.enter(t)
	e.buf = append(e.buf, t.open...)
	for i := range t.slots {
		if err := e.writeValue(ev.Attrs[i].Value, t.slots[i].valuePrefix, inAttribute); err != nil {
			return err
		}
		e.buf = append(e.buf, t.slots[i].after...)
	}
	e.tagEnd = len(e.buf)
	if ev.Kind == ncwire.Start {
		return nil
	}

	if err := e.writeValue(ev.Value, t.valuePrefix, inContent); err != nil {
		return err
	}
	e.writeEnd()
	return nil
}

// writeEnd ends the current element, as an empty-element tag if it has no content.
func (e *encoder) writeEnd() {
	if e.endsWithStartTag() {
		e.buf = append(e.buf[:e.tagEnd-len(">")], "/>"...)
	} else {
		e.buf = append(e.buf, e.current.close...)
	}
	e.leave(e.current)
}

// makeRoom writes out what can no longer change, once there is enough of that.
func (e *encoder) makeRoom() error {
	settled := len(e.buf) - len(">")
	if e.Indent {
		settled = e.indent.settle(len(e.buf), e.flushed)
	}
	if settled < buffer.Usual-len(">") {
		return nil
	}
	return e.flush(settled)
}

// flush writes out the first n bytes of the buffer.
func (e *encoder) flush(n int) error {
	e.peak = max(e.peak, len(e.buf))
	written, err := e.w.Write(e.buf[:n])
	if err == nil && written < n {
		err = io.ErrShortWrite
	}
	if err != nil {
		e.buf = e.buf[:max(min(written, n), 0)] // so that the error's offset is right
		return err
	}
	e.flushed += int64(n)
	e.buf = append(e.buf[:0], e.buf[n:]...)
	e.tagEnd = max(e.tagEnd-n, noTagEnd)
	return nil
}

// errClosed is the state of an encoder whose message is whole.
var errClosed error = &ncwire.Error{Format: formatName, Err: fault.Event("the encoder is closed")}

// Close implements [ncwire.Encoder].
func (e *encoder) Close() error {
	switch {
	case e.err == errClosed: //nolint:errorlint // a state, never wrapped
		return nil
	case e.err != nil:
		return e.err
	case !e.atTop():
		return e.fail(fault.Event("<%s> is still open", e.current.qualifiedName()))
	case !e.Fragment && !e.hasChild():
		return e.fail(fault.Event("the document has no element"))
	}
	// Only an empty fragment leaves nothing in the buffer.
	if len(e.buf) > 0 {
		if e.Indent {
			e.buf = append(e.buf, '\n')
		}
		if err := e.flush(len(e.buf)); err != nil {
			return e.fail(err)
		}
	}
	e.err = errClosed
	e.fastBelow = 0
	return nil
}

// fail ends the message, and gives an error its place.
func (e *encoder) fail(cause error) error {
	e.err = &ncwire.Error{Format: formatName, Offset: e.offset(), Path: e.path(), Err: cause}
	e.fastBelow = 0
	return e.err
}
