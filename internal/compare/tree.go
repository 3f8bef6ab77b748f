package compare

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/xmlns"
)

// Fidelity is how much of a message an encoding undertakes to bring back.
type Fidelity uint8

// The levels of fidelity. None covers the prefixes of names, or the order of
// attributes.
const (
	// SameText keeps every element in its place and every value as written,
	// with the namespaces that its prefixes stand for.
	SameText Fidelity = iota
	// SameTextUnbound is SameText without those namespaces.
	SameTextUnbound
	// SameData may respell a value, and reorder siblings of different names.
	SameData
)

// A node is an element, an attribute, or text beside child elements.
type node struct {
	name     ncwire.Name // zero for text
	value    string
	expanded string // the value with each bound prefix replaced by its {namespace}
	space    string // the default namespace, which an identity may leave unsaid
	attrs    []*node
	children []*node
}

// newTree returns a node whose children are the top-level elements of a message.
func newTree(events []ncwire.Event) *node {
	var scope xmlns.Scope
	open := []*node{{}}
	for i := range events {
		ev, parent := &events[i], open[len(open)-1]
		switch ev.Kind {
		case ncwire.Start, ncwire.Leaf:
			for _, ns := range ev.Namespaces {
				scope.Declare(len(open), ns)
			}
			n := &node{name: ev.Name}
			for _, a := range ev.Attrs {
				n.attrs = append(n.attrs, (&node{name: a.Name}).addValue(a.Value, &scope))
			}
			slices.SortFunc(n.attrs, byName)
			parent.children = append(parent.children, n)
			if ev.Kind == ncwire.Start {
				open = append(open, n)
				continue
			}
			n.addValue(ev.Value, &scope)
			scope.Leave(len(open))
		case ncwire.Text:
			if last := len(parent.children) - 1; last < 0 || !parent.children[last].isText() {
				parent.children = append(parent.children, &node{})
			}
			parent.children[len(parent.children)-1].addValue(ev.Value, &scope)
		case ncwire.End:
			if len(parent.children) == 1 && parent.children[0].isText() {
				text := parent.children[0]
				parent.value, parent.expanded, parent.space, parent.children = text.value, text.expanded, text.space, nil
			}
			open = open[:max(len(open)-1, 1)]
			scope.Leave(len(open))
		}
	}
	return open[0]
}

func (n *node) isText() bool { return n.name == ncwire.Name{} }

var prefixPattern = regexp.MustCompile(`[\pL_][\pL\pN_.-]*:`)

func (n *node) addValue(v ncwire.Value, scope *xmlns.Scope) *node {
	n.value += v.String()
	n.expanded = n.value
	n.space, _ = scope.URI("")
	if v.Kind() == ncwire.KindText && strings.Contains(n.value, ":") {
		n.expanded = prefixPattern.ReplaceAllStringFunc(n.value, func(prefix string) string {
			if uri, ok := scope.URI(strings.TrimSuffix(prefix, ":")); ok {
				return "{" + uri + "}"
			}
			return prefix
		})
	}
	return n
}

func byName(a, b *node) int {
	if a.name == b.name {
		return 0
	}
	return cmp.Or(strings.Compare(a.name.Local(), b.name.Local()), strings.Compare(a.name.Space(), b.name.Space()))
}

// A difference is the first place where a message did not come back.
type difference struct{ path, what string }

func (d *difference) Error() string {
	return fmt.Sprintf("the round trip differs at %s: %s", cmp.Or(d.path, "/"), d.what)
}

// diff returns nil if got is want, as far as the fidelity requires.
func (f Fidelity) diff(want, got *node) *difference {
	if !f.sameValue(want, got) {
		return &difference{what: fmt.Sprintf("%.80q came back as %.80q", want.expanded, got.expanded)}
	}
	if d := f.diffLists(want.attrs, got.attrs, "/@"); d != nil {
		return d
	}
	wanted, children := want.children, got.children
	sameOrder := slices.EqualFunc(wanted, children, func(a, b *node) bool { return a.name == b.name })
	if f == SameData && !sameOrder && !slices.ContainsFunc(wanted, (*node).isText) {
		wanted, children = slices.SortedStableFunc(slices.Values(wanted), byName), slices.SortedStableFunc(slices.Values(children), byName)
	}
	return f.diffLists(wanted, children, "/")
}

func (f Fidelity) diffLists(want, got []*node, separator string) *difference {
	for i := range max(len(want), len(got)) {
		switch {
		case i == len(got):
			return &difference{separator + want[i].name.Local(), "it is missing"}
		case i == len(want):
			return &difference{separator + got[i].name.Local(), "it was not in the message"}
		case want[i].name != got[i].name:
			return &difference{separator + want[i].name.Local(), fmt.Sprintf("%q came back as %q", want[i].name, got[i].name)}
		}
		if d := f.diff(want[i], got[i]); d != nil {
			d.path = separator + want[i].name.Local() + d.path
			return d
		}
	}
	return nil
}

func (f Fidelity) sameValue(want, got *node) bool {
	// Text that only looks prefixed, such as a MAC address, may come back in a
	// scope that happens to bind its first word.
	if want.value == got.value && (f == SameTextUnbound || want.expanded == want.value || want.expanded == got.expanded) {
		return true
	}
	return f == SameData && sameMeaning(want, got)
}

var numberPattern = regexp.MustCompile(`^[+-]?[0-9]{1,40}(\.[0-9]{1,40})?$`)

// sameMeaning reports whether two values can be spellings of one. It knows no
// types, so it allows what any type would.
func sameMeaning(a, b *node) bool {
	x, y := strings.Fields(a.expanded), strings.Fields(b.expanded)
	s, t := strings.Join(x, ""), strings.Join(y, "") // base64 may be broken into lines
	if numberPattern.MatchString(s) && numberPattern.MatchString(t) {
		m, _ := new(big.Rat).SetString(s)
		n, _ := new(big.Rat).SetString(t)
		return len(x) == len(y) && m.Cmp(n) == 0
	}
	slices.Sort(x) // bits come in any order
	slices.Sort(y)
	return slices.Equal(x, y) ||
		strings.ReplaceAll(s, `"`, "'") == strings.ReplaceAll(t, `"`, "'") || // a path's keys take either quote
		"{"+a.space+"}"+s == t || s == "{"+b.space+"}"+t
}
