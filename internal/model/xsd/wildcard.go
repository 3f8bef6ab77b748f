package xsd

import (
	"cmp"
	"slices"
	"strings"
)

// A namespaceSet is what a wildcard allows: the namespaces listed or, if it is
// negated, all others. A nil set means that there is no wildcard.
type namespaceSet struct {
	negated bool
	listed  []string
}

func (b *builder) namespaceSet(n *node) *namespaceSet {
	if _, ok := n.attr("namespace"); !ok || n.word("namespace") == "##any" {
		return &namespaceSet{negated: true}
	}
	if n.word("namespace") == "##other" {
		return &namespaceSet{negated: true, listed: []string{n.doc.target, ""}}
	}
	words := strings.Fields(n.word("namespace"))
	for i, word := range words {
		switch {
		case word == "##targetNamespace":
			words[i] = n.doc.target
		case word == "##local":
			words[i] = ""
		case strings.HasPrefix(word, "##"):
			b.fail(n, "%q cannot be in a list of namespaces", word)
		}
	}
	return &namespaceSet{listed: distinct(words)}
}

// wildcard returns the set as EXI has it, where a negated one allows anything.
func (s *namespaceSet) wildcard() *Wildcard {
	switch {
	case s == nil:
		return nil
	case s.negated:
		return &Wildcard{Open: true}
	}
	return &Wildcard{Namespaces: s.listed}
}

func (s *namespaceSet) size() int {
	if s == nil {
		return 0
	}
	return len(s.listed)
}

func (s *namespaceSet) complement() *namespaceSet {
	return &namespaceSet{negated: !s.negated, listed: s.listed}
}

// union and intersect follow XML Schema 1.0 part 1, section 3.10.6. Where only
// one side has a wildcard, that is the result of both.
func (s *namespaceSet) union(t *namespaceSet) *namespaceSet {
	if s == nil || t == nil {
		return cmp.Or(s, t)
	}
	return s.complement().intersect(t.complement()).complement()
}

func (s *namespaceSet) intersect(t *namespaceSet) *namespaceSet {
	switch {
	case s == nil || t == nil:
		return cmp.Or(s, t)
	case s.negated && t.negated:
		return &namespaceSet{negated: true, listed: distinct(slices.Concat(s.listed, t.listed))}
	case s.negated:
		s, t = t, s
	}

	// s is a plain list, of which those stay that t allows.
	inT := map[string]bool{}
	for _, space := range t.listed {
		inT[space] = true
	}
	excluded := func(space string) bool { return inT[space] == t.negated }
	return &namespaceSet{listed: slices.DeleteFunc(slices.Clone(s.listed), excluded)}
}

// distinct drops repeats in place, keeping the order.
func distinct(list []string) []string {
	seen := map[string]bool{}
	out := list[:0]
	for _, s := range list {
		if firstVisit(seen, s) {
			out = append(out, s)
		}
	}
	return out
}
