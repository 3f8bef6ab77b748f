package netconftest

import (
	"slices"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/schema"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A model is what is known about a place in the data: a schema node, or nothing.
type model struct{ node *schema.Node }

func (m model) child(name ncwire.Name) model {
	if m.node == nil {
		return m
	}
	return model{m.node.Child(name)}
}

func (m model) isState() bool { return m.node != nil && m.node.Kind != schema.Root && !m.node.Config }

// keys returns the key leaves of n, which m describes.
func (m model) keys(n *tree.Node, repeats bool) []ncwire.Name {
	var keys []ncwire.Name
	if m.node != nil {
		for _, key := range m.node.Keys {
			keys = append(keys, key.Name)
		}
	} else if len(n.Children) > 0 && len(n.Children[0].Children) == 0 {
		if first := n.Children[0].Name; repeats || slices.Contains([]string{"name", "id", "key", "index"}, first.Local()) {
			keys = append(keys, first)
		}
	}
	return keys
}

// keysAt is the [tree.Keys] of the data whose root m describes.
func (m model) keysAt(path []*tree.Node) []ncwire.Name {
	if len(path) == 0 {
		return nil
	}
	for _, n := range path {
		m = m.child(n.Name)
	}
	return m.keys(path[len(path)-1], false)
}

// An instance identifies a node among its siblings.
type instance struct {
	name ncwire.Name
	key  string
}

// identify returns the instance that n is, or the name of a key that it lacks.
func (m model) identify(n *tree.Node, repeats bool) (id instance, lacking string) {
	id.name = n.Name
	if m.node != nil && m.node.Kind == schema.LeafList || m.node == nil && repeats && len(n.Children) == 0 {
		id.key = n.Canonical()
	}
	for _, key := range m.keys(n, repeats) {
		leaf := n.Child(key.Local())
		if leaf == nil {
			return id, key.Local()
		}
		id.key += strconv.Quote(leaf.Canonical())
	}
	return id, ""
}

func (m model) withoutState(n *tree.Node) *tree.Node {
	if m.node == nil || len(n.Children) == 0 {
		return n
	}
	var children []*tree.Node
	for _, c := range n.Children {
		if child := m.child(c.Name); !child.isState() {
			children = append(children, child.withoutState(c))
		}
	}
	return n.With(children)
}
