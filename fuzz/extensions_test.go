package fuzz

import (
	stdjson "encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/netconf/inlineaction"
	"github.com/ncwire/ncwire/netconf/netconftest"
)

const portsModule = `module p { namespace "p"; prefix p;
	container top {
		leaf mode { type string; }
		list port { key name; leaf name { type string; } leaf-list tag { type string; }
			container vlans { list range { key id; leaf id { type uint8; } leaf lo { type uint8; } leaf hi { type uint8; } } } } } }`

const portsData = `<top xmlns="p"><mode>m</mode><port><name>a</name><tag>t</tag><vlans><range><id>0</id><lo>1</lo><hi>9</hi></range>` +
	`<range><id>1</id><lo>20</lo></range></vlans><tag>u</tag></port><port><name>b</name></port></top>`

// elements returns the events of XML that can be the content of a message, and skips any other.
func elements(t *testing.T, text string) []ncwire.Event {
	events, err := netconf.ReadAll(netconf.XML(text), ncwire.Limits{})
	if err == nil {
		_, err = netconf.Text(netconf.Events(events...))
	}
	if err != nil || len(text) > 4096 || strings.Contains(text, "<!DOCTYPE") || strings.Count(text, "<") > 400 {
		t.Skip()
	}
	return events
}

// FuzzFragments checks that any data, cut to any size, joins into what it was.
func FuzzFragments(f *testing.F) {
	models := yangtest.Load(f, portsModule)
	f.Add(portsData, uint16(1))
	f.Add(portsData+`<other xmlns="o"><a/> <b>c</b></other>`, uint16(400))
	f.Fuzz(func(t *testing.T, data string, size uint16) {
		elements(t, data)
		events := elements(t, "<data>"+data+"</data>")
		h := getblock.NewHandler(netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
			return netconf.Copy(w, netconf.Events(events...))
		}), getblock.Options{YANG: models, MaxSize: 1 + int(size)})
		c := wiretest.Encoding{}.Serve(t, h).Connect(t, "admin", getblock.Capability)
		joined := wiretest.All(t, getblock.NewDecoder(getblock.Fragments(t.Context(), c.Client, netconf.XML("<get/>")), nil))
		codectest.Same(t, events, joined, yangtest.Exact)
	})
}

// FuzzJoin checks that whatever a server sends as fragments gives an error or whole elements.
func FuzzJoin(f *testing.F) {
	models := yangtest.Load(f, portsModule)
	f.Add("<data>"+portsData+"</data>", "", `<data><top xmlns="p"><port><name>b</name><tag/></port></top></data>`)
	f.Add("<data>"+portsData+"</data>", "0 0 1", `<data><top xmlns="p"><port><name>b</name><tag/></port></top></data>`)
	f.Fuzz(func(t *testing.T, first, open, second string) {
		parts := [][]ncwire.Event{elements(t, first), elements(t, second)}
		c := wiretest.Encoding{}.Serve(t, netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
			if r.Operation.Local() != "get" {
				return netconf.Copy(w, netconf.Events(parts[1]...))
			}
			w.SetAttr(ncwire.Attr{Name: ncwire.NewName("http://www.huawei.com/NETCONF/capability/base/1.0", "set-id"), Value: ncwire.UintValue(1)})
			if open != "" {
				w.SetAttr(ncwire.Attr{Name: ncwire.NewName("urn:ncwire:get-block", "open"), Value: ncwire.StringValue(open)})
			}
			return netconf.Copy(w, netconf.Events(parts[0]...))
		})).Connect(t, "admin")
		joined, err := netconf.ReadAll(getblock.NewDecoder(getblock.Fragments(t.Context(), c.Client, netconf.XML("<get/>")), models), ncwire.Limits{})
		if err == nil {
			codectest.XML(t, joined)
		}
	})
}

