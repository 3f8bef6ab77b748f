package cbor

// This file is the decoder's fast path. It takes a member or an entry that has a
// common type and no annotations, and is whole in the buffer. The slow path is
// the binder's Next, which calls [reader.Read].
//
// The fast path never fails. It does exactly what the slow path would, or leaves
// the event to it with nothing changed, but for three things:
//
//   - The start and the end of an array make no event. Each is a step of its
//     own, which stands even if what follows goes to the slow path.
//   - It may have written the event's Value, which the slow path writes again.
//   - It may have moved level.previous, which is only a hint.

import (
	"encoding/binary"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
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
func newDecoder(model *bind.Model) *decoder {
	d := new(decoder)
	d.reader.init(model)
	d.Init(model, &d.reader)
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

// BitOffset returns how much of the input has been consumed.
func (d *decoder) BitOffset() int64 { return 8 * d.reader.Offset() }

// A view is the bytes of the buffer from some index on. It may reach into the
// window's slack, whose bytes are stale: a head is read first, without bounds
// checks, and is believed only once its end proves to be within the input.
type view = [buffer.Slack]byte

func (in *input) viewAt(i int) *view { return (*view)(in.Buf[i : i+buffer.Slack]) }

// headAt reads the head at v[at], where at is no more than longestHead. What it
// returns means nothing unless hasArgument(initial).
//
// The masks change no value that means anything. They let the compiler drop its
// checks on indexes and shifts.
func headAt(v *view, at int) (initial byte, arg uint64, end int) {
	initial = v[at&15]
	info := initial &^ majorMask
	if info < oneByte {
		return initial, uint64(info), at + 1
	}
	// Eight bytes are loaded, and those past the argument are shifted out.
	size := 1 << ((info - oneByte) & 7)
	return initial, binary.BigEndian.Uint64(v[at&15+1:]) >> ((64 - 8*size) & 63), at + 1 + size
}

// hasArgument is false for an indefinite length, a break and a reserved byte.
func hasArgument(initial byte) bool { return initial&^majorMask <= eightBytes }

// fitsInt64 reports whether an argument is no more than math.MaxInt64.
func fitsInt64(arg uint64) bool { return int64(arg) >= 0 }

// signed returns the integer of major type 0 or 1, without a branch. Type 1 stands
// for -1-arg, which is arg with every bit flipped, and negating the number of the
// type gives the mask for that: no bits for 0, and all of them for 1.
func signed(initial byte, arg uint64) int64 {
	return int64(arg) ^ -int64(initial>>majorShift)
}

// holds reports whether the buffer has a string of an allowed size at pos.
func (in *input) holds(pos int, size uint64) bool {
	return size <= uint64(min(len(in.Buf)-pos, in.valueSize))
}

// Next implements [ncwire.Decoder]. It is one function because a call for each
// of its paragraphs would cost as much as the work in them.
func (h *decoderHandle) Next(ev *ncwire.Event) error {
	d := h.State
	r := &d.reader
	l := r.level
	if !d.Ready() || l.kind != plainMap || r.breakDue {
		return d.Decoder.Next(ev) // the binder is busy, or there is more to read than members
	}
	if l.array != nil && l.entries == 0 {
		l.array = nil
	}

	// The reader's place is copied, and stored only once the event is certain.
	start := r.Pos // of the view
	v := r.viewAt(start)
	valueAt := 0 // in the view
	pairs := l.pairs

	// The key. An entry has that of its array.
	n := l.array
	reference := l.arrayReference
	if n == nil {
		if pairs == 0 {
			if !d.Leave(ev) {
				return d.Decoder.Next(ev) // the map is no element, so it has no End
			}
			r.level = l.outer
			return nil
		}
		initial, arg, end := headAt(v, 0)
		if !hasArgument(initial) || !fitsInt64(arg) || start+end > len(r.Buf) {
			return d.Decoder.Next(ev) // a break, a fault, or the buffer needs filling
		}
		switch {
		case initial < majorBytes: // the delta of a SID
			n = l.members.ByNumber(signed(initial, arg) + l.deltaToNumber)
			if n == nil {
				return d.Decoder.Next(ev) // the SID is unknown
			}
			reference = n.SID
			valueAt = end
		case initial&majorMask == majorText && r.holds(start+end, arg): // a name
			nameAt := start + end
			start = nameAt + int(arg)
			n = l.members.ByMemberName(r.Buf[nameAt:start], l.previous)
			if n == nil {
				return d.Decoder.Next(ev) // the name is unknown
			}
			l.previous = n
			reference = 0
			v = r.viewAt(start)
		default:
			return d.Decoder.Next(ev) // an absolute SID, a name that is not all here, or a fault
		}
		if pairs > 0 { // or else it is untilBreak
			pairs--
		}
		if n.Repeated {
			return d.startArray(ev, n, start+valueAt, pairs, reference)
		}
	}

	// The value, as RFC 9254 section 6 has it.
	initial, arg, end := headAt(v, valueAt)
	pos := start + end
	if !hasArgument(initial) || pos > len(r.Buf) {
		return d.Decoder.Next(ev) // an indefinite length, a break, or the buffer needs filling
	}
	var plain bool
	switch m := initial & majorMask; n.Base {
	case schema.Uint8, schema.Uint16, schema.Uint32, schema.Uint64:
		ev.Value = ncwire.UintValue(arg)
		plain = m == majorUint && arg <= n.Base.Max()
	case schema.Int8, schema.Int16, schema.Int32, schema.Int64:
		// The least value is -1-Max, so one bound serves both signs.
		ev.Value = ncwire.IntValue(signed(m, arg))
		plain = m <= majorNegative && arg <= n.Base.Max()
	case schema.String:
		if m == majorText && r.holds(pos, arg) {
			text := r.Buf[pos : pos+int(arg)]
			pos += len(text)
			ev.Value = ncwire.TextValue(text)
			plain = bind.IsUTF8(text)
		}
	case schema.Binary:
		if m == majorBytes && r.holds(pos, arg) {
			ev.Value = ncwire.BinaryValue(r.Buf[pos : pos+int(arg)])
			pos += int(arg)
			plain = true
		}
	case schema.Boolean:
		ev.Value = ncwire.BoolValue(initial == simpleTrue)
		plain = initial == simpleTrue || initial == simpleFalse
	case schema.Empty:
		ev.Value = ncwire.Value{}
		plain = initial == simpleNull
	case schema.Enumeration:
		if label := n.Type.Labels.ByValue(int64(arg)); label != nil {
			ev.Value = ncwire.StringValue(label.Name)
			plain = m == majorUint && fitsInt64(arg)
		}
	case bind.Interior:
		ev.Value = ncwire.Value{}
		plain = m == majorMap && fitsInt64(arg)
	}
	if !plain {
		return d.Decoder.Next(ev) // another type, a tag, a string that is not all here, or a fault
	}
	if !d.Take(ev, n, pairs == 0) {
		return d.Decoder.Next(ev) // the member is out of order, or needs the binder
	}

	// The binder has taken the event, so the reader moves past it.
	r.Pos = pos
	l.pairs = pairs
	if n.Repeated && l.entries > 0 {
		l.entries--
	}
	if n.Base == bind.Interior && arg > 0 {
		d.Enter(ev, n)
		r.push(n, plainMap, int64(arg), reference)
	}
	return nil
}

// Next is the way to the fast path from within.
func (d *decoder) Next(ev *ncwire.Event) error {
	var h decoderHandle
	h.State = d
	return h.Next(ev)
}

// startArray enters the array of n, whose key ends at pos, and goes on to its
// first entry. pairs is what the map has left after it.
func (d *decoder) startArray(ev *ncwire.Event, n *bind.Node, pos int, pairs int64, reference schema.SID) error {
	r := &d.reader
	initial, entries, end := headAt(r.viewAt(pos), 0)
	isCountedArray := initial >= majorArray && initial <= majorArray|fourBytes
	if !isCountedArray || pos+end > len(r.Buf) {
		return d.Decoder.Next(ev) // an indefinite length, a fault, or the buffer needs filling
	}
	if entries == 0 {
		return d.Decoder.Next(ev) // a run of empty arrays would recurse without bound
	}
	r.Pos = pos + end
	r.pairs = pairs
	r.enterArray(n, int64(entries), reference)
	return d.Next(ev)
}
