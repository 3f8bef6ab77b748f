package transcode_test

import (
	"bytes"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

// codecs holds the codec of every format.
type codecs map[transcode.Format]ncwire.Codec

func newCodecs(t *testing.T, schema *yang.Schema) codecs {
	t.Helper()
	config := transcode.Config{
		Schema: schema, XML: xml.Options{Fragment: true}, EXI: &exi.Options{Fragment: true, Preserve: exi.PreservePrefixes},
	}
	if schema != nil {
		config.EXI.Schema = grammar.FromYANG(schema)
	}
	all := codecs{}
	for _, format := range transcode.Formats() {
		codec, err := config.Codec(format)
		all[format] = codec
		if err != nil {
			t.Fatal(err)
		}
	}
	return all
}

// checkPairs converts a message from each format to each, and compares the data.
func (all codecs) checkPairs(t *testing.T, schema *yang.Schema, message string) {
	t.Helper()
	want := codectest.Parse(t, message)
	types := codectest.Types{YANG: schema}
	if schema != nil {
		types.XSD = xsd.NETCONF() // which types the envelope in EXI
	}
	checked := map[string]bool{} // most sources give a target the same bytes
	for from, source := range all {
		encoded := codectest.Encode(t, source, want)
		for to, target := range all {
			var out bytes.Buffer
			if err := transcode.Copy(target.NewEncoder(&out), source.NewDecoder(bytes.NewReader(encoded))); err != nil {
				t.Fatalf("%s to %s: %v\n%.3000s", from, to, err, message)
			}
			key := string(to) + out.String()
			if checked[key] {
				continue
			}
			checked[key] = true
			if diff := types.Diff(want, codectest.Decode(t, target, out.Bytes()), codectest.YANG); diff != "" {
				t.Fatalf("%s to %s: %s\n%.3000s", from, to, diff, message)
			}
		}
	}
}

func TestEveryPairOfFormatsKeepsTheCaptures(t *testing.T) {
	t.Parallel()
	bySchema := map[*yang.Schema]codecs{}
	for _, c := range sharedtest.Captures(t) {
		if testing.Short() && (len(c.XML) > 2000 || c.YANG != "" && c.YANG != "ietf") {
			continue
		}
		t.Run(c.File, func(t *testing.T) {
			schema := yangtest.CaptureSchema(t, c)
			if bySchema[schema] == nil {
				bySchema[schema] = newCodecs(t, schema)
			}
			bySchema[schema].checkPairs(t, schema, string(c.XML))
		})
	}
}

func TestEveryPairOfFormatsKeepsRandomData(t *testing.T) {
	t.Parallel()
	all, seeds := newCodecs(t, yangtest.Schema(t)), uint64(128)
	if len(all) != 7 {
		t.Fatalf("there are %d formats", len(all))
	}
	if testing.Short() {
		seeds = 32
	}
	for seed := range seeds {
		all.checkPairs(t, yangtest.Schema(t), yangtest.Random(t, seed, yangtest.Flaws(seed/8%4)))
	}
}

// Only XML and EXI cannot tell the string "true" from the boolean in a union.
func TestUnionsKeepTheirMember(t *testing.T) {
	t.Parallel()
	const message = `{"every:top":{"anything":"true"}}`
	all := newCodecs(t, yangtest.Schema(t))
	for _, format := range []transcode.Format{transcode.CBORSID, transcode.CBOR, transcode.GPB, transcode.Thrift} {
		encoded := codectest.Encode(t, all[format], codectest.Decode(t, all[transcode.JSON], []byte(message)))
		if got := codectest.Encode(t, all[transcode.JSON], codectest.Decode(t, all[format], encoded)); string(bytes.TrimSpace(got)) != message {
			t.Errorf("through %s, %s became %s", format, message, got)
		}
	}
}

func TestProtobufAndThriftAreAboutAsSmallAsCBOR(t *testing.T) {
	t.Parallel()
	for _, c := range sharedtest.Captures(t) {
		if !c.Bench || testing.Short() && c.YANG != "ietf" {
			continue
		}
		all, events := newCodecs(t, yangtest.CaptureSchema(t, c)), codectest.Parse(t, c.XML)
		cbor := len(codectest.Encode(t, all[transcode.CBORSID], events))
		for _, format := range []transcode.Format{transcode.GPB, transcode.Thrift} {
			if size := len(codectest.Encode(t, all[format], events)); 100*size > 115*cbor {
				t.Errorf("%s takes %d bytes as %s, and %d as cbor+sid", c.File, size, format, cbor)
			}
		}
	}
}
