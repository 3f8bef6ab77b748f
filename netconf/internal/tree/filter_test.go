package tree_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

func TestAFilterLooksAtEachValueAFewTimes(t *testing.T) {
	t.Parallel()
	const side = 40
	for name, test := range map[string]struct{ entry, selection string }{
		"one key":         {"<e><a>%[1]d-%[2]d</a><v>x</v></e>", "<e><a>%[1]d-%[2]d</a></e>"},
		"two keys":        {"<e><a>%[1]d</a><b>%[2]d</b><v>x</v></e>", "<e><b>%[2]d</b><a>%[1]d</a><v/></e>"},
		"a leaf-list":     {"<t>%[1]d-%[2]d</t>", "<t>%[1]d-%[2]d</t>"},
		"repeated filter": {"<e><a>%[1]d-%[2]d</a><v>x</v></e>", "<e><v>x</v><a/></e><!--%[1]d %[2]d-->"},
	} {
		var data, filter strings.Builder
		for i := range side * side {
			fmt.Fprintf(&data, test.entry, i/side, i%side)
			fmt.Fprintf(&filter, test.selection, i/side, i%side)
		}
		looks := 0
		model := tree.Model{Canonical: func(path []*tree.Node) string {
			looks++
			return path[len(path)-1].Text()
		}}
		selected, err := model.Filter(read(t, "<c>"+data.String()+"</c>"), read(t, "<c>"+filter.String()+"</c>"), nil)
		if err != nil || len(selected) != 1 || len(selected[0].Children) != side*side {
			t.Fatalf("%s: not all entries are selected: %v", name, err)
		}
		if looks > 10*side*side {
			t.Errorf("%s: %d looks for %d entries", name, looks, side*side)
		}
	}
}

func TestAFilterIsCharged(t *testing.T) {
	t.Parallel()
	var entries strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&entries, "<e><a>%d</a></e>", i)
	}
	data := read(t, "<c>"+entries.String()+"</c>")
	account := budget.NewPool(1<<30, nil).Open(50_000)
	defer account.Close()
	if _, err := (tree.Model{}).Filter(data, data, account); !errors.Is(err, ncwire.ErrLimit) {
		t.Errorf("got %v, want a limit", err)
	}
}

func isContentMatch(f *tree.Node) bool { return len(f.Children) == 0 && f.Text() != "" }

func matches(f, n *tree.Node) bool {
	for _, a := range f.Attrs {
		if text, ok := n.Attr(a.Name); !ok || text != a.Value.String() {
			return false
		}
	}
	named := f.Name == n.Name || (f.Name.Space() == "" && f.Name.Local() == n.Name.Local())
	return named && (!isContentMatch(f) || f.Text() == n.Text())
}

// selectPlainly is section 6 of RFC 6241 with no index.
func selectPlainly(n *tree.Node, filters []*tree.Node) *tree.Node {
	var tests, children []*tree.Node
	for _, f := range filters {
		holds, whole := true, true
		for _, test := range f.Children {
			if isContentMatch(test) {
				holds = holds && slices.ContainsFunc(n.Children, func(c *tree.Node) bool { return matches(test, c) })
			} else {
				whole = false
			}
		}
		if holds && whole {
			return n
		}
		if holds {
			tests = append(tests, f.Children...)
		}
	}
	for _, c := range n.Children {
		matching := slices.DeleteFunc(slices.Clone(tests), func(f *tree.Node) bool { return !matches(f, c) })
		if selected := selectPlainly(c, matching); selected != nil {
			children = append(children, selected)
		}
	}
	if children == nil {
		return nil
	}
	return n.With(children)
}

func randomNodes(r *rand.Rand, depth, width int) (nodes []*tree.Node) {
	for range 1 + r.IntN(width) {
		n := tree.New(ncwire.NewName([]string{"", "urn:a", "urn:a", "urn:b"}[r.IntN(4)], []string{"x", "y"}[r.IntN(2)]))
		if r.IntN(5) == 0 {
			n.Attrs = []ncwire.Attr{{Name: ncwire.NewName("", "k"), Value: ncwire.StringValue(fmt.Sprint(r.IntN(2)))}}
		}
		if depth > 0 && r.IntN(3) > 0 {
			n.Children = randomNodes(r, depth-1, width)
		} else {
			n.Value = ncwire.StringValue([]string{"", "1", "2"}[r.IntN(3)])
		}
		nodes = append(nodes, n)
	}
	return nodes
}

func TestTheIndexSelectsWhatPlainComparisonDoes(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 2))
	text := func(nodes []*tree.Node) string {
		return codectest.XML(t, tree.Events(tree.New(ncwire.NewName("", "data"), slices.Clone(nodes)...)))
	}
	nonEmpty := 0
	for range 2000 {
		data := &tree.Node{Children: randomNodes(r, 2, 7)}
		filter := &tree.Node{Children: randomNodes(r, 2, 3)}
		var want []*tree.Node
		if selected := selectPlainly(data, []*tree.Node{filter}); selected != nil {
			want = selected.Children
			nonEmpty++
		}
		got, err := tree.Model{}.Filter(data, filter, nil)
		if err != nil || text(got) != text(want) {
			t.Fatalf("%s in %s:\ngot  %s, %v\nwant %s", text(filter.Children), text(data.Children), text(got), err, text(want))
		}
	}
	if nonEmpty < 200 {
		t.Errorf("only %d filters selected anything", nonEmpty)
	}
}
