package structs

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// An Identity is the value of an identityref (RFC 7950, section 9.10). It holds
// no prefix, so it reads the same from every encoding, and serves in a switch
// and as a map key. The zero Identity is left out of a message.
//
// With [encoding/xml] it must be an element, and can be read only if that very
// element declares its namespace. Anything else is an error there.
type Identity struct {
	Namespace string // of the module that defines the identity
	Name      string
}

// String returns "{namespace}name".
func (id Identity) String() string {
	if id.Namespace == "" {
		return id.Name
	}
	return "{" + id.Namespace + "}" + id.Name
}

// IsZero reports whether the identity is absent.
func (id Identity) IsZero() bool { return id == Identity{} }

// MarshalValue implements [ValueMarshaler]. An encoder that needs a prefix declares one.
func (id Identity) MarshalValue() (ncwire.Value, []ncwire.Namespace, error) {
	v, err := identityValue(id)
	return v, nil, err
}

// check says why an identity cannot be written, if it cannot.
func (id Identity) check() error {
	if !xmlns.IsName(id.Name) {
		return fmt.Errorf("%.100q is not the name of an identity", id.Name)
	}
	if id.Namespace == "" {
		return fmt.Errorf("the identity %.100q has no namespace", id.Name)
	}
	return xmlns.CheckNamespace(id.Namespace)
}

// UnmarshalValue implements [ValueUnmarshaler]. An empty leaf, such as one that
// a filter selects or an edit deletes, gives the zero Identity.
func (id *Identity) UnmarshalValue(v ncwire.Value, scope Scope) error {
	if name := v.QName(); name.Space() != "" {
		*id = Identity{Namespace: name.Space(), Name: name.Local()}
		return nil
	}
	text := bareText(v)
	if len(text) == 0 {
		*id = Identity{}
		return nil
	}
	if expanded, ok := parseExpanded(text); ok {
		*id = expanded
		return nil
	}
	prefix, local, ok := cutQName(text)
	if !ok {
		return fmt.Errorf("%.100q is not an identity", text)
	}
	// No prefix means the default namespace (RFC 7950, section 9.10.3).
	uri := resolve(scope, prefix)
	switch {
	case uri == "" && prefix == "":
		return fmt.Errorf("the identity %.100q has no prefix, and no default namespace is declared", text)
	case uri == "":
		return fmt.Errorf("the prefix of the identity %.100q is not declared", text)
	}
	*id = Identity{Namespace: uri, Name: local}
	return nil
}

// parseExpanded reads "{namespace}name", which is how EXI writes a name when it
// has neither prefixes nor YANG.
func parseExpanded(text []byte) (id Identity, ok bool) {
	if text[0] != '{' {
		return Identity{}, false
	}
	end := bytes.LastIndexByte(text, '}')
	if end < 0 {
		return Identity{}, false
	}
	id = Identity{Namespace: intern(text[1:end]), Name: intern(text[end+1:])}
	return id, id.check() == nil
}

// MarshalXML implements [xml.Marshaler].
func (id Identity) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	if id.IsZero() {
		return nil
	}
	if err := id.check(); err != nil {
		return err
	}
	ns := ncwire.Namespace{Prefix: prefixFor(id.Namespace), URI: id.Namespace}
	return e.EncodeElement(ns.Prefix+":"+id.Name, declaring(start, ns))
}

// UnmarshalXML implements [xml.Unmarshaler].
func (id *Identity) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return unmarshalScoped(id, d, start)
}

// MarshalText fails for all but the zero Identity, since text alone cannot
// declare a prefix. Without it, encoding/xml would drop a ",chardata" field.
func (id Identity) MarshalText() ([]byte, error) {
	if id.IsZero() {
		return nil, nil
	}
	return nil, errors.New("the identity " + id.String() + needsDeclaration)
}

// MarshalJSON gives [encoding/json] the two fields, as if there were no MarshalText.
// It has no part in the JSON of RFC 7951, which package json of this module writes.
func (id Identity) MarshalJSON() ([]byte, error) {
	type fields Identity
	return json.Marshal(fields(id))
}

// MarshalXMLAttr implements [xml.MarshalerAttr], and fails as MarshalText does.
func (id Identity) MarshalXMLAttr(xml.Name) (xml.Attr, error) {
	_, err := id.MarshalText()
	return xml.Attr{}, err
}
