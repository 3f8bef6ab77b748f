package bitio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"unicode/utf8"

	"github.com/ncwire/ncwire/internal/base/fault"
)

// Errors that a [Reader] finds in the stream itself.
var (
	ErrOverflow  = fault.Malformed("an unsigned integer does not fit in 64 bits")
	ErrCodePoint = fault.Malformed("a character is not a Unicode scalar value")
)

// The buffer starts small, since idle connections hold readers, and doubles
// while the source keeps filling it.
const (
	minBuffer = 2 << 10
	maxBuffer = 32 << 10
)

// A Reader unpacks bits from a source, most significant bit first.
//
// Reads do not fail one by one. Past the end of the source, or after a fault,
// they give zeros, and Err reports why; call it before trusting what was read.
type Reader struct {
	buf     []byte // buf[:end] is input; slack zeros follow once the source has ended
	pos     uint64 // the next bit of buf
	safe    uint64 // up to this pos, a Window can be read without refilling
	aligned bool

	end     int
	dropped int64 // bytes read before buf[0]
	src     io.Reader
	srcErr  error // why the source has ended
	err     error
}

// Reset starts reading src, bit-packed.
func (r *Reader) Reset(src io.Reader) {
	// pos starts past safe, so that the first Fill reads. The byte before it
	// is not input.
	r.pos = 8
	r.safe = 0
	r.aligned = false
	r.end = 1
	r.dropped = -1
	r.src = src
	r.srcErr = nil
	r.err = nil
}

// SetAligned says whether later n-bit integers are whole bytes.
func (r *Reader) SetAligned(aligned bool) { r.aligned = aligned }

// Offset returns the number of bits read.
func (r *Reader) Offset() int64 { return min(r.Position(), 8*(r.dropped+int64(r.end))) }

// Position is Offset for a reader that has not run past its source.
func (r *Reader) Position() int64 { return 8*r.dropped + int64(r.pos) }

// Fill buffers [Window] bytes for Bits, NBit and Peek. The other methods fill
// for themselves, and leave that much after them.
func (r *Reader) Fill() {
	if r.pos > r.safe {
		r.refill()
	}
}

func (r *Reader) refill() (ok bool) {
	if r.srcErr == nil {
		r.readSource()
	}
	if r.pos > 8*uint64(r.end) {
		r.Fail(nil)
	}
	return r.err == nil
}

func (r *Reader) readSource() {
	from, old := int(r.pos>>3), r.buf
	if len(old) == 0 || r.end == len(old)-slack && r.end < maxBuffer {
		r.buf = make([]byte, max(2*r.end, minBuffer)+slack)
	}
	r.end -= from
	if r.end > 0 {
		copy(r.buf, old[from:from+r.end])
	}
	r.pos = r.pos & 7
	r.dropped = r.dropped + int64(from)
	for idle := 0; r.end <= slack && r.srcErr == nil; {
		var n int
		n, r.srcErr = r.src.Read(r.buf[r.end : len(r.buf)-slack])
		r.end += n
		if n > 0 {
			idle = 0
		} else if idle++; idle == 100 && r.srcErr == nil {
			r.srcErr = io.ErrNoProgress
		}
	}
	if r.srcErr == nil {
		r.safe = 8*uint64(r.end-slack) + 7
		return
	}
	clear(r.buf[r.end:][:slack])
	r.safe = 8 * uint64(r.end)
}

// Fail stops the reader with an error, unless it has one already or has run
// past the end of its source, which is then the truer cause.
func (r *Reader) Fail(err error) {
	if r.err == nil {
		r.err = err
		if r.pos > 8*uint64(r.end) {
			r.err = r.srcErr
			if errors.Is(r.err, io.EOF) {
				r.err = io.ErrUnexpectedEOF
			}
		}
		r.end = min(r.end, int(r.pos>>3))
		r.srcErr = r.err
		clear(r.buf[r.end:][:slack])
	}
	r.pos = 8*uint64(r.end) + 1
	r.safe = 0
}

// Filled reports whether a [Window] is buffered, in which case all reads so
// far were sound.
func (r *Reader) Filled() bool { return r.pos <= r.safe }

// OK reports whether all reads so far were sound. It is Err() == nil, but
// cheap, and it fills.
func (r *Reader) OK() bool { return r.pos <= r.safe || r.refill() }

// Err returns the first fault: [io.ErrUnexpectedEOF] after reading past the
// end, the source's own error, or the one given to Fail.
func (r *Reader) Err() error {
	r.Fill()
	return r.err
}

// Peek returns the next 57 bits or more, in the top of a word.
func (r *Reader) Peek() uint64 {
	return binary.BigEndian.Uint64(r.buf[r.pos>>3:r.pos>>3+8]) << (r.pos & 7)
}

// PeekWindow returns the next [Window] bytes of a reader that is at the start
// of one, with zeros past the end of the source. They last until the next read.
func (r *Reader) PeekWindow() *[Window]byte {
	r.Fill()
	return (*[Window]byte)(r.buf[r.pos>>3:])
}

