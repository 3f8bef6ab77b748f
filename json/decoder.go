package json

// This file is the decoder's fast path. It takes a member whose name it has
// guessed, or an entry of an open array, if the value is plain, all of it is in
// the buffer, and no annotation is near. The slow path is the binder's Next,
// which calls [reader.Read].
//
// The fast path never fails. It does exactly what the slow path would, or leaves
// the event to it with nothing changed, but for two things:
//
//   - The start and the end of an array make no event. Each is a step of its
//     own, which stands even if what follows goes to the slow path.
//   - It may have written the event's Value, which the slow path writes again.

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/lease"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A decoderHandle is the decoder that a caller holds, as package lease describes.
// It has the fast path.
type decoderHandle struct{ lease.Decoder[*decoder] }

// A decoder is the binder on a reader.
type decoder struct {
	bind.Decoder
	reader reader
}

// newDecoder returns a decoder that has yet to be reset.
func newDecoder(c *Codec) *decoder {
	d := new(decoder)
	d.reader.init(c.model, c.strict)
	d.Init(c.model, &d.reader)
	return d
}

// endedDecoder is the state of every handle that has given its own back.
var endedDecoder = &decoder{Decoder: bind.EndedDecoder()}

// Reset implements [ncwire.Decoder].
func (d *decoder) Reset(source io.Reader) {
	d.reader.reset(source)
	d.Restart()
}

// Redirect implements [lease.DecoderState].
func (d *decoder) Redirect(source io.Reader) { d.reader.Redirect(source) }

// BitOffset returns how far into the message the decoder has come.
func (d *decoder) BitOffset() int64 { return 8 * d.reader.Offset() }

// Next implements [ncwire.Decoder]. It is one function because a call for each
// of its paragraphs would cost as much as the work in them.
func (h *decoderHandle) Next(ev *ncwire.Event) error {
	d := h.State
	r := &d.reader
	if !d.Ready() || len(r.objects) == 0 {
		return d.Decoder.Next(ev) // the binder is busy, or the message is not open
	}
	o := r.innermost()
	buf := r.Buf
	i := skipBlanks(buf, r.Pos)
	if i >= len(buf) || r.mayHaveMetadata(o) {
		return d.Decoder.Next(ev) // the buffer needs filling, or searching for annotations
	}

	// Punctuation: an end, or the comma before a member or an entry.
	inArray := o.state.inArray()
	switch c := buf[i]; {
	case c == ',' && o.state.needsComma():
		i = skipBlanks(buf, i+1)
	case c == '}' && !inArray:
		if !d.Leave(ev) {
			return d.Decoder.Next(ev) // the object is no element, so it has no End
		}
		r.Pos = i + 1
		r.pop(o)
		return nil
	case c == ']' && inArray:
		r.Pos = i + 1
		o.state = afterMember
		return d.Next(ev)
	case o.state.needsComma():
		return d.Decoder.Next(ev) // a fault, or unusual white space
	}

	// The name. An entry has that of its array.
	n := o.member
	if !inArray {
		n = r.guess(o, buf[i:])
		if n == nil {
			return d.Decoder.Next(ev) // the slow path looks it up, and mends the guess
		}
		i = skipBlanks(buf, i+len(n.Key)-len(","))
		if n.Repeated {
			return d.startArray(ev, o, n, i)
		}
	}

	// The value. Only the slow path can tell what an anyxml node holds.
	var size int
	var hasMembers bool
	if n.Base != bind.Interior {
		ev.Value, size = plainValue(n, buf[i:])
	} else if i+1 < len(buf) && buf[i] == '{' && !n.IsAnyXML() {
		ev.Value = ncwire.Value{}
		size, hasMembers = plainObject(buf[i:])
	}
	if size == 0 || size > r.valueBound.max {
		return d.Decoder.Next(ev) // the value is not plain, or may be too long
	}
	if i+size >= r.refillAt {
		return d.Decoder.Next(ev) // its annotations may lie beyond the buffer
	}
	if !d.Take(ev, n, false) {
		return d.Decoder.Next(ev) // the member is out of order, or needs the binder
	}

	// The binder has taken the event, so the reader moves past it.
	r.Pos = i + size
	o.setMember(n)
	o.state |= commaBit
	if hasMembers {
		d.Enter(ev, n)
		r.push(n)
	}
	return nil
}

