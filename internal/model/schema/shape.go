package schema

import "encoding/binary"

// shapes numbers nodes and types by their content: each gets a key that spells
// out what counts, and equal keys get the same number, from 1.
type shapes struct {
	numbers map[string]int32
	types   map[*Type]int32
	key     []byte // scratch
}

func newShapes() *shapes {
	return &shapes{numbers: map[string]int32{}, types: map[*Type]int32{}}
}

// of returns the shape of a node whose children have theirs.
func (s *shapes) of(n *Node) int32 {
	typ := s.ofType(n.Type) // first, since it uses the scratch key too
	key := append(s.key[:0], byte(n.Kind))
	key = appendNumber(key, typ)
	key = appendNumber(key, len(n.Keys))
	for _, k := range n.Keys {
		key = appendNumber(key, k.Position)
	}
	for _, c := range n.Children {
		key = c.AppendMemberName(key)
		key = append(key, 0) // ends the name
		key = appendNumber(key, c.Shape)
	}
	return s.number(key)
}

// ofType returns the number of a type, or 0 for nil.
func (s *shapes) ofType(t *Type) int32 {
	if t == nil {
		return 0
	}
	shape, ok := s.types[t]
	if !ok {
		const noKind = 0xff // keeps the keys of types apart from those of nodes
		key := append(s.key[:0], noKind)
		shape = s.number(t.AppendSignature(key))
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
