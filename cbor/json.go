package cbor

// This file converts foreign values between CBOR and JSON, after RFC 8949
// section 6. Where that would lose anything, it reports false instead.

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/ncwire/ncwire/internal/bind"
)

// appendJSON appends a well-formed item as JSON, and reports whether JSON can
// hold it all.
func appendJSON(dst, item []byte) ([]byte, bool) {
	in := inputOf(item, len(item))
	start := len(dst)
	h, _ := in.head() // a well-formed item reads without errors, here and below
	dst, ok := in.appendJSON(dst, h)
	// Keys that are not text, or that come twice, show as invalid JSON.
	return dst, ok && jsontext.Value(dst[start:]).IsValid()
}

func (in *input) appendJSON(dst []byte, h head) ([]byte, bool) {
	switch n, isInt := h.int(); {
	case h.major() == majorUint:
		return strconv.AppendUint(dst, h.arg, 10), true
	case isInt:
		return strconv.AppendInt(dst, n, 10), true
	case h.major() == majorText:
		text, _ := in.content(h)
		dst, err := jsontext.AppendQuote(dst, text)
		return dst, err == nil
	case h.major() == majorArray:
		return in.appendJSONItems(dst, h, "[]")
	case h.major() == majorMap:
		return in.appendJSONItems(dst, h, "{}")
	case h.isBool():
		return strconv.AppendBool(dst, h.initial == simpleTrue), true
	case h.initial == simpleNull:
		return append(dst, "null"...), true
	case h.isFloat():
		f := h.float()
		return appendFloat(dst, f), !math.IsInf(f, 0) && !math.IsNaN(f)
	}
	return dst, false
}

func (in *input) appendJSONItems(dst []byte, h head, brackets string) ([]byte, bool) {
	dst = append(dst, brackets[0])
	left := h.count()
	for first := true; ; first = false {
		item, more, _ := in.element(&left)
		if !more {
			return append(dst, brackets[1]), true
		}
		if !first {
			dst = append(dst, ',')
		}
		var ok bool
		dst, ok = in.appendJSON(dst, item)
		if ok && h.major() == majorMap {
			value, _ := in.head()
			dst, ok = in.appendJSON(append(dst, ':'), value)
		}
		if !ok {
			return dst, false
		}
	}
}

// appendFloat writes a number that does not read as an integer.
func appendFloat(dst []byte, f float64) []byte {
	start := len(dst)
	dst = strconv.AppendFloat(dst, f, 'g', -1, 64)
	if !bytes.ContainsAny(dst[start:], ".e") {
		dst = append(dst, ".0"...)
	}
	return dst
}

func (h head) float() float64 {
	switch h.initial {
	case float64Head:
		return math.Float64frombits(h.arg)
	case float32Head:
		return float64(math.Float32frombits(uint32(h.arg)))
	}
	return halfPrecision(uint16(h.arg))
}

// halfPrecision returns the value of an IEEE 754 binary16 (RFC 8949 appendix D).
func halfPrecision(half uint16) float64 {
	const (
		signBit      = 1 << 15
		fractionBits = 10
		implicitOne  = 1 << fractionBits
		maxExponent  = 0x1f
		bias         = 15
	)
	exponent := int(half>>fractionBits) & maxExponent
	fraction := float64(half % implicitOne)
	var magnitude float64
	switch exponent {
	case 0: // subnormal
		magnitude = math.Ldexp(fraction, 1-bias-fractionBits)
	case maxExponent:
		return math.NaN() // or an infinity, which JSON lacks as well
	default:
		magnitude = math.Ldexp(implicitOne+fraction, exponent-bias-fractionBits)
	}
	if half&signBit != 0 {
		return -magnitude
	}
	return magnitude
}

// fromJSON appends a JSON text as CBOR, and reports whether that lost nothing.
func (w *writer) fromJSON(text []byte) bool {
	tokens := jsontext.NewDecoder(bytes.NewBuffer(text))
	if !w.fromTokens(tokens) {
		return false
	}
	_, err := tokens.ReadToken()
	return err == io.EOF //nolint:errorlint // the decoder returns it bare
}

func (w *writer) fromTokens(tokens *jsontext.Decoder) bool {
	token, err := tokens.ReadToken()
	if err != nil {
		return false
	}
	switch token.Kind() {
	case '[':
		return w.fromItems(tokens, majorArray, ']')
	case '{':
		return w.fromItems(tokens, majorMap, '}')
	case '0':
		return w.fromNumber(token.String())
	case '"':
		w.Buf = appendString(w.Buf, majorText, []byte(token.String()))
	case 'n':
		w.Buf = append(w.Buf, simpleNull)
	default:
		w.Buf = appendBool(w.Buf, token.Bool())
	}
	return true
}

func (w *writer) fromItems(tokens *jsontext.Decoder, m major, end jsontext.Kind) bool {
	var span bind.Span
	w.Reserve(&span, m)
	for tokens.PeekKind() != end {
		if m == majorMap && !w.fromTokens(tokens) { // the key
			return false
		}
		if !w.fromTokens(tokens) {
			return false
		}
		span.Count++
	}
	w.Close(&span)
	_, err := tokens.ReadToken()
	return err == nil
}

func (w *writer) fromNumber(text string) bool {
	if n, err := strconv.ParseUint(text, 10, 64); err == nil {
		w.Buf = appendHead(w.Buf, majorUint, n)
		return true
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		w.Buf = appendInt(w.Buf, n)
		return true
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return false
	}
	w.Buf = binary.BigEndian.AppendUint64(append(w.Buf, float64Head), math.Float64bits(f))
	// A number with more digits than a float64 holds would come back as another.
	return digitsOf(text) == digitsOf(strconv.FormatFloat(f, 'e', -1, 64))
}

// digitsOf returns the significant digits of a number.
func digitsOf(number string) string {
	digits, _, _ := strings.Cut(strings.ToLower(number), "e")
	digits = strings.Replace(digits, ".", "", 1)
	return strings.Trim(digits, "-0")
}
