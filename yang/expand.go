package yang

// Expanding builds the draft of the schema tree in three rounds, since each
// refers to nodes of the one before:
//
//  1. the data definitions of every module, with each grouping written out
//     where it is used (RFC 7950, section 7.13);
//  2. the top-level augments (section 7.17);
//  3. the deviations of the chosen modules (section 7.20.3).

import (
	"slices"
	"strings"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/yangsyntax"
)

// A site is where statements are expanded: their names are looked up in scope,
// and the nodes that they define go under parent, in the namespace of module.
type site struct {
	parent *draft
	module *module
	scope  *scope
}

// trees holds the roots of the drafts. Templates are apart from data, since
// their names may be the same.
type trees struct{ data, templates *draft }

func (t trees) rootFor(keyword string) *draft {
	if keyword == extStructure || keyword == extYANGData || keyword == extAugmentStructure {
		return t.templates
	}
	return t.data
}

func (c *compiler) expandModules() trees {
	roots := trees{data: new(draft), templates: new(draft)}
	var augments, deviations []definition
	for _, m := range c.ordered {
		for _, u := range m.units {
			for _, s := range u.top.Subs {
				switch keyword := u.keyword(s); {
				case keyword == "augment" || keyword == extAugmentStructure:
					augments = append(augments, definition{s, u.scope})
				case keyword == "deviation" && m.chosen:
					deviations = append(deviations, definition{s, u.scope})
				default:
					c.expand(site{parent: roots.rootFor(keyword), module: m, scope: u.scope}, s, keyword)
				}
			}
		}
	}
	slices.SortStableFunc(augments, shallowFirst)
	for _, a := range augments {
		c.augment(roots.rootFor(a.scope.unit.keyword(a.statement)), a)
	}
	for _, d := range deviations {
		c.deviate(roots.data, d)
	}
	return roots
}

// shallowFirst orders augments so that each comes after any that adds its target.
func shallowFirst(a, b definition) int {
	return strings.Count(a.Argument, "/") - strings.Count(b.Argument, "/")
}

// expandBody adds the nodes that the substatements of s define.
func (c *compiler) expandBody(at site, s *statement) {
	if !c.visit(s) {
		return
	}
	at.scope = c.inner(at.scope, s)
	for _, sub := range s.Subs {
		c.expand(at, sub, sub.Keyword)
	}
}

// expand adds the nodes that one statement defines, if any.
func (c *compiler) expand(at site, s *statement, keyword string) {
	if keyword == "uses" {
		c.expandUses(at, s)
		return
	}
	kind, definesNode := kindOf(keyword)
	if !definesNode || c.err != nil {
		return
	}
	// The parser checks the names in YANG's own statements, and that of a
	// yang-data statement is any string (RFC 8040, section 8).
	wellNamed := keyword != extStructure || yangsyntax.IsIdentifier(s.Argument)
	if !wellNamed || !at.parent.holds(kind) {
		c.fail(s, "%s %q is not allowed here", s.Keyword, s.Argument)
	}
	if at.parent.kind == kindChoice && kind != kindCase {
		// The shorthand of section 7.9.2 implies a case of the same name.
		at.parent = c.addDraft(at, s, kindCase)
	}

	if !c.enter(s) {
		return
	}
	defer c.leave()
	d := c.addDraft(at, s, kind)
	d.setProperties(s)
	at.parent = d
	switch kind {
	case schema.Leaf, schema.LeafList:
		d.typ = c.typeIn(s, at.scope)
	case schema.RPC, schema.Action:
		at.scope = c.inner(at.scope, s)
		c.expandParameters(at, s, schema.Input)
		c.expandParameters(at, s, schema.Output)
	}
	c.expandBody(at, s)
}

// usualChildren is room enough for most drafts, and spares growing from one.
const usualChildren = 4

func (c *compiler) addDraft(at site, s *statement, kind schema.Kind) *draft {
	d := c.draftSlab.New()
	d.module = at.module
	d.at = s
	d.kind = kind
	d.depth = at.parent.depth + 1
	d.pathSize = at.parent.pathSize + int64(len(d.name()))
	if at.module != at.parent.module {
		d.pathSize += int64(len(at.module.name))
	}
	c.hold(s, nodeSize)
	c.spend(s, d.pathSize) // SIDs spell out each node's path
	c.check(s, c.lib.budget.CheckDepth(int(d.depth)))

	if at.parent.children == nil {
		at.parent.children = make([]*draft, 0, usualChildren)
	}
	at.parent.children = append(at.parent.children, d)
	return d
}

// expandParameters adds an input or output even if it is not written, since
// augments and SIDs can refer to it all the same.
func (c *compiler) expandParameters(at site, operation *statement, kind schema.Kind) {
	at.parent = c.addDraft(at, operation, kind)
	if s := operation.First(kind.String()); s != nil {
		c.expandBody(at, s)
	}
}

// expandUses writes out a grouping, and then augments and refines the copy. Its
// names are looked up where it is defined, but its nodes are in the namespace of the site.
func (c *compiler) expandUses(at site, uses *statement) {
	grouping, ok := c.lookUp(at.scope, "grouping", uses)
	if !ok {
		return
	}
	c.within(grouping.statement, func() {
		c.expandBody(site{parent: at.parent, module: at.module, scope: grouping.scope}, grouping.statement)
	})

	// Whatever their prefixes, the paths name nodes that were just added.
	target := func(s *statement) *draft {
		d := at.parent.descendant(s.Argument, func(string) *module { return at.module })
		if c.visit(s) && d == nil {
			c.fail(s, "grouping %s has no node %q to %s", grouping.Argument, s.Argument, s.Keyword)
		}
		return d
	}
	var augments []definition
	for s := range uses.All("augment") {
		augments = append(augments, definition{s, at.scope})
	}
	slices.SortStableFunc(augments, shallowFirst)
	for _, a := range augments {
		d := target(a.statement)
		if d != nil && c.enter(a.statement) {
			c.expandBody(site{parent: d, module: at.module, scope: at.scope}, a.statement)
			c.leave()
		}
	}
	for s := range uses.All("refine") {
		if d := target(s); d != nil {
			d.setProperties(s)
		}
	}
}

// target finds the node of a top-level augment or deviation, or returns nil.
func (c *compiler) target(root *draft, d definition) *draft {
	return root.descendant(d.Argument, func(prefix string) *module { return c.activeModule(d.scope.unit, prefix) })
}

func (c *compiler) augment(root *draft, a definition) {
	m := a.scope.unit.module
	switch target := c.target(root, a); {
	case target != nil:
		c.expandBody(site{parent: target, module: m, scope: a.scope}, a.statement)
	case m.chosen:
		c.fail(a.statement, "there is no node %q to augment", a.Argument)
	default:
		// A module that is only imported must not keep the chosen ones from loading.
		c.warn(a.statement, "there is no node %q to augment", a.Argument)
	}
}

func (c *compiler) deviate(root *draft, d definition) {
	target := c.target(root, d)
	if target == nil {
		c.warn(d.statement, "there is no node %q to deviate", d.Argument)
		return
	}
	for s := range d.All("deviate") {
		switch s.Argument {
		case "not-supported":
			target.removed = true
		case "add", "replace":
			target.setProperties(s)
			if target.typ != nil && s.First("type") != nil {
				target.typ = c.typeIn(s, d.scope)
			}
		case "delete": // of nothing that the schema keeps
		default:
			c.fail(s, "unknown deviate %q", s.Argument)
		}
	}
}
