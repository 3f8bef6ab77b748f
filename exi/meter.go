package exi

import "github.com/ncwire/ncwire/internal/meter"

// MemoryMeter implements [meter.Coder].
func (d *decoder) MemoryMeter() *meter.Meter { return &d.memory.Meter }

// MemoryMeter implements [meter.Coder].
func (e *encoder) MemoryMeter() *meter.Meter { return &e.memory.Meter }
