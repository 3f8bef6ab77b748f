package bench

import (
	"bytes"
	stdxml "encoding/xml"
	"errors"
	"io"
	"testing"

	"github.com/ncwire/ncwire/internal/compare"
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
						b.Run("format=xml+"+c.Name(), func(b *testing.B) { s.benchmark(b, s.encodings[0], c) })
					}
					for _, e := range s.encodings {
						b.Run("format="+e.Name, func(b *testing.B) { s.benchmark(b, e, nil) })
					}
				})
			}
		})
	}
}

func (s subject) benchmark(b *testing.B, e compare.Encoding, c compare.Compressor) {
	trial := s.trial(b, e, c)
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
	b.Run("op=decode", func(b *testing.B) { s.measure(b, s.Size(), s.tokenize) })
	b.Run("op=encode", func(b *testing.B) {
		tokens := rawTokens(b, s.Messages[0])
		var out bytes.Buffer
		enc := stdxml.NewEncoder(&out)
		write := func() error {
			out.Reset()
			for _, token := range tokens {
				if err := enc.EncodeToken(token); err != nil {
					return err
				}
			}
			return enc.Flush()
		}
		check(b, write())
		s.measure(b, int64(out.Len()), write)
	})
}

// rawTokens keeps prefixes as part of the names. Given namespaces, encoding/xml
// would declare one on every element, and so do more work than it has to.
func rawTokens(tb testing.TB, message []byte) (tokens []stdxml.Token) {
	join := func(name stdxml.Name) stdxml.Name {
		if name.Space == "" {
			return name
		}
		return stdxml.Name{Local: name.Space + ":" + name.Local}
	}
	for dec := stdxml.NewDecoder(bytes.NewReader(message)); ; {
		token, err := dec.RawToken()
		if errors.Is(err, io.EOF) {
			return tokens
		}
		check(tb, err)
		switch t := stdxml.CopyToken(token).(type) {
		case stdxml.StartElement:
			for i := range t.Attr {
				t.Attr[i].Name = join(t.Attr[i].Name)
			}
			tokens = append(tokens, stdxml.StartElement{Name: join(t.Name), Attr: t.Attr})
		case stdxml.EndElement:
			tokens = append(tokens, stdxml.EndElement{Name: join(t.Name)})
		default:
			tokens = append(tokens, t)
		}
	}
}

// Everything that is timed must work: a trial fails unless its message comes back.
func TestEveryBenchmarkRoundTrips(t *testing.T) {
	for _, set := range sets {
		t.Run(set.name, func(t *testing.T) {
			if testing.Short() && set.name == "captures" {
				t.Skip("compiles large vendor modules")
			}
			for _, s := range set.load(t) {
				check(t, s.tokenize())
				for _, e := range s.encodings {
					s.trial(t, e, nil)
				}
			}
		})
	}
}
