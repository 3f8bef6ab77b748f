package json_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/json"
)

func TestWhatPeersMaySend(t *testing.T) {
	t.Parallel()
	codec := shop(json.Options{})
	for members, xml := range map[string]string{
		`"item":[{"box":{"depth":1},"id":2,"tag":["t"],"shelf":"a"}]`:   `<item><shelf>a</shelf><id>2</id><box><depth>1</depth></box><tag>t</tag></item>`,
		`"@i8":{"shop:rank":1},"flag":[ null ],"i8":1`:                  `<flag/><i8 s:rank="1">1</i8>`,
		`"i8":1,"flag":[null],"\u0040shop:i8":{"shop:rank":1}`:          `<i8 s:rank="1">1</i8><flag/>`,
		`"@tag":[{"shop:rank":1},{},null,null],"tag":["a","b"]`:         `<tag s:rank="1">a</tag><tag>b</tag>`,
		`"item":[{"shelf":"}\"@","id":2,"box":{},"@":{"shop:rank":1}}]`: `<item s:rank="1"><shelf>}"@</shelf><id>2</id><box/></item>`,
		`"any":{"top":{}},"@any":{"shop:rank":1}`:                       `<any s:rank="1"><top/></any>`,
		`"any" : { "a" : [ 1.50, "\u0041" ] }`:                          `<any n:format="json">{"a":[1.50,"A"]}</any>`,
		`"item":[],"tag":[ ],"@tag":[],"@":{}`:                          ``,
		`"shop:te\u0078t":"\ud83d\ude00\/"`:                             `<text>😀/</text>`,
		`"kind":"apple","days":"tue mon","i64":"+07"`:                   `<kind>s:apple</kind><days>mon tue</days><i64>7</i64>`,
		`"i8":-0,"u32":1.5e3,"mix":[20.0,1E+1]`:                         `<i8>0</i8><u32>1500</u32><mix>20</mix><mix>10</mix>`,
		`"u32":"5","u64":18446744073709551615,"price":125e-2`:           `<u32>5</u32><u64>18446744073709551615</u64><price>1.25</price>`,
	} {
		wantEvents(t, codec, topJSON(members), topXML(xml))
	}
	wantEvents(t, codec, `{"ncwire:rpc":{"shop:order":{"second":"2","first":"1"},"@":{"ncwire:message-id":"9"}}}`,
		`<rpc message-id="9" xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><order xmlns="urn:shop"><first>1</first><second>2</second></order></rpc>`)
	wantEvents(t, codec, "{}", "")
}

func TestGenericMembersInAnyOrder(t *testing.T) {
	t.Parallel()
	const text = `{"ncwire:xml":[{"name":"a","xml":[
		{"name":"b","xml":[{"name":"c","text":"]}\"]}\\"}] ,"namespace":"urn:b"},
		{"name":"d","xml":[{"xml":[{"name":"f"}],"name":"e"}] }]}]}`
	const xml = `<a><b xmlns="urn:b"><c>]}"]}\</c></b><d><e><f/></e></d></a>`
	wantEvents(t, shop(json.Options{}), text, xml)
	// Some arrays are cut by the end of the window.
	many := `{"ncwire:xml":[{"name":"r","xml":[` + strings.Repeat(text[len(`{"ncwire:xml":[`):len(text)-len("]}")]+",", 30) + `{"name":"z"}]}]}`
	for window := 1000; window < 1200; window += 7 {
		wantEvents(t, shop(json.Options{Window: window}), many, "<r>"+strings.Repeat(xml, 30)+"<z/></r>")
	}
}

func TestGenericFormIsNotHeldBack(t *testing.T) {
	codec := shop(json.Options{})
	text := codectest.Encode(t, codec, codectest.Parse(t, "<a>"+strings.Repeat("<b><c>1</c></b>", 10_000)+"</a>"))
	source, ev := new(bytes.Reader), new(ncwire.Event)
	dec := codec.NewDecoder(source)
	var err error
	allocations := testing.AllocsPerRun(2, func() {
		source.Reset(text)
		dec.Reset(source)
		err = nil
		for err == nil {
			err = dec.Next(ev)
		}
	})
	if allocations > 0 || !errors.Is(err, io.EOF) {
		t.Errorf("%v allocations, and then %v", allocations, err)
	}
}

