package schema

import "encoding/binary"

// Shapes numbers nodes by their content. Two nodes get the same shape exactly
// when they differ only in their own name and place, as two uses of a grouping
// do: they have the same kind, type and keys, and children of the same local
// names and shapes in the same order, each in its parent's module or else in the
// same module.
//
// Each node and type gets a key that spells out what counts, and equal keys get
// the same number, from 1. Few programs need shapes, so a schema does not hold them.
type Shapes struct {
	numbers map[string]int32
	parents map[*Node]int32 // a leaf's shape is as quick to make as to look up
	types   map[*Type]int32
	key     []byte // scratch
}

// NewShapes returns a numbering that has met no node yet.
func NewShapes() *Shapes {
	return &Shapes{numbers: map[string]int32{}, parents: map[*Node]int32{}, types: map[*Type]int32{}}
}

// Of returns the shape of a node.
func (s *Shapes) Of(n *Node) int32 {
	if len(n.Children) == 0 {
		return s.describe(n, nil)
	}
	shape, ok := s.parents[n]
	if !ok {
		children := make([]int32, len(n.Children))
		for i, c := range n.Children {
			children[i] = s.Of(c)
		}
		shape = s.describe(n, children)
		s.parents[n] = shape
	}
	return shape
}

// describe numbers a node, given the shapes of its children.
func (s *Shapes) describe(n *Node, children []int32) int32 {
	typ := s.ofType(n.Type) // first, since it uses the scratch key too
	key := s.key[:0]
	key = append(key, byte(n.Kind))
	key = appendNumber(key, typ)
	key = appendNumber(key, len(n.Keys))
	for _, k := range n.Keys {
		key = appendNumber(key, k.Position)
	}
	for i, c := range n.Children {
		key = c.AppendMemberName(key)
		key = append(key, 0) // ends the name
		key = appendNumber(key, children[i])
	}
	return s.number(key)
}

// ofType returns the number of a type, or 0 for nil.
func (s *Shapes) ofType(t *Type) int32 {
	if t == nil {
		return 0
	}
	shape, ok := s.types[t]
	if !ok {
		const noKind = 0xff // keeps the keys of types apart from those of nodes
		key := s.key[:0]
		key = append(key, noKind)
		shape = s.number(t.AppendSignature(key))
		s.types[t] = shape
	}
	return shape
}

func (s *Shapes) number(key []byte) int32 {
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
