package bench

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/yang"
)

// Only small messages are mixed: a large one soon teaches a coder all that the
// last message could have, and would outweigh the rest.
const largestMixed = 16_000

var mixes = []struct {
	name string
	load func(testing.TB) ([]*compare.Input, []compare.Encoding)
}{{"corpus", corpusMix}, {"ietf", ietfMix}, {"vendors", vendorMix}}

// corpusMix has every kind of message in several sizes, no two with the same values.
func corpusMix(tb testing.TB) ([]*compare.Input, []compare.Encoding) {
	var messages []corpus.Message
	for _, m := range corpus.Standard() {
		for m.Size = largestMixed / 2; m.Size >= 250; m.Size /= 2 {
			m.Seed++
			messages = append(messages, m)
		}
	}
	return compare.Corpus(messages...), corpusEncodings(tb)
}

// ietfMix has the captures that one set of modules describes.
func ietfMix(tb testing.TB) (inputs []*compare.Input, _ []compare.Encoding) {
	options := yang.Options{Paths: []string{sharedtest.Path(tb, "yang", "ietf")}}
	for _, c := range sharedtest.Captures(tb) {
		if in := captureInput(tb, c); c.YANG == "ietf" && in.Size() <= largestMixed {
			inputs = append(inputs, in)
			options.Modules = append(options.Modules, c.Modules...)
		}
	}
	options.Modules = slices.Compact(slices.Sorted(slices.Values(options.Modules)))
	encodings, err := loadEncodings(options)
	check(tb, err)
	return inputs, encodings
}

// vendorMix has the captures of every vendor, for the encodings that need no YANG.
func vendorMix(tb testing.TB) (inputs []*compare.Input, _ []compare.Encoding) {
	for _, c := range sharedtest.Captures(tb) {
		if in := captureInput(tb, c); in.Size() <= largestMixed {
			inputs = append(inputs, in)
		}
	}
	return inputs, slices.DeleteFunc(slices.Clone(corpusEncodings(tb)), func(e compare.Encoding) bool { return e.Typed })
}

// A mix is some messages, each on its own and all together in a shuffled order.
type mix struct {
	each     []subject
	shuffled subject
}

func newMix(tb testing.TB, inputs []*compare.Input, encodings []compare.Encoding) (m mix) {
	all := &compare.Input{Name: "the mix"}
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(len(inputs)) {
		m.each, all.Messages = append(m.each, newSubject(tb, inputs[i], encodings)), append(all.Messages, inputs[i].Messages...)
	}
	m.shuffled = newSubject(tb, all, encodings)
	return m
}

// uses are the ways to use coders. The subjects of each cover a mix once.
var uses = []struct {
	name  string
	split func(mix) []subject
	fresh bool
}{
	{"repeated", func(m mix) []subject { return m.each }, false},
	{"shuffled", func(m mix) []subject { return []subject{m.shuffled} }, false},
	{"new", func(m mix) []subject { return []subject{m.shuffled} }, true},
}

// BenchmarkMix reports multiples of T for the same messages when a reused coder
// repeats each, when it takes them shuffled, and when each gets a new coder.
// The fastest samples miss most of the garbage collection that new coders cause,
// and that T causes too.
func BenchmarkMix(b *testing.B) {
	for _, set := range mixes {
		b.Run("set="+set.name, func(b *testing.B) {
			inputs, encodings := set.load(b)
			m := newMix(b, inputs, encodings)
			for _, e := range slices.DeleteFunc(slices.Clone(encodings), func(e compare.Encoding) bool { return !isMain(e) }) {
				for _, use := range uses {
					b.Run("format="+e.Name+"/coder="+use.name, func(b *testing.B) { totalMultiples(b, use.split(m), e, use.fresh) })
				}
			}
		})
	}
}

// totalMultiples divides the sum of the subjects' T by the sum of their times.
func totalMultiples(b *testing.B, subjects []subject, e compare.Encoding, fresh bool) {
	var races []race
	messages := 0
	for _, s := range subjects {
		trial := s.trial(b, e)
		if fresh {
			trial = trial.Fresh()
		}
		races, messages = append(races, newRace(s, trial)), messages+len(s.Messages)
	}
	runRaces(b, races)
	for i, op := range operations {
		var t, ours float64
		for _, r := range races {
			t, ours = t+r.t.Best(), ours+r.operations[i].Best()
		}
		b.ReportMetric(t/ours, op.name+"-xT")
	}
	b.ReportMetric(float64(messages), "messages")
}

// What one message leaves in a coder must not harm the next.
func TestEveryMixRoundTrips(t *testing.T) {
	t.Parallel()
	for _, set := range mixes {
		t.Run(set.name, func(t *testing.T) {
			inputs, encodings := set.load(t)
			s := newMix(t, inputs, encodings).shuffled
			for _, e := range encodings {
				if !isMain(e) {
					continue
				}
				fresh := s.trial(t, e).Fresh()
				for _, op := range operations {
					check(t, op.run(fresh))
				}
			}
		})
	}
}
