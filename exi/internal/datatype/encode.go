package datatype

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// An Encoder writes typed values. The zero Encoder is ready to use.
type Encoder struct {
	// Canonical writes hour 24 as the start of the next day, and UTC moves
	// times that have a zone to UTC.
	Canonical, UTC bool
	// ValueSize is the limit of that name, which also bounds numbers.
	ValueSize int

	text, normal, octets []byte // scratch
	key                  bitio.Writer
}

// Size returns the bytes that the encoder holds.
func (e *Encoder) Size() int { return cap(e.text) + cap(e.normal) + cap(e.octets) + e.key.Cap() }

// Text returns the text of v, valid until the next call.
func (e *Encoder) Text(v ncwire.Value) []byte {
	if v.Kind() == ncwire.KindText {
		return v.Bytes()
	}
	e.text = v.Append(e.text[:0])
	return e.text
}

// Encode writes v as a t, which is neither a String nor a List. If the value
// does not fit, it returns false, and the caller must rewind w.
func (e *Encoder) Encode(w *bitio.Writer, t *Type, v ncwire.Value) bool {
	w.Reserve()
	switch t.Rep {
	case Integer, Unsigned, Bounded:
		return e.integer(w, t, v)
	case Enumeration:
		key, ok := e.enumerationKey(t.Item, v)
		i, found := t.index[string(key)]
		w.NBit(i, t.width)
		return ok && found
	case Boolean:
		truth, ok := e.ParseBool(v)
		w.Bool(truth)
		return ok && (!t.YANG || v.Kind() == ncwire.KindBool || len(Trim(e.Text(v))) > 1)
	case PatternedBoolean:
		for i, spelling := range boolSpellings {
			if string(Trim(e.Text(v))) == spelling {
				w.NBit(uint64(i), 2)
				return true
			}
		}
		return false
	case Decimal:
		return e.decimal(w, Trim(e.Text(v)))
	case Float:
		return writeFloat(w, Trim(e.Text(v)))
	case Base64, Hex:
		if t.YANG && v.Kind() == ncwire.KindText && bytes.ContainsAny(Trim(v.Bytes()), " \t\r\n") {
			return false
		}
		return e.binary(w, t.Rep, v)
	case String, List, Unknown:
		return false
	default:
		return e.dateTime(w, t.Rep, Trim(e.Text(v)))
	}
}

// enumerationKey returns bytes that are equal for equal values of a type: the
// value's canonical encoding.
func (e *Encoder) enumerationKey(base *Type, v ncwire.Value) ([]byte, bool) {
	if base.Rep == String {
		return e.Normalize(e.Text(v), base.WhiteSpace), true
	}
	canonical, utc := e.Canonical, e.UTC
	e.Canonical = true
	e.UTC = true
	e.key.Reset(true)
	ok := e.Encode(&e.key, base, v)
	e.Canonical = canonical
	e.UTC = utc
	return e.key.Bytes(), ok
}

// boolSpellings is in the order of their codes.
var boolSpellings = [...]string{"false", "0", "true", "1"}

// ParseBool returns the truth of an XML Schema boolean.
func (e *Encoder) ParseBool(v ncwire.Value) (truth, ok bool) {
	if v.Kind() == ncwire.KindBool {
		return v.Bool(), true
	}
	switch string(Trim(e.Text(v))) {
	case "true", "1":
		return true, true
	case "false", "0":
		return false, true
	}
	return false, false
}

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
		if !ok {
			return isDigits(digits) && e.bigInteger(w, t, negative, digits)
		}
		negative = negative && magnitude != 0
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

func writeInt(w *bitio.Writer, i int64) {
	negative, magnitude := split(i)
	writeSigned(w, negative, magnitude)
}

// cutDecimal splits an XML Schema decimal, and drops the zeros that mean nothing.
func cutDecimal(text []byte) (negative bool, whole, fraction []byte, ok bool) {
	negative, text = cutSign(text)
	whole, fraction, _ = bytes.Cut(text, []byte("."))
	ok = len(whole)+len(fraction) > 0 && (len(whole) == 0 || isDigits(whole)) && (len(fraction) == 0 || isDigits(fraction))
	return negative, bytes.TrimLeft(whole, "0"), bytes.TrimRight(fraction, "0"), ok
}

func (e *Encoder) decimal(w *bitio.Writer, text []byte) bool {
	negative, whole, fraction, ok := cutDecimal(text)
	w.Bool(negative && (!e.Canonical || len(whole)+len(fraction) > 0))
	return ok && e.digits(w, whole) && e.reversedDigits(w, fraction)
}

// The exponents of a Float. The one below the least marks INF, -INF and NaN.
const (
	maxExponent     = 1<<14 - 1
	specialExponent = -1 << 14
)

func writeFloat(w *bitio.Writer, text []byte) bool {
	mantissa, exponent, ok := parseFloat(text)
	writeInt(w, mantissa)
	writeInt(w, exponent)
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
	exponent -= int64(len(fraction))
	if len(fraction) == 0 {
		significant := bytes.TrimRight(whole, "0")
		exponent = exponent + int64(len(whole)-len(significant))
		whole = significant
	} else if len(whole) == 0 {
		fraction = bytes.TrimLeft(fraction, "0")
	}
	var buf [19]byte
	if len(whole)+len(fraction) > len(buf) {
		return 0, 0, false
	}
	magnitude, _ := parseDigits(append(append(buf[:0], whole...), fraction...))
	mantissa, ok = join(negative, magnitude)
	return mantissa, exponent, ok && -maxExponent <= exponent && exponent <= maxExponent
}

// strictBase64 refuses stray bits in the last character, which would be lost.
var strictBase64 = base64.StdEncoding.Strict()

func (e *Encoder) binary(w *bitio.Writer, rep Rep, v ncwire.Value) bool {
	var err error
	octets := v.Bytes()
	switch {
	case v.Kind() == ncwire.KindBinary && rep == Base64:
	case rep == Hex:
		e.octets, err = hex.AppendDecode(e.octets[:0], Trim(e.Text(v)))
		octets = e.octets
	default:
		e.normal = e.normal[:0]
		for word, rest := CutWord(e.Text(v)); len(word) > 0; word, rest = CutWord(rest) {
			e.normal = append(e.normal, word...)
		}
		e.octets, err = strictBase64.AppendDecode(e.octets[:0], e.normal)
		octets = e.octets
	}
	w.Uint(uint64(len(octets)))
	w.Octets(octets)
	return err == nil
}

// Normalize applies a whiteSpace facet. The result is valid until the next call.
func (e *Encoder) Normalize(text []byte, facet xsd.WhiteSpace) []byte {
	if facet == xsd.Preserve {
		return text
	}
	out := e.normal[:0]
	if facet == xsd.Replace {
		for _, c := range text {
			if isSpace(c) {
				c = ' '
			}
			out = append(out, c)
		}
	} else {
		for word, rest := CutWord(text); len(word) > 0; word, rest = CutWord(rest) {
			if len(out) > 0 {
				out = append(out, ' ')
			}
			out = append(out, word...)
		}
	}
	e.normal = out
	return out
}
