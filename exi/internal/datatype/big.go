package datatype

// EXI's integers may be of any size (EXI 7.1.6). This file is the slow path for
// those that do not fit in 64 bits.

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// maxDigits bounds the length of a number far below that of other values,
// since changing its base takes more than linear time.
func maxDigits(valueSize int) int { return max(valueSize/4096, 1024) }

var one = big.NewInt(1)

// bigInteger writes a number that is not minus zero as an Integer, an Unsigned or a Bounded.
func (e *Encoder) bigInteger(w *bitio.Writer, t *Type, negative bool, digits []byte) bool {
	if len(digits) > maxDigits(e.ValueSize) {
		return false
	}
	n, _ := new(big.Int).SetString(string(digits), 10) // the caller has checked the digits
	switch t.Rep {
	case Bounded:
		if t.bigMin == nil {
			return false // its whole range fits in 64 bits
		}
		if negative {
			n.Neg(n)
		}
		offset := n.Sub(n, t.bigMin)
		if !offset.IsUint64() || offset.Uint64() >= t.count {
			return false
		}
		w.NBit(offset.Uint64(), t.width)
		return true
	case Integer:
		w.Bool(negative)
		if negative {
			n.Sub(n, one)
		}
		writeBig(w, n)
		return true
	default:
		writeBig(w, n)
		return !negative
	}
}

// digits writes a run of digits, which may be empty, as an unsigned integer.
func (e *Encoder) digits(w *bitio.Writer, digits []byte) bool {
	if n, ok := parseDigits(digits); ok || len(digits) == 0 {
		w.Uint(n)
		return true
	}
	return e.bigInteger(w, &Type{Rep: Unsigned}, false, digits)
}

// reversedDigits writes a fraction, whose leading zeros matter.
func (e *Encoder) reversedDigits(w *bitio.Writer, fraction []byte) bool {
	e.octets = append(e.octets[:0], fraction...)
	slices.Reverse(e.octets)
	return e.digits(w, e.octets)
}

// writeBig writes an unsigned integer, and leaves room reserved after it.
func writeBig(w *bitio.Writer, n *big.Int) {
	for i := 0; ; i += 7 {
		var octet uint64
		for bit := range 7 {
			octet |= uint64(n.Bit(i+bit)) << bit
		}
		w.Reserve()
		if i+7 >= n.BitLen() {
			w.Bits(octet, 8)
			w.Reserve()
			return
		}
		w.Bits(octet|0x80, 8)
	}
}

// unsigned reads an unsigned integer of any size. The big result is nil if it
// fits in 64 bits.
func (d *Decoder) unsigned(r *bitio.Reader) (uint64, *big.Int) {
	var n uint64
	r.Fill()
	for shift := 0; ; shift += 7 {
		octet := r.Bits(8)
		if shift == 63 && octet > 1 { // the tenth octet has room for one bit
			return 0, d.unsignedTail(r, n, octet)
		}
		n |= (octet & 0x7f) << shift
		if octet < 0x80 {
			return n, nil
		}
	}
}

// unsignedTail goes on from the tenth octet of an unsigned integer.
func (d *Decoder) unsignedTail(r *bitio.Reader, low, octet uint64) *big.Int {
	n := new(big.Int).SetUint64(low)
	limit := maxDigits(d.ValueSize)
	for shift := 63; ; shift += 7 {
		for bit := range 7 {
			if (octet>>bit)&1 != 0 {
				n.SetBit(n, shift+bit, 1)
			}
		}
		if octet < 0x80 || !r.OK() {
			return n
		}
		if shift > 4*limit { // a digit takes under 4 bits
			r.Fail(fmt.Errorf("a number of more than %d digits: %w", limit, fault.Limit(ncwire.LimitValueSize, d.ValueSize)))
			return n
		}
		octet = r.Bits(8)
	}
}
