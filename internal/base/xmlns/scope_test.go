package xmlns

import (
	"strconv"
	"testing"

	"github.com/ncwire/ncwire"
)

// Both the searched and the indexed bindings must hide and reveal each other.
func TestScopeHidesAndRestores(t *testing.T) {
	for _, filler := range []int{0, searchLimit - 1, searchLimit, 200} {
		var s Scope
		for i := range filler {
			s.Declare(1, ncwire.Namespace{Prefix: "ns" + strconv.Itoa(i+1), URI: "urn:filler"})
		}
		s.Declare(2, ncwire.Namespace{Prefix: "p", URI: "urn:outer"})
		s.Declare(3, ncwire.Namespace{Prefix: "p", URI: "urn:inner"})
		if p, ok := s.Prefix("urn:outer"); ok {
			t.Errorf("%d: Prefix offers the hidden %q", filler, p)
		}
		if _, bound := s.URI(s.Unused()); bound || !s.DeclaredAt(3, "p") {
			t.Errorf("%d: Unused or DeclaredAt is wrong", filler)
		}
		for i, want := range []string{"urn:inner", "urn:outer", ""} {
			if got, _ := s.URI("p"); got != want {
				t.Errorf("%d: p is %q, want %q", filler, got, want)
			}
			s.Leave(3 - i)
		}
		if s.Len() != 0 {
			t.Errorf("%d: %d declarations are left", filler, s.Len())
		}
	}
}
