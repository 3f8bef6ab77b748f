package cbor

import (
	"bytes"
	"errors"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// errNotOfType is what value returns for an item of the wrong kind or size.
var errNotOfType = errors.New("not a value of the type")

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
		return typed, nil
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
	return base == schema.Empty && h.first == simpleNull || base == schema.Boolean && (h.first == simpleFalse || h.first == simpleTrue)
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
	if h.first == simpleNull {
		return ncwire.Value{}, nil
	}
	return ncwire.BoolValue(h.first == simpleTrue), nil
}

// union gives a value to the first member of its kind that it fits.
func (r *reader) union(t *schema.Type, home *schema.Module, h head) (schema.Typed, error) {
	isKind := func(m *schema.Type) bool {
		tag := unionTags[m.Base]
		return tag != 0 && h.isTag(uint64(tag)) || untagged(h, m.Base)
	}
	first := 0
	for first < len(t.Members) && !isKind(t.Members[first]) {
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
		if !isKind(t.Members[i]) {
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

func (r *reader) unionValue(base schema.Base, h head) (ncwire.Value, error) {
	if unionTags[base] == 0 {
		return r.scalar(h)
	}
	switch h, err := r.head(); {
	case err != nil:
		return ncwire.Value{}, err
	case base == schema.IdentityRef:
		return r.identity(h)
	case base == schema.InstanceIdentifier:
		return r.instanceIdentifier(h)
	case h.major() == majorText:
		return r.scalar(h)
	}
	return ncwire.Value{}, errNotOfType
}

// identity reads an identity's SID as its name, or its name as text.
func (r *reader) identity(h head) (ncwire.Value, error) {
	switch {
	case h.major() == majorText:
		return r.scalar(h)
	case h.major() != majorUint || h.arg == 0:
		return ncwire.Value{}, errNotOfType
	}
	if id := r.model.SIDs.Item(h.arg).Identity; id != nil {
		return ncwire.QNameValue(id.Name), nil
	}
	return ncwire.Value{}, r.unknown(key{sid: h.arg}, "identity")
}

// decimal reads the content of a decimal fraction.
func (r *reader) decimal() (v ncwire.Value, err error) {
	const what = "a decimal fraction"
	h, err := r.head()
	if err != nil {
		return v, err
	}
	if h.major() != majorArray {
		return v, fault.Malformed(what+" is %v, not an array", h)
	}
	left := count(h)
	h, err = r.required(&left, what)
	if err != nil {
		return v, err
	}
	exponent, exponentFits := h.int()
	h, err = r.required(&left, what)
	if err == nil && (h.isTag(tagBignum) || h.isTag(tagNegativeBignum)) {
		h, err = r.bignum(h)
	}
	if err != nil {
		return v, err
	}
	mantissa, ok := h.int()
	ok = ok && exponentFits
	switch {
	case !ok || mantissa == 0:
		exponent = 0
	case exponent > 0 && exponent <= math.MaxUint8:
		mantissa, ok = schema.Rescale(mantissa, 0, uint8(exponent))
		exponent = 0
	default:
		ok = exponent <= 0 && exponent >= -math.MaxUint8
	}
	if !ok {
		return v, fault.Schema(what + " is not one that a decimal64 can hold")
	}
	return ncwire.DecimalValue(mantissa, uint8(-exponent)), r.exhausted(left, what)
}

// bignum reads what follows a bignum's tag, and returns the head of the same integer.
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
	h = (head{first: majorUint})
	if tag.arg == tagNegativeBignum {
		h.first = majorNegative
	}
	for _, b := range octets {
		h.arg = h.arg<<8 | uint64(b)
	}
	return h, nil
}
