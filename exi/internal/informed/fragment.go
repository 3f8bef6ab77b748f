package informed

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// A fragmentGrammar holds the states in which any declared name may come.
type fragmentGrammar struct {
	content *State // FragmentContent (EXI 8.5.2)
	element *State // ElementFragment_0 (EXI 8.5.3)
}

func (s *Schema) fragmentGrammar() *fragmentGrammar {
	if s.fragment != nil {
		return s.fragment
	}
	elements, attributes := s.allElements(), s.allAttributes()
	leading := func(to *State, productions ...Production) []Production {
		productions = slices.Clone(productions)
		for i := range productions {
			productions[i].next = to
		}
		return productions
	}
	end := []Production{{Terminal: End}}

	content, inner := new(State), new(State)
	content.with(slices.Concat(leading(content, elements...), end))
	inner.with(slices.Concat(leading(inner, elements...), end, leading(inner, Production{Terminal: Text})))

	empty := &State{Content: emptyContent, First: true}
	empty.with(slices.Concat(leading(empty, attributes...), end)).Nil = empty
	first := &State{Content: inner, First: true, Nillable: true, Castable: true, Nil: empty}
	first.with(slices.Concat(leading(first, attributes...), inner.Productions))

	s.fragment = &fragmentGrammar{content, first}
	return s.fragment
}

// allElements returns a production for each declared element name, then SE(*).
func (s *Schema) allElements() []Production {
	var productions []Production
	for _, e := range slices.Concat(s.set.Elements, s.set.LocalElements) {
		productions = append(productions, Production{Terminal: Element, Name: e.Name, element: e})
	}
	productions = mergeByName(productions, func(kept, other *Production) {
		if a, b := kept.element, other.element; a != nil && (!sameTypeName(a.Type, b.Type) || a.Nillable != b.Nillable) {
			kept.element = nil
		}
	})
	return append(productions, Production{Terminal: AnyElement})
}

// allAttributes returns a production for each declared attribute name, then AT(*).
func (s *Schema) allAttributes() []Production {
	var productions []Production
	for _, a := range slices.Concat(s.set.Attributes, s.set.LocalAttributes) {
		productions = append(productions, Production{Terminal: Attribute, Name: a.Name, Type: a.Type})
	}
	productions = mergeByName(productions, func(kept, other *Production) {
		if kept.Type != nil && !sameTypeName(kept.Type, other.Type) {
			kept.Type = nil
		}
	})
	return append(productions, Production{Terminal: AnyAttribute})
}

func sameTypeName(a, b *xsd.Type) bool {
	return a == b || a.Name == b.Name && a.Name != (ncwire.Name{})
}

// mergeByName sorts productions, and keeps one of each name.
func mergeByName(productions []Production, merge func(kept, other *Production)) []Production {
	slices.SortFunc(productions, func(a, b Production) int { return CompareNames(a.Name, b.Name) })
	kept := productions[:0]
	for _, p := range productions {
		if n := len(kept); n > 0 && kept[n-1].Name == p.Name {
			merge(&kept[n-1], &p)
		} else {
			kept = append(kept, p)
		}
	}
	return kept
}
