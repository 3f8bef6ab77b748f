package tagtest

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
)

// This file declares the types that reflect cannot make: those with names,
// methods, recursion, or unexported embedded fields.

// errRefused is the error of every method here, which must reach the caller.
var errRefused = errors.New("refused by a method")

// refusedText is what the methods refuse.
const refusedText = "refuse"

type (
	label   string
	counter uint32
	octet   uint8
	blob    []byte
	labels  []label
)

// A level is a number with a text of its own.
type level int8

func (l level) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "L%d", int8(l)), nil }

func (l *level) UnmarshalText(text []byte) error {
	if string(text) == refusedText {
		return errRefused
	}
	*l += level(len(text) % 100)
	return nil
}

// A note is text only where it has an address, and otherwise a struct.
type note struct {
	Text  string `xml:"s"`
	Calls uint8  `xml:"u,attr"`
}

func (n *note) MarshalText() ([]byte, error) {
	if n.Text == refusedText {
		return nil, errRefused
	}
	return []byte(n.Text), nil
}

func (n *note) UnmarshalText(text []byte) error {
	n.Text = string(text)
	n.Calls++
	return nil
}

// words is a slice that is one element.
type words []string

func (w words) MarshalText() ([]byte, error) { return []byte(strings.Join(w, " ")), nil }

func (w *words) UnmarshalText(text []byte) error {
	*w = append(*w, strings.Fields(string(text))...)
	return nil
}

// A flag chooses its own attribute, or none.
type flag struct{ Name, Value string }

func (f flag) MarshalXMLAttr(name xml.Name) (xml.Attr, error) {
	switch {
	case f.Value == refusedText:
		return xml.Attr{}, errRefused
	case f.Value == "":
		return xml.Attr{}, nil
	case len(f.Name)%2 == 1:
		name.Space = otherSpace
	}
	return xml.Attr{Name: name, Value: f.Value}, nil
}

func (f *flag) UnmarshalXMLAttr(attr xml.Attr) error {
	if attr.Value == refusedText {
		return errRefused
	}
	f.Name += attr.Name.Space + " " + attr.Name.Local
	f.Value += attr.Value
	return nil
}

// A recorder keeps every token that it is given, and writes tokens in one of several ways.
type recorder struct {
	Tokens []string
	Way    uint8
	Text   string
}

func (r *recorder) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	r.Tokens = append(r.Tokens, fmt.Sprintf("%q", start))
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if text, ok := token.(xml.CharData); ok && string(text) == refusedText {
			return errRefused
		}
		r.Tokens = append(r.Tokens, fmt.Sprintf("%T%q", token, token))
	}
}

func (r recorder) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	if r.Text == refusedText {
		return errRefused
	}
	var tokens []xml.Token
	switch r.Way % 8 {
	case 0: // nothing at all
	case 1:
		return e.EncodeElement(r.Tokens, start)
	case 2:
		return e.Encode(open{Text: r.Text})
	case 3:
		tokens = []xml.Token{xml.CharData(r.Text)}
	case 4:
		start.Attr = append(start.Attr, xml.Attr{Name: xml.Name{Space: otherSpace, Local: "s"}, Value: r.Text})
		tokens = []xml.Token{start, start.End()}
	case 5:
		tokens = []xml.Token{start, xml.Comment("c"), xml.ProcInst{Target: "pi"}, start.End(), start, start.End()}
	case 6:
		start.Attr = append(start.Attr, xml.Attr{Name: xml.Name{Local: "xmlns:p"}, Value: moduleSpace})
		tokens = []xml.Token{start, xml.CharData("p:one"), start.End()}
	default:
		return e.EncodeElement(r.Text, start)
	}
	for _, token := range tokens {
		if err := e.EncodeToken(token); err != nil {
			return err
		}
	}
	return nil
}

// A delegate hands its element back to encoding/xml, but only where it has an address.
type delegate struct {
	Number int16  `xml:"i"`
	Inner  string `xml:",innerxml"`
}

func (g *delegate) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	type plain delegate
	return d.DecodeElement((*plain)(g), &start)
}

func (g *delegate) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	return e.EncodeElement(strconv.Itoa(int(g.Number)), start)
}

// A quitter leaves its element unfinished, both ways.
type quitter struct{}

func (*quitter) UnmarshalXML(*xml.Decoder, xml.StartElement) error { return nil }

func (quitter) MarshalXML(e *xml.Encoder, start xml.StartElement) error { return e.EncodeToken(start) }

// A stamp has the methods of what it embeds, which hide its field.
type stamp struct {
	time.Time
	Zone string `xml:"s"`
}

type tree struct {
	Number uint16  `xml:"u,attr,omitempty"`
	Name   string  `xml:"s"`
	Next   *tree   `xml:"a"`
	Groves []grove `xml:"b"`
}

type grove struct {
	Trees []*tree `xml:"c>a"`
}

// An open takes any element.
type open struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Children []open     `xml:",any"`
	Text     string     `xml:",chardata"`
}

type named struct {
	XMLName xml.Name `xml:"urn:a c"`
	Count   uint64   `xml:"u"`
}

type box[T any] struct {
	Item T `xml:"i"`
}

type hidden struct {
	Name string `xml:"s"`
	On   bool   `xml:"t,attr"`
}

type embedsHidden struct {
	hidden
	Name string `xml:"s"` // shadows the embedded one
}

type embedsHiddenPointer struct {
	*hidden
	Count uint8 `xml:"u"`
}

type embedsHiddenScalar struct {
	label       //nolint:unused // reflection reaches it
	Count uint8 `xml:"u"`
}
