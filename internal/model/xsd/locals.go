package xsd

import (
	"maps"
	"slices"
)

// A gatherer finds what the global components of a set lead to.
type gatherer struct {
	set        *Set
	namespaces map[string]bool
	pending    []*Type
	types      map[*Type]bool
	groups     map[*Group]bool
	elements   map[*Element]bool
	attributes map[*Attribute]bool
}

// gatherLocals lists the local declarations and the namespaces, given the
// target namespaces. These fill EXI's string table, which both ends must agree
// on, so a group that no type uses adds nothing, as in EXIficient.
func (s *Set) gatherLocals(namespaces map[string]bool) {
	g := gatherer{
		set:        s,
		namespaces: namespaces,
		pending:    slices.Clone(s.Types),
		types:      map[*Type]bool{nil: true}, // the base of anyType
		groups:     map[*Group]bool{},
		elements:   map[*Element]bool{},
		attributes: map[*Attribute]bool{},
	}
	// Global declarations count as seen, so that whatever is new is local.
	for _, e := range s.Elements {
		g.elements[e] = true
		g.pending = append(g.pending, e.Type)
	}
	for _, a := range s.Attributes {
		g.attributes[a] = true
	}
	for i := 0; i < len(g.pending); i++ { //nolint:intrange // the list grows
		if t := g.pending[i]; firstVisit(g.types, t) {
			g.visitType(t)
		}
	}
	s.Namespaces = slices.Sorted(maps.Keys(namespaces))
}

func firstVisit[T comparable](seen map[T]bool, component T) bool {
	first := !seen[component]
	seen[component] = true
	return first
}

func (g *gatherer) visitType(t *Type) {
	g.pending = append(g.pending, t.Base) // which has no name if it was redefined
	for _, use := range t.Attributes {
		if firstVisit(g.attributes, use.Attribute) {
			g.set.LocalAttributes = append(g.set.LocalAttributes, use.Attribute)
		}
	}
	g.visitWildcard(t.AnyAttribute)
	g.visitParticle(t.Particle)
}

func (g *gatherer) visitParticle(p *Particle) {
	switch {
	case p == nil:
	case p.Element != nil:
		if firstVisit(g.elements, p.Element) {
			g.set.LocalElements = append(g.set.LocalElements, p.Element)
			g.pending = append(g.pending, p.Element.Type)
		}
	case p.Wildcard != nil:
		g.visitWildcard(p.Wildcard)
	case firstVisit(g.groups, p.Group):
		for _, member := range p.Group.Particles {
			g.visitParticle(member)
		}
	}
}

func (g *gatherer) visitWildcard(w *Wildcard) {
	if w != nil {
		for _, space := range w.Namespaces {
			g.namespaces[space] = true
		}
	}
}
