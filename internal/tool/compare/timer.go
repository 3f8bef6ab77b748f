package compare

import (
	"runtime"
	"slices"
	"time"
)

const (
	// sampleTime is short, so that many timers can take turns while the state
	// of the machine stays the same, yet hundreds of times a clock reading.
	sampleTime = 400 * time.Microsecond
	// coldRun is how long a run must be for cold caches not to matter.
	coldRun = 2 * time.Millisecond
)

// A Timer collects samples of how long a piece of work takes. To compare
// several, sample each in turn, round after round.
type Timer struct {
	Work    func() error
	samples []float64 // nanoseconds for one run
}

// Sample warms the caches, which other timers have used, and takes a sample.
func (t *Timer) Sample() error {
	if len(t.samples) == 0 || t.samples[len(t.samples)-1] < float64(coldRun) {
		if err := t.Work(); err != nil {
			return err
		}
	}
	var elapsed time.Duration
	runs, start := 0, clock()
	for batch := 1; elapsed < sampleTime; batch = runs {
		for range batch {
			if err := t.Work(); err != nil {
				return err
			}
		}
		runs, elapsed = runs+batch, clock()-start
	}
	t.samples = append(t.samples, float64(elapsed)/float64(runs))
	return nil
}

// Best returns the nanoseconds for one run in the fastest sample.
func (t *Timer) Best() float64 { return slices.Min(t.samples) }

// cost sums up the samples, and counts the allocations of one more run.
func (t *Timer) cost() (Cost, error) {
	sorted := slices.Sorted(slices.Values(t.samples))
	quartile := func(q int) float64 {
		position := (len(sorted) - 1) * q
		low, high := sorted[position/4], sorted[(position+3)/4]
		return low + (high-low)*float64(position%4)/4
	}
	// The count is the whole process's, so the least of two leaves out strays.
	var allocs [2]uint64
	var before, after runtime.MemStats
	for i := range allocs {
		runtime.ReadMemStats(&before)
		if err := t.Work(); err != nil {
			return Cost{}, err
		}
		runtime.ReadMemStats(&after)
		allocs[i] = after.Mallocs - before.Mallocs
		if allocs[i] == 0 {
			break
		}
	}
	return Cost{Nanoseconds: quartile(2), Spread: (quartile(3) - quartile(1)) / 2, Allocs: min(allocs[0], allocs[1])}, nil
}
