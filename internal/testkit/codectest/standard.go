package codectest

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"

	"github.com/ncwire/ncwire"
)

// ReadStandard returns the events that encoding/xml finds in a document, as a
// second opinion. They have no prefixes and no DOCTYPE.
func ReadStandard(document []byte) (events []ncwire.Event, err error) {
	for dec, depth := xml.NewDecoder(bytes.NewReader(document)), 0; ; {
		token, err := dec.Token()
		if errors.Is(err, io.EOF) {
			return events, nil
		} else if err != nil {
			return events, err
		}
		switch t := xml.CopyToken(token).(type) {
		case xml.StartElement:
			events, depth = append(events, standardStart(t)), depth+1
		case xml.EndElement:
			events = append(events, ncwire.Event{Kind: ncwire.End})
			depth--
		case xml.CharData:
			if depth > 0 {
				events = append(events, ncwire.Event{Kind: ncwire.Text, Value: ncwire.TextValue(t)})
			}
		case xml.Comment:
			events = append(events, ncwire.Event{Kind: ncwire.Comment, Value: ncwire.TextValue(t)})
		case xml.ProcInst:
			if t.Target != "xml" {
				events = append(events, ncwire.Event{Kind: ncwire.ProcInst, Name: ncwire.NewName("", t.Target), Value: ncwire.TextValue(t.Inst)})
			}
		}
	}
}

func standardStart(t xml.StartElement) ncwire.Event {
	ev := ncwire.Event{Kind: ncwire.Start, Name: ncwire.NewName(t.Name.Space, t.Name.Local)}
	for _, a := range t.Attr {
		switch {
		case a.Name.Space == "xmlns":
			ev.Namespaces = append(ev.Namespaces, ncwire.Namespace{Prefix: a.Name.Local, URI: a.Value})
		case a.Name == xml.Name{Local: "xmlns"}:
			ev.Namespaces = append(ev.Namespaces, ncwire.Namespace{URI: a.Value})
		default:
			ev.Attrs = append(ev.Attrs, ncwire.Attr{Name: ncwire.NewName(a.Name.Space, a.Name.Local), Value: ncwire.StringValue(a.Value)})
		}
	}
	return ev
}
