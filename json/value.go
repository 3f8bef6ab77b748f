package json

import (
	"bytes"
	"math/big"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// leafValue reads the value of a leaf, of an entry of a leaf-list, or of an annotation.
func (r *reader) leafValue(n *bind.Node, v *schema.Typed) error {
	r.peek()
	if value, size := plainValue(n, r.buf[r.pos:]); size > 0 && size <= r.value.max {
		v.Value = value
		v.Type = n.Type
		r.pos = r.pos + size
		return nil
	}
	text, got, err := r.scalar(n)
	if err != nil {
		return err
	}
	t, ok := n.Type, false
	switch {
	case (t.Base == schema.String || t.Base == schema.InstanceIdentifier) && got == stringSyntax: // the binder reads paths
		v.Value, v.Type, ok = ncwire.TextValue(text), t, true
	case t.Base == schema.Union:
		for i := 0; i < len(t.Members) && !ok; i++ {
			if syntaxOf[t.Members[i].Base] == got {
				*v, ok = r.parser.Member(t, i+1, n.Module, ncwire.TextValue(text))
			}
		}
	case syntaxOf[t.Base] == got || !r.strict && isNumeric(t.Base) && got <= numberSyntax:
		*v, ok = r.parser.Parse(t, n.Module, ncwire.TextValue(text))
	default:
		return fault.Schema("%s has the type %v, which JSON writes as %v, not as %v", n.MemberName, t.Base, syntaxOf[t.Base], got)
	}
	if !ok {
		return fault.Schema("%s has the type %v, and %.100s is not one of its values", n.MemberName, t.Base, r.buf[r.token:r.pos])
	}
	if base := v.Type.Base; base == schema.Binary || base == schema.Bits {
		r.detach(v)
	}
	return nil
}

// detach copies a value that borrows from the parser, which annotations use too.
func (r *reader) detach(v *schema.Typed) {
	mark := len(r.scratch)
	r.scratch = append(r.scratch, v.Value.Bytes()...)
	copied := ncwire.TextValue(r.scratch[mark:])
	if v.Type.Base == schema.Binary {
		copied = ncwire.BinaryValue(r.scratch[mark:])
	}
	v.Value = copied.WithMember(v.Value.Member())
}

func isNumeric(b schema.Base) bool { return b.IsSigned() || b.IsUnsigned() || b == schema.Decimal64 }

// scalar reads a value as the text that YANG would give it.
func (r *reader) scalar(n *bind.Node) (text []byte, got syntax, err error) {
	switch r.peek() {
	case '"':
		text, err = r.string(r.value)
		return text, stringSyntax, err
	case '[':
		return nil, emptySyntax, r.empty(n)
	case '{':
		return nil, 0, r.misshapen(n, "a single value")
	}
	text, err = r.word()
	switch {
	case err != nil || isPlainInteger(text):
		return text, numberSyntax, err
	case string(text) == "true" || string(text) == "false":
		return text, booleanSyntax, nil
	case string(text) == "null":
		return nil, 0, fault.Schema("%s is null, which YANG has no value for; that of the type empty is [null]", n.MemberName)
	case !jsontext.Value(text).IsValid():
		return nil, 0, fault.Malformed("%.40q is not a JSON value", text)
	}
	return withoutExponent(text), numberSyntax, nil
}

func (r *reader) empty(n *bind.Node) error {
	start := r.pos
	r.pos++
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
		if c-'0' > 9 {
			return false
		}
	}
	return len(text) == 1 || len(text) > 1 && text[0] != '0'
}

// withoutExponent writes 1.5e3 and 1500.0 as 1500, exactly.
func withoutExponent(number []byte) []byte {
	const longest, longestExponent = 64, len("e+99") // past these it would be costly
	if e := bytes.IndexAny(number, "eE"); len(number) > longest || e >= 0 && len(number)-e > longestExponent {
		return number
	}
	exact, _ := new(big.Rat).SetString(string(number))
	digits, _ := exact.FloatPrec()
	return []byte(exact.FloatString(digits))
}

// holdsMembers tells the two values of an anyxml node apart: XML content is an
// object that is empty, or whose first member is or annotates one that the node may hold.
func holdsMembers(anyxml *bind.Node, compact []byte) bool {
	rest, isObject := bytes.CutPrefix(compact, []byte(`{"`))
	name, _, _ := bytes.Cut(rest, []byte(`"`))
	return string(compact) == "{}" || isObject && namesMember(anyxml, name)
}

func namesMember(n *bind.Node, name []byte) bool {
	return n.Members().ByMemberName(bytes.TrimPrefix(name, []byte("@")), nil) != nil
}

// atMembers is holdsMembers for the next value.
func (r *reader) atMembers(anyxml *bind.Node) bool {
	defer r.seek(r.offset())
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
	start, mark := r.pos, len(r.scratch)
	err := r.skipValue(r.value)
	if err != nil {
		return err
	}
	r.scratch, err = jsontext.AppendFormat(r.scratch, r.buf[start:r.pos])
	if err != nil {
		r.token = start
		return malformed(err)
	}
	it.Foreign, it.Value = bind.ForeignJSON, schema.Typed{Value: ncwire.TextValue(r.scratch[mark:])}
	return nil
}
