package exi

import "github.com/ncwire/ncwire/internal/base/buffer"

// MemoryMeter implements [buffer.Metered].
func (d *decoder) MemoryMeter() *buffer.Meter { return &d.memory.Meter }

// MemoryMeter implements [buffer.Metered].
func (e *encoder) MemoryMeter() *buffer.Meter { return &e.memory.Meter }
