package xml

import (
	"math"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

// MemoryMeter implements [buffer.Metered].
func (d *decoder) MemoryMeter() *buffer.Meter { return &d.meter }

// coverExpansions charges the meter for what entities can make larger than the input.
func (d *decoder) coverExpansions() error {
	if d.dtd == nil {
		return nil
	}
	// An expanded value is copied into its tag or declaration, and its buffer grows in
	// small steps that each leave the one before.
	held := int64(d.dtd.size) + int64(d.current.held) + 4*int64(cap(d.scratch))
	return d.meter.Cover(int(min(held, math.MaxInt)))
}
