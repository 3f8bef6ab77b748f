package schema

import "encoding/binary"

// shapes numbers nodes and types by their content.
type shapes struct {
	numbers map[string]int32
	types   map[*Type]int32
	key     []byte
}

func newShapes() *shapes {
	return &shapes{numbers: map[string]int32{}, types: map[*Type]int32{}}
}

// of returns the shape of a node whose children have theirs.
func (s *shapes) of(n *Node) int32 {
	typ := s.ofType(n.Type)
	key := appendNumber(append(s.key[:0], byte(n.Kind)), typ)
	key = appendNumber(key, len(n.Keys))
	for _, k := range n.Keys {
		key = appendNumber(key, k.Position)
	}
	for _, c := range n.Children {
		key = appendNumber(append(c.AppendMemberName(key), 0), c.Shape)
	}
	return s.number(key)
}

func (s *shapes) ofType(t *Type) int32 {
	shape, ok := s.types[t]
	if !ok && t != nil {
		const noKind = 0xff
		shape = s.number(t.AppendSignature(append(s.key[:0], noKind)))
		s.types[t] = shape
	}
	return shape
}

func (s *shapes) number(key []byte) int32 {
	s.key = key
	shape, ok := s.numbers[string(key)]
	if !ok {
		shape = int32(len(s.numbers) + 1)
		s.numbers[string(key)] = shape
	}
	return shape
}

func appendNumber[T int | int32](dst []byte, n T) []byte {
	return binary.AppendUvarint(dst, uint64(n))
}
