package bench

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/transcode"
)

func corpusSubject(tb testing.TB, m corpus.Message) subject {
	return newSubject(tb, compare.Corpus(m)[0], corpusEncodings(tb))
}

func eachMainEncoding(b *testing.B, run func(b *testing.B, index int, e compare.Encoding)) {
	for i, e := range corpusEncodings(b) {
		if isMain(e) {
			b.Run("format="+e.Name, func(b *testing.B) { run(b, i, e) })
		}
	}
}

// BenchmarkSmall reports multiples of T for a reply of about 400 bytes, where
// the fixed cost of a message shows.
func BenchmarkSmall(b *testing.B) {
	s := corpusSubject(b, corpus.Message{Kind: corpus.ACLs, Size: 400})
	eachMainEncoding(b, func(b *testing.B, index int, _ compare.Encoding) { multiples(b, []subject{s}, index) })
}

// BenchmarkLarge reports the time for a byte of XML at 10 MB and at 100 MB, and
// their ratio. The kind "unique" never repeats a value, so string tables grow
// all the way. Such messages are streamed, not held as events.
func BenchmarkLarge(b *testing.B) {
	for _, kind := range []corpus.Kind{corpus.Routes, corpus.Unique} {
		b.Run("message="+kind.String(), func(b *testing.B) {
			messages := [][]byte{corpus.Message{Kind: kind, Size: 10e6}.Bytes(), corpus.Message{Kind: kind, Size: 100e6}.Bytes()}
			eachMainEncoding(b, func(b *testing.B, _ int, e compare.Encoding) { large(b, e.Codec, messages) })
		})
	}
}

func large(b *testing.B, codec ncwire.Codec, messages [][]byte) {
	source, enc, dec := corpusEncodings(b)[0].Codec.NewDecoder(nil), codec.NewEncoder(nil), codec.NewDecoder(nil)
	var convert, decode [2]compare.Timer
	for i, message := range messages {
		var wire bytes.Buffer
		convert[i].Work = func() error {
			wire.Reset()
			source.Reset(bytes.NewReader(message))
			enc.Reset(&wire)
			return transcode.Copy(enc, source)
		}
		decode[i].Work = func() (err error) {
			dec.Reset(bytes.NewReader(wire.Bytes()))
			for ev := new(ncwire.Event); err == nil; {
				err = dec.Next(ev)
			}
			if errors.Is(err, io.EOF) {
				return nil
			}
			return err
		}
	}
	for b.Loop() {
		for i := range messages {
			check(b, errors.Join(convert[i].Sample(), decode[i].Sample()))
		}
	}
	b.ReportMetric(0, "ns/op")
	for name, timers := range map[string][2]compare.Timer{"from-xml": convert, "decode": decode} {
		var perByte [2]float64
		for i, message := range messages {
			perByte[i] = timers[i].Best() / float64(len(message))
			b.ReportMetric(perByte[i], fmt.Sprintf("%s-%dMB-ns/B", name, len(message)/1e6))
		}
		b.ReportMetric(perByte[1]/perByte[0], name+"-growth")
	}
}

// BenchmarkParallel reports the throughput of two goroutines that share a Codec,
// as a multiple of one's. It needs two idle cores.
func BenchmarkParallel(b *testing.B) {
	s := corpusSubject(b, corpus.Message{Kind: corpus.Interfaces, Size: 100_000})
	eachMainEncoding(b, func(b *testing.B, _ int, e compare.Encoding) {
		trials := []*compare.Trial{s.trial(b, e), s.trial(b, e)}
		one, two := time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
		for b.Loop() {
			one, two = min(one, together(b, trials[:1])), min(two, together(b, trials))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(2*float64(one)/float64(two), "speedup")
	})
}

// together returns how long the trials take, each on its own goroutine.
func together(b *testing.B, trials []*compare.Trial) time.Duration {
	const roundTrips = 50 // enough to hide the start of a goroutine
	var group sync.WaitGroup
	start := time.Now()
	for _, trial := range trials {
		group.Go(func() {
			for range roundTrips {
				if err := errors.Join(trial.Encode(), trial.Decode()); err != nil {
					b.Error(err)
				}
			}
		})
	}
	group.Wait()
	return time.Since(start)
}
