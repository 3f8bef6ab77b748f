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
	elements := s.allElements()
	attributes := s.allAttributes()
	end := []Production{{Terminal: End}}
	text := []Production{{Terminal: Text}}

	content := new(State)
	content.with(slices.Concat(leadingTo(content, elements), end))

	// ElementFragment_1, which follows the start tag.
	inner := new(State)
	inner.with(slices.Concat(leadingTo(inner, elements), end, leadingTo(inner, text)))

	// ElementFragmentTypeEmpty_0, which follows xsi:nil="true".
	empty := &State{Content: emptyContent, First: true}
	empty.Nil = empty
	empty.with(slices.Concat(leadingTo(empty, attributes), end))

	first := &State{Content: inner, First: true, Nillable: true, Castable: true, Nil: empty}
	first.with(slices.Concat(leadingTo(first, attributes), inner.Productions))

	s.fragment = &fragmentGrammar{content: content, element: first}
	return s.fragment
}

// leadingTo returns a copy of productions in which all lead to one state.
func leadingTo(next *State, productions []Production) []Production {
	productions = slices.Clone(productions)
	for i := range productions {
		productions[i].next = next
	}
	return productions
}

// allElements returns a production for each declared element name, then SE(*).
func (s *Schema) allElements() []Production {
	var productions []Production
	for _, e := range slices.Concat(s.set.Elements, s.set.LocalElements) {
		productions = append(productions, startOf(e))
	}
	productions = mergeByName(productions, func(kept, other *Production) {
		if kept.element != nil && !sameGrammar(kept.element, other.element) {
			kept.element = nil // the element fragment grammar takes either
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
			kept.Type = nil // a string takes either
		}
	})
	return append(productions, Production{Terminal: AnyAttribute})
}

func sameGrammar(a, b *xsd.Element) bool {
	return sameTypeName(a.Type, b.Type) && a.Nillable == b.Nillable
}

func sameTypeName(a, b *xsd.Type) bool {
	if anonymous := a.Name == (ncwire.Name{}); anonymous {
		return a == b
	}
	return a.Name == b.Name
}

// mergeByName sorts productions, and keeps one of each name.
func mergeByName(productions []Production, merge func(kept, other *Production)) []Production {
	sortByName(productions)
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
