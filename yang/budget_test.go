package yang_test

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/yang"
)

func liveHeap() int {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestMemoryLimitCountsWhatIsHeld(t *testing.T) {
	// Like a vendor's configuration: large groupings, each used many times.
	text := module("a", "grouping g {"+chain(200, "leaf leaf-%d-%d { type string; }")+"}"+chain(500, "container c%d-%d { uses g; }"))
	load := func(memory int) (*yang.Schema, error) {
		return yang.Load(yang.Options{Texts: []string{text}, Limits: ncwire.Limits{Memory: memory}})
	}
	before := liveHeap()
	s, err := load(0)
	if err != nil {
		t.Fatal(err)
	}
	held := liveHeap() - before
	runtime.KeepAlive(s)

	// While compiling, the drafts are there too, and 32-bit pointers are smaller than is counted.
	if _, err := load(4 * held); err != nil {
		t.Errorf("a schema that holds %d bytes does not fit four times that: %v", held, err)
	}
	_, err = load(held)
	if limit, ok := errors.AsType[*ncwire.LimitError](err); !ok || limit.Limit != ncwire.LimitMemory {
		t.Fatalf("got %v, want to pass the limit on memory", err)
	}
	if text := err.Error(); !strings.Contains(text, "compiling the modules") || !strings.Contains(text, "--max-memory") {
		t.Errorf("the error does not say what is too large, and how to allow it: %v", err)
	}
}
