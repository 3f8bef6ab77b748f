package netconf_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

const (
	monitoring = `xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"`
	getSchemas = `<get><filter><netconf-state ` + monitoring + `><schemas/></netconf-state></filter></get>`
)

func loadYANG(tb testing.TB, modules []string, texts ...string) *yang.Schema {
	tb.Helper()
	schema, err := yang.Load(yang.Options{Texts: texts, Modules: modules})
	check(tb, err)
	return schema
}

func module(name, body string) string {
	return "module " + name + ` { namespace "urn:` + name + `"; prefix ` + name + "; " + body + " }"
}

// measure returns the size and the schemaId of the reply to <get>, which must hold data.
func measure(t *testing.T, client *netconf.Client, wire *tap, data netconf.Reader) (int, string) {
	t.Helper()
	wire.take()
	reply, err := client.Do(t.Context(), netconf.XML("<get/>"))
	check(t, err)
	events, err := netconf.ReadAll(reply, ncwire.Limits{})
	check(t, err)
	same(t, data, netconf.Events(events[1:len(events)-1]...))
	bytes := wire.take()
	return len(bytes), header(t, lastMessage(bytes)).SchemaID
}

func TestDynamicModeFromAClientWithoutYANG(t *testing.T) {
	t.Parallel()
	data := corpus.Message{Kind: corpus.Interfaces, Size: 20_000}
	device, err := netconftest.NewDevice(netconftest.Options{Data: generated(data)})
	check(t, err)
	conn, _ := serve(t, newServer(device))
	wire := &tap{ReadWriteCloser: conn}
	client := newClient(t, wire, &netconf.ClientConfig{EXI: &netconf.EXIOptions{Schemas: netconf.SchemasDynamic, Modules: []string{}}})
	sizes := map[string]int{}
	step := func(err error, wantID string) {
		t.Helper()
		check(t, err)
		size, id := measure(t, client, wire, generated(data))
		sizes[id] = size
		if id != wantID {
			t.Errorf("the schemaId is %q, want %q", id, wantID)
		}
	}
	ctx := t.Context()
	step(nil, "base:1.1")
	step(client.EnableModules(ctx, "corpus-interfaces"), "1")
	step(client.EnableModules(ctx, "corpus-interfaces", "corpus-acl", "corpus-ip"), "1-3")
	step(client.DisableModules(ctx, "corpus-acl"), "1,3")
	wantText(t, call(t, client, getSchemas), ">3</exi-schema-id>")
	step(client.EnableModules(ctx), "1-7")
	if sizes["1,3"] > sizes["base:1.1"]*9/10 {
		t.Errorf("the modules hardly help: %v", sizes)
	}
	if client.EnableModules(ctx, "absent") == nil || client.DisableModules(ctx, "absent") == nil {
		t.Error("a module that the server lacks was accepted")
	}
}

func TestDynamicModeShrinksTheBGPCapture(t *testing.T) {
	t.Parallel()
	schema, err := yang.Load(yang.Options{Paths: []string{sharedtest.Path(t, "yang", "cisco-xr")}, Modules: []string{"Cisco-IOS-XR-ipv4-bgp-oper"}})
	check(t, err)
	capture := string(sharedtest.Read(t, "captures", "cisco-xr", "ipv4-bgp-oper_bgp.xml"))
	conn, _ := serve(t, &netconf.Server{Handler: newDevice(t, capture), EXI: &netconf.EXIOffer{}, YANG: schema})
	wire := &tap{ReadWriteCloser: conn}
	client := newClient(t, wire, &netconf.ClientConfig{EXI: &netconf.EXIOptions{Schemas: netconf.SchemasDynamic}})
	codec, _ := new(transcode.Config).Codec(transcode.XML)
	size, _ := measure(t, client, wire, transcode.Payload(codec.NewDecoder(strings.NewReader(capture))))
	t.Logf("%d bytes of XML take %d", len(capture), size)
	if size >= 7500 {
		t.Error("want under 7,500 bytes")
	}
}

