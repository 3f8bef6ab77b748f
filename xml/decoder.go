package xml

import (
	"errors"
	"fmt"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/fault"
	"github.com/ncwire/ncwire/internal/names"
)

// The decoder has two paths. The quick one, in this file, recognises what is
// already whole in the buffer and needs no change: a known tag, plain text, the
// end tag that is due. It never fails. Whatever it does not recognise it leaves
// untouched to parse, which knows all of XML and reads input as it goes.
type decoder struct {
	window
	careful bool // only parse may run
	tagTree
	Options
	source

	err        error
	begun      bool
	standalone bool
	pending    []byte // text that was read to tell a Start from a Leaf
	scratch    []byte // the values of this event that differ from their source
	blanks     lookahead
	lexed      lexedTag
	names      names.Cache

	dtd      *dtd
	frames   []frame // the open entities
	expanded int64   // bytes that entities and defaults have added
}

func newDecoder(options Options, r io.Reader) *decoder {
	d := &decoder{Options: options}
	d.Reset(r)
	return d
}

// Reset implements [ncwire.Decoder].
func (d *decoder) Reset(r io.Reader) {
	d.window = window{buf: d.document().buf[:0]}
	d.rewind()
	// Tags depend on the DTD, and their attribute values point into the buffers.
	if d.dtd != nil || max(cap(d.buf), cap(d.scratch), cap(d.lexed.key)) > keptBuffer {
		d.forget()
		d.buf, d.scratch, d.lexed = nil, nil, lexedTag{}
		d.dtd, d.frames, d.expanded = nil, nil, 0
	}
	d.names.Trim()
	d.source, d.scratch, d.pending, d.blanks = source{r: r}, d.scratch[:0], nil, lookahead{}
	d.err, d.careful, d.begun, d.standalone = nil, true, false, false
}

// BitOffset returns how much of the input has been consumed.
func (d *decoder) BitOffset() int64 { return 8 * (d.base + int64(d.document().pos)) }

// Next implements [ncwire.Decoder].
func (d *decoder) Next(ev *ncwire.Event) error {
	buf, pos := d.buf, d.pos
	if d.careful || pos+1 >= len(buf) {
		return d.step(ev)
	}
	if buf[pos] != '<' {
		return d.nextBlank(ev)
	}
	if buf[pos+1] == '/' {
		t := d.current
		if t.close == "" || !hasAt(buf, pos, t.close) {
			return d.step(ev)
		}
		ev.Kind, ev.Name = ncwire.End, t.name
		d.pos = pos + len(t.close)
		d.leave(t)
		return nil
	}

	t := d.guess.likely
	if t == nil || !hasAt(buf, pos, t.open) {
		if t = d.guess.other; t == nil || !hasAt(buf, pos, t.open) {
			return d.step(ev)
		}
		d.guess.learn(t)
	}
	pos += len(t.open)
	if len(t.slots) > 0 {
		if pos = d.fillSlots(t, pos); pos < 0 {
			return d.step(ev)
		}
	}
	t.describe(ev)
	if t.close == "" {
		ev.Kind, ev.Value = ncwire.Leaf, ncwire.Value{}
		d.pos, d.guess = pos, &t.next
		return nil
	}
	end := skipText(buf, pos)
	if end-pos <= d.Limits.ValueSize && hasAt(buf, end, t.close) {
		ev.Kind, ev.Value = ncwire.Leaf, ncwire.TextValue(buf[pos:end])
		d.pos, d.guess = end+len(t.close), &t.next
		return nil
	}
	if end = skipClass(buf, pos, classSpace); end-pos > d.Limits.ValueSize || !startsTag(buf, end) {
		return d.stepContent(t, pos, ev)
	}
	ev.Kind, d.pos = ncwire.Start, pos
	t.keep = d.current.keep.with(t.attrs)
	d.enter(t)
	return nil
}

// describe sets the fields that Start and Leaf share.
func (t *tag) describe(ev *ncwire.Event) {
	ev.Name, ev.Prefix, ev.Attrs, ev.Namespaces = t.name, t.prefix, t.attrs, t.namespaces
}

func startsTag(b []byte, i int) bool {
	return i+1 < len(b) && b[i] == '<' && classes[b[i+1]]&classNameStart != 0
}

// fillSlots reads the rest of a known tag, from its first attribute value at
// pos. It returns the position after the tag, or -1 if the input differs.
func (d *decoder) fillSlots(t *tag, pos int) int {
	for i := range t.slots {
		end := skipClass(d.buf, pos, classAttr)
		if end-pos > d.Limits.ValueSize || !hasAt(d.buf, end, t.slots[i].after) {
			return -1
		}
		t.attrs[i].Value = ncwire.TextValue(d.buf[pos:end])
		pos = end + len(t.slots[i].after)
	}
	return pos
}

// nextBlank is the quick path for indentation.
func (d *decoder) nextBlank(ev *ncwire.Event) error {
	buf, end := d.buf, d.pos
	for end < len(buf) && (buf[end] == ' ' || buf[end] == '\n' || buf[end] == '\t') {
		end++
	}
	between := startsTag(buf, end) || hasAt(buf, end, "</") && d.hasChild()
	if !between || d.atTop() || end-d.pos > d.Limits.ValueSize {
		return d.step(ev)
	}
	text := buf[d.pos:end]
	d.pos = end
	if d.SkipBlank && d.current.keep == 0 {
		return d.Next(ev)
	}
	ev.Kind, ev.Value = ncwire.Text, ncwire.TextValue(text)
	return nil
}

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
	d.pos, d.scratch = pos, d.scratch[:0]
	return d.finish(d.parseContent(t, ev))
}

// finish ends the careful path, and gives an error its place.
func (d *decoder) finish(err error) error {
	switch {
	case err == nil:
		d.careful = d.dtd != nil || len(d.pending) > 0
		return nil
	case err == io.EOF: //nolint:errorlint // parseTop's own signal, never wrapped
		d.careful, d.err = true, err
		return err
	case d.starved && !errors.Is(err, ncwire.ErrLimit):
		// What looked malformed was only cut short.
		err, d.pos = d.cutShort(), len(d.buf)
	case len(d.frames) > 0:
		err = fmt.Errorf("%w, in the text of entity %q", err, d.frames[len(d.frames)-1].entity.name)
	}
	w := d.document()
	offset := d.base + int64(w.pos)
	lines, lineStart := d.locate(w)
	d.careful, d.err = true, &ncwire.Error{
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
		if d.pos = skipClass(d.buf, d.pos, classSpace); d.pos < len(d.buf) {
			break
		}
		if d.slide(); d.more() {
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
		ev.Kind, ev.Name = ncwire.End, d.current.name
		return d.readEndTag()
	}
	return d.parseMarkup(ev)
}

func (d *decoder) parseMarkup(ev *ncwire.Event) error {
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
		ev.Kind, ev.Value, d.guess = ncwire.Leaf, ncwire.Value{}, &t.next
		return nil
	}
	return d.parseContent(t, ev)
}

// parseContent reads far enough past a start tag to tell a Start from a Leaf.
func (d *decoder) parseContent(t *tag, ev *ncwire.Event) error {
	t.keep = d.current.keep.with(t.attrs)
	d.enter(t)
	text, err := d.readText()
	if err != nil {
		return err
	}
	if d.at("</") {
		ev.Kind, ev.Value = ncwire.Leaf, ncwire.TextValue(text)
		return d.readEndTag()
	}
	if ev.Kind = ncwire.Start; d.keepsText(text) {
		d.pending = text
	}
	return nil
}
