package schema

// Parse dispatches on two things. A union tries its members in turn, and any other
// type goes to exact. There, text is read by the type's lexical rules (RFC 7950,
// section 9), and a value of another kind goes to convert.

import (
	"bytes"
	"encoding/base64"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/names"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A Typed is a value in the one form that its type gives it:
//
//	int8 to int64        KindInt
//	uint8 to uint64      KindUint
//	decimal64            KindDecimal, whose scale is the type's FractionDigits
//	boolean              KindBool
//	binary               KindBinary
//	identityref          KindQName, and Identity
//	enumeration          the enum's name as text, and Enum
//	bits                 text: the names in order of position; see [Parser.Bits]
//	empty                empty text
//	string               text, unchanged
//	instance-identifier  text, unchanged; see [Parser.Path]
//
// [ncwire.Value.Append] prints each in its canonical form, except that an
// identity needs a prefix: see [Identity.AppendQualified].
type Typed struct {
	Value    ncwire.Value // in a union, marked with its member
	Type     *Type        // in a union, the member; never a union itself
	Enum     *Label
	Identity *Identity
}

// A Parser gives values their types, without allocating once it is warm. What
// it returns may borrow from its argument or from the Parser, until the next call.
type Parser struct {
	Schema *Schema
	// Scope resolves the prefixes in text. If it is nil they are module names,
	// as in RFC 7951.
	Scope *xmlns.Scope

	text  []byte // the text of a value that came as another kind
	bytes []byte // decoded binary, or canonical bits
	bits  []*Label
	steps []Step
	keys  []Key
	names names.Cache
	// inner types the keys in a path, which may be paths themselves.
	inner *Parser
}

// Trim gives back the memory of an outsized value.
func (p *Parser) Trim() {
	size := cap(p.text) + cap(p.bytes) + buffer.SizeOf[Step](cap(p.steps)) + buffer.SizeOf[Key](cap(p.keys))
	if size > buffer.Kept {
		*p = Parser{Schema: p.Schema, Scope: p.Scope}
	}
	p.names.Trim()
	clear(p.keys[:cap(p.keys)]) // they point into the caller's text
	if p.inner != nil {
		p.inner.Trim()
	}
}

// Parse reads a value of any kind as type t, or reports that it is not one.
// home is the module of the leaf or annotation, which an identity without a
// prefix is in when Scope is nil.
//
// Ranges, lengths and patterns count only in a union, where the member that v
// is marked with wins if it fits, then the first of v's own kind if v is neither
// text nor marked [events.MemberByText], and then the first that fits. White
// space around the value is ignored, unless the type is a string.
func (p *Parser) Parse(t *Type, home *Module, v ncwire.Value) (Typed, bool) {
	if t.Base == Union {
		return p.union(t, home, v)
	}
	typed, ok := p.exact(t, home, v)
	if ok {
		return typed, true
	}
	// White space around a value is rare, so it is looked for only now.
	if bare, hadSpace := trimmed(v); hadSpace {
		return p.exact(t, home, bare)
	}
	return typed, false
}

// Member reads v as member i of a union, counted from 1, restrictions included.
// It serves formats whose syntax narrows the choice of member.
func (p *Parser) Member(union *Type, i int, home *Module, v ncwire.Value) (Typed, bool) {
	t := union.Members[i-1]
	typed, ok := p.exact(t, home, v)
	typed.Value = typed.Value.WithMember(i)
	return typed, ok && t.Allows(typed.Value)
}

// union chooses a member in the order that [Parser.Parse] gives.
func (p *Parser) union(t *Type, home *Module, v ncwire.Value) (Typed, bool) {
	if i := v.Member(); 0 < i && i <= len(t.Members) {
		if typed, ok := p.Member(t, i, home, v); ok {
			return typed, true
		}
	}
	if v.Kind() != ncwire.KindText && v.Member() != events.MemberByText {
		for i, m := range t.Members {
			if !m.Base.holds(v.Kind()) {
				continue
			}
			if typed, ok := p.Member(t, i+1, home, v); ok {
				return typed, true
			}
		}
	}

	// At most two rounds: the value as it is, and then without white space around it.
	for {
		for i := range t.Members {
			if typed, ok := p.Member(t, i+1, home, v); ok {
				return typed, true
			}
		}
		bare, hadSpace := trimmed(v)
		if !hadSpace {
			return Typed{}, false
		}
		v = bare
	}
}

// holds reports whether values of a kind other than text belong to the type.
func (b Base) holds(k ncwire.ValueKind) bool {
	switch k {
	case ncwire.KindInt, ncwire.KindUint:
		return b.IsSigned() || b.IsUnsigned()
	case ncwire.KindBool:
		return b == Boolean
	case ncwire.KindDecimal:
		return b == Decimal64
	case ncwire.KindBinary:
		return b == Binary
	default:
		return b == IdentityRef
	}
}

const whiteSpace = " \t\r\n"

// trimmed returns text without the white space around it, if it had any.
func trimmed(v ncwire.Value) (ncwire.Value, bool) {
	if v.Kind() != ncwire.KindText {
		return v, false
	}
	text := bytes.Trim(v.Bytes(), whiteSpace)
	return ncwire.TextValue(text), len(text) < len(v.Bytes())
}

// Allows reports whether a typed value is within the type's ranges, lengths
// and patterns.
func (t *Type) Allows(v ncwire.Value) bool {
	switch {
	case t.Base.IsSigned():
		return t.Signed.Contains(v.Int())
	case t.Base.IsUnsigned():
		return t.Unsigned.Contains(v.Uint())
	case t.Base == Decimal64:
		mantissa, _ := v.Decimal()
		return t.Signed.Contains(mantissa)
	case t.Base == Binary:
		return t.Lengths.Contains(uint64(len(v.Bytes())))
	case t.Base != String:
		return true
	}
	for _, p := range t.Patterns {
		if p.Match(v.Bytes()) == p.Invert {
			return false
		}
	}
	// A text has no more characters than bytes, which usually spares counting them.
	if shortest := t.Lengths[0]; shortest.Min == 0 && uint64(len(v.Bytes())) <= shortest.Max {
		return true
	}
	return t.Lengths.Contains(uint64(utf8.RuneCount(v.Bytes())))
}

// exact reads v as a type that is not a union, with no regard for restrictions.
func (p *Parser) exact(t *Type, home *Module, v ncwire.Value) (Typed, bool) {
	if v.Kind() != ncwire.KindText {
		return p.convert(t, home, v)
	}
	text := v.Bytes()
	typed := Typed{Type: t}
	ok := true
	switch t.Base {
	case Uint8, Uint16, Uint32, Uint64:
		n, ok := ParseUint(text)
		return Typed{Value: ncwire.UintValue(n), Type: t}, ok && n <= t.Base.Max()
	case Int8, Int16, Int32, Int64:
		n, ok := ParseInt(text)
		return Typed{Value: ncwire.IntValue(n), Type: t}, ok && t.Base.holdsInt(n)
	case Decimal64:
		n, ok := ParseDecimal(text, t.FractionDigits)
		return Typed{Value: ncwire.DecimalValue(n, t.FractionDigits), Type: t}, ok
	case Boolean:
		truth := string(text) == "true"
		typed.Value = ncwire.BoolValue(truth)
		ok = truth || string(text) == "false"
	case Enumeration:
		typed.Enum = t.Labels.ByName(text)
		typed.Value = ncwire.TextValue(text)
		ok = typed.Enum != nil
	case Bits:
		typed.Value, ok = p.canonicalBits(t, text)
	case Binary:
		typed.Value, ok = p.binary(text)
	case Empty:
		ok = len(text) == 0
	case IdentityRef:
		return typedIdentity(t, p.identity(home, text))
	case InstanceIdentifier:
		_, ok = p.Path(text)
		typed.Value = ncwire.TextValue(text)
	default:
		typed.Value = ncwire.TextValue(text)
	}
	return typed, ok
}

// holdsInt reports whether n is from -Max-1 to Max. n>>63 is all ones for a
// negative n, so the XOR turns it into -n-1, and one comparison checks both ends.
func (b Base) holdsInt(n int64) bool { return uint64(n^(n>>63)) <= b.Max() }

// convert is exact for a value that is not text.
func (p *Parser) convert(t *Type, home *Module, v ncwire.Value) (Typed, bool) {
	switch k := v.Kind(); {
	case k == ncwire.KindUint && t.Base.IsUnsigned():
		return Typed{Value: ncwire.UintValue(v.Uint()), Type: t}, v.Uint() <= t.Base.Max()
	case k == ncwire.KindInt && t.Base.IsSigned():
		return Typed{Value: ncwire.IntValue(v.Int()), Type: t}, t.Base.holdsInt(v.Int())
	case k == ncwire.KindInt && t.Base.IsUnsigned():
		return Typed{Value: ncwire.UintValue(uint64(v.Int())), Type: t}, v.Int() >= 0 && uint64(v.Int()) <= t.Base.Max()
	case k == ncwire.KindUint && t.Base.IsSigned():
		return Typed{Value: ncwire.IntValue(int64(v.Uint() & math.MaxInt64)), Type: t}, v.Uint() <= t.Base.Max()
	case k == ncwire.KindDecimal && t.Base == Decimal64:
		mantissa, scale := v.Decimal()
		mantissa, ok := Rescale(mantissa, scale, t.FractionDigits)
		return Typed{Value: ncwire.DecimalValue(mantissa, t.FractionDigits), Type: t}, ok
	case k == ncwire.KindBool && t.Base == Boolean, k == ncwire.KindBinary && t.Base == Binary:
		return Typed{Value: v.WithMember(0), Type: t}, true
	case k == ncwire.KindQName:
		// A name has no text until an encoder gives it a prefix.
		if t.Base != IdentityRef {
			return Typed{}, false
		}
		return typedIdentity(t, p.Schema.Identity(v.QName()))
	}
	// Any other pair of kind and type meets as text, as it would in XML.
	p.text = v.Append(p.text[:0])
	return p.exact(t, home, ncwire.TextValue(p.text))
}

func typedIdentity(t *Type, id *Identity) (Typed, bool) {
	if id == nil || !id.DerivedFrom(t.Bases) {
		return Typed{}, false
	}
	return Typed{Value: id.Value, Type: t, Identity: id}, true
}

// identity returns the identity that a text names, or nil.
func (p *Parser) identity(home *Module, text []byte) *Identity {
	prefix, local, qualified := bytes.Cut(text, []byte{':'})
	switch {
	case qualified && len(prefix) == 0:
		return nil
	case qualified:
		home = p.module(prefix)
	case p.Scope != nil:
		// In XML, no prefix means the default namespace (RFC 7950, section 9.10.3).
		home = p.module(nil)
		local = text
	default:
		local = text
	}
	if home == nil {
		return nil
	}
	return home.Identity(local)
}

// module returns the module that a prefix stands for, or nil.
func (p *Parser) module(prefix []byte) *Module {
	if p.Scope == nil {
		return p.Schema.moduleByName[string(prefix)]
	}
	uri, _ := p.Scope.URI(p.names.String(prefix))
	return p.Schema.moduleByNamespace[uri]
}

// AppendQualified appends the identity as RFC 7951 writes it: "module:name".
func (id *Identity) AppendQualified(dst []byte) []byte {
	return appendPrefixed(dst, id.Module.Name, id.Name)
}

// strictBase64 refuses stray bits in the last character, which would be lost.
var strictBase64 = base64.StdEncoding.Strict()

func (p *Parser) binary(text []byte) (ncwire.Value, bool) {
	var err error
	p.bytes, err = strictBase64.AppendDecode(p.bytes[:0], text)
	return ncwire.BinaryValue(p.bytes), err == nil
}

// Bits returns the bits that text names, in order of position. It fails if one
// is unknown or named twice. It does not spoil what Parse returned.
func (p *Parser) Bits(t *Type, text []byte) ([]*Label, bool) {
	p.bits = p.bits[:0]
	text = bytes.TrimLeft(text, whiteSpace)
	for len(text) > 0 {
		end := bytes.IndexAny(text, whiteSpace)
		if end < 0 {
			end = len(text)
		}
		bit := t.Labels.ByName(text[:end])
		// With more names than bits one is repeated, and stopping here bounds the memory.
		if bit == nil || len(p.bits) == len(t.Labels.All) {
			return nil, false
		}
		p.bits = append(p.bits, bit)
		text = bytes.TrimLeft(text[end:], whiteSpace)
	}
	slices.SortFunc(p.bits, func(a, b *Label) int { return a.Index - b.Index })
	named := len(p.bits)
	p.bits = slices.Compact(p.bits)
	return p.bits, len(p.bits) == named
}

func (p *Parser) canonicalBits(t *Type, text []byte) (ncwire.Value, bool) {
	bits, ok := p.Bits(t, text)
	p.bytes = p.bytes[:0]
	for i, bit := range bits {
		if i > 0 {
			p.bytes = append(p.bytes, ' ')
		}
		p.bytes = append(p.bytes, bit.Name...)
	}
	return ncwire.TextValue(p.bytes), ok
}
