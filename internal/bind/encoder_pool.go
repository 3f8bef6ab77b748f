package bind

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/lease"
)

// Encoders makes the encoders of one codec. It is safe for concurrent use.
type Encoders struct{ pool *lease.Pool[*Encoder] }

// NewEncoders returns the encoders of a model. equip returns the writer of a new
// state, and may set its Filter.
func NewEncoders(model *Model, equip func(*Encoder) Writer) Encoders {
	newState := func() *Encoder {
		e := &Encoder{model: model, valueSize: model.Limits.ValueSize, entry: findEntryNodes(model)}
		e.writer = equip(e)
		return e
	}
	ended := &Encoder{encoding: encoding{err: model.closed}}
	return Encoders{pool: lease.NewPool(newState, ended)}
}

// New returns an encoder that writes one message to w.
func (es Encoders) New(w io.Writer) ncwire.Encoder {
	h := new(encoderHandle)
	h.Open(es.pool, w)
	return h
}

// An encoderHandle is the encoder that a caller holds, as package lease describes.
type encoderHandle struct{ lease.Encoder[*Encoder] }

// A Filter rewrites an encoder's output on its way to the caller's writer.
type Filter interface {
	io.Writer
	// Redirect sets the writer that the output goes on to, which may be nil.
	Redirect(w io.Writer)
}
