// Package bitio reads and writes the primitives of an EXI stream: n-bit
// integers, unsigned integers, octets and characters, at any bit offset.
//
// The smallest operations are meant to inline, so they do not manage the
// buffer. Instead [Writer.Reserve] and [Reader.Fill] make room for a run of
// them, up to [Window] bytes. Nothing here checks its arguments: package
// bitstream does that for users.
//
// A shift count is written n&63, and 64-n as -n&63, which spares the compiler a
// test for counts of 64 and more.
package bitio

import (
	"encoding/binary"
	"math/bits"
	"unicode/utf8"
)

// Window is how many bytes may be written after Reserve, or read after Fill.
const Window = 48

// slack is Window, and room for a whole word at its last byte.
const slack = Window + 16

// highBits selects the top bit of each byte in a word.
const highBits = 0x8080808080808080

// Width returns the number of bits that tell n values apart.
func Width(n int) uint { return uint(bits.Len(uint(max(n, 1) - 1))) }

// A Writer packs bits into a growing buffer, most significant bit first. The
// zero Writer is empty and bit-packed.
type Writer struct {
	buf     []byte // all of it is usable; bytes past pos are garbage
	pos     uint64 // bits written
	acc     uint64 // its low pos%8 bits are those of the unfinished byte
	aligned bool
}

// Reset empties the writer. If aligned, it writes n-bit integers as whole bytes.
func (w *Writer) Reset(aligned bool) {
	w.pos = 0
	w.aligned = aligned
}

// Len returns the number of whole bytes written.
func (w *Writer) Len() int { return int(w.pos >> 3) }

// Position returns the number of bits written.
func (w *Writer) Position() int64 { return int64(w.pos) }

// Cap returns the size of the buffer.
func (w *Writer) Cap() int { return len(w.buf) }

// Bytes returns the whole bytes written, valid until the next write.
func (w *Writer) Bytes() []byte { return w.buf[:w.pos>>3] }

// Discard drops the whole bytes written, and keeps an unfinished one.
func (w *Writer) Discard() { w.pos &= 7 }

// A Mark is a place in a Writer, valid until Discard or Reset.
type Mark struct{ pos, acc uint64 }

// Mark returns the current place.
func (w *Writer) Mark() Mark { return Mark{w.pos, w.acc} }

// Rewind undoes what was written since m.
func (w *Writer) Rewind(m Mark) {
	w.pos = m.pos
	w.acc = m.acc
}

// Reserve makes room for [Window] bytes of Bits, NBit, Bool and Tagged. The other methods
// make their own room, and leave that much after them.
func (w *Writer) Reserve() {
	if w.Len()+slack > len(w.buf) {
		w.grow(0)
	}
}

// Reserved returns a length below which Reserve has nothing to do.
func (w *Writer) Reserved() int { return len(w.buf) - slack }

// reserve is Reserve for n more bytes.
func (w *Writer) reserve(n int) {
	if w.Len()+n+slack > len(w.buf) {
		w.grow(n)
	}
}

// grow stays out of line so that its callers inline.
//
//go:noinline
func (w *Writer) grow(n int) {
	buf := make([]byte, max(2*len(w.buf), w.Len()+n+2*slack))
	copy(buf, w.Bytes())
	w.buf = buf
}

// Bits writes v, which must fit in n bits, for n up to 56.
func (w *Writer) Bits(v uint64, n uint) {
	// One store puts the unfinished byte and v at the top of a word, and zeros after.
	w.acc = w.acc<<(n&63) | v
	binary.BigEndian.PutUint64(w.buf[w.pos>>3:w.pos>>3+8], w.acc<<(-(w.pos&7+uint64(n))&63))
	w.pos += uint64(n)
}

// NBit writes an n-bit unsigned integer (EXI 7.1.9), for n up to 56.
func (w *Writer) NBit(v uint64, n uint) {
	if w.aligned {
		// Whole bytes, the least significant first.
		n = (n + 7) &^ 7
		v = bits.ReverseBytes64(v) >> (-n & 63)
	}
	w.Bits(v, n)
}

// Bool writes a Boolean (EXI 7.1.2).
func (w *Writer) Bool(b bool) {
	var bit uint64
	if b {
		bit = 1
	}
	w.NBit(bit, 1)
}

// Tagged writes an octet and then an n-bit unsigned integer, for n up to 48,
// which is how the string table's identifiers come.
func (w *Writer) Tagged(octet byte, v uint64, n uint) {
	if w.aligned {
		n = (n + 7) &^ 7
		v = bits.ReverseBytes64(v) >> (-n & 63)
	}
	w.Bits(uint64(octet)<<(n&63)|v, n+8)
}

