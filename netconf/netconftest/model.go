package netconftest

import (
	"slices"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A model is what is known about a place in the data: a schema node, or nothing.
type model struct {
	schema *schema.Schema
	node   *schema.Node
}

func (m model) child(name ncwire.Name) model {
	if m.node == nil {
		return m
	}
	return model{m.schema, m.node.Child(name)}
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
	return m.at(path).keys(path[len(path)-1], false)
}

// at returns the model of the last of a path of elements.
func (m model) at(path []*tree.Node) model {
	for _, n := range path {
		m = m.child(n.Name)
	}
	return m
}

// canonical returns one text for all the spellings of the leaf that m describes.
func (m model) canonical(leaf *tree.Node) string {
	// A prefixed name is resolved whatever its type, as it is without YANG.
	if len(leaf.Namespaces) > 0 && leaf.Canonical() != leaf.Text() {
		return leaf.Canonical()
	}
	return datapath.Canonical(m.schema, m.node, leaf)
}

// filter returns the children of data, whose root m describes, that a subtree filter selects.
func (m model) filter(data, filter *tree.Node, account *budget.Account) ([]*tree.Node, error) {
	canonical := func(path []*tree.Node) string {
		leaf := m
		for _, n := range path {
			// The names in a filter may have no namespace.
			leaf.node = datapath.Describe(leaf.node, n.Name)
		}
		return leaf.canonical(path[len(path)-1])
	}
	return tree.Model{Keys: m.keysAt, Canonical: canonical}.Filter(data, filter, account)
}

// An instance identifies a node among its siblings.
type instance struct {
	name ncwire.Name
	key  string
}

// identify returns the instance that n is, or the name of a key that it lacks.
func (m model) identify(n *tree.Node, repeats bool) (id instance, lacking string) {
	id.name = n.Name
	isLeafList := repeats && len(n.Children) == 0 // a guess, where there is no YANG
	if m.node != nil {
		isLeafList = m.node.Kind == schema.LeafList
	}
	if isLeafList {
		id.key = m.canonical(n)
	}
	for _, key := range m.keys(n, repeats) {
		leaf := n.Child(key.Local())
		if leaf == nil {
			return id, key.Local()
		}
		id.key += strconv.Quote(m.child(key).canonical(leaf))
	}
	return id, ""
}

// withoutState returns the configuration in n. It copies only the nodes that have state below them.
func (m model) withoutState(n *tree.Node, account *budget.Account) (*tree.Node, error) {
	if m.node == nil {
		return n, nil
	}
	result := n
	for i, c := range n.Children {
		var kept *tree.Node
		if child := m.child(c.Name); !child.isState() {
			var err error
			kept, err = child.withoutState(c, account)
			if err != nil {
				return nil, err
			}
		}
		if kept != c && result == n {
			if err := account.Charge(tree.NodeCost + len(n.Children)*tree.ChildCost); err != nil {
				return nil, err
			}
			result = n.With(slices.Clone(n.Children[:i]))
		}
		if kept != nil && result != n {
			result.Children = append(result.Children, kept)
		}
	}
	return result, nil
}

// coalesce joins the edits that merge into the same container or list entry,
// each of which would otherwise go through all that is stored in it.
func (m model) coalesce(edits []*tree.Node, inherited string, chargeKey func(instance) error) ([]*tree.Node, error) {
	if len(edits) < 2 {
		return edits, nil
	}
	joined := make([]*tree.Node, 0, len(edits))
	// open holds the place of the last edit of each instance, if it can take more.
	open := map[instance]int{}
	copied := map[int]bool{}
	for _, edit := range edits {
		child := m.child(edit.Name)
		if child.node == nil || (child.node.Kind != schema.Container && child.node.Kind != schema.List) {
			joined = append(joined, edit)
			continue
		}
		id, lacking := child.identify(edit, false)
		i, isOpen := open[id]
		switch {
		case lacking != "" || !isPlain(edit, inherited):
			delete(open, id)
			joined = append(joined, edit)
		case !isOpen:
			if err := chargeKey(id); err != nil {
				return nil, err
			}
			open[id] = len(joined)
			joined = append(joined, edit)
		default:
			if !copied[i] {
				copied[i] = true
				joined[i] = joined[i].With(slices.Clone(joined[i].Children))
			}
			joined[i].Children = append(joined[i].Children, edit.Children...)
		}
	}
	return joined, nil
}

// isPlain reports whether an edit leaves its node as it is, but for its children.
func isPlain(edit *tree.Node, inherited string) bool {
	if own, ok := edit.Attr(attrOperation); ok {
		return own == "merge" && inherited == "merge" && len(edit.Attrs) == 1
	}
	return inherited != "replace" && len(edit.Attrs) == 0
}
