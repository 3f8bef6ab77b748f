package datatype

import (
	"bytes"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
)

// integer writes an Integer, an Unsigned or a Bounded (EXI 7.1.5).
func (e *Encoder) integer(w *bitio.Writer, t *Type, v ncwire.Value) bool {
	var negative bool
	var magnitude uint64
	switch v.Kind() {
	case ncwire.KindUint:
		magnitude = v.Uint()
	case ncwire.KindInt:
		negative, magnitude = split(v.Int())
	default:
		var digits []byte
		negative, digits = cutSign(Trim(e.Text(v)))
		var ok bool
		magnitude, ok = parseDigits(digits)
		if !ok { // no number, or one of more than 64 bits
			return isDigits(digits) && e.bigInteger(w, t, negative, digits)
		}
		negative = negative && magnitude != 0 // EXI has no minus zero
	}

	switch {
	case t.Rep == Unsigned:
		w.Uint(magnitude)
		return !negative
	case t.Rep == Integer:
		writeSigned(w, negative, magnitude)
		return true
	case t.bigMin != nil:
		_, digits := cutSign(Trim(e.Text(v)))
		return e.bigInteger(w, t, negative, digits)
	}

	// What remains is a Bounded whose range fits in an int64.
	value, ok := join(negative, magnitude)
	offset := uint64(value) - uint64(t.min)
	if !ok || value < t.min || offset >= t.count {
		return false
	}
	w.NBit(offset, t.width)
	return true
}

func split(i int64) (negative bool, magnitude uint64) {
	if i < 0 {
		return true, -uint64(i)
	}
	return false, uint64(i)
}

// join undoes split, and reports whether the number fits.
func join(negative bool, magnitude uint64) (int64, bool) {
	if negative {
		return -int64(magnitude), magnitude <= 1<<63
	}
	return int64(magnitude), magnitude <= math.MaxInt64
}

// writeSigned writes an integer (EXI 7.1.5) that is not minus zero.
func writeSigned(w *bitio.Writer, negative bool, magnitude uint64) {
	w.Bool(negative)
	if negative {
		magnitude--
	}
	w.Uint(magnitude)
}

// cutDecimal splits an XML Schema decimal, and drops the zeros that mean nothing.
func cutDecimal(text []byte) (negative bool, whole, fraction []byte, ok bool) {
	negative, text = cutSign(text)
	whole, fraction, _ = bytes.Cut(text, []byte("."))
	length := len(whole) + len(fraction)
	ok = length > 0 && countDigits(whole)+countDigits(fraction) == length
	return negative, bytes.TrimLeft(whole, "0"), bytes.TrimRight(fraction, "0"), ok
}

// decimal writes a Decimal (EXI 7.1.3).
func (e *Encoder) decimal(w *bitio.Writer, text []byte) bool {
	negative, whole, fraction, ok := cutDecimal(text)
	if isZero := len(whole)+len(fraction) == 0; isZero && e.Canonical {
		negative = false
	}
	w.Bool(negative)
	return ok && e.digits(w, whole) && e.reversedDigits(w, fraction)
}

// The exponents of a Float. The one below the least marks INF, -INF and NaN.
const (
	maxExponent     = 1<<14 - 1
	specialExponent = -1 << 14
)

func writeFloat(w *bitio.Writer, text []byte) bool {
	mantissa, exponent, ok := parseFloat(text)
	w.Int(mantissa)
	w.Int(exponent)
	return ok
}

// parseFloat returns a mantissa with no trailing zeros.
func parseFloat(text []byte) (mantissa, exponent int64, ok bool) {
	switch string(text) {
	case "INF":
		return 1, specialExponent, true
	case "-INF":
		return -1, specialExponent, true
	case "NaN":
		return 0, specialExponent, true
	}
	if i := bytes.IndexAny(text, "eE"); i >= 0 {
		negative, digits := cutSign(text[i+1:])
		magnitude, ok := parseDigits(digits)
		if !ok || magnitude > math.MaxInt32 {
			return 0, 0, false
		}
		exponent, _ = join(negative, magnitude)
		text = text[:i]
	}
	negative, whole, fraction, ok := cutDecimal(text)
	if !ok || len(whole)+len(fraction) == 0 {
		return 0, 0, ok
	}

	// The point moves to the end of the significant digits.
	exponent -= int64(len(fraction))
	if len(fraction) == 0 {
		significant := bytes.TrimRight(whole, "0")
		exponent += int64(len(whole) - len(significant))
		whole = significant
	} else if len(whole) == 0 {
		fraction = bytes.TrimLeft(fraction, "0")
	}
	if len(whole)+len(fraction) > int64Digits+1 {
		return 0, 0, false
	}
	mantissa, ok = join(negative, mantissaOf(whole, fraction))
	return mantissa, exponent, ok && -maxExponent <= exponent && exponent <= maxExponent
}
