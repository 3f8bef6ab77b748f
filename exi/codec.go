// Package exi implements Efficient XML Interchange 1.0 (Second Edition), with
// Canonical EXI. It also decodes streams that follow the EXI Profile.
//
// Without a schema, EXI learns a message's names and values as it goes. With
// one from package grammar, names take a few bits and values are typed.
//
// The zero [Options] are EXI's defaults, which keep no namespace declarations.
// NETCONF data depends on those, so set [PreservePrefixes] unless the schema
// comes from YANG.
package exi

// The plan of the package, with the sections of EXI 1.0:
//
//   - A format (format.go) is what both ends of a stream agree on. header.go writes
//     it (5), and decoder_header.go reads it.
//   - Each coder has a model (model.go) under that format: the string table (7.3,
//     stringtable.go), and the grammars (8, grammar*.go) with their event codes
//     (6, eventcode.go). The two coders change their models in the same way, by the
//     same functions, which is what keeps them in step.
//   - encoder.go and decoder.go walk the grammars. Each holds its coder's states
//     and fast path, and opens with a map of the slow path.
//   - With compression, values go to channels (9, channels.go and *_block.go).

import (
	"fmt"
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/lease"
)

// formatName is what errors call this format.
const formatName = "exi"

// A Codec is EXI under one set of options. It implements [ncwire.Codec].
type Codec struct {
	options    Options
	limits     ncwire.Limits
	freeOutput int64 // what a message may decode to, however small
	format     format
	header     bitio.Writer // the bits that start every stream

	decoders *lease.Pool[*decoder]
	encoders *lease.Pool[*encoder]
}

// NewCodec returns a codec, or an error if the options contradict each other.
func NewCodec(options Options) (*Codec, error) {
	options.SelfContained = slices.Clone(options.SelfContained)
	c := &Codec{options: options, limits: options.Limits.WithDefaults()}
	c.freeOutput = c.limits.MaxOutput(0)
	if err := c.applyOptions(); err != nil {
		return nil, fmt.Errorf("exi: invalid options: %w", err)
	}
	c.decoders = lease.NewPool(func() *decoder { return &decoder{codec: c} }, endedDecoder)
	c.encoders = lease.NewPool(func() *encoder { return &encoder{codec: c} }, endedEncoder)
	return c, nil
}

func (c *Codec) applyOptions() error {
	f, err := c.options.format()
	if err != nil {
		return err
	}
	c.format = f
	return c.buildHeader()
}

// MediaType returns "application/exi".
func (*Codec) MediaType() string { return "application/exi" }

// NewEncoder returns an encoder that writes one stream to w.
func (c *Codec) NewEncoder(w io.Writer) ncwire.Encoder {
	h := new(encoderHandle)
	h.Open(c.encoders, w)
	return h
}

// NewDecoder returns a decoder that reads one stream from r. Where the schema
// types a value, the event holds it as a number, a boolean or octets.
func (c *Codec) NewDecoder(r io.Reader) ncwire.Decoder {
	h := new(decoderHandle)
	h.Open(c.decoders, r)
	return h
}
