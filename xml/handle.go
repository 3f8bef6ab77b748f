package xml

// The coders that a caller holds are handles, as package lease describes. Their Next
// and Write are the fast paths.
//
// A small message takes so little time in XML that the generic Reset and Close would
// add several percent to it. So a handle that owns its state calls that directly.

import (
	"io"

	"github.com/ncwire/ncwire/internal/base/lease"
)

type (
	decoderHandle struct{ lease.Decoder[*decoder] }
	encoderHandle struct{ lease.Encoder[*encoder] }
)

// These are the states of every handle that has given its own back.
var (
	endedDecoder = &decoder{reading: reading{phase: phaseOver, outcome: io.EOF}}
	endedEncoder = &encoder{writing: writing{err: errClosed}}
)

func (h *decoderHandle) Reset(r io.Reader) {
	if h.Owns() {
		h.State.Reset(r)
		return
	}
	h.Decoder.Reset(r)
}

func (h *encoderHandle) Reset(w io.Writer) {
	if h.Owns() {
		h.State.Reset(w)
		return
	}
	h.Encoder.Reset(w)
}

func (h *encoderHandle) Close() error {
	if h.Owns() {
		return h.State.Close()
	}
	return h.Encoder.Close()
}
