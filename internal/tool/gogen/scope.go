package gogen

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// This file gives distinct names to things that want the same one.
//
// Each starts with its own name. Those that clash put a qualifier in front, such
// as the name of the parent node, and try again. So a name is only as long as it
// must be, and a common word such as Config goes to nobody instead of to whoever
// comes first. Numbers are the last resort.

// A claim is a wish for a name, and after [scope.settle] the name itself.
type claim struct {
	name       string
	qualifiers []string // exported identifiers, the nearest first
	head       string   // the qualifier that the name starts with, if any
}

// A scope is the set of names that are taken.
type scope map[string]bool

func newScope(reserved ...string) scope {
	s := scope{}
	for _, name := range reserved {
		s[name] = true
	}
	return s
}

// settle gives each claim a name that nothing else in the scope has.
func (s scope) settle(claims []*claim) {
	var exhausted []*claim
	for len(claims) > 0 {
		var again []*claim
		for _, rivals := range groupByName(claims) {
			losers := s.award(rivals)
			dropCommonQualifiers(losers)
			for _, c := range losers {
				if len(c.qualifiers) == 0 {
					exhausted = append(exhausted, c)
					continue
				}
				c.qualify()
				again = append(again, c)
			}
		}
		claims = again
	}
	s.number(exhausted)
}

// groupByName returns the claims to each name, in the order of the first of each.
func groupByName(claims []*claim) [][]*claim {
	var groups [][]*claim
	places := map[string]int{}
	for _, c := range claims {
		place, ok := places[c.name]
		if !ok {
			place = len(groups)
			places[c.name] = place
			groups = append(groups, nil)
		}
		groups[place] = append(groups[place], c)
	}
	return groups
}

// award gives the name that rivals want to the one with a clear right to it, if
// there is one, and returns the others.
func (s scope) award(rivals []*claim) (losers []*claim) {
	name := rivals[0].name
	if s[name] {
		return rivals
	}
	slices.SortStableFunc(rivals, func(a, b *claim) int { return len(a.qualifiers) - len(b.qualifiers) })
	if len(rivals) > 1 {
		// A top-level node, which has only its module for a qualifier, outranks nested ones.
		fewest := len(rivals[0].qualifiers)
		outranks := fewest <= 1 && fewest < len(rivals[1].qualifiers)
		if !outranks {
			return rivals
		}
	}
	s[name] = true
	return rivals[1:]
}

// dropCommonQualifiers skips the qualifiers that would not tell rivals apart.
func dropCommonQualifiers(rivals []*claim) {
	differs := func(c *claim) bool {
		return len(c.qualifiers) == 0 || c.qualifiers[0] != rivals[0].qualifiers[0]
	}
	for len(rivals) > 1 && !slices.ContainsFunc(rivals, differs) {
		for _, c := range rivals {
			c.qualifiers = c.qualifiers[1:]
		}
	}
}

// qualify moves the nearest qualifier into the name.
func (c *claim) qualify() {
	qualifier := c.qualifiers[0]
	c.qualifiers = c.qualifiers[1:]
	if head := cmp.Or(c.head, c.name); strings.HasSuffix(qualifier, head) {
		c.name = strings.TrimPrefix(c.name, head) // IETFInterfaces, not IETFInterfacesInterfaces
	}
	c.name = join(qualifier, c.name)
	c.head = qualifier
}

// number gives each claim its name if that is free, or else the name with the first free number.
func (s scope) number(claims []*claim) {
	latest := map[string]int{}
	for _, c := range claims {
		stem := c.name
		for s[c.name] {
			latest[stem] = max(latest[stem], 1) + 1
			c.name = join(stem, strconv.Itoa(latest[stem]))
		}
		s[c.name] = true
	}
}
