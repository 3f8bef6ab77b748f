package bitstream

import "encoding/binary"

// A Literal is a string in its encoded form, for one that is written or
// expected again and again. Each word has up to seven octets at its top, and
// their number of bits in its low byte.
type Literal []uint64

// NewLiteral returns what [Writer.String] writes, or nil if text is not UTF-8.
func NewLiteral(text []byte, bias int) Literal {
	w := Writer{buf: make([]byte, 256)}
	if w.String(text, bias) < 0 {
		return nil
	}
	const perWord = 7
	l := make(Literal, (w.Len()+perWord-1)/perWord)
	for i := range l {
		n := 8 * min(w.Len()-i*perWord, perWord)
		l[i] = binary.BigEndian.Uint64(w.buf[i*perWord:])&^(1<<(64-n)-1) | uint64(n)
	}
	return l
}

// Literal writes l.
func (w *Writer) Literal(l Literal) {
	w.reserve(8 * len(l))
	buf, pos, acc := w.buf, w.pos, w.acc
	for _, word := range l {
		n := word & 63
		acc = acc<<n | word>>(-n&63)
		binary.BigEndian.PutUint64(buf[pos>>3:pos>>3+8], acc<<(-(pos&7+n)&63))
		pos += n
	}
	w.pos, w.acc = pos, acc
}

// Match reads l if that comes next and is buffered, and otherwise nothing.
func (r *Reader) Match(l Literal) bool {
	buf, pos := r.buf, r.pos
	for _, word := range l {
		n := word & 63
		if pos+n > r.safe || (binary.BigEndian.Uint64(buf[pos>>3:pos>>3+8])<<(pos&7)^word)>>(-n&63) != 0 {
			return false
		}
		pos += n
	}
	r.pos = pos
	return len(l) > 0
}
