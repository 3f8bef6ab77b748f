package structs_test

// These tests pass the field types through the engine, in every encoding.

import (
	"bytes"
	stdxml "encoding/xml"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
)

const (
	kindsModule = `module kinds { yang-version 1.1; namespace "urn:example:kinds"; prefix kind;
		identity medium; identity fibre { base medium; } identity copper { base medium; } }`
	shelfModule = `module shelf { yang-version 1.1; namespace "urn:example:shelf"; prefix sh;
		import kinds { prefix k; }
		identity radio { base k:medium; }
		container shelf {
			leaf medium { type identityref { base k:medium; } }
			leaf-list spare { type identityref { base k:medium; } }
			leaf-list target { type instance-identifier; }
			leaf lit { type empty; }
			leaf dark { type empty; }
			leaf-list power { type decimal64 { fraction-digits 3; } }
			leaf key { type binary; }
			leaf no-key { type binary; }
			leaf flags { type bits { bit up; bit down; bit auto; } }
			leaf no-flags { type bits { bit up; } }
			list port { key "name medium"; leaf name { type string; } leaf medium { type identityref { base k:medium; } } }
			anydata extra;
			container rest { leaf count { type uint8; } leaf medium { type identityref { base k:medium; } } }
		} }`

	// The prefixes are declared far from their values, and are not the modules' own.
	shelfXML = `<shelf xmlns="urn:example:shelf" xmlns:a="urn:example:kinds" xmlns:b="urn:example:shelf">
		<medium>a:fibre</medium>
		<spare>radio</spare><spare>a:copper</spare>
		<target>/b:shelf/b:lit</target>
		<target>/b:shelf/b:port[b:medium="a:copper"][ b:name = "it's" ]</target>
		<lit/>
		<power>-1.500</power><power>0</power><power>9223372036854775.807</power>
		<key>AAH/</key><no-key/>
		<flags>down up auto</flags><no-flags/>
		<port><name>it's</name><medium>a:copper</medium></port>
		<extra><note xmlns="urn:example:notes" by="me">a:fibre</note></extra>
		<rest><count>7</count><medium>a:fibre</medium></rest>
	</shelf>`
)

type shelf struct {
	XMLName stdxml.Name                  `xml:"urn:example:shelf shelf"`
	Medium  structs.Identity             `xml:"medium"`
	Spare   []structs.Identity           `xml:"spare"`
	Target  []structs.InstanceIdentifier `xml:"target"`
	Lit     structs.Empty                `xml:"lit"`
	Dark    structs.Empty                `xml:"dark"`
	Power   []structs.Decimal64          `xml:"power"`
	Key     structs.Binary               `xml:"key"`
	NoKey   structs.Binary               `xml:"no-key"`
	Flags   structs.Bits                 `xml:"flags"`
	NoFlags structs.Bits                 `xml:"no-flags"`
	Port    []shelfPort                  `xml:"port"`
	Extra   structs.AnyData              `xml:"extra"`
	Rest    structs.AnyData              `xml:",any"`
}

type shelfPort struct {
	Operation structs.Operation `xml:"operation,attr"`
	Name      string            `xml:"name"`
	Medium    structs.Identity  `xml:"medium"`
}

var (
	plainXML  = xml.NewCodec(xml.Options{Fragment: true})
	shelfName = stdxml.Name{Space: "urn:example:shelf", Local: "shelf"}
	fibre     = structs.Identity{Namespace: "urn:example:kinds", Name: "fibre"}
	copper    = structs.Identity{Namespace: "urn:example:kinds", Name: "copper"}
	radio     = structs.Identity{Namespace: "urn:example:shelf", Name: "radio"}
)

