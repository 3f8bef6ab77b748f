package i2rs_test

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/i2rs"
)

func typed(attrs, prefix, mac, protocol, target string) string {
	return `<typed xmlns:p="urn:rib" xmlns:q="urn:rib"` + attrs + "><prefix>" + prefix + "</prefix><mac>" + mac + "</mac><protocol>" + protocol +
		"</protocol><target>" + target + "</target></typed>"
}

var owned = "<mode>a</mode><tag>t</tag><server><host>h</host></server>" + route("", 7, "<via>a</via>") +
	typed("", "2001:db8::/32", "0a:0b", "p:static", "/p:rib/p:mode") + "<extra><x>1</x></extra>"

func TestEveryWayToOwnedDataIsBarred(t *testing.T) {
	t.Parallel()
	const nmda = `<edit-data xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda" xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores">`
	r := newRig(t, plainXML, newDevice(t, ""))
	wiretest.Check(t, r.as("owner", 5).Try(edit(owned)))
	clients := []*wiretest.Client{r.as("equal", 5), r.as("lower", 6), r.Connect(t, "admin")}
	for name, request := range map[string]string{
		"merge":               edit(route("", 1, "") + "<mode>b</mode>"),
		"same value":          edit("<mode>a</mode>"),
		"leaf-list":           edit("<tag" + op("remove") + ">t</tag>"),
		"entry":               edit(route(op("delete"), 7, "")),
		"leaf of an entry":    edit(route("", 7, "<via"+op("delete")+"/>")),
		"replace an entry":    edit(route(op("replace"), 7, "")),
		"move":                edit(route(` xmlns:y="urn:ietf:params:xml:ns:yang:1" y:insert="first"`, 7, "")),
		"delete an ancestor":  editIn("running", "", strings.Replace(rib(""), ">", op("delete")+">", 1)),
		"replace an ancestor": editIn("running", "", strings.Replace(rib(""), ">", op("replace")+">", 1)),
		"replace everything":  editIn("running", "<default-operation>replace</default-operation>", ""),
		"another case":        edit("<dhcp/>"),
		"inside anydata":      editIn("running", "<default-operation>none</default-operation>", rib("<extra><x"+op("delete")+"/></extra>")),
		"number's spelling":   edit("<route><id> +07</id><via>b</via></route>"),
		"keys' spellings":     edit(typed(op("remove"), "2001:DB8:0::/32", "0A:0B", "static", "/q:rib/q:mode")),
		"no namespace":        editIn("running", "", `<rib xmlns=""><mode>b</mode></rib>`),
		"bare attribute":      edit(route(` operation="delete"`, 7, "")),
		"candidate":           editIn("candidate", "", rib("<mode>b</mode>")),
		"copy":                "<copy-config><target><running/></target><source><config>" + rib(strings.Replace(owned, ">1<", ">2<", 1)) + "</config></source></copy-config>",
		"delete in a copy":    "<copy-config><target><running/></target><source><config>" + rib(strings.Replace(owned, "<typed", "<typed"+op("delete"), 1)) + "</config></source></copy-config>",
		"edit-data":           nmda + "<datastore>ds:running</datastore><config>" + rib("<mode>b</mode>") + "</config></edit-data>",
	} {
		t.Run(name, func(t *testing.T) {
			for _, c := range clients {
				wantRefused(t, c.Try(request), "owner")
			}
		})
	}
	c := clients[0]
	wiretest.WantError(t, c.Try(edit(route(op("delete"), 7, ""))), netconf.AccessDenied, "/rib:rib/route[id='7'] belongs to owner, whose priority is 5")
	for request, tag := range map[string]netconf.ErrorTag{
		edit("<route><via>b</via></route>"):                                                        netconf.MissingElement,
		edit("<route><id>1</id><id>7</id></route>"):                                                netconf.BadElement,
		edit(route(op("flip"), 7, "")):                                                             netconf.BadAttribute,
		edit("<unknown/>"):                                                                         netconf.UnknownElement,
		editIn("running/><candidate", "", rib("")):                                                 netconf.MissingElement,
		"<commit><confirmed/></commit>":                                                            netconf.OperationNotSupported,
		editIn("running", "<config/>", rib("")):                                                    netconf.BadElement,
		editIn("running", "<error-option>continue-on-error</error-option>", rib("")):               netconf.OperationNotSupported,
		"<edit-config><target><running/></target><url>file:x</url></edit-config>":                  netconf.OperationNotSupported,
		"<copy-config><target><running/></target><source><url>file:x</url></source></copy-config>": netconf.OperationNotSupported,
	} {
		wiretest.WantError(t, c.Try(request), tag, "")
	}
	r.wantData(owned)

	for _, request := range []string{
		edit(route("", 7, "<metric>1</metric>")), edit("<tag>u</tag>"), edit("<port>1</port>"), edit("<dhcp" + op("remove") + "/>"),
	} {
		wiretest.Check(t, c.Try(request))
	}
	wiretest.Check(t, clients[2].Try(edit("<unknown/>")))
	wiretest.Check(t, r.as("higher", 4).Try(edit("<dhcp/>")))
	wantRefused(t, c.Try(edit("<server><host>x</host></server>")), "higher")
}

func TestFailedEditOwnsNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainXML, newDevice(t, ""))
	wiretest.WantError(t, r.as("high", 0).Try(edit("<mode>a</mode>"+route(op("delete"), 1, ""))), netconf.DataMissing, "")
	wiretest.Check(t, r.as("low", 9).Try(edit("<mode>b</mode>")))
}

func TestCommitterOwnsWhatItChanges(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, plainXML, newDevice(t, rib(route("", 1, "<via>a</via>")+route("", 3, ""))))
		low, high := r.as("low", 9), r.as("high", 1)
		wiretest.Check(t, low.Try(editIn("candidate", "", rib(route("", 1, "<metric>1</metric>")+route("", 2, "")+route(op("delete"), 3, "")))))
		wiretest.Check(t, high.Try(edit("<mode>a</mode>")))
		wantRefused(t, low.Try("<commit/>"), "high") // the candidate is older than the mode
		wiretest.Check(t, high.Try(edit("<mode"+op("delete")+"/>")))
		wiretest.Check(t, low.Try("<commit/>"))
		wiretest.Check(t, high.Try("<commit/>"))
		wiretest.Check(t, low.Close())
		pass(holdTime)
		r.wantData(route("", 1, "<via>a</via>"))
	})
}

func TestWithoutYANGNothingCanBeOwned(t *testing.T) {
	t.Parallel()
	server := plainXML.Serve(t, i2rs.NewAgent(newDevice(t, ""), i2rs.Options{}))
	wiretest.WantError(t, server.Connect(t, "admin", i2rs.Capability("a", 1)).Try(edit("<mode>a</mode>")), netconf.OperationNotSupported, "--yang")
	wiretest.Check(t, server.Connect(t, "admin").Try(edit("<mode>a</mode>")))
}

func TestExpiryWaitsForALock(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, plainXML, newDevice(t, ""))
		c, locker := r.as("app", 1), r.Connect(t, "admin")
		wiretest.Check(t, errors.Join(c.Try(edit("<mode>a</mode>")), c.Close(), locker.Try("<lock><target><running/></target></lock>")))
		pass(holdTime + time.Minute)
		r.wantIdentifiers("[{app 1 0}]")
		wiretest.Check(t, locker.Close())
		pass(5 * time.Second)
		r.wantIdentifiers("[]")
		r.wantData("")
		if !strings.Contains(r.log.String(), "cannot be removed yet") {
			t.Errorf("the log is %q", r.log)
		}
	})
}

// A fussy device changes only through its candidate, and will not remove its mode.
type fussy struct {
	netconf.Handler
	down *atomic.Int32 // sessions to refuse
}

func (f fussy) OpenSession(s *netconf.Session) error {
	if f.down.Add(-1) >= 0 {
		return errors.New("out of reach")
	}
	err := f.Handler.OpenSession(s)
	s.Capabilities = slices.DeleteFunc(s.Capabilities, func(c string) bool { return strings.Contains(c, "writable-running") })
	return err
}

func (f fussy) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	text, err := netconf.Text(r.Body)
	r.Body = netconf.XML(text)
	if r.Operation.Local() == "edit-config" && (strings.Contains(text, "<running") || strings.Contains(text, "<mode ")) {
		return netconf.InvalidValue
	}
	return errors.Join(err, f.Handler.ServeRPC(w, r))
}

func TestExpiryRemovesWhatItCan(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		device := fussy{newDevice(t, ""), new(atomic.Int32)}
		r := newRig(t, plainXML, device)
		c := r.as("app", 1)
		wiretest.Check(t, errors.Join(c.Try(editIn("candidate", "", rib("<mode>a</mode><tag>t</tag>"))), c.Try("<commit/>"), c.Close()))
		device.down.Store(2)
		pass(holdTime + 10*time.Second)
		r.wantIdentifiers("[]")
		r.wantData("<mode>a</mode>")
		if log := r.log.String(); strings.Count(log, "out of reach") != 2 || !strings.Contains(log, "path=/rib:rib/mode") {
			t.Errorf("the log is %q", log)
		}
	})
}
