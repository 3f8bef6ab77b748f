package xml

import (
	"bytes"
	"math/bits"

	"github.com/ncwire/ncwire"
)

// The quick path recognises what is already whole in the buffer and needs no
// change: a guessed tag, plain text, the end tag that is due. It never fails.
// Whatever it does not recognise it leaves untouched to step.

// Next implements [ncwire.Decoder]. It takes short tags and short text itself,
// without a call, and hands on anything longer.
func (d *decoder) Next(ev *ncwire.Event) error {
	pos := d.pos
	if pos >= d.quickBelow {
		return d.step(ev)
	}
	// b may reach past the input, so nothing counts until its end is checked.
	b := (*[slack]byte)(d.buf[pos : pos+slack])
	if b[0] != '<' {
		return d.nextBlank(ev)
	}
	if b[1] == '/' {
		t := d.current
		pos += t.shortClose.len()
		if !t.shortClose.starts((*[wide]byte)(b[:])) || pos > len(d.buf) {
			return d.nextEnd(ev)
		}
		ev.Kind = ncwire.End
		ev.Name = t.name
		d.pos = pos
		d.leave(t)
		return nil
	}

	t := d.guess.likely
	if t == nil || !t.shortOpen.starts((*[wide]byte)(b[:])) {
		return d.nextTag(ev)
	}
	start := t.shortOpen.len()
	if b[start] == '<' && classes[b[start+1]]&classNameStart != 0 && pos+start+1 < len(d.buf) && t.close != "" {
		t.describe(ev)
		ev.Kind = ncwire.Start
		d.pos = pos + start
		t.keep = d.current.keep
		d.enter(t)
		return nil
	}
	content := (*[shortText + 2*wide]byte)(b[start:])
	for i := 0; i < shortText; i += 8 {
		found := specials(le.Uint64(content[i:]))
		if found == 0 {
			continue
		}
		size := i + bits.TrailingZeros64(found)/8
		end := pos + start + size + t.shortClose.len()
		if !t.shortClose.starts((*[wide]byte)(content[size:])) || end > len(d.buf) {
			break
		}
		ev.Kind, ev.Value, d.pos, d.guess = ncwire.Leaf, ncwire.TextValue(content[:size]), end, &t.next
		t.describe(ev)
		return nil
	}
	if pos+start > len(d.buf) {
		return d.step(ev)
	}
	return d.nextContent(t, pos+start, ev)
}

// describe sets the fields that Start and Leaf share.
func (t *tag) describe(ev *ncwire.Event) {
	ev.Name = t.name
	ev.Prefix = t.prefix
	ev.Attrs = t.attrs
	ev.Namespaces = t.namespaces
}

// nextEnd reads an end tag of any length.
func (d *decoder) nextEnd(ev *ncwire.Event) error {
	t := d.current
	if d.atTop() || !hasAt(d.buf, d.pos, t.close) {
		return d.step(ev)
	}
	ev.Kind = ncwire.End
	ev.Name = t.name
	d.pos += len(t.close)
	d.leave(t)
	return nil
}

// nextTag reads either of the guessed tags, of any length and with attributes.
func (d *decoder) nextTag(ev *ncwire.Event) error {
	t := d.guess.likely
	if t == nil || t.shortOpen.size > 0 || !hasAt(d.buf, d.pos, t.open) {
		t = d.guess.other
		if t == nil || !hasAt(d.buf, d.pos, t.open) {
			return d.step(ev)
		}
		d.guess.learn(t)
	}
	pos := d.pos + len(t.open)
	for i := range t.slots {
		end := skipClass(d.buf, pos, classAttr)
		if end-pos > d.Limits.ValueSize || !hasAt(d.buf, end, t.slots[i].after) {
			return d.step(ev)
		}
		t.attrs[i].Value = ncwire.TextValue(d.buf[pos:end])
		pos = end + len(t.slots[i].after)
	}
	return d.nextContent(t, pos, ev)
}

// nextContent looks at what follows a start tag, from pos, to tell a Start from a Leaf.
func (d *decoder) nextContent(t *tag, pos int, ev *ncwire.Event) error {
	buf := d.buf
	t.describe(ev)
	if t.close == "" {
		ev.Kind = ncwire.Leaf
		ev.Value = ncwire.Value{}
		d.pos = pos
		d.guess = &t.next
		return nil
	}
	if end := skipBlank(buf, pos); startsTag(buf, end) && end-pos <= d.Limits.ValueSize {
		t.keep = d.current.keep.with(t.attrs)
		if d.SkipBlank && t.keep == 0 {
			pos = end
		}
		ev.Kind = ncwire.Start
		d.pos = pos
		d.enter(t)
		return nil
	}
	end := skipText(buf, pos)
	if end-pos > d.Limits.ValueSize || !hasAt(buf, end, t.close) {
		return d.stepContent(t, pos, ev)
	}
	ev.Kind, ev.Value = ncwire.Leaf, ncwire.TextValue(buf[pos:end])
	d.pos = end + len(t.close)
	d.guess = &t.next
	return nil
}

func startsTag(b []byte, i int) bool {
	return i+1 < len(b) && b[i] == '<' && classes[b[i+1]]&classNameStart != 0
}

// nextBlank reads indentation.
func (d *decoder) nextBlank(ev *ncwire.Event) error {
	buf, pos := d.buf, d.pos
	end := skipBlank(buf, pos)
	between := startsTag(buf, end) || hasAt(buf, end, "</") && d.hasChild()
	if !between || d.atTop() || end-pos > d.Limits.ValueSize {
		return d.step(ev)
	}
	if d.SkipBlank && d.current.keep == 0 {
		d.pos = end
		return d.Next(ev)
	}
	if bytes.IndexByte(buf[pos:end], '\r') >= 0 {
		return d.step(ev)
	}
	ev.Kind, ev.Value, d.pos = ncwire.Text, ncwire.TextValue(buf[pos:end]), end
	return nil
}
