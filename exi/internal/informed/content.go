package informed

// The specification expands a content model into one non-terminal for each
// occurrence, and then makes it deterministic. This file reaches the same
// productions without the expansion: a state is the set of ways in which the
// rest of the model may go on, with occurrences left held as counts, and it is
// built only when a document gets there.

import (
	"cmp"
	"encoding/binary"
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

// A particle is a schema particle at one place in a content model.
type particle struct {
	*xsd.Particle
	order    int // in the schema, depth first
	children []*particle
	hollow   bool // one occurrence may hold no element
}

func compile(source *xsd.Particle, order *int) *particle {
	p := &particle{Particle: source, order: *order}
	*order++
	if source.Group == nil {
		return p
	}
	some, all := false, true
	for _, child := range source.Group.Particles {
		c := compile(child, order)
		p.children = append(p.children, c)
		optional := c.Min == 0 || c.hollow
		some = some || optional
		all = all && optional
	}
	p.hollow = all || source.Group.Compositor == xsd.All || source.Group.Compositor == xsd.Choice && some
	return p
}

// A rest is what remains of a content model: a step, and then the next. The
// nil rest is the end. A step is either the children of a sequence from one
// on, or between min and max more occurrences of a particle.
type rest struct {
	particle *particle
	from     int // repeat, or the index of a child
	min, max int
	next     *rest
}

const repeat = -1

// whole returns all of p's occurrences, and then next.
func (p *particle) whole(next *rest) *rest {
	least, most := p.Min, p.Max
	if p.hollow {
		least = 0
	}
	if p.Group != nil && p.Group.Compositor == xsd.All && most != 0 {
		most = xsd.Unbounded // EXI takes the children of "all" in any number
	}
	return p.occurrences(least, most, next)
}

func (p *particle) occurrences(least, most int, next *rest) *rest {
	if most == 0 {
		return next
	}
	return &rest{p, repeat, least, most, next}
}

// A visitor is told of an element or wildcard that may come next, and of what
// would then remain.
type visitor func(leaf *particle, after *rest)

// walk visits what may come first in the steps from r up to stop, and reports
// whether those may all be passed over.
func (r *rest) walk(stop *rest, visit visitor) bool {
	for ; r != stop; r = r.next {
		p := r.particle
		if r.from != repeat {
			if !p.walkSequence(r.from, r.next, visit) {
				return false
			}
			continue
		}
		most := r.max
		if most != xsd.Unbounded {
			most--
		}
		switch after := p.occurrences(max(r.min-1, 0), most, r.next); {
		case p.Group == nil:
			visit(p, after)
		case p.Group.Compositor == xsd.Sequence:
			p.walkSequence(0, after, visit)
		default:
			for _, c := range p.children {
				c.whole(after).walk(after, visit)
			}
		}
		if r.min > 0 {
			return false
		}
	}
	return true
}

func (p *particle) walkSequence(from int, next *rest, visit visitor) bool {
	for i := from; i < len(p.children); i++ {
		after := next
		if i+1 < len(p.children) {
			after = &rest{particle: p, from: i + 1, next: next}
		}
		if !p.children[i].whole(after).walk(after, visit) {
			return false
		}
	}
	return true
}

// covers reports whether r plainly allows all that other does.
func (r *rest) covers(other *rest) bool {
	for ; r != other; r, other = r.next, other.next {
		if r == nil || other == nil || r.particle != other.particle || r.from != other.from ||
			r.min > other.min || uint(r.max) < uint(other.max) { // Unbounded is the greatest uint
			return false
		}
	}
	return true
}

// join returns a rest that allows just what r and other do, if they differ only
// in one range of counts, and those ranges touch.
func (r *rest) join(other *rest) (_ *rest, ok bool) {
	if r == nil || other == nil || r.particle != other.particle || r.from != other.from {
		return nil, false
	}
	if r.min == other.min && r.max == other.max {
		next, ok := r.next.join(other.next)
		if !ok {
			return nil, false
		}
		return &rest{r.particle, r.from, r.min, r.max, next}, true
	}
	gap := uint(max(r.min, other.min, 1)-1) > min(uint(r.max), uint(other.max))
	if gap || !r.next.covers(other.next) || !other.next.covers(r.next) {
		return nil, false
	}
	return &rest{r.particle, repeat, min(r.min, other.min), int(max(uint(r.max), uint(other.max))), r.next}, true
}

func addRest(rests []*rest, r *rest) []*rest {
	if len(rests) > maxRests || slices.ContainsFunc(rests, func(have *rest) bool { return have.covers(r) }) {
		return rests
	}
	for _, have := range rests {
		if joined, ok := r.join(have); ok {
			r = joined
		}
	}
	return append(slices.DeleteFunc(rests, r.covers), r)
}

func restsKey(rests []*rest) string {
	var key []byte
	for _, r := range rests {
		for ; r != nil; r = r.next {
			for _, n := range [...]int{r.particle.order, r.from, r.min, r.max} {
				key = binary.AppendVarint(key, int64(n))
			}
		}
		key = binary.AppendVarint(key, -1)
	}
	return string(key)
}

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
	if len(g.states) == 0 || g.keeps(st) {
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
	for _, r := range rests {
		if r.walk(nil, func(leaf *particle, after *rest) { matches = append(matches, match{leaf, after}) }) {
			canEnd = true
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(a.leaf.order, b.leaf.order) })

	var productions []Production
	seen := map[terminalKey]int{}
	for _, m := range matches {
		for _, p := range m.leaf.terminals() {
			key := terminalKey{p.Terminal, p.Name}
			i, ok := seen[key]
			if !ok {
				i = len(productions)
				seen[key] = len(productions)
				productions = append(productions, p)
			}
			productions[i].rests = addRest(productions[i].rests, m.after)
		}
	}
	slices.SortStableFunc(productions, func(a, b Production) int { return cmp.Compare(a.Terminal, b.Terminal) })
	return productions, canEnd
}

// terminals returns what an element or a wildcard matches (EXI 8.5.4.1.6 and 7).
func (p *particle) terminals() []Production {
	var productions []Production
	switch {
	case p.Element != nil:
		for _, e := range append([]*xsd.Element{p.Element}, p.Element.Substitutes...) {
			productions = append(productions, Production{Terminal: Element, Name: e.Name, element: e})
		}
		slices.SortFunc(productions, func(a, b Production) int { return CompareNames(a.Name, b.Name) })
	case p.Wildcard.Open:
		productions = append(productions, Production{Terminal: AnyElement})
	default:
		for _, uri := range p.Wildcard.Namespaces {
			productions = append(productions, Production{Terminal: ElementInURI, Name: ncwire.NewName(uri, "")})
		}
	}
	return productions
}
