package structs_test

import (
	"bytes"
	stdxml "encoding/xml"
	"errors"
	"io"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/structtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
)

var encodedAsXML = xml.NewCodec(xml.Options{Fragment: true})

// eachEncoding runs a test with every format, informed by a module.
func eachEncoding(t *testing.T, module string, test func(*testing.T, ncwire.Codec)) {
	t.Helper()
	config := transcode.Config{Schema: yangtest.Load(t, module)}
	for _, format := range transcode.Formats() {
		codec, err := config.Codec(format)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(string(format), func(t *testing.T) { test(t, codec) })
	}
}

// checkAsText compares Marshal with a conversion of what encoding/xml prints.
func checkAsText(t *testing.T, codec ncwire.Codec, v any) {
	t.Helper()
	text, err := stdxml.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	want, err := ncwire.Convert(codec, encodedAsXML, text)
	if err != nil {
		t.Fatal(err)
	}
	got, err := structs.Marshal(codec, v)
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s\n got %q, %v\nwant %q", text, got, err, want)
	}
}

func TestMarshalTypesANumberAsItsText(t *testing.T) {
	t.Parallel()
	const module = `module m { yang-version 1.1; namespace "urn:m"; prefix m;
	  container c {
	    leaf-list string-first { type union { type string { length 1; } type int64; } }
	    leaf-list decimal-first { type union { type decimal64 { fraction-digits 2; } type int64; } }
	    leaf-list label-first { type union { type enumeration { enum 7; enum true; } type uint8; type boolean; } }
	    leaf-list narrow { type uint8; }
	    leaf-list signed { type int8; }
	    leaf-list flag { type boolean; }
	    leaf-list octets { type binary; }
	  } }`
	numbers := []int64{0, 1, 7, -7, 255, 1234, 1 << 62}
	eachEncoding(t, module, func(t *testing.T, codec ncwire.Codec) {
		for _, leaf := range []string{"string-first", "decimal-first", "label-first", "narrow", "signed", "flag", "octets"} {
			type item struct {
				XMLName stdxml.Name
				Value   any `xml:",chardata"`
			}
			checkAsText(t, codec, inContainer(leaf, numbers))
			checkAsText(t, codec, inContainer(leaf, []bool{true, false}))
			checkAsText(t, codec, inContainer(leaf, item{stdxml.Name{Space: "urn:m", Local: leaf}, 7}))
		}
	})
}

// inContainer returns a struct for <c>, whose one field has the given name and value.
func inContainer(name string, value any) any {
	c := reflect.New(reflect.StructOf([]reflect.StructField{
		{Name: "XMLName", Type: reflect.TypeFor[stdxml.Name](), Tag: `xml:"urn:m c"`},
		{Name: "Field", Type: reflect.TypeOf(value), Tag: reflect.StructTag(`xml:"` + name + `"`)},
	}))
	c.Elem().Field(1).Set(reflect.ValueOf(value))
	return c.Interface()
}

// A selfPrinted has an attribute in a namespace, and prints itself.
type selfPrinted string

func (s selfPrinted) MarshalXML(enc *stdxml.Encoder, start stdxml.StartElement) error {
	start.Attr = []stdxml.Attr{{Name: stdxml.Name{Space: string(s), Local: "at"}, Value: "1"}}
	return enc.EncodeElement("text", start)
}

func TestMarshalSharesPrefixesWithMarshalXML(t *testing.T) {
	t.Parallel()
	type entry struct {
		A       string        `xml:"urn:a at,attr"`
		B       string        `xml:"urn:b at,attr"`
		Printed []selfPrinted `xml:"printed"`
	}
	one := entry{Printed: []selfPrinted{"urn:a", "urn:b", "urn:c"}}
	checkAsText(t, encodedAsXML, []entry{one, one})
}

func TestMarshalReplacesWhatXMLForbidsAtEveryPlace(t *testing.T) {
	t.Parallel()
	for size := range 36 {
		for at := range size {
			for _, odd := range []string{"\x00", "\x1f", "\xff", "\ufffe", "é", "\r"} {
				checkAsText(t, encodedAsXML, inContainer("s", strings.Repeat("x", at)+odd+strings.Repeat("y", size-at-1)))
			}
		}
	}
}

func TestMarshalNamesOneTypeInManyNamespaces(t *testing.T) {
	t.Parallel()
	type inner struct{ N int }
	type outer struct {
		Space string `xml:"xmlns,attr"`
		Leaf  int
		Inner inner
	}
	var all []outer
	for i := range 300 {
		all = append(all, outer{Space: "urn:" + strings.Repeat("n", i%150)})
	}
	checkAsText(t, encodedAsXML, all)
}

type chainLink struct {
	Next *chainLink
	More []any
}

func TestMarshalRefusesACycle(t *testing.T) {
	t.Parallel()
	ring := new(chainLink)
	ring.Next = ring
	list := make([]any, 1)
	list[0] = list
	var self any
	self = &self
	type tree struct {
		N        int
		Children []tree
	}
	trees := make([]tree, 1)
	trees[0].Children = trees
	type (
		attribute struct {
			V any `xml:",attr"`
		}
		text struct {
			V any `xml:",chardata"`
		}
		inner struct {
			V any `xml:",innerxml"`
		}
		comment struct {
			V any `xml:",comment"`
		}
	)
	for i, v := range []any{ring, list, self, trees, attribute{list}, text{self}, inner{self}, comment{self}} {
		_, direct := structs.Marshal(encodedAsXML, v)
		_, read := netconf.Text(netconf.Marshal(v))
		for _, err := range []error{direct, read, transcode.Marshal(encodedAsXML.NewEncoder(io.Discard), v)} {
			if !errors.Is(err, ncwire.ErrEvent) || !strings.Contains(err.Error(), "contains itself") {
				t.Errorf("value %d: got %v", i, err)
			}
		}
	}
}

