package thrift

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire/internal/bind/idl"
)

// A joiner makes one field of the wrappers that have the same number. Unlike
// protobuf, Thrift would let the later replace the earlier.
type joiner struct {
	walker
	pieces []piece
	copied []byte
}

// A piece is a field of a struct that is being joined.
type piece struct {
	number     int32
	typ        uint8
	start, end int // of its value
	first      int // the start of the first value with its number
}

func (j *joiner) reset() {
	j.data, j.pieces, j.copied = nil, idl.Trim(j.pieces, true), idl.Trim(j.copied, true)
}

// join rewrites the struct at buf[start:]. Fields keep the order in which their
// numbers first came.
func (j *joiner) join(buf []byte, start int) []byte {
	j.data = buf[start:]
	j.pieces = j.pieces[:0]
	j.trust()
	j.split(0)
	if !group(j.pieces) {
		return buf
	}
	j.copied = append(j.copied[:0], j.data...)
	j.data = j.copied
	return j.appendPieces(buf[:start], 0)
}

// split adds the fields of the struct at at.
func (j *joiner) split(at int) {
	for number := int64(0); j.data[at] != typeStop; {
		p, delta := piece{typ: j.data[at] & 0x0f, start: at + 1}, j.data[at]>>4
		number += int64(delta)
		if delta == 0 {
			number, p.start = longNumber(j.data, p.start)
		}
		p.end = p.start
		if p.typ != typeTrue && p.typ != typeFalse {
			p.end = j.value(p.start, p.typ, 0)
		}
		p.number = int32(number)
		p.first = p.start
		at = p.end
		j.pieces = append(j.pieces, p)
	}
}

// group brings pieces with equal numbers together, and reports whether there were any.
func group(pieces []piece) (found bool) {
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Or(cmp.Compare(a.number, b.number), a.start-b.start) })
	for i := 1; i < len(pieces); i++ {
		if pieces[i].number == pieces[i-1].number {
			pieces[i].first = pieces[i-1].first
			found = true
		}
	}
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Or(a.first-b.first, a.start-b.start) })
	return found
}

// appendPieces appends, as a struct, the grouped pieces from base on.
func (j *joiner) appendPieces(buf []byte, base int) []byte {
	end, last := len(j.pieces), int32(0)
	for i := base; i < end; {
		p := j.pieces[i]
		buf, last = appendHeader(buf, last, p.number, p.typ), p.number
		if i+1 == end || j.pieces[i+1].number != p.number {
			buf = append(buf, j.data[p.start:p.end]...)
			i = i + 1
			continue
		}
		for ; i < end && j.pieces[i].number == p.number; i++ {
			j.split(j.pieces[i].start)
		}
		group(j.pieces[end:])
		buf = j.appendPieces(buf, end)
		j.pieces = j.pieces[:end]
	}
	return append(buf, typeStop)
}
