package bitio

import "encoding/binary"

// wordOctets is how many octets fit in a word at any bit offset.
const wordOctets = 7

// A Literal is a string in its encoded form, for one that is written or
// expected again and again. The zero Literal matches nothing.
type Literal struct {
	words    []uint64 // of wordOctets each
	tail     uint64   // the 1 to wordOctets octets that follow them
	tailBits uint
}

// NewLiteral returns what [Writer.String] writes, or the zero Literal if text is not UTF-8.
func NewLiteral(text []byte, bias int) Literal {
	var w Writer
	if w.String(text, bias) < 0 {
		return Literal{}
	}
	octets := w.Bytes()
	words := make([]uint64, (len(octets)-1)/wordOctets)
	for i := range words {
		words[i] = shortWord(octets[:wordOctets])
		octets = octets[wordOctets:]
	}
	return Literal{words: words, tail: shortWord(octets), tailBits: uint(8 * len(octets))}
}

// IsZero reports whether l is the zero Literal.
func (l *Literal) IsZero() bool { return l.tailBits == 0 }

// Literal writes l.
func (w *Writer) Literal(l *Literal) {
	w.reserve(8*len(l.words) + 8)
	// This is Bits for each word, with the writer held in registers. A word is
	// whole octets, so the offset within a byte stays the same.
	buf := w.buf
	acc := w.acc
	at := w.pos >> 3
	shift := w.pos & 7
	for _, word := range l.words {
		acc = acc<<(8*wordOctets) | word
		binary.BigEndian.PutUint64(buf[at:at+8], acc<<((8-shift)&63))
		at += wordOctets
	}
	w.pos = at<<3 | shift
	w.acc = acc
	w.Bits(l.tail, l.tailBits)
}

// MatchAfter reads n bits that were peeked at and then l, if that follows them
// and is buffered. Otherwise it reads nothing.
func (r *Reader) MatchAfter(n uint, l *Literal) bool {
	pos := r.pos + uint64(n)
	end := pos + 8*wordOctets*uint64(len(l.words)) + uint64(l.tailBits)
	if end >= r.limit || l.IsZero() {
		return false // the slow path refills, and reads the string itself
	}
	buf := r.in.Buf
	at := pos >> 3
	shift := pos & 7
	for _, word := range l.words {
		if binary.BigEndian.Uint64(buf[at:at+8])<<shift>>8 != word {
			return false
		}
		at += wordOctets
	}
	if binary.BigEndian.Uint64(buf[at:at+8])<<shift>>(-l.tailBits&63) != l.tail {
		return false
	}
	r.pos = end
	return true
}
