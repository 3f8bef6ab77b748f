package ncwire_test

import (
	"math"
	"testing"

	"github.com/ncwire/ncwire"
)

func TestLimitsAreFiniteByDefault(t *testing.T) {
	want := ncwire.Limits{Depth: 512, ValueSize: 64 << 20, NameSize: 7, Attributes: 4096, Memory: 1 << 30, Expansion: 10_000}
	if got := (ncwire.Limits{Depth: -1, NameSize: 7}).WithDefaults(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestMaxOutputBounds(t *testing.T) {
	for input, want := range map[int64]int64{0: 64 << 20, 1e6: 1e10, math.MaxInt64: 1 << 62} {
		if got := (ncwire.Limits{}).MaxOutput(input); got != want {
			t.Errorf("MaxOutput(%d) = %d, want %d", input, got, want)
		}
	}
}
