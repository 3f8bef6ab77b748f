package exi_test

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
)

// A declaration that has passed its check vouches neither for a second one on the
// same element, nor for another of the same length.
func TestRememberedDeclarationsHideNoFault(t *testing.T) {
	t.Parallel()
	declaring := func(namespaces ...ncwire.Namespace) []ncwire.Event {
		return []ncwire.Event{{Kind: ncwire.Leaf, Name: ncwire.NewName("", "a"), Namespaces: namespaces}}
	}
	sound := ncwire.Namespace{Prefix: "p", URI: "urn:x"}
	enc := newCodec(t, exi.Options{Preserve: exi.PreservePrefixes}).NewEncoder(nil)
	for words, faulty := range map[string][]ncwire.Event{
		"declared twice":     declaring(sound, sound),
		"not a valid prefix": declaring(ncwire.Namespace{Prefix: "1", URI: "urn:x"}),
		"does not allow":     declaring(ncwire.Namespace{Prefix: "p", URI: "urn:\x01"}),
	} {
		enc.Reset(io.Discard)
		if err := feed(enc, declaring(sound)); err != nil {
			t.Fatal(err)
		}
		// The second round shows that a fault is not remembered as sound.
		for range 2 {
			enc.Reset(io.Discard)
			if err := feed(enc, faulty); err == nil || !strings.Contains(err.Error(), words) {
				t.Errorf("got %v, want %q", err, words)
			}
		}
	}
}

func TestLargeBuffersStayWhileInUse(t *testing.T) {
	skipLarge(t)
	if codectest.Race {
		t.Skip("the race detector allocates")
	}
	message := []ncwire.Event{{Kind: ncwire.Leaf, Name: ncwire.NewName("", "a"), Value: ncwire.StringValue(strings.Repeat("x", 5<<20))}}
	for _, alignment := range []exi.Alignment{exi.BitPacked, exi.PreCompression} {
		codec := newCodec(t, exi.Options{Alignment: alignment})
		enc := codec.NewEncoder(nil)
		dec := codec.NewDecoder(nil)
		var stream bytes.Buffer
		var ev ncwire.Event
		allocations := testing.AllocsPerRun(2, func() {
			stream.Reset()
			enc.Reset(&stream)
			err := feed(enc, message)
			dec.Reset(&stream)
			for err == nil {
				err = dec.Next(&ev)
			}
			if !events.AtEnd(err) {
				t.Fatal(err)
			}
		})
		if allocations > 0 {
			t.Errorf("%s: %v allocations", alignmentNames[alignment], allocations)
		}
	}
}
