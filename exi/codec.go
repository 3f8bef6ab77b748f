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

// The plan of the package: a format (format.go) holds what both ends agree on,
// and header.go writes and reads it. Each coder has a model (model.go, names.go,
// states.go, edges.go) of the string table and the grammars under that format.
// encoder.go and decoder.go hold the paths that nearly every event takes, and the
// files named after them hold start tags, values, and the blocks of compression.

import (
	"fmt"
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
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
}

// NewCodec returns a codec, or an error if the options contradict each other.
func NewCodec(options Options) (*Codec, error) {
	options.SelfContained = slices.Clone(options.SelfContained)
	c := &Codec{options: options, limits: options.Limits.WithDefaults()}
	c.freeOutput = c.limits.MaxOutput(0)
	var err error
	c.format, err = options.format()
	if err == nil {
		err = c.buildHeader()
	}
	if err != nil {
		return nil, fmt.Errorf("exi: invalid options: %w", err)
	}
	return c, nil
}

// MediaType returns "application/exi".
func (*Codec) MediaType() string { return "application/exi" }

// NewEncoder returns an encoder that writes one stream to w.
func (c *Codec) NewEncoder(w io.Writer) ncwire.Encoder {
	e := &encoder{codec: c}
	e.Reset(w)
	return e
}

// NewDecoder returns a decoder that reads one stream from r. Where the schema
// types a value, the event holds it as a number, a boolean or octets.
func (c *Codec) NewDecoder(r io.Reader) ncwire.Decoder {
	d := &decoder{codec: c}
	d.Reset(r)
	return d
}
