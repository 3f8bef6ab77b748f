package ncwire

// This file converts values. One rule holds for every accessor: a value of any
// kind gives what its text gives. So each takes its own kind as it is, and reads
// all others as text, by the lexical rules of RFC 7950, section 9.

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"math"
	"strconv"
)

// textRoom holds the text of any integer, and of any decimal64, on the stack.
const textRoom = 32

// AsInt returns the value as a signed integer that fits in bitSize bits, from 1
// to 64, whether it came typed or as text. Like the other As methods it ignores
// white space around text, allocates only to fail, and fails with an error that
// wraps [strconv.ErrSyntax] or [strconv.ErrRange].
func (v Value) AsInt(bitSize int) (int64, error) {
	magnitude, negative, err := v.integer()
	if err != nil {
		return 0, v.notA("int"+strconv.Itoa(bitSize), err)
	}
	if !fitsSigned(magnitude, negative, bitSize) {
		return 0, v.notA("int"+strconv.Itoa(bitSize), strconv.ErrRange)
	}
	return withSign(magnitude, negative), nil
}

// AsUint returns the value as an unsigned integer that fits in bitSize bits,
// from 1 to 64, whether it came typed or as text. See [Value.AsInt].
func (v Value) AsUint(bitSize int) (uint64, error) {
	magnitude, negative, err := v.integer()
	if err != nil {
		return 0, v.notA("uint"+strconv.Itoa(bitSize), err)
	}
	if negative || !isBitSize(bitSize) || magnitude>>bitSize != 0 {
		return 0, v.notA("uint"+strconv.Itoa(bitSize), strconv.ErrRange)
	}
	return magnitude, nil
}

// AsBool returns the value as a boolean, whether it came typed or as text. It
// takes true and false, and the 1 and 0 of XML Schema. See [Value.AsInt].
func (v Value) AsBool() (bool, error) {
	if v.Kind() == KindBool {
		return v.Bool(), nil
	}
	var room [textRoom]byte
	switch string(v.bareText(room[:0])) {
	case "true", "1":
		return true, nil
	case "false", "0":
		return false, nil
	}
	return false, v.notA("boolean", strconv.ErrSyntax)
}

// AsDecimal returns the value as exactly mantissa / 10^scale, whether it came
// typed or as text. The scale is the least that serves, since text does not tell
// a type's fraction digits: 1.50 is 15 and 1. See [Value.AsInt].
func (v Value) AsDecimal() (mantissa int64, scale uint8, err error) {
	if v.Kind() == KindDecimal {
		mantissa, scale = v.Decimal()
		for scale > 0 && mantissa%10 == 0 {
			mantissa /= 10
			scale--
		}
		return mantissa, scale, nil
	}
	var room [textRoom]byte
	mantissa, scale, err = parseDecimal(v.bareText(room[:0]))
	if err != nil {
		return 0, 0, v.notA("decimal64", err)
	}
	return mantissa, scale, nil
}

// AsBinary appends the value's octets to dst, whether they came typed or as
// base64, which may have white space anywhere. It allocates only if dst lacks
// room, and after an error returns dst as it was. See [Value.AsInt].
func (v Value) AsBinary(dst []byte) ([]byte, error) {
	if v.Kind() == KindBinary {
		return append(dst, v.Bytes()...), nil
	}
	var room [textRoom]byte
	octets, ok := appendOctets(dst, v.bareText(room[:0]))
	if !ok {
		return dst, v.notA("base64", strconv.ErrSyntax)
	}
	return octets, nil
}

func (v Value) notA(typeName string, cause error) error {
	return fmt.Errorf("cannot read %.100q as %s: %w", v.String(), typeName, cause)
}

// bareText returns the value's text without white space around it. A value that
// is not text is printed in room.
func (v Value) bareText(room []byte) []byte {
	if v.Kind() != KindText {
		return v.Append(room)
	}
	text := v.Bytes()
	for len(text) > 0 && isSpace(text[0]) {
		text = text[1:]
	}
	for len(text) > 0 && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

// integer returns the value as a magnitude and a sign. Zero is never negative.
func (v Value) integer() (magnitude uint64, negative bool, err error) {
	switch {
	case v.Kind() == KindInt && v.Int() < 0:
		return -v.num, true, nil
	case v.Kind() == KindInt, v.Kind() == KindUint:
		return v.num, false, nil
	}
	var room [textRoom]byte
	digits, negative := cutSign(v.bareText(room[:0]))
	if !isDigits(digits) {
		return 0, false, strconv.ErrSyntax
	}
	magnitude, ok := shiftIn(0, digits)
	if !ok {
		return 0, false, strconv.ErrRange
	}
	return magnitude, negative && magnitude != 0, nil
}

func parseDecimal(text []byte) (mantissa int64, scale uint8, err error) {
	text, negative := cutSign(text)
	whole, fraction, hasPoint := bytes.Cut(text, []byte{'.'})
	if !isDigits(whole) || (hasPoint && !isDigits(fraction)) {
		return 0, 0, strconv.ErrSyntax
	}
	fraction = bytes.TrimRight(fraction, "0")
	magnitude, ok := shiftIn(0, whole)
	if ok {
		magnitude, ok = shiftIn(magnitude, fraction)
	}
	if !ok || !fitsSigned(magnitude, negative, 64) || len(fraction) > math.MaxUint8 {
		return 0, 0, strconv.ErrRange
	}
	return withSign(magnitude, negative), uint8(len(fraction)), nil
}

func cutSign(text []byte) (rest []byte, negative bool) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		return text[1:], text[0] == '-'
	}
	return text, false
}

// isDigits reports whether text is one digit or more.
func isDigits(text []byte) bool {
	for _, c := range text {
		if c < '0' || c > '9' {
			return false
		}
	}
	return len(text) > 0
}

// shiftIn returns the number whose digits are those of n and then the given
// ones, unless that overflows.
func shiftIn(n uint64, digits []byte) (_ uint64, ok bool) {
	for _, c := range digits {
		digit := uint64(c - '0')
		if n > math.MaxUint64/10 || n*10 > math.MaxUint64-digit {
			return 0, false
		}
		n = n*10 + digit
	}
	return n, true
}

func isBitSize(n int) bool { return 1 <= n && n <= 64 }

func fitsSigned(magnitude uint64, negative bool, bitSize int) bool {
	if !isBitSize(bitSize) {
		return false
	}
	bound := uint64(1) << (bitSize - 1)
	return magnitude < bound || (negative && magnitude == bound)
}

func withSign(magnitude uint64, negative bool) int64 {
	if negative {
		return int64(-magnitude)
	}
	return int64(magnitude)
}

// strictBase64 refuses stray bits in the last character, which would be lost.
var strictBase64 = base64.StdEncoding.Strict()

// appendOctets decodes base64. Package base64 skips only line breaks, and
// indented XML has spaces and tabs too, so the rest is gathered in blocks.
func appendOctets(dst, text []byte) (_ []byte, ok bool) {
	var room [256]byte // a multiple of four, so that blocks decode on their own
	for len(text) > 0 {
		block := room[:0]
		for len(text) > 0 && len(block) < len(room) {
			if !isSpace(text[0]) {
				block = append(block, text[0])
			}
			text = text[1:]
		}
		// The text ends in no white space, so whatever is left would follow the padding.
		if len(text) > 0 && block[len(block)-1] == '=' {
			return nil, false
		}
		var octets [len(room) / 4 * 3]byte
		n, err := strictBase64.Decode(octets[:], block)
		if err != nil {
			return nil, false
		}
		dst = append(dst, octets[:n]...)
	}
	return dst, true
}
