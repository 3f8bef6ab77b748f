package xml

// The decoder has two paths.
//
// The fast path (readfast.go) starts at Next, and only compares buffered input
// with the tags that it expects. The slow path starts at nextSlow, knows all of
// XML, and reads input as it goes. This file holds its outline: which event comes
// next, and where an error is. Below that:
//
//	input.go           the window, and the smallest pieces of syntax
//	prolog.go          the XML declaration, comments and processing instructions
//	readtag.go         start and end tags, and their namespaces
//	readtext.go        character data and attribute values
//	entity.go          references
//	dtd.go, dtddecl.go the DOCTYPE and its internal subset
//	memory.go          what is held, and what outlives a message
//
// Sections and productions are those of XML 1.0, fifth edition. Methods named
// parse fill in an event; those named read consume input and return it.

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/lease"
	"github.com/ncwire/ncwire/internal/base/names"
)

type decoder struct {
	// The window is on the document, or on the text of the innermost open entity.
	buffer.Window
	// fastBelow is the position up to which the fast path may run. It is len(Buf),
	// or 0 when the slow path must have the next event.
	fastBelow int
	tagTree
	Options
	reading

	scratch []byte // the values of this event that differ from their source
	lexed   lexedTag
	names   names.Cache
	quota   buffer.Quota // counts the declarations of the DTD
	lease.Ticket
}

// reading is the decoder's state within one message. Reset zeroes it whole.
type reading struct {
	phase     phase
	outcome   error  // in phaseOver
	pending   []byte // in phaseTextPending
	pendingAt int64  // the offset of pending

	lines       buffer.Lines
	starved     bool // the slow path has asked for input that was not there
	lookahead   lookahead
	scratchPeak int

	standalone bool
	dtd        *dtd
	entities   []openEntity // the outermost first
	expanded   int64        // bytes that the input did not hold, for Limits.Expansion
}

// A phase says what the next call of Next does.
//
//	phaseStart        -> phaseEvents       once the XML declaration is read, if there is one
//	phaseEvents       -> phaseTextPending  with a Start event whose element begins with text
//	phaseTextPending  -> phaseEvents       with the Text event
//	any               -> phaseOver         at the end of the input, or at an error
type phase uint8

const (
	phaseStart       phase = iota // finds the encoding
	phaseEvents                   // reads an event; the fast path runs in no other phase
	phaseTextPending              // yields the text that was read to tell a Start from a Leaf
	phaseOver                     // returns the outcome again
)

// newDecoder returns a decoder that has yet to be reset.
func newDecoder(options Options) *decoder {
	d := &decoder{Options: options}
	d.root.shortClose = notShort // no end tag closes the document
	return d
}

// Reset implements [ncwire.Decoder].
func (d *decoder) Reset(r io.Reader) {
	if d.inEntity() {
		d.Window = *d.document()
	}
	d.rewind()
	d.recycle(r)
	d.reading = reading{}
	d.fastBelow = 0
}

// BitOffset implements [events.Locator].
func (d *decoder) BitOffset() int64 {
	if d.phase == phaseTextPending {
		return 8 * d.pendingAt
	}
	return 8 * d.document().Offset()
}

// Next is the way to the fast path from within.
func (d *decoder) Next(ev *ncwire.Event) error {
	var h decoderHandle
	h.State = d
	return h.Next(ev)
}

// nextSlow reads an event by the slow path.
func (d *decoder) nextSlow(ev *ncwire.Event) error {
	switch d.phase {
	case phaseOver:
		return d.outcome
	case phaseStart:
		d.phase = phaseEvents
		if err := d.finish(d.readStart()); err != nil {
			return err
		}
		return d.Next(ev)
	case phaseTextPending:
		d.phase = phaseEvents
		setText(ev, ncwire.Text, d.pending)
		return d.finish(nil)
	}

	// The last event has expired, and with it all that it borrowed.
	d.clearScratch()
	if d.atTop() {
		return d.finish(d.parseOutside(ev))
	}
	d.slide()
	return d.finish(d.parseInside(ev))
}

// nextSlowContent takes over from the fast path, which has matched a start tag
// that ends at pos, but cannot read its content.
func (d *decoder) nextSlowContent(t *tag, pos int, ev *ncwire.Event) error {
	if isMostlyRead(&d.Window) {
		// Sliding would spoil the attribute values, so the tag is read again after it.
		return d.nextSlow(ev)
	}
	d.Pos = pos
	d.clearScratch()
	return d.finish(d.parseContent(t, ev))
}

// setText makes ev an event of a kind that has text.
func setText(ev *ncwire.Event, kind ncwire.Kind, text []byte) {
	ev.Kind = kind
	ev.Value = ncwire.TextValue(text)
}

// finish ends every call of the slow path, and decides whether the fast path may
// have the next event. It knows neither entities nor defaults, and takes short
// text without measuring it.
func (d *decoder) finish(err error) error {
	d.fastBelow = 0
	if err != nil {
		return d.stop(err)
	}
	if d.phase == phaseEvents && d.dtd == nil && d.Limits.ValueSize >= shortText {
		d.fastBelow = len(d.Buf)
	}
	return nil
}