func TestSchemaOperations(t *testing.T) {
	t.Parallel()
	schema := loadYANG(t, []string{"a", "b", "c"},
		module("a", `import types { prefix t; revision-date 2020-01-01; } description "<&>"; leaf a { type t:n; }`),
		module("b", `import types { prefix t; revision-date 2021-01-01; } revision 2024-01-01;`), module("c", ""),
		module("types", "revision 2020-01-01; typedef n { type uint8; }"), module("types", "revision 2021-01-01;"))
	client := rawClient(t, &netconf.Server{EXI: &netconf.EXIOffer{MaxSchemas: 2}, YANG: schema}, base11)
	enable := func(parameters string) string {
		return "<enable-schema-encoding " + exiSpace + ">" + parameters + "</enable-schema-encoding>"
	}
	get := func(parameters string) string {
		return "<get-schema " + monitoring + ">" + parameters + "</get-schema>"
	}
	disable := func(id string) string {
		return "<disable-schema-encoding><exi-schema-id>" + id + "</exi-schema-id></disable-schema-encoding>"
	}
	for _, step := range [][2]string{
		{get("<identifier>a</identifier><format xmlns:m='urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring'>m:yang</format>"), `description "&lt;&amp;&gt;"`},
		{get("<identifier>types</identifier><version>2020-01-01</version>"), "typedef n"},
		{get("<identifier>types</identifier>"), "data-not-unique"},
		{get("<identifier>a</identifier><format>xsd</format>"), "invalid-value"},
		{get(""), "missing-element"},
		{enable("<identifier>b</identifier><version>2024-01-01</version>"), ">1</exi-schema-id>"},
		{enable("<identifier>b</identifier>"), ">1</exi-schema-id>"},
		{enable("<identifier>types</identifier><version>2020-01-01</version>"), "not exi-useable"},
		{enable("<identifier>z</identifier>"), "invalid-value"},
		{enable("<identifier>a</identifier>"), ">2</exi-schema-id>"},
		{enable("<identifier>c</identifier>"), "resource-denied"},
		{disable("1"), "<ok/>"},
		{disable("1"), "invalid-value"},
		{"<disable-schema-encoding/>", "missing-element"},
		{enable("<identifier>c</identifier>"), ">3</exi-schema-id>"},
		{getSchemas, "<identifier>c</identifier><version/><format>yang</format><namespace>urn:c</namespace><location>NETCONF</location>" +
			"<exi-useable " + exiSpace + ">true</exi-useable><exi-schema-id " + exiSpace + ">3</exi-schema-id>"},
		{strings.Replace(getSchemas, "<schemas/>", "<schemas><schema><identifier>b</identifier><namespace/></schema></schemas>", 1),
			"<schemas><schema><identifier>b</identifier><version>2024-01-01</version><format>yang</format><namespace>urn:b</namespace></schema></schemas>"},
		{"<start-exi><schemas>dynamic</schemas></start-exi>", "<ok/>"},
	} {
		wantText(t, client.call(step[0]), step[1])
	}

	subset := func(modules ...string) *grammar.Schema {
		s, err := schema.Subset(modules...)
		check(t, err)
		return grammar.FromYANG(s)
	}
	replies := exiCodec(t, exi.Options{Schema: subset("a", "c"), SchemaID: "2-3"})
	for id, want := range map[string]string{
		"1": "operation-not-supported", // disabled, and still readable
		"4": "no schema was enabled as 4", "3-1": "neither", "1-3,1": "repeats",
	} {
		requests := exiCodec(t, exi.Options{Schema: subset("b"), SchemaID: id, HeaderOptions: true})
		wantText(t, decode(t, replies, client.exchange(encode(t, requests, rpc("<commit/>")))), want)
	}
}

func TestClientStopsAtTheServersCap(t *testing.T) {
	t.Parallel()
	server := newServer(echo)
	server.EXI.MaxSchemas = 2
	client := connect(t, server, &netconf.ClientConfig{EXI: &netconf.EXIOptions{Schemas: netconf.SchemasDynamic}})
	if id := header(t, encode(t, client.Codec(), "<a/>")).SchemaID; id != "1-2" {
		t.Errorf("the schemaId is %q", id)
	}
	wantError(t, client.EnableModules(t.Context(), "corpus-types"), netconf.ResourceDenied)
	ping(t, client)
}

