package cbor

import (
	"encoding/binary"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// The decoder has two paths. The quick one, in this file, takes the common
// members that are whole in the buffer. It never fails: whatever it does not
// recognise it leaves untouched to the binder, which calls the reader.
type decoder struct {
	bind.Decoder
	reader reader
}

func newDecoder(model *bind.Model, r io.Reader) *decoder {
	d := &decoder{reader: reader{model: model, parser: schema.Parser{Schema: model.Schema}}}
	in, limits := &d.reader.input, &model.Limits
	in.valueSize = limits.ValueSize
	in.tooLong = ncwire.LimitValueSize
	if limits.Memory < limits.ValueSize {
		in.valueSize = limits.Memory
		in.tooLong = ncwire.LimitMemory
	}
	d.Init(model, &d.reader)
	d.Reset(r)
	return d
}

// Reset implements [ncwire.Decoder].
func (d *decoder) Reset(r io.Reader) {
	d.reader.restart(r)
	d.Restart()
}

// BitOffset returns how much of the input has been consumed.
func (d *decoder) BitOffset() int64 { return 8 * d.reader.offset() }

// A view is the next bytes of the buffer, of which the last may be stale.
type view = [slack]byte

// headAt reads a head at an offset of at most longestHead. What it returns means
// nothing if the low bits of the first byte are past eightBytes.
func headAt(v *view, at int) (first byte, arg uint64, end int) {
	first = v[at&15]
	low := first &^ majorMask
	if low < oneByte {
		return first, uint64(low), at + 1
	}
	size := 1 << ((low - oneByte) & 7)
	return first, binary.BigEndian.Uint64(v[at&15+1:]) >> ((64 - 8*size) & 63), at + 1 + size
}

// holds reports whether the buffer has a string of an allowed size at pos.
func (in *input) holds(pos int, size uint64) bool {
	return size <= uint64(min(len(in.buf)-pos, in.valueSize))
}

// Next implements [ncwire.Decoder].
func (d *decoder) Next(ev *ncwire.Event) error {
	r := &d.reader
	l := r.level
	if !d.Ready() || !l.quick || r.owed {
		return d.Decoder.Next(ev)
	}
	if l.list != nil && l.entries == 0 {
		l.list = nil
	}
	start, at := r.pos, 0 // of the view, and of the value in it
	v := (*view)(r.buf[start : start+slack])
	n, left, reference := l.list, l.left, l.listSID
	if n == nil {
		if left == 0 {
			if !d.Leave(ev) {
				return d.Decoder.Next(ev)
			}
			r.level = l.outer
			return nil
		}
		first, arg, end := headAt(v, 0)
		switch {
		case first&^majorMask > eightBytes || int64(arg) < 0 || start+end > len(r.buf):
		case first < majorBytes:
			n, at = l.members.ByNumber((int64(arg)^-int64(first>>5))+l.bias), end
			if n != nil {
				reference = n.SID
			}
		case first&majorMask == majorText && r.holds(start+end, arg):
			start += end + int(arg)
			n = l.members.ByMemberName(r.buf[start-int(arg):start], l.previous)
			l.previous = n
			reference = 0
			v = (*view)(r.buf[start : start+slack])
		}
		if n == nil {
			return d.Decoder.Next(ev)
		}
		if left > 0 {
			left--
		}
		if n.Repeated {
			return d.startList(ev, n, start+at, left, reference)
		}
	}

	first, arg, end := headAt(v, at)
	pos := start + end
	if first&^majorMask > eightBytes || pos > len(r.buf) {
		return d.Decoder.Next(ev)
	}
	var ok bool
	switch m := first & majorMask; n.Base {
	case schema.Uint8, schema.Uint16, schema.Uint32, schema.Uint64:
		ev.Value, ok = ncwire.UintValue(arg), m == majorUint && arg <= n.Base.Max()
	case schema.Int8, schema.Int16, schema.Int32, schema.Int64:
		ev.Value, ok = ncwire.IntValue(int64(arg)^-int64(m>>5)), m <= majorNegative && arg <= n.Base.Max()
	case schema.String:
		if m == majorText && r.holds(pos, arg) {
			text := r.buf[pos : pos+int(arg)]
			ev.Value, pos, ok = ncwire.TextValue(text), pos+len(text), bind.IsUTF8(text)
		}
	case schema.Binary:
		if m == majorBytes && r.holds(pos, arg) {
			ev.Value, pos, ok = ncwire.BinaryValue(r.buf[pos:pos+int(arg)]), pos+int(arg), true
		}
	case schema.Boolean:
		ev.Value, ok = ncwire.BoolValue(first == simpleTrue), first == simpleTrue || first == simpleFalse
	case schema.Empty:
		ev.Value = ncwire.Value{}
		ok = first == simpleNull
	case schema.Enumeration:
		if label := n.Type.Labels.ByValue(int64(arg)); label != nil {
			ev.Value, ok = ncwire.StringValue(label.Name), m == majorUint && int64(arg) >= 0
		}
	case bind.Interior:
		ev.Value = ncwire.Value{}
		ok = m == majorMap && int64(arg) >= 0
	}
	if !ok || !d.Take(ev, n, left == 0) {
		return d.Decoder.Next(ev)
	}
	r.pos = pos
	l.left = left
	if n.Repeated && l.entries > 0 {
		l.entries--
	}
	if n.Base == bind.Interior && arg > 0 {
		d.Enter(ev, n)
		r.push(n, int64(arg), reference, false)
	}
	return nil
}

// startList reads the head of an array whose key ends at pos.
func (d *decoder) startList(ev *ncwire.Event, n *bind.Node, pos int, left int64, reference schema.SID) error {
	r := &d.reader
	first, entries, end := headAt((*view)(r.buf[pos:pos+slack]), 0)
	if first < majorArray || first > majorArray|fourBytes || entries == 0 || pos+end > len(r.buf) {
		return d.Decoder.Next(ev)
	}
	r.pos = pos + end
	r.left = left
	r.list = n
	r.entries = int64(entries)
	r.listSID = reference
	return d.Next(ev)
}
