package tree

// A filter is not compared with the data node by node, which would cost the
// product of their sizes. Its sibling nodes are put in a trie, by name and then
// by each condition that they set. A data node lists the conditions that it
// meets, and follows only those edges.

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf/internal/budget"
)

// Keys gives the key leaves of the list entry at the end of a path of
// elements, which a filter keeps in any entry that it selects from.
type Keys func(path []*Node) []ncwire.Name

// A Model is what a filter knows of the data. Either function may be nil.
type Model struct {
	Keys Keys
	// Canonical gives one text for all the spellings of the value at the end of
	// a path of elements. The default is [Node.Canonical].
	Canonical func(path []*Node) string
}

// Filter returns the children of data that the children of a subtree filter
// select (RFC 6241, section 6). The result shares nodes with data. What it and
// the index take is charged to account, which may be nil.
func (model Model) Filter(data, filter *Node, account *budget.Account) ([]*Node, error) {
	if len(filter.Children) == 0 {
		return nil, nil
	}
	m := &matcher{Model: model, account: account}
	// The attributes of the <filter> itself set no condition.
	var root trie
	m.insert(&root, nil, &Node{Children: filter.Children})
	selected := m.pick(nil, data, m.match(nil, &root, nil, data))
	if selected == nil || m.err != nil {
		return nil, m.err
	}
	return selected.Children, nil
}

// A matcher applies one filter.
type matcher struct {
	Model
	account *budget.Account
	err     error // of the first charge that failed, after which the work is given up
}

// The bytes that the parts of the index take.
const (
	mapCost       = 640 // with one element
	branchCost    = 224 // with its edge
	conditionCost = 160 // in a map or slice that has just grown
)

// afford charges n bytes, and reports whether the work can go on.
func (m *matcher) afford(n int) bool {
	if m.err == nil {
		m.err = m.account.Charge(n)
	}
	return m.err == nil
}

// A condition is a value that a filter node asks of a data node.
type condition struct {
	of           subject
	space, local string // of the attribute or child; a child's empty space means any
	value        string
}

// A subject is what a condition is about.
type subject uint8

const (
	ownValue subject = iota
	attribute
	childValue
)

func compareConditions(a, b condition) int {
	return cmp.Or(cmp.Compare(a.of, b.of), cmp.Compare(a.local, b.local), cmp.Compare(a.space, b.space), cmp.Compare(a.value, b.value))
}

// A trie holds sibling filter nodes of one name.
type trie struct {
	root branch
	// The values that some condition is about. No others need a canonical form.
	testsValue    bool
	testsChildren map[string]bool // by local name
}

// A branch stands for the filter nodes that set the conditions on the way to it.
type branch struct {
	edges map[condition]*branch
	// guarded holds the edges for content match nodes with attributes, which
	// one and the same child must satisfy along with its value.
	guarded map[*Node]*branch

	whole bool                // one of the filter nodes selects all of the data node
	tests []*Node             // the children of the others
	tries map[[2]string]*trie // tests by namespace and local name, once they are needed
}

// follow returns the branch at the end of an edge, which it adds if need be.
func follow[K comparable](m *matcher, edges *map[K]*branch, edge K) *branch {
	if *edges == nil {
		m.afford(mapCost)
		*edges = map[K]*branch{}
	}
	if (*edges)[edge] == nil {
		m.afford(branchCost)
		(*edges)[edge] = new(branch)
	}
	return (*edges)[edge]
}

func (n *Node) isContentMatch() bool { return len(n.Children) == 0 && !events.IsBlank(n.Value) }

func (m *matcher) canonical(path []*Node) string {
	if m.Canonical == nil {
		return path[len(path)-1].Canonical()
	}
	return m.Canonical(path)
}

// insert adds the filter node f, which ends path unless it is the root.
func (m *matcher) insert(t *trie, path []*Node, f *Node) {
	if !m.afford(len(f.Children) * ChildCost) {
		return
	}
	var conditions []condition
	for _, a := range f.Attrs {
		conditions = append(conditions, condition{attribute, a.Name.Space(), a.Name.Local(), a.Value.String()})
	}
	if f.isContentMatch() {
		t.testsValue = true
		value := m.canonical(path)
		m.afford(len(value))
		conditions = append(conditions, condition{of: ownValue, value: value})
	}
	var guards []*Node
	whole := true
	for _, test := range f.Children {
		if !test.isContentMatch() {
			whole = false
			continue
		}
		// A value can be far longer than its text, which has a prefix for a namespace.
		value := m.canonical(append(path, test))
		if !m.afford(conditionCost + len(value)) {
			return
		}
		if t.testsChildren == nil {
			m.afford(mapCost)
			t.testsChildren = map[string]bool{}
		}
		t.testsChildren[test.Name.Local()] = true
		conditions = append(conditions, condition{childValue, test.Name.Space(), test.Name.Local(), value})
		if len(test.Attrs) > 0 {
			guards = append(guards, test)
		}
	}
	slices.SortFunc(conditions, compareConditions)
	b := &t.root
	for _, c := range slices.Compact(conditions) {
		if m.err != nil {
			return
		}
		b = follow(m, &b.edges, c)
	}
	for _, test := range guards {
		b = follow(m, &b.guarded, test)
	}
	if whole {
		b.whole = true
	} else {
		b.tests = append(b.tests, f.Children...)
	}
}

