package exi_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/yang"
)

const (
	baseModule = `module base { yang-version 1.1; namespace "urn:base"; prefix b;
		import ietf-yang-metadata { prefix md; }
		identity medium; identity copper { base medium; }
		md:annotation origin { type identityref { base medium; } }
		md:annotation weight { type uint8; }
		grouping counters { leaf in { type uint64; } leaf out { type uint64; } }
		container top {
			list port { key "name medium";
				leaf name { type string; }
				leaf medium { type identityref { base medium; } }
				leaf level { type int8 { range "-3..4"; } }
				leaf offset { type int64; }
				leaf up { type boolean; }
				leaf gain { type decimal64 { fraction-digits 2; } }
				leaf key { type binary; }
				leaf state { type enumeration { enum "a<b"; enum "c & d"; } }
				leaf flags { type bits { bit x; bit y; } }
				leaf spare { type empty; }
				leaf either { type union { type uint8; type identityref { base medium; } type string; } }
				leaf peer { type instance-identifier; }
				container rx { uses counters; } container tx { uses counters; }
				anydata extra;
				action reset { input { leaf delay { type uint16; } } output { leaf took { type uint32; } } }
				notification flap { leaf count { type uint32; } }
			}
		}
		rpc ping { input { leaf count { type uint8; } } output { leaf result { type uint8; } } }
		rpc trace { output { leaf result { type string; } } }
		notification boot { leaf cold { type boolean; } } }`
	addonModule = `module netconf { namespace "urn:addon"; prefix b; import base { prefix base; }
		identity fibre { base base:medium; }
		augment /base:top/base:port { leaf name { type uint8; } container optics { leaf power { type int16; } } } }`
	metadataModule = `module ietf-yang-metadata { namespace "urn:ietf:params:xml:ns:yang:ietf-yang-metadata"; prefix md;
		extension annotation { argument name; } }`
	operationsModule = `module ops { namespace "urn:ietf:params:xml:ns:netconf:base:1.0"; prefix nc;
		rpc get { input { anyxml filter; } } rpc hello; }`
)

func loadModules(tb testing.TB, texts ...string) *yang.Schema {
	tb.Helper()
	modules, err := yang.Load(yang.Options{Texts: texts})
	if err != nil {
		tb.Fatal(err)
	}
	return modules
}

func testModules(tb testing.TB) *yang.Schema {
	return loadModules(tb, baseModule, addonModule, metadataModule, operationsModule)
}

func inPort(content string) string {
	return `<top xmlns="urn:base" xmlns:x="urn:base" xmlns:y="urn:addon"><port>` + content + `</port></top>`
}

func inEnvelope(root, content string) string {
	return `<` + root + ` xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="1">` + content + `</` + root + `>`
}

var yangDocuments = map[string]string{
	"every type": inPort(`<name>007</name><level>-3</level><offset>-9223372036854775808</offset><up>true</up><gain>-1.25</gain>` +
		`<key>AAEC</key><state>a&lt;b</state><flags>y x</flags><spare/><rx><out>18446744073709551615</out><in>0</in></rx>`),
	"identities": inPort(`<medium>y:fibre</medium><medium>copper</medium><either>x:copper</either><either>7</either><either>base:copper</either>`),
	"a path":     inPort(`<peer>/x:top/x:port[x:name='a'][x:medium='y:fibre']/y:optics/y:power</peer>`),
	"an augment": inPort(`<y:name>5</y:name><name>5</name><y:optics><y:power>-300</y:power></y:optics>`),
	"attributes": inPort(`<tx x:origin="y:fibre" x:weight="3" xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="delete"/>` +
		`<medium x:origin="x:copper">y:fibre</medium><up x:weight="heavy" x:origin="none" other="1">true</up>`),
	"departures": inPort(`<level>5</level><up>1</up><up> </up><gain>high</gain><key>?</key><key>bad value</key><state>e</state><spare>x</spare>` +
		`<offset/><medium>netconf:fibre</medium><peer>/nowhere</peer><rx>stray<in>1<b/></in></rx><unknown xmlns="urn:z"><a>1</a></unknown>`),
	"anydata":        inPort(`<extra><boot><cold>false</cold></boot>text</extra>`),
	"an action":      inEnvelope("rpc", `<action xmlns="urn:ietf:params:xml:ns:yang:1">`+inPort(`<reset><delay>5</delay></reset>`)+`</action>`),
	"an RPC":         inEnvelope("rpc", `<get><filter type="subtree"><top xmlns="urn:base"><port><level/></port></top></filter></get>`),
	"output":         inEnvelope("rpc-reply", `<took xmlns="urn:base">9</took><result xmlns="urn:base">007</result>`),
	"a notification": `<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"><eventTime>2026-01-01T00:00:00.0+00:00</eventTime>` + inPort(`<flap><count>2</count></flap>`) + `</notification>`,
}

