package i2rs_test

import (
	"regexp"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/yang"
)

const idm = ` xmlns="` + i2rs.Namespace + `"`

func advertise(content string) string {
	return "<advertise-identifier" + idm + ">" + content + "</advertise-identifier>"
}

func state(name, priority, session string) string {
	return "<identifiers" + idm + "><identifier><name>" + name + "</name><priority>" + priority + "</priority><session-id>" + session +
		"</session-id></identifier></identifiers>"
}

// The examples of section 5, in encodings that have the module and in those that do not.
func TestDraftExamples(t *testing.T) {
	t.Parallel()
	for name, schema := range map[string]*yang.Schema{"typed": yangtest.Load(t, ribModule, i2rs.Module()), "generic": nil} {
		t.Run(name, func(t *testing.T) {
			wiretest.Each(t, schema, func(t *testing.T, e wiretest.Encoding) {
				r := newRig(t, e, newDevice(t, ""))
				c := r.Connect(t, "admin", "\n  "+i2rs.Namespace+"?client identifier=test&priority=10\n  ")
				wiretest.Same(t, "<data>"+state("test", "10", "1")+"</data>", c.Must(netconf.XML("<get/>")))
				wiretest.Check(t, c.Try("<set-priority"+idm+"><priority>20</priority></set-priority>"))
				r.wantIdentifiers("[{test 20 1}]")

				wiretest.Check(t, r.Connect(t, "admin").Try(advertise("<identifier>_2</identifier>")))
				r.Connect(t, "admin").Must(i2rs.Advertise("third", i2rs.HighestPriority))
				r.wantIdentifiers("[{_2 255 3} {test 20 1} {third 0 4}]")

				wiretest.Check(t, c.Try(edit("<mode>a</mode>")))
				wantRefused(t, r.as("low", 21).Try(edit("<mode>b</mode>")), "test")
			})
		})
	}
}

func TestModuleEqualsTheDrafts(t *testing.T) {
	t.Parallel()
	text := string(sharedtest.Read(t, "specs", "draft-chen-i2rs-identifier-management-00.txt"))
	text = regexp.MustCompile(`(?m)^(Chen, et al\.|\f?Internet-Draft).*$|\f|unique session-id;`).ReplaceAllString(text, "")
	text = text[strings.Index(text, "module ietf-i2rs-idm {"):strings.LastIndex(text, "8.  Security Considerations")]
	outline := func(text string) string {
		s := (*schema.Schema)(yangtest.Load(t, text))
		m := s.Modules()[0]
		lines := []byte(m.Name + m.Revision + m.Namespace + m.Prefix)
		for _, n := range s.Nodes() {
			lines = append(lines, "\n"+n.Path()+n.Kind.String()+map[bool]string{true: " key"}[n.IsKey]+map[bool]string{true: " config"}[n.Config]...)
			if n.Type != nil {
				lines = n.Type.AppendSignature(lines)
			}
		}
		return string(lines)
	}
	if got, want := outline(i2rs.Module()), outline(text); got != want {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestGetSchema(t *testing.T) {
	t.Parallel()
	c := newRig(t, plainXML, newDevice(t, "")).Connect(t, "admin")
	request := func(name string) string {
		return `<get-schema xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"><identifier>` + name + `</identifier><format>yang</format></get-schema>`
	}
	var text string
	wiretest.Check(t, c.Call(t.Context(), netconf.XML(request("ietf-i2rs-idm")), &text))
	if params, _ := c.Hello().Capabilities.Params(i2rs.Namespace); text != i2rs.Module() || params["module"] != "ietf-i2rs-idm" {
		t.Errorf("the capability has %v, and the module is %q", params, text)
	}
	wiretest.WantError(t, c.Try(request("other")), netconf.InvalidValue, "no schema")
}

func TestStateFilters(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainXML, newDevice(t, rib("<mode>a</mode>")))
	r.as("one", 1)
	c := r.as("two", 2)
	for filter, want := range map[string]string{
		"":      "",
		rib(""): rib("<mode>a</mode>"),
		"<identifiers" + idm + "><identifier><name>two</name></identifier></identifiers>" + rib(""):          state("two", "2", "2") + rib("<mode>a</mode>"),
		"<identifiers" + idm + "><identifier><priority>1</priority><session-id/></identifier></identifiers>": state("one", "1", "1"),
	} {
		wiretest.Same(t, "<data>"+want+"</data>", c.Must(netconf.XML("<get><filter>"+filter+"</filter></get>")))
	}
	r.wantData("<mode>a</mode>")
}

func TestSecondClaimEndsItsSession(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainXML, newDevice(t, ""))
	first := r.as("app", 7)
	wiretest.WantError(t, <-r.Connect(t, "admin", i2rs.Capability("app", 1)).Ended, netconf.InUse, "session 1 is using")
	second := r.Connect(t, "admin")
	wiretest.WantError(t, second.Call(t.Context(), i2rs.Advertise("app", 1), nil), netconf.InUse, "session 1 is using")
	wiretest.WantError(t, <-second.Ended, netconf.InUse, "session 1 is using")
	r.wantIdentifiers("[{app 7 1}]")
	first.Must(i2rs.Advertise("app", 8))
	r.wantIdentifiers("[{app 8 1}]")
}

