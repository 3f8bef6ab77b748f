package json_test

import (
	"bytes"
	stdjson "encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/json"
)

func TestIndentedContract(t *testing.T) {
	codectest.Contract{
		New:      func(limits ncwire.Limits) ncwire.Codec { return shop(json.Options{Indent: true, Limits: limits}) },
		Ignore:   codectest.YANG,
		Messages: []string{string(must(os.ReadFile("testdata/edit.xml")))},
	}.Run(t)
}

func TestGoldenFile(t *testing.T) {
	t.Parallel()
	events, want := codectest.Parse(t, must(os.ReadFile("testdata/edit.xml"))), must(os.ReadFile("testdata/edit.json"))
	if diff := cmp.Diff(string(want), string(codectest.Encode(t, shop(json.Options{Indent: true}), events))); diff != "" {
		t.Errorf("indented, -want +got:\n%s", diff)
	}
	var compact bytes.Buffer
	if err := stdjson.Compact(&compact, want); err != nil {
		t.Fatal(err)
	}
	if got := codectest.Encode(t, shop(json.Options{}), events); !bytes.Equal(got, compact.Bytes()) {
		t.Errorf("got  %s\nwant %s", got, &compact)
	}
}

func TestBothWays(t *testing.T) {
	t.Parallel()
	codec := shop(json.Options{})
	for xml, members := range map[string]string{
		`<i8>-128</i8><u32>4294967295</u32>`:              `"i8":-128,"u32":4294967295`,
		`<i64>-1</i64><u64>0</u64><price>10.0</price>`:    `"i64":"-1","u64":"0","price":"10.0"`,
		`<text>"a\b"&#9;&#13;&#10;é😀 a>b ]]&gt;</text>`:   `"text":"\"a\\b\"\t\r\né😀 a>b ]]\u003e"`,
		`<open>false</open><size>very "big"</size>`:       `"open":false,"size":"very \"big\""`,
		`<days>mon tue</days><logo>AAE=</logo><flag/>`:    `"days":"mon tue","logo":"AAE=","flag":[null]`,
		`<kind>e:pear</kind><e:text/>`:                    `"kind":"extra:pear","extra:text":""`,
		`<mix>1</mix><mix>true</mix><mix/><mix>1.5</mix>`: `"mix":[1,true,[null],"1.5"]`,
		`<link>/s:top/e:text</link>`:                      `"link":"/shop:top/extra:text"`,

		`<logo s:seal="Ag==" s:marks="x y">AQ==</logo>`:               `"logo":"AQ==","@logo":{"shop:seal":"Ag==","shop:marks":"x y"}`,
		`<tag>a</tag><tag s:rank="1">@b</tag><tag>c</tag><flag/>`:     `"tag":["a","@b","c"],"@tag":[null,{"shop:rank":1}],"flag":[null]`,
		`<item s:rank="1"><shelf/><id>1</id><box s:rank="2"/></item>`: `"item":[{"@":{"shop:rank":1},"shelf":"","id":1,"box":{"@":{"shop:rank":2}}}]`,
		`<data s:rank="1"><top/></data><any s:rank="2"><top/></any>`:  `"data":{"@":{"shop:rank":1},"top":{}},"@any":{"shop:rank":2},"any":{"top":{}}`,
		`<any n:format="json" s:rank="1">[true,null,{"@":"@"}]</any>`: `"any":[true,null,{"@":"@"}],"@any":{"shop:rank":1}`,
		`<any n:format="json">{"a":1}</any>`:                          `"any":{"a":1}`,
		`<any n:format="json">{}</any>`:                               `"@any":{"ncwire:format":"json"},"any":{"ncwire:xml":[{"text":"{}"}]}`,
		`<any n:format="json">[1,</any>`:                              `"@any":{"ncwire:format":"json"},"any":{"ncwire:xml":[{"text":"[1,"}]}`,
		`<loose>s:apple</loose><loose>shop:fruit</loose>`:             `"loose":["shop:apple","shop:fruit"]`,
		`<loose>shop:apple</loose>`:                                   `"ncwire:xml":[{"name":"loose","text":"shop:apple"}]`,
		`<loose>/shop:top</loose>`:                                    `"ncwire:xml":[{"name":"loose","text":"/shop:top"}]`,
		`<short>s:apple</short>`:                                      `"ncwire:xml":[{"name":"short","attributes":"xmlns:s=\"urn:shop\"","text":"s:apple"}]`,
		`<any/>`:                                                      `"any":{}`,
	} {
		if got := codectest.Encode(t, codec, codectest.Parse(t, topXML(xml))); string(got) != topJSON(members) {
			t.Errorf("%s:\n got %s\nwant %s", xml, got, topJSON(members))
		}
		wantEvents(t, codec, topJSON(members), topXML(xml))
	}
}

