package json

import "slices"

// A survey tells whether an array is the last member of its object. The binder
// must hold a generic list back until it knows, since the name of an element may
// follow its children. One pass over an array answers for all that it holds.
type survey struct {
	end int64 // the offset up to which it has answers
	// followed[next:] holds, in order, the offsets of the arrays before end that
	// are not last, or that did not close within the window.
	followed []int64
	next     int
	open     []int64
}

func (s *survey) reset() {
	s.end = 0
	if cap(s.followed)+cap(s.open) > keptBuffer/16 {
		*s = survey{}
	}
}

// isLast answers for the array whose bracket has just been passed.
func (s *survey) isLast(in *input, window int) bool {
	here := in.offset()
	if here > s.end {
		s.run(in, in.buf[:in.pos+min(window, len(in.buf)-in.pos)])
	}
	for s.next < len(s.followed) && s.followed[s.next] < here {
		s.next++
	}
	return s.next == len(s.followed) || s.followed[s.next] != here
}

// run goes to the end of that array, or of text. What it makes of text that is
// not JSON does not matter, since the reader will not get past that.
func (s *survey) run(in *input, text []byte) {
	s.followed, s.next, s.open = s.followed[:0], 0, append(s.open[:0], in.offset())
	i := in.pos
	for ; i < len(text) && len(s.open) > 0; i++ {
		switch text[i] {
		case '"':
			i = closingQuote(text, i+1)
		case '[':
			s.open = append(s.open, in.base+int64(i+1))
		case ']':
			last := len(s.open) - 1
			if !closesObject(text[i+1:]) {
				s.followed = append(s.followed, s.open[last])
			}
			s.open = s.open[:last]
		}
	}
	s.end = in.base + int64(min(i, len(text)))
	s.followed = append(s.followed, s.open...)
	slices.Sort(s.followed)
}

func closesObject(text []byte) bool {
	for _, c := range text {
		if c > ' ' {
			return c == '}'
		}
	}
	return false
}
