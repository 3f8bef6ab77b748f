package tree

import (
	"slices"

	"github.com/ncwire/ncwire"
)

// Keys gives the key leaves of the list entry at the end of a path of
// elements, which a filter keeps in any entry that it selects from.
type Keys func(path []*Node) []ncwire.Name

// Filter returns the children of data that the children of a subtree filter
// select (RFC 6241, section 6). The result shares nodes with data. keys may be nil.
func Filter(data, filter *Node, keys Keys) []*Node {
	if len(filter.Children) == 0 {
		return nil
	}
	if selected := pick([]*Node{data}, []*Node{filter}, keys); selected != nil {
		return selected.Children
	}
	return nil
}

// pick returns the union of what the filters, each of which matches the last
// node of path, select in it; or nil if that is nothing.
func pick(path, filters []*Node, keys Keys) *Node {
	n := path[len(path)-1]
	var tests []*Node
	for _, f := range filters {
		if slices.ContainsFunc(f.Children, func(test *Node) bool {
			return test.isContentMatch() && !slices.ContainsFunc(n.Children, test.matches)
		}) {
			continue
		}
		if !slices.ContainsFunc(f.Children, func(test *Node) bool { return !test.isContentMatch() }) {
			return n
		}
		tests = append(tests, f.Children...)
	}
	var keyNames []ncwire.Name
	if keys != nil && len(tests) > 0 {
		keyNames = keys(path[1:])
	}
	var children, matching []*Node
	found := false
	for _, c := range n.Children {
		matching = matching[:0]
		for _, test := range tests {
			if test.matches(c) {
				matching = append(matching, test)
			}
		}
		var selected *Node
		if len(matching) > 0 {
			selected = pick(append(path, c), matching, keys)
		}
		switch {
		case selected != nil:
			children, found = append(children, selected), true
		case slices.Contains(keyNames, c.Name):
			children = append(children, c)
		}
	}
	if !found {
		return nil
	}
	return n.With(children)
}

func (n *Node) isContentMatch() bool { return len(n.Children) == 0 && !IsBlank(n.Value) }

// matches reports whether data has the name, attributes and content that the filter node n asks for.
func (n *Node) matches(data *Node) bool {
	if n.Name != data.Name && (n.Name.Space() != "" || n.Name.Local() != data.Name.Local()) {
		return false
	}
	for _, a := range n.Attrs {
		if text, ok := data.Attr(a.Name); !ok || text != a.Value.String() {
			return false
		}
	}
	return !n.isContentMatch() || n.Canonical() == data.Canonical()
}
