package bench

import (
	"bytes"
	"errors"
	"path"
	"strings"
	"sync"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// A subject is a message with the encodings that its YANG gives.
type subject struct {
	*compare.Input
	encodings []compare.Encoding
	workload  *compare.Workload
	standard  *compare.Standard
}

func newSubject(tb testing.TB, in *compare.Input, encodings []compare.Encoding) subject {
	w, err := compare.NewWorkload(in, encodings)
	check(tb, err)
	standard, err := compare.NewStandard(in)
	check(tb, err)
	return subject{in, encodings, w, standard}
}

func (s subject) trial(tb testing.TB, e compare.Encoding) *compare.Trial {
	trial, err := s.workload.Trial(e)
	if err != nil {
		tb.Fatalf("%s as %s: %v", s.Name, e.Name, err)
	}
	return trial
}

// loadEncodings returns those of `ncwire bench`, and then EXI with nothing
// preserved, which is how other implementations are measured.
func loadEncodings(options yang.Options) ([]compare.Encoding, error) {
	schema, err := yang.Load(options)
	if err != nil {
		return nil, err
	}
	encodings, err := compare.Encodings(transcode.Config{Schema: schema}, false)
	bare, bareErr := exi.NewCodec(exi.Options{})
	return append(encodings, compare.Encoding{
		Name: "exi,no-prefixes", Format: transcode.EXI, Codec: bare, Fidelity: compare.SameTextUnbound,
	}), errors.Join(err, bareErr)
}

var loadCorpusEncodings = sync.OnceValues(func() ([]compare.Encoding, error) { return loadEncodings(yang.Options{FS: corpus.YANG()}) })

func corpusEncodings(tb testing.TB) []compare.Encoding {
	encodings, err := loadCorpusEncodings()
	check(tb, err)
	return encodings
}

// isMain tells the encodings whose speed the project states from the rarer
// modes of EXI.
func isMain(e compare.Encoding) bool {
	return !strings.Contains(e.Name, "aligned") && !strings.Contains(e.Name, "compress")
}

var sets = []struct {
	name string
	load func(testing.TB) []subject
}{{"corpus", corpusSubjects}, {"captures", captureSubjects}}

func corpusSubjects(tb testing.TB) (subjects []subject) {
	for _, in := range compare.Corpus(corpus.Standard()...) {
		subjects = append(subjects, newSubject(tb, in, corpusEncodings(tb)))
	}
	return subjects
}

func captureInput(tb testing.TB, c sharedtest.Capture) *compare.Input {
	in := &compare.Input{Name: strings.TrimSuffix(path.Base(c.File), ".xml")}
	check(tb, in.Add(bytes.NewReader(c.XML), ncwire.Limits{}))
	return in
}

func captureSubjects(tb testing.TB) (subjects []subject) {
	for _, c := range sharedtest.Captures(tb) {
		if !c.Bench {
			continue
		}
		encodings, err := loadEncodings(yang.Options{Paths: []string{sharedtest.Path(tb, "yang", c.YANG)}, Modules: c.Modules})
		check(tb, err)
		subjects = append(subjects, newSubject(tb, captureInput(tb, c), encodings))
	}
	return subjects
}

var operations = []struct {
	name string
	run  func(*compare.Trial) error
}{{"decode", (*compare.Trial).Decode}, {"encode", (*compare.Trial).Encode}, {"from-xml", (*compare.Trial).Convert}}
