package fuzz

import (
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/tagtest"
)

// FuzzStructs checks that any document is stored in a random type, and a value
// of that type written, as encoding/xml does it. The seed is small because
// reflect never frees a type.
func FuzzStructs(f *testing.F) {
	for seed := range uint16(64) {
		f.Add(seed, tagtest.NewCase(uint64(seed)).Document)
	}
	checker := tagtest.NewChecker(f)
	f.Fuzz(func(t *testing.T, seed uint16, document string) {
		c := tagtest.NewCase(uint64(seed))
		c.Document = document
		checker.CheckRead(t, c)
		checker.CheckWrite(t, c)
	})
}
