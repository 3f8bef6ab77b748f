package json

import (
	"bytes"
	"slices"
	"sort"
)

// A scout runs ahead of the reader and marks the strings that start with "@". It
// passes each byte at most once, and stops at the last such string, so a message
// without late annotations costs it nothing.
type scout struct {
	offset   int64
	inString bool
	objects  []int64 // the offsets of the open braces
	ahead    marks   // in objects that the reader has not opened
	// delivered holds the marks of each object that it has, by depth.
	delivered [][]int64
}

// A mark is the offset of a string that starts with "@", and of its object.
type mark struct{ object, offset int64 }

func (s *scout) reset() {
	size := cap(s.objects) + cap(s.ahead)
	for depth, offsets := range s.delivered {
		s.delivered[depth], size = offsets[:0], size+cap(offsets)
	}
	s.offset = 0
	s.ahead = s.ahead[:0]
	if size > keptBuffer/16 {
		*s = scout{}
	}
}

// catchUp moves a scout that has fallen behind to where the reader is.
func (s *scout) catchUp(offset int64, open []object) {
	s.offset = offset
	s.inString = false
	s.objects = s.objects[:0]
	for i := range open {
		s.objects = append(s.objects, open[i].offset)
	}
}

// run goes up to buf[end]. What it makes of text that is not JSON does not
// matter, since the reader will not get past that.
func (s *scout) run(in *input, end int) {
	i := int(s.offset - in.base)
	for ; i < end && len(s.objects) > 0; i++ {
		switch c := in.buf[i]; {
		case c == '"':
			s.inString = !s.inString
			if s.inString && startsWithAt(in.buf[i+1:]) {
				s.ahead.push(mark{s.objects[len(s.objects)-1], in.base + int64(i)})
			}
		case s.inString && c == '\\':
			i++
		case s.inString:
			i += plainLen(in.buf[i+1 : end])
		case c == '{':
			s.objects = append(s.objects, in.base+int64(i))
		case c == '}':
			s.objects = s.objects[:len(s.objects)-1]
		}
	}
	s.offset = in.base + int64(i)
}

func startsWithAt(text []byte) bool {
	return len(text) > 0 && text[0] == '@' || bytes.HasPrefix(text, []byte(escapedAt))
}

// take returns and forgets the marks of the innermost open object that are not
// before here. They last until the next call.
func (s *scout) take(open []object, here int64) []int64 {
	for len(s.delivered) < len(open) {
		s.delivered = append(s.delivered, nil)
	}
	for len(s.ahead) > 0 && s.ahead[0].object < here {
		m := s.ahead.pop()
		depth := sort.Search(len(open)-1, func(i int) bool { return open[i].offset >= m.object })
		if open[depth].offset == m.object && m.offset >= here {
			s.delivered[depth] = append(s.delivered[depth], m.offset)
		}
	}
	offsets := s.delivered[len(open)-1]
	s.delivered[len(open)-1] = offsets[:0]
	return slices.DeleteFunc(offsets, func(offset int64) bool { return offset < here })
}

// marks is a binary heap, with the earliest object first. That of
// container/heap would allocate for each mark.
type marks []mark

func (h *marks) push(m mark) {
	*h = append(*h, m)
	i := len(*h) - 1
	for ; i > 0 && m.object < (*h)[(i-1)/2].object; i = (i - 1) / 2 {
		(*h)[i] = (*h)[(i-1)/2]
	}
	(*h)[i] = m
}

func (h *marks) pop() mark {
	all, n := *h, len(*h)-1
	first, last, i := all[0], all[n], 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && all[child+1].object < all[child].object {
			child++
		}
		if last.object <= all[child].object {
			break
		}
		all[i] = all[child]
	}
	all[i], *h = last, all[:n]
	return first
}
