package yang

// Flattening turns the draft into schema nodes, depth first. Choices and cases
// do not appear in data, so they become branches, and what they hold becomes
// children of the nearest node above. What deviations removed is left out.

import (
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A sibling is a finished node that waits for its parent to adopt it.
type sibling struct {
	node  *schema.Node
	draft *draft
}

// A lineage is what a draft's children take from above.
type lineage struct {
	parent *schema.Node
	branch *schema.Branch // the innermost one under parent, or nil
	config bool           // false under "config false" (RFC 7950, section 7.21.1)
}

func (c *compiler) flattenRoot(roots trees) *schema.Node {
	root := &schema.Node{Config: true}
	if c.err != nil {
		return root
	}
	c.gather(roots.data, lineage{parent: root, config: true})
	dataCount := len(c.siblings)
	c.gather(roots.templates, lineage{parent: root})

	// Templates join the data nodes, where their names are free.
	top := slices.Clone(c.siblings[:dataCount])
	taken := map[ncwire.Name]bool{}
	for _, s := range top {
		taken[s.node.Name] = true
	}
	for _, s := range c.siblings[dataCount:] {
		if taken[s.node.Name] {
			c.warn(s.draft.at, "the template %s is left out, since another node has its name", s.draft.name())
			continue
		}
		taken[s.node.Name] = true
		s.node.Template = true
		top = append(top, s)
	}

	slices.SortStableFunc(top, func(a, b sibling) int { return strings.Compare(a.node.Module.Name, b.node.Module.Name) })
	c.adopt(root, top)

	// Nothing needs the drafts any more.
	c.siblings = nil
	return root
}

// gather pushes a sibling for each child of d, looking through choices and cases.
func (c *compiler) gather(d *draft, above lineage) {
	slices.SortStableFunc(d.children, d.compareChildren)
	for _, child := range d.children {
		if child.removed {
			if child.kind != schema.Input && child.kind != schema.Output {
				continue
			}
			// An operation always has both, so this one is only emptied.
			child.children = nil
		}

		own := above
		own.config = above.config && !child.stateOnly
		if child.isBranch() {
			own.branch = newBranch(child, above)
			c.gather(child, own)
			continue
		}
		n := c.node(child, own)
		c.siblings = append(c.siblings, sibling{node: n, draft: child})
	}
}

// compareChildren puts a draft's own children first, and the rest in order of module.
func (d *draft) compareChildren(x, y *draft) int {
	switch {
	case x.module == y.module:
		return 0
	case x.module == d.module:
		return -1
	case y.module == d.module:
		return 1
	}
	return strings.Compare(x.module.name, y.module.name)
}

func newBranch(d *draft, above lineage) *schema.Branch {
	m := d.module.out
	branch := &schema.Branch{
		Name:     d.name(),
		Module:   m,
		Outer:    above.branch,
		Owner:    above.parent,
		Template: d.kind == kindYANGData,
	}
	m.Branches = append(m.Branches, branch)
	return branch
}

// node makes the node of a draft, with its whole subtree.
func (c *compiler) node(d *draft, from lineage) *schema.Node {
	n := c.nodeSlab.New()
	n.Name = c.qualify(d.at, d.module, d.name())
	n.Module = d.module.out
	n.Kind = d.kind
	n.Type = d.typ
	n.Branch = from.branch
	n.Config = from.config
	switch d.kind {
	case schema.Container:
		n.Presence = d.presence
	case schema.List, schema.LeafList:
		n.UserOrdered = d.at.ArgumentOf("ordered-by") == "user"
	case schema.RPC, schema.Action, schema.Notification:
		n.Config = false
	}
	if d.typ != nil {
		c.noteLeafrefs(n)
		return n
	}

	start := len(c.siblings)
	c.gather(d, lineage{parent: n, config: n.Config})
	c.adopt(n, c.siblings[start:])
	c.siblings = c.siblings[:start]

	if d.kind == schema.List {
		c.findKeys(n, d)
	}
	d.children = nil // lets the draft go as the tree grows
	return n
}

func (c *compiler) adopt(parent *schema.Node, siblings []sibling) {
	children := c.childrenSlab.Make(len(siblings))
	for i, s := range siblings {
		children[i] = s.node
	}
	if duplicate := parent.Adopt(children); duplicate != nil {
		d := siblings[slices.Index(children, duplicate)].draft
		c.fail(d.at, "there are two nodes named %s in one place", d.name())
	}
}

// findKeys applies a list's key statement (section 7.8.2).
func (c *compiler) findKeys(list *schema.Node, d *draft) {
	s := d.at.First("key")
	if s == nil || !c.visit(s) {
		return
	}
	for word := range strings.FieldsSeq(s.Argument) {
		_, name := splitName(word)
		key := list.Child(c.qualify(s, d.module, name))
		if key != nil && key.Kind == schema.Leaf && !key.IsKey {
			key.IsKey = true
			list.Keys = append(list.Keys, key)
			continue
		}
		// A deviation may remove a key, and the list then does without it.
		if leaf := d.child(draftName{d.module, name}); leaf == nil || !leaf.removed {
			c.fail(s, "list %s has no leaf %q to use as a key", d.name(), word)
		}
	}
}
