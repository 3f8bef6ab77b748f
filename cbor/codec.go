// Package cbor reads and writes YANG-CBOR (RFC 9254), with SIDs or names as keys.
//
// Bare data is plain RFC 9254. A NETCONF message gets its shape from a built-in
// envelope module, attributes become annotations, and whatever the schema does
// not describe travels in a generic form, so every message converts and comes
// back. What may change is prefixes, blank text, comments, the spelling of
// values, and the order of siblings that have different names.
//
// The decoder reads either kind of key, members in any order, indefinite
// lengths, absolute SIDs and the roots of subtrees. It yields typed values, keys
// first. A SID or a name that the schema lacks is an error that names it.
package cbor

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/lease"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

// Options configures a [Codec]. The zero value writes SIDs, and knows only
// NETCONF's own elements.
type Options struct {
	// Schema describes the data. Nil means the schema of SIDs, if that is set.
	Schema *yang.Schema
	// SIDs numbers the items of Schema. Nil means derived SIDs. An item that has
	// no SID is written by its name.
	SIDs *sid.Table
	// Names makes the encoder write names in place of all SIDs.
	Names bool
	// Parent makes a message the children of the node with this path, such as
	// "/ietf-system:system/ntp". The default is the top level.
	Parent string
	// StrictSchema makes it an error, [ncwire.ErrSchema], to encode or decode the
	// generic form.
	StrictSchema bool
	// Window is how many bytes a coder looks back, to gather list entries that
	// are interleaved with other elements, or ahead, to find a list entry's keys.
	// Longer maps and arrays may have indefinite lengths. The default is 4 MiB.
	Window int

	Limits ncwire.Limits
}

// Codec is the YANG-CBOR encoding. It implements [ncwire.Codec].
type Codec struct {
	model *bind.Model
	names bool

	decoders *lease.Pool[*decoder]
	encoders bind.Encoders
}

// NewCodec returns a codec with the given options.
func NewCodec(options Options) (*Codec, error) {
	c := &Codec{names: options.Names}
	format := bind.Format{Name: "cbor", SIDs: true, Prepare: c.prepare}
	var err error
	c.model, err = bind.NewModel(format, bind.Options{
		Schema: options.Schema,
		SIDs:   options.SIDs,
		Parent: options.Parent,
		Strict: options.StrictSchema,
		Window: options.Window,
		Limits: options.Limits,
	})
	if err != nil {
		return nil, err
	}
	c.decoders = lease.NewPool(func() *decoder { return newDecoder(c.model) }, endedDecoder)
	c.encoders = bind.NewEncoders(c.model, c.newWriter)
	return c, nil
}

// prepare gives each member its encoded Key. Its Number is the delta of its SID
// from that of the members' owner (RFC 9254 section 3.2).
func (c *Codec) prepare(members *bind.Members) {
	var reference schema.SID
	if members.Owner != nil {
		reference = members.Owner.SID
	}
	for _, n := range members.All {
		n.Number = int64(n.SID - reference)
		n.Numbered = n.SID != 0
		n.Key = make([]byte, 0, shortKey)
		if n.Numbered && !c.names {
			n.Key = appendInt(n.Key, n.Number)
		} else {
			n.Key = appendString(n.Key, majorText, []byte(n.MemberName))
		}
	}
}

// MediaType returns "application/cbor+sid", or with [Options.Names]
// "application/yang-data+cbor".
func (c *Codec) MediaType() string {
	if c.names {
		return "application/yang-data+cbor"
	}
	return "application/cbor+sid"
}

// NewEncoder returns an encoder that writes one message to w.
func (c *Codec) NewEncoder(w io.Writer) ncwire.Encoder { return c.encoders.New(w) }

// NewDecoder returns a decoder that reads one message from r.
func (c *Codec) NewDecoder(r io.Reader) ncwire.Decoder {
	h := new(decoderHandle)
	h.Open(c.decoders, r)
	return h
}