// FuzzExtensionRequests sends a hello and a request through all three
// extensions. The request may be refused, but must not crash the session, nor
// change the data of a client with the highest priority.
func FuzzExtensionRequests(f *testing.F) {
	models := yangtest.Load(f, portsModule)
	edit := func(config string) string {
		return `<edit-config><target><running/></target><config xmlns:nc="` + netconf.Namespace + `">` + config + "</config></edit-config>"
	}
	for _, request := range []string{
		edit(`<top xmlns="p" nc:operation="record-split"><port><name>a</name><vlans><range><action><range-split><input><lo>4</lo><hi>5</hi>` +
			`</input></range-split></action></range></vlans></port></top>`),
		edit(`<top xmlns="p"><port nc:operation="replace"><name>c</name><tag>t</tag></port></top>`),
		`<get-list><target xmlns:q="p">/q:top/port[name='a']/{p}vlans/range</target><start>1</start><max-entries>1</max-entries></get-list>`,
		`<get-block set-id="1"><discard/></get-block>`,
		`<advertise-identifier xmlns="` + i2rs.Namespace + `"><identifier>x</identifier><priority>0</priority></advertise-identifier>`,
		`<get><filter><identifiers xmlns="` + i2rs.Namespace + `"/><top xmlns="p"/></filter></get>`,
	} {
		f.Add("client identifier=x&priority=1", request)
	}
	f.Fuzz(func(t *testing.T, query, request string) {
		operation := elements(t, request)
		elements(t, "<a>"+strings.ReplaceAll(query, "&", "")+"</a>")
		device, err := netconftest.NewDevice(netconftest.Options{YANG: models})
		wiretest.Check(t, err)
		agent := i2rs.NewAgent(device, i2rs.Options{YANG: models})
		defer agent.Close()
		h, err := inlineaction.NewHandler(agent, inlineaction.Options{YANG: models, Lists: []inlineaction.List{{Path: "/top/port/vlans/range", Lower: "lo", Upper: "hi"}}})
		wiretest.Check(t, err)
		server := wiretest.Encoding{}.Serve(t, getblock.NewHandler(h, getblock.Options{YANG: models, MaxSize: 300}))
		owner := server.Connect(t, "owner", i2rs.Capability("owner", i2rs.HighestPriority))
		wiretest.Check(t, owner.Try(edit(portsData)))

		c := server.Connect(t, "other", getblock.Capability, i2rs.Namespace+"?"+query)
		_, _ = netconf.ReadAll(getblock.NewDecoder(getblock.Fragments(t.Context(), c.Client, netconf.Events(operation...)), nil), ncwire.Limits{})
		_ = c.Close()
		if err := <-c.Ended; err != nil && strings.Contains(err.Error(), "panic") {
			t.Fatal(err)
		}
		var data struct {
			Modes []string `xml:"top>mode"`
			Ports []struct {
				Name   string   `xml:"name"`
				Ranges []string `xml:"vlans>range>hi"`
			} `xml:"top>port"`
		}
		// A filter, since the client may have added data of its own.
		err = server.Connect(t, "owner").Call(t.Context(), netconf.XML(`<get><filter><top xmlns="p"><mode/><port><name>a</name><vlans><range><id>0</id>`+
			`</range></vlans></port></top></filter></get>`), &data)
		if err != nil || strings.Join(data.Modes, "") != "m" || len(data.Ports) != 1 || strings.Join(data.Ports[0].Ranges, "") != "9" {
			t.Fatalf("the owner's data is now %+v, %v", data, err)
		}
	})
}

// FuzzRESTCONF checks that a request is either carried out or refused with an error that can be read.
func FuzzRESTCONF(f *testing.F) {
	f.Add(`{"ietf-i2rs-idm:input":{"identifier":"a","priority":"5"}}`, "application/yang.data+json", "application/xml;q=0.5, */*")
	f.Add(`<input xmlns="`+i2rs.Namespace+`"><identifier>a</identifier></input>`, "application/yang-data+xml", "")
	f.Fuzz(func(t *testing.T, body, contentType, accept string) {
		agent := i2rs.NewAgent(netconf.HandlerFunc(func(netconf.ReplyWriter, *netconf.Request) error { return nil }), i2rs.Options{})
		defer agent.Close()
		in, out := httptest.NewRequest(http.MethodPost, "/operations/i2rs-idm:advertise-identifier", strings.NewReader(body)), httptest.NewRecorder()
		in.Header["Content-Type"], in.Header["Accept"] = []string{contentType}, []string{accept}
		agent.RESTCONF(func(*http.Request, http.Header) (string, bool) { return "admin", true }).ServeHTTP(out, in)

		known, err := i2rs.Identifiers(t.Context(), wiretest.Encoding{}.Serve(t, agent).Connect(t, "admin").Client)
		if accepted := out.Code == http.StatusNoContent; err != nil || accepted != (len(known) == 1) {
			t.Fatalf("the status is %d, and the identifiers are %v, %v", out.Code, known, err)
		} else if accepted {
			return
		}
		if strings.HasSuffix(out.Header().Get("Content-Type"), "xml") {
			codectest.Parse(t, out.Body.Bytes())
		} else if !stdjson.Valid(out.Body.Bytes()) {
			t.Fatalf("the error is %q", out.Body)
		}
	})
}
