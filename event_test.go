package ncwire_test

import (
	"testing"

	"github.com/ncwire/ncwire"
)

func TestNamesAreInterned(t *testing.T) {
	a := ncwire.NewName("urn:x", "a")
	if a != ncwire.NewName("urn:x", string([]byte("a"))) || a == ncwire.NewName("", "a") {
		t.Error("== does not follow the parts of a name")
	}
	if zero := ncwire.NewName("", ""); zero != (ncwire.Name{}) || zero.String() != "" {
		t.Errorf("the empty name is %q, want the zero Name", zero)
	}
}

func TestCloneBorrowsNothing(t *testing.T) {
	buf := []byte("one")
	id := ncwire.NewName("", "id")
	ev := ncwire.Event{
		Kind: ncwire.Leaf, Name: ncwire.NewName("urn:x", "a"), Value: ncwire.TextValue(buf),
		Attrs:      []ncwire.Attr{{Name: id, Value: ncwire.TextValue(buf)}},
		Namespaces: []ncwire.Namespace{{Prefix: "p", URI: "urn:p"}},
	}
	c := ev.Clone()
	copy(buf, "two")
	ev.Namespaces[0].Prefix = "q"
	if attr, ok := c.Attr(id); !ok || attr.String() != "one" || c.Value.String() != "one" || c.Namespaces[0].Prefix != "p" {
		t.Errorf("the clone changed with its source: %+v", c)
	}

	ev.Kind = ncwire.End
	if c := ev.Clone(); !c.Value.IsEmpty() || c.Attrs != nil || c.Name != ev.Name {
		t.Errorf("the clone of an End kept leftovers: %+v", c)
	}
}