func instance(t *testing.T, text string) structs.InstanceIdentifier {
	t.Helper()
	p, err := structs.ParseInstanceIdentifier(text,
		ncwire.Namespace{Prefix: "s", URI: "urn:example:shelf"}, ncwire.Namespace{Prefix: "s2", URI: "urn:example:shelf"},
		ncwire.Namespace{Prefix: "k", URI: "urn:example:kinds"}, ncwire.Namespace{Prefix: "k2", URI: "urn:example:kinds"},
		ncwire.Namespace{Prefix: "o", URI: "urn:other:shelf"})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func anyDataOf(t *testing.T, text string) (a structs.AnyData) {
	t.Helper()
	if err := structs.Unmarshal(plainXML, []byte(text), &a); err != nil {
		t.Fatal(err)
	}
	return a
}

// fullShelf returns what shelfXML means.
func fullShelf(t *testing.T) shelf {
	t.Helper()
	const declared = ` xmlns="urn:example:shelf" xmlns:c="urn:example:kinds"`
	return shelf{
		XMLName: shelfName,
		Medium:  fibre,
		Spare:   []structs.Identity{radio, copper},
		Target: []structs.InstanceIdentifier{
			instance(t, `/s:shelf/s:lit`),
			instance(t, `/s:shelf/s:port[s:name="it's"][s:medium='k:copper']`),
		},
		Lit:     true,
		Power:   []structs.Decimal64{structs.NewDecimal64(-15, 1), {}, structs.NewDecimal64(1<<63-1, 3)},
		Key:     structs.Binary{0, 1, 255},
		NoKey:   structs.Binary{},
		Flags:   structs.Bits{"auto", "down", "up"},
		NoFlags: structs.Bits{},
		Port:    []shelfPort{{Name: "it's", Medium: copper}},
		Extra:   anyDataOf(t, `<extra`+declared+`><note xmlns="urn:example:notes" by="me">c:fibre</note></extra>`),
		Rest:    anyDataOf(t, `<rest`+declared+`><count>7</count><medium>c:fibre</medium></rest>`),
	}
}

// shelfCodecs returns every format, with and without YANG.
func shelfCodecs(t *testing.T) map[string]ncwire.Codec {
	t.Helper()
	configs := map[string]transcode.Config{"+yang": {Schema: yangtest.Load(t, kindsModule, shelfModule)}, "": {}}
	codecs := map[string]ncwire.Codec{}
	for suffix, config := range configs {
		for _, format := range transcode.Formats() {
			codec, err := config.Codec(format)
			if err != nil {
				t.Fatal(err)
			}
			codecs[string(format)+suffix] = codec
		}
	}
	return codecs
}

func converted(t *testing.T, to, from ncwire.Codec, data []byte) []byte {
	t.Helper()
	var wire bytes.Buffer
	if err := ncwire.Copy(to.NewEncoder(&wire), from.NewDecoder(bytes.NewReader(data))); err != nil {
		t.Fatal(err)
	}
	return wire.Bytes()
}

func marshaled[T any](t *testing.T, c ncwire.Codec, v T) []byte {
	t.Helper()
	data, err := structs.Marshal(c, v)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func checkReadsAs[T any](t *testing.T, what string, c ncwire.Codec, data []byte, want T) (got T) {
	t.Helper()
	if err := structs.Unmarshal(c, data, &got); err != nil {
		t.Errorf("%s: %v", what, err)
	} else if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s\nin %s", what, diff, converted(t, plainXML, c, data))
	}
	return got
}

func TestFieldTypesGoFromEveryEncodingToEveryOther(t *testing.T) {
	t.Parallel()
	want := fullShelf(t)
	codecs := shelfCodecs(t)
	for fromName, from := range codecs {
		read := checkReadsAs(t, fromName, from, converted(t, from, plainXML, []byte(shelfXML)), want)
		if t.Failed() {
			return
		}
		if read.Target[0] != want.Target[0] {
			t.Errorf("%s: %v != %v", fromName, read.Target[0], want.Target[0])
		}
		for toName, to := range codecs {
			checkReadsAs(t, fromName+" to "+toName, to, marshaled(t, to, read), want)
		}
	}
}

// bareEXI has no declarations, so only YANG lets it keep identities and paths.
func bareEXI(t *testing.T) ncwire.Codec {
	t.Helper()
	config := transcode.Config{EXI: &exi.Options{Schema: grammar.FromYANG(yangtest.Load(t, kindsModule, shelfModule))}}
	codec, err := config.Codec(transcode.EXI)
	if err != nil {
		t.Fatal(err)
	}
	return codec
}

func TestFieldTypesNeedNoPrefixesInEXIWithYANG(t *testing.T) {
	t.Parallel()
	want := fullShelf(t)
	want.Extra = structs.AnyData{} // YANG does not say that its text is an identity
	codec := bareEXI(t)
	checkReadsAs(t, "exi", codec, marshaled(t, codec, want), want)
}

func TestEXIWithNeitherPrefixesNorYANG(t *testing.T) {
	t.Parallel()
	codec, err := (&transcode.Config{EXI: &exi.Options{}}).Codec(transcode.EXI)
	if err != nil {
		t.Fatal(err)
	}
	want := shelf{XMLName: shelfName, Medium: fibre}
	checkReadsAs(t, "an identity", codec, marshaled(t, codec, want), want)

	// Such a stream cannot hold what a path means.
	wire := marshaled(t, codec, shelf{Target: []structs.InstanceIdentifier{instance(t, "/s:shelf")}})
	if err := structs.Unmarshal(codec, wire, new(shelf)); err == nil || !strings.Contains(err.Error(), "is not declared") {
		t.Errorf("got %v, want an undeclared prefix", err)
	}
}

func TestAbsentFieldTypesAreLeftOut(t *testing.T) {
	t.Parallel()
	if got, want := string(marshaled(t, plainXML, shelf{})), `<shelf xmlns="urn:example:shelf"/>`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestIdentityAsTextHasItsModulesPrefix(t *testing.T) {
	t.Parallel()
	const message = `<shelf xmlns="urn:example:shelf"><medium xmlns:kind="urn:example:kinds">kind:fibre</medium></shelf>`
	type plain struct {
		Medium string `xml:"medium"`
	}
	codecs := shelfCodecs(t)
	codecs["exi without prefixes"] = bareEXI(t)
	for name, codec := range codecs {
		wire := converted(t, codec, plainXML, []byte(message))
		checkReadsAs(t, name, codec, wire, plain{"kind:fibre"})
		if got := converted(t, plainXML, codec, wire); string(got) != message {
			t.Errorf("%s gives %s", name, got)
		}
	}
}

type editedLeaf[T any] struct {
	Operation structs.Operation `xml:"operation,attr"`
	Value     T                 `xml:",chardata"`
}

func TestOperationsInEveryEncoding(t *testing.T) {
	t.Parallel()
	type edit struct {
		XMLName stdxml.Name                              `xml:"urn:example:shelf shelf"`
		Origin  structs.Identity                         `xml:"urn:example:notes origin,attr"`
		Medium  editedLeaf[structs.Identity]             `xml:"medium"`
		Spare   editedLeaf[structs.Identity]             `xml:"spare"`
		Target  []editedLeaf[structs.InstanceIdentifier] `xml:"target"`
		Key     editedLeaf[structs.Binary]               `xml:"key"`
		Port    []shelfPort                              `xml:"port"`
	}
	want := edit{
		XMLName: shelfName,
		Origin:  copper,
		Medium:  editedLeaf[structs.Identity]{Operation: structs.Delete},
		Spare:   editedLeaf[structs.Identity]{structs.Create, fibre},
		Target:  []editedLeaf[structs.InstanceIdentifier]{{structs.Merge, instance(t, "/s:shelf/s:lit")}},
		Key:     editedLeaf[structs.Binary]{structs.Replace, structs.Binary{1}},
		Port:    []shelfPort{{structs.Remove, "a", fibre}, {"", "b", radio}},
	}
	for name, codec := range shelfCodecs(t) {
		checkReadsAs(t, name, codec, marshaled(t, codec, want), want)
	}

	// The namespace is checked by a reader that knows nothing of Operation.
	var seen struct {
		Operation string `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 operation,attr"`
	}
	if err := stdxml.Unmarshal(marshaled(t, plainXML, want.Port[0]), &seen); err != nil || seen.Operation != "remove" {
		t.Errorf("got %q, %v", seen.Operation, err)
	}
}

func TestFieldTypesRefuseBadInput(t *testing.T) {
	t.Parallel()
	const netconf = ` xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0"`
	codecs := shelfCodecs(t)
	for content, want := range map[string]string{
		`<medium>nope:fibre</medium>`:                 `the prefix of the identity "nope:fibre" is not declared`,
		`<medium>a b</medium>`:                        `"a b" is not an identity`,
		`<medium>{}fibre</medium>`:                    `is not an identity`,
		`<medium>:fibre</medium>`:                     `is not an identity`,
		`<target>/nope:shelf</target>`:                `the prefix "nope" is not declared`,
		`<lit>true</lit>`:                             `the type empty has the value "true"`,
		`<power>1,5</power>`:                          `cannot read "1,5" as decimal64`,
		`<power>0.0000000000000000001</power>`:        `more than the 18 fraction digits`,
		`<key>AAH</key>`:                              `cannot read "AAH" as base64`,
		`<flags>up down up</flags>`:                   `the bit "up" is named twice`,
		`<flags>up,down</flags>`:                      `"up,down" is not the name of a bit`,
		`<port` + netconf + ` nc:operation="erase"/>`: `"erase" is not an operation`,
		`<port operation="delete"/>`:                  `an operation must be in "urn:ietf:params:xml:ns:netconf:base:1.0"`,
	} {
		for name, codec := range codecs {
			wire := converted(t, codec, plainXML, []byte(`<shelf xmlns="urn:example:shelf">`+content+`</shelf>`))
			if err := structs.Unmarshal(codec, wire, new(shelf)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s in %s: got %v, want %s", content, name, err, want)
			}
		}
	}
}

func TestFieldTypesRefuseBadValues(t *testing.T) {
	t.Parallel()
	for want, bad := range map[string]shelf{
		`the identity "fibre" has no namespace`:    {Medium: structs.Identity{Name: "fibre"}},
		`"k:fibre" is not the name of an identity`: {Medium: structs.Identity{Namespace: "urn:x", Name: "k:fibre"}},
		`more than the 18 fraction digits`:         {Power: []structs.Decimal64{structs.NewDecimal64(1, 19)}},
		`"up down" is not the name of a bit`:       {Flags: structs.Bits{"up down"}},
		`the bit "up" is named twice`:              {Flags: structs.Bits{"up", "down", "up"}},
		`"Delete" is not an operation`:             {Port: []shelfPort{{Operation: "Delete"}}},
	} {
		_, ours := structs.Marshal(plainXML, bad)
		_, theirs := stdxml.Marshal(bad)
		for _, err := range []error{ours, theirs} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %s", err, want)
			}
		}
	}

	type untagged struct{ Operation structs.Operation }
	if got, err := structs.Marshal(plainXML, untagged{structs.Delete}); err == nil {
		t.Errorf("an operation is written as an element: %s", got)
	}
}

