package bitstream

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ncwire/ncwire/exi/internal/bitio"
)

// A Writer builds a stream in memory. A call that fails writes nothing. The
// zero Writer is empty and bit-packed; do not copy one that is in use.
type Writer struct {
	bits    bitio.Writer
	aligned bool
}

// SetByteAligned says whether what follows is byte-aligned or bit-packed. A
// change to byte alignment pads first, as the end of a header does.
func (w *Writer) SetByteAligned(aligned bool) {
	if aligned {
		w.Align()
	}
	w.aligned = aligned
	w.bits.SetAligned(aligned)
}

// Align pads with zeros to the start of a byte.
func (w *Writer) Align() { w.bits.Align() }

// BitOffset returns the number of bits written.
func (w *Writer) BitOffset() int64 { return w.bits.Position() }

// Bytes returns the stream so far, with zeros in the rest of an unfinished
// byte. It is valid until the next write, which goes on from [Writer.BitOffset].
func (w *Writer) Bytes() []byte {
	end := w.bits.Mark()
	w.bits.Align()
	padded := w.bits.Bytes()
	w.bits.Rewind(end)
	return slices.Clip(padded)
}

// WriteNBit writes an n-bit Unsigned Integer (section 7.1.9). It fails unless
// n is between 0 and 64, and v fits in n bits.
func (w *Writer) WriteNBit(v uint64, n int) error {
	if err := checkWidth(n); err != nil {
		return err
	}
	if v>>n != 0 {
		return fmt.Errorf("bitstream: %d does not fit in %d bits", v, n)
	}
	lowWidth := uint(min(n, halfWidth))
	highWidth := uint(n) - lowWidth
	low := v & (1<<halfWidth - 1)
	high := v >> halfWidth

	w.bits.Reserve()
	if w.aligned {
		w.bits.NBit(low, lowWidth)
		w.bits.NBit(high, highWidth)
	} else {
		w.bits.NBit(high, highWidth)
		w.bits.NBit(low, lowWidth)
	}
	return nil
}

// WriteBool writes a Boolean (section 7.1.2).
func (w *Writer) WriteBool(v bool) {
	w.bits.Reserve()
	w.bits.Bool(v)
}

// WriteUint writes an Unsigned Integer (section 7.1.6).
func (w *Writer) WriteUint(v uint64) { w.bits.Uint(v) }

// WriteInt writes an Integer (section 7.1.5) as a sign and a magnitude.
func (w *Writer) WriteInt(v int64) {
	w.bits.Reserve()
	w.bits.Int(v)
}

// WriteBinary writes a Binary (section 7.1.1): a length, and so many octets.
func (w *Writer) WriteBinary(v []byte) {
	w.bits.Uint(uint64(len(v)))
	w.bits.Octets(v)
}

// WriteString writes a String (section 7.1.10): a length in characters, and
// their code points. It fails if v is not UTF-8.
func (w *Writer) WriteString(v string) error {
	if w.bits.String([]byte(v), 0) < 0 {
		return errors.New("bitstream: the string is not valid UTF-8")
	}
	return nil
}