// Next is the way to the fast path from within.
func (d *decoder) Next(ev *ncwire.Event) error {
	var h decoderHandle
	h.State = d
	return h.Next(ev)
}

// startArray enters the array of n, which should be at Buf[i], and goes on to
// the next event.
func (d *decoder) startArray(ev *ncwire.Event, o *object, n *bind.Node, i int) error {
	r := &d.reader
	if i+1 >= min(len(r.Buf), r.refillAt) {
		return d.Decoder.Next(ev) // the buffer needs filling
	}
	if r.Buf[i] != '[' || r.hasHadArray(o, n) {
		return d.Decoder.Next(ev) // a fault, or unusual white space
	}
	r.Pos = i + 1
	o.setMember(n)
	r.enterArray(o, n)
	return d.Next(ev)
}

// skipBlanks passes the white space that indentation is usually made of.
func skipBlanks(text []byte, i int) int {
	// The first comparison alone settles compact text.
	for i < len(text) && text[i] <= ' ' && (text[i] == ' ' || text[i] == '\n') {
		i++
	}
	return i
}

// plainObject returns the size of an empty object, or of the brace that opens
// one with members, or else 0.
func plainObject(text []byte) (size int, hasMembers bool) {
	switch i := skipBlanks(text, 1); {
	case i < len(text) && text[i] == '"':
		return 1, true
	case i < len(text) && text[i] == '}':
		return i + 1, false
	}
	return 0, false
}

// plainValue reads the commonest values in one pass: strings with nothing to
// unescape or validate, integers without a sign, and literals, each as RFC 7951
// section 6 writes it. For any other, size is 0.
func plainValue(n *bind.Node, text []byte) (v ncwire.Value, size int) {
	if len(text) < len("0}") {
		return v, 0 // only the byte after a number shows that it has ended
	}
	quoted := text[0] == '"'
	switch n.Base {
	case schema.String, schema.Enumeration:
		end := 1 + plainLen(text[1:])
		if !quoted || end >= len(text) || text[end] != '"' {
			break
		}
		if n.Base == schema.String || n.Type.Labels.ByName(text[1:end]) != nil {
			return ncwire.TextValue(text[1:end]), end + 1
		}
	case schema.Uint8, schema.Uint16, schema.Uint32:
		// Without digits, end is 0 and so is the size.
		number, end := leadingNumber(text)
		if !inWord[text[end]] && number <= n.Base.Max() {
			return ncwire.UintValue(number), end
		}
	case schema.Int8, schema.Int16, schema.Int32:
		number, end := leadingNumber(text)
		if !inWord[text[end]] && number <= n.Base.Max() {
			return ncwire.IntValue(int64(number)), end
		}
	case schema.Uint64:
		number, digits := leadingNumber(text[1:])
		if quoted && digits > 0 && text[1+digits] == '"' {
			return ncwire.UintValue(number), digits + len(`""`)
		}
	case schema.Boolean:
		if startsWithWord(text, "false") {
			return ncwire.BoolValue(false), len("false")
		}
		if startsWithWord(text, "true") {
			return ncwire.BoolValue(true), len("true")
		}
	case schema.Empty:
		if startsWithWord(text, "[null]") {
			return v, len("[null]")
		}
	}
	return v, 0
}

func startsWithWord(text []byte, word string) bool {
	return len(text) > len(word) && string(text[:len(word)]) == word && !inWord[text[len(word)]]
}

// leadingNumber reads the digits that text starts with. It stops after a leading
// zero, before an overflow, and before the last byte of text, so that the caller
// can always look at text[digits] to see whether the number has ended.
func leadingNumber(text []byte) (n uint64, digits int) {
	const cannotOverflow = 19
	for _, c := range text[:min(len(text)-1, cannotOverflow)] {
		if !isDigit(c) {
			break
		}
		n = 10*n + uint64(c-'0')
		digits++
		if n == 0 {
			break
		}
	}
	return n, digits
}
