package informed

import (
	"encoding/binary"
	"slices"

	"github.com/ncwire/ncwire/internal/model/xsd"
)

// A particle is a schema particle at one place in a content model.
type particle struct {
	*xsd.Particle
	order     int // in the schema, depth first
	children  []*particle
	emptiable bool // one occurrence may hold no element
}

// compile numbers the particles under source, from *order on.
func compile(source *xsd.Particle, order *int) *particle {
	p := &particle{Particle: source, order: *order}
	*order++
	if source.Group == nil {
		return p
	}
	optional := 0
	for _, child := range source.Group.Particles {
		c := compile(child, order)
		p.children = append(p.children, c)
		if c.Min == 0 || c.emptiable {
			optional++
		}
	}
	switch source.Group.Compositor {
	case xsd.Sequence:
		p.emptiable = optional == len(p.children)
	case xsd.Choice:
		p.emptiable = optional > 0 || len(p.children) == 0
	case xsd.All:
		p.emptiable = true
	}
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

// repeat marks a step that counts occurrences.
const repeat = -1

// upper returns max in a form that can be compared: xsd.Unbounded is -1, and so
// becomes the greatest.
func (r *rest) upper() uint { return uint(r.max) }

// sameStep reports whether two rests start at the same place, whatever their counts.
func (r *rest) sameStep(other *rest) bool {
	return r != nil && other != nil && r.particle == other.particle && r.from == other.from
}

// whole returns all of p's occurrences, and then next.
func (p *particle) whole(next *rest) *rest {
	least, most := p.Min, p.Max
	if p.emptiable {
		least = 0 // the required occurrences may all be empty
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
	return &rest{particle: p, from: repeat, min: least, max: most, next: next}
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

		// One occurrence starts here, and the others follow it.
		most := r.max
		if most != xsd.Unbounded {
			most--
		}
		after := p.occurrences(max(r.min-1, 0), most, r.next)
		switch {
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

// walkSequence is walk for the children of a sequence, from one on.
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
	for r != other {
		if !r.sameStep(other) || r.min > other.min || r.upper() < other.upper() {
			return false
		}
		r = r.next
		other = other.next
	}
	return true
}

// join returns a rest that allows just what r and other do, if they differ only
// in one range of counts, and those ranges touch.
func (r *rest) join(other *rest) (_ *rest, ok bool) {
	if !r.sameStep(other) {
		return nil, false
	}
	if r.min == other.min && r.max == other.max {
		// The difference lies further on.
		next, ok := r.next.join(other.next)
		if !ok {
			return nil, false
		}
		joined := *r
		joined.next = next
		return &joined, true
	}
	belowHigherRange := uint(max(r.min, other.min, 1) - 1)
	touch := belowHigherRange <= min(r.upper(), other.upper())
	if !touch || !r.next.covers(other.next) || !other.next.covers(r.next) {
		return nil, false
	}
	joined := *r
	joined.min = min(r.min, other.min)
	joined.max = int(max(r.upper(), other.upper()))
	return &joined, true
}

// addRest keeps the set small. It stops one past maxRests, for contentState to report.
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

// restsKey returns a text that is equal for equal lists of rests.
func restsKey(rests []*rest) string {
	var key []byte
	for _, r := range rests {
		for ; r != nil; r = r.next {
			for _, n := range [...]int{r.particle.order, r.from, r.min, r.max} {
				key = binary.AppendVarint(key, int64(n))
			}
		}
		key = binary.AppendVarint(key, -1) // no particle has this order
	}
	return string(key)
}
