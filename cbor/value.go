package cbor

// This file reads the values of RFC 9254 section 6. Each is read as what CBOR
// says it is, and then fitted to its YANG type by the schema's parser.

import (
	"bytes"
	"errors"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// errNotOfType is what value returns for an item of the wrong kind or size.
var errNotOfType = errors.New("not a value of the type")

// explained words errNotOfType for the node whose value starts with h, and
// returns any other error as it is.
func explained(err error, n *bind.Node, h head) error {
	if err == errNotOfType { //nolint:errorlint // value's own signal, never wrapped
		return mismatch(n, h, "the type "+n.Type.Base.String())
	}
	return err
}

// value reads the item that starts with h as a value of a leaf in module home.
func (r *reader) value(t *schema.Type, home *schema.Module, h head) (schema.Typed, error) {
	if t.Base == schema.Union {
		return r.union(t, home, h)
	}
	typed := schema.Typed{Type: t}
	var err error
	switch n, isInt := h.int(); {
	case t.Base == schema.Enumeration && isInt:
		label := t.Labels.ByValue(n)
		if label == nil {
			return typed, fault.Schema("the enumeration has no value %d", n)
		}
		typed.Value = ncwire.StringValue(label.Name)
		return typed, nil
	case t.Base == schema.Bits && (h.major() == majorBytes || h.major() == majorArray):
		text, err := r.readBits(t, h)
		typed.Value = ncwire.TextValue(text)
		return typed, err
	case t.Base == schema.InstanceIdentifier:
		typed.Value, err = r.instanceIdentifier(h)
		return typed, err
	case t.Base == schema.IdentityRef:
		typed.Value, err = r.identity(h)
	case untagged(h, t.Base):
		typed.Value, err = r.scalar(h)
	default:
		return typed, errNotOfType
	}
	if err != nil {
		return typed, err
	}
	if t.Base == schema.String {
		return typed, nil // any text will do: restrictions are not checked
	}
	if fitted, ok := r.parser.Parse(t, home, typed.Value); ok {
		return fitted, nil
	}
	return typed, misfit(typed.Value, t)
}

func misfit(v ncwire.Value, t *schema.Type) error {
	return fault.Schema("%.200q is not a value of this %v", v.String(), t.Base)
}

// untagged reports whether an item is the encoding of a type that needs no tag
// in a union.
func untagged(h head, base schema.Base) bool {
	switch h.major() {
	case majorUint, majorNegative:
		return base.IsSigned() || base.IsUnsigned()
	case majorBytes:
		return base == schema.Binary
	case majorText:
		return base == schema.String
	case majorTag:
		return base == schema.Decimal64 && h.arg == tagDecimal
	}
	if h.isBool() {
		return base == schema.Boolean
	}
	return base == schema.Empty && h.initial == simpleNull
}

// scalar reads an item that untagged has accepted.
func (r *reader) scalar(h head) (ncwire.Value, error) {
	switch h.major() {
	case majorUint:
		return ncwire.UintValue(h.arg), nil
	case majorNegative:
		if n, ok := h.int(); ok {
			return ncwire.IntValue(n), nil
		}
		return ncwire.Value{}, errNotOfType
	case majorBytes:
		octets, err := r.content(h)
		return ncwire.BinaryValue(octets), err
	case majorText:
		text, err := r.content(h)
		return ncwire.TextValue(text), err
	case majorTag:
		return r.decimal()
	}
	if h.initial == simpleNull {
		return ncwire.Value{}, nil
	}
	return ncwire.BoolValue(h.initial == simpleTrue), nil
}

// unionTags holds the tags of the types that need one in a union, where they
// could be taken for another (RFC 9254 section 6.12).
var unionTags = [schema.Union]byte{
	schema.Bits:               tagBits,
	schema.Enumeration:        tagEnumeration,
	schema.IdentityRef:        tagIdentity,
	schema.InstanceIdentifier: tagInstance,
}

// encodesMember reports whether an item is of the kind that a member of a union has.
func encodesMember(h head, member *schema.Type) bool {
	if tag := unionTags[member.Base]; tag != 0 {
		return h.isTag(uint64(tag))
	}
	return untagged(h, member.Base)
}

// union gives a value to the first member of its kind that it fits.
func (r *reader) union(t *schema.Type, home *schema.Module, h head) (schema.Typed, error) {
	// All members of one kind are read alike, so the first of them says how.
	first := 0
	for first < len(t.Members) && !encodesMember(h, t.Members[first]) {
		first++
	}
	if first == len(t.Members) {
		return schema.Typed{}, errNotOfType
	}
	v, err := r.unionValue(t.Members[first].Base, h)
	if err != nil {
		return schema.Typed{}, err
	}
	for i := first; i < len(t.Members); i++ {
		if !encodesMember(h, t.Members[i]) {
			continue
		}
		if typed, ok := r.parser.Member(t, i+1, home, v); ok {
			return typed, nil
		}
	}
	// As outside a union, restrictions alone are no reason to refuse a value.
	if m := t.Members[first]; unionTags[m.Base] == 0 {
		return schema.Typed{Value: v, Type: m}, nil
	}
	return schema.Typed{}, misfit(v, t)
}

// unionValue reads the item that starts with h, which is a tag if base needs one.
func (r *reader) unionValue(base schema.Base, h head) (ncwire.Value, error) {
	if unionTags[base] == 0 {
		return r.scalar(h)
	}
	content, err := r.head()
	switch {
	case err != nil:
		return ncwire.Value{}, err
	case base == schema.IdentityRef:
		return r.identity(content)
	case base == schema.InstanceIdentifier:
		return r.instanceIdentifier(content)
	case content.major() == majorText: // in a union, bits and enumerations go by name
		return r.scalar(content)
	}
	return ncwire.Value{}, errNotOfType
}

// identity reads an identity's SID as its name, or its name as text (section 6.10).
func (r *reader) identity(h head) (ncwire.Value, error) {
	switch {
	case h.major() == majorText:
		return r.scalar(h)
	case h.major() != majorUint || h.arg == 0:
		return ncwire.Value{}, errNotOfType
	}
	if id := r.model.SIDs.Item(h.arg).Identity; id != nil {
		return id.Value, nil
	}
	return ncwire.Value{}, r.unknown(key{sid: h.arg}, "identity")
}

// decimal reads the content of a decimal fraction, [exponent, mantissa] (RFC 8949
// section 3.4.4).
func (r *reader) decimal() (v ncwire.Value, err error) {
	const what = "a decimal fraction"
	h, err := r.head()
	if err != nil {
		return v, err
	}
	if h.major() != majorArray {
		return v, fault.Malformed(what+" is %v, not an array", h)
	}
	left := h.count()
	h, err = r.required(&left, what)
	if err != nil {
		return v, err
	}
	exponent, exponentFits := h.int()
	h, err = r.required(&left, what)
	if err != nil {
		return v, err
	}
	if h.isTag(tagBignum) || h.isTag(tagNegativeBignum) {
		h, err = r.bignum(h)
		if err != nil {
			return v, err
		}
	}
	mantissa, mantissaFits := h.int()

	v, fits := decimalValue(mantissa, exponent)
	if !exponentFits || !mantissaFits || !fits {
		return ncwire.Value{}, fault.Schema(what + " is not one that a decimal64 can hold")
	}
	return v, r.exhausted(left, what)
}

// decimalValue returns mantissa times ten to the exponent, if a value can hold that.
func decimalValue(mantissa, exponent int64) (v ncwire.Value, fits bool) {
	switch {
	case mantissa == 0:
		return ncwire.DecimalValue(0, 0), true
	case exponent < -math.MaxUint8 || exponent > math.MaxUint8:
		return v, false
	case exponent > 0: // a value has no negative scale
		whole, fits := schema.Rescale(mantissa, 0, uint8(exponent))
		return ncwire.DecimalValue(whole, 0), fits
	}
	return ncwire.DecimalValue(mantissa, uint8(-exponent)), true
}

// bignum reads what follows a bignum's tag (RFC 8949 section 3.4.3), and returns
// the head of the same integer. If there is none it returns the tag, which the
// caller refuses like any other item that is no integer.
func (r *reader) bignum(tag head) (head, error) {
	h, err := r.head()
	if err != nil || h.major() != majorBytes {
		return tag, err
	}
	octets, err := r.content(h)
	octets = bytes.TrimLeft(octets, "\x00")
	if err != nil || len(octets) > 8 {
		return tag, err
	}
	integer := head{initial: majorUint, arg: bigEndian(octets)}
	if tag.arg == tagNegativeBignum {
		integer.initial = majorNegative
	}
	return integer, nil
}
