package bitstream

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A Reader reads a stream from a source. Make one with [NewReader].
//
// An error names the item and the bit at which it starts. It wraps
// [io.ErrUnexpectedEOF] if the source ends before the item does,
// [github.com/ncwire/ncwire.ErrMalformed] if the item is invalid or too large,
// or else the source's own error. Every later read returns the same error. A
// bad argument reads nothing, and leaves the Reader usable.
//
// A string or a binary takes memory only as its bytes arrive, whatever length
// it declares, so an [io.LimitedReader] bounds that.
type Reader struct {
	bits      bitio.Reader
	hasSource bool
	aligned   bool
	offset    int64 // of the next item, or of the one that failed
	err       error
}

// NewReader returns a reader of a bit-packed stream. It reads ahead, and waits
// for 65 bytes or the end of src, so give it a source that ends with the
// message rather than an open connection.
func NewReader(src io.Reader) *Reader {
	r := &Reader{hasSource: src != nil}
	r.bits.Reset(src)
	return r
}

// SetByteAligned says whether what follows is byte-aligned or bit-packed. A
// change to byte alignment skips padding first, as at the end of a header.
func (r *Reader) SetByteAligned(aligned bool) {
	if aligned {
		r.Align()
	}
	r.aligned = aligned
	r.bits.SetAligned(aligned)
}

// Align skips the padding up to the start of a byte, whatever its bits are.
func (r *Reader) Align() {
	if r.err != nil {
		return
	}
	padding := -r.offset & 7
	r.bits.Skip(uint(padding))
	r.offset += padding
}

// BitOffset returns the number of bits read. After an error, it is where the
// item that failed starts.
func (r *Reader) BitOffset() int64 { return r.offset }

// ReadNBit reads an n-bit Unsigned Integer (section 7.1.9), for n between 0 and 64.
func (r *Reader) ReadNBit(n int) (uint64, error) {
	if err := checkWidth(n); err != nil {
		return 0, err
	}
	return read(r, "an n-bit unsigned integer", func() uint64 { return r.nBit(uint(n)) })
}

// ReadBool reads a Boolean (section 7.1.2).
func (r *Reader) ReadBool() (bool, error) {
	return read(r, "a boolean", func() bool { return r.nBit(1) == 1 })
}

// ReadUint reads an Unsigned Integer (section 7.1.6).
func (r *Reader) ReadUint() (uint64, error) {
	return read(r, "an unsigned integer", r.bits.Uint)
}

// ReadInt reads an Integer (section 7.1.5) that is a sign and a magnitude.
func (r *Reader) ReadInt() (int64, error) {
	return read(r, "an integer", func() int64 {
		negative := r.nBit(1) == 1
		return r.bits.Magnitude(negative, "an integer")
	})
}

// ReadBinary reads a Binary (section 7.1.1) into a new slice.
func (r *Reader) ReadBinary() ([]byte, error) {
	return read(r, "a binary", func() []byte { return r.bits.AppendOctets([]byte{}, r.length()) })
}

// ReadString reads a String (section 7.1.10), and returns it as UTF-8.
func (r *Reader) ReadString() (string, error) {
	return read(r, "a string", func() string { return string(r.bits.AppendChars(nil, r.length())) })
}

// read puts the checks around one item. The codec's reader gives zeros after a
// fault, so the value counts only once that reader is known to be sound.
func read[T any](r *Reader, item string, unchecked func() T) (T, error) {
	var zero T
	if !r.hasSource {
		return zero, errors.New("bitstream: the reader has no source")
	}
	if r.err != nil {
		return zero, r.err
	}
	r.bits.Fill()
	v := unchecked()
	if err := r.bits.Err(); err != nil {
		r.err = fmt.Errorf("bitstream: reading %s at bit %d: %w", item, r.offset, err)
		return zero, r.err
	}
	r.offset = r.bits.Offset()
	return v, nil
}

func (r *Reader) nBit(n uint) uint64 {
	lowWidth := min(n, halfWidth)
	highWidth := n - lowWidth
	var low, high uint64
	if r.aligned {
		low = r.bits.NBit(lowWidth)
		high = r.bits.NBit(highWidth)
	} else {
		high = r.bits.NBit(highWidth)
		low = r.bits.NBit(lowWidth)
	}
	v := high<<halfWidth | low
	if v>>n != 0 { // whole bytes have room for more than n bits
		r.bits.Fail(fault.Malformed("%d does not fit in %d bits", v, n))
	}
	return v
}

// length reads the length of a string or a binary.
func (r *Reader) length() int {
	n := r.bits.Uint()
	if n > math.MaxInt {
		r.bits.Fail(fault.Malformed("a length of %d does not fit in an int", n))
		return 0
	}
	return int(n)
}
