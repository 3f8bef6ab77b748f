package main

import (
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// A pacer keeps garbage in proportion to a server's memory limits. Left alone,
// the runtime lets the heap grow to twice what is in use, so requests that keep
// to their budgets would still make the process twice as large.
//
// After each collection the pacer sets the runtime's soft limit a little above
// what is in use, but never below one request's budget: a server with little
// to hold collects no more often than any program. Since the limit follows the
// heap, it cannot make the runtime collect without pause.
type pacer struct {
	floor int64

	mu      sync.Mutex
	stopped bool
}

const (
	// garbageShare is the part of the heap in use that garbage may add.
	garbageShare = 5
	// minGarbage keeps small heaps from being collected too often.
	minGarbage = 8 << 20
)

// paceGarbage runs a pacer until stop is called. It does nothing if the process
// has a soft limit already, as from GOMEMLIMIT.
func paceGarbage(requestBudget int64) (stop func()) {
	if debug.SetMemoryLimit(-1) != math.MaxInt64 {
		return func() {}
	}
	p := &pacer{floor: requestBudget}
	p.adjust()
	return p.stop
}

func (p *pacer) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	debug.SetMemoryLimit(math.MaxInt64)
}

// adjust sets the limit, and arranges to be called after the next collection.
func (p *pacer) adjust() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return
	}
	live, overhead := memoryInUse()
	debug.SetMemoryLimit(max(p.floor, overhead+live+max(live/garbageShare, minGarbage)))
	// An object with a pointer is never batched with others, so the next collection frees it.
	runtime.AddCleanup(new(*byte), (*pacer).adjust, p)
}

// memoryInUse returns the bytes of the objects that the last collection found
// alive, and those that no collection can free, such as stacks.
func memoryInUse() (live, overhead int64) {
	samples := []metrics.Sample{
		{Name: "/gc/heap/live:bytes"},
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	live = int64(samples[0].Value.Uint64())
	overhead = int64(samples[1].Value.Uint64())
	for _, heap := range samples[2:] {
		overhead -= int64(heap.Value.Uint64())
	}
	return live, overhead
}
