package xml

// This file is the decoder's fast path. It recognises what is already whole in the
// window and needs no change: a guessed tag, plain text, the end tag that is due.
// It never reads input and never fails.
//
// Next takes short tags and short text with no call. What is longer goes to
// nextEnd, nextTag, nextContent or nextBlank, and from there to the slow path.
//
// The fast path either yields the event that the slow path would, or leaves Pos
// and the open elements as they were. It may by then have written to the event, to
// a guess and to a tag's attribute values, all of which the slow path sets anew.
// There are two exceptions, neither of which changes an event: nextBlank consumes
// blank text that the slow path would drop too, and nextSlowContent carries on
// after a start tag that has matched.

import (
	"bytes"

	"github.com/ncwire/ncwire"
)

// Next implements [ncwire.Decoder].
func (h *decoderHandle) Next(ev *ncwire.Event) error {
	d := h.State
	pos := d.Pos
	if pos >= d.fastBelow {
		return d.nextSlow(ev) // the window is used up, or the fast path is off
	}
	// The span may reach past the input, into what an earlier message left there.
	// So no match counts until its end is checked against len(d.Buf).
	span := (*[leafSpan]byte)(d.Buf[pos : pos+leafSpan])
	if span[0] != '<' {
		return d.nextBlank(ev) // text between tags
	}

	if span[1] == '/' {
		t := d.current
		end := pos + t.shortClose.len()
		if !t.shortClose.matches((*[tagWidth]byte)(span[:])) || end > len(d.Buf) {
			return d.nextEnd(ev) // long, wrong, or cut by the end of the window
		}
		ev.Kind = ncwire.End
		ev.Name = t.name
		d.Pos = end
		d.leave(t)
		return nil
	}

	t := d.guess.likely
	if t == nil || !t.shortOpen.matches((*[tagWidth]byte)(span[:])) {
		return d.nextTag(ev) // long, with attributes, or not the likely one
	}
	tagSize := t.shortOpen.len()
	content := (*[shortText + tagBound]byte)(span[tagSize:])
	contentAt := pos + tagSize

	// A start tag right after this one makes the event a Start.
	if content[0] == '<' && inClass(content[1], classNameStart) && contentAt+1 < len(d.Buf) && !t.isEmptyElement() {
		ev.Kind = ncwire.Start
		d.Pos = contentAt
		t.blanks = d.current.blanks // a short tag has no xml:space
		t.describe(ev)
		d.enter(t)
		return nil
	}

	// Plain text up to the end tag makes it a Leaf. An empty-element tag does not
	// get through, since its shortClose matches nothing.
	for i := 0; i < shortText; i += wordSize {
		found := specials(le.Uint64(content[i:]))
		if found == 0 {
			continue
		}
		textSize := i + firstNonZero(found)
		if !t.shortClose.matches((*[tagWidth]byte)(content[textSize:])) {
			break // something else ends the plain text
		}
		end := contentAt + textSize + t.shortClose.len()
		if end > len(d.Buf) {
			break // the end tag is not all input
		}
		ev.Kind = ncwire.Leaf
		d.Pos = end
		t.describe(ev)
		d.pass(t)
		ev.Value = ncwire.TextValue(content[:textSize])
		return nil
	}

	if contentAt > len(d.Buf) {
		return d.nextSlow(ev) // the tag matched bytes that are not input
	}
	return d.nextContent(t, contentAt, ev) // the content is long, indented or not plain
}

// describe sets the fields that Start and Leaf share.
//
// All loads come before all stores. Pointer stores with no load between them share
// one test of the write barrier, which saves several percent of decoding. For the
// same reason Next follows this with its other pointer stores.
func (t *tag) describe(ev *ncwire.Event) {
	name, prefix := t.name, t.prefix
	attrs, namespaces := t.attrs, t.namespaces
	ev.Name = name
	ev.Prefix = prefix
	ev.Attrs = attrs
	ev.Namespaces = namespaces
}

