package xsd

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
)

func (b *builder) complexType(t *Type, n *node) {
	b.states[t].blocks = b.blocked(n)
	content := b.only(n, "simpleContent", "complexContent")

	// A type that names no derivation is itself a restriction of anyType.
	step := n
	base := b.builtins["anyType"]
	method := byRestriction
	if content != nil {
		step = b.only(content, "restriction", "extension")
		if step == nil || len(n.children) > 1 {
			b.fail(content, "<%s> must stand alone, and hold a restriction or an extension", content.kind)
			return
		}
		base = b.namedType(step, step.names["base"])
		if step.kind == "extension" {
			method = byExtension
		}
	}

	b.derive(t, base, method)
	b.addAttributes(t, step)
	if content != nil && content.kind == "simpleContent" {
		b.simpleContent(t, step)
		return
	}
	if base.Simple != nil {
		b.fail(step, "complex content cannot derive from the simple type %s", base.Name)
	}
	t.Mixed = b.flag(n, "mixed")
	if content != nil && content.word("mixed") != "" {
		t.Mixed = b.flag(content, "mixed")
	}
	b.complexContent(t, step)
}

func (b *builder) simpleContent(t *Type, step *node) {
	text := t.Base.Text
	if t.Base.Simple != nil {
		text = t.Base
	}
	if inline := b.only(step, "simpleType"); inline != nil {
		text = b.typeOf(inline)
	}
	if stray := b.only(step, "group", "all", "choice", "sequence"); stray != nil {
		b.fail(stray, "simple content cannot have <%s>", stray.kind)
	}
	if text == nil {
		b.fail(step, "%s has no simple content to derive from", t.Base.Name)
		return
	}
	t.Text = text
	if slices.ContainsFunc(step.children, func(c *node) bool { return listed(facets, c.kind) }) {
		// The facets define an anonymous type for the text.
		t.Text = &Type{Simple: &Simple{}}
		b.states[t.Text] = &typeState{node: step, done: true}
		b.restrict(t.Text, text, step)
	}
}

// complexContent follows XML Schema 1.0 part 1, section 3.4.2.
func (b *builder) complexContent(t *Type, step *node) {
	if model := b.only(step, "group", "all", "choice", "sequence"); model != nil {
		if p := b.particle(model); p != nil && !isEmptyContent(model, p) {
			t.Particle = p
		}
	}
	if t.Particle == nil && t.Mixed {
		t.Particle = &Particle{Min: 1, Max: 1, Group: &Group{}}
	}
	if step.kind != "extension" {
		return
	}

	// An extension's content follows that of its base.
	base := t.Base
	switch {
	case t.Particle == nil:
		t.Text = base.Text
		t.Particle = base.Particle
		t.Mixed = base.Mixed
	case base.Text != nil:
		b.fail(step, "elements cannot extend the simple content of %s", base.Name)
	case base.Particle != nil:
		both := b.newGroup(step, Sequence, []*Particle{base.Particle, t.Particle})
		t.Particle = &Particle{Min: 1, Max: 1, Group: both}
	}
}

// isEmptyContent reports whether a model group counts as no content at all. A
// choice of nothing that must occur does not: nothing satisfies it.
func isEmptyContent(model *node, p *Particle) bool {
	if model.kind == "group" || len(model.children) > 0 {
		return false
	}
	return model.kind != "choice" || p.Min == 0
}

// particle returns nil for one that may not occur, which declares nothing.
func (b *builder) particle(n *node) *Particle {
	p := &Particle{Min: b.occurs(n, "minOccurs"), Max: Unbounded}
	if n.word("maxOccurs") != "unbounded" {
		p.Max = b.occurs(n, "maxOccurs")
	}
	if p.Max > 0 && p.Min > p.Max {
		b.fail(n, "minOccurs is %d, more than maxOccurs", p.Min)
	}
	if p.Max == 0 || b.err != nil {
		return nil
	}
	switch n.kind {
	case "element":
		p.Element = b.elementTerm(n)
	case "any":
		p.Wildcard = b.namespaceSet(n).wildcard()
	case "group":
		if target := b.lookup(n, "group", n.names["ref"]); target != nil {
			p.Group = b.namedGroup(target)
		}
	default:
		p.Group = b.modelGroup(n)
	}
	return p
}

// occurs reads a count, cut to what an int holds on every platform.
func (b *builder) occurs(n *node, attr string) int {
	if _, ok := n.attr(attr); !ok {
		return 1
	}
	count, err := strconv.ParseUint(strings.TrimPrefix(n.word(attr), "+"), 10, 31)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		b.fail(n, "%s is %q, not a count", attr, n.word(attr))
	}
	return int(min(count, math.MaxInt32))
}

func (b *builder) namedGroup(n *node) *Group {
	if b.groups[n] == nil && b.enter(n) {
		if model := b.only(n, "all", "choice", "sequence"); model != nil {
			b.groups[n] = b.modelGroup(model)
		} else {
			b.fail(n, "group %q needs an all, a choice or a sequence", n.word("name"))
		}
		b.leave(n)
	}
	return b.groups[n]
}

var compositors = map[string]Compositor{"sequence": Sequence, "choice": Choice, "all": All}

func (b *builder) modelGroup(n *node) *Group {
	var members []*Particle
	for _, c := range n.children {
		if p := b.particle(c); p != nil {
			members = append(members, p)
		}
	}
	return b.newGroup(n, compositors[n.kind], members)
}

// An extent is the size of a group with the groups in it written out, which is
// what building a grammar has to walk.
type extent struct{ particles, depth int }

func (b *builder) newGroup(n *node, compositor Compositor, members []*Particle) *Group {
	var total extent
	for _, p := range members {
		inner := b.extents[p.Group] // zero for an element or a wildcard
		total.particles = min(total.particles+1+inner.particles, maxParticles+1)
		total.depth = max(total.depth, 1+inner.depth)
	}
	if total.particles > maxParticles {
		b.fail(n, "the content model has more than %d particles once its groups are written out", maxParticles)
	}
	b.checkDepth(n, total.depth)
	g := &Group{Compositor: compositor, Particles: members}
	b.extents[g] = total
	return g
}

// chargeContent counts every content model with its groups and substitution
// groups written out, as grammars have them.
func (b *builder) chargeContent() {
	const particleCost = 8    // against an inherited attribute
	sizes := map[*Group]int{} // groups are shared, and a plain walk could take exponential time
	var size func(*Particle) int
	size = func(p *Particle) int {
		switch {
		case p.Element != nil:
			return 1 + len(p.Element.Substitutes)
		case p.Wildcard != nil:
			return 1 + len(p.Wildcard.Namespaces)
		case sizes[p.Group] == 0:
			total := 1
			for _, member := range p.Group.Particles {
				total = min(total+size(member), maxCopies)
			}
			sizes[p.Group] = total
		}
		return sizes[p.Group]
	}
	for _, t := range b.unfilled {
		if b.err == nil && t.Particle != nil {
			b.charge(b.states[t].node, particleCost*size(t.Particle))
		}
	}
}
