package gotype

// A scalar is whatever its text parses to, so that the encoding never changes a
// result. storeText is that rule. storeQuickly is the fast path: it takes typed
// values and plain digits, and leaves all else, and every error, to storeText.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"strconv"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// storeContent stores the value of the current element in a scalar.
func (d *decoder) storeContent(p *decodePlan, at unsafe.Pointer, v ncwire.Value) error {
	if d.storeQuickly(p, at, v) {
		return nil
	}
	return d.place(d.storeText(p, at, d.textOf(v, d.prefixOf(v))))
}

// storeThrough stores a value in a scalar, or in the one that a variable points to.
func (d *decoder) storeThrough(p *decodePlan, at unsafe.Pointer, v ncwire.Value, prefix string) error {
	declared := p.typ
	if p.form == formPointer {
		at = d.deref(p, at)
		p = p.elem
	}
	if !p.form.isScalar() {
		return d.placeUnlessBare(errors.New("cannot unmarshal into " + declared.String()))
	}
	if d.storeQuickly(p, at, v) {
		return nil
	}
	return d.place(d.storeText(p, at, d.textOf(v, prefix)))
}

// textOf returns the text of a value, a QName with the given prefix. It is borrowed.
func (d *decoder) textOf(v ncwire.Value, prefix string) []byte {
	if v.Kind() == ncwire.KindText {
		return v.Bytes()
	}
	d.scratch = appendText(d.scratch[:0], v, prefix)
	return d.scratch
}

func appendText(dst []byte, v ncwire.Value, prefix string) []byte {
	if v.Kind() == ncwire.KindQName {
		return xmlns.AppendQualified(dst, prefix, v.QName().Local())
	}
	return v.Append(dst)
}

// storeText parses text into a scalar. No text at all is the zero value.
func (d *decoder) storeText(p *decodePlan, at unsafe.Pointer, text []byte) error {
	switch p.form {
	case formString:
		*(*string)(at) = d.chunks.string(text)
		return nil
	case formBytes:
		*(*[]byte)(at) = append([]byte{}, text...) // never nil, which shows that the element was there
		return nil
	}
	if len(text) == 0 {
		storeBits(at, p.size, 0)
		return nil
	}
	// The string does not outlive the bytes: strconv copies it into its errors.
	trimmed := bytes.TrimSpace(text)
	parsed, err := parseBits(p.form, unsafe.String(unsafe.SliceData(trimmed), len(trimmed)), 8*int(p.size))
	if err != nil {
		return err
	}
	storeBits(at, p.size, parsed)
	return nil
}

// parseBits returns the representation of a number or a boolean that is width bits wide.
func parseBits(f form, text string, width int) (uint64, error) {
	switch f {
	case formInt:
		i, err := strconv.ParseInt(text, 10, width)
		return uint64(i), err
	case formUint:
		return strconv.ParseUint(text, 10, width)
	case formFloat:
		x, err := strconv.ParseFloat(text, width)
		if width == 32 {
			return uint64(math.Float32bits(float32(x))), err
		}
		return math.Float64bits(x), err
	}
	truth, err := strconv.ParseBool(text)
	if truth {
		return 1, nil
	}
	return 0, err
}

// storeBits stores the low bits of n in a number or a boolean of the given size.
func storeBits(at unsafe.Pointer, size uintptr, n uint64) {
	switch size {
	case 8:
		*(*uint64)(at) = n
	case 4:
		*(*uint32)(at) = uint32(n)
	case 2:
		*(*uint16)(at) = uint16(n)
	default:
		*(*uint8)(at) = uint8(n)
	}
}

// storeQuickly does what storeText would with the value's text, or reports false.
func (d *decoder) storeQuickly(p *decodePlan, at unsafe.Pointer, v ncwire.Value) bool {
	switch p.form {
	case formString:
		if v.Kind() != ncwire.KindText {
			return false // it has to be printed
		}
		*(*string)(at) = d.chunks.string(v.Bytes())
		return true
	case formInt, formUint:
		return storeInteger(p, at, v)
	case formBool:
		return storeBool((*bool)(at), v)
	case formFloat:
		return p.size == 8 && storeFloat((*float64)(at), v)
	}
	return false
}

func storeInteger(p *decodePlan, at unsafe.Pointer, v ncwire.Value) bool {
	// n is the number, or for a negative one its complement, which fits exactly if the number does.
	var n, sign uint64
	switch v.Kind() {
	case ncwire.KindUint:
		n = v.Uint()
	case ncwire.KindInt:
		sign = uint64(v.Int() >> 63)
		n = uint64(v.Int()) ^ sign
	case ncwire.KindText:
		var ok bool
		n, ok = parseDigits(v.Bytes())
		if !ok {
			return false // a sign, white space, or no number
		}
	default:
		return false // its text decides
	}

	width := 8 * p.size
	if p.form == formInt {
		width--
	} else if sign != 0 {
		return false // an error
	}
	if n>>width != 0 {
		return false // an error
	}
	storeBits(at, p.size, n^sign)
	return true
}

// parseDigits returns the number that a few decimal digits spell, which for none is 0.
func parseDigits(digits []byte) (n uint64, ok bool) {
	const alwaysFit = 19 // in a uint64
	if len(digits) > alwaysFit {
		return 0, false
	}
	if len(digits) >= 8 {
		// A counter's first eight digits are taken at once, the first in the lowest byte.
		const eachByte = 0x0101010101010101
		word := binary.LittleEndian.Uint64(digits) - '0'*eachByte
		// A byte below '0' has wrapped around, and the addition takes one above '9' past 127.
		if (word|(word+(127-9)*eachByte))&(0x80*eachByte) != 0 {
			return 0, false
		}
		// Each step joins neighbours: into pairs of digits, then fours, then all eight.
		word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
		word = (word*100 + word>>16) & 0x0000ffff0000ffff
		n = (word*10_000 + word>>32) & 0xffffffff
		digits = digits[8:]
	}
	for _, digit := range digits {
		if digit-'0' > 9 {
			return 0, false
		}
		n = 10*n + uint64(digit-'0')
	}
	return n, true
}

func storeBool(at *bool, v ncwire.Value) bool {
	isText := v.Kind() == ncwire.KindText
	switch {
	case v.Kind() == ncwire.KindBool:
		*at = v.Bool()
	case isText && string(v.Bytes()) == "true":
		*at = true
	case isText && string(v.Bytes()) == "false":
		*at = false
	default:
		return false // a rarer spelling
	}
	return true
}

func storeFloat(at *float64, v ncwire.Value) bool {
	switch v.Kind() {
	case ncwire.KindInt:
		*at = float64(v.Int())
	case ncwire.KindUint:
		*at = float64(v.Uint())
	case ncwire.KindDecimal:
		// The quotient of two exact floats is rounded once, just as parsing rounds.
		const exactMantissa, exactScale = 1 << 53, 22
		mantissa, scale := v.Decimal()
		if mantissa < -exactMantissa || mantissa > exactMantissa || scale > exactScale {
			return false
		}
		*at = float64(mantissa) / math.Pow10(int(scale))
	default:
		return false // it has to be parsed
	}
	return true
}
