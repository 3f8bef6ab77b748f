package bitio

// A Reader loads a whole word wherever it stands, and asks afterwards whether
// the bits that it took were input. That is sound because Fill leaves slack
// bytes ahead: input while the source lasts, and zeros once it has ended. So
// one comparison, pos < limit, tells both that no refill is due and that
// nothing has gone wrong. A fault sets limit to zero, which leads every later
// check to the slow path.

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/bits"
	"unicode/utf8"

	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// Errors that a [Reader] finds in the stream itself.
var (
	ErrOverflow  = fault.Malformed("an unsigned integer does not fit in 64 bits")
	ErrCodePoint = fault.Malformed("a character is not a Unicode scalar value")
)

// A Reader unpacks bits from a source, most significant bit first.
//
// Reads do not fail one by one. Past the end of the source, or after a fault,
// they give zeros, and Err reports why; call it before trusting what was read.
type Reader struct {
	pos     uint64 // the next bit of in.Buf; in.Pos follows it only to refill
	limit   uint64 // below this pos, a Window can be read without refilling
	aligned bool
	in      buffer.Window
	err     error
}

// Loads reach past the input, into the capacity that a window guarantees. This
// does not compile if that is too little.
const _ = uint(buffer.Slack - slack)

// Reset starts reading src, bit-packed.
func (r *Reader) Reset(src io.Reader) {
	r.in.Reset(src)
	*r = Reader{in: r.in}
}

// Redirect replaces the source that Reset has just been given.
func (r *Reader) Redirect(src io.Reader) { r.in.Redirect(src) }

// SetAligned says whether later n-bit integers are whole bytes.
func (r *Reader) SetAligned(aligned bool) { r.aligned = aligned }

// end returns the pos at which the buffered input ends.
func (r *Reader) end() uint64 { return 8 * uint64(len(r.in.Buf)) }

// Offset returns the number of bits read.
func (r *Reader) Offset() int64 { return 8*r.in.Base + int64(min(r.pos, r.end())) }

// Position is Offset for a reader that has not run past its source.
func (r *Reader) Position() int64 { return 8*r.in.Base + int64(r.pos) }

// Fill buffers [Window] bytes for Bits, NBit and Peek. The other methods fill
// for themselves, and leave that much after them.
func (r *Reader) Fill() {
	if r.pos >= r.limit {
		r.refill()
	}
}

// refill is the slow path of Fill. It reports whether all reads so far were sound.
func (r *Reader) refill() bool {
	if r.in.Err == nil {
		r.readSource()
	}
	if r.pos > r.end() {
		r.Fail(nil) // which finds the cause
	}
	return r.err == nil
}

func (r *Reader) readSource() {
	r.in.Pos = int(r.pos >> 3)
	r.in.Need(slack+1, buffer.Usual)
	r.pos = 8*uint64(r.in.Pos) + r.pos&7 // the bytes may have moved

	if r.in.Err == nil {
		// Any bit will do in a byte that starts a run of slack bytes.
		r.limit = r.end() - 8*slack + 8
		return
	}
	// Zeros stand in for more input, and reading up to the very end is sound.
	r.zeroSlack()
	r.limit = r.end() + 1
}

func (r *Reader) zeroSlack() {
	n := len(r.in.Buf)
	clear(r.in.Buf[n : n+slack])
}

// Fail stops a reader that has been filled with an error, unless it has one
// already or has run past the end of its source, which is then the truer cause.
func (r *Reader) Fail(err error) {
	if r.err == nil {
		r.err = err
		if r.pos > r.end() {
			r.err = r.in.CutShort()
		}
		// The input ends here, so that later reads give zeros.
		r.in.Buf = r.in.Buf[:min(r.pos, r.end())>>3]
		r.in.Err = r.err
		r.zeroSlack()
	}
	// Each Fill comes back here, so pos never outruns the zeros.
	r.pos = r.end() + 1
	r.limit = 0
}

// Filled reports whether a [Window] is buffered, in which case all reads so
// far were sound.
func (r *Reader) Filled() bool { return r.pos < r.limit }

// OK reports whether all reads so far were sound. It is Err() == nil, but
// cheap, and it fills.
func (r *Reader) OK() bool { return r.pos < r.limit || r.refill() }

// Err returns the first fault: [io.ErrUnexpectedEOF] after reading past the
// end, the source's own error, or the one given to Fail.
func (r *Reader) Err() error {
	r.Fill()
	return r.err
}

// Peek returns the next 57 bits or more, in the top of a word.
func (r *Reader) Peek() uint64 {
	return binary.BigEndian.Uint64(r.in.Buf[r.pos>>3:r.pos>>3+8]) << (r.pos & 7)
}

// PeekWindow returns the next [Window] bytes of a reader that is at the start
// of one, with zeros past the end of the source. They last until the next read.
func (r *Reader) PeekWindow() *[Window]byte {
	r.Fill()
	at := r.pos >> 3
	return (*[Window]byte)(r.in.Buf[at : at+Window])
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
		// Whole bytes, the least significant first.
		n = (n + 7) &^ 7
		v = bits.ReverseBytes64(v) << (-n & 63)
	}
	r.pos += uint64(n)
	return v >> 1 >> (^n & 63) // top(v, n), written out so that NBit inlines
}

// top returns the top n bits of a word. It shifts by 1 and then by 63-n, since
// a single shift by 64-n would need a test for n == 0.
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
		if shift == 63 && octet > 1 { // the tenth octet has room for one bit
			r.Fail(ErrOverflow)
			return 0
		}
		v |= (octet & 0x7f) << (shift & 63)
		if octet < 0x80 {
			r.Fill()
			return v
		}
	}
}

// Magnitude reads what follows the sign of an integer (EXI 7.1.5), and returns
// the integer. If that does not fit, the error calls it what.
func (r *Reader) Magnitude(negative bool, what string) int64 {
	n := r.Uint()
	if n > math.MaxInt64 {
		r.Fail(fault.Malformed("%s does not fit in 64 bits", what))
	}
	if negative {
		return -int64(n) - 1
	}
	return int64(n)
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
