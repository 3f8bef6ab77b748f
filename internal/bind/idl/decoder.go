package idl

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/bind"
)

// A Decoder is the [ncwire.Decoder] of both formats.
type Decoder struct {
	bind.Decoder
	reader Reader
}

// Input returns what the format's scanner is to fill.
func (d *Decoder) Input() *Input { return &d.reader.Input }

// Init readies a decoder for its first Reset.
func (d *Decoder) Init(layout *Layout, scanner Scanner, unknowns Unknowns) {
	d.reader.init(layout, scanner, unknowns)
	d.Decoder.Init(layout.Model, &d.reader)
	d.reader.meter = d.MemoryMeter()
}

// Reset implements [ncwire.Decoder].
func (d *Decoder) Reset(r io.Reader) {
	d.Restart()
	d.reader.reset(r)
}

// Next implements [ncwire.Decoder].
//
// It is the fast path, which gives a scalar leaf or the end of a node straight
// from the records. The slow path is the binder's Next, which calls
// [Reader.Read]. Before it leaves an event to the slow path, the fast path has
// changed nothing but ev.Value, which is the slow path's to set.
func (d *Decoder) Next(ev *ncwire.Event) error {
	r := &d.reader
	if !d.Ready() || r.unmatched > 0 {
		// The binder has failed or read ahead, or a leaf may have annotations.
		return d.Decoder.Next(ev)
	}

	if r.next >= len(r.Records) {
		if r.top.fault != nil || !d.Leave(ev) {
			// The node ends in an error, or has no element that could end.
			return d.Decoder.Next(ev)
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
		return d.Decoder.Next(ev)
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
		return d.Decoder.Next(ev)
	}
	r.next++
	r.Offset = record.End
	return nil
}

// BitOffset returns where the bytes of the last event end.
func (d *Decoder) BitOffset() int64 {
	offset, _, _ := d.reader.Locate()
	return 8 * offset
}
