package xml

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/names"
)

// The decoder has two paths. The quick one, which starts at Next, only compares
// the input with what it expects. The careful one, which starts at step, knows
// all of XML and reads input as it goes.
type decoder struct {
	window
	quickBelow int // the quick path may run up to this position: len(buf), or 0
	tagTree
	Options
	source

	err        error
	begun      bool
	standalone bool
	pending    []byte // text that was read to tell a Start from a Leaf
	pendingAt  int64  // its offset
	scratch    []byte // the values of this event that differ from their source
	blanks     lookahead
	lexed      lexedTag
	names      names.Cache

	dtd      *dtd
	frames   []frame // the open entities
	meter    buffer.Meter
	expanded int64 // bytes that the input did not hold, for Limits.Expansion
}

func newDecoder(options Options, r io.Reader) *decoder {
	d := &decoder{Options: options}
	d.root.shortClose = noSnippet
	d.Reset(r)
	return d
}

// Reset implements [ncwire.Decoder].
func (d *decoder) Reset(r io.Reader) {
	d.window = window{buf: d.document().buf[:0]}
	d.rewind()
	// Tags depend on the DTD, and their attribute values point into the buffers.
	// Those that were charged for are made again, as a new decoder would make them.
	if d.dtd != nil || d.expanded > 0 || max(cap(d.buf), cap(d.scratch), cap(d.lexed.key)) > keptBuffer {
		d.forget()
		d.buf = nil
		d.scratch = nil
		d.lexed = lexedTag{}
		d.dtd = nil
		d.frames = nil
		d.expanded = 0
	}
	d.names.Trim()
	d.source = source{r: r}
	d.scratch = d.scratch[:0]
	d.pending = nil
	d.blanks = lookahead{}
	d.err = nil
	d.quickBelow = 0
	d.begun = false
	d.standalone = false
}

// BitOffset returns the bits of input that the events so far came from.
func (d *decoder) BitOffset() int64 {
	if len(d.pending) > 0 {
		return 8 * d.pendingAt
	}
	return 8 * d.offset()
}

func (d *decoder) offset() int64 { return d.base + int64(d.document().pos) }

// step reads an event by the careful path.
func (d *decoder) step(ev *ncwire.Event) error {
	switch {
	case d.err != nil:
		return d.err
	case !d.begun:
		d.begun = true
		if err := d.finish(d.begin()); err != nil {
			return err
		}
		return d.Next(ev)
	case len(d.pending) > 0:
		ev.Kind, ev.Value = ncwire.Text, ncwire.TextValue(d.pending)
		d.pending = nil
		return d.finish(nil)
	}
	d.slide()
	d.scratch = d.scratch[:0]
	if d.atTop() {
		return d.finish(d.parseTop(ev))
	}
	return d.finish(d.parse(ev))
}

// stepContent hands the content of a known tag, at pos, to the careful path.
func (d *decoder) stepContent(t *tag, pos int, ev *ncwire.Event) error {
	if d.mostlyRead() {
		return d.step(ev) // starts again from the tag, after making room
	}
	d.pos = pos
	d.scratch = d.scratch[:0]
	return d.finish(d.parseContent(t, ev))
}

// finish ends the careful path, and gives an error its place.
func (d *decoder) finish(err error) error {
	d.quickBelow = 0
	switch {
	case err == nil:
		if d.dtd == nil && len(d.pending) == 0 && d.Limits.ValueSize >= shortText {
			d.quickBelow = len(d.buf)
		}
		return nil
	case err == io.EOF: //nolint:errorlint // parseTop's own signal, never wrapped
		d.err = err
		return err
	case d.starved && !errors.Is(err, ncwire.ErrLimit):
		// What looked malformed was only cut short.
		err, d.pos = d.cutShort(), len(d.buf)
	case len(d.frames) > 0:
		err = fmt.Errorf("%w, in the text of entity %q", err, d.frames[len(d.frames)-1].entity.name)
	}
	offset := d.offset()
	lines, lineStart := d.locate(d.document())
	d.err = &ncwire.Error{
		Format: formatName, Offset: offset, Line: lines + 1, Column: int(offset-lineStart) + 1,
		Path: d.path(), Err: err,
	}
	return d.err
}

