package schema

import "github.com/ncwire/ncwire"

// AppendCandidates appends the nodes that an element of XML may be an instance
// of, given those that its parent may be, which are none at the top level and
// within an envelope. An element that is no child of theirs may be a top-level
// node, or else an output parameter: XML does not say of which operation.
func (s *Schema) AppendCandidates(dst, parents []*Node, name ncwire.Name) []*Node {
	start := len(dst)
	for _, parent := range parents {
		if parent.Kind == RPC || parent.Kind == Action {
			parent = parent.Input()
		}
		if child := parent.Child(name); child != nil {
			dst = append(dst, child)
		}
	}
	if len(dst) > start {
		return dst
	}
	if top := s.Root().Child(name); top != nil {
		dst = append(dst, top)
	}
	return append(dst, s.outputsByName()[name]...)
}

func (s *Schema) indexOutputs() map[ncwire.Name][]*Node {
	index := map[ncwire.Name][]*Node{}
	for _, n := range s.nodes {
		if n.Kind != Output {
			continue
		}
		for _, parameter := range n.Children {
			index[parameter.Name] = append(index[parameter.Name], parameter)
		}
	}
	return index
}
