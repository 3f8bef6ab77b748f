package xml

// Limits.Memory bounds three things in a decoder, each by itself: the window
// together with scratch (more), the open tags (tagTree.add), and the declarations
// of the DTD (hold). Only entities can make these outgrow the input, so only a
// document with a DTD is charged to the meter.

import (
	"io"
	"math"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

// MemoryMeter implements [buffer.Metered].
func (d *decoder) MemoryMeter() *buffer.Meter { return &d.quota.Meter }

// declarationCost is the memory that a declaration takes besides its text.
const declarationCost = 160

// hold accounts for the memory of a declaration with n bytes of text.
func (d *decoder) hold(n int) error {
	if !d.quota.Take(n + declarationCost) {
		return d.quota.Err()
	}
	return d.coverExpansions()
}

// coverExpansions charges the meter for what entities can make larger than the input.
func (d *decoder) coverExpansions() error {
	if d.dtd == nil {
		return nil
	}
	// An expanded value is copied into its tag or declaration, and its buffer grows in
	// small steps that each leave the one before.
	held := d.quota.Taken() + int64(d.current.held) + buffer.Overhead*int64(cap(d.scratch))
	return d.quota.Meter.Cover(int(min(held, math.MaxInt)))
}

func (d *decoder) clearScratch() {
	d.scratchPeak = max(d.scratchPeak, len(d.scratch))
	d.scratch = d.scratch[:0]
}

// recycle turns the window to the next input, and lets go of what must not
// outlive the last message.
func (d *decoder) recycle(next io.Reader) {
	idle := next == nil
	size := d.Size()
	d.Window.Reset(next)
	d.clearScratch()

	keepsBuffers := d.Size() == size &&
		buffer.Keeps(cap(d.scratch), d.scratchPeak, idle) &&
		buffer.Keeps(cap(d.lexed.key), len(d.lexed.key), idle)
	// What has been read stays in a large window for long, and counts against the
	// limit. Near the limit, that would refuse what a new decoder accepts.
	crowdsLimit := size > max(buffer.Usual, d.Limits.Memory/4)
	// Tags depend on the DTD. Those that counted as expansion must count again, as
	// they would in a new decoder.
	tagsAreStale := d.dtd != nil || d.expanded > 0

	// Attribute values in tags point into the buffers, so all go together.
	if !keepsBuffers || crowdsLimit || tagsAreStale {
		d.forget()
		d.Buf = nil
		d.scratch = nil
		d.lexed = lexedTag{}
	}
	d.names.Trim()
}
