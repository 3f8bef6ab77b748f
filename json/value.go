package json

import (
	"bytes"
	"math/big"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// leafValue reads the value of a leaf, of an entry of a leaf-list, or of an annotation.
func (r *reader) leafValue(n *bind.Node, v *schema.Typed) error {
	r.peek()
	if value, size := plainValue(n, r.Buf[r.Pos:]); size > 0 && size <= r.valueBound.max {
		v.Value = value
		v.Type = n.Type
		r.Pos += size
		return nil
	}
	text, got, err := r.scalar(n)
	if err != nil {
		return err
	}

	base := n.Type.Base
	staysText := base == schema.String || base == schema.InstanceIdentifier // the binder reads paths
	var fits bool
	switch {
	case staysText && got == stringSyntax:
		v.Value = ncwire.TextValue(text)
		v.Type = n.Type
		return nil
	case base == schema.Union:
		*v, fits = r.unionValue(n, text, got)
	case r.accepts(base, got):
		*v, fits = r.parser.Parse(n.Type, n.Module, ncwire.TextValue(text))
	default:
		return fault.Schema("%s has the type %v, which JSON writes as %v, not as %v", n.MemberName, base, syntaxOf[base], got)
	}
	if !fits {
		return fault.Schema("%s has the type %v, and %.100s is not one of its values", n.MemberName, base, r.Buf[r.token:r.Pos])
	}

	// These two borrow from the parser, which the item's annotations use next.
	if v.Type.Base == schema.Binary || v.Type.Base == schema.Bits {
		r.scratch, v.Value = events.Keep(r.scratch, v.Value)
	}
	return nil
}

// unionValue gives text to the first member that it fits, of those that have its
// syntax: "1" and 1 belong to different members (RFC 7951 section 6.10).
func (r *reader) unionValue(n *bind.Node, text []byte, got syntax) (schema.Typed, bool) {
	for i, member := range n.Type.Members {
		if syntaxOf[member.Base] != got {
			continue
		}
		if v, fits := r.parser.Member(n.Type, i+1, n.Module, ncwire.TextValue(text)); fits {
			return v, true
		}
	}
	return schema.Typed{}, false
}

// accepts reports whether a value of a type may come in a syntax. Peers differ
// on which numbers they quote, so only a strict reader minds.
func (r *reader) accepts(base schema.Base, got syntax) bool {
	if syntaxOf[base] == got {
		return true
	}
	return !r.strict && isNumeric(base) && (got == stringSyntax || got == numberSyntax)
}

func isNumeric(b schema.Base) bool { return b.IsSigned() || b.IsUnsigned() || b == schema.Decimal64 }

// scalar reads a value as the text that YANG would give it.
func (r *reader) scalar(n *bind.Node) (text []byte, got syntax, err error) {
	switch r.peek() {
	case '"':
		text, err = r.string(r.valueBound)
		return text, stringSyntax, err
	case '[':
		return nil, emptySyntax, r.empty(n)
	case '{':
		return nil, 0, r.misshapen(n, "a single value")
	}
	text, err = r.word()
	switch {
	case err != nil:
		return nil, 0, err
	case isPlainInteger(text):
		return text, numberSyntax, nil
	case string(text) == "true" || string(text) == "false":
		return text, booleanSyntax, nil
	case string(text) == "null":
		return nil, 0, fault.Schema("%s is null, which YANG has no value for; that of the type empty is [null]", n.MemberName)
	case !jsontext.Value(text).IsValid():
		return nil, 0, fault.Malformed("%.40q is not a JSON value", text)
	}
	return withoutExponent(text), numberSyntax, nil
}

// empty reads [null] (RFC 7951 section 6.9), whose bracket is at Pos.
func (r *reader) empty(n *bind.Node) error {
	start := r.Pos
	r.Pos++
	if r.peek() != 'n' {
		return r.misshapen(n, "a single value")
	}
	if err := r.null("[null]"); err != nil {
		return err
	}
	if !r.take(']') {
		return r.unexpected(`"]"`)
	}
	r.token = start
	return nil
}

// isPlainInteger reports whether text is digits as JSON allows them, with an optional minus.
func isPlainInteger(text []byte) bool {
	if text[0] == '-' {
		text = text[1:]
	}
	for _, c := range text {
		if !isDigit(c) {
			return false
		}
	}
	return len(text) == 1 || (len(text) > 1 && text[0] != '0')
}

// withoutExponent writes 1.5e3 and 1500.0 as 1500, exactly.
func withoutExponent(number []byte) []byte {
	// Past these sizes the arithmetic would be costly. The number stays as it is,
	// for the parser to judge.
	const (
		longestNumber   = 64
		longestExponent = len("e+99")
	)
	exponentAt := bytes.IndexAny(number, "eE")
	hasLongExponent := exponentAt >= 0 && len(number)-exponentAt > longestExponent
	if len(number) > longestNumber || hasLongExponent {
		return number
	}
	exact, _ := new(big.Rat).SetString(string(number))
	digits, _ := exact.FloatPrec()
	return []byte(exact.FloatString(digits))
}

// holdsMembers tells the two values of an anyxml node apart. XML content is an
// object that is empty, or whose first member is or annotates one that the node
// may hold. Any other JSON (RFC 7951 section 5.6) is foreign.
func holdsMembers(anyxml *bind.Node, compact []byte) bool {
	rest, isObject := bytes.CutPrefix(compact, []byte(`{"`))
	name, _, _ := bytes.Cut(rest, []byte(`"`))
	return string(compact) == "{}" || (isObject && namesMember(anyxml, name))
}

func namesMember(n *bind.Node, name []byte) bool {
	return n.Members().ByMemberName(bytes.TrimPrefix(name, []byte("@")), nil) != nil
}

// atMembers is holdsMembers for the next value, which it leaves unread.
func (r *reader) atMembers(anyxml *bind.Node) bool {
	defer r.seek(r.Offset())
	if !r.take('{') {
		return false
	}
	if r.take('}') {
		return true
	}
	name, err := r.name()
	return err == nil && namesMember(anyxml, name)
}

// foreignValue reads any JSON value, and gives it without white space.
func (r *reader) foreignValue(it *bind.Item) error {
	r.peek()
	start := r.Pos
	err := r.skipValue(r.valueBound)
	if err != nil {
		return err
	}

	// Formatting also checks the syntax, which skipValue has not.
	had := len(r.scratch)
	r.scratch, err = jsontext.AppendFormat(r.scratch, r.Buf[start:r.Pos])
	if err != nil {
		r.token = start
		return malformed(err)
	}
	it.Foreign = bind.ForeignJSON
	it.Value = schema.Typed{Value: ncwire.TextValue(r.scratch[had:])}
	return nil
}
