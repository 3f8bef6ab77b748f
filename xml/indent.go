package xml

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// indentWindow is how much output an indenting encoder holds back.
const indentWindow = 1 << 20

// An indenter remembers the line breaks that the encoder has added. Whether
// they change the data shows only later, when their element turns out to hold
// text, or no element. They are then taken out again.
type indenter struct {
	breaks []lineBreak // those still in the buffer, in order
	starts []int64     // for each open element, the offset of its first break, or -1
}

type lineBreak struct {
	offset int64 // in the output
	size   int
}

// settled returns how many buffered bytes can no longer change, and forgets the
// breaks among them. It answers 0 until that is worth the move.
func (in *indenter) settled(buffered int, flushed int64) int {
	if buffered < 2*indentWindow {
		return 0
	}
	n, i := buffered-indentWindow, 0
	for i < len(in.breaks) && in.breaks[i].offset < flushed+int64(n) {
		i++
	}
	in.breaks = append(in.breaks[:0], in.breaks[i:]...)
	return n
}

// indentBefore adds or takes back white space before an event is written.
func (e *encoder) indentBefore(ev *ncwire.Event) error {
	in, t := &e.indent, e.current
	switch ev.Kind {
	case ncwire.Text, ncwire.EntityRef:
		if e.atTop() || ev.Kind == ncwire.Text && ev.Value.IsEmpty() {
			return nil
		}
		t.keep |= keepMixed
		return e.unindent()
	case ncwire.End:
		if e.atTop() {
			return nil
		}
		var err error
		if e.hasChild() {
			err = e.breakLine(t.depth - 1)
		} else {
			err = e.unindent()
		}
		in.starts = in.starts[:len(in.starts)-1]
		return err
	}
	if len(e.buf) > 0 {
		if err := e.breakLine(t.depth); err != nil {
			return err
		}
	}
	if ev.Kind == ncwire.Start {
		in.starts = append(in.starts, -1)
	}
	return nil
}

func (e *encoder) breakLine(level int) error {
	if e.current.keep != 0 {
		return nil
	}
	in, offset := &e.indent, e.flushed+int64(len(e.buf))
	for i := len(in.starts) - 1; i >= 0 && in.starts[i] < 0; i-- {
		in.starts[i] = offset
	}
	e.buf = append(e.buf, '\n')
	for range level {
		e.buf = append(e.buf, "  "...)
	}
	in.breaks = append(in.breaks, lineBreak{offset, 1 + 2*level})
	if n := expansion.Excess(2 * level); n > 0 {
		return e.repeat(n)
	}
	return nil
}

// unindent removes the line breaks inside the current element.
func (e *encoder) unindent() error {
	in := &e.indent
	start := in.starts[len(in.starts)-1]
	if start < 0 {
		return nil
	}
	if e.flushed+int64(len(e.buf))-start > indentWindow {
		return fault.Event("indentation that is already written would become part of this element's text: do not indent")
	}
	first := len(in.breaks)
	for first > 0 && in.breaks[first-1].offset >= start {
		first--
	}
	out := e.buf[:start-e.flushed]
	from := len(out)
	for _, b := range in.breaks[first:] {
		at := int(b.offset - e.flushed)
		out = append(out, e.buf[from:at]...)
		from = at + b.size
	}
	e.buf = append(out, e.buf[from:]...)
	e.tagEnd = -1
	in.breaks = in.breaks[:first]
	for i := len(in.starts) - 1; i >= 0 && in.starts[i] == start; i-- {
		in.starts[i] = -1
	}
	return nil
}
