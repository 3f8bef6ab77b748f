package fuzz

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	fxcbor "github.com/fxamacker/cbor/v2"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/xml"
)

func newCBOR(f *testing.F, options cbor.Options) *cbor.Codec {
	f.Helper()
	options.SIDs = yangtest.SIDs(f)
	codec, err := cbor.NewCodec(options)
	if err != nil {
		f.Fatal(err)
	}
	return codec
}

// FuzzCBOR checks the codecs' common property, that fxamacker/cbor accepts all
// that we do, and that a small window gives the same events or an error.
func FuzzCBOR(f *testing.F) {
	wide, names, narrow := newCBOR(f, cbor.Options{}), newCBOR(f, cbor.Options{Names: true}), newCBOR(f, cbor.Options{Window: 100})
	for _, text := range yangtest.Messages() {
		for _, codec := range []*cbor.Codec{wide, names} {
			f.Add(codectest.Encode(f, codec, codectest.Parse(f, text)))
		}
	}
	f.Add(yangtest.CBOR(f, "bf /top/target 82 /user 7f 'a' ff d82f /top/price d86d 9f a0 c4 82 20 c2 41 05 ff /top/alarms 82 05 4101 /top/anything d82c 'none' ff"))
	other, err := fxcbor.DecOptions{MaxNestedLevels: math.MaxUint16, MaxArrayElements: math.MaxInt32, MaxMapPairs: math.MaxInt32}.DecMode()
	if err != nil {
		f.Fatal(err)
	}
	property := codectest.NewProperty(wide, codectest.YANG)
	property.Types.YANG = yangtest.Schema(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		events, err := property.Check(t, data)
		if err != nil {
			return
		}
		if err := other.Wellformed(data); err != nil {
			t.Fatalf("what is not CBOR passes: %v", err)
		}
		if got, err := codectest.ReadAll(narrow.NewDecoder(bytes.NewReader(data))); err == nil {
			codectest.Same(t, events, got, codectest.Order)
		} else if !strings.Contains(err.Error(), "--window") {
			t.Fatalf("with a small window: %v", err)
		}
	})
}

// FuzzBinding checks that any XML comes back from the encodings that YANG
// drives, and that a window changes nothing unless it gives an error.
func FuzzBinding(f *testing.F) {
	for _, text := range yangtest.Messages() {
		f.Add([]byte(text), uint8(20))
	}
	text, wide := xml.NewCodec(xml.Options{Fragment: true}), newCBOR(f, cbor.Options{})
	var windows []*cbor.Codec
	for window := 1; window < 300; window += 1 + window/2 {
		windows = append(windows, newCBOR(f, cbor.Options{Window: window}))
	}
	reused := wide.NewEncoder(io.Discard)
	types := codectest.Types{YANG: yangtest.Schema(f)}
	f.Fuzz(func(t *testing.T, data []byte, window uint8) {
		events, err := codectest.ReadAll(text.NewDecoder(bytes.NewReader(data)))
		if err != nil {
			return
		}
		// Without comments, an element that holds only text is one event.
		events = codectest.Parse(t, codectest.XML(t, slices.DeleteFunc(events, func(ev ncwire.Event) bool { return ev.Kind > ncwire.Text })))
		wire := codectest.Encode(t, wide, events)
		types.Same(t, events, codectest.Parse(t, codectest.XML(t, codectest.Decode(t, wide, wire))), codectest.YANG)

		var out bytes.Buffer
		reused.Reset(&out)
		if err := codectest.WriteAll(reused, events); err != nil || !bytes.Equal(out.Bytes(), wire) {
			t.Fatalf("a reused encoder gave %x, %v, but a fresh one %x", &out, err, wire)
		}
		out.Reset()
		if err := codectest.WriteAll(windows[int(window)%len(windows)].NewEncoder(&out), events); err == nil {
			types.Same(t, events, codectest.Decode(t, wide, out.Bytes()), codectest.YANG)
		} else if !strings.Contains(err.Error(), "--window") {
			t.Fatalf("with a small window: %v", err)
		}
	})
}
