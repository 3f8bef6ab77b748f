package datatype

// This file is the fast path for bit-packed streams. Most typed values are small
// numbers, booleans and enumerations, which fit in one word. Each function here
// gives just what the slow path, Encode or Decode, would, or else changes nothing.

import (
	"math/bits"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

const (
	shortOctets = 6  // of an unsigned integer
	shortDigits = 12 // that always fit in those
	fewItems    = 12 // in an enumeration that is searched in turn
)

// HasShort reports whether the type is one for Short and ReadShort.
func (t *Type) HasShort() bool {
	switch t.Rep {
	case Bounded:
		return t.bigMin == nil
	case Enumeration:
		return t.Item.Rep == String && t.Item.WhiteSpace == xsd.Preserve
	}
	return t.Rep == Unsigned || t.Rep == Boolean
}

// Short returns the n bits, at most 48, that [Encoder.Encode] would write.
// It gives up on large values, unusual spellings and those that do not fit.
func (t *Type) Short(v ncwire.Value) (code uint64, n uint, ok bool) {
	switch t.Rep {
	case Boolean:
		switch text := v.Bytes(); {
		case v.Kind() == ncwire.KindBinary: // its bytes are not its text
		case v.Bool() || string(text) == "true":
			return 1, 1, true
		case v.Kind() == ncwire.KindBool || string(text) == "false":
			return 0, 1, true
		}
		return 0, 0, false // the slow path knows the other spellings
	case Enumeration:
		if v.Kind() != ncwire.KindText {
			return 0, 0, false // it must be formatted first
		}
		if len(t.items) > fewItems {
			code, ok = t.index[string(v.Bytes())]
			return code, t.width, ok
		}
		i := slices.Index(t.items, string(v.Bytes()))
		return uint64(i), t.width, i >= 0
	}
	number, ok := shortNumber(v)
	if t.Rep == Bounded {
		offset := number - uint64(t.min)
		return offset, t.width, ok && int64(number) >= t.min && offset < t.count
	}

	// An Unsigned has seven bits to an octet, the least significant first.
	n = 8
	for number >= 0x80 {
		code = (code | (number & 0x7f) | 0x80) << 8
		number >>= 7
		n += 8
	}
	return code | number, n, ok
}

// shortNumber takes a number that is not negative and fits in shortOctets.
func shortNumber(v ncwire.Value) (n uint64, ok bool) {
	if v.Kind() != ncwire.KindText {
		// The accessor of the other kind gives zero. A negative number has its top
		// bits set, and so counts as too large.
		n = v.Uint() | uint64(v.Int())
		isInteger := v.Kind() == ncwire.KindUint || v.Kind() == ncwire.KindInt
		return n, isInteger && n>>(7*shortOctets) == 0
	}
	digits := v.Bytes()
	if len(digits) > 1 && digits[0] == '0' {
		return 0, false // the encoder may have to keep this spelling
	}
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, false // a sign or white space, if it is a number at all
		}
		n = n*10 + uint64(c-'0')
	}
	return n, uint(len(digits)-1) < shortDigits // no digits at all wraps round
}

// ReadShort is [Decoder.Decode] for a filled reader. It gives up, with nothing
// read, on large values and faults.
func (t *Type) ReadShort(r *bitio.Reader) (v ncwire.Value, ok bool) {
	word := r.Peek()
	switch t.Rep {
	case Unsigned:
		// The last octet is the first with its top bit clear.
		n := uint(bits.LeadingZeros64(^word&0x8080808080808080)) + 8
		if n > 8*shortOctets {
			return v, false // it may run past the word
		}
		r.Skip(n)

		// Put the first octet lowest, and squeeze out the top bit of each: first
		// within pairs of octets, and then between the three pairs.
		const pair = 1<<14 - 1
		octets := bits.ReverseBytes64(word) & (1<<(n&63) - 1)
		pairs := (octets & 0x007f007f007f) | (octets&0x7f007f007f00)>>1
		number := (pairs & pair) | (pairs >> 2 & (pair << 14)) | (pairs >> 4 & (pair << 28))
		return ncwire.UintValue(number), true
	case Boolean:
		r.Skip(1)
		return ncwire.BoolValue(word>>63 != 0), true
	}
	i := word >> 1 >> (^t.width & 63) // its top t.width bits, which may be none
	if i >= t.count {
		return v, false // the slow path reports it
	}
	r.Skip(t.width)
	if t.Rep == Enumeration {
		return ncwire.StringValue(t.items[i]), true
	}
	return t.boundedValue(i), true
}
