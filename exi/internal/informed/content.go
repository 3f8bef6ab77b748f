package informed

// The specification expands a content model into one non-terminal for each
// occurrence, and then makes it deterministic. This file reaches the same
// productions without the expansion: a state is the set of ways in which the
// rest of the model may go on, with occurrences left held as counts, and it is
// built only when a document gets there.
//
// Each such way is a rest. Walking a state's rests finds the elements that may
// come next, each with the rest that would follow it (firstProductions). Rests
// that follow the same terminal make up the next state, once those that add
// nothing are dropped or joined (addRest).

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

const (
	// maxStates bounds the states kept for a type. Later ones are rebuilt at
	// each step, so counting up to a large maxOccurs takes no memory.
	maxStates = 1024
	// maxKept bounds likewise the productions kept for a whole schema, at some
	// 200 bytes each.
	maxKept = 1 << 19
	// maxRests bounds the readings of a document that one state tells apart.
	maxRests = 128
)

// contentState returns the state in which any of rests may follow.
func (g *typeGrammar) contentState(rests []*rest) (*State, error) {
	if len(rests) > maxRests {
		return nil, fault.Schema("the content model has over %d ways to count these elements", maxRests)
	}
	key := restsKey(rests)
	if st := g.states[key]; st != nil {
		return st, nil
	}
	st := &State{grammar: g}
	productions, canEnd := firstProductions(rests)
	if canEnd {
		productions = append(productions, Production{Terminal: End})
	}
	if g.typ.Mixed {
		productions = append(productions, Production{Terminal: Text, next: st})
	}
	st.with(productions)
	if isFirst := len(g.states) == 0; isFirst || g.keeps(st) {
		g.states[key] = st
	}
	return st, nil
}

// firstProductions returns the SE productions of a state, in the order of their codes.
func firstProductions(rests []*rest) (_ []Production, canEnd bool) {
	type match struct {
		leaf  *particle
		after *rest
	}
	var matches []match
	collect := func(leaf *particle, after *rest) { matches = append(matches, match{leaf, after}) }
	for _, r := range rests {
		if r.walk(nil, collect) {
			canEnd = true
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(a.leaf.order, b.leaf.order) })

	// Matches of one terminal become one production (EXI 8.5.4.2.2).
	var productions []Production
	seen := map[terminalKey]int{}
	for _, m := range matches {
		for _, p := range m.leaf.terminals() {
			key := terminalKey{p.Terminal, p.Name}
			i, ok := seen[key]
			if !ok {
				i = len(productions)
				seen[key] = i
				productions = append(productions, p)
			}
			productions[i].rests = addRest(productions[i].rests, m.after)
		}
	}

	// Codes go by the kind of terminal, and then by schema order (EXI 8.5.4.3).
	slices.SortStableFunc(productions, func(a, b Production) int { return cmp.Compare(a.Terminal, b.Terminal) })
	return productions, canEnd
}

// terminals returns what an element or a wildcard matches (EXI 8.5.4.1.6 and 7).
func (p *particle) terminals() []Production {
	var productions []Production
	switch {
	case p.Element != nil:
		for _, e := range append([]*xsd.Element{p.Element}, p.Element.Substitutes...) {
			productions = append(productions, startOf(e))
		}
		sortByName(productions)
	case p.Wildcard.Open:
		productions = append(productions, Production{Terminal: AnyElement})
	default:
		for _, uri := range p.Wildcard.Namespaces {
			productions = append(productions, Production{Terminal: ElementInURI, Name: ncwire.NewName(uri, "")})
		}
	}
	return productions
}