// nextEnd reads an end tag of any length.
func (d *decoder) nextEnd(ev *ncwire.Event) error {
	t := d.current
	if d.atTop() || !hasAt(d.Buf, d.Pos, t.close) {
		return d.nextSlow(ev) // an error, white space before the ">", or more input is needed
	}
	ev.Kind = ncwire.End
	ev.Name = t.name
	d.Pos += len(t.close)
	d.leave(t)
	return nil
}

// nextTag reads either of the guessed tags, of any length and with attributes.
func (d *decoder) nextTag(ev *ncwire.Event) error {
	t := d.guess.likely
	// If the likely tag is short, Next has tried it.
	if t == nil || t.shortOpen.exists() || !hasAt(d.Buf, d.Pos, t.open) {
		t = d.guess.other
		if t == nil || !hasAt(d.Buf, d.Pos, t.open) {
			return d.nextSlow(ev) // another tag, or other markup
		}
		d.guess.learn(t)
		if t.shortOpen.exists() {
			return d.Next(ev) // for which it is the likely tag
		}
	}

	pos := d.Pos + len(t.open)
	for i := range t.slots {
		end := skipClass(d.Buf, pos, classAttr)
		if end-pos > d.Limits.ValueSize {
			return d.nextSlow(ev) // which reports the limit
		}
		after := t.slots[i].after
		if !hasAt(d.Buf, end, after) {
			return d.nextSlow(ev) // the value is not plain, or the tag goes on differently
		}
		t.attrs[i].Value = ncwire.TextValue(d.Buf[pos:end])
		pos = end + len(after)
	}
	return d.nextContent(t, pos, ev)
}

// nextContent looks at what follows a start tag, from pos, to tell a Start from a Leaf.
func (d *decoder) nextContent(t *tag, pos int, ev *ncwire.Event) error {
	buf := d.Buf
	t.describe(ev)
	if t.isEmptyElement() {
		ev.Kind = ncwire.Leaf
		ev.Value = ncwire.Value{}
		d.Pos = pos
		d.pass(t)
		return nil
	}

	// Indentation and a child make a Start. If the indentation is kept, it is the next event.
	childAt := skipBlank(buf, pos)
	if startsTag(buf, childAt) && childAt-pos <= d.Limits.ValueSize {
		t.blanks = d.current.blanks.inherit(t.attrs)
		if d.skipsBlanksIn(t) {
			pos = childAt
		}
		ev.Kind = ncwire.Start
		d.Pos = pos
		d.enter(t)
		return nil
	}

	end := skipText(buf, pos)
	if end-pos > d.Limits.ValueSize || !hasAt(buf, end, t.close) {
		return d.nextSlowContent(t, pos, ev) // too long, not plain, mixed, or more input is needed
	}
	setText(ev, ncwire.Leaf, buf[pos:end])
	d.Pos = end + len(t.close)
	d.pass(t)
	return nil
}

// nextBlank reads indentation: blank text before a child, or after the last one.
func (d *decoder) nextBlank(ev *ncwire.Event) error {
	buf := d.Buf
	pos := d.Pos
	end := skipBlank(buf, pos)
	isIndentation := startsTag(buf, end) || (hasAt(buf, end, "</") && d.hasChild())
	if !isIndentation {
		return d.nextSlow(ev) // other text, or it takes more to tell
	}
	if d.atTop() || end-pos > d.Limits.ValueSize {
		return d.nextSlow(ev) // which has no event for the first, and an error for the second
	}
	if d.skipsBlanksIn(d.current) {
		d.Pos = end
		return d.Next(ev)
	}
	if bytes.IndexByte(buf[pos:end], '\r') >= 0 {
		return d.nextSlow(ev) // line ends need normalising
	}
	setText(ev, ncwire.Text, buf[pos:end])
	d.Pos = end
	return nil
}
