package bitio

import (
	"encoding/binary"
	"slices"
	"unicode/utf8"
)

// buffered returns how many whole octets can be read without refilling, which
// is none only at the end of the source or after a fault.
func (r *Reader) buffered() int {
	r.Fill()
	return int(max(int64(r.end())-int64(r.pos), 0) >> 3)
}

// peekOctets appends the next n octets, which are buffered, and reports whether
// they are all ASCII.
func (r *Reader) peekOctets(dst []byte, n int) (_ []byte, ascii bool) {
	// Whole words are copied, so both sides need room past the n octets.
	dst = slices.Grow(dst, n+8)
	out := dst[len(dst) : len(dst)+n+8]
	in := r.in.Buf[r.pos>>3 : cap(r.in.Buf)]
	shift := r.pos & 7

	var seen uint64
	for i := 0; ; i += 8 {
		// The ninth byte supplies the bits that the shift leaves empty.
		word := binary.BigEndian.Uint64(in[i:])<<shift | uint64(in[i+8])<<shift>>8
		binary.BigEndian.PutUint64(out[i:], word)
		if left := n - i; left <= 8 {
			seen |= word >> (uint64(64-8*left) & 63)
			return dst[:len(dst)+n], seen&highBits == 0
		}
		seen |= word
	}
}

// AppendOctets reads n octets. dst grows only as they arrive.
func (r *Reader) AppendOctets(dst []byte, n int) []byte {
	for n > 0 {
		step := min(n, r.buffered())
		if step == 0 {
			r.Skip(8) // past the end, which Fill reports
			break
		}
		dst, _ = r.peekOctets(dst, step)
		r.pos += 8 * uint64(step)
		n -= step
	}
	r.Fill()
	return dst
}

// ASCII is the fast path of AppendChars. It reads len(dst) characters if they
// are buffered and all ASCII, and otherwise nothing. Either way it may write to
// dst, and up to eight bytes past its length.
func (r *Reader) ASCII(dst []byte) bool {
	n := uint64(len(dst))
	end := r.pos + 8*n
	if end >= r.limit {
		return false // the slow path refills
	}
	at := r.pos >> 3
	shift := r.pos & 7
	var seen uint64
	for i := uint64(0); ; i += wordOctets {
		word := binary.BigEndian.Uint64(r.in.Buf[at+i:at+i+8]) << shift
		binary.BigEndian.PutUint64(dst[i:i+8], word)
		if n-i <= wordOctets {
			seen |= top(word, uint(8*(n-i)))
			break
		}
		seen |= word >> 8 // the last octet is incomplete, and starts the next word
	}
	if seen&highBits != 0 {
		return false // some character takes several octets
	}
	r.pos = end
	return true
}

// AppendChars reads n characters as UTF-8. dst grows only as they arrive.
func (r *Reader) AppendChars(dst []byte, n int) []byte {
	for n > 0 && r.err == nil {
		// Every character takes an octet or more, and ASCII exactly one.
		step := min(n, r.buffered())
		if step > 0 {
			if longer, ascii := r.peekOctets(dst, step); ascii {
				dst = longer
				r.pos += 8 * uint64(step)
				n -= step
				continue
			}
		}
		// With nothing buffered, one more read finds that the source has ended.
		for range max(step, 1) {
			dst = utf8.AppendRune(dst, r.Rune())
			n--
		}
	}
	r.Fill()
	return dst
}

// Read reads whole bytes from a reader that is at the start of one. It returns
// io.EOF at the end of the source.
func (r *Reader) Read(p []byte) (int, error) {
	n := min(len(p), r.buffered())
	if n == 0 && len(p) > 0 {
		return 0, r.in.Err
	}
	copy(p, r.in.Buf[r.pos>>3:][:n])
	r.pos += 8 * uint64(n)
	return n, nil
}
