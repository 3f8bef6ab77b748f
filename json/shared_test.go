package json_test

import (
	"bytes"
	stdjson "encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/json"
)

func TestSuite(t *testing.T) {
	yangtest.Suite{
		New: func(o yangtest.Options) (ncwire.Codec, error) {
			return json.NewCodec(json.Options{Schema: o.Schema, StrictSchema: o.StrictSchema, Window: o.Window, Limits: o.Limits})
		},
		Streams: true,
		Check: func(t *testing.T, _ yangtest.Options, encoded []byte) {
			if !jsontext.Value(encoded).IsValid() {
				t.Fatalf("not I-JSON: %.2000s", encoded)
			}
		},
	}.Run(t)
}

type object = map[string]any

func unmarshal(t *testing.T, text []byte) (o object) {
	t.Helper()
	if err := stdjson.Unmarshal(text, &o); err != nil {
		t.Fatal(err)
	}
	return o
}

// Package encoding/json sorts members by name, which puts annotations before
// their nodes and keys anywhere. With the names reversed, "@" comes last.
func TestMembersInAnyOrder(t *testing.T) {
	t.Parallel()
	codec := must(json.NewCodec(json.Options{Schema: yangtest.Schema(t), Indent: true}))
	for seed := range uint64(60) {
		events := codectest.Parse(t, yangtest.Random(t, seed, 0))
		message := unmarshal(t, codectest.Encode(t, codec, events))
		for _, text := range [][]byte{must(stdjson.Marshal(message)), appendBackwards(nil, message)} {
			codectest.Same(t, events, codectest.Decode(t, codec, text), yangtest.Exact)
		}
	}
}

func appendBackwards(dst []byte, value any) []byte {
	var items [][]byte
	switch v := value.(type) {
	case object:
		for _, name := range slices.Backward(slices.Sorted(maps.Keys(v))) {
			items = append(items, appendBackwards([]byte(`"`+name+`":`), v[name]))
		}
		return fmt.Appendf(dst, "{%s}", bytes.Join(items, []byte(",")))
	case []any:
		for _, entry := range v {
			items = append(items, appendBackwards(nil, entry))
		}
		return fmt.Appendf(dst, "[%s]", bytes.Join(items, []byte(",")))
	}
	return append(dst, must(stdjson.Marshal(value))...)
}

func TestAgainstYanglint(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("yanglint"); err != nil {
		sharedtest.Missing(t, "yanglint")
	}
	yanglint := func(file, to string, data []byte) []byte {
		path := filepath.Join(t.TempDir(), file)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		out, err := exec.CommandContext(t.Context(), "yanglint", "-t", "get", "-f", to, "testdata/shop.yang", "testdata/extra.yang", path).CombinedOutput()
		if err != nil {
			t.Fatalf("yanglint: %v\n%s", err, out)
		}
		return out
	}
	xml := topXML(`<i8 s:rank="1">-1</i8><i64>-9223372036854775808</i64><price>1.5</price><text>"é"&#9;\</text><open>true</open>` +
		`<days s:seal="AQ==">mon tue</days><logo>AAE=</logo><flag/><kind>e:pear</kind><link>/s:top/s:item[s:shelf='a'][s:id='1']</link>` +
		`<mix>1</mix><mix>true</mix><mix>x</mix><tag>a</tag><tag s:marks="x y">b</tag>` +
		`<item s:rank="2"><shelf>a</shelf><id>1</id><box s:rank="3"><depth>4</depth></box></item><e:text s:rank="5">e</e:text>`)
	codec, events := shop(json.Options{StrictSchema: true}), codectest.Parse(t, xml)
	ours, theirs := codectest.Encode(t, codec, events), yanglint("data.xml", "json", []byte(xml))
	if diff := cmp.Diff(unmarshal(t, theirs), unmarshal(t, ours)); diff != "" {
		t.Errorf("-yanglint +ours:\n%s", diff)
	}
	codectest.Same(t, events, codectest.Decode(t, codec, theirs), yangtest.Exact)
	codectest.Same(t, events, codectest.Parse(t, yanglint("data.json", "xml", ours)), yangtest.Exact)
}

func TestCapturesEqualYanglints(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("compiles large vendor modules")
	}
	for _, c := range sharedtest.Captures(t) {
		if c.JSON == "" {
			continue
		}
		theirs := sharedtest.Read(t, "captures", c.JSON)
		if bytes.HasPrefix(bytes.TrimLeft(theirs, "{ \n"), []byte(`"ietf-netconf:`)) {
			continue // NETCONF's own operations belong to the envelope, and have no payload
		}
		t.Run(c.File, func(t *testing.T) {
			codec := must(json.NewCodec(json.Options{Schema: yangtest.CaptureSchema(t, c)}))
			t.Parallel() // after the schema, so that captures which share one load it once
			if c.RPC != "" {
				theirs = fmt.Appendf(nil, `{"ncwire:rpc-reply":%s}`, theirs)
			}
			want := payload(unmarshal(t, theirs))
			for source, events := range map[string][]ncwire.Event{"XML": codectest.Parse(t, c.XML), "its JSON": codectest.Decode(t, codec, theirs)} {
				got := payload(unmarshal(t, codectest.Encode(t, codec, events)))
				if diff := cmp.Diff(want, got, yanglintsHabits); diff != "" {
					t.Errorf("from %s, -yanglint +ours:\n%s", source, diff)
				}
			}
		})
	}
}

// payload takes the envelope off, as yanglint does.
func payload(o object) object {
	for _, name := range [...]string{
		"ncwire:rpc", "ncwire:rpc-reply", "ncwire:notification", "ncwire:data", "ncwire:config", "ncwire:plain-data", "ncwire:plain-config",
		"action", "edit-config", "config", "data",
	} {
		if inner, ok := o[name].(object); ok {
			o = inner
		}
	}
	delete(o, "@")
	delete(o, "eventTime")
	return o
}

// yanglint writes times in UTC, leaves out empty containers without presence,
// and has a form of its own for the content of anyxml.
var yanglintsHabits = cmp.Options{
	cmp.Comparer(func(a, b string) bool {
		first, firstErr := time.Parse(time.RFC3339, a)
		second, secondErr := time.Parse(time.RFC3339, b)
		return a == b || (firstErr == nil && secondErr == nil && first.Equal(second))
	}),
	cmp.FilterPath(func(path cmp.Path) bool {
		theirs, ours := path.Last().Values()
		if _, isMember := path.Last().(cmp.MapIndex); !isMember || !ours.IsValid() {
			return false
		}
		o, isObject := reflect.TypeAssert[object](ours)
		isLeftOut := len(o) == 0 && !theirs.IsValid()
		isGeneric := len(o) == 1 && o["ncwire:xml"] != nil
		return isObject && (isLeftOut || isGeneric)
	}, cmp.Ignore()),
}
