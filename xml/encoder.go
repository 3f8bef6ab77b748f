package xml

import (
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
)

const declaration = `<?xml version="1.0" encoding="UTF-8"?>`

// Like the decoder, the encoder has a quick path, which starts at Write, for the
// tags that it has guessed. All else goes to step.
type encoder struct {
	// buf is the output that has not been written. A flush leaves the last byte
	// in it, which may be the ">" of a start tag that turns out to be empty.
	buf []byte
	// quickBelow is the length of buf up to which the quick path may run, or 0.
	quickBelow int
	tagEnd     int // len(buf) after the last start tag
	tagTree
	Options

	w       io.Writer
	err     error
	flushed int64
	key     []byte
	dtd     *dtd
	indent  indenter
	repeats expansion.Meter
}

// MeasureAgainst implements [expansion.Sink].
func (e *encoder) MeasureAgainst(src events.Locator) { e.repeats.Source = src }

// repeat accounts for n bytes of long names, declarations or indentation.
func (e *encoder) repeat(n int) error {
	e.repeats.Add(n)
	return e.repeats.Check(&e.Limits, e.flushed+int64(len(e.buf)))
}

// Reset implements [ncwire.Encoder].
func (e *encoder) Reset(w io.Writer) {
	if max(cap(e.buf), cap(e.key)) > keptBuffer {
		e.buf = nil
		e.key = nil
		e.indent = indenter{}
	}
	e.rewind()
	e.buf = e.buf[:0]
	e.tagEnd = -1
	e.w = w
	e.err = nil
	e.flushed = 0
	e.dtd = nil
	e.repeats = expansion.Meter{}
	if e.Indent {
		e.indent = indenter{breaks: e.indent.breaks[:0], starts: e.indent.starts[:0]}
	}
	if e.Declaration {
		e.buf = append(e.buf, declaration...)
	}
	e.allowQuick()
}

func (e *encoder) allowQuick() {
	if !e.Indent && e.Limits.ValueSize >= shortText {
		e.buf = slices.Grow(e.buf, 2*slack)
		e.quickBelow = min(cap(e.buf)-slack, usualBuffer)
	}
}

// step writes an event by the careful path.
func (e *encoder) step(ev *ncwire.Event) error {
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
	if err := e.write(ev); err != nil {
		return e.fail(err)
	}
	e.allowQuick()
	return nil
}

func (e *encoder) write(ev *ncwire.Event) error {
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
	t.keep = e.current.keep.with(ev.Attrs)
	return e.writeTagged(t, ev)
}

// writeTagged writes a Start or Leaf event that has the given tag.
func (e *encoder) writeTagged(t *tag, ev *ncwire.Event) error {
	if t.repeats > 0 {
		if err := e.repeat(t.repeats); err != nil {
			return err
		}
	}
	e.enter(t)
	e.buf = append(e.buf, t.open...)
	for i := range t.slots {
		if err := e.writeValue(ev.Attrs[i].Value, t.slots[i].valuePrefix, true); err != nil {
			return err
		}
		e.buf = append(e.buf, t.slots[i].after...)
	}
	e.tagEnd = len(e.buf)
	if ev.Kind == ncwire.Start {
		return nil
	}
	if err := e.writeValue(ev.Value, t.valuePrefix, false); err != nil {
		return err
	}
	e.writeEnd()
	return nil
}

func (e *encoder) writeEnd() {
	if len(e.buf) == e.tagEnd {
		e.buf = append(e.buf[:e.tagEnd-1], "/>"...)
	} else {
		e.buf = append(e.buf, e.current.close...)
	}
	e.leave(e.current)
}

func (e *encoder) writeText(v ncwire.Value) (err error) {
	prefix := ""
	switch {
	case e.atTop() && v.Kind() == ncwire.KindText && isBlank(v.Bytes()):
		return nil
	case e.atTop():
		return fault.Event("text outside any element")
	case v.Kind() == ncwire.KindQName:
		prefix, err = e.latePrefix(v.QName())
		if err != nil {
			return err
		}
		if err := e.repeat(expansion.Excess(len(prefix))); err != nil {
			return err
		}
	}
	return e.writeValue(v, prefix, false)
}

// makeRoom writes out the buffer if it is full.
func (e *encoder) makeRoom() error {
	n := len(e.buf) - 1
	if e.Indent {
		n = e.indent.settled(len(e.buf), e.flushed)
	}
	if n < usualBuffer-1 {
		return nil
	}
	return e.flush(n)
}

// flush writes out the first n bytes of the buffer.
func (e *encoder) flush(n int) error {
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
	e.tagEnd = max(e.tagEnd-n, -1)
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
	if len(e.buf) > 0 {
		if e.Indent {
			e.buf = append(e.buf, '\n')
		}
		if err := e.flush(len(e.buf)); err != nil {
			return e.fail(err)
		}
	}
	e.err = errClosed
	e.quickBelow = 0
	return nil
}

func (e *encoder) fail(err error) error {
	e.quickBelow = 0
	e.err = &ncwire.Error{Format: formatName, Offset: e.flushed + int64(len(e.buf)), Path: e.path(), Err: err}
	return e.err
}
