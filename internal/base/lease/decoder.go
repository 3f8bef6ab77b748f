package lease

import (
	"io"

	"github.com/ncwire/ncwire/internal/base/buffer"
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
	ticket() *Ticket
}

// A Ticket lets the state of a decoder, which embeds it, end its own loan. Otherwise
// the fast path would have to keep its handle at hand, and look at every result.
type Ticket struct {
	borrower interface{ end() } // nil unless the state is borrowed
}

func (t *Ticket) ticket() *Ticket { return t }

// GiveBack ends the loan, if there is one, as the caller's Next is about to return
// [io.EOF]. Nothing may touch the state after it, since another goroutine may have it.
func (t *Ticket) GiveBack() {
	if borrower := t.borrower; borrower != nil {
		t.borrower = nil
		borrower.end()
	}
}

// A Decoder is all of a decoder's handle but Next.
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
	h.State.ticket().borrower = h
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
	switch {
	case h.Owns():
		h.State.Reset(r)
	case h.ended():
		h.borrowFor(r)
		h.keep()
	default:
		h.keep()
		h.State.Reset(r)
	}
}

func (h *Decoder[S]) keep() {
	h.State.ticket().borrower = nil
	h.loan.keep()
}

func (h *Decoder[S]) end() {
	h.endOffset = h.State.BitOffset()
	h.State.Reset(parked{})
	h.giveBack()
}

// MemoryMeter implements [buffer.Metered]. An account is charged for the state
// until it is detached, so the handle keeps the state from here on.
func (h *Decoder[S]) MemoryMeter() *buffer.Meter {
	if !h.ended() {
		h.keep()
	}
	return h.meter()
}

// BitOffset implements [events.Locator].
func (h *Decoder[S]) BitOffset() int64 {
	if h.ended() {
		return h.endOffset
	}
	return h.State.BitOffset()
}
