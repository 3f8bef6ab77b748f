package lease

import (
	"io"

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

// An Encoder is all of an encoder's handle but Write. That must refuse an event
// if State is nil, as a state that is closed would. An Encoder that is just given
// a State owns it.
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
	if h.ended() {
		h.borrowFor(w)
	} else {
		h.State.Reset(w)
	}
	h.keep()
}

// Close implements [ncwire.Encoder].
func (h *Encoder[S]) Close() error {
	if h.ended() {
		return nil
	}
	if err := h.State.Close(); err != nil {
		return err
	}
	h.Settle()
	return nil
}

// Settle follows a successful Close of the state, which may be another goroutine's
// from then on. It is for a handle that has a Close of its own.
func (h *Encoder[S]) Settle() {
	if h.owns() {
		return
	}
	h.State.Reset(parked{})
	h.giveBack()
}

// MeasureAgainst implements [expansion.Sink].
func (h *Encoder[S]) MeasureAgainst(src events.Locator) {
	if !h.ended() {
		h.State.MeasureAgainst(src)
	}
}