func TestUnionMembersKeepTheirSyntax(t *testing.T) {
	t.Parallel()
	codec, text := shop(json.Options{}), topJSON(`"mix":[1,"1","true",true,"",[null]]`)
	if got := codectest.Encode(t, codec, must(decode(codec, text))); string(got) != text {
		t.Errorf("got %s, want %s", got, text)
	}
}

func TestStringsAgreeWithEncodingJSON(t *testing.T) {
	t.Parallel()
	codec, name := shop(json.Options{}), func(local string) ncwire.Name { return ncwire.NewName("urn:shop", local) }
	rapid.Check(t, func(r *rapid.T) {
		text := rapid.StringMatching(`([a-z]{0,12}([\x00-\x1f"\\>\]@\x7f]|.))*`).Draw(r, "text")
		encoded := codectest.Encode(t, codec, []ncwire.Event{
			{Kind: ncwire.Start, Name: name("top")}, {Kind: ncwire.Leaf, Name: name("text"), Value: ncwire.StringValue(text)}, {Kind: ncwire.End},
		})
		var theirs map[string]map[string]string
		if err := stdjson.Unmarshal(encoded, &theirs); err != nil || theirs["shop:top"]["text"] != text {
			r.Fatalf("%s reads as %q, %v", encoded, theirs, err)
		}
		if got := codectest.Decode(t, codec, must(stdjson.Marshal(theirs)))[1].Value.String(); got != text {
			r.Fatalf("got %q", got)
		}
	})
}

// Regrouping moves the bytes of a leaf-list away from its annotations.
func TestInterleavedAnnotatedEntries(t *testing.T) {
	t.Parallel()
	var content strings.Builder
	for i := range 60 {
		fmt.Fprintf(&content, `<tag s:rank="%d">a</tag><mix>%[1]d</mix><tag>b</tag>`, i)
		fmt.Fprintf(&content, `<item><shelf/><id>%d</id><tag s:rank="1"/><box/><tag s:rank="2"/></item>`, i)
	}
	events := codectest.Parse(t, topXML(content.String()))
	for window := 100; window < 20_000; window += 397 {
		var out bytes.Buffer
		codec := shop(json.Options{Window: window, Indent: window%2 == 0})
		if err := codectest.WriteAll(codec.NewEncoder(&out), events); err != nil {
			wantError(t, err, "--window")
			continue
		}
		codectest.Same(t, events, codectest.Decode(t, codec, out.Bytes()), codectest.YANG)
	}

	events = codectest.Parse(t, topXML(strings.Repeat(`<tag s:rank="1"/>`, 10_000)))
	limited := shop(json.Options{Limits: ncwire.Limits{Memory: 100_000}})
	wantError(t, codectest.WriteAll(limited.NewEncoder(new(bytes.Buffer)), events), "--max-memory")
}

func TestWhatIsWrittenCanBeRead(t *testing.T) {
	t.Parallel()
	const annotated = `<tag s:rank="1">a</tag>`
	tags, others := strings.Repeat(`<tag>b</tag>`, 20), strings.Repeat(`<mix>1</mix>`, 300)
	for content, enough := range map[string]int{ // a window that must do
		annotated + tags:                        260,
		tags + annotated:                        260,
		annotated + `<i8>1</i8><tag/>` + others: 100,
		`<data s:rank="1"><top><i8 s:rank="2">1</i8></top></data>`: 20,
	} {
		events := codectest.Parse(t, topXML(content))
		for _, indent := range []bool{false, true} {
			for window := 1; window <= enough; window++ {
				var out bytes.Buffer
				codec := shop(json.Options{Window: window, Indent: indent})
				if err := codectest.WriteAll(codec.NewEncoder(&out), events); err == nil {
					codectest.Same(t, events, codectest.Decode(t, codec, out.Bytes()), codectest.YANG)
				} else if window == enough || !strings.Contains(err.Error(), "--window") {
					t.Errorf("%.40s, window %d: %v", content, window, err)
				}
			}
		}
	}

	shallow := shop(json.Options{Limits: ncwire.Limits{Depth: 3}})
	for _, value := range []string{`[[["[["]]]`, `[[[{}]]]`} {
		events := codectest.Parse(t, topXML(`<any n:format="json">`+value+`</any>`))
		codectest.Same(t, events, codectest.Decode(t, shallow, codectest.Encode(t, shallow, events)), codectest.YANG)
	}
}

func TestParent(t *testing.T) {
	t.Parallel()
	wantEvents(t, shop(json.Options{Parent: "/shop:top/item"}), `{"shop:id":1,"@shop:id":{"shop:rank":2}}`, `<id xmlns="urn:shop" xmlns:s="urn:shop" s:rank="2">1</id>`)
	_, err := json.NewCodec(json.Options{Parent: "/shop:top"})
	wantError(t, err, "no node")
}
