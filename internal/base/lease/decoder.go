package lease

import (
	"io"

	"github.com/ncwire/ncwire/internal/base/events"
)

// A DecoderState is the state of a decoder.
type DecoderState interface {
	state
	events.Locator
	// Reset is that of [ncwire.Decoder]. It reads nothing.
	Reset(r io.Reader)
	// Redirect replaces the reader that Reset has just been given. A second Reset
	// would cost twice, and would take the buffers for unused.
	Redirect(r io.Reader)
}

// A Decoder is all of a decoder's handle but Next. That must return [io.EOF] if
// State is nil, and pass through [Decoder.Settle] any result that may be io.EOF.
// A Decoder that is just given a State owns it.
type Decoder[S DecoderState] struct {
	loan[S]
	endOffset int64 // in bits, once ended
}

// Open starts a new handle on r.
func (h *Decoder[S]) Open(pool *Pool[S], r io.Reader) {
	if r == nil {
		// Only Reset can follow, so a borrowed state would never go back.
		h.State = pool.newState()
		h.State.Reset(nil)
		return
	}
	h.pool = pool
	h.borrowFor(r)
}

func (h *Decoder[S]) borrowFor(r io.Reader) {
	used := h.borrow()
	if used && r != nil {
		h.State.Redirect(r)
	} else {
		h.State.Reset(r)
	}
}

// Reset implements [ncwire.Decoder].
func (h *Decoder[S]) Reset(r io.Reader) {
	if h.ended() {
		h.borrowFor(r)
	} else {
		h.State.Reset(r)
	}
	h.keep()
}

// Settle returns err, which is the result of Next. If that ends the message, the
// state may be another goroutine's from then on. Settle is small enough to inline.
func (h *Decoder[S]) Settle(err error) error {
	if err != nil {
		h.stop(err)
	}
	return err
}

func (h *Decoder[S]) stop(err error) {
	if h.owns() || !events.AtEnd(err) {
		return
	}
	h.endOffset = h.State.BitOffset()
	h.State.Reset(parked{})
	h.giveBack()
}

// BitOffset implements [events.Locator].
func (h *Decoder[S]) BitOffset() int64 {
	if h.ended() {
		return h.endOffset
	}
	return h.State.BitOffset()
}
