package informed

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// A proto is a non-terminal of the proto-grammar that EXI 8.5.4.1 writes out,
// with a copy of a term for each occurrence. With no productions it is EE.
type proto struct {
	name  string // of the element that leads to next[0], or empty to pass to any of next
	order int
	next  []*proto
}

// expand returns a particle followed by next. order is the particle's place in the schema.
func expand(p *xsd.Particle, order int, next *proto) *proto {
	if p.Max == xsd.Unbounded {
		loop := &proto{}
		loop.next = []*proto{expandTerm(p, order, loop), next}
		next = loop
	}
	for range p.Max - p.Min {
		next = &proto{next: []*proto{expandTerm(p, order, next), next}}
	}
	for range p.Min {
		next = expandTerm(p, order, next)
	}
	return next
}

func expandTerm(p *xsd.Particle, order int, next *proto) *proto {
	if p.Element != nil {
		return &proto{p.Element.Name.Local(), order, []*proto{next}}
	}
	start := &proto{}
	if p.Group.Compositor == xsd.All {
		start.next, next = []*proto{next}, start
	}
	order += count(p)
	for _, child := range slices.Backward(p.Group.Particles) {
		order -= count(child)
		if p.Group.Compositor == xsd.Sequence {
			next = expand(child, order, next)
		} else {
			start.next = append(start.next, expand(child, order, next))
		}
	}
	if start.next == nil {
		return next
	}
	return start
}

func count(p *xsd.Particle) int {
	n := 1
	if p.Group != nil {
		for _, child := range p.Group.Particles {
			n += count(child)
		}
	}
	return n
}

// normalize returns the terminals of a union of non-terminals in the order of
// their codes, and where each leads (EXI 8.5.4.2 and 3).
func normalize(union []*proto) (terminals []string, next map[string][]*proto) {
	next, orders, seen, canEnd := map[string][]*proto{}, map[string]int{}, map[*proto]bool{}, false
	for i := 0; i < len(union); i++ {
		switch p := union[i]; {
		case seen[p]:
		case p.name == "":
			union = append(union, p.next...)
			canEnd = canEnd || p.next == nil
		default:
			if order, ok := orders[p.name]; !ok || p.order < order {
				orders[p.name] = p.order
			}
			next[p.name] = append(next[p.name], p.next...)
		}
		seen[union[i]] = true
	}
	terminals = slices.SortedFunc(maps.Keys(orders), func(a, b string) int { return cmp.Compare(orders[a], orders[b]) })
	if canEnd {
		terminals = append(terminals, "EE")
	}
	return terminals, next
}

func leaf(name string, least, most int) *xsd.Particle {
	return &xsd.Particle{Min: least, Max: most, Element: &xsd.Element{Name: ncwire.NewName("", name), Type: &xsd.Type{}}}
}

func group(compositor xsd.Compositor, least, most int, children ...*xsd.Particle) *xsd.Particle {
	return &xsd.Particle{Min: least, Max: most, Group: &xsd.Group{Compositor: compositor, Particles: children}}
}

// randomParticle has few names, so that most models are ambiguous.
func randomParticle(r *rand.Rand, depth int) *xsd.Particle {
	least := r.IntN(3)
	most := []int{max(least, 1), least + 1, least + 2, xsd.Unbounded}[r.IntN(4)]
	if depth == 0 || r.IntN(4) == 0 {
		return leaf(string(rune('a'+r.IntN(5))), least, most)
	}
	children := make([]*xsd.Particle, r.IntN(4))
	for i := range children {
		children[i] = randomParticle(r, depth-1)
	}
	return group([]xsd.Compositor{xsd.Sequence, xsd.Sequence, xsd.Choice, xsd.Choice, xsd.All}[r.IntN(5)], least, most, children...)
}

func start(p *xsd.Particle) (*Schema, *State) {
	root := &xsd.Element{Name: ncwire.NewName("", "root"), Type: &xsd.Type{Particle: p}}
	s := New(&xsd.Set{Elements: []*xsd.Element{root}})
	return s, s.Element(root.Name)
}

func TestContentEqualsTheExpandedGrammar(t *testing.T) {
	t.Parallel()
	for seed := range uint64(1000) {
		r := rand.New(rand.NewPCG(seed, 0))
		p := randomParticle(r, 3)
		s, st := start(p)
		union, path := []*proto{expand(p, 0, &proto{})}, ""
		for range 24 {
			want, next := normalize(union)
			if got := describe(st); got != fmt.Sprint(want) {
				t.Fatalf("seed %d, after %q: got %s, want %s", seed, path, got, want)
			}
			if len(next) == 0 {
				break
			}
			code := r.IntN(len(next))
			var err error
			st, err = s.Next(st, &st.Productions[code])
			if err != nil {
				t.Fatalf("seed %d, after %q: %v", seed, path, err)
			}
			union = next[want[code]]
			path += want[code]
		}
	}
}

// follow takes an element n times.
func follow(s *Schema, st *State, name string, n int) (_ *State, err error) {
	for ; n > 0 && err == nil; n-- {
		st, err = s.Next(st, &st.Productions[st.Find(Element, ncwire.NewName("", name))])
	}
	return st, err
}

func TestLargeCounts(t *testing.T) {
	const many = 99999
	nested := func(least int) *xsd.Particle {
		p := leaf("a", least, many)
		for range 3 {
			p = group(xsd.Sequence, least, many, p)
		}
		return p
	}
	for name, test := range map[string]struct {
		particle *xsd.Particle
		steps    int
		want     string
	}{
		"below the maximum": {leaf("a", 0, many), many - 1, "[a EE]"},
		"at the maximum":    {leaf("a", 0, many), many, "[EE]"},
		"below the minimum": {leaf("a", many, many), many - 1, "[a]"},
		"nested":            {nested(1), 3000, "[a EE]"},
		"nested, optional":  {nested(0), 3000, "[a EE]"},
		"nested, exact":     {nested(many), 3000, "[a]"},
		"nested, in pairs":  {group(xsd.Choice, 0, many, leaf("a", 2, many)), 3001, "[a EE]"},
		"nested, many of":   {group(xsd.Sequence, 5000, many, leaf("a", 1, many)), 4999, "[a]"},
		"nested, enough of": {group(xsd.Sequence, 5000, many, leaf("a", 1, many)), 5000, "[a EE]"},
	} {
		t.Run(name, func(t *testing.T) {
			if allocs := testing.AllocsPerRun(1, func() { start(test.particle) }); allocs > 100 {
				t.Errorf("the first state takes %v allocations", allocs)
			}
			s, first := start(test.particle)
			st, err := follow(s, first, "a", test.steps)
			if err != nil {
				t.Fatal(err)
			}
			if got := describe(st); got != test.want || len(first.grammar.states) > maxStates {
				t.Errorf("got %s with %d states kept, want %s", got, len(first.grammar.states), test.want)
			}
		})
	}
}

func TestTooManyReadings(t *testing.T) {
	t.Parallel()
	// Any earlier a may have been the one in the middle.
	a, b := leaf("a", 1, 1), leaf("b", 1, 1)
	s, st := start(group(xsd.Sequence, 1, 1, group(xsd.Choice, 0, xsd.Unbounded, a, b), a, group(xsd.Choice, 2000, 2000, a, b)))
	var err error
	for i := 0; i < 2000 && err == nil; i++ {
		st, err = follow(s, st, []string{"a", "b"}[i%2], 1)
	}
	if !errors.Is(err, ncwire.ErrSchema) {
		t.Errorf("got %v, want a schema error", err)
	}
}
