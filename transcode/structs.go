package transcode

import (
	"bytes"
	"cmp"
	stdxml "encoding/xml"
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/bind/gotype"
	"github.com/ncwire/ncwire/xml"
)

// The adapters go through XML text, not tokens: encoding/xml fills ",innerxml"
// fields only from text, and garbles namespace declarations in tokens. The
// other coder already enforces the caller's limits.
var bridge = xml.NewCodec(xml.Options{Fragment: true, Limits: ncwire.Limits{
	Depth: math.MaxInt, ValueSize: math.MaxInt, NameSize: math.MaxInt, Attributes: math.MaxInt, Memory: math.MaxInt,
}})

// NewXMLDecoder returns an encoding/xml decoder of the message that src holds.
// It streams, so its DecodeElement can take a long reply entry by entry.
func NewXMLDecoder(src ncwire.Decoder) *stdxml.Decoder {
	return stdxml.NewDecoder(newXMLText(src))
}

// Unmarshal stores the first element of the message in v, by the rules of
// [stdxml.Unmarshal]. It reads the rest too, so a broken message is an error.
//
// Bare data can have several outermost elements. If v is then a struct with no
// field for anything in the first, its fields take those elements themselves.
// If they hold values and no field takes any, that is an error.
func Unmarshal(src ncwire.Decoder, v any) error {
	return gotype.Decode(src, v, gotype.DecodeOptions{Document: true, BareErrors: true})
}

// xmlText reads a message as XML.
type xmlText struct {
	src     ncwire.Decoder
	encoder ncwire.Encoder
	ev      ncwire.Event
	ready   bytes.Buffer
	err     error
}

func newXMLText(src ncwire.Decoder) *xmlText {
	t := &xmlText{src: src}
	t.encoder = bridge.NewEncoder(&t.ready)
	return t
}

func (t *xmlText) Read(p []byte) (int, error) {
	for t.ready.Len() == 0 && t.err == nil {
		t.err = t.src.Next(&t.ev)
		switch t.err {
		case nil:
			t.err = t.encoder.Write(&t.ev)
		case io.EOF: //nolint:errorlint // only io.EOF itself ends a message
			t.err = cmp.Or(t.encoder.Close(), io.EOF)
		}
	}
	if t.ready.Len() == 0 {
		return 0, t.err
	}
	return t.ready.Read(p)
}
