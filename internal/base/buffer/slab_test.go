package buffer_test

import (
	"testing"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

func TestSlabNeverHandsOutAnElementTwice(t *testing.T) {
	t.Parallel()
	var slab buffer.Slab[bool]
	for round := range 2000 {
		n := round % 300
		taken := slab.Make(n)
		if len(taken) != n || cap(taken) != n {
			t.Fatalf("asked for %d, got %d with room for %d", n, len(taken), cap(taken))
		}
		for i, used := range taken {
			if used {
				t.Fatalf("round %d: element %d is in use", round, i)
			}
			taken[i] = true
		}
	}
}
