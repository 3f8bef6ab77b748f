package bind

import "github.com/ncwire/ncwire/internal/meter"

// MemoryMeter implements [meter.Coder].
func (d *Decoder) MemoryMeter() *meter.Meter { return &d.meter }

// MemoryMeter implements [meter.Coder].
func (e *Encoder) MemoryMeter() *meter.Meter { return &e.meter }
