package cbor_test

import (
	"bytes"
	"os"
	"testing"

	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
)

// The golden files are what has been released: stored messages must stay readable.
func TestGoldenFiles(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile("testdata/edit.xml")
	check(t, err)
	events := codectest.Parse(t, text)
	for file, names := range map[string]bool{"testdata/edit.sid.cbor": false, "testdata/edit.names.cbor": true} {
		want, err := os.ReadFile(file)
		check(t, err)
		codec := newCodec(t, cbor.Options{Schema: yangtest.Schema(t), Names: names})
		if got := codectest.Encode(t, codec, events); !bytes.Equal(got, want) {
			t.Errorf("%s:\n got %x\nwant %x", file, got, want)
		}
		codectest.Same(t, events, codectest.Decode(t, codec, want), yangtest.Exact)
	}
}
