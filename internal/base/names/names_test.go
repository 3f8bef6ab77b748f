package names

import (
	"strconv"
	"testing"

	"github.com/ncwire/ncwire"
)

func TestCacheHitDoesNotAllocate(t *testing.T) {
	var c Cache
	local := []byte("a-local-name-that-is-longer-than-a-stack-buffer")
	want := ncwire.NewName("urn:x", string(local))
	allocs := testing.AllocsPerRun(10, func() {
		if c.Name("urn:x", local) != want || c.String(local) != want.Local() {
			t.Error("the cache changed the name")
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations for each hit", allocs)
	}
}

func TestCacheIsBounded(t *testing.T) {
	var c Cache
	for i := range 50_000 {
		c.Name("", strconv.AppendInt(nil, int64(i), 10))
	}
	if len(c.names) > cacheBudget/entryCost {
		t.Errorf("the cache holds %d names", len(c.names))
	}
	c.String(make([]byte, 2*cacheBudget))
	c.Trim()
	if len(c.strings) != 0 {
		t.Error("Trim kept an outsized string")
	}
}