func TestFilesAsPeopleHaveThem(t *testing.T) {
	t.Parallel()
	const text = "\r\n{\r\n\t\"shop:top\" : {\"text\": \"é😀\", \"@text\": {\"shop:rank\": 1}}\r\n}\r\n"
	for _, variant := range []string{
		text, "\ufeff" + text,
		must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)),
		must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text)),
		must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(text)),
	} {
		wantEvents(t, shop(json.Options{}), variant, topXML(`<text s:rank="1">é😀</text>`))
	}
}

// In each case, ^ marks the place of the fault.
func TestFaults(t *testing.T) {
	t.Parallel()
	codec := shop(json.Options{StrictSchema: true})
	property := codectest.NewProperty(codec, codectest.YANG)
	for cause, cases := range map[error]map[string]string{
		ncwire.ErrMalformed: {
			`"i8":1,^}`:                          "expected a member's name in quotes, found '}'",
			`"i8":1 ^"u32":1`:                    `expected "," or "}"`,
			`"i8" ^1`:                            `expected ":"`,
			`"tag":["a",^]`:                      "expected a value",
			`"tag":^,`:                           "expected an array",
			`"i8":^01`:                           `"01" is not a JSON value`,
			`"i8":^+1`:                           "not a JSON value",
			`"open":^True`:                       "not a JSON value",
			`"flag":[^nil]`:                      `expected [null], found "nil"`,
			`"flag":[null^,null]`:                `expected "]"`,
			"\"text\":^\"a\tb\"":                 "needs an escape",
			"\"text\":^\"caf\xe9\"":              "not UTF-8",
			`"text":^"\ud83d"`:                   "surrogate",
			`"text":^"\x"`:                       "escape",
			`"any":^{"a":1,"a":2}`:               "duplicate",
			`"any":^[1 2]`:                       "invalid character",
			`"i8":1,"i8":^1`:                     "comes twice",
			`"tag":[],^"tag":[]`:                 "comes twice",
			`"@":{},^"@":{}`:                     `"@" comes twice`,
			`^"@i8":{}`:                          "annotations for i8, but no such member",
			`"data":{},^"@data":{}`:              `belong inside it, as "@"`,
			`"any":{"top":{},^"@":{}}`:           `"@" belongs in a container`,
			`"i8":1,"@i8":^[]`:                   "expected an object of annotations",
			`"tag":[],"@tag":^{}`:                "expected an array of annotations",
			`"tag":["a"],"@tag":[^1]`:            "or null",
			`}}^{{`:                              "expected the end of the message",
			`"@":{"shop:rank":1,^"shop:rank":1}`: "comes twice",
			`"tag":[],"@tag":[{"shop:rank":1^}]`: "more entries than tag has",
		},
		ncwire.ErrSchema: {
			`"i8":^128`:             "i8 has the type int8, and 128 is not one of its values",
			`"i8":^1e999999`:        "not one of its values",
			`"mix":[^13.5]`:         "not one of its values",
			`"kind":^"pear"`:        "not one of its values",
			`"i8":^"1"`:             "JSON writes as a number, not as a string",
			`"u64":^1`:              "JSON writes as a string, not as a number",
			`"text":^[null]`:        "not as [null]",
			`"flag":^null`:          "flag is null",
			`"i8":^{}`:              "i8 is a leaf node, which needs a single value",
			`"i8":[^1]`:             "needs a single value",
			`"item":^{}`:            "item is a list node, which needs an array",
			`"item":[^1]`:           "needs an object",
			`^"nope":1`:             `no member "nope"`,
			`^"@nope":{}`:           `no member "nope"`,
			`^"other:x":1`:          "not loaded",
			`},^"top":{`:            `as in "shop:top"`,
			`},^"shop:box":{`:       "belongs in /shop:top/item",
			`"@":{^"rank":1}`:       `the annotation "rank"`,
			`"@":{"shop:rank":^{}}`: "metadata annotation",
		},
	} {
		for members, want := range cases {
			marked := "\n" + topJSON(members)
			var err error
			for range 2 { // the second time, the reused decoder guesses the members
				_, err = property.Check(t, []byte(strings.Replace(marked, "^", "", 1)))
			}
			wantError(t, err, want)
			at := strings.Index(marked, "^")
			if e, ok := errors.AsType[*ncwire.Error](err); !ok || !errors.Is(err, cause) || e.Offset != int64(at) || e.Line != 2 || e.Column != at {
				t.Errorf("%s: got %v, want %v at offset %d", members, err, cause, at)
			}
		}
	}
	_, err := decode(codec, "[]")
	wantError(t, err, "expected an object")
}

