package exi

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/lease"
)

// An encoderHandle is the encoder that a caller holds, as package lease describes.
// An event after Close makes an encoder fail, so a handle that has given its state
// back still goes from closed to failed.
type encoderHandle struct {
	lease.Encoder[*encoder]
	closedAt int64 // the offset at Close
	lateErr  error // for the first event since then
}

// endedEncoder is the state of every handle that has given its own back.
var endedEncoder = &encoder{encoderMessage: encoderMessage{mode: closed}}

func (h *encoderHandle) Reset(w io.Writer) {
	h.lateErr = nil
	h.Encoder.Reset(w)
}

func (h *encoderHandle) Close() error {
	e := h.State
	if e == endedEncoder {
		return h.lateErr
	}
	if err := e.Close(); err != nil {
		return err
	}
	h.closedAt = e.offset()
	h.GiveBack()
	return nil
}

// refuse is Write once the state is given back.
func (h *encoderHandle) refuse(ev *ncwire.Event) error {
	if h.lateErr == nil {
		h.lateErr = &ncwire.Error{Format: formatName, Offset: h.closedAt, Err: errFollowsClose(ev)}
	}
	return h.lateErr
}

func errFollowsClose(ev *ncwire.Event) error { return fault.Event("%v follows Close", ev.Kind) }
