package thrift

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

// A joiner makes one field of the wrappers that have the same id. Unlike
// protobuf, Thrift would let the later replace the earlier.
//
// It splits a struct that the writer has finished into its fields, groups those by
// id, and writes them again. A group of several is wrappers: the fields within
// them are one struct, which is joined in the same way.
type joiner struct {
	walker
	pieces []piece // a stack, of the structs that are being joined
	source []byte  // a copy of the struct, which is rewritten in its place
}

// A piece is a field of a struct that is being joined.
type piece struct {
	id         int32
	typ        uint8
	start, end int // of its value
	groupStart int // the start of the first value with its id
}

// reset lets go of what is large. Joins are too rare to keep that for.
func (j *joiner) reset() {
	j.data = nil
	j.pieces = buffer.Trim(j.pieces, true)
	j.source = buffer.Trim(j.source, true)
}

// join rewrites the struct at buf[start:]. Fields keep the order in which their
// ids first came.
func (j *joiner) join(buf []byte, start int) []byte {
	j.trust()
	j.data = buf[start:]
	j.pieces = j.pieces[:0]
	j.split(0)
	if !group(j.pieces) {
		return buf // two wrappers only had the same bit in the struct's state
	}
	j.source = append(j.source[:0], j.data...)
	j.data = j.source
	return j.appendStruct(buf[:start], 0)
}

// split pushes the fields of the struct that starts at at.
func (j *joiner) split(at int) {
	var id int64
	for j.data[at] != typeStop {
		header := j.data[at]
		start := at + 1
		if delta := header >> typeBits; delta != 0 {
			id += int64(delta)
		} else {
			id, start = longFieldID(j.data, start)
		}
		typ := header & typeMask
		end := start
		if !isBool(typ) {
			end = j.valueEnd(start, typ, 0)
		}
		j.pieces = append(j.pieces, piece{id: int32(id), typ: typ, start: start, end: end, groupStart: start})
		at = end
	}
}

// group brings pieces with equal ids together, and reports whether there were any.
func group(pieces []piece) (found bool) {
	slices.SortFunc(pieces, func(a, b piece) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(a.start, b.start))
	})
	for i := 1; i < len(pieces); i++ {
		if pieces[i].id == pieces[i-1].id {
			pieces[i].groupStart = pieces[i-1].groupStart
			found = true
		}
	}
	slices.SortFunc(pieces, func(a, b piece) int {
		return cmp.Or(cmp.Compare(a.groupStart, b.groupStart), cmp.Compare(a.start, b.start))
	})
	return found
}

// appendStruct appends, as a struct, the grouped pieces from base on.
func (j *joiner) appendStruct(buf []byte, base int) []byte {
	top := len(j.pieces)
	var lastID int32
	for i := base; i < top; {
		first := j.pieces[i]
		groupEnd := i + 1
		for groupEnd < top && j.pieces[groupEnd].id == first.id {
			groupEnd++
		}

		buf = appendFieldHeader(buf, lastID, first.id, first.typ)
		if groupEnd == i+1 {
			buf = append(buf, j.data[first.start:first.end]...)
		} else {
			buf = j.appendJoined(buf, j.pieces[i:groupEnd])
		}
		lastID = first.id
		i = groupEnd
	}
	return append(buf, typeStop)
}

// appendJoined appends one struct that has the fields of all the wrappers.
func (j *joiner) appendJoined(buf []byte, wrappers []piece) []byte {
	base := len(j.pieces)
	for _, wrapper := range wrappers {
		j.split(wrapper.start)
	}
	group(j.pieces[base:])
	buf = j.appendStruct(buf, base)
	j.pieces = j.pieces[:base]
	return buf
}