func TestAnnotationsAcrossTheWindow(t *testing.T) {
	t.Parallel()
	filler := `"mix":[` + strings.Repeat("1,\n", 99) + "1]"
	fillerXML, long := strings.Repeat("<mix>1</mix>", 100), strings.Repeat("x", 500)
	for window := 20; window < 400; window += 12 {
		codec := shop(json.Options{Window: window})
		for members, xml := range map[string]string{
			`"@i8":{"shop:rank":1},` + filler + `,"i8":1`:             fillerXML + `<i8 s:rank="1">1</i8>`,
			filler + `,"text":"` + long + `","@text":{"shop:rank":1}`: fillerXML + `<text s:rank="1">` + long + `</text>`,
		} {
			wantEvents(t, codec, topJSON(members), topXML(xml))
		}
		late := topJSON(`"i8":1,` + filler + `,"@i8":{"shop:rank":1}`)
		if window > len(filler)+len(",,") {
			wantEvents(t, codec, late, topXML(`<i8 s:rank="1">1</i8>`+fillerXML))
			continue
		}
		_, err := decode(codec, late)
		wantError(t, err, "line 100, column 4")
		wantError(t, err, "--window")
	}
}

// endless repeats a text.
type endless struct {
	text string
	sent int
}

func (e *endless) Read(p []byte) (int, error) {
	for n := 0; n < len(p); {
		copied := copy(p[n:], e.text[e.sent:])
		n += copied
		e.sent = (e.sent + copied) % len(e.text)
	}
	return len(p), nil
}

func TestEndlessInput(t *testing.T) {
	t.Parallel()
	codec := shop(json.Options{Window: 1 << 10, Limits: ncwire.Limits{ValueSize: 10_000, NameSize: 100, Memory: 1 << 20}})
	for _, tt := range []struct {
		start, unit string
		limit       ncwire.Limit
	}{
		{`"`, "n", ncwire.LimitNameSize},
		{`"text":"`, "v", ncwire.LimitValueSize},
		{`"text":"`, `\u0041`, ncwire.LimitValueSize},
		{`"i8":`, "1", ncwire.LimitValueSize},
		{`"any":[`, "1,", ncwire.LimitValueSize},
		{`"any":`, "[", ncwire.LimitDepth},
		{``, `"data":{"top":{`, ncwire.LimitDepth},
		{``, " ", ncwire.LimitMemory},
		{`"@tag":[`, "null,", ncwire.LimitMemory},
		{`"@i8":{},"tag":[`, `"t",`, ncwire.LimitMemory},
	} {
		_, err := codectest.ReadAll(codec.NewDecoder(io.MultiReader(strings.NewReader(`{"shop:top":{`+tt.start), &endless{text: tt.unit})))
		if limit, ok := errors.AsType[*ncwire.LimitError](err); !ok || limit.Limit != tt.limit {
			t.Errorf("%s%s...: got %v, want the limit on %s", tt.start, tt.unit, err, tt.limit)
		}
	}
	_, err := decode(shop(json.Options{Limits: ncwire.Limits{Attributes: 1}}), topJSON(`"@":{"shop:rank":1,"shop:marks":""}`))
	wantError(t, err, "--max-attributes")
}

func TestMemoryIsFlat(t *testing.T) {
	entry := fmt.Sprintf(`{"shelf":"@%s","id":1,"tag":["@"],"@tag":[{"ncwire:attributes":""}],"@":{"ncwire:lang":"@"}},`, strings.Repeat("s", 99))
	source := io.MultiReader(strings.NewReader(`{"shop:top":{"item":[`), &endless{text: entry})
	dec, ev := shop(json.Options{Window: 16 << 10}).NewDecoder(source), new(ncwire.Event)
	heapAfter := func(events int) int64 {
		for range events {
			if err := dec.Next(ev); err != nil {
				t.Fatal(err)
			}
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	early := heapAfter(20_000)
	if grown := heapAfter(200_000) - early; grown > 128<<10 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
	runtime.KeepAlive(dec)
}
