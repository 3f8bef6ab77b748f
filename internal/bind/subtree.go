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
	var found []*Node
	for _, s := range m.Schema.Nodes() {
		if module == nil || s.Module != module || s.Name.Local() != string(local) {
			continue
		}
		path := m.PathTo(s)
		if found != nil && path != nil {
			return nil, fault.Schema("%s may be %s or %s: name its parent with Parent or --parent", name, found[len(found)-1].Schema.Path(), s.Path())
		}
		if path != nil {
			found = path
		}
	}
	return found, nil
}
