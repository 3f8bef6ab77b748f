package inlineaction

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ncwire/ncwire/netconf/internal/tree"
)

func TestAnActionNeedsOnlyTheRecordsWithinItsReach(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		var records []record
		for next := r.Int64N(3); next < 30; {
			upper := next + r.Int64N(3)
			records = append(records, record{Range{next, upper}, new(tree.Node), true})
			next = upper + 1 + r.Int64N(3)
		}
		var actions []action
		want := slices.Clone(records)
		for range 4 {
			lower := r.Int64N(32)
			a := action{Range{lower, lower + r.Int64N(5)}, r.IntN(2) == 0}
			actions = append(actions, a)
			want = a.run(want)
		}
		if got := act(slices.Clone(records), actions); !slices.Equal(got, want) {
			t.Fatalf("%v on %v:\ngot  %v\nwant %v", actions, records, got, want)
		}
	}
}