func TestAnyDataTakesTheNameOfItsField(t *testing.T) {
	t.Parallel()
	var reply struct {
		Data structs.AnyData `xml:"data"`
	}
	const message = `<reply xmlns="urn:r" xmlns:k="urn:k"><data><x xmlns="urn:x">k:a</x></data></reply>`
	if err := structs.Unmarshal(plainXML, []byte(message), &reply); err != nil {
		t.Fatal(err)
	}
	type edit struct {
		XMLName stdxml.Name     `xml:"urn:e edit"`
		Config  structs.AnyData `xml:"config"`
	}
	got := marshaled(t, plainXML, edit{Config: reply.Data})
	if want := `<edit xmlns="urn:e"><config><x xmlns="urn:x" xmlns:j="urn:k">j:a</x></config></edit>`; !anyDataOf(t, want).Equal(anyDataOf(t, string(got))) {
		t.Errorf("got %s, want %s", got, want)
	}

	var data struct {
		X structs.Identity `xml:"x"`
	}
	if err := structs.Decode(reply.Data.Reader(), &data); err != nil || data.X != (structs.Identity{Namespace: "urn:k", Name: "a"}) {
		t.Errorf("got %v, %v", data.X, err)
	}
}

func TestYanglintAgreesOnFieldTypes(t *testing.T) {
	t.Parallel()
	yanglint := peers.Tool(t, "yanglint")
	folder := t.TempDir()
	write := func(name string, content []byte) string {
		path := filepath.Join(folder, name)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	modules := []string{write("kinds.yang", []byte(kindsModule)), write("shelf.yang", []byte(shelfModule))}
	codecs := shelfCodecs(t)
	want := fullShelf(t)
	want.Extra = structs.AnyData{} // yanglint has its own way with data that no module describes

	withoutAny := want
	withoutAny.Rest = structs.AnyData{}
	byEncodingXML, err := stdxml.Marshal(withoutAny)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		file, output string
		data         []byte
		want         shelf
	}{
		{"ours.xml", "json", marshaled(t, plainXML, want), want},
		{"ours.json", "xml", marshaled(t, codecs["json+yang"], want), want},
		{"standard.xml", "xml", byEncodingXML, withoutAny},
	} {
		cmd := exec.CommandContext(t.Context(), yanglint, "-t", "config", "-f", c.output, modules[0], modules[1], write(c.file, c.data))
		cmd.Stderr = t.Output()
		printed, err := cmd.Output()
		if err != nil {
			t.Fatalf("yanglint refuses %s: %v", c.data, err)
		}
		checkReadsAs(t, c.file, codecs[c.output+"+yang"], printed, c.want)
	}
}
