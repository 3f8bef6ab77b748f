package ncwire_test

import (
	"testing"

	"github.com/ncwire/ncwire"
)

func TestLimitsAreFiniteByDefault(t *testing.T) {
	want := ncwire.Limits{Depth: 512, ValueSize: 64 << 20, NameSize: 7, Attributes: 4096, Memory: 1 << 30, Expansion: 10_000}
	if got := (ncwire.Limits{Depth: -1, NameSize: 7}).WithDefaults(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
