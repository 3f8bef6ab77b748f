package yang

// A leafref has the type of its target (RFC 7950, section 9.9), and the same path
// leads to different targets wherever its grouping or typedef is used. So a
// string type stands in for it until the tree is whole, and then each leaf that
// has one follows the path from its own place.
//
// A path is only split at its slashes, not lexed: predicates do not bear on the
// type, and a faulty path is a warning.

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

// A referrer is a leaf whose type is a leafref, or a union that holds some.
type referrer struct {
	whole    *leafref // nil for a union
	progress progress
}

// progress only moves forward. A path that reaches a leaf under way has gone in a circle.
type progress uint8

const (
	waiting progress = iota
	underWay
	resolved
)

func (c *compiler) noteLeafrefs(leaf *schema.Node) {
	if c.hasLeafref[leaf.Type] {
		c.referrers[leaf] = &referrer{whole: c.leafrefs[leaf.Type]}
		c.unresolved = append(c.unresolved, leaf)
	}
}

func (c *compiler) isUnderWay(leaf *schema.Node) bool {
	r := c.referrers[leaf]
	return r != nil && r.progress == underWay
}

// resolveLeaf replaces the leafrefs in a leaf's type, if it still has any.
func (c *compiler) resolveLeaf(leaf *schema.Node) {
	r := c.referrers[leaf]
	if r == nil || r.progress != waiting || c.err != nil {
		return
	}
	r.progress = underWay
	if r.whole != nil {
		leaf.Type = c.targetType(leaf, leaf.Type)
	} else {
		leaf.Type = c.resolveUnion(leaf)
	}
	r.progress = resolved
}

// resolveUnion returns a copy of a leaf's union, with targets in place of leafrefs.
func (c *compiler) resolveUnion(leaf *schema.Node) *schema.Type {
	members := leaf.Type.Members
	firstLeafref := members[slices.IndexFunc(members, c.isLeafref)]
	at := c.leafrefs[firstLeafref].path

	union := *leaf.Type
	union.Members = nil
	for _, member := range members {
		if c.isLeafref(member) {
			member = c.targetType(leaf, member)
		}
		c.addMember(at, &union, member)
	}
	return c.weigh(at, &union)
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
	if target == nil || target.Type == nil || c.isUnderWay(target) {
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
	start := c.deref(via, ref)
	if start == nil {
		return nil
	}
	return c.walk(start, leaf, ref.unit, rest)
}

// deref returns the node that the leafref of via leads to, or nil. caller is the path that asks.
func (c *compiler) deref(via *schema.Node, caller *leafref) *schema.Node {
	r := c.referrers[via]
	isLeafref := r != nil && r.whole != nil
	isCircular := c.resolving[caller.path]
	if !isLeafref || isCircular || !c.enter(caller.path) {
		return nil
	}
	defer c.leave()
	c.resolving[caller.path] = true
	defer delete(c.resolving, caller.path)
	return c.follow(via, r.whole)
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

// stepDown returns the child of from that a step names, or nil.
func (c *compiler) stepDown(from, leaf *schema.Node, u *unit, step string) *schema.Node {
	prefix, local := splitName(step)
	for _, m := range c.modulesMeant(prefix, from, leaf, u) {
		if m == nil {
			continue
		}
		name, known := m.names[local]
		if !known {
			continue
		}
		if child := from.Child(name); child != nil {
			return parameters(child, leaf)
		}
	}
	return nil
}

// modulesMeant returns the modules that a step's prefix may mean, some of them
// nil. The first is what section 6.4.1 says, and the others are what authors intend.
func (c *compiler) modulesMeant(prefix string, from, leaf *schema.Node, u *unit) [3]*module {
	ofPrefix := c.activeModule(u, prefix)
	ofLeaf := c.active[leaf.Module.Name]
	switch {
	case prefix == "" && from.Module != nil:
		return [3]*module{ofLeaf, ofPrefix, c.active[from.Module.Name]}
	case prefix == "":
		return [3]*module{ofLeaf, ofPrefix}
	case u.prefixes[prefix] == u.module:
		// In a grouping, the module's own prefix often means wherever that is used.
		return [3]*module{ofPrefix, ofLeaf}
	}
	return [3]*module{ofPrefix}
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
