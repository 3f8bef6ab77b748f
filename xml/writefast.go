package xml

import (
	"slices"

	"github.com/ncwire/ncwire"
)

// Write implements [ncwire.Encoder]. It takes a short, guessed tag and plain
// text itself, without a call, and hands on anything else.
func (e *encoder) Write(ev *ncwire.Event) error {
	n := len(e.buf)
	if n >= e.quickBelow {
		return e.step(ev)
	}
	// Nothing that is put in out counts until buf is extended over it.
	out := (*[slack]byte)(e.buf[n : n+slack])
	if ev.Kind == ncwire.End {
		t := e.current
		if n == e.tagEnd || t.shortClose.size == 0 {
			return e.step(ev)
		}
		t.shortClose.put((*[wide]byte)(out[:]))
		e.buf = e.buf[:n+t.shortClose.len()]
		e.leave(t)
		return nil
	}

	t := e.guess.likely
	if t == nil || t.name != ev.Name || t.shortOpen.size == 0 || len(ev.Attrs)|len(ev.Namespaces)|len(ev.Prefix) != 0 {
		return e.writeGuessed(ev)
	}
	t.shortOpen.put((*[wide]byte)(out[:]))
	n += t.shortOpen.len()
	if ev.Kind == ncwire.Start {
		e.buf = e.buf[:n]
		e.tagEnd = n
		e.enter(t)
		return nil
	}
	if ev.Kind != ncwire.Leaf {
		return e.step(ev)
	}
	if ev.Value.Kind() != ncwire.KindText {
		return e.writeTyped(t, n, ev)
	}

	// The text is copied and checked in pieces that overlap, never past its end.
	text, content := ev.Value.Bytes(), (*[shortText + wide]byte)(out[t.shortOpen.len():])
	var w, found uint64
	switch size := len(text); {
	case size == 0 || size > shortText:
		return e.writeGuessed(ev)
	case size >= 8:
		for i := 0; i < size-8; i += 8 {
			w = le.Uint64(text[i:])
			le.PutUint64(content[i:], w)
			found |= specials(w)
		}
		w = le.Uint64(text[size-8:])
		le.PutUint64(content[size-8:], w)
	case size >= 4:
		first, last := le.Uint32(text), le.Uint32(text[size-4:])
		le.PutUint32(content[:], first)
		le.PutUint32(content[size-4:], last)
		w = uint64(first)<<32 | uint64(last)
	default:
		first, middle, last := text[0], text[size/2], text[size-1]
		content[0], content[size/2], content[size-1] = first, middle, last
		w = ' '*eachByte&^0xffffff | uint64(first)<<16 | uint64(middle)<<8 | uint64(last)
	}
	if found|specials(w) != 0 {
		return e.writeGuessed(ev)
	}
	t.shortClose.put((*[wide]byte)(content[len(text):]))
	e.buf, e.guess = e.buf[:n+len(text)+t.shortClose.len()], &t.next
	return nil
}

// writeTyped finishes a leaf whose start tag has been put before n.
func (e *encoder) writeTyped(t *tag, n int, ev *ncwire.Event) error {
	if kind := ev.Value.Kind(); kind == ncwire.KindBinary || kind == ncwire.KindQName {
		return e.writeGuessed(ev)
	}
	e.buf, e.guess = append(ev.Value.Append(e.buf[:n]), t.close...), &t.next
	return nil
}

// writeGuessed writes an element of any kind, if it has one of the guessed tags.
func (e *encoder) writeGuessed(ev *ncwire.Event) error {
	if ev.Kind != ncwire.Start && ev.Kind != ncwire.Leaf {
		return e.step(ev)
	}
	t := e.guess.likely
	if !t.fits(ev) {
		t = e.guess.other
		if !t.fits(ev) {
			return e.step(ev)
		}
		e.guess.learn(t)
	}
	if err := e.writeTagged(t, ev); err != nil {
		return e.fail(err)
	}
	return nil
}

// fits reports whether t, which may be nil, was made for an event like ev. It
// compares what appendKey appends.
func (t *tag) fits(ev *ncwire.Event) bool {
	if t == nil || t.name != ev.Name || t.prefix != ev.Prefix ||
		len(t.attrs) != len(ev.Attrs) || !slices.Equal(t.given, ev.Namespaces) {
		return false
	}
	for i := range t.attrs {
		if a, b := &t.attrs[i], &ev.Attrs[i]; a.Name != b.Name || a.Prefix != b.Prefix || !sameScope(a.Value, b.Value) {
			return false
		}
	}
	return sameScope(t.content, contentOf(ev))
}

// sameScope reports whether two values need the same declarations.
func sameScope(v, w ncwire.Value) bool {
	return v.Kind() != ncwire.KindQName && w.Kind() != ncwire.KindQName ||
		needsScope(v) == needsScope(w) && v.QName().Space() == w.QName().Space()
}

func contentOf(ev *ncwire.Event) ncwire.Value {
	if ev.Kind == ncwire.Leaf {
		return ev.Value
	}
	return ncwire.Value{}
}