// Align pads with zeros to the next byte.
func (w *Writer) Align() {
	w.Reserve()
	w.Bits(0, uint(-w.pos&7))
}

// SetAligned says whether later n-bit integers are whole bytes.
func (w *Writer) SetAligned(aligned bool) { w.aligned = aligned }

// Uint writes an unsigned integer (EXI 7.1.6).
func (w *Writer) Uint(v uint64) {
	w.reserve(binary.MaxVarintLen64)
	// Octets gather in a word, whose low byte is left free for the next one.
	var octets uint64
	n := uint(8)
	for ; v >= 0x80; v >>= 7 {
		octets = (octets | (v & 0x7f) | 0x80) << 8
		n += 8
		if n > 56 { // more than Bits takes
			w.Bits(octets>>8, 56)
			octets = 0
			n = 8
		}
	}
	w.Bits(octets|v, n)
}

// Int writes an integer (EXI 7.1.5), for whose sign room must be reserved.
func (w *Writer) Int(v int64) {
	w.Bool(v < 0)
	if v < 0 {
		v = -(v + 1)
	}
	w.Uint(uint64(v))
}

// Octets writes b as it is.
func (w *Writer) Octets(b []byte) {
	w.reserve(len(b))
	w.octets(b)
}

// octets writes b, for which there is room, and returns all its words ORed.
func (w *Writer) octets(b []byte) (seen uint64) {
	if len(b) < 8 {
		word := shortWord(b)
		w.Bits(word, uint(8*len(b)))
		return word
	}
	// Rotating a word brings the bits that spill over to its top, where the next one needs them.
	out := w.buf[w.pos>>3:][:len(b)]
	shift := int(w.pos & 7)
	low := ^uint64(0) >> shift
	word := w.acc
	carry := bits.RotateLeft64(word, -shift) &^ low
	for i := 0; i < len(b)-7; i += 8 {
		word = binary.BigEndian.Uint64(b[i : i+8])
		rotated := bits.RotateLeft64(word, -shift)
		binary.BigEndian.PutUint64(out[i:i+8], carry|(rotated&low))
		carry = rotated &^ low
		seen |= word
	}
	w.pos += 8 * uint64(len(b)&^7)
	w.acc = word

	// The last word overlaps bytes already written, which the mask drops.
	n := uint(8 * (len(b) & 7))
	tail := binary.BigEndian.Uint64(b[len(b)-8:]) & (1<<(n&63) - 1)
	w.Bits(tail, n)
	return seen | tail
}

// shortWord returns up to seven octets as a number, in loads that may overlap.
func shortWord(b []byte) uint64 {
	switch n := len(b); {
	case n >= 4:
		return uint64(binary.BigEndian.Uint32(b))<<(8*(n-4)&63) | uint64(binary.BigEndian.Uint32(b[n-4:]))
	case n >= 2:
		return uint64(binary.BigEndian.Uint16(b))<<(8*(n-2)&63) | uint64(b[n-1])
	case n == 1:
		return uint64(b[0])
	}
	return 0
}

// String writes a string (EXI 7.1.10) whose length is raised by bias, as
// string table misses are. It returns the number of characters, or writes
// nothing and returns -1 if text is not UTF-8.
func (w *Writer) String(text []byte, bias int) (chars int) {
	// Most text is ASCII, which EXI writes as it is. Finding out costs as much
	// as writing it, so write first and rewind if that was wrong.
	start := w.Mark()
	length := uint64(len(text) + bias)
	w.reserve(len(text) + binary.MaxVarintLen64)
	var seen uint64
	switch n := uint(8 * len(text)); {
	case len(text) < wordOctets: // the length and the text share a word
		seen = shortWord(text)
		w.Bits(length<<(n&63)|seen, n+8)
	case length < 0x80: // the length is one octet
		w.Bits(length, 8)
		seen = w.octets(text)
	default:
		w.Uint(length)
		seen = w.octets(text)
	}
	if seen&highBits == 0 {
		return len(text)
	}
	w.Rewind(start)
	return w.unicode(text, bias)
}

// unicode is the slow path of String.
func (w *Writer) unicode(text []byte, bias int) (chars int) {
	if !utf8.Valid(text) {
		return -1
	}
	chars = utf8.RuneCount(text)
	w.Uint(uint64(chars + bias))
	for _, r := range string(text) {
		w.Uint(uint64(r))
	}
	return chars
}

// Append writes all that from holds.
func (w *Writer) Append(from *Writer) {
	w.Octets(from.Bytes())
	n := uint(from.pos & 7)
	w.Bits(from.acc&(1<<n-1), n)
}