func TestYANGKeepsData(t *testing.T) {
	t.Parallel()
	schema := grammar.FromYANG(testModules(t))
	for name, document := range yangDocuments {
		t.Run(name, func(t *testing.T) {
			events := parse(t, document)
			for _, alignment := range alignments {
				for _, preserve := range []exi.Preserve{0, exi.PreservePrefixes} {
					codec := newCodec(t, exi.Options{
						Schema: schema, Alignment: alignment, Preserve: preserve, BlockSize: 2,
						OnUnboundPrefix: func(path, prefix string) error { return errors.New("lost " + prefix + " in " + path) },
					})
					stream := mustEncode(t, codec, events)
					got := mustDecode(t, codec, stream)
					if !bytes.Equal(stream, mustEncode(t, codec, codectest.SplitLeaves(got))) {
						t.Errorf("typed events give other bytes than text: %s", codectest.Format(got))
					}
					if name == "identities" && preserve == 0 { // one comes back with a prefix that it did not need
						events = parse(t, strings.Replace(document, ">copper<", ">x:copper<", 1))
					}
					codectest.Same(t, events, parse(t, codectest.XML(t, got)), codectest.Prefixes)
					events = parse(t, document)
				}
			}
		})
	}
}

func TestExportedXSDGivesTheSameBytes(t *testing.T) {
	t.Parallel()
	modules := testModules(t)
	direct, exported := grammar.FromYANG(modules), throughXSD(t, modules)
	for name, document := range yangDocuments {
		if name == "departures" { // XML Schema takes these spellings, and YANG does not
			document = strings.NewReplacer("<up>1</up>", "", "<key>bad value</key>", "").Replace(document)
		}
		for _, fragment := range []bool{false, true} {
			options := exi.Options{Schema: direct, Preserve: exi.PreservePrefixes, Fragment: fragment}
			want := mustEncode(t, newCodec(t, options), parse(t, document))
			options.Schema = exported
			if !bytes.Equal(mustEncode(t, newCodec(t, options), parse(t, document)), want) {
				t.Errorf("%s, fragment %t: the bytes differ", name, fragment)
			}
		}
	}
}

func TestYANGValuesStayTyped(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, exi.Options{Schema: grammar.FromYANG(testModules(t))})
	document := inPort(`<medium>y:fibre</medium><level>-3</level><up>true</up><gain>1.50</gain><key>AAEC</key><rx><in>+7</in></rx>`)
	want := []ncwire.Value{
		ncwire.QNameValue(ncwire.NewName("urn:addon", "fibre")), ncwire.IntValue(-3), ncwire.BoolValue(true),
		ncwire.DecimalValue(15, 1), ncwire.BinaryValue([]byte{0, 1, 2}), ncwire.UintValue(7),
	}
	for _, ev := range mustDecode(t, codec, mustEncode(t, codec, parse(t, document))) {
		if ev.Kind == ncwire.Leaf {
			if !ev.Value.Equal(want[0]) {
				t.Errorf("%v is %v of kind %d, want %v", ev.Name, ev.Value, ev.Value.Kind(), want[0])
			}
			want = want[1:]
		}
	}
	if len(want) > 0 {
		t.Errorf("%d leaves are missing", len(want))
	}
}

func TestOtherModulesAreAnError(t *testing.T) {
	t.Parallel()
	withModules := func(texts ...string) *exi.Codec {
		return newCodec(t, exi.Options{Schema: grammar.FromYANG(loadModules(t, texts...)), HeaderOptions: true})
	}
	stream := mustEncode(t, withModules(baseModule, metadataModule), parse(t, inPort(`<level>1</level>`)))
	described := strings.Replace(baseModule, "container top {", `container top { description "Words change no bit.";`, 1)
	mustDecode(t, withModules(metadataModule, described), stream)

	for name, reader := range map[string]*exi.Codec{
		"another range":   withModules(strings.Replace(baseModule, "-3..4", "-4..4", 1), metadataModule),
		"another enum":    withModules(strings.Replace(baseModule, "c & d", "e", 1), metadataModule),
		"another module":  withModules(baseModule, metadataModule, addonModule),
		"no YANG at all":  newCodec(t, exi.Options{}),
		"only the schema": newCodec(t, exi.Options{Schema: grammar.NETCONF()}),
	} {
		if _, err := decode(reader, stream); !errors.Is(err, ncwire.ErrSchema) || !strings.Contains(err.Error(), "written with the schema \"yang:") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// Stored streams depend on these bytes: the header has the modules' digest, and
// the body has event codes that follow from the names and order of components.
func TestYANGStreamsDoNotChange(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, exi.Options{Schema: grammar.FromYANG(testModules(t)), HeaderOptions: true})
	for name, want := range map[string]string{
		"every type":     "a0303de585b99ce95945b1dd855511538000a60606e1006ffffffffffffffffbf888a809a0c030001021c200af240f0498bfffffffffffffffffc040014d",
		"a path":         "a0303de585b99ce95945b1dd8555115382c8e5ec4c2e6ca74e8dee05ee0dee4e8b6dcc2daca7a4ec24ebab6dacac8d2eada7a4edccae8c6dedccc74ccd2c4e4ca4eba5edccae8c6dedccc74dee0e8d2c6e65ee0deeecae49a0",
		"attributes":     "a0303de585b99ce95945b1dd855511538374e00ebd300241edccae8c6dedccc74ccd2c4e4cba6009c0e0db00241ac4c2e6ca74c6dee0e0cae401098c009033737b732d88337ba3432b90198e3004e0ed0cac2ecf2a68",
		"output":         "a0303de585b99ce95945b1dd85551153000cc6cc0108250c00db0530303758",
		"a notification": "a0303de585b99ce95945b1dd855511526074c8c0c8d8b4c0c4b4c0c550c0c0e8c0c0e8c0c0b8c0acc0c0e8c0c11802220008cd40",
	} {
		wantBytes(t, name, mustEncode(t, codec, parse(t, yangDocuments[name])), want)
	}
}
