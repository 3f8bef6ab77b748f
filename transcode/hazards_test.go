package transcode_test

// These tests rule out faults that other EXI, YANG and NETCONF software has had.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/transcode"
)

func module(name, body string) string {
	return fmt.Sprintf(`module %s { namespace "urn:%[1]s"; prefix %[1]s; %s }`, name, body)
}

func codecOf(t *testing.T, format transcode.Format, config transcode.Config) ncwire.Codec {
	t.Helper()
	codec, err := config.Codec(format)
	check(t, err)
	return codec
}

func wantSame(t *testing.T, got []byte, want string) {
	t.Helper()
	if string(bytes.TrimSpace(got)) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDeclarationsAreNeitherDoubledNorLost(t *testing.T) {
	t.Parallel()
	eachFormat(t, transcode.Config{EXI: keepPrefixes}, func(t *testing.T, _ transcode.Format, codec ncwire.Codec) {
		for _, document := range []string{`<a xmlns="urn:x"/>`, `<t xmlns:p="urn:p">p:eth</t>`} {
			wantSame(t, convert(t, text, codec, convert(t, codec, text, []byte(document))), document)
		}
	})
}

func TestAReusedEncoderForgetsPrefixes(t *testing.T) {
	t.Parallel()
	eachFormat(t, transcode.Config{}, func(t *testing.T, _ transcode.Format, codec ncwire.Codec) {
		enc := codectest.FreshEncoder(codec, io.Discard)
		check(t, codectest.WriteAll(enc, codectest.Parse(t, `<p:a xmlns:p="urn:p"/>`)))
		var reused bytes.Buffer
		enc.Reset(&reused)
		check(t, codectest.WriteAll(enc, codectest.Parse(t, "<b/>")))
		if fresh := codectest.Encode(t, codec, codectest.Parse(t, "<b/>")); !bytes.Equal(reused.Bytes(), fresh) {
			t.Errorf("a reused encoder wrote %x, and a new one %x", reused.Bytes(), fresh)
		}
	})
}

func TestAnExternalEntityReachesNoFormat(t *testing.T) {
	t.Parallel()
	const document = `<!DOCTYPE a [<!ENTITY e SYSTEM "x.txt">]><a>&e;</a>`
	eachFormat(t, transcode.Config{}, func(t *testing.T, _ transcode.Format, codec ncwire.Codec) {
		err := transcode.Copy(codec.NewEncoder(io.Discard), text.NewDecoder(strings.NewReader(document)))
		if !errors.Is(err, ncwire.ErrMalformed) {
			t.Errorf("got %v", err)
		}
	})
}

// withModules gives every format the schema of the modules.
func withModules(t *testing.T, texts ...string) transcode.Config {
	t.Helper()
	schema := yangtest.Load(t, texts...)
	return transcode.Config{Schema: schema, StrictSchema: true}
}

func TestANodeAddedOnOneSideIsNeverMisread(t *testing.T) {
	t.Parallel()
	const a, b, document = "leaf a { type empty; }", "leaf b { type empty; }", `<b xmlns="urn:m"/>`
	receiver := withModules(t, module("m", a+b))
	eachFormat(t, withModules(t, module("m", b)), func(t *testing.T, format transcode.Format, sender ncwire.Codec) {
		got, err := codectest.ReadAll(codecOf(t, format, receiver).NewDecoder(bytes.NewReader(convert(t, sender, text, []byte(document)))))
		if slices.Contains([]transcode.Format{transcode.XML, transcode.JSON, transcode.CBOR}, format) { // these spell names out
			check(t, err)
			codectest.Same(t, codectest.Parse(t, document), got, codectest.Prefixes)
		} else if !errors.Is(err, ncwire.ErrSchema) {
			t.Errorf("got %v, %v", got, err)
		}
	})
}

func TestTheOrderOfLoadingDoesNotMatter(t *testing.T) {
	t.Parallel()
	const document = `<x xmlns="urn:b">1</x>`
	a, b := module("a", "leaf x { type string; }"), module("b", "leaf x { type int8; }")
	receiver := withModules(t, b, a)
	eachFormat(t, withModules(t, a, b), func(t *testing.T, format transcode.Format, sender ncwire.Codec) {
		got := codectest.Decode(t, codecOf(t, format, receiver), convert(t, sender, text, []byte(document)))
		codectest.Same(t, codectest.Parse(t, document), got, codectest.Prefixes)
	})
}

func TestALeafFromAModuleWithoutSIDs(t *testing.T) {
	t.Parallel()
	const document = `<c xmlns="urn:m"><x>1</x><y xmlns="urn:vendor">2</y></c>`
	config := withModules(t, module("m", "container c { choice ch { case k { leaf x { type int8; } } } }"),
		module("vendor", "import m { prefix m; } augment /m:c { leaf y { type int8; } }"))
	for _, path := range []string{"/m:c/x", "/m:c/ch/k/x"} {
		file := &sid.File{Module: "m", Items: []sid.Item{
			{Namespace: sid.Data, Identifier: "/m:c", SID: 10}, {Namespace: sid.Data, Identifier: path, SID: 11},
		}}
		for _, noDerive := range []bool{false, true} {
			var err error
			config.SIDs, err = sid.NewTable(config.Schema, sid.Options{Files: []*sid.File{file}, NoDerive: noDerive})
			check(t, err)
			codec := codecOf(t, transcode.CBORSID, config)
			wire := convert(t, codec, text, []byte(document))
			wantSame(t, convert(t, text, codec, wire), document)
			if noDerive {
				wantSame(t, wire, "\xa1\x0a\xa2\x01\x01\x68vendor:y\x02")
			}
		}
	}
}

func TestBitsReachJSONByName(t *testing.T) {
	t.Parallel()
	config := withModules(t, module("m", "leaf x { type bits { bit up; } }"))
	wantSame(t, convert(t, codecOf(t, transcode.JSON, config), codecOf(t, transcode.CBOR, config), []byte("\xa1\x63m:x\x41\x01")), `{"m:x":"up"}`)
}

func TestManySmallCompressedDocuments(t *testing.T) {
	if testing.Short() {
		t.Skip("compresses 200,000 documents")
	}
	codec := codecOf(t, transcode.EXI, transcode.Config{EXI: &exi.Options{Alignment: exi.Compressed}})
	enc, events := codec.NewEncoder(nil), codectest.Parse(t, "<a>1</a>")
	total := allocated(func() {
		for range 200_000 {
			enc.Reset(io.Discard)
			if err := codectest.WriteAll(enc, events); err != nil {
				t.Fatal(err)
			}
		}
	})
	if total > 16<<20 && !codectest.Race { // the race detector makes pools drop what they hold
		t.Errorf("they allocate %d bytes", total)
	}
}

// The time is the benchmarks' to measure, on the corpus message Unique.
func TestAMillionDistinctValues(t *testing.T) {
	if testing.Short() {
		t.Skip("encodes 36 MB")
	}
	const count, size = 1_000_000, 36
	enc := codecOf(t, transcode.EXI, transcode.Config{EXI: &exi.Options{}}).NewEncoder(io.Discard)
	check(t, enc.Write(&ncwire.Event{Kind: ncwire.Start, Name: ncwire.NewName("", "list")}))
	leaf, value := ncwire.Event{Kind: ncwire.Leaf, Name: ncwire.NewName("", "id")}, bytes.Repeat([]byte("0"), size)
	total := allocated(func() {
		for i := range count {
			for place := range 5 {
				value[size-1-place] = 'a' + byte(i>>(4*place)&15)
			}
			leaf.Value = ncwire.TextValue(value)
			if err := enc.Write(&leaf); err != nil {
				t.Fatal(err)
			}
		}
	})
	check(t, codectest.WriteAll(enc, []ncwire.Event{{Kind: ncwire.End}}))
	if total > 10*count*size {
		t.Errorf("%d bytes of values allocate %d", count*size, total)
	}
}
