// Package thrift encodes NETCONF messages as Apache Thrift structs.
//
// A message is one struct of the IDL that [Codec.Export] writes, with no service call
// around it: each YANG node is a typed field, so generated code reads and writes
// it by name. The codec itself is driven by the YANG schema at run time, and
// needs no generated code. What the schema does not describe travels in a
// generic form, so every message can be encoded, even with no schema at all.
//
// The decoder takes fields in any order, with long or short headers. The length
// of a list comes first in this format, so a coder holds the encoded bytes of
// one whole message.
//
// docs/wire-formats.md gives the mapping from YANG.
package thrift

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/bind/idl"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

// Options configures a [Codec]. Both ends need the same protocol, and the same
// modules and .sid files for the data that they exchange.
type Options struct {
	// Schema describes the data. Nil means that of SIDs, or else no modules.
	Schema *yang.Schema
	// SIDs is where field numbers come from. Whatever it lacks is derived.
	SIDs *sid.Table
	// StrictSchema makes it an error, [ncwire.ErrSchema], to encode or decode the
	// generic form.
	StrictSchema bool
	// SkipUnknown makes the decoder drop fields that the schema lacks. They are
	// otherwise an error, as it is if they are all the data of a message.
	SkipUnknown bool
	// SkipReporter, if not nil, is told what SkipUnknown drops.
	SkipReporter ncwire.SkipReporter
	// Binary selects Thrift's binary protocol, which is larger and slower than
	// the default, the compact protocol.
	Binary bool

	// Limits.Memory, capped at 2 GiB, bounds the length of a message. The encoder
	// needs four times that length.
	Limits ncwire.Limits
}

// Codec is the Thrift encoding. It implements [ncwire.Codec].
type Codec struct {
	layout *idl.Layout
	binary bool

	decoders idl.Decoders
	encoders bind.Encoders
}

// NewCodec returns a codec with the given options.
func NewCodec(options Options) (*Codec, error) {
	layout, err := idl.NewLayout(format, bind.Options{
		Schema: options.Schema,
		SIDs:   options.SIDs,
		Strict: options.StrictSchema,
		Limits: options.Limits,
	})
	if err != nil {
		return nil, err
	}
	unknowns := idl.Unknowns{Skip: options.SkipUnknown, Reporter: options.SkipReporter}
	c := &Codec{layout: layout, binary: options.Binary}
	c.decoders = idl.NewDecoders(layout, unknowns, c.newScanner)
	c.encoders = bind.NewEncoders(layout.Model, c.newWriter)
	return c, nil
}

func (c *Codec) newScanner(in *idl.Input) idl.Scanner {
	compact := &scanner{in: in}
	if c.binary {
		return &binaryScanner{scanner: compact}
	}
	return compact
}

func (c *Codec) newWriter(e *bind.Encoder) bind.Writer {
	if c.binary {
		e.Filter = new(binaryWriter)
	}
	return &writer{Output: &e.Output, Stack: idl.Stack{Layout: c.layout}}
}

// MediaType returns "application/thrift", whichever the protocol.
func (*Codec) MediaType() string { return "application/thrift" }

// NewDecoder returns a decoder that reads one message from r.
func (c *Codec) NewDecoder(r io.Reader) ncwire.Decoder { return c.decoders.New(r) }

// NewEncoder returns an encoder that writes one message to w.
func (c *Codec) NewEncoder(w io.Writer) ncwire.Encoder { return c.encoders.New(w) }
