package bench

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/yang"
)

// BenchmarkSchemaSize times a small edit in EXI with only its own modules
// loaded, and with a vendor's whole model beside them, which should cost nothing.
func BenchmarkSchemaSize(b *testing.B) {
	own := filepath.Join(sharedtest.ModuleRoot(b), "corpus", "yang")
	for _, vendor := range []string{"none", "nokia", "cisco-nx"} {
		b.Run("beside="+vendor, func(b *testing.B) {
			paths := []string{own}
			if vendor != "none" {
				paths = append(paths, sharedtest.Path(b, "yang", vendor))
			}
			encodings, err := loadEncodings(yang.Options{Paths: paths})
			check(b, err)
			edit := newSubject(b, compare.Corpus(corpus.Message{Kind: corpus.EditConfig, Size: 400})[0], encodings)
			multiples(b, []subject{edit}, slices.IndexFunc(encodings, func(e compare.Encoding) bool { return e.Name == "exi,yang" }))
		})
	}
}
