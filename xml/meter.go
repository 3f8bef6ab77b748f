package xml

import "github.com/ncwire/ncwire/internal/meter"

// MemoryMeter implements [meter.Coder].
func (d *decoder) MemoryMeter() *meter.Meter { return &d.meter }

// coverExpansions charges the meter for what entities can make larger than the input.
func (d *decoder) coverExpansions() error {
	if d.dtd == nil {
		return nil
	}
	// An expanded value is copied into its tag or declaration, so it is held twice.
	return d.meter.Cover(d.dtd.size + d.current.held + 2*cap(d.scratch))
}
