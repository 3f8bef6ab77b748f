//go:build ygot

package ygot_test

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/openconfig/ygot/ygot"
	"github.com/openconfig/ygot/ytypes"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/interop/ygot/compressed"
	"github.com/ncwire/ncwire/interop/ygot/operational"
	"github.com/ncwire/ncwire/interop/ygot/uncompressed"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/structs/ygotbind"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

// A variant is one generated package, and one way to use it.
type variant struct {
	name         string
	root         func() ygot.GoStruct
	unmarshal    func([]byte, ygot.GoStruct, ...ytypes.UnmarshalOpt) error
	preferShadow bool
	// hasExtra is set if the test data has nodes that no tag names.
	hasExtra bool
}

var variants = []variant{
	{name: "compressed", root: func() ygot.GoStruct { return new(compressed.Device) }, unmarshal: compressed.Unmarshal},
	{name: "uncompressed", root: func() ygot.GoStruct { return new(uncompressed.Device) }, unmarshal: uncompressed.Unmarshal},
	{name: "shadow", root: func() ygot.GoStruct { return new(compressed.Device) }, unmarshal: compressed.Unmarshal, preferShadow: true},
	{name: "operational", root: func() ygot.GoStruct { return new(operational.Device) }, unmarshal: operational.Unmarshal, hasExtra: true},
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var schema = sync.OnceValue(func() *yang.Schema { return must(yang.Load(yang.Options{Paths: []string{"testdata"}})) })

func codec(f transcode.Format) ncwire.Codec {
	config := transcode.Config{Schema: schema(), StrictSchema: true, XML: xml.Options{Fragment: true, SkipBlank: true}}
	return must(config.Codec(f))
}

func (v variant) binding() *ygotbind.Binding {
	return must(ygotbind.New(ygotbind.Options{Schema: schema(), PreferShadowPath: v.preferShadow, DisallowUnknown: !v.hasExtra}))
}

// filledByYgot returns a root that ygot has filled from each text in turn.
func (v variant) filledByYgot(tb testing.TB, texts ...[]byte) ygot.GoStruct {
	tb.Helper()
	var options []ytypes.UnmarshalOpt
	if v.preferShadow {
		options = append(options, &ytypes.PreferShadowPath{})
	}
	if v.hasExtra {
		options = append(options, &ytypes.IgnoreExtraFields{})
	}
	root := v.root()
	for _, text := range texts {
		if err := v.unmarshal(text, root, options...); err != nil {
			tb.Fatal(err)
		}
	}
	return root
}

func (v variant) writtenByYgot(root ygot.GoStruct) []byte {
	return must(ygot.Marshal7951(root, &ygot.RFC7951JSONConfig{AppendModuleName: true, PreferShadowPath: v.preferShadow}))
}

// inEveryFormat runs a test for each variant and format.
func inEveryFormat(t *testing.T, test func(*testing.T, variant, ncwire.Codec)) {
	t.Helper()
	for _, f := range transcode.Formats() {
		c := codec(f)
		for _, v := range variants {
			t.Run(v.name+"/"+string(f), func(t *testing.T) {
				t.Parallel()
				test(t, v, c)
			})
		}
	}
}

// describe returns a line for each value within v, with its place and type. Unlike
// reflect.DeepEqual it looks through the pointers that wrapper unions put in map keys.
func describe(place string, v reflect.Value) []string {
	lines := []string{fmt.Sprintf("%s %v, zero: %v", place, v.Type(), v.IsZero())}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if !v.IsNil() {
			lines = append(lines, describe(place, v.Elem())...)
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			lines = append(lines, describe(place+"."+field.Name, value)...)
		}
	case reflect.Slice:
		for i := range v.Len() {
			lines = append(lines, describe(fmt.Sprintf("%s[%d]", place, i), v.Index(i))...)
		}
	case reflect.Map:
		for key, value := range v.Seq2() {
			lines = append(lines, describe(fmt.Sprint(place, describe("", key)), value)...)
		}
		slices.Sort(lines)
	default:
		lines = append(lines, fmt.Sprintf("%s = %#v", place, v))
	}
	return lines
}

func checkSameStructs(tb testing.TB, got, want ygot.GoStruct) {
	tb.Helper()
	if diff := cmp.Diff(describe("", reflect.ValueOf(want)), describe("", reflect.ValueOf(got))); diff != "" {
		tb.Errorf("the structs differ (-want +got):\n%s", diff)
	}
}

func checkSameJSON(tb testing.TB, got, want []byte) {
	tb.Helper()
	parse := func(text []byte) (tree any) {
		if err := json.Unmarshal(text, &tree); err != nil {
			tb.Fatal(err)
		}
		return tree
	}
	if diff := cmp.Diff(parse(want), parse(got)); diff != "" {
		tb.Errorf("the JSON differs (-want +got):\n%s", diff)
	}
}

// dataOf returns the content of a message's <data> or <config> as JSON.
func dataOf(c ncwire.Codec, message []byte) []byte {
	var out strings.Builder
	payload := transcode.Payload(c.NewDecoder(strings.NewReader(string(message))))
	if err := ncwire.Copy(codec(transcode.JSON).NewEncoder(&out), payload); err != nil {
		panic(err)
	}
	return []byte(out.String())
}

// reply is a message with a tree as its data, which EXI needs for several top-level nodes.
type reply struct {
	XMLName struct{}       `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 rpc-reply"`
	Data    *ygotbind.Tree `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 data"`
}