func TestMarshalTakesADeepValueThatSharesItsParts(t *testing.T) {
	t.Parallel()
	shared := &chainLink{Next: new(chainLink)}
	var deep *chainLink
	for range 200 {
		deep = &chainLink{Next: deep, More: []any{shared, shared}}
	}
	checkAsText(t, encodedAsXML, deep)

	for range 400 {
		deep = &chainLink{Next: deep}
	}
	if _, err := netconf.ReadAll(netconf.Marshal(deep), ncwire.Limits{}); !errors.Is(err, ncwire.ErrLimit) {
		t.Errorf("past the default depth: got %v", err)
	}
}

func TestMarshalLeavesOutANilThatHasNoText(t *testing.T) {
	t.Parallel()
	type Extra struct {
		ID string `xml:"id,attr"`
	}
	type event struct {
		*Extra
		At   *time.Time `xml:"at,attr"`
		Text *time.Time `xml:",chardata"`
	}
	if got, err := structs.Marshal(encodedAsXML, event{}); string(got) != "<event/>" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestInnerXMLThatSpansFields(t *testing.T) {
	t.Parallel()
	type span struct {
		Open  string `xml:",innerxml"`
		Leaf  int    `xml:"n"`
		Close string `xml:",innerxml"`
	}
	v := span{Open: "<a>", Close: "</a>"}
	var out bytes.Buffer
	if err := transcode.Marshal(encodedAsXML.NewEncoder(&out), v); out.String() != "<span><a><n>0</n></a></span>" {
		t.Errorf("transcode: got %s, %v", &out, err)
	}
	if _, err := structs.Marshal(encodedAsXML, v); !errors.Is(err, ncwire.ErrMalformed) {
		t.Errorf("structs: got %v", err)
	}
}

func TestTranscodeMarshalLeavesTheEncoderUntouchedByAFailure(t *testing.T) {
	t.Parallel()
	type dated struct {
		N  int
		At time.Time
	}
	var out bytes.Buffer
	enc := encodedAsXML.NewEncoder(&out)
	unprintable := dated{At: time.Date(10_000, 1, 1, 0, 0, 0, 0, time.UTC)}
	_, want := stdxml.Marshal(unprintable)
	if err := transcode.Marshal(enc, unprintable); err == nil || err.Error() != want.Error() {
		t.Errorf("got %v, want %v", err, want)
	}
	if err := transcode.Marshal(enc, 7); out.String() != "<int>7</int>" {
		t.Errorf("then got %s, %v", &out, err)
	}
}

func TestNetconfMarshalTakesASnapshotAsText(t *testing.T) {
	t.Parallel()
	type kill struct {
		ID   uint32 `xml:"session-id"`
		Note []byte `xml:"urn:x note"`
	}
	v := &kill{ID: 4, Note: []byte("old")}
	r := netconf.Marshal(v)
	v.ID = 5
	copy(v.Note, "new")
	got, err := netconf.ReadAll(r, ncwire.Limits{})
	if err != nil || len(got) != 4 {
		t.Fatalf("got %v, %v", got, err)
	}
	if got[1].Name != netconf.Name("session-id") || string(got[1].Value.Bytes()) != "4" {
		t.Errorf("the first leaf is %v", got[1])
	}
	if got[2].Name != ncwire.NewName("urn:x", "note") || string(got[2].Value.Bytes()) != "old" {
		t.Errorf("the second leaf is %v", got[2])
	}
	if err := r.Next(new(ncwire.Event)); !errors.Is(err, io.EOF) {
		t.Errorf("after the end: got %v", err)
	}
}

type generatedByYgot struct{ Name *string }

func (*generatedByYgot) IsYANGGoStruct() {}

func TestMarshalRefusesABareYgotStruct(t *testing.T) {
	t.Parallel()
	if _, err := structs.Marshal(encodedAsXML, new(generatedByYgot)); err == nil || !strings.Contains(err.Error(), "ygotbind") {
		t.Errorf("got %v", err)
	}
}

func TestEncodeAllocatesNothing(t *testing.T) { //nolint:paralleltest // allocations are counted for the process
	if codectest.Race {
		t.Skip("the race detector empties pools at random")
	}
	type assorted struct {
		XMLName stdxml.Name
		Kind    string      `xml:"urn:a kind,attr"`
		ID      int         `xml:"id,attr"`
		Load    float64     `xml:"state>load"`
		Since   time.Time   `xml:"state>since"`
		Address *netip.Addr `xml:"urn:b address"`
		Any     any
	}
	values := []any{
		structtest.NewInterfaces(10_000),
		assorted{XMLName: stdxml.Name{Space: "urn:c", Local: "c"}, Address: new(netip.IPv6Loopback()), Any: []int{1, -2}},
	}
	eachEncoding(t, structtest.InterfacesModule, func(t *testing.T, codec ncwire.Codec) {
		enc := codec.NewEncoder(io.Discard)
		for _, v := range values {
			encode := func() {
				enc.Reset(io.Discard)
				if err := structs.Encode(enc, v); err != nil {
					t.Fatal(err)
				}
			}
			encode()
			if allocs := testing.AllocsPerRun(2, encode); allocs != 0 {
				t.Errorf("Encode of %T: %v allocations", v, allocs)
			}
		}

		one := structtest.NewInterfaces(1)
		allocs := testing.AllocsPerRun(20, func() {
			if _, err := structs.Marshal(codec, one); err != nil {
				t.Fatal(err)
			}
		})
		if allocs > 2 {
			t.Errorf("Marshal: %v allocations, want only the encoder's handle and the result", allocs)
		}
	})
}
