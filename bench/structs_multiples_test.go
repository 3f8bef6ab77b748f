package bench

import (
	"fmt"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/structtest"
	"github.com/ncwire/ncwire/internal/tool/compare"
)

// batchTime is long enough for work that makes garbage to meet the collector
// in every sample, so that the fastest sample has paid for it too.
const batchTime = 40 * time.Millisecond

// A batchTimer takes samples of the process's CPU time for a batch of runs.
type batchTimer struct {
	name  string
	runs  int
	timer compare.Timer
}

func newBatchTimer(tb testing.TB, name string, work func() error) *batchTimer {
	trial := compare.Timer{Work: work}
	check(tb, trial.Sample())
	t := &batchTimer{name: name, runs: int(math.Ceil(float64(batchTime) / trial.Best()))}
	t.timer.Work = func() error {
		for range t.runs {
			if err := work(); err != nil {
				return err
			}
		}
		return nil
	}
	return t
}

func (t *batchTimer) best() float64 { return t.timer.Best() / float64(t.runs) }

// reportMultiples takes turns between the timers, and reports how many times
// faster than the baseline each of the others is.
func reportMultiples(b *testing.B, baseline *batchTimer, others []*batchTimer) {
	all := append([]*batchTimer{baseline}, others...)
	for b.Loop() {
		for _, t := range all {
			runtime.GC() // nobody pays for another's garbage
			check(b, t.timer.Sample())
		}
	}
	b.ReportMetric(0, "ns/op") // the time of a round means nothing
	b.ReportMetric(baseline.best(), baseline.name+"-ns")
	for _, t := range others {
		b.ReportMetric(baseline.best()/t.best(), t.name+"-x")
	}
}

// BenchmarkStructMultiples reports how many times less CPU than encoding/xml
// each format needs for the same structs. An iteration is one sample of each,
// so give it a number of them, such as -benchtime 5x.
func BenchmarkStructMultiples(b *testing.B) {
	for _, count := range structCounts {
		for _, op := range structOperations {
			b.Run(fmt.Sprintf("interfaces=%d/op=%s", count, op.name), func(b *testing.B) {
				value := structtest.NewInterfaces(count)
				var timers []*batchTimer
				for _, binding := range bindings(b, headlineFormats) {
					job := newStructJob(b, binding, value)
					timers = append(timers, newBatchTimer(b, binding.name, func() error {
						err := op.run(job)
						// A result that stayed would slow the collector for all the others.
						job.decoded = nil
						job.encoded = nil
						return err
					}))
				}
				reportMultiples(b, timers[0], timers[1:])
			})
		}
	}

	count := structCounts[0]
	b.Run(fmt.Sprintf("interfaces=%d/op=call", count), func(b *testing.B) {
		d := startDevice(b, count)
		var timers []*batchTimer
		for _, format := range headlineFormats {
			timers = append(timers, newBatchTimer(b, string(format), d.connect(b, format).run))
		}
		reportMultiples(b, newBatchTimer(b, "encoding-xml", standardCall(b, count).run), timers)
	})
}
