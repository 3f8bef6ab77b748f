package bench

import (
	"fmt"
	"math"
	"testing"

	"github.com/ncwire/ncwire/internal/tool/compare"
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

// A race times T and each operation on the same messages.
type race struct {
	t          *compare.Timer
	operations []*compare.Timer
}

func newRace(s subject, trial *compare.Trial) race {
	r := race{t: &compare.Timer{Work: s.standard.Decode}}
	for _, op := range operations {
		r.operations = append(r.operations, &compare.Timer{Work: func() error { return op.run(trial) }})
	}
	return r
}

// runRaces takes one sample of everything in each iteration.
func runRaces(b *testing.B, races []race) {
	for b.Loop() {
		for _, r := range races {
			check(b, r.t.Sample())
			for _, timer := range r.operations {
				check(b, timer.Sample())
			}
		}
	}
	b.ReportMetric(0, "ns/op") // the time of a round means nothing
}

// multiples reports geometric means over the subjects.
func multiples(b *testing.B, subjects []subject, encoding int) {
	races, sizes := make([]race, len(subjects)), make([]int64, len(subjects))
	for i, s := range subjects {
		trial := s.trial(b, s.encodings[encoding])
		races[i], sizes[i] = newRace(s, trial), trial.Size()
	}
	runRaces(b, races)

	means, count := map[string]float64{}, float64(len(subjects))
	for i, s := range subjects {
		means["%size"] += math.Log(100*float64(sizes[i])/float64(s.Size())) / count
		line := fmt.Sprintf("%-36s %7d to %7d bytes", s.Name, s.Size(), sizes[i])
		for j, op := range operations {
			multiple := races[i].t.Best() / races[i].operations[j].Best()
			means[op.name+"-xT"] += math.Log(multiple) / count
			line += fmt.Sprintf("  %s %5.1f", op.name, multiple)
		}
		if testing.Verbose() {
			b.Log(line)
		}
	}
	for unit, mean := range means {
		b.ReportMetric(math.Exp(mean), unit)
	}
}
