package bench

import (
	"fmt"
	"math"
	"testing"

	"github.com/ncwire/ncwire/internal/compare"
)

// BenchmarkMultiples reports how many times faster than T each operation is.
func BenchmarkMultiples(b *testing.B) {
	for _, set := range sets {
		b.Run("set="+set.name, func(b *testing.B) {
			subjects := set.load(b)
			for i, e := range subjects[0].encodings {
				if isMain(e) {
					b.Run("format="+e.Name, func(b *testing.B) { multiples(b, subjects, i) })
				}
			}
		})
	}
}

// multiples takes one sample of everything in each iteration.
func multiples(b *testing.B, subjects []subject, encoding int) {
	timers := make([][]*compare.Timer, len(subjects)) // T, then each operation
	sizes := make([]int64, len(subjects))
	for i, s := range subjects {
		trial := s.trial(b, s.encodings[encoding], nil)
		timers[i], sizes[i] = []*compare.Timer{{Work: s.tokenize}}, trial.Size()
		for _, op := range operations {
			timers[i] = append(timers[i], &compare.Timer{Work: func() error { return op.run(trial) }})
		}
	}
	for b.Loop() {
		for _, group := range timers {
			for _, timer := range group {
				check(b, timer.Sample())
			}
		}
	}

	means, count := map[string]float64{}, float64(len(subjects))
	for i, s := range subjects {
		means["%size"] += math.Log(100*float64(sizes[i])/float64(s.Size())) / count
		line := fmt.Sprintf("%-36s %7d to %7d bytes", s.Name, s.Size(), sizes[i])
		for j, op := range operations {
			multiple := timers[i][0].Best() / timers[i][1+j].Best()
			means[op.name+"-xT"] += math.Log(multiple) / count
			line += fmt.Sprintf("  %s %5.1f", op.name, multiple)
		}
		if testing.Verbose() {
			b.Log(line)
		}
	}
	b.ReportMetric(0, "ns/op") // the time of a round means nothing
	for unit, mean := range means {
		b.ReportMetric(math.Exp(mean), unit)
	}
}
