package buffer

// A Slab hands out many small values from few allocations. A value keeps its
// whole chunk alive, so a Slab suits values that are let go of together. The
// zero Slab is ready to use.
type Slab[T any] struct {
	free []T
	made int // elements in all chunks so far
}

// A chunk is a quarter of what was made before it, within these lengths, so
// that little of the last one is left unused.
const (
	shortestChunk = 16
	longestChunk  = 1024
)

// New returns a pointer to a zero T.
func (s *Slab[T]) New() *T { return &s.Make(1)[0] }

// Make returns n zero elements, with no room to append to them.
func (s *Slab[T]) Make(n int) []T {
	if n > len(s.free) {
		length := min(max(s.made/4, shortestChunk), longestChunk)
		if n > length/4 {
			// Starting a chunk for so many could waste much of the present one.
			s.made += n
			return make([]T, n)
		}
		s.made += length
		s.free = make([]T, length)
	}
	taken := s.free[:n:n]
	s.free = s.free[n:]
	return taken
}
