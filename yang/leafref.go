package yang

import (
	"slices"
	"strings"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// A leafref is a path statement, with the unit whose prefixes it uses.
type leafref struct {
	path *statement
	unit *unit
}

func (c *compiler) isLeafref(t *schema.Type) bool { return c.leafrefs[t] != nil }

func (c *compiler) noteLeafrefs(leaf *schema.Node) {
	if c.refers[leaf.Type] {
		c.referring[leaf], c.referrers = false, append(c.referrers, leaf)
		c.pointsBy[leaf] = c.leafrefs[leaf.Type]
	}
}

// resolveLeaf replaces the leafrefs in a leaf's type. The same path leads to
// different targets wherever its grouping or typedef is used.
func (c *compiler) resolveLeaf(leaf *schema.Node) {
	if underWay, pending := c.referring[leaf]; !pending || underWay || c.err != nil {
		return
	}
	c.referring[leaf] = true
	defer delete(c.referring, leaf)
	if c.isLeafref(leaf.Type) {
		leaf.Type = c.targetType(leaf, leaf.Type)
		return
	}
	union := *leaf.Type
	union.Members = nil
	at := c.leafrefs[leaf.Type.Members[slices.IndexFunc(leaf.Type.Members, c.isLeafref)]].path
	for _, member := range leaf.Type.Members {
		if c.isLeafref(member) {
			member = c.targetType(leaf, member)
		}
		c.addMember(at, &union, member)
	}
	leaf.Type = c.weigh(at, &union)
}

// targetType returns the type that a leafref leads to. If there is none it
// returns the string that stands in for it, which loses no data.
func (c *compiler) targetType(leaf *schema.Node, standIn *schema.Type) *schema.Type {
	ref := c.leafrefs[standIn]
	if !c.enter(ref.path) {
		return standIn
	}
	defer c.leave()
	target := c.follow(leaf, ref)
	if target == nil || target.Type == nil || c.referring[target] {
		c.warn(ref.path, "the path %q leads to no leaf with a type, so values count as strings", ref.path.Argument)
		return standIn
	}
	c.resolveLeaf(target)
	return target.Type
}

// follow returns the node that a leafref leads to from a leaf, or nil.
func (c *compiler) follow(leaf *schema.Node, ref *leafref) *schema.Node {
	if !c.spend(ref.path, visitCost+int64(len(ref.path.Argument))) {
		return nil
	}
	path := withoutPredicates(ref.path.Argument)
	// RFC 7950 has "deref(a)/b" only as an erratum, but vendors' modules use it.
	call, isCall := strings.CutPrefix(path, "deref(")
	if !isCall {
		return c.walk(leaf, leaf, ref.unit, path)
	}
	argument, rest, _ := strings.Cut(call, ")/")
	via := c.walk(leaf, leaf, ref.unit, argument)
	if c.pointsBy[via] == nil || c.resolving[ref.path] || !c.enter(ref.path) {
		return nil
	}
	c.resolving[ref.path] = true
	start := c.follow(via, c.pointsBy[via])
	delete(c.resolving, ref.path)
	c.leave()
	if start == nil {
		return nil
	}
	return c.walk(start, leaf, ref.unit, rest)
}

// walk returns the node that a path in the type of leaf leads to from n, or nil.
func (c *compiler) walk(n, leaf *schema.Node, u *unit, path string) *schema.Node {
	path, absolute := strings.CutPrefix(path, "/")
	for absolute && n.Parent != nil {
		n = n.Parent
	}
	for step := range strings.SplitSeq(path, "/") {
		switch {
		case step != "..":
			n = c.stepDown(n, leaf, u, step)
		case n.Kind == schema.Input || n.Kind == schema.Output:
			n = n.Parent.Parent // in a path, these stand for their operation
		default:
			n = n.Parent
		}
		if n == nil {
			return nil
		}
	}
	return n
}

func (c *compiler) stepDown(from, leaf *schema.Node, u *unit, step string) *schema.Node {
	prefix, name := splitName(step)
	// A name is in the module of its prefix, or else in that of the leaf. The
	// other two are what authors mean by a grouping's own prefix, and by none.
	candidates := []*module{c.activeModule(u, prefix), c.active[leaf.Module.Name], nil}
	switch {
	case prefix == "" && from.Module != nil:
		candidates[2] = c.active[from.Module.Name]
		fallthrough
	case prefix == "":
		candidates[0], candidates[1] = candidates[1], candidates[0]
	case u.prefixes[prefix] != u.module:
		candidates = candidates[:1]
	}
	for _, m := range candidates {
		if m == nil || m.names[name].Local() == "" {
			continue
		}
		if child := from.Child(m.names[name]); child != nil {
			return parameters(child, leaf)
		}
	}
	return nil
}

// parameters returns, for an operation, the input or output that holds leaf.
func parameters(n, leaf *schema.Node) *schema.Node {
	if n.Kind != schema.RPC && n.Kind != schema.Action {
		return n
	}
	for ; leaf != nil; leaf = leaf.Parent {
		if leaf.Parent == n {
			return leaf
		}
	}
	return n.Input()
}

// withoutPredicates drops white space too.
func withoutPredicates(path string) string {
	depth := 0
	return strings.Map(func(r rune) rune {
		switch {
		case r == '[':
			depth++
		case r == ']':
			depth--
		case depth == 0 && r > ' ':
			return r
		}
		return -1
	}, path)
}
