package cbor

// RFC 9254 section 6.7 writes bits as a byte string, in which position p is bit
// p%8 of byte p/8. Where many bytes would be zero it may be an array instead, of
// byte strings and of offsets that count the zero bytes between them.

import (
	"math"
	"math/bits"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// longestGap is the most zero bytes that cost no more to write than to skip.
const longestGap = 3

func byteOf(bit *schema.Label) int64 { return bit.Value / 8 }

// firstRun returns how many of the bits, which are at least one, go into the
// same byte string as the first.
func firstRun(set []*schema.Label) int {
	n := 1
	for n < len(set) && byteOf(set[n])-byteOf(set[n-1])-1 <= longestGap {
		n++
	}
	return n
}

// appendBits appends bits, which are in order of position.
func appendBits(dst []byte, set []*schema.Label) []byte {
	if len(set) == 0 {
		return appendHead(dst, majorBytes, 0)
	}

	// Each run has an offset before it, except a first that starts early enough.
	items := 0
	for rest := set; len(rest) > 0; rest = rest[firstRun(rest):] {
		items += 2
	}
	if byteOf(set[0]) <= longestGap {
		items--
	}
	if items > 1 {
		dst = appendHead(dst, majorArray, uint64(items))
	}

	var next int64 // the first byte that has been neither written nor skipped
	for len(set) > 0 {
		run := set[:firstRun(set)]
		set = set[len(run):]
		if gap := byteOf(run[0]) - next; gap > longestGap {
			dst = appendHead(dst, majorUint, uint64(gap))
			next += gap
		}
		size := byteOf(run[len(run)-1]) + 1 - next
		dst = appendHead(dst, majorBytes, uint64(size))
		start := len(dst)
		for range size {
			dst = append(dst, 0)
		}
		for _, bit := range run {
			dst[start+int(byteOf(bit)-next)] |= 1 << (bit.Value % 8)
		}
		next += size
	}
	return dst
}

var errBitsOrder = fault.Malformed("in an array of bits, byte strings and offsets must alternate, and end with a byte string")

// readBits returns the names of the bits in a byte string or an array.
func (r *reader) readBits(t *schema.Type, h head) ([]byte, error) {
	r.text = r.text[:0]
	if h.major() == majorBytes {
		_, err := r.readBitString(t, h, 0)
		return r.text, err
	}

	var offset int64
	previous := majorArray // neither kind of item
	left := h.count()
	for {
		item, more, err := r.element(&left)
		if err != nil {
			return nil, err
		}
		if !more {
			break
		}
		// Positions have 32 bits, and bounding both terms rules out an overflow.
		isOffset := item.major() == majorUint && item.arg > 0 && item.arg <= math.MaxUint32
		switch {
		case item.major() == previous:
			err = errBitsOrder
		case item.major() == majorBytes:
			offset, err = r.readBitString(t, item, offset)
		case isOffset && offset <= math.MaxUint32:
			offset += int64(item.arg)
		default:
			err = fault.Malformed("%v stands in an array of bits", item)
		}
		if err != nil {
			return nil, err
		}
		previous = item.major()
	}
	if previous == majorUint {
		return nil, errBitsOrder
	}
	return r.text, nil
}

// readBitString adds the bits that start at a byte offset, and returns the next.
func (r *reader) readBitString(t *schema.Type, h head, offset int64) (int64, error) {
	octets, err := r.content(h)
	for _, octet := range octets {
		for octet != 0 {
			position := 8*offset + int64(bits.TrailingZeros8(octet))
			octet &= octet - 1 // clears that lowest bit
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
