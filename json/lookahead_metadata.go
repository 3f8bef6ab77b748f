package json

import (
	"bytes"
	"slices"
	"sort"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

// A metadataLookahead scans the text ahead of the reader for the strings that
// start with "@", and notes which object each is in. They are candidates: the
// reader finds out which are names of metadata members.
//
// It passes each byte at most once, and stops at the last such string, so a
// message without late annotations costs it nothing. A candidate waits in
// unopened until the reader has opened its object, and then in byDepth until the
// reader asks for those of that object.
type metadataLookahead struct {
	offset   int64 // how far it has come
	inString bool
	braces   []int64 // the offsets of the objects that are open there

	unopened candidateHeap
	byDepth  [][]int64 // offsets of strings, indexed as reader.objects is
}

// A candidate is the offset of a string that starts with "@", and of its object.
type candidate struct{ object, offset int64 }

func (l *metadataLookahead) reset(idle bool) {
	size := buffer.SizeOf[int64](cap(l.braces)) + buffer.SizeOf[candidate](cap(l.unopened))
	for depth, offsets := range l.byDepth {
		size += buffer.SizeOf[int64](cap(offsets))
		l.byDepth[depth] = offsets[:0]
	}
	l.offset = 0
	l.unopened = l.unopened[:0]
	if !buffer.Keeps(size, 0, idle) {
		*l = metadataLookahead{}
	}
}

// scan goes up to in.Buf[end]. What it makes of text that is not JSON does not
// matter, since the reader will not get past that.
func (l *metadataLookahead) scan(in *input, open []object, end int) {
	if l.offset <= in.Offset() {
		l.catchUp(in.Offset(), open)
	}
	i := in.indexOf(l.offset)
	for ; i < end && len(l.braces) > 0; i++ {
		switch c := in.Buf[i]; {
		case c == '"':
			l.inString = !l.inString
			if l.inString && startsWithAt(in.Buf[i+1:]) {
				l.unopened.push(candidate{object: l.braces[len(l.braces)-1], offset: in.offsetOf(i)})
			}
		case l.inString && c == '\\':
			i++ // what is escaped may be a quotation mark
		case l.inString:
			i += plainLen(in.Buf[i+1 : end])
		case c == '{':
			l.braces = append(l.braces, in.offsetOf(i))
		case c == '}':
			l.braces = l.braces[:len(l.braces)-1]
		}
	}
	l.offset = in.offsetOf(i)
}

// catchUp moves to where the reader is, which is always between tokens.
func (l *metadataLookahead) catchUp(offset int64, open []object) {
	l.offset = offset
	l.inString = false
	l.braces = l.braces[:0]
	for i := range open {
		l.braces = append(l.braces, open[i].offset)
	}
}

func startsWithAt(text []byte) bool {
	return (len(text) > 0 && text[0] == '@') || bytes.HasPrefix(text, []byte(escapedAt))
}

// take returns and forgets the offsets of the candidates in the innermost open
// object that are not before here. They last until the next call.
func (l *metadataLookahead) take(open []object, here int64) []int64 {
	innermost := len(open) - 1
	for len(l.byDepth) <= innermost {
		l.byDepth = append(l.byDepth, nil)
	}

	// An object that starts before here is open, or else has ended.
	for len(l.unopened) > 0 && l.unopened[0].object < here {
		c := l.unopened.pop()
		depth := sort.Search(innermost, func(i int) bool { return open[i].offset >= c.object })
		isOpen := open[depth].offset == c.object
		if isOpen && c.offset >= here {
			l.byDepth[depth] = append(l.byDepth[depth], c.offset)
		}
	}

	offsets := l.byDepth[innermost]
	l.byDepth[innermost] = offsets[:0]
	return slices.DeleteFunc(offsets, func(offset int64) bool { return offset < here })
}

// A candidateHeap is a binary heap, with the earliest object first. That of
// container/heap would allocate for each candidate.
type candidateHeap []candidate

func (h *candidateHeap) push(c candidate) {
	*h = append(*h, c)
	all := *h
	hole := len(all) - 1
	for hole > 0 {
		parent := (hole - 1) / 2
		if all[parent].object <= c.object {
			break
		}
		all[hole] = all[parent]
		hole = parent
	}
	all[hole] = c
}

func (h *candidateHeap) pop() candidate {
	all := *h
	size := len(all) - 1
	first := all[0]
	last := all[size]

	// The hole at the top sinks to where the last candidate fits.
	hole := 0
	for child := 1; child < size; child = 2*hole + 1 {
		if child+1 < size && all[child+1].object < all[child].object {
			child++
		}
		if last.object <= all[child].object {
			break
		}
		all[hole] = all[child]
		hole = child
	}
	all[hole] = last
	*h = all[:size]
	return first
}
