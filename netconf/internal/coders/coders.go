// Package coders keeps decoders and encoders for reuse. Sessions borrow them
// for one message, so an idle session holds none, and a new one finds them warm.
package coders

import (
	"io"
	"reflect"
	"runtime"
	"sync"
	"weak"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/xml"
)

// A Pool lends the coders of one encoding. It is safe for concurrent use.
type Pool struct {
	decoding ncwire.Codec
	encoding func() ncwire.Codec
	decoders sync.Pool
	encoders sync.Pool
}

// New returns a pool of a codec's coders.
func New(codec ncwire.Codec) *Pool {
	return &Pool{decoding: codec, encoding: func() ncwire.Codec { return codec }}
}

// NewLazy returns a pool that decodes with base, and encodes with a codec that
// is built when a message first needs it, as the grammars of dynamic EXI are.
func NewLazy(base ncwire.Codec, build func() ncwire.Codec) *Pool {
	return &Pool{decoding: base, encoding: sync.OnceValue(build)}
}

// Base returns a pool that encodes with the codec that p decodes with, and so builds nothing.
func (p *Pool) Base() *Pool { return New(p.decoding) }

// Codec returns the codec of the pool's encoders.
func (p *Pool) Codec() ncwire.Codec { return p.encoding() }

// Decoder lends a decoder of r.
func (p *Pool) Decoder(r io.Reader) ncwire.Decoder {
	if dec, ok := p.decoders.Get().(ncwire.Decoder); ok {
		dec.Reset(r)
		return dec
	}
	return p.decoding.NewDecoder(r)
}

// PutDecoder takes a decoder back, and refunds what it has charged.
func (p *Pool) PutDecoder(dec ncwire.Decoder) {
	dec.Reset(nil)
	budget.Attach(dec, nil)
	p.decoders.Put(dec)
}

// Encoder lends an encoder to w.
func (p *Pool) Encoder(w io.Writer) ncwire.Encoder {
	if enc, ok := p.encoders.Get().(ncwire.Encoder); ok {
		enc.Reset(w)
		return enc
	}
	return p.encoding().NewEncoder(w)
}

// PutEncoder takes an encoder back, and refunds what it has charged.
func (p *Pool) PutEncoder(enc ncwire.Encoder) {
	enc.Reset(nil)
	budget.Attach(enc, nil)
	p.encoders.Put(enc)
}

// inUse maps the keys of [Shared] to weak.Pointer[Pool], so that a pool goes
// when the last session that refers to it does.
var inUse sync.Map

// Shared returns the one pool of all callers with the same key, which must be
// all that the codec's behaviour depends on.
func Shared[Key comparable](key Key, codec ncwire.Codec) *Pool {
	// The key may be a user's codec, of a type that a map would panic on.
	if !reflect.ValueOf(key).Comparable() {
		return New(codec)
	}
	if entry, ok := inUse.Load(key); ok {
		if p := entry.(weak.Pointer[Pool]).Value(); p != nil {
			return p
		}
	}
	p := New(codec)
	entry := weak.Make(p)
	inUse.Store(key, entry)
	runtime.AddCleanup(p, func(key Key) { inUse.CompareAndDelete(key, entry) }, key)
	return p
}

// XML returns the shared pool for XML with some options.
func XML(options xml.Options) *Pool { return Shared(options, xml.NewCodec(options)) }
