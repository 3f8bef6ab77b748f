package structs

// This file holds the leaves that can be absent without a pointer, and whose
// text needs no declarations. Their methods for encoding/xml only add that
// an absent one is left out there too.

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
)

// Empty is a leaf of the type empty (RFC 7950, section 9.11): true if it is
// there. A plain bool would be written as the text "true" or "false".
type Empty bool

// IsZero reports whether the leaf is absent.
func (e Empty) IsZero() bool { return !bool(e) }

// MarshalValue implements [ValueMarshaler].
func (e Empty) MarshalValue() (ncwire.Value, []ncwire.Namespace, error) {
	return ncwire.Value{}, nil, nil
}

// UnmarshalValue implements [ValueUnmarshaler].
func (e *Empty) UnmarshalValue(v ncwire.Value, _ Scope) error {
	if !events.IsBlank(v) {
		return fmt.Errorf("a leaf of the type empty has the value %.100q", v.String())
	}
	*e = true
	return nil
}

// MarshalText implements [encoding.TextMarshaler]. The text is empty.
func (e Empty) MarshalText() ([]byte, error) { return marshalText(e) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (e *Empty) UnmarshalText(text []byte) error {
	return e.UnmarshalValue(ncwire.TextValue(text), nil)
}

// MarshalXML implements [xml.Marshaler].
func (e Empty) MarshalXML(enc *xml.Encoder, start xml.StartElement) error {
	return marshalElement(e, enc, start)
}

// MarshalXMLAttr implements [xml.MarshalerAttr].
func (e Empty) MarshalXMLAttr(name xml.Name) (xml.Attr, error) { return marshalAttr(e, name) }

// Binary is a leaf of the type binary (RFC 7950, section 9.8): the octets
// themselves, where a plain []byte holds their base64. A nil Binary is left out
// of a message, and an empty one is not, unless its tag says omitempty.
type Binary []byte

// IsZero reports whether the leaf is absent.
func (b Binary) IsZero() bool { return b == nil }

// MarshalValue implements [ValueMarshaler].
func (b Binary) MarshalValue() (ncwire.Value, []ncwire.Namespace, error) {
	return ncwire.BinaryValue(b), nil, nil
}

// UnmarshalValue implements [ValueUnmarshaler].
func (b *Binary) UnmarshalValue(v ncwire.Value, _ Scope) error {
	size := len(v.Bytes())
	if v.Kind() == ncwire.KindText {
		size = size / 4 * 3
	}
	octets, err := v.AsBinary(make([]byte, 0, size))
	if err != nil {
		return err
	}
	*b = octets
	return nil
}

// MarshalText implements [encoding.TextMarshaler]. The text is base64.
func (b Binary) MarshalText() ([]byte, error) { return marshalText(b) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Binary) UnmarshalText(text []byte) error {
	return b.UnmarshalValue(ncwire.TextValue(text), nil)
}

// MarshalXML implements [xml.Marshaler].
func (b Binary) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	return marshalElement(b, e, start)
}

// MarshalXMLAttr implements [xml.MarshalerAttr].
func (b Binary) MarshalXMLAttr(name xml.Name) (xml.Attr, error) { return marshalAttr(b, name) }

// Bits is a leaf of the type bits (RFC 7950, section 9.7): the names of the bits
// that are set. Their order has no meaning and some encodings do not keep it, so
// they are sorted by name when read. A nil Bits is left out of a message, and
// an empty one is not, unless its tag says omitempty.
type Bits []string

// Has reports whether a bit is set.
func (b Bits) Has(name string) bool { return slices.Contains(b, name) }

// IsZero reports whether the leaf is absent.
func (b Bits) IsZero() bool { return b == nil }

// checkSorted says why sorted names are not a set of bits, if they are not.
func (b Bits) checkSorted() error {
	for i, name := range b {
		if !isIdentifier(name) {
			return fmt.Errorf("%.100q is not the name of a bit", name)
		}
		if i > 0 && name == b[i-1] {
			return fmt.Errorf("the bit %.100q is named twice", name)
		}
	}
	return nil
}

// MarshalValue implements [ValueMarshaler].
func (b Bits) MarshalValue() (ncwire.Value, []ncwire.Namespace, error) {
	sorted := b
	if !slices.IsSorted(b) {
		sorted = slices.Sorted(slices.Values(b))
	}
	return ncwire.StringValue(strings.Join(b, " ")), nil, sorted.checkSorted()
}

// UnmarshalValue implements [ValueUnmarshaler].
func (b *Bits) UnmarshalValue(v ncwire.Value, _ Scope) error {
	names := Bits{}
	isSpace := func(r rune) bool { return strings.ContainsRune(whiteSpace, r) }
	for name := range bytes.FieldsFuncSeq(bareText(v), isSpace) {
		names = append(names, intern(name))
	}
	slices.Sort(names)
	if err := names.checkSorted(); err != nil {
		return err
	}
	*b = names
	return nil
}

// MarshalText implements [encoding.TextMarshaler].
func (b Bits) MarshalText() ([]byte, error) { return marshalText(b) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Bits) UnmarshalText(text []byte) error {
	return b.UnmarshalValue(ncwire.TextValue(text), nil)
}

// MarshalXML implements [xml.Marshaler].
func (b Bits) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	return marshalElement(b, e, start)
}

// MarshalXMLAttr implements [xml.MarshalerAttr].
func (b Bits) MarshalXMLAttr(name xml.Name) (xml.Attr, error) { return marshalAttr(b, name) }

// An optionalLeaf is a value that says itself whether it is absent.
type optionalLeaf interface {
	ValueMarshaler
	IsZero() bool
}

func marshalText(m ValueMarshaler) ([]byte, error) {
	v, _, err := m.MarshalValue()
	if err != nil {
		return nil, err
	}
	return v.Append(nil), nil
}

func marshalElement(leaf optionalLeaf, e *xml.Encoder, start xml.StartElement) error {
	if leaf.IsZero() {
		return nil
	}
	text, err := marshalText(leaf)
	if err != nil {
		return err
	}
	return e.EncodeElement(string(text), start)
}

func marshalAttr(leaf optionalLeaf, name xml.Name) (xml.Attr, error) {
	if leaf.IsZero() {
		return xml.Attr{}, nil
	}
	text, err := marshalText(leaf)
	return xml.Attr{Name: name, Value: string(text)}, err
}
