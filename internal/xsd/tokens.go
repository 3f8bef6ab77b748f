package xsd

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"

	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/ncwire/ncwire"
)

// tokens yields the start and end events of a document.
type tokens struct{ dec *xml.Decoder }

func newTokens(data []byte) *tokens {
	dec := xml.NewDecoder(transform.NewReader(bytes.NewReader(data), unicode.BOMOverride(transform.Nop)))
	dec.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		enc, err := ianaindex.IANA.Encoding(name)
		if err != nil || enc == nil || len(data) > 0 && data[0] >= 0xfe {
			return r, err
		}
		return enc.NewDecoder().Reader(r), nil
	}
	return &tokens{dec}
}

func (t *tokens) BitOffset() int64 { return 8 * t.dec.InputOffset() }

func (t *tokens) Next(ev *ncwire.Event) error {
	for {
		token, err := t.dec.Token()
		if errors.Is(err, io.EOF) {
			return err
		} else if err != nil {
			line, _ := t.dec.InputPos()
			return &ncwire.Error{Line: line, Err: err}
		}
		switch token := token.(type) {
		case xml.EndElement:
			*ev = ncwire.Event{Kind: ncwire.End}
			return nil
		case xml.StartElement:
			*ev = ncwire.Event{Kind: ncwire.Start, Name: ncwire.NewName(token.Name.Space, token.Name.Local)}
			for _, a := range token.Attr {
				switch {
				case a.Name.Space == "xmlns":
					ev.Namespaces = append(ev.Namespaces, ncwire.Namespace{Prefix: a.Name.Local, URI: a.Value})
				case a.Name == xml.Name{Local: "xmlns"}:
					ev.Namespaces = append(ev.Namespaces, ncwire.Namespace{URI: a.Value})
				default:
					ev.Attrs = append(ev.Attrs, ncwire.Attr{Name: ncwire.NewName(a.Name.Space, a.Name.Local), Value: ncwire.StringValue(a.Value)})
				}
			}
			return nil
		}
	}
}
