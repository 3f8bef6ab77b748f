package exi_test

import (
	"bytes"
	"compress/flate"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/xml"
)

// A w3cCase is a document of the W3C EXI test suite under one set of options,
// with the streams that other implementations made of it.
type w3cCase struct {
	ID, Group, Input, Schema string
	Options                  w3cOptions
	Refs                     []struct {
		By  []string
		EXI []byte
	}
	Expect struct {
		Encode, Decode string
		HeaderBytes    int    `json:"header_bytes"`
		OrRoundTrip    string `json:"or_round_trip"`
		LooseSpace     bool   `json:"loose_space"`
	}
}

type w3cOptions struct {
	Alignment                           string
	Preserve                            []string
	Strict, Fragment, Canonical, Cookie bool
	HeaderOptions                       bool        `json:"header_options"`
	UTCTime                             bool        `json:"utc_time"`
	SchemaID                            string      `json:"schema_id"`
	BlockSize                           int         `json:"block_size"`
	ValueMaxLength                      *int        `json:"value_max_length"`
	ValuePartitionCapacity              *int        `json:"value_partition_capacity"`
	SelfContained                       []string    `json:"self_contained"`
	DatatypeMap                         [][2]string `json:"datatype_map"`
}

var alignmentNames = []string{"bit-packed", "byte-aligned", "pre-compression", "compressed"}

func preserveOf(names []string) (p exi.Preserve) {
	for _, name := range names {
		p |= 1 << slices.Index([]string{"comments", "pis", "dtd", "prefixes", "lexical-values"}, name)
	}
	return p
}

func clarkName(s string) ncwire.Name {
	space, local, _ := strings.Cut(s[1:], "}")
	return ncwire.NewName(space, local)
}

func (w *w3cOptions) options(schema *grammar.Schema) exi.Options {
	o := exi.Options{
		Alignment: exi.Alignment(slices.Index(alignmentNames, w.Alignment)), Preserve: preserveOf(w.Preserve),
		Strict: w.Strict, Fragment: w.Fragment, Canonical: w.Canonical, Cookie: w.Cookie, UTCTime: w.UTCTime,
		HeaderOptions: w.HeaderOptions, Schema: schema, SchemaID: w.SchemaID, BlockSize: w.BlockSize,
		ValueMaxLength: w.ValueMaxLength, ValuePartitionCapacity: w.ValuePartitionCapacity,
	}
	if w.SchemaID == "builtin" {
		o.Schema = grammar.Builtin()
		o.SchemaID = ""
	}
	for _, name := range w.SelfContained {
		o.SelfContained = append(o.SelfContained, clarkName(name))
	}
	for _, pair := range w.DatatypeMap {
		o.DatatypeMap = append(o.DatatypeMap, exi.DatatypeMapping{Type: clarkName(pair[0]), Representation: clarkName(pair[1])})
	}
	return o
}

func TestW3CSuite(t *testing.T) {
	t.Parallel()
	schemas := map[string]*grammar.Schema{"": nil}
	for _, c := range sharedtest.Lines[w3cCase](t, "w3c-exi", "cases.jsonl") {
		if _, ok := schemas[c.Schema]; !ok {
			schema, err := grammar.LoadXSD(sharedtest.Path(t, "w3c-exi", c.Schema))
			if err != nil {
				t.Fatal(err)
			}
			schemas[c.Schema] = schema
		}
		t.Run(c.ID, func(t *testing.T) { c.run(t, schemas[c.Schema]) })
	}
}

func (c *w3cCase) run(t *testing.T, schema *grammar.Schema) {
	options := c.Options.options(schema)
	source := xml.NewCodec(xml.Options{Fragment: options.Fragment, EntityRefs: true})
	input := mustDecode(t, source, sharedtest.Read(t, "w3c-exi", c.Input))
	if options.Preserve&exi.PreserveDTD == 0 {
		for i := range input {
			if input[i].Kind == ncwire.EntityRef {
				entity := sharedtest.Read(t, "w3c-exi", c.Input, "..", "er-entity.xml")
				input[i] = ncwire.Event{Kind: ncwire.Text, Value: ncwire.TextValue(entity)}
			}
		}
	}
	reader := newCodec(t, options)
	if options.HeaderOptions {
		reader = newCodec(t, exi.Options{Schema: schema})
	}
	comparison := comparison{
		preserve: options.Preserve, typed: c.Expect.Decode == "typed", looseSpace: c.Expect.LooseSpace,
		ignoreAnyType: c.Group == "profile",
	}
	check := func(stream []byte) error {
		got, err := decode(reader, stream)
		if err != nil {
			return err
		}
		return comparison.diff(got, input)
	}

	for _, ref := range c.Refs {
		// Some references call themselves a preview version.
		ref.EXI[len(ref.EXI)-len(bytes.TrimPrefix(ref.EXI, []byte("$EXI")))] &= 0xe0
		if err := check(ref.EXI); err != nil {
			t.Errorf("decoding the stream of %v: %v", ref.By, err)
		}
	}
	if c.Expect.Encode == "none" {
		return
	}
	stream := mustEncode(t, newCodec(t, options), input)
	if err := check(stream); err != nil {
		t.Errorf("decoding our stream: %v", err)
	}
	got := c.comparable(stream)
	for _, ref := range c.Refs {
		if got == c.comparable(ref.EXI) {
			return
		}
	}
	if c.Expect.OrRoundTrip == "" || stream[0] != c.Refs[0].EXI[0] {
		t.Errorf("our stream equals no reference:\n got %.400s\nwant %.400s", got, c.comparable(c.Refs[0].EXI))
	}
}

// comparable prints a stream, with each DEFLATE stream in it inflated.
func (c *w3cCase) comparable(stream []byte) string {
	if c.Expect.Encode != "inflated" {
		return fmt.Sprintf("%x", stream)
	}
	n := min(c.Expect.HeaderBytes, len(stream))
	parts, rest := [][]byte{stream[:n]}, bytes.NewReader(stream[n:])
	for rest.Len() > 0 {
		part, err := io.ReadAll(flate.NewReader(rest))
		if err != nil {
			return fmt.Sprintf("%x, which does not inflate: %v", stream, err)
		}
		parts = append(parts, part)
	}
	return fmt.Sprintf("%x", parts)
}
