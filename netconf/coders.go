package netconf

import (
	"io"
	"reflect"
	"runtime"
	"sync"
	"weak"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/xml"
)

// coders keeps an encoding's coders for reuse. Sessions borrow them for one
// message, so an idle one holds none, and a new one finds them warm.
type coders struct {
	decoding ncwire.Codec
	// encoding is a function because the grammars of dynamic EXI are built
	// only when a message needs them.
	encoding           func() ncwire.Codec
	decoders, encoders sync.Pool
}

func newCoders(c ncwire.Codec) *coders {
	return &coders{decoding: c, encoding: func() ncwire.Codec { return c }}
}

func (c *coders) decoder(r io.Reader) ncwire.Decoder {
	if dec, ok := c.decoders.Get().(ncwire.Decoder); ok {
		dec.Reset(r)
		return dec
	}
	return c.decoding.NewDecoder(r)
}

func (c *coders) putDecoder(dec ncwire.Decoder) {
	dec.Reset(nil)
	budget.Attach(dec, nil)
	c.decoders.Put(dec)
}

func (c *coders) encoder(w io.Writer) ncwire.Encoder {
	if enc, ok := c.encoders.Get().(ncwire.Encoder); ok {
		enc.Reset(w)
		return enc
	}
	return c.encoding().NewEncoder(w)
}

func (c *coders) putEncoder(enc ncwire.Encoder) {
	enc.Reset(nil)
	budget.Attach(enc, nil)
	c.encoders.Put(enc)
}

// A codersKey is all that the coders of an encoding depend on.
type codersKey struct {
	codec ncwire.Codec // one that the user made; or else XML with these options,
	xml   xml.Options
	exi   exiKey // or EXI without modules
}

type exiKey struct {
	alignment exi.Alignment
	preserve  exi.Preserve
	blockSize int
	schemas   EXISchemas
	offer     *EXIOffer
	limits    ncwire.Limits
}

// inUse holds the coders that some session refers to.
var inUse sync.Map // codersKey to weak.Pointer[coders]

// sharedCoders returns the coders of a codec, which are those of every other
// session with the same key.
func sharedCoders(key codersKey, codec ncwire.Codec) *coders {
	if !reflect.ValueOf(key).Comparable() {
		return newCoders(codec)
	}
	if entry, ok := inUse.Load(key); ok {
		if c := entry.(weak.Pointer[coders]).Value(); c != nil {
			return c
		}
	}
	c := newCoders(codec)
	entry := weak.Make(c)
	inUse.Store(key, entry)
	runtime.AddCleanup(c, func(key codersKey) { inUse.CompareAndDelete(key, entry) }, key)
	return c
}

func xmlCoders(options xml.Options) *coders {
	return sharedCoders(codersKey{xml: options}, xml.NewCodec(options))
}