func TestTheSchemaListJoinsTheHandlers(t *testing.T) {
	t.Parallel()
	device := newDevice(t, `<netconf-state `+monitoring+`><statistics><in-rpcs>5</in-rpcs></statistics><schemas>
		<schema><identifier>theirs</identifier><format>yang</format><exi-useable `+exiSpace+`>true</exi-useable></schema>
		<schema><identifier>a</identifier><format>yang</format></schema></schemas></netconf-state><other xmlns="urn:x"/>`)
	client := connect(t, &netconf.Server{Handler: device, EXI: &netconf.EXIOffer{}, YANG: loadYANG(t, nil, module("a", ""))}, nil)
	var data struct {
		RPCs    int       `xml:"netconf-state>statistics>in-rpcs"`
		Names   []string  `xml:"netconf-state>schemas>schema>identifier"`
		Useable []bool    `xml:"netconf-state>schemas>schema>exi-useable"`
		Other   *struct{} `xml:"other"`
	}
	check(t, client.Call(t.Context(), netconf.XML(`<get><filter><netconf-state `+monitoring+`/><other xmlns="urn:x"/></filter></get>`), &data))
	if data.RPCs != 5 || data.Other == nil || !slices.Equal(data.Names, []string{"a", "ietf-netconf-exi", "theirs"}) || !slices.Equal(data.Useable, []bool{true, false}) {
		t.Errorf("got %+v", data)
	}
}

// A client compiles what a server sends it.
func TestModulesThatDoNotCompileArePassedOver(t *testing.T) {
	t.Parallel()
	texts := map[string]string{
		"good": module("good", "leaf a { type string; }"), "loop": module("loop", "grouping g { container c { uses g; } } uses g;"),
		"noise": "}{", "needy": module("needy", "import absent { prefix x; }"), "fine": module("fine", "import good { prefix g; }"),
	}
	client, server := rawServer(t, nil, base11, netconf.CapabilityEXI+"?schemas=dynamic")
	var enabled []string
	go func() {
		parts := regexp.MustCompile(`message-id="(\d+)"><([\w-]+)(?:.*<identifier>(\w+))?`)
		for request := server.receive(); request != ""; request = server.receive() {
			m, content := parts.FindStringSubmatch(request), ""
			switch m[2] {
			case "get":
				for _, name := range []string{"good", "loop", "noise", "needy", "fine"} {
					content += "<schema><identifier>" + name + "</identifier><format>yang</format><exi-useable>true</exi-useable></schema>"
				}
				content = "<data><netconf-state><schemas>" + content + "</schemas></netconf-state></data>"
			case "get-schema":
				content = "<data>" + texts[m[3]] + "</data>"
			default:
				enabled = append(enabled, m[3])
				content = "<exi-schema-id>" + m[1] + "</exi-schema-id>"
			}
			server.send(`<rpc-reply message-id="` + m[1] + `">` + content + "</rpc-reply>")
		}
	}()
	check(t, client.EnableModules(t.Context()))
	if !slices.Equal(enabled, []string{"good", "fine"}) {
		t.Errorf("enabled %q", enabled)
	}
	if client.EnableModules(t.Context(), "loop") == nil {
		t.Error("a module that was asked for by name was passed over")
	}
}

func TestTheEmbeddedModuleEqualsTheDrafts(t *testing.T) {
	t.Parallel()
	draft := string(sharedtest.Read(t, "specs", "draft-varga-netconf-exi-capability-02.txt"))
	draft = regexp.MustCompile(`(?m)^(Varga|Internet-Draft|\f).*$`).ReplaceAllString(draft, "")
	draft = regexp.MustCompile(`(?s)module ietf-netconf-exi \{.*\}`).FindString(draft)
	ours, err := os.ReadFile("internal/exicap/ietf-netconf-exi@2014-03-03.yang")
	check(t, err)
	words := func(text string) []string {
		text = regexp.MustCompile(`(?s)//[^\n]*|(description|reference|organization|contact)\s+"[^"]*";`).ReplaceAllString(text, "")
		text = regexp.MustCompile(`\s*\{\s*\}`).ReplaceAllString(text, ";")
		return strings.Fields(strings.ReplaceAll(text, `"`, ""))
	}
	if got, want := words(string(ours)), words(draft); !slices.Equal(got, want) {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
