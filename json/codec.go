// Package json reads and writes YANG data as RFC 7951 JSON, with attributes as
// RFC 7952 annotations.
//
// Bare data is plain RFC 7951. A whole NETCONF message, and whatever the schema
// does not describe, is data of the built-in module "ncwire", so that nothing is
// lost: docs/wire-formats.md has the details.
//
// The decoder takes members in any order, and text in UTF-8, UTF-16 or UTF-32;
// offsets and columns in its errors count bytes of UTF-8.
package json

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/lease"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/yang"
)

// Options configures a [Codec].
type Options struct {
	// Schema describes the data. Without one, all data takes the generic form.
	Schema *yang.Schema
	// StrictSchema makes it an error, [ncwire.ErrSchema], to encode or decode the
	// generic form, and to decode a number in quotes where RFC 7951 wants none,
	// or the reverse.
	StrictSchema bool
	// Parent is the path of the node whose children the outermost object holds,
	// such as "/ietf-system:system/ntp". The default is the top level.
	Parent string
	// Window is how many bytes the encoder holds back to gather the entries of
	// a list, and the decoder reads ahead for a node's annotations, which is
	// also the most that an annotated leaf-list may take. The default is 4 MiB.
	Window int
	// Indent makes the encoder put members and entries on lines of their own.
	Indent bool

	Limits ncwire.Limits
}

// Codec is the JSON encoding. It implements [ncwire.Codec].
type Codec struct {
	model          *bind.Model
	strict, indent bool

	decoders *lease.Pool[*decoder]
	encoders bind.Encoders
}

// NewCodec returns a codec with the given options.
func NewCodec(options Options) (*Codec, error) {
	format := bind.Format{Name: "json", Untagged: true, Prepare: new(preparer).prepare}
	model, err := bind.NewModel(format, bind.Options{
		Schema: options.Schema,
		Parent: options.Parent,
		Strict: options.StrictSchema,
		Window: options.Window,
		Limits: options.Limits,
	})
	if err != nil {
		return nil, err
	}
	c := &Codec{model: model, strict: options.StrictSchema, indent: options.Indent}
	c.decoders = lease.NewPool(func() *decoder { return newDecoder(c) }, endedDecoder)
	c.encoders = bind.NewEncoders(model, c.newWriter)
	return c, nil
}

// A preparer counts the nodes of a model.
type preparer struct{ count int64 }

// prepare gives each member the Key `,"name":`, in which YANG's names need no
// escapes. Its Number is even, since a node has two places in [reader.guesses].
func (p *preparer) prepare(members *bind.Members) {
	for _, n := range members.All {
		p.count++
		n.Key = []byte(`,"` + n.MemberName + `":`)
		n.Number = 2 * p.count
	}
}

// MediaType returns "application/yang-data+json".
func (*Codec) MediaType() string { return "application/yang-data+json" }

// NewEncoder returns an encoder that writes one message to w.
func (c *Codec) NewEncoder(w io.Writer) ncwire.Encoder { return c.encoders.New(w) }

// NewDecoder returns a decoder that reads one message from r.
func (c *Codec) NewDecoder(r io.Reader) ncwire.Decoder {
	h := new(decoderHandle)
	h.Open(c.decoders, r)
	return h
}
