package cbor

import (
	"math"
	"math/bits"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// longestGap is the most zero bytes that cost no more to write than to skip.
const longestGap = 3

// appendBits appends bits, which are in order of position, as RFC 9254 section
// 6.7 has them: byte strings, with counts of the zero bytes between them.
func appendBits(dst []byte, set []*schema.Label) []byte {
	gaps, next := 0, int64(0)
	for _, bit := range set {
		if bit.Value/8-next > longestGap {
			gaps++
		}
		next = bit.Value/8 + 1
	}
	switch {
	case len(set) == 0:
		return append(dst, majorBytes)
	case set[0].Value/8 > longestGap:
		dst = appendHead(dst, majorArray, uint64(2*gaps))
	case gaps > 0:
		dst = appendHead(dst, majorArray, uint64(2*gaps+1))
	}
	for next = 0; len(set) > 0; {
		if gap := set[0].Value/8 - next; gap > longestGap {
			dst, next = appendHead(dst, majorUint, uint64(gap)), next+gap
		}
		n := 1
		for n < len(set) && set[n].Value/8-set[n-1].Value/8-1 <= longestGap {
			n++
		}
		size := int(set[n-1].Value/8 + 1 - next)
		dst = appendHead(dst, majorBytes, uint64(size))
		start := len(dst)
		for range size {
			dst = append(dst, 0)
		}
		for _, bit := range set[:n] {
			dst[start+int(bit.Value/8-next)] |= 1 << (bit.Value % 8)
		}
		set = set[n:]
		next = next + int64(size)
	}
	return dst
}

// readBits returns the names of the bits in a byte string or an array.
func (r *reader) readBits(t *schema.Type, h head) ([]byte, error) {
	r.text = r.text[:0]
	if h.major() == majorBytes {
		_, err := r.readBitString(t, h, 0)
		return r.text, err
	}
	var offset int64
	previous := majorArray
	for items := count(h); ; {
		h, more, err := r.element(&items)
		switch {
		case err != nil:
		case !more && previous != majorUint:
			return r.text, nil
		case !more || h.major() == previous:
			err = fault.Malformed("in an array of bits, byte strings and offsets must alternate, and end with a byte string")
		case h.major() == majorBytes:
			offset, err = r.readBitString(t, h, offset)
		case h.major() == majorUint && h.arg > 0 && h.arg <= math.MaxUint32 && offset <= math.MaxUint32:
			offset += int64(h.arg)
		default:
			err = fault.Malformed("%v stands in an array of bits", h)
		}
		previous = h.major()
		if err != nil {
			return nil, err
		}
	}
}

// readBitString adds the bits that start at a byte offset, and returns the next.
func (r *reader) readBitString(t *schema.Type, h head, offset int64) (int64, error) {
	octets, err := r.content(h)
	for _, octet := range octets {
		for ; octet != 0; octet &= octet - 1 {
			position := 8*offset + int64(bits.TrailingZeros8(octet))
			bit := t.Labels.ByValue(position)
			if bit == nil {
				return 0, fault.Schema("the type has no bit at position %d", position)
			}
			if len(r.text) > 0 {
				r.text = append(r.text, ' ')
			}
			r.text = append(r.text, bit.Name...)
		}
		offset++
	}
	return offset, err
}
