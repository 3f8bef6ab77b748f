package lease

import (
	"io"

	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/expansion"
)

// An EncoderState is the state of an encoder.
type EncoderState interface {
	state
	expansion.Sink
	// Close and Reset are those of [ncwire.Encoder]. Reset writes nothing.
	Close() error
	Reset(w io.Writer)
	// Redirect replaces the writer that Reset has just been given, as in [DecoderState].
	Redirect(w io.Writer)
}

// An Encoder is all of an encoder's handle but Write.
type Encoder[S EncoderState] struct {
	loan[S]
}

// Open starts a new handle on w.
func (h *Encoder[S]) Open(pool *Pool[S], w io.Writer) {
	if w == nil {
		// Only Reset can follow, so a borrowed state would never go back.
		h.State = pool.newState()
		h.State.Reset(nil)
		return
	}
	h.pool = pool
	h.borrowFor(w)
}

func (h *Encoder[S]) borrowFor(w io.Writer) {
	used := h.borrow()
	if used && w != nil {
		h.State.Redirect(w)
	} else {
		h.State.Reset(w)
	}
}

// Reset implements [ncwire.Encoder].
func (h *Encoder[S]) Reset(w io.Writer) {
	switch {
	case h.Owns():
		h.State.Reset(w)
	case h.ended():
		h.borrowFor(w)
		h.keep()
	default:
		h.keep()
		h.State.Reset(w)
	}
}

// Close implements [ncwire.Encoder].
func (h *Encoder[S]) Close() error {
	if h.ended() {
		return nil
	}
	if err := h.State.Close(); err != nil {
		return err
	}
	h.GiveBack()
	return nil
}

// GiveBack ends the loan, if there is one, after a successful Close of the state.
// It is for a handle that has a Close of its own.
func (h *Encoder[S]) GiveBack() {
	if h.Owns() || h.ended() {
		return
	}
	h.State.Reset(parked{})
	h.giveBack()
}

// MemoryMeter implements [buffer.Metered]. An account is charged for the state
// until it is detached, so the handle keeps the state from here on.
func (h *Encoder[S]) MemoryMeter() *buffer.Meter {
	if !h.ended() {
		h.keep()
	}
	return h.meter()
}

// MeasureAgainst implements [expansion.Sink].
func (h *Encoder[S]) MeasureAgainst(src events.Locator) {
	if !h.ended() {
		h.State.MeasureAgainst(src)
	}
}
