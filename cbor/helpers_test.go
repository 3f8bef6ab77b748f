package cbor_test

import (
	"testing"

	"github.com/ncwire/ncwire/cbor"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func newCodec(tb testing.TB, options cbor.Options) *cbor.Codec {
	tb.Helper()
	codec, err := cbor.NewCodec(options)
	check(tb, err)
	return codec
}