// cutShort says why the input ended too early.
func (d *decoder) cutShort() error {
	switch {
	case d.readErr != io.EOF: //nolint:errorlint // readers return io.EOF itself
		return d.readErr
	case !d.atTop():
		return fmt.Errorf("%w: <%s> is not closed", io.ErrUnexpectedEOF, d.current.qualifiedName())
	case d.hasChild():
		return io.ErrUnexpectedEOF
	}
	return fmt.Errorf("%w: the input holds no whole element", io.ErrUnexpectedEOF)
}

// parseTop reads the next event outside every element.
func (d *decoder) parseTop(ev *ncwire.Event) error {
	for {
		d.pos = skipClass(d.buf, d.pos, classSpace)
		if d.pos < len(d.buf) {
			break
		}
		d.slide()
		if d.more() {
			continue
		}
		if d.readErr == io.EOF && (d.Fragment || d.hasChild()) { //nolint:errorlint // readers return io.EOF itself
			return io.EOF
		}
		return io.ErrUnexpectedEOF
	}
	switch {
	case d.peek() != '<':
		return d.strayText()
	case d.at("</"):
		return fault.Malformed("an end tag with no open element")
	case d.at("<!DOCTYPE"):
		return d.parseDoctype(ev)
	}
	return d.parseMarkup(ev)
}

// strayText explains text outside every element.
func (d *decoder) strayText() error {
	r, size := d.peekRune()
	hint := ""
	switch {
	case r == '\ufffd' && size == 1:
		return d.skipChar()
	case r == ']' || r == '#':
		hint = " (NETCONF framing: are these several messages?)"
	case r == '\u00a0':
		hint = " (a no-break space is text: indent with plain spaces)"
	}
	return fault.Malformed("text outside any element, starting with %q%s", r, hint)
}

// parse reads the next event inside an element.
func (d *decoder) parse(ev *ncwire.Event) error {
	text, err := d.readText()
	switch {
	case err != nil:
		return err
	case d.keepsText(text):
		ev.Kind, ev.Value = ncwire.Text, ncwire.TextValue(text)
		return nil
	case d.peek() == '&':
		return d.parseEntityRef(ev)
	case d.at("</"):
		ev.Kind = ncwire.End
		ev.Name = d.current.name
		return d.readEndTag()
	}
	return d.parseMarkup(ev)
}

func (d *decoder) parseMarkup(ev *ncwire.Event) error {
	if len(d.frames) > 0 {
		if err := d.expand(expansionCost); err != nil {
			return err
		}
	}
	switch {
	case d.at("<!--"):
		d.blanks.pass()
		return d.parseComment(ev)
	case d.at("<?"):
		d.blanks.pass()
		return d.parseProcInst(ev)
	case d.atTop() && d.hasChild() && !d.Fragment:
		return fault.Malformed("a second top-level element (read bare data as a fragment)")
	}
	t, err := d.readStartTag()
	if err != nil {
		return err
	}
	t.describe(ev)
	if t.close == "" {
		ev.Kind = ncwire.Leaf
		ev.Value = ncwire.Value{}
		d.guess = &t.next
		return nil
	}
	return d.parseContent(t, ev)
}

// parseContent reads far enough past a start tag to tell a Start from a Leaf.
func (d *decoder) parseContent(t *tag, ev *ncwire.Event) error {
	t.keep = d.current.keep.with(t.attrs)
	d.enter(t)
	d.pendingAt = d.offset()
	text, err := d.readText()
	if err != nil {
		return err
	}
	// With text that may use prefixes, an encoder may repeat their declarations.
	if len(d.frames) > 0 && bytes.IndexByte(text, ':') >= 0 {
		if err := d.expand(t.declared); err != nil {
			return err
		}
	}
	if d.at("</") {
		ev.Kind, ev.Value = ncwire.Leaf, ncwire.TextValue(text)
		return d.readEndTag()
	}
	ev.Kind = ncwire.Start
	if d.keepsText(text) {
		d.pending = text
	}
	return nil
}
