package json

import (
	"bytes"
	"iter"
)

// A scout runs ahead of the reader and marks, in each object, the strings that
// start with "@". It passes each byte at most once, and stops at the last such
// string, so a message without late annotations costs it nothing.
type scout struct {
	offset   int64
	inString bool
	objects  []int64 // the offsets of the open braces
	// chain leads from an object's offset to that of its last mark, and from each
	// mark to the one before.
	chain map[int64]int64
}

func (s *scout) reset() {
	if s.offset, s.objects = 0, s.objects[:0]; len(s.chain) > 0 || cap(s.objects) > keptBuffer/8 {
		*s = scout{}
	}
}

// catchUp moves a scout that has fallen behind to where the reader is.
func (s *scout) catchUp(offset int64, open []object) {
	s.offset, s.inString, s.objects = offset, false, s.objects[:0]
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
			if s.inString = !s.inString; s.inString && startsWithAt(in.buf[i+1:]) {
				s.mark(in.base + int64(i))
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

func (s *scout) mark(offset int64) {
	if s.chain == nil {
		s.chain = map[int64]int64{}
	}
	object := s.objects[len(s.objects)-1]
	if before, ok := s.chain[object]; ok {
		s.chain[offset] = before
	}
	s.chain[object] = offset
}

// take yields and removes the marks of an object.
func (s *scout) take(object int64) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for from := object; len(s.chain) > 0; {
			mark, ok := s.chain[from]
			if delete(s.chain, from); !ok || !yield(mark) {
				return
			}
			from = mark
		}
	}
}

func (s *scout) forget(object int64) {
	for range s.take(object) {
		continue
	}
}
