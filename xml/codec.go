// Package xml reads and writes XML 1.0 with namespaces, as a stream of events.
//
// The decoder is a non-validating processor. It checks well-formedness,
// namespaces and UTF-8, expands the entities and applies the attribute
// defaults of an internal DTD subset, and never fetches anything. It reads
// UTF-8, UTF-16, UTF-32 and the legacy encoding that a declaration names;
// offsets and columns in its errors count bytes of UTF-8.
//
// The encoder writes UTF-8 and refuses any event that would make its output
// ill-formed. It declares the prefixes that names and values need. Text never
// comes out as one of NETCONF's framing marks.
//
// Both remember the tags that they have met and the order in which they came,
// and a new coder takes over what an earlier one of its [Codec] has learned. So
// keep a codec, rather than make one for each message.
package xml

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/lease"
)

// Options configures a [Codec]. The zero value reads and writes one document
// and changes none of its text.
type Options struct {
	// Fragment allows any number of top-level elements, as bare YANG data has.
	Fragment bool

	// SkipBlank makes the decoder drop blank text between elements. It keeps
	// blank text in an element that has no child elements, under
	// xml:space="preserve", and once an element has shown other text.
	SkipBlank bool
	// EntityRefs makes the decoder report a reference to an entity whose text
	// is outside the document as an EntityRef event. It is otherwise an error.
	EntityRefs bool

	// Indent makes the encoder put elements on lines of their own, except
	// inside an element that holds text or has xml:space="preserve". Text that
	// first appears more than 1 MiB into an indented element is an error, since
	// the indentation can no longer be taken back.
	Indent bool
	// Declaration makes the encoder start with an XML declaration.
	Declaration bool

	Limits ncwire.Limits
}

// Codec is the XML encoding. It implements [ncwire.Codec].
type Codec struct {
	decoders *lease.Pool[*decoder]
	encoders *lease.Pool[*encoder]
}

// NewCodec returns a codec with the given options.
func NewCodec(options Options) *Codec {
	options.Limits = options.Limits.WithDefaults()
	return &Codec{
		decoders: lease.NewPool(func() *decoder { return newDecoder(options) }, endedDecoder),
		encoders: lease.NewPool(func() *encoder { return &encoder{Options: options} }, endedEncoder),
	}
}

// MediaType returns "application/xml".
func (*Codec) MediaType() string { return "application/xml" }

// NewDecoder returns a decoder that reads one message from r.
func (c *Codec) NewDecoder(r io.Reader) ncwire.Decoder {
	h := new(decoderHandle)
	h.Open(c.decoders, r)
	return h
}

// NewEncoder returns an encoder that writes one message to w.
func (c *Codec) NewEncoder(w io.Writer) ncwire.Encoder {
	h := new(encoderHandle)
	h.Open(c.encoders, w)
	return h
}

const formatName = "xml"
