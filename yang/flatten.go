package yang

import (
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A brood gathers the children of one node from its draft, choices and cases.
type brood struct {
	owner  *schema.Node
	nodes  []*schema.Node
	drafts []*draft // of each node
}

func (c *compiler) flattenRoot(roots trees) *schema.Node {
	root := &schema.Node{Config: true}
	if c.err != nil {
		return root
	}
	top, templates := brood{owner: root}, brood{owner: root}
	c.gather(&top, roots.data, nil, true)
	c.gather(&templates, roots.templates, nil, false)
	taken := map[ncwire.Name]bool{}
	for _, n := range top.nodes {
		taken[n.Name] = true
	}
	for i, n := range templates.nodes {
		if d := templates.drafts[i]; taken[n.Name] {
			c.warn(d.at, "the template %s is left out, since another node has its name", d.name)
		} else {
			n.Template = true
			taken[n.Name] = true
			top.nodes = append(top.nodes, n)
			top.drafts = append(top.drafts, d)
		}
	}
	sorted := slices.Clone(top.nodes)
	slices.SortStableFunc(sorted, func(a, b *schema.Node) int { return strings.Compare(a.Module.Name, b.Module.Name) })
	c.adopt(&top, sorted)
	return root
}

// gather adds a node for each child of d, looking through choices and cases.
func (c *compiler) gather(b *brood, d *draft, branch *schema.Branch, config bool) {
	slices.SortStableFunc(d.children, func(x, y *draft) int { return strings.Compare(d.rank(x), d.rank(y)) })
	for _, child := range d.children {
		config := config && !child.stateOnly
		switch {
		case child.removed && (child.kind == schema.Input || child.kind == schema.Output):
			child.children = nil
		case child.removed:
			continue
		case child.kind >= kindChoice:
			m := child.module.out
			inner := &schema.Branch{Name: child.name, Module: m, Outer: branch, Owner: b.owner, Template: child.kind == kindYANGData}
			m.Branches = append(m.Branches, inner)
			c.gather(b, child, inner, config)
			continue
		}
		b.nodes, b.drafts = append(b.nodes, c.node(child, branch, config)), append(b.drafts, child)
	}
}

// rank orders a draft's own children first, and the rest by module.
func (d *draft) rank(child *draft) string {
	if child.module == d.module {
		return ""
	}
	return child.module.name
}

func (c *compiler) node(d *draft, branch *schema.Branch, config bool) *schema.Node {
	n := &schema.Node{
		Name: c.qualify(d.at, d.module, d.name), Module: d.module.out, Kind: d.kind, Type: d.typ, Branch: branch,
		Config:      config && d.kind != schema.RPC && d.kind != schema.Action && d.kind != schema.Notification,
		Presence:    d.presence && d.kind == schema.Container,
		UserOrdered: (d.kind == schema.List || d.kind == schema.LeafList) && argument(d.at, "ordered-by") == "user",
	}
	if d.typ != nil {
		c.noteLeafrefs(n)
		return n
	}
	b := brood{owner: n, nodes: make([]*schema.Node, 0, len(d.children)), drafts: make([]*draft, 0, len(d.children))}
	c.gather(&b, d, nil, n.Config)
	c.adopt(&b, b.nodes)
	if d.kind == schema.List {
		c.findKeys(n, d)
	}
	d.children = nil // lets the draft go as the tree grows
	return n
}

// adopt gives the brood's owner its nodes, in the given order.
func (c *compiler) adopt(b *brood, ordered []*schema.Node) {
	if twin := b.owner.Adopt(ordered); twin != nil {
		d := b.drafts[slices.Index(b.nodes, twin)]
		c.fail(d.at, "there are two nodes named %s in one place", d.name)
	}
}

func (c *compiler) findKeys(list *schema.Node, d *draft) {
	s := first(d.at, "key")
	if s == nil || !c.visit(s) {
		return
	}
	for word := range strings.FieldsSeq(s.Argument) {
		_, name := splitName(word)
		key := list.Child(c.qualify(s, d.module, name))
		if key != nil && key.Kind == schema.Leaf && !key.IsKey {
			key.IsKey, list.Keys = true, append(list.Keys, key)
		} else if leaf := d.child(draftName{d.module, name}); leaf == nil || !leaf.removed {
			c.fail(s, "list %s has no leaf %q to use as a key", d.name, word)
		}
	}
}