// Skip passes over n bits that were peeked at.
func (r *Reader) Skip(n uint) { r.pos += uint64(n) }

// Bits reads n bits, for n up to 56.
func (r *Reader) Bits(n uint) uint64 {
	v := top(r.Peek(), n)
	r.pos += uint64(n)
	return v
}

// NBit reads an n-bit unsigned integer (EXI 7.1.9), for n up to 56. If the
// reader is aligned, the result may need more than n bits.
func (r *Reader) NBit(n uint) uint64 {
	v := r.Peek()
	if r.aligned {
		n = (n + 7) &^ 7
		v = bits.ReverseBytes64(v) << (-n & 63)
	}
	r.pos += uint64(n)
	return v >> 1 >> (^n & 63)
}

// top returns the top n bits of a word. Two shifts cost less than one by up to 64.
func top(word uint64, n uint) uint64 { return word >> 1 >> (^n & 63) }

// Next returns the next n bits, for n up to 56, without reading them.
func (r *Reader) Next(n uint) uint64 { return top(r.Peek(), n) }

// Zero reads n bits if they are all zero, and otherwise nothing.
func (r *Reader) Zero(n uint) bool {
	if top(r.Peek(), n) != 0 {
		return false
	}
	r.pos += uint64(n)
	return true
}

// Align skips to the next byte.
func (r *Reader) Align() {
	r.pos += -r.pos & 7
	r.Fill()
}

// Uint reads an unsigned integer (EXI 7.1.6).
func (r *Reader) Uint() uint64 {
	var v uint64
	r.Fill()
	for shift := uint(0); ; shift += 7 {
		octet := r.Bits(8)
		if shift == 63 && octet > 1 {
			r.Fail(ErrOverflow)
			return 0
		}
		v |= octet & 0x7f << (shift & 63)
		if octet < 0x80 {
			r.Fill()
			return v
		}
	}
}

// Rune reads one character as its code point.
func (r *Reader) Rune() rune {
	c := r.Uint()
	if c > utf8.MaxRune || !utf8.ValidRune(rune(c)) {
		r.Fail(fmt.Errorf("%w: U+%04X", ErrCodePoint, c))
		return 0
	}
	return rune(c)
}

// buffered returns how many whole octets can be read without refilling, which
// is none only at the end of the source or after a fault.
func (r *Reader) buffered() int {
	r.Fill()
	return int(max(8*int64(r.end)-int64(r.pos), 0) >> 3)
}

// peekOctets appends the next n octets, which are buffered, and returns their
// top bits ORed.
func (r *Reader) peekOctets(dst []byte, n int) (_ []byte, high uint64) {
	dst = slices.Grow(dst, n+8)
	in, out, shift := r.buf[r.pos>>3:], dst[len(dst):len(dst)+n+8], r.pos&7
	for i := 0; ; i += 8 {
		word := binary.BigEndian.Uint64(in[i:])<<shift | uint64(in[i+8])<<shift>>8
		binary.BigEndian.PutUint64(out[i:], word)
		if left := n - i; left <= 8 {
			return dst[:len(dst)+n], (high | word>>(uint(64-8*left)&63)) & highBits
		}
		high |= word
	}
}

// AppendOctets reads n octets. dst grows only as they arrive.
func (r *Reader) AppendOctets(dst []byte, n int) []byte {
	for n > 0 {
		step := min(n, r.buffered())
		if step == 0 {
			r.Skip(8)
			break
		}
		dst, _ = r.peekOctets(dst, step)
		r.pos = r.pos + 8*uint64(step)
		n = n - step
	}
	r.Fill()
	return dst
}

// ASCII reads len(dst) characters if they are buffered and all ASCII, and
// otherwise nothing. It writes up to eight bytes past the length of dst.
func (r *Reader) ASCII(dst []byte) bool {
	n, at, shift := uint64(len(dst)), r.pos>>3, r.pos&7
	end := r.pos + 8*n
	if end > r.safe {
		return false
	}
	var seen uint64
	for i := uint64(0); ; i += 7 {
		word := binary.BigEndian.Uint64(r.buf[at+i:at+i+8]) << shift
		binary.BigEndian.PutUint64(dst[i:i+8], word)
		if n-i <= 7 {
			seen |= top(word, uint(8*(n-i)))
			break
		}
		seen |= word >> 8
	}
	if seen&highBits != 0 {
		return false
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
			if ascii, high := r.peekOctets(dst, step); high == 0 {
				dst = ascii
				r.pos = r.pos + 8*uint64(step)
				n = n - step
				continue
			}
		}
		for range max(step, 1) {
			dst, n = utf8.AppendRune(dst, r.Rune()), n-1
		}
	}
	r.Fill()
	return dst
}

// Read reads whole bytes from a reader that is at the start of one. It returns
// [io.EOF] at the end of the source.
func (r *Reader) Read(p []byte) (int, error) {
	n := min(len(p), r.buffered())
	if n == 0 && len(p) > 0 {
		return 0, r.srcErr
	}
	copy(p, r.buf[r.pos>>3:][:n])
	r.pos += 8 * uint64(n)
	return n, nil
}
