package structs

import (
	"encoding/xml"
	"errors"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
)

// An InstanceIdentifier names one data node (RFC 7950, section 9.13). It keeps
// the namespaces of its names, and gives them prefixes of its own, so it does
// not depend on the prefixes, quotes or spaces that it was read with. The zero
// InstanceIdentifier is left out of a message.
//
// Only a schema can tell whether a key such as 'ianaift:other' is an identity or
// a string. So keys stay as they are written, with any declarations that they may
// need. [InstanceIdentifier.Equal] sees through those prefixes, and through the
// order of keys; == does not.
//
// With [encoding/xml] it has the limits of an [Identity].
type InstanceIdentifier struct {
	text string
	// declared holds each prefix and its URI, with a NUL after either. It is a
	// string so that the type is comparable.
	declared string
}

// ParseInstanceIdentifier reads the XML form of an instance-identifier, in which
// every name has a prefix, such as "/if:interfaces/if:interface[if:name='eth0']".
func ParseInstanceIdentifier(text string, declared ...ncwire.Namespace) (InstanceIdentifier, error) {
	return newInstanceIdentifier([]byte(text), declarations(declared))
}

func newInstanceIdentifier(text []byte, scope Scope) (InstanceIdentifier, error) {
	steps, err := parseSteps(text, scope)
	if err != nil {
		return InstanceIdentifier{}, err
	}
	return spellSteps(steps, scope)
}

// String returns the XML form, whose prefixes [InstanceIdentifier.Namespaces] declares.
func (p InstanceIdentifier) String() string { return p.text }

// Namespaces returns the declarations that [InstanceIdentifier.String] needs.
func (p InstanceIdentifier) Namespaces() []ncwire.Namespace {
	var all []ncwire.Namespace
	for rest := p.declared; rest != ""; {
		var ns ncwire.Namespace
		ns.Prefix, rest, _ = strings.Cut(rest, "\x00")
		ns.URI, rest, _ = strings.Cut(rest, "\x00")
		all = append(all, ns)
	}
	return all
}

// Equal reports whether p and q name the same node, whatever their prefixes.
func (p InstanceIdentifier) Equal(q InstanceIdentifier) bool {
	return p == q || samePath(p.text, q.text, [2]Scope{declarations(p.Namespaces()), declarations(q.Namespaces())})
}

// samePath reports whether two texts, each in its scope, are the same instance-identifier.
func samePath(a, b string, scopes [2]Scope) bool {
	stepsA, errA := parseSteps([]byte(a), scopes[0])
	stepsB, errB := parseSteps([]byte(b), scopes[1])
	if errA != nil || errB != nil {
		return false
	}
	return slices.EqualFunc(stepsA, stepsB, func(s, t step) bool {
		if s.name != t.name || s.position != t.position {
			return false
		}
		return slices.EqualFunc(s.sortedKeys(), t.sortedKeys(), func(k, l key) bool {
			return k.name == l.name && sameText(k.text, l.text, scopes)
		})
	})
}

// sameText compares two texts of an unknown type, each in its scope: as
// identities or as paths if both can be read so, and otherwise as strings.
func sameText(a, b string, scopes [2]Scope) bool {
	idA, isIdentityA := asIdentity(a, scopes[0])
	idB, isIdentityB := asIdentity(b, scopes[1])
	switch {
	case isIdentityA && isIdentityB:
		return idA == idB
	case isPath(a, scopes[0]) && isPath(b, scopes[1]):
		return samePath(a, b, scopes)
	}
	return a == b
}

// asIdentity reads text as an identity, if it is a name with a declared prefix.
func asIdentity(text string, scope Scope) (id Identity, ok bool) {
	// White space would count if the text were a string.
	if !strings.Contains(text, ":") || strings.ContainsAny(text, whiteSpace) {
		return Identity{}, false
	}
	err := id.UnmarshalValue(ncwire.StringValue(text), scope)
	return id, err == nil
}

func isPath(text string, scope Scope) bool {
	if !strings.HasPrefix(text, "/") {
		return false
	}
	_, err := parseSteps([]byte(text), scope)
	return err == nil
}

// IsZero reports whether the instance-identifier is absent.
func (p InstanceIdentifier) IsZero() bool { return p.text == "" }

// MarshalValue implements [ValueMarshaler].
func (p InstanceIdentifier) MarshalValue() (ncwire.Value, []ncwire.Namespace, error) {
	return ncwire.StringValue(p.text), p.Namespaces(), nil
}

// UnmarshalValue implements [ValueUnmarshaler]. An empty leaf gives the zero InstanceIdentifier.
func (p *InstanceIdentifier) UnmarshalValue(v ncwire.Value, scope Scope) error {
	text := bareText(v)
	if len(text) == 0 {
		*p = InstanceIdentifier{}
		return nil
	}
	parsed, err := newInstanceIdentifier(text, scope)
	if err != nil {
		return err
	}
	*p = parsed
	return nil
}

// MarshalXML implements [xml.Marshaler].
func (p InstanceIdentifier) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	if p.IsZero() {
		return nil
	}
	return e.EncodeElement(p.text, declaring(start, p.Namespaces()...))
}

// UnmarshalXML implements [xml.Unmarshaler].
func (p *InstanceIdentifier) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	if err := unmarshalScoped(p, d, start); err != nil {
		return err
	}
	// An outer element may declare the prefix of a key, which would then be lost.
	if err := checkDeclared(p.text, declarations(p.Namespaces())); err != nil {
		return hiddenScopeError(start, err)
	}
	return nil
}

// MarshalText fails as [Identity.MarshalText] does.
func (p InstanceIdentifier) MarshalText() ([]byte, error) {
	if p.IsZero() {
		return nil, nil
	}
	return nil, errors.New("the instance-identifier " + p.text + needsDeclaration)
}

// MarshalXMLAttr implements [xml.MarshalerAttr], and fails as MarshalText does.
func (p InstanceIdentifier) MarshalXMLAttr(xml.Name) (xml.Attr, error) {
	_, err := p.MarshalText()
	return xml.Attr{}, err
}
