package bind

import (
	"bytes"
	"slices"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// PathTo returns the nodes from a member of the root down to s, for a message
// that holds a subtree. It returns nil if s does not lie below the root.
func (m *Model) PathTo(s *schema.Node) []*Node {
	var ancestors []*schema.Node
	for ; s != nil && s != m.Root.Schema; s = s.Parent {
		if s.Kind != schema.Input { // an operation holds its parameters itself
			ancestors = append(ancestors, s)
		}
	}

	var path []*Node
	in := m.Root
	for _, s := range slices.Backward(ancestors) {
		all := in.Members().All
		i := slices.IndexFunc(all, func(n *Node) bool { return n.Schema == s })
		if i < 0 {
			return nil
		}
		in = all[i]
		path = append(path, in)
	}
	return path
}

// Subtree is PathTo for a name such as "ietf-system:hostname", which must be
// that of only one node. It returns nil if it is that of none.
func (m *Model) Subtree(name []byte) ([]*Node, error) {
	moduleName, local, _ := bytes.Cut(name, []byte{':'})
	module := m.Schema.Module(string(moduleName))
	if module == nil {
		return nil, nil
	}
	var found []*Node
	for _, s := range m.Schema.Nodes() {
		if s.Module != module || s.Name.Local() != string(local) {
			continue
		}
		path := m.PathTo(s)
		if path == nil {
			continue
		}
		if found != nil {
			other := found[len(found)-1].Schema
			return nil, fault.Schema("%s may be %s or %s: name its parent with Parent or --parent", name, other.Path(), s.Path())
		}
		found = path
	}
	return found, nil
}
