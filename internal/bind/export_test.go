package bind

import "github.com/ncwire/ncwire"

// WriteSlow is Write without the fast path.
func (h *encoderHandle) WriteSlow(ev *ncwire.Event) error { return h.State.writeSlow(ev) }

// NextSlow is Next without the fast path.
func (d *Decoder) NextSlow(ev *ncwire.Event) error { return d.nextSlow(ev, nil) }