// stop ends the message, and gives an error its place. Callers return its result
// at once, since it may have given the decoder back.
func (d *decoder) stop(cause error) error {
	d.phase = phaseOver
	switch {
	case events.AtEnd(cause):
		d.outcome = cause
		d.GiveBack()
		return cause
	case d.starved && !errors.Is(cause, ncwire.ErrLimit):
		// What looked malformed was only cut short.
		cause = d.cutShort()
		d.Pos = len(d.Buf)
	case d.inEntity():
		cause = fmt.Errorf("%w, in the text of entity %q", cause, d.innermostEntity().name)
	}
	w := d.document()
	line, column := d.lines.Locate(w, w.Pos)
	d.outcome = &ncwire.Error{Format: formatName, Offset: w.Offset(), Line: line, Column: column, Path: d.path(), Err: cause}
	return d.outcome
}

// cutShort says why the input ended too early.
func (d *decoder) cutShort() error {
	switch w := d.document(); {
	case !w.Ended():
		return w.Err
	case !d.atTop():
		return fmt.Errorf("%w: <%s> is not closed", io.ErrUnexpectedEOF, d.current.qualifiedName())
	case d.hasChild():
		return io.ErrUnexpectedEOF
	}
	return fmt.Errorf("%w: the input holds no whole element", io.ErrUnexpectedEOF)
}

// parseOutside reads the next event outside every element.
func (d *decoder) parseOutside(ev *ncwire.Event) error {
	if !d.discardSpace() {
		isWhole := d.Fragment || d.hasChild()
		if isWhole && d.Ended() {
			return io.EOF
		}
		return io.ErrUnexpectedEOF
	}
	d.slide()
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

// discardSpace consumes white space between events, and reports whether anything
// follows. Unlike skipSpace it slides, so any amount takes no memory.
func (d *decoder) discardSpace() bool {
	for {
		d.Pos = skipClass(d.Buf, d.Pos, classSpace)
		if d.Pos < len(d.Buf) {
			return true
		}
		// Most likely the message has ended, and sliding would count its lines for nothing.
		if d.Full() {
			d.slide()
		}
		if !d.more() {
			return false
		}
	}
}

// strayText explains text outside every element.
func (d *decoder) strayText() error {
	r, size := d.peekRune()
	hint := ""
	switch {
	case isInvalidUTF8(r, size):
		return d.skipChar()
	case r == ']' || r == '#':
		hint = " (NETCONF framing: are these several messages?)"
	case r == '\u00a0':
		hint = " (a no-break space is text: indent with plain spaces)"
	}
	return fault.Malformed("text outside any element, starting with %q%s", r, hint)
}

// parseInside reads the next event inside an element (production 43).
func (d *decoder) parseInside(ev *ncwire.Event) error {
	text, err := d.readText()
	if err != nil {
		return err
	}
	if d.admitText(text) {
		setText(ev, ncwire.Text, text)
		return nil
	}
	switch {
	case d.peek() == '&':
		return d.parseEntityRef(ev)
	case d.at("</"):
		ev.Kind = ncwire.End
		ev.Name = d.current.name
		return d.readEndTag()
	}
	return d.parseMarkup(ev)
}

// parseMarkup reads a comment, a processing instruction or the start of an element.
func (d *decoder) parseMarkup(ev *ncwire.Event) error {
	if d.inEntity() {
		if err := d.expand(expansionCost); err != nil {
			return err
		}
	}
	switch {
	case d.at("<!--"):
		d.lookahead.pass()
		return d.parseComment(ev)
	case d.at("<?"):
		d.lookahead.pass()
		return d.parseProcInst(ev)
	case d.atTop() && d.hasChild() && !d.Fragment:
		return fault.Malformed("a second top-level element (read bare data as a fragment)")
	}

	t, err := d.readStartTag()
	if err != nil {
		return err
	}
	t.describe(ev)
	if t.isEmptyElement() {
		ev.Kind = ncwire.Leaf
		ev.Value = ncwire.Value{}
		d.pass(t)
		return nil
	}
	return d.parseContent(t, ev)
}

// parseContent reads far enough past a start tag to tell a Start from a Leaf.
func (d *decoder) parseContent(t *tag, ev *ncwire.Event) error {
	t.blanks = d.current.blanks.inherit(t.attrs)
	d.enter(t)
	textAt := d.document().Offset()
	text, err := d.readText()
	if err != nil {
		return err
	}
	// With text that may use prefixes, an encoder may repeat their declarations.
	if d.inEntity() && bytes.IndexByte(text, ':') >= 0 {
		if err := d.expand(t.declared); err != nil {
			return err
		}
	}
	if d.at("</") {
		setText(ev, ncwire.Leaf, text)
		return d.readEndTag()
	}

	ev.Kind = ncwire.Start
	if d.admitText(text) {
		d.phase = phaseTextPending
		d.pending = text
		d.pendingAt = textAt
	}
	return nil
}
