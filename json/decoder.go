package json

import (
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// The decoder has two paths. The quick one, in this file, takes a member that it
// has guessed, with a plain value and no annotation near. It never fails:
// whatever it does not recognise it leaves to the binder, which calls the reader.
type decoder struct {
	bind.Decoder
	reader reader
}

// Reset implements [ncwire.Decoder].
func (d *decoder) Reset(r io.Reader) {
	d.reader.reset(r)
	d.Restart()
}

// BitOffset returns how far into the message the decoder has come.
func (d *decoder) BitOffset() int64 { return 8 * d.reader.offset() }

// Next implements [ncwire.Decoder].
func (d *decoder) Next(ev *ncwire.Event) error {
	r := &d.reader
	if !d.Ready() || len(r.objects) == 0 {
		return d.Decoder.Next(ev)
	}
	o, buf := &r.objects[len(r.objects)-1], r.buf
	i := skipBlanks(buf, r.pos)
	if i == len(buf) || r.mayHaveNotes(o) {
		return d.Decoder.Next(ev)
	}
	switch c := buf[i]; {
	case c == '}' && !o.inList && d.Leave(ev):
		r.pos = i + 1
		r.pop(o)
		return nil
	case c == ']' && o.inList:
		r.pos = i + 1
		o.inList = false
		return d.Next(ev)
	case (c == ',') != (o.inList && o.listBegun || !o.inList && o.begun):
		return d.Decoder.Next(ev)
	case c == ',':
		i = skipBlanks(buf, i+1)
	}
	n := o.previous
	if !o.inList {
		n = r.guess(o, buf[i:])
		if n == nil {
			return d.Decoder.Next(ev)
		}
		i = skipBlanks(buf, i+len(n.Key)-len(","))
		if n.Repeated {
			return d.startList(ev, o, n, i)
		}
	}

	var size int
	var opens bool
	if n.Base != bind.Interior {
		ev.Value, size = plainValue(n, buf[i:])
	} else if i+1 < len(buf) && buf[i] == '{' && !n.IsAnyXML() {
		ev.Value = ncwire.Value{}
		size, opens = plainObject(buf[i:])
	}
	if size == 0 || size > r.value.max || i+size >= r.due || !d.Take(ev, n, false) {
		return d.Decoder.Next(ev)
	}
	r.pos = i + size
	o.previous = n
	o.guess = uint(n.Number)
	o.begun = true
	o.listBegun = true
	if opens {
		d.Enter(ev, n)
		r.push(n)
	}
	return nil
}

// startList enters the array that should be at buf[i].
func (d *decoder) startList(ev *ncwire.Event, o *object, n *bind.Node, i int) error {
	r := &d.reader
	if i+1 >= min(len(r.buf), r.due) || r.buf[i] != '[' || slices.Contains(r.lists[o.firstList:], n) {
		return d.Decoder.Next(ev)
	}
	r.pos = i + 1
	o.previous = n
	o.guess = uint(n.Number)
	o.begun = true
	r.enterList(o, n)
	return d.Next(ev)
}

// skipBlanks passes the white space that indentation is usually made of.
func skipBlanks(text []byte, i int) int {
	for i < len(text) && text[i] <= ' ' && (text[i] == ' ' || text[i] == '\n') {
		i++
	}
	return i
}

// plainObject returns the size of an empty object, or of the brace that opens
// one with members, or else 0.
func plainObject(text []byte) (size int, opens bool) {
	switch i := skipBlanks(text, 1); {
	case i < len(text) && text[i] == '"':
		return 1, true
	case i < len(text) && text[i] == '}':
		return i + 1, false
	}
	return 0, false
}

// plainValue reads the commonest values in one pass. For any other, size is 0.
func plainValue(n *bind.Node, text []byte) (v ncwire.Value, size int) {
	if len(text) < len("0}") {
		return v, 0
	}
	switch quoted := text[0] == '"'; n.Base {
	case schema.String, schema.Enumeration:
		end := 1 + plainLen(text[1:])
		if quoted && end < len(text) && text[end] == '"' && (n.Base == schema.String || n.Type.Labels.ByName(text[1:end]) != nil) {
			return ncwire.TextValue(text[1:end]), end + 1
		}
	case schema.Uint8, schema.Uint16, schema.Uint32:
		if number, end := leadingNumber(text); !inWord[text[end]] && number <= n.Base.Max() {
			return ncwire.UintValue(number), end
		}
	case schema.Int8, schema.Int16, schema.Int32:
		if number, end := leadingNumber(text); !inWord[text[end]] && number <= n.Base.Max() {
			return ncwire.IntValue(int64(number)), end
		}
	case schema.Uint64:
		if number, digits := leadingNumber(text[1:]); quoted && digits > 0 && text[1+digits] == '"' {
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

// leadingNumber reads digits up to a leading zero, an overflow or the last byte
// of text, whichever comes first.
func leadingNumber(text []byte) (n uint64, digits int) {
	const cannotOverflow = 19
	for _, c := range text[:min(len(text)-1, cannotOverflow)] {
		if c-'0' > 9 {
			break
		}
		n = 10*n + uint64(c-'0')
		digits = digits + 1
		if n == 0 {
			break
		}
	}
	return n, digits
}