func TestBadHellos(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainXML, newDevice(t, ""))
	for query, tag := range map[string]netconf.ErrorTag{
		"client-identifier=":                           netconf.InvalidValue,
		"client-identifier=1a":                         netconf.InvalidValue,
		"client-identifier=" + strings.Repeat("a", 32): netconf.InvalidValue,
		"client-identifier=a&priority=256":             netconf.InvalidValue,
		"priority=1":                                   netconf.MissingElement,
	} {
		wiretest.WantError(t, <-r.Connect(t, "admin", i2rs.Namespace+"?"+query).Ended, tag, "i2rs: ")
	}
	wiretest.WantError(t, <-r.Connect(t, "admin", i2rs.Capability("a&priority=0", 9)).Ended, netconf.InvalidValue, "not an identifier")
	wiretest.Check(t, r.Connect(t, "admin", i2rs.Namespace+"?module=ietf-i2rs-idm").Try("<get/>"))
	r.wantIdentifiers("[]")
}

func TestBadOperations(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainXML, newDevice(t, ""))
	c, nameless := r.as("a", 1), r.Connect(t, "other")
	wiretest.Check(t, r.as("held", 2).Close())
	setPriority := func(content string) string { return "<set-priority" + idm + ">" + content + "</set-priority>" }
	wiretest.WantError(t, c.Try(setPriority("")), netconf.MissingElement, "priority")
	wiretest.WantError(t, c.Try(setPriority("<priority>-1</priority>")), netconf.InvalidValue, "0 to 255")
	wiretest.WantError(t, c.Try(setPriority("<identifier>held</identifier><priority>9</priority>")), netconf.UnknownElement, "identifier")
	wiretest.WantError(t, c.Try(advertise("<identifier>b</identifier>")), netconf.OperationFailed, "already has")
	wiretest.WantError(t, nameless.Try(setPriority("<priority>9</priority>")), netconf.OperationFailed, "only its own")
	wiretest.WantError(t, nameless.Try(advertise("")), netconf.MissingElement, "identifier")
	wiretest.WantError(t, nameless.Try(advertise("<identifier>held</identifier>")), netconf.AccessDenied, "another user")
	r.wantIdentifiers("[{a 1 1} {held 2 0}]")
	for _, name := range []string{"x", "y", "z"} {
		r.as(name, 3)
	}
	wiretest.WantError(t, nameless.Try(advertise("<identifier>sixth</identifier>")), netconf.ResourceDenied, "limit")
}

func TestHoldTimer(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, plainXML, newDevice(t, rib(route("", 1, "<via>a</via>"))))
		c, low := r.as("app", 7), r.as("low", 8)
		data := route("", 1, "<via>a</via><metric>5</metric>") + route("", 2, "<via>b</via>") + "<debug/><tag>t</tag>"
		wiretest.Check(t, c.Try(edit(strings.Replace(data, "<via>a</via>", "", 1))))
		wiretest.Check(t, c.Close())
		pass(holdTime - 1)
		r.wantIdentifiers("[{app 7 0} {low 8 2}]")
		wantRefused(t, low.Try(edit(route(op("delete"), 2, ""))), "app")

		c = r.Connect(t, "admin", i2rs.Namespace+"?client-identifier=app")
		pass(2 * holdTime)
		r.wantIdentifiers("[{app 7 4} {low 8 2}]")
		r.wantData(data)
		wiretest.Check(t, c.Try(edit(route("", 2, "<via>c</via>"))))

		wiretest.Check(t, c.Close())
		pass(holdTime)
		r.wantIdentifiers("[{low 8 2}]")
		r.wantData(route("", 1, "<via>a</via>"))
		r.Connect(t, "other").Must(i2rs.Advertise("app", 1))
	})
}

func TestCloseLeavesTheData(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		device := newDevice(t, "")
		r := newRig(t, plainXML, device)
		c := r.as("app", 0)
		wiretest.Check(t, c.Try(edit("<mode>a</mode>")))
		wiretest.Check(t, c.Close())
		r.agent.Close()
		pass(2 * holdTime)

		restarted := newRig(t, plainXML, device)
		restarted.wantIdentifiers("[]")
		restarted.wantData("<mode>a</mode>")
		wiretest.Check(t, restarted.Connect(t, "admin").Try(edit("<mode>b</mode>")))
	})
}
