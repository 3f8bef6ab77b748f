package bench

import (
	"testing"

	"github.com/ncwire/ncwire/internal/tool/compare"
)

// BenchmarkCodec runs each operation of each encoding on each message, beside
// the baselines: encoding/xml, and our XML under gzip and zstd.
func BenchmarkCodec(b *testing.B) {
	compressors, err := compare.Compressors()
	check(b, err)
	for _, set := range sets {
		b.Run("set="+set.name, func(b *testing.B) {
			for _, s := range set.load(b) {
				b.Run("message="+s.Name, func(b *testing.B) {
					b.Run("format=encoding-xml", s.benchmarkStandardLibrary)
					for _, c := range compressors {
						b.Run("format=xml+"+c.Name, func(b *testing.B) {
							trial, err := s.trial(b, s.encodings[0]).Under(c)
							check(b, err)
							s.benchmark(b, trial)
						})
					}
					for _, e := range s.encodings {
						b.Run("format="+e.Name, func(b *testing.B) { s.benchmark(b, s.trial(b, e)) })
					}
				})
			}
		})
	}
}

func (s subject) benchmark(b *testing.B, trial *compare.Trial) {
	for _, op := range operations {
		b.Run("op="+op.name, func(b *testing.B) { s.measure(b, trial.Size(), func() error { return op.run(trial) }) })
	}
}

// measure gives throughput in bytes of XML, whatever the encoding.
func (s subject) measure(b *testing.B, encoded int64, work func() error) {
	b.ReportAllocs()
	b.SetBytes(s.Size())
	for b.Loop() {
		if err := work(); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(encoded), "encoded-B")
}

func (s subject) benchmarkStandardLibrary(b *testing.B) {
	b.Run("op=decode", func(b *testing.B) { s.measure(b, s.Size(), s.standard.Decode) })
	b.Run("op=encode", func(b *testing.B) { s.measure(b, s.standard.Size(), s.standard.Encode) })
}

// Everything that is timed must work: a trial fails unless its message comes back.
func TestEveryBenchmarkRoundTrips(t *testing.T) {
	t.Parallel()
	for _, set := range sets {
		t.Run(set.name, func(t *testing.T) {
			if testing.Short() && set.name == "captures" {
				t.Skip("compiles large vendor modules")
			}
			for _, s := range set.load(t) {
				check(t, s.standard.Decode())
				for _, e := range s.encodings {
					s.trial(t, e)
				}
			}
		})
	}
}
