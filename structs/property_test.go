package structs_test

import (
	"flag"
	"slices"
	"sync"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/tagtest"
)

var (
	firstSeed = flag.Uint64("property.first", 0, "the first seed of the property tests")
	seedCount = flag.Uint64("property.count", 1500, "how many seeds the property tests take")
)

// commonForms must be met both in reading and in writing.
var commonForms = []string{
	",attr", ",chardata", ",cdata", ",any", ",any,attr", ",innerxml", ",comment",
	"path", "namespace", "attr namespace", "omitted", "XMLName", "embedded", "embedded pointer",
	"ptr", "slice", "bytes", "string", "bool", "float32", "float64",
	"int", "int8", "int16", "int32", "int64", "uint", "uint8", "uint16", "uint32", "uint64", "uintptr",
	"Time", "Name", "Attr", "level", "note", "words", "flag", "recorder", "delegate", "stamp",
	"tree", "open", "named", "embedsHidden",
	"a broken message", "a method's error", "a TagPathError", "another error",
}

// checkSeeds stops at the first few differences, since each takes long to shrink.
func checkSeeds(t *testing.T, check func(testing.TB, tagtest.Case)) {
	t.Helper()
	failures := &countingT{T: t}
	count := *seedCount
	if testing.Short() {
		count /= 5
	}
	for i := range count {
		check(failures, tagtest.NewCase(*firstSeed+i))
		if failures.count >= 8 {
			t.FailNow()
		}
	}
}

type countingT struct {
	*testing.T
	count int
}

func (t *countingT) Error(args ...any) {
	t.Helper()
	t.count++
	t.T.Error(args...)
}

func checkMet(t *testing.T, met tagtest.Forms, forms ...string) {
	t.Helper()
	t.Log(met)
	if testing.Short() {
		return // the rarest forms need all the seeds
	}
	for _, form := range slices.Concat(commonForms, forms) {
		if met[form] == 0 {
			t.Errorf("no case met %q", form)
		}
	}
}

func TestPropertyReadsAsEncodingXML(t *testing.T) {
	t.Parallel()
	checker := tagtest.NewChecker(t)
	checkSeeds(t, checker.CheckRead)
	checkMet(t, checker.Read, "prefilled", "a range error", "a syntax error", "an UnmarshalError", "no element",
		"exi uint", "cbor+sid uint", "cbor int", "json uint", "gpb uint", "thrift int",
		"typed events bool", "typed events decimal", "typed events binary", "typed events qname")
}

func TestPropertyWritesAsEncodingXML(t *testing.T) {
	t.Parallel()
	checker := tagtest.NewChecker(t)
	checkSeeds(t, checker.CheckWrite)
	checkMet(t, checker.Written, "interface", "array", "an UnsupportedTypeError",
		"transcode.Marshal to exi", "transcode.Marshal to cbor+sid", "transcode.Marshal to gpb", "transcode.Marshal to json")
}

// Goroutines share a type's plans, and what those learn from the first messages.
func TestPropertyHoldsWhileTypesAreShared(t *testing.T) {
	t.Parallel()
	const unusedSeeds, count = 1 << 32, 40
	var checkers sync.WaitGroup
	for range 4 {
		checker := tagtest.NewChecker(t)
		checkers.Go(func() {
			for i := range uint64(count) {
				c := tagtest.NewCase(unusedSeeds + i)
				checker.CheckRead(t, c)
				checker.CheckWrite(t, c)
			}
		})
	}
	checkers.Wait()
}
