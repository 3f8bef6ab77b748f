package bind

// Values on the encoder's slow path: given their type, or else made text.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/names"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// valueScratch is what the encoder needs to type a value.
type valueScratch struct {
	parser      schema.Parser
	readBack    schema.Parser // of text as a decoder sees it, with no scope
	names       names.Cache
	identities  identityCache
	inheritance inheritance
	rendered    []byte // a value that differs from the event's, until the next is typed
}

// typeValue sets e.typed to a value of a leaf or annotation, if it is one. Text
// that names modules gets the form of RFC 7951.
func (e *Encoder) typeValue(n *Node, v ncwire.Value) (fits bool, err error) {
	// The commonest values need no parser.
	isString := n.Base == schema.String && !n.scoped && v.Kind() == ncwire.KindText
	if isString && e.isPlain(v.Bytes()) {
		e.typed = schema.Typed{Value: v.WithMember(0), Type: n.Type}
		return true, nil
	}
	if n.Base == schema.IdentityRef && e.typeKnownIdentity(n.Type, v, ncwire.Namespace{}) {
		return true, nil
	}

	if err := e.checkValue(v); err != nil {
		return false, err
	}
	e.typed, fits = e.parser.Parse(n.Type, n.Module, v)
	if !fits {
		e.typed = schema.Typed{Value: v.WithMember(0), Type: n.Type}
		return e.model.isBareName(n, v), nil
	}

	text := e.typed.Value.Bytes()
	member := e.typed.Value.Member() // of a union, from 1
	switch t := e.typed.Type; {
	case t.Base == schema.InstanceIdentifier:
		steps, _ := e.parser.Path(text) // Parse has accepted it
		e.rendered, fits = e.parser.AppendPath(e.rendered[:0], steps, nil)
		e.typed.Value = ncwire.TextValue(e.rendered).WithMember(member)
	case t.Base == schema.IdentityRef:
		*e.identities.at(e.typed.Identity.Name.Local()) = e.typed.Identity
	case t.XPath:
		e.rendered = e.appendXPath(e.rendered[:0], text)
		e.typed.Value = ncwire.TextValue(e.rendered).WithMember(member)
	case t.Base == schema.String:
		e.carryFor(e.typed.Value)
	}
	if fits && member > 1 && e.model.format.Untagged {
		return !e.isMistakable(n), nil
	}
	return fits, nil
}

// isMistakable reports whether an earlier member of a union would take the text
// of e.typed, and so make a name of mere text, or the reverse.
func (e *Encoder) isMistakable(n *Node) bool {
	v := e.typed.Value
	base := e.typed.Type.Base
	if base == schema.IdentityRef {
		e.rendered = e.typed.Identity.AppendQualified(e.rendered[:0])
		v = ncwire.TextValue(e.rendered)
	}
	if v.Kind() != ncwire.KindText {
		return false
	}
	e.readBack.Schema = e.model.Schema
	earlier := n.Type.Members[:e.typed.Value.Member()-1]
	for i, member := range earlier {
		if namesModules(member.Base) == namesModules(base) {
			continue
		}
		if _, fits := e.readBack.Member(n.Type, i+1, n.Module, v); fits {
			return true
		}
	}
	return false
}

func namesModules(b schema.Base) bool {
	return b == schema.IdentityRef || b == schema.InstanceIdentifier
}

// isBareName reports whether a value is a name that passes for a path, as one
// does in RFC 9254, section 5.2. It reads the same in every format.
func (m *Model) isBareName(n *Node, v ncwire.Value) bool {
	return n.Base == schema.InstanceIdentifier && !m.strict && v.Kind() == ncwire.KindText && isName(v.Bytes())
}

func (e *Encoder) checkValue(v ncwire.Value) error {
	switch text := v.Bytes(); {
	case len(text) > e.valueSize:
		return fault.Limit(ncwire.LimitValueSize, e.valueSize)
	case v.Kind() == ncwire.KindText && !IsUTF8(text):
		return fault.Event("text that is not UTF-8")
	}
	return nil
}

// A tagState says whether the tag around a value can still get a declaration.
type tagState bool

const (
	tagIsOpen    tagState = true
	tagIsWritten tagState = false
)

// textOf returns the text of any value. A name needs a prefix, and so an open tag.
func (e *Encoder) textOf(v ncwire.Value, tag tagState) ([]byte, error) {
	if err := e.checkValue(v); err != nil {
		return nil, err
	}
	if v.Kind() == ncwire.KindText {
		return v.Bytes(), nil
	}
	switch name := v.QName(); {
	case name.Space() == "":
		e.rendered = v.Append(e.rendered[:0])
	case tag == tagIsOpen:
		e.rendered = xmlns.AppendQualified(e.rendered[:0], e.prefixFor(name.Space(), ""), name.Local())
	default:
		return nil, fault.Event("the name %v stands in mixed content", name)
	}
	return e.rendered, e.checkValue(ncwire.TextValue(e.rendered))
}
