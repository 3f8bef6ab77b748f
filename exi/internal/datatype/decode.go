package datatype

import (
	"encoding/hex"
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A Decoder reads typed values.
type Decoder struct {
	// Buf holds the bytes of the values read. They stay valid until the caller
	// truncates it.
	Buf []byte
	// ValueSize is the limit of that name, which also bounds numbers.
	ValueSize int

	octets []byte // scratch
}

// Size returns the bytes that the decoder holds.
func (d *Decoder) Size() int { return cap(d.Buf) + cap(d.octets) }

// Decode reads a t, which is neither a String nor a List. A fault stops r.
func (d *Decoder) Decode(r *bitio.Reader, t *Type) ncwire.Value {
	r.Fill()
	start := len(d.Buf)
	switch t.Rep {
	case Unsigned:
		n, wide := d.unsigned(r)
		if wide == nil {
			return ncwire.UintValue(n)
		}
		d.Buf = wide.Append(d.Buf, 10)
	case Bounded:
		offset := choice(r, t.width, t.count)
		if t.bigMin == nil {
			return t.boundedValue(offset)
		}
		n := new(big.Int).SetUint64(offset)
		d.Buf = n.Add(n, t.bigMin).Append(d.Buf, 10)
	case Enumeration:
		return ncwire.StringValue(t.items[choice(r, t.width, t.count)])
	case Boolean:
		return ncwire.BoolValue(ReadBool(r))
	case PatternedBoolean:
		return ncwire.StringValue(boolSpellings[choice(r, boolSpellingBits, uint64(len(boolSpellings)))])
	case Integer:
		return d.integer(r)
	case Decimal:
		return d.decimal(r)
	case Float:
		d.float(r)
	case Base64:
		d.Buf = r.AppendOctets(d.Buf, d.length(r))
		return ncwire.BinaryValue(d.Buf[start:])
	case Hex:
		d.octets = r.AppendOctets(d.octets[:0], d.length(r))
		d.Buf = hex.AppendEncode(d.Buf, d.octets)
		for i, c := range d.Buf[start:] { // the canonical form is in upper case
			if c >= 'a' {
				d.Buf[start+i] = c - 'a' + 'A'
			}
		}
	case String, List, Unknown:
		r.Fail(fault.Schema("a value uses the datatype representation %v, which is not built in", t.Name))
	default:
		d.dateTime(r, t.Rep)
	}
	return ncwire.TextValue(d.Buf[start:])
}

// boundedValue returns a value of a Bounded whose range fits in 64 bits.
func (t *Type) boundedValue(offset uint64) ncwire.Value {
	if t.min >= 0 {
		return ncwire.UintValue(uint64(t.min) + offset)
	}
	return ncwire.IntValue(t.min + int64(offset))
}

// choice reads one of count values. After a fault it returns the first.
func choice(r *bitio.Reader, width uint, count uint64) uint64 {
	i := r.NBit(width)
	if i >= count {
		r.Fail(fault.Malformed("value %d of a type that has %d", i, count))
		return 0
	}
	return i
}

// ReadBool reads a Boolean, for which r must be filled.
func ReadBool(r *bitio.Reader) bool { return choice(r, 1, 2) == 1 }

// length reads that of a Binary (EXI 7.1.1).
func (d *Decoder) length(r *bitio.Reader) int {
	n := r.Uint()
	if n > uint64(d.ValueSize) {
		r.Fail(fault.Limit(ncwire.LimitValueSize, d.ValueSize))
		return 0
	}
	return int(n)
}

// integer reads an Integer (EXI 7.1.5), as text if it does not fit in 64 bits.
// A negative one holds its magnitude less 1, which is its bitwise complement.
func (d *Decoder) integer(r *bitio.Reader) ncwire.Value {
	negative := ReadBool(r)
	n, wide := d.unsigned(r)
	if wide == nil {
		switch {
		case negative && n <= math.MaxInt64:
			return ncwire.IntValue(^int64(n))
		case n <= math.MaxInt64:
			return ncwire.IntValue(int64(n))
		case !negative:
			return ncwire.UintValue(n)
		}
		wide = new(big.Int).SetUint64(n)
	}
	if negative {
		wide.Not(wide)
	}
	start := len(d.Buf)
	d.Buf = wide.Append(d.Buf, 10)
	return ncwire.TextValue(d.Buf[start:])
}

// readInt reads an integer that must fit in 64 bits.
func readInt(r *bitio.Reader, what string) int64 {
	negative := ReadBool(r)
	return r.Magnitude(negative, what)
}

// digits appends an unsigned integer of any size, and returns its digits.
func (d *Decoder) digits(r *bitio.Reader) []byte {
	start := len(d.Buf)
	if n, wide := d.unsigned(r); wide == nil {
		d.Buf = strconv.AppendUint(d.Buf, n, 10)
	} else {
		d.Buf = wide.Append(d.Buf, 10)
	}
	return d.Buf[start:]
}

// decimal gives text where a decimal value cannot hold the number, minus zero included.
func (d *Decoder) decimal(r *bitio.Reader) ncwire.Value {
	start := len(d.Buf)
	negative := ReadBool(r)
	if negative {
		d.Buf = append(d.Buf, '-')
	}
	whole := d.digits(r)
	d.Buf = append(d.Buf, '.')
	fraction := d.digits(r)
	slices.Reverse(fraction)

	if len(whole)+len(fraction) > int64Digits {
		return ncwire.TextValue(d.Buf[start:])
	}
	mantissa, _ := join(negative, mantissaOf(whole, fraction))
	if negative && mantissa == 0 {
		return ncwire.TextValue(d.Buf[start:])
	}
	d.Buf = d.Buf[:start]
	return ncwire.DecimalValue(mantissa, uint8(len(fraction)))
}

// float appends the text of a Float (EXI 7.1.4).
func (d *Decoder) float(r *bitio.Reader) {
	mantissa := readInt(r, "a float's mantissa")
	exponent := readInt(r, "a float's exponent")
	switch {
	case exponent == specialExponent && mantissa == 1:
		d.Buf = append(d.Buf, "INF"...)
	case exponent == specialExponent && mantissa == -1:
		d.Buf = append(d.Buf, "-INF"...)
	case exponent == specialExponent:
		d.Buf = append(d.Buf, "NaN"...)
	case exponent < -maxExponent || exponent > maxExponent:
		r.Fail(fault.Malformed("a float's exponent, %d, is out of range", exponent))
	case -int64Digits <= exponent && exponent <= 0:
		d.Buf = ncwire.DecimalValue(mantissa, uint8(-exponent)).Append(d.Buf)
	default:
		d.Buf = strconv.AppendInt(d.Buf, mantissa, 10)
		d.Buf = append(d.Buf, 'E')
		d.Buf = strconv.AppendInt(d.Buf, exponent, 10)
	}
}
