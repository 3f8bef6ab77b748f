package xml

// This file indents the output.
//
// A line break is harmless only in an element that has child elements and no text,
// and that shows only later. So the encoder adds breaks at once, holds back the
// end of its output, and takes them out again if their element proves otherwise.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
)

const (
	indentUnit = "  "
	// heldBack is how much of its output an indenting encoder can still change.
	heldBack = 1 << 20
)

// An indenter remembers the line breaks that the encoder has added.
type indenter struct {
	breaks []lineBreak // those still in the buffer, in order
	// firsts has for each open element the offset of the first break at any depth
	// within it, or noBreak. The elements that have none are the innermost.
	firsts []int64
}

const noBreak = -1

// A lineBreak is a line feed with the indentation after it.
type lineBreak struct {
	offset int64 // in the output
	size   int
}

func (in *indenter) reset() {
	in.breaks = in.breaks[:0]
	in.firsts = in.firsts[:0]
}

// replaceFirsts changes the first break of the innermost elements that have from.
func (in *indenter) replaceFirsts(from, to int64) {
	for i := len(in.firsts) - 1; i >= 0 && in.firsts[i] == from; i-- {
		in.firsts[i] = to
	}
}

// settle returns how many buffered bytes can no longer change, and forgets the
// breaks among them. It answers 0 until that is worth moving the rest.
func (in *indenter) settle(buffered int, flushed int64) int {
	if buffered < 2*heldBack {
		return 0
	}
	settled := buffered - heldBack
	gone := 0
	for gone < len(in.breaks) && in.breaks[gone].offset < flushed+int64(settled) {
		gone++
	}
	in.breaks = append(in.breaks[:0], in.breaks[gone:]...)
	return settled
}

// indentBefore adds or takes back white space before an event is written. An
// event that is out of place is left for its writer to refuse.
func (e *encoder) indentBefore(ev *ncwire.Event) error {
	switch ev.Kind {
	case ncwire.Text, ncwire.EntityRef:
		writesNothing := ev.Kind == ncwire.Text && ev.Value.IsEmpty()
		if e.atTop() || writesNothing {
			return nil
		}
		e.current.blanks |= blanksMixed
		return e.unindent()
	case ncwire.End:
		if e.atTop() {
			return nil
		}
		return e.indentEnd()
	}

	if isFirstLine := len(e.buf) == 0; !isFirstLine {
		if err := e.breakLine(e.current.depth); err != nil {
			return err
		}
	}
	if ev.Kind == ncwire.Start {
		e.indent.firsts = append(e.indent.firsts, noBreak)
	}
	return nil
}

// indentEnd prepares for the end tag of the current element.
func (e *encoder) indentEnd() (err error) {
	if e.hasChild() {
		err = e.breakLine(e.current.depth - 1)
	} else {
		err = e.unindent() // breaks around comments would become the element's value
	}
	e.indent.firsts = e.indent.firsts[:len(e.indent.firsts)-1]
	return err
}

// breakLine starts a line at the given level, unless that would change the data.
func (e *encoder) breakLine(level int) error {
	if e.current.blanks.areData() {
		return nil
	}
	width := level * len(indentUnit)
	e.indent.replaceFirsts(noBreak, e.offset())
	e.indent.breaks = append(e.indent.breaks, lineBreak{offset: e.offset(), size: len("\n") + width})
	e.buf = append(e.buf, '\n')
	for range level {
		e.buf = append(e.buf, indentUnit...)
	}
	if excess := expansion.Excess(width); excess > 0 {
		return e.repeat(excess)
	}
	return nil
}

// unindent removes the line breaks inside the current element.
func (e *encoder) unindent() error {
	in := &e.indent
	first := in.firsts[len(in.firsts)-1]
	if first == noBreak {
		return nil
	}
	// More may happen to be buffered, but the outcome must not depend on that.
	if e.offset()-first > heldBack {
		return fault.Event("indentation that is already written would become part of this element's text: do not indent")
	}
	outside := len(in.breaks)
	for outside > 0 && in.breaks[outside-1].offset >= first {
		outside--
	}

	// Close up the buffer in place, moving down what lies between the breaks.
	out := e.buf[:first-e.flushed]
	from := len(out)
	for _, b := range in.breaks[outside:] {
		at := int(b.offset - e.flushed)
		out = append(out, e.buf[from:at]...)
		from = at + b.size
	}
	e.buf = append(out, e.buf[from:]...)
	e.tagEnd = noTagEnd

	in.breaks = in.breaks[:outside]
	in.replaceFirsts(first, noBreak)
	return nil
}
