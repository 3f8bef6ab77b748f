package ncwire

import (
	"bytes"
	"encoding/base64"
	"strconv"
	"unsafe"
)

// ValueKind says what a [Value] holds.
type ValueKind uint8

// The kinds of value. Every encoder takes every kind: where the format or the
// schema has no place for the type, it writes the value's text.
const (
	KindText    ValueKind = iota // UTF-8 text, to be read as XML content would be
	KindInt                      // a signed integer
	KindUint                     // an unsigned integer
	KindBool                     // true or false
	KindDecimal                  // an integer divided by a power of ten
	KindBinary                   // octets, whose text is base64
	KindQName                    // a resolved name, such as a YANG identity
)

var valueKindNames = [...]string{
	KindText: "KindText", KindInt: "KindInt", KindUint: "KindUint", KindBool: "KindBool",
	KindDecimal: "KindDecimal", KindBinary: "KindBinary", KindQName: "KindQName",
}

// String returns the name of the kind's constant.
func (k ValueKind) String() string {
	if int(k) >= len(valueKindNames) {
		return "ValueKind(" + strconv.Itoa(int(k)) + ")"
	}
	return valueKindNames[k]
}

// A Value is a scalar with its type, so that a counter can go from one binary
// encoding to another without becoming text. Making one never allocates or
// copies: text and binary values borrow the bytes that they were made from.
//
// The kind that a decoder yields depends on the encoding: XML has only text, and
// so has whatever no schema describes. Accessors such as [Value.Uint] do not
// convert. Those such as [Value.AsUint] do, and read alike from every encoding.
//
// The zero Value is empty text. Compare values with [Value.Equal].
type Value struct {
	// The layout is three words, so that a Value travels in registers.
	_    [0]func()      // forbids ==, which would compare addresses
	ptr  unsafe.Pointer // text and binary: the bytes; a name: its handle, or a *prefixedName
	num  uint64         // text and binary: the length; a name: 0 or hasPrefix; otherwise the number
	meta uint32         // kind | scale<<8 | member<<16
}

// TextValue returns a text value that borrows b.
func TextValue(b []byte) Value {
	return Value{ptr: unsafe.Pointer(unsafe.SliceData(b)), num: uint64(len(b))}
}

// StringValue returns a text value.
func StringValue(s string) Value {
	return Value{ptr: unsafe.Pointer(unsafe.StringData(s)), num: uint64(len(s))}
}

// IntValue returns a signed integer value.
func IntValue(i int64) Value { return Value{num: uint64(i), meta: uint32(KindInt)} }

// UintValue returns an unsigned integer value.
func UintValue(u uint64) Value { return Value{num: u, meta: uint32(KindUint)} }

// BoolValue returns a boolean value.
func BoolValue(b bool) Value {
	v := Value{meta: uint32(KindBool)}
	if b {
		v.num = 1
	}
	return v
}

// DecimalValue returns the value mantissa / 10^scale.
func DecimalValue(mantissa int64, scale uint8) Value {
	return Value{num: uint64(mantissa), meta: uint32(KindDecimal) | uint32(scale)<<8}
}

// BinaryValue returns a binary value that borrows b.
func BinaryValue(b []byte) Value {
	return Value{ptr: unsafe.Pointer(unsafe.SliceData(b)), num: uint64(len(b)), meta: uint32(KindBinary)}
}

// QNameValue returns a value that names something, such as a YANG identity.
// An encoder that writes it as text declares a prefix for its namespace.
func QNameValue(n Name) Value {
	return Value{ptr: *(*unsafe.Pointer)(unsafe.Pointer(&n)), meta: uint32(KindQName)}
}

// hasPrefix, in the num of a name, says that ptr is a *prefixedName.
const hasPrefix = 1

type prefixedName struct {
	name   Name
	prefix string
}

// PrefixedQNameValue is [QNameValue] with a prefix for the XML encoder to prefer.
// Unlike the other constructors it allocates, so keep the values that you use often.
func PrefixedQNameValue(n Name, prefix string) Value {
	// The kind and hasPrefix tell every reader of ptr what it points to.
	return Value{ptr: unsafe.Pointer(&prefixedName{n, prefix}), num: hasPrefix, meta: uint32(KindQName)}
}

// Kind returns what the value holds.
func (v Value) Kind() ValueKind { return ValueKind(v.meta) }

// IsEmpty reports whether the value is text of no length.
func (v Value) IsEmpty() bool { return v.Kind() == KindText && v.num == 0 }

