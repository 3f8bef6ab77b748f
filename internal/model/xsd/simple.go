package xsd

import (
	"errors"
	"math/big"
	"strings"

	"github.com/ncwire/ncwire/internal/model/xsdregexp"
)

// maxBoundDigits keeps the parsing of a bound, which is quadratic, quick.
const maxBoundDigits = 10_000

func (b *builder) simpleType(t *Type, n *node) {
	step := b.only(n, "restriction", "list", "union")
	if step == nil {
		b.fail(n, "<simpleType> needs a restriction, a list or a union")
		return
	}
	switch step.kind {
	case "restriction":
		if stray := b.only(step, strings.Fields(typeContent)...); stray != nil {
			b.fail(stray, "a simple type cannot have <%s>", stray.kind)
		}
		base := b.simple(step, b.givenType(step, "base"))
		b.restrict(t, base, step)
	case "list":
		b.list(t, step)
	case "union":
		b.union(t, step)
	}
}

func (b *builder) list(t *Type, step *node) {
	b.derive(t, b.builtins["anySimpleType"], byRestriction)
	item := b.simple(step, b.givenType(step, "itemType"))
	b.fill(item)
	if item.Simple.Variety == List {
		b.fail(step, "the items of a list cannot be lists")
	}
	*t.Simple = Simple{Variety: List, Item: item, WhiteSpace: Collapse}
}

// union checks the members and keeps none, since EXI writes any union as a string.
func (b *builder) union(t *Type, step *node) {
	b.derive(t, b.builtins["anySimpleType"], byRestriction)
	t.Simple.Variety = Union
	for _, name := range step.members {
		b.fill(b.simple(step, b.namedType(step, name)))
	}
	for _, inline := range step.children {
		b.fill(b.typeOf(inline))
	}
	if len(step.members)+len(step.children) == 0 {
		b.fail(step, "<union> has no members")
	}
}

// simple returns t, which n needs to be a simple type.
func (b *builder) simple(n *node, t *Type) *Type {
	switch {
	case t == nil:
		b.fail(n, "<%s> needs a simple type", n.kind)
	case t.Simple == nil:
		b.fail(n, "<%s> needs a simple type, and %s is complex", n.kind, t.Name)
	default:
		return t
	}
	return b.builtins["anySimpleType"]
}

// restrict makes t the simple type that the facets of step derive from base.
func (b *builder) restrict(t, base *Type, step *node) {
	b.derive(t, base, byRestriction)

	// Enumerations and patterns stay with the step that gives them.
	s := t.Simple
	*s = *base.Simple
	s.Enumeration = nil
	s.Patterns = nil
	for _, facet := range step.children {
		if !listed(facets, facet.kind) {
			continue
		}
		value, ok := facet.attr("value")
		switch {
		case !ok:
			b.fail(facet, "<%s> needs a value", facet.kind)
		case facet.kind == "enumeration":
			s.Enumeration = append(s.Enumeration, value)
		case facet.kind == "pattern":
			// EXI needs only a pattern's characters, so its size is no fault.
			if _, err := xsdregexp.Compile(value); err != nil && !errors.Is(err, xsdregexp.ErrTooLarge) {
				b.fail(facet, "%w", err)
			}
			s.Patterns = append(s.Patterns, value)
		case facet.kind == "whiteSpace":
			s.WhiteSpace = WhiteSpace(b.keyword(facet, "value", 0, "preserve", "replace", "collapse"))
		case b.states[t].integer: // the bounds of other types change no encoding
			b.bound(s, facet)
		}
	}
	if s.Min != nil && s.Max != nil && s.Min.Cmp(s.Max) > 0 {
		b.fail(step, "no integer is at least %v and at most %v", s.Min, s.Max)
	}
}

// bound narrows the range of an integer type.
func (b *builder) bound(s *Simple, facet *node) {
	text := facet.word("value")
	limit, ok := new(big.Int).SetString(text[:min(len(text), maxBoundDigits)], 10)
	if !ok || len(text) > maxBoundDigits {
		b.fail(facet, "%s is %.40q, not an integer of at most %d digits", facet.kind, text, maxBoundDigits)
		return
	}
	switch facet.kind {
	case "minExclusive":
		limit.Add(limit, big.NewInt(1))
	case "maxExclusive":
		limit.Sub(limit, big.NewInt(1))
	}
	if strings.HasPrefix(facet.kind, "min") {
		if s.Min == nil || limit.Cmp(s.Min) > 0 {
			s.Min = limit
		}
	} else if s.Max == nil || limit.Cmp(s.Max) < 0 {
		s.Max = limit
	}
}
