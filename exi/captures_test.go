package exi_test

import (
	"slices"
	"testing"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

const preserveAll = exi.PreserveComments | exi.PreservePIs | exi.PreserveDTD | exi.PreservePrefixes

func TestCapturesSurvive(t *testing.T) {
	t.Parallel()
	for _, c := range sharedtest.Captures(t) {
		t.Run(c.File, func(t *testing.T) {
			events := mustDecode(t, xmlCodec, c.XML)
			for _, schema := range []*grammar.Schema{nil, grammar.NETCONF()} {
				for _, alignment := range alignments {
					codec := newCodec(t, exi.Options{Schema: schema, Alignment: alignment, Preserve: preserveAll, KeepWhitespace: true})
					codectest.Same(t, events, mustDecode(t, codec, mustEncode(t, codec, events)), 0)
				}
			}
		})
	}
}

func TestStreamsOfEXIficientDecode(t *testing.T) {
	t.Parallel()
	type stream struct {
		Capture, Profile, Schema string
		Preserve                 []string
		SchemaIDInHeader         bool `json:"schema_id_in_header"`
		EXI                      []byte
	}
	for _, s := range sharedtest.Lines[stream](t, "exi-netconf", "streams.jsonl") {
		t.Run(s.Profile+"/"+s.Capture, func(t *testing.T) {
			var options exi.Options
			if s.Schema == "base:1.1" && !s.SchemaIDInHeader {
				options.Schema = grammar.NETCONF()
			}
			if !slices.Contains(s.Preserve, "prefixes") {
				t.Fatal("the stream has no prefixes to compare")
			}
			want := mustDecode(t, xmlCodec, sharedtest.Read(t, "captures", s.Capture))
			c := comparison{preserve: preserveOf(s.Preserve), looseSpace: s.Schema == "base:1.1", typed: s.Schema == "base:1.1"}
			if err := c.diff(mustDecode(t, newCodec(t, options), s.EXI), want); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestCompressionIsAsSmallAsEXIficient(t *testing.T) {
	t.Parallel()
	const exificient = 7063
	events := mustDecode(t, xmlCodec, sharedtest.Read(t, "captures", "cisco-xr/ipv4-bgp-oper_bgp.xml"))
	if size := len(mustEncode(t, newCodec(t, exi.Options{Alignment: exi.Compressed}), events)); size > exificient*102/100 {
		t.Errorf("%d bytes, against %d", size, exificient)
	}
}