// Bytes returns the bytes of a text or binary value, which the caller must not
// change, and nil for other kinds.
func (v Value) Bytes() []byte {
	if k := v.Kind(); k != KindText && k != KindBinary {
		return nil
	}
	return unsafe.Slice((*byte)(v.ptr), v.num)
}

// Int returns the number in a value of KindInt, and 0 for other kinds.
func (v Value) Int() int64 { return int64(v.number(KindInt)) }

// Uint returns the number in a value of KindUint, and 0 for other kinds.
func (v Value) Uint() uint64 { return v.number(KindUint) }

// Bool returns the truth in a value of KindBool, and false for other kinds.
func (v Value) Bool() bool { return v.number(KindBool) != 0 }

// Decimal returns the parts of a value of KindDecimal, and zeros for other kinds.
func (v Value) Decimal() (mantissa int64, scale uint8) {
	return int64(v.number(KindDecimal)), uint8(v.meta >> 8)
}

func (v Value) number(k ValueKind) uint64 {
	if v.Kind() != k {
		return 0
	}
	return v.num
}

// QName returns the name in a value of KindQName, and the zero Name for other kinds.
func (v Value) QName() Name {
	if v.Kind() != KindQName {
		return Name{}
	}
	if v.num == hasPrefix {
		return (*prefixedName)(v.ptr).name
	}
	p := v.ptr
	return *(*Name)(unsafe.Pointer(&p))
}

// Prefix returns the prefix that a value of KindQName prefers, or "". A decoder
// gives an identity that of its module. Like [Event.Prefix] it is only a hint,
// which need not be declared, and [Value.Equal] ignores it.
func (v Value) Prefix() string {
	if v.Kind() != KindQName || v.num != hasPrefix {
		return ""
	}
	return (*prefixedName)(v.ptr).prefix
}

// Member returns which member of a YANG union the value was read as, counted
// from 1 through nested unions in order, or 0 if that is not known.
func (v Value) Member() int { return int(v.meta >> 16) }

// WithMember returns the value marked as belonging to a member of its leaf's
// union, so that the string "5" stays a string in a union that lists an
// integer first. Encoders ignore a member that the value does not fit.
func (v Value) WithMember(member int) Value {
	if member != int(uint16(member)) {
		member = 0
	}
	v.meta = v.meta&0xffff | uint32(member)<<16
	return v
}

// Clone returns a copy of the value that borrows nothing.
func (v Value) Clone() Value {
	if b := v.Bytes(); b != nil {
		v.ptr = unsafe.Pointer(unsafe.SliceData(bytes.Clone(b)))
	}
	return v
}

// Equal reports whether the values have the same kind and content.
func (v Value) Equal(w Value) bool {
	if v.meta != w.meta {
		return false
	}
	if v.Kind() == KindQName {
		return v.QName() == w.QName()
	}
	return v.num == w.num && bytes.Equal(v.Bytes(), w.Bytes())
}

// Append appends the value's text to dst: the canonical form of YANG and XML
// Schema, or [Name.String] for a name, whose prefix only an encoder can choose.
func (v Value) Append(dst []byte) []byte {
	switch v.Kind() {
	case KindInt:
		return strconv.AppendInt(dst, v.Int(), 10)
	case KindUint:
		return strconv.AppendUint(dst, v.num, 10)
	case KindBool:
		return strconv.AppendBool(dst, v.Bool())
	case KindDecimal:
		mantissa, scale := v.Decimal()
		return appendDecimal(dst, mantissa, int(scale))
	case KindBinary:
		return base64.StdEncoding.AppendEncode(dst, v.Bytes())
	case KindQName:
		return append(dst, v.QName().String()...)
	default:
		return append(dst, v.Bytes()...)
	}
}

// String returns a copy of the value's text, as [Value.Append] gives it.
func (v Value) String() string {
	if v.Kind() == KindText {
		return string(v.Bytes())
	}
	return string(v.Append(nil))
}

// appendDecimal writes at least one digit on each side of the point, and no
// other leading or trailing zero.
func appendDecimal(dst []byte, mantissa int64, scale int) []byte {
	magnitude := uint64(mantissa)
	if mantissa < 0 {
		dst = append(dst, '-')
		magnitude = -magnitude
	}
	for scale > 0 && magnitude%10 == 0 {
		magnitude /= 10
		scale--
	}
	var buf [20]byte
	digits := strconv.AppendUint(buf[:0], magnitude, 10)
	whole := len(digits) - scale
	switch {
	case scale == 0:
		return append(append(dst, digits...), ".0"...)
	case whole > 0:
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
	dst = append(dst, "0."...)
	for range -whole {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}
