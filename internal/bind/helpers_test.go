// The binder is tested through CBOR, the codec that adds least to it.
package bind_test

import (
	"testing"

	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// newCodec returns a codec, by default for the modules of yangtest.
func newCodec(tb testing.TB, options cbor.Options) *cbor.Codec {
	tb.Helper()
	if options.Schema == nil {
		options.Schema = yangtest.Schema(tb)
	}
	codec, err := cbor.NewCodec(options)
	check(tb, err)
	return codec
}
