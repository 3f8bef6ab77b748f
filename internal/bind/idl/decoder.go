package idl

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/lease"
	"github.com/ncwire/ncwire/internal/bind"
)

// Decoders makes the decoders of one codec. It is safe for concurrent use.
type Decoders struct{ pool *lease.Pool[*decoder] }

// NewDecoders returns the decoders of a layout. newScanner returns the format's
// scanner for the input of a new state.
func NewDecoders(layout *Layout, unknowns Unknowns, newScanner func(*Input) Scanner) Decoders {
	newState := func() *decoder {
		d := new(decoder)
		d.reader.init(layout, newScanner(&d.reader.Input), unknowns)
		d.Init(layout.Model, &d.reader)
		d.reader.meter = d.MemoryMeter()
		return d
	}
	return Decoders{pool: lease.NewPool(newState, endedDecoder)}
}

// New returns a decoder that reads one message from r.
func (ds Decoders) New(r io.Reader) ncwire.Decoder {
	h := new(decoderHandle)
	h.Open(ds.pool, r)
	return h
}

// A decoderHandle is the decoder that a caller holds, as package lease describes.
type decoderHandle struct{ lease.Decoder[*decoder] }

// A decoder is the binder on the reader of both formats.
type decoder struct {
	bind.Decoder
	reader Reader
}

// endedDecoder is the state of every handle that has given its own back.
var endedDecoder = &decoder{Decoder: bind.EndedDecoder()}

// Reset implements [ncwire.Decoder].
func (d *decoder) Reset(r io.Reader) {
	d.Restart()
	d.reader.reset(r)
}

// Redirect implements [lease.DecoderState].
func (d *decoder) Redirect(r io.Reader) { d.reader.window.Redirect(r) }

// Next implements [ncwire.Decoder].
//
// It is the fast path, which gives a scalar leaf or the end of a node straight
// from the records. The slow path is the binder's Next, which calls
// [Reader.Read]. Before it leaves an event to the slow path, the fast path has
// changed nothing but ev.Value, which is the slow path's to set.
func (h *decoderHandle) Next(ev *ncwire.Event) error {
	d := h.State
	r := &d.reader
	if !d.Ready() || r.unmatched > 0 {
		// The binder has failed or read ahead, or a leaf may have annotations.
		return d.Next(ev)
	}

	if r.next >= len(r.Records) {
		if r.top.fault != nil || !d.Leave(ev) {
			// The node ends in an error, or has no element that could end.
			return d.Next(ev)
		}
		r.pop()
		return nil
	}

	record := &r.Records[r.next]
	f := record.Field
	var valid bool
	switch {
	case f.Repeated || !f.Kind.isPlain():
		// The value has entries or fields, or is text that must be parsed.
		return d.Next(ev)
	case f.Kind == Unsigned:
		// The two commonest kinds are spared the call of plainValue.
		n := record.number()
		ev.Value = ncwire.UintValue(n)
		valid = n <= f.max
	case f.Kind == Text:
		text := r.Data[record.Start:record.End]
		ev.Value = ncwire.TextValue(text)
		valid = len(text) <= r.Limits.ValueSize && bind.IsUTF8(text)
	default:
		ev.Value, valid = r.plainValue(record)
	}
	if !valid || !d.Take(ev, f.Node, r.isLast(f)) {
		// The slow path words the error, or puts the member in its order.
		return d.Next(ev)
	}
	r.next++
	r.Offset = record.End
	return nil
}

// BitOffset returns where the bytes of the last event end.
func (d *decoder) BitOffset() int64 {
	offset, _, _ := d.reader.Locate()
	return 8 * offset
}