func TestFillsWhatYgotFills(t *testing.T) {
	t.Parallel()
	asXML := must(os.ReadFile("testdata/device.xml"))
	asJSON := must(os.ReadFile("testdata/device.json"))
	inEveryFormat(t, func(t *testing.T, v variant, c ncwire.Codec) {
		want := v.filledByYgot(t, asJSON)
		b := v.binding()
		check := func(c ncwire.Codec, message []byte) {
			t.Helper()
			got := v.root()
			if err := structs.Unmarshal(c, message, b.Root(got)); err != nil {
				t.Fatal(err)
			}
			checkSameStructs(t, got, want)
		}
		check(c, must(ncwire.Convert(c, codec(transcode.XML), asXML)))
		check(codec(transcode.JSON), asJSON)
	})
}

func TestWritesWhatYgotWrites(t *testing.T) {
	t.Parallel()
	asJSON := must(os.ReadFile("testdata/device.json"))
	inEveryFormat(t, func(t *testing.T, v variant, c ncwire.Codec) {
		root := v.filledByYgot(t, asJSON)
		tree := v.binding().Root(root)
		want := v.writtenByYgot(root)
		checkSameJSON(t, dataOf(c, must(structs.Marshal(c, reply{Data: tree}))), want)
		checkSameJSON(t, must(structs.Marshal(codec(transcode.JSON), tree)), want)
	})
}

func TestMergesAsYgotDoes(t *testing.T) {
	t.Parallel()
	first := must(os.ReadFile("testdata/device.json"))
	second := []byte(`{
		"lab-device:interfaces": {"interface": [{"name": "eth0", "config": {"mtu": 68}}, {"name": "eth1"}]},
		"lab-device:system": {"config": {"levels": ["9.5"]}, "state": {"i8": 2}}}`)
	for _, v := range variants {
		got := v.filledByYgot(t, first)
		if err := structs.Unmarshal(codec(transcode.JSON), second, v.binding().Root(got)); err != nil {
			t.Fatal(err)
		}
		checkSameStructs(t, got, v.filledByYgot(t, first, second))
	}
}

// ygot's JSON drops, refuses or mistakes these values, so they are held to the input.
func TestKeepsWhatYgotCannotRead(t *testing.T) {
	t.Parallel()
	const leaves = `{"flags": "a b", "target": "/lab-device:interfaces/interface[name='eth0']/lab-radio:antenna",
		"blank": "", "token": [5, [null], "AQI="], "loose": [7, "a b", "words"], "limit": "0.125"}`
	inEveryFormat(t, func(t *testing.T, v variant, c ncwire.Codec) {
		container := "config"
		if v.preferShadow || v.name == "operational" {
			container = "state"
		}
		want := fmt.Appendf(nil, `{"lab-device:system": {%q: %s}}`, container, leaves)
		tree := v.binding().Root(v.root())
		if err := structs.Unmarshal(c, must(ncwire.Convert(c, codec(transcode.JSON), want)), tree); err != nil {
			t.Fatal(err)
		}
		checkSameJSON(t, dataOf(c, must(structs.Marshal(c, tree))), want)
	})
}

func TestEditIsTheSameFromEveryVariant(t *testing.T) {
	t.Parallel()
	const want = `{"lab-device:interfaces": {"interface": [{"name": "eth0", "config": {"name": "eth0", "mtu": 68}}]}}`
	data := []byte(`{"lab-device:interfaces": {"interface": [{"name": "eth0", "config": {"name": "eth0", "mtu": 68},
		"state": {"name": "eth0", "mtu": 68, "oper-status": "UP", "counters": {"in-errors": 1}}}]}}`)
	inEveryFormat(t, func(t *testing.T, v variant, c ncwire.Codec) {
		edit := v.binding().Root(v.filledByYgot(t, data)).Config()
		checkSameJSON(t, dataOf(c, must(structs.Marshal(c, edit))), []byte(want))
	})
}

func TestStructFromDeeperInTheTree(t *testing.T) {
	t.Parallel()
	v := variants[0]
	device := v.filledByYgot(t, must(os.ReadFile("testdata/device.json"))).(*compressed.Device)
	message := must(os.ReadFile("testdata/device.xml"))
	for path, want := range map[string]ygot.GoStruct{
		"/lab-device:system": device.System,
		"/lab-device:interfaces/interface[name='eth0']/units/unit[index='10']": device.Interface["eth0"].Unit[10],
		"/lab-device:interfaces/interface[name='wlan0']/lab-radio:antenna":     device.Interface["wlan0"].Antenna,
		"/lab-device:segments/segment[label='100']":                            device.Segment[compressed.UnionUint32(100)],
		"/lab-device:protocols/protocol[name='main'][kind='lab-types:static']": device.Protocol[compressed.Protocol_Key{Kind: compressed.LabTypes_Protocol_static, Name: "main"}],
		"/lab-device:rules/rule[name='z-first']/hops/hop[address='192.0.2.1']": device.Rule.Get("z-first").Hop.Values()[1],
	} {
		c := codec(transcode.XML)
		written := must(structs.Marshal(c, v.binding().At(path, want)))
		for _, text := range [][]byte{message, written} {
			got := reflect.New(reflect.TypeOf(want).Elem()).Interface().(ygot.GoStruct)
			if err := structs.Unmarshal(c, text, v.binding().At(path, got)); err != nil {
				t.Fatal(err)
			}
			checkSameStructs(t, got, want)
		}
	}
}

func TestStructWithoutItsWrapperIsRefused(t *testing.T) {
	t.Parallel()
	c := codec(transcode.XML)
	_, writing := structs.Marshal(c, new(compressed.Device))
	reading := structs.Unmarshal(c, must(os.ReadFile("testdata/device.xml")), new(compressed.Device))
	for _, err := range []error{writing, reading} {
		if err == nil || !strings.Contains(err.Error(), "ygotbind") {
			t.Errorf("got %v, want an error that names package ygotbind", err)
		}
	}
}