// conditionsMet returns those that a trie might set and that n, which ends path, meets.
func (m *matcher) conditionsMet(t *trie, path []*Node, n *Node) map[condition]bool {
	if len(t.root.edges) == 0 {
		return nil
	}
	met := map[condition]bool{}
	charged := 0
	for _, a := range n.Attrs {
		met[condition{attribute, a.Name.Space(), a.Name.Local(), a.Value.String()}] = true
	}
	if t.testsValue {
		met[condition{of: ownValue, value: m.canonical(path)}] = true
	}
	for _, child := range n.Children {
		local := child.Name.Local()
		if !t.testsChildren[local] {
			continue
		}
		value := m.canonical(append(path, child))
		cost := 2*conditionCost + len(value)
		if !m.afford(cost) {
			return nil
		}
		charged += cost
		met[condition{childValue, child.Name.Space(), local, value}] = true
		met[condition{childValue, "", local, value}] = true
	}
	// The caller drops the set before it makes another.
	m.account.Refund(charged)
	return met
}

// match appends the branches of a trie whose filter nodes match n, which ends path.
func (m *matcher) match(matching []*branch, t *trie, path []*Node, n *Node) []*branch {
	met := m.conditionsMet(t, path, n)
	for pending := []*branch{&t.root}; len(pending) > 0; {
		b := pending[len(pending)-1]
		pending = b.appendNext(pending[:len(pending)-1], met)
		for test, next := range b.guarded {
			if m.hasChildLike(path, n, test) {
				pending = append(pending, next)
			}
		}
		if b.whole || len(b.tests) > 0 {
			matching = append(matching, b)
		}
	}
	return matching
}

// appendNext appends the branches whose edges are met. It goes through the smaller of the two sets.
func (b *branch) appendNext(branches []*branch, met map[condition]bool) []*branch {
	if len(b.edges) < len(met) {
		for c, next := range b.edges {
			if met[c] {
				branches = append(branches, next)
			}
		}
		return branches
	}
	for c := range met {
		if next := b.edges[c]; next != nil {
			branches = append(branches, next)
		}
	}
	return branches
}

// hasChildLike reports whether a child of n has the name, attributes and value of a content match node.
func (m *matcher) hasChildLike(path []*Node, n, test *Node) bool {
	want := m.canonical(append(path, test))
	for child := range n.All(test.Name.Local()) {
		inNamespace := test.Name.Space() == "" || test.Name == child.Name
		lacksAttribute := slices.ContainsFunc(test.Attrs, func(a ncwire.Attr) bool {
			text, ok := child.Attr(a.Name)
			return !ok || text != a.Value.String()
		})
		if inNamespace && !lacksAttribute && m.canonical(append(path, child)) == want {
			return true
		}
	}
	return false
}

// index puts the tests of a branch in tries. path ends with the data node that it matched.
func (m *matcher) index(b *branch, path []*Node) {
	if b.tries != nil {
		return
	}
	m.afford(mapCost)
	b.tries = map[[2]string]*trie{}
	for _, test := range b.tests {
		name := [2]string{test.Name.Space(), test.Name.Local()}
		if b.tries[name] == nil {
			if !m.afford(branchCost) {
				return
			}
			b.tries[name] = new(trie)
		}
		m.insert(b.tries[name], append(path, test), test)
	}
}

// pick returns the union of what the branches select in n, which they match and
// which ends path; or nil if that is nothing.
func (m *matcher) pick(path []*Node, n *Node, branches []*branch) *Node {
	if len(branches) == 0 || m.err != nil {
		return nil
	}
	for _, b := range branches {
		if b.whole {
			return n
		}
		m.index(b, path)
	}
	var keyNames []ncwire.Name
	if m.Keys != nil {
		keyNames = m.Keys(path)
	}
	var children []*Node
	var matching []*branch
	found := false
	// Room for a child and a grandchild, so that no path below needs an array of its own.
	path = slices.Grow(path, 2)
	for _, child := range n.Children {
		below := append(path, child) //nolint:gocritic // each child takes the same spare place in turn
		matching = m.matchChild(matching[:0], branches, below)
		if selected := m.pick(below, child, matching); selected != nil {
			children = append(children, selected)
			found = true
		} else if slices.Contains(keyNames, child.Name) {
			children = append(children, child)
		}
	}
	if !found || !m.afford(NodeCost+len(children)*ChildCost) {
		return nil
	}
	return n.With(children)
}

// matchChild appends the branches that match the last node of path, given those that match its parent.
func (m *matcher) matchChild(matching, parents []*branch, path []*Node) []*branch {
	n := path[len(path)-1]
	space, local := n.Name.Space(), n.Name.Local()
	for _, b := range parents {
		if t := b.tries[[2]string{space, local}]; t != nil {
			matching = m.match(matching, t, path, n)
		}
		// A filter node without a namespace matches in any.
		if t := b.tries[[2]string{"", local}]; t != nil && space != "" {
			matching = m.match(matching, t, path, n)
		}
	}
	return matching
}
