package bind

import "github.com/ncwire/ncwire/internal/base/buffer"

// MemoryMeter implements [buffer.Metered].
func (d *Decoder) MemoryMeter() *buffer.Meter { return &d.meter }

// MemoryMeter implements [buffer.Metered].
func (e *Encoder) MemoryMeter() *buffer.Meter { return &e.meter }
