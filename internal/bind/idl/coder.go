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
func (d *Decoder) Init(l *Layout, s Scanner, unknowns Unknowns) {
	d.reader.Init(l, s, unknowns)
	d.Decoder.Init(l.Model, &d.reader)
	d.reader.meter = d.MemoryMeter()
}

// Next implements [ncwire.Decoder]. It gives a plain leaf, or the end of a node,
// straight from the slots, and leaves all else to the binder, which calls Read.
func (d *Decoder) Next(ev *ncwire.Event) error {
	r := &d.reader
	switch {
	case !d.Ready() || r.unused > 0:
	case r.next < len(r.Slots):
		s := &r.Slots[r.next]
		f, ok := s.Field, false
		switch {
		case f.Repeated || f.Kind > Binary:
		case f.Kind == Unsigned:
			ev.Value, ok = ncwire.UintValue(s.number()), s.number() <= f.max
		default:
			ev.Value, ok = r.plain(s)
		}
		if ok && d.Take(ev, f.Node, r.isLast(f)) {
			r.next = r.next + 1
			r.Offset = s.End
			return nil
		}
	case r.fault == nil && d.Leave(ev):
		r.pop()
		return nil
	}
	return d.Decoder.Next(ev)
}

// Reset implements [ncwire.Decoder].
func (d *Decoder) Reset(r io.Reader) {
	d.Restart()
	d.reader.Reset(r)
}

// BitOffset returns where the bytes of the last event end.
func (d *Decoder) BitOffset() int64 {
	offset, _, _ := d.reader.Locate()
	return 8 * offset
}

// An Encoder is the [ncwire.Encoder] of both formats.
type Encoder struct {
	bind.Encoder
	stack *Stack
}

// Init readies an encoder, and the stack of its writer, for the first Reset.
func (e *Encoder) Init(l *Layout, w bind.Writer, stack *Stack) {
	e.stack, stack.Layout = stack, l
	e.Encoder.Init(l.Model, w)
}

// Reset implements [ncwire.Encoder].
func (e *Encoder) Reset(w io.Writer) {
	e.stack.Notes = Trim(e.stack.Notes, w == nil)
	e.Held = 0
	e.Encoder.Reset(w)
}
