package xml

// This file is the encoder's fast path. It writes an event whose tag is one of the
// two guesses, and never makes a tag or flushes.
//
// Write takes a short tag with short, plain text, with no call. It works in the
// buffer's spare capacity, where nothing counts until buf is extended over it, so
// it can give up at any point. Other elements go to writeGuessed, and from there
// to the slow path.
//
// The fast path either writes what the slow path would, or changes nothing. It does
// not keep a tag's blankRule, which only indentation needs. Once writeGuessed has
// found the tag it runs the slow path's own writeTagged, and so can fail as that does.

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
)

// Write implements [ncwire.Encoder].
func (h *encoderHandle) Write(ev *ncwire.Event) error {
	e := h.State
	n := len(e.buf)
	if n >= e.fastBelow {
		return e.writeSlow(ev) // the buffer is full, or the fast path is off
	}
	span := (*[leafSpan]byte)(e.buf[n : n+leafSpan])

	if ev.Kind == ncwire.End {
		t := e.current
		if e.endsWithStartTag() || !t.shortClose.exists() {
			return e.writeSlow(ev) // the element is empty, its name is long, or none is open
		}
		t.shortClose.put((*[tagWidth]byte)(span[:]))
		e.buf = e.buf[:n+t.shortClose.len()]
		e.leave(t)
		return nil
	}

	t := e.guess.likely
	if t == nil || t.name != ev.Name || !t.shortOpen.exists() || !isBare(ev) {
		return e.writeGuessed(ev) // not the likely tag, or more than a short name
	}
	t.shortOpen.put((*[tagWidth]byte)(span[:]))
	n += t.shortOpen.len()
	if ev.Kind == ncwire.Start {
		e.buf = e.buf[:n]
		e.tagEnd = n
		e.enter(t)
		return nil
	}
	if ev.Kind != ncwire.Leaf {
		return e.writeSlow(ev) // no element: its Name is left over from an earlier event
	}
	content := (*[shortText + tagWidth]byte)(span[t.shortOpen.len():])
	if ev.Value.Kind() != ncwire.KindText {
		if ev.Value.Kind() != ncwire.KindUint {
			return e.writeTyped(t, n, ev)
		}
		size := putUint((*[numberRoom]byte)(content[:]), ev.Value.Uint())
		t.shortClose.put((*[tagWidth]byte)(content[size:]))
		e.buf = e.buf[:n+size+t.shortClose.len()]
		e.pass(t)
		return nil
	}

	// The text is copied and checked at once. It has no slack, so its last piece is
	// loaded to end where it ends, overlapping the piece before.
	text := ev.Value.Bytes()
	var word, found uint64
	switch size := len(text); {
	case size == 0 || size > shortText:
		return e.writeGuessed(ev) // an empty-element tag, or long text
	case size >= wordSize:
		for i := 0; i < size-wordSize; i += wordSize {
			word = le.Uint64(text[i:])
			le.PutUint64(content[i:], word)
			found |= specials(word)
		}
		word = le.Uint64(text[size-wordSize:])
		le.PutUint64(content[size-wordSize:], word)
	case size >= 4:
		first := le.Uint32(text)
		last := le.Uint32(text[size-4:])
		le.PutUint32(content[:], first)
		le.PutUint32(content[size-4:], last)
		word = uint64(first)<<32 | uint64(last)
	default:
		// These three cover any text of one to three bytes. Spaces fill up the word.
		const padding = (' ' * eachByte) &^ 0xffffff
		first := text[0]
		middle := text[size/2]
		last := text[size-1]
		content[0] = first
		content[size/2] = middle
		content[size-1] = last
		word = padding | uint64(first)<<16 | uint64(middle)<<8 | uint64(last)
	}
	if found|specials(word) != 0 {
		return e.writeGuessed(ev) // the text needs escapes, or its UTF-8 checked
	}
	t.shortClose.put((*[tagWidth]byte)(content[len(text):]))
	e.buf = e.buf[:n+len(text)+t.shortClose.len()]
	e.pass(t)
	return nil
}

// isBare reports, with one branch, whether an event's tag is nothing but its name.
func isBare(ev *ncwire.Event) bool { return len(ev.Attrs)|len(ev.Namespaces)|len(ev.Prefix) == 0 }

// writeTyped finishes a leaf whose start tag has been put before n. Numbers and
// booleans are never empty and need no escapes.
func (e *encoder) writeTyped(t *tag, n int, ev *ncwire.Event) error {
	if kind := ev.Value.Kind(); kind == ncwire.KindBinary || kind == ncwire.KindQName {
		return e.writeGuessed(ev) // the first may be empty or too long, and the second needs a prefix
	}
	e.buf = append(ev.Value.Append(e.buf[:n]), t.close...)
	e.pass(t)
	return nil
}

// writeGuessed writes an element of any kind, if it has one of the guessed tags.
func (e *encoder) writeGuessed(ev *ncwire.Event) error {
	if !events.IsTag(ev) {
		return e.writeSlow(ev)
	}
	t := e.guess.likely
	if !t.fits(ev) {
		t = e.guess.other
		if !t.fits(ev) {
			return e.writeSlow(ev) // the tag must be looked up, or made
		}
		e.guess.learn(t)
	}
	if err := e.writeTagged(t, ev); err != nil {
		return e.fail(err)
	}
	return nil
}

// fits reports whether t, which may be nil, was made for an event like ev. It
// compares the name and what appendKey appends.
func (t *tag) fits(ev *ncwire.Event) bool {
	if t == nil || t.name != ev.Name || t.prefix != ev.Prefix {
		return false
	}
	if len(t.attrs) != len(ev.Attrs) || !slices.Equal(t.givenNamespaces, ev.Namespaces) {
		return false
	}
	for i := range t.attrs {
		had, has := &t.attrs[i], &ev.Attrs[i]
		if had.Name != has.Name || had.Prefix != has.Prefix || !sameScope(had.Value, has.Value) {
			return false
		}
	}
	return sameScope(t.content, contentOf(ev))
}

// sameScope reports whether two values need the same declarations.
func sameScope(v, w ncwire.Value) bool {
	if v.Kind() != ncwire.KindQName && w.Kind() != ncwire.KindQName {
		return true
	}
	return needsScope(v) == needsScope(w) && v.QName().Space() == w.QName().Space() && v.Prefix() == w.Prefix()
}

// contentOf returns the value of a Leaf. That of a Start is left over from an earlier event.
func contentOf(ev *ncwire.Event) ncwire.Value {
	if ev.Kind == ncwire.Leaf {
		return ev.Value
	}
	return ncwire.Value{}
}
