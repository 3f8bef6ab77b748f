package schema_test

import (
	"slices"
	"testing"

	"github.com/ncwire/ncwire/internal/model/schema"
)

func TestEveryItemGetsOneSID(t *testing.T) {
	s := newParser(t).Schema
	table, a, b := schema.NewSIDs(s), s.Module("a"), s.Module("b")
	dog, added := schema.Item{Identity: b.Identity([]byte("dog"))}, schema.Item{Node: s.Find("/a:c/b:x")}
	table.MarkFiled(b)
	for _, err := range []error{table.Assign(5, dog), table.Assign(6, dog), table.Assign(7, schema.Item{}), table.Derive()} {
		if err != nil {
			t.Fatal(err)
		}
	}
	const want = "SID 5 is given to both identity b:dog and /a:c/b:x"
	if err := table.Assign(5, added); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
	if table.Identity(dog.Identity) != 5 || table.Item(6) != dog || !slices.Equal(slices.Sorted(table.Assigned()), []schema.SID{5, 6, 7}) {
		t.Error("an item with two SIDs must be read by both, and written with the first")
	}
	if !table.Derived(a) || table.Derived(b) || table.Node(added.Node) != 0 {
		t.Error("SIDs must be derived only for a module without a file")
	}
	for _, n := range s.Nodes() {
		if n.Module == a && table.Item(table.Node(n)).Node != n {
			t.Errorf("the SID of %s stands for %v", n.Path(), table.Item(table.Node(n)))
		}
	}
}
