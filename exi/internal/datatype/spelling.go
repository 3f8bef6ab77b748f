package datatype

import (
	"bytes"

	"github.com/ncwire/ncwire"
)

// Respells reports whether a number or base64 value that fits the type would be
// decoded as other text. For a value that does not fit, the answer means nothing.
func (e *Encoder) Respells(t *Type, v ncwire.Value) bool {
	switch t.Rep {
	case Integer, Unsigned, Bounded:
		return v.Kind() == ncwire.KindText && !isCanonicalInteger(v.Bytes())
	case Decimal:
		return v.Kind() != ncwire.KindDecimal && !isCanonicalDecimal(e.Text(v))
	case Base64:
		return v.Kind() == ncwire.KindText && len(Trim(v.Bytes())) < len(v.Bytes())
	}
	return false
}

var minus = []byte("-")

func isCanonicalInteger(text []byte) bool {
	digits := bytes.TrimPrefix(text, minus)
	return isCanonicalWhole(digits) && string(text) != "-0"
}

func isCanonicalDecimal(text []byte) bool {
	whole, fraction, _ := bytes.Cut(bytes.TrimPrefix(text, minus), []byte("."))
	if !isCanonicalWhole(whole) || !isDigits(fraction) {
		return false
	}
	hasSpareZero := len(fraction) > 1 && fraction[len(fraction)-1] == '0'
	return !hasSpareZero && string(text) != "-0.0"
}

func isCanonicalWhole(digits []byte) bool {
	return isDigits(digits) && (digits[0] != '0' || len(digits) == 1)
}
