package netconftest_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/yang"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func Example() {
	device, err := netconftest.NewDevice(netconftest.Options{Data: netconf.XML(`
		<users xmlns="urn:example">
			<user><name>ann</name><shell>sh</shell></user>
			<user><name>bob</name><shell>zsh</shell></user>
		</users>`)})
	if err != nil {
		panic(err)
	}
	ctx := context.Background()
	client, err := netconftest.Connect(ctx, &netconf.Server{Handler: device}, "admin", nil)
	if err != nil {
		panic(err)
	}
	defer func() { _ = client.Close() }()

	var data struct {
		Shells []string `xml:"users>user>shell"`
	}
	err = client.Call(ctx, netconf.XML(`<get><filter><users xmlns="urn:example"><user><name>bob</name></user></users></filter></get>`), &data)
	fmt.Println(data.Shells, err)
	// Output: [zsh] <nil>
}

const model = `module x { namespace "urn:x"; prefix x; revision 2026-01-01;
	container top {
		list user { key "realm login"; leaf realm { type string; } leaf login { type string; } leaf shell { type string; }
			leaf logins { config false; type uint8; } }
		leaf-list tag { type string; }
		leaf mode { type string; }
	} }`

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newDevice(t *testing.T, withYANG bool, data string) (*netconftest.Device, func() session) {
	options := netconftest.Options{Data: netconf.XML("<rpc-reply><data>" + top(data) + "</data></rpc-reply>")}
	var err error
	if withYANG {
		options.YANG, err = yang.Load(yang.Options{Texts: []string{model}})
		check(t, err)
	}
	device, err := netconftest.NewDevice(options)
	check(t, err)
	server := &netconf.Server{Handler: device}
	return device, func() session {
		client, err := netconftest.Connect(t.Context(), server, "tester", nil)
		check(t, err)
		t.Cleanup(func() { _ = client.Close() })
		return session{t, client}
	}
}

type session struct {
	t *testing.T
	*netconf.Client
}

func top(content string) string { return `<top xmlns="urn:x">` + content + `</top>` }

// want checks a reply, given as the content of <top>, "ok", "" for no data, or an error's tag.
func (s session) want(operation, want string) {
	s.t.Helper()
	reply, err := s.Do(s.t.Context(), netconf.XML(operation))
	var got string
	if err == nil {
		got, err = netconf.Text(reply)
	}
	if e, ok := errors.AsType[*netconf.Error](err); ok {
		got = string(e.Tag)
		err = nil
	}
	const base = ` xmlns="` + netconf.Namespace + `"`
	got = strings.NewReplacer("<ok"+base+"/>", "ok", "<data"+base+"/>", "", "<data"+base+`><top xmlns="urn:x">`, "", "</top></data>", "").Replace(got)
	if err != nil || got != want {
		s.t.Errorf("%s\ngot  %s, %v\nwant %s", operation, got, err, want)
	}
}

func edit(store, options, content string) string {
	return `<edit-config xmlns:n="` + netconf.Namespace + `"><target><` + store + "/></target>" + options + "<config>" + top(content) + "</config></edit-config>"
}

const (
	ann = "<user><realm>a</realm><login>ann</login><shell>sh</shell></user>"
	bob = "<user><realm>a</realm><login>bob</login><shell>zsh</shell></user>"
)

func TestSubtreeFilters(t *testing.T) {
	t.Parallel()
	const rest = `<tag>1</tag><tag k="v">2</tag><mode xmlns:p="urn:p">p:on</mode>`
	_, connect := newDevice(t, true, ann+bob+rest)
	s := connect()
	for filter, want := range map[string]string{
		"":                                            "",
		`<top xmlns="urn:y"/>`:                        "",
		`<top xmlns=""/>`:                             ann + bob + rest,
		top("<user/>"):                                ann + bob,
		top("<user><login> bob </login></user>"):      bob,
		top("<user><login>eve</login></user>"):        "",
		top("<user><shell/></user>"):                  ann + bob,
		top("<user><login/></user>"):                  "<user><realm>a</realm><login>ann</login></user><user><realm>a</realm><login>bob</login></user>",
		top("<user><shell>sh</shell><login/></user>"): ann,
		top("<user><login>bob</login></user><user><login>ann</login></user>"): ann + bob,
		top(`<tag k="v"/>`): `<tag k="v">2</tag>`,
		top(`<mode xmlns:q="urn:p">q:on</mode><user><login>ann</login></user>`): ann + `<mode xmlns:p="urn:p">p:on</mode>`,
	} {
		s.want(`<get><filter type="subtree">`+filter+"</filter></get>", want)
	}
	s.want(`<get><filter type="xpath" select="/top"/></get>`, "bad-attribute")
}

func TestEdits(t *testing.T) {
	t.Parallel()
	const before, annKeys = ann + "<tag>1</tag>", "<realm>a</realm><login>ann</login>"
	for _, test := range []struct{ options, edit, want string }{
		{"", bob, before + bob},
		{"", "<user>" + annKeys + "<shell>ed</shell></user>", "<user>" + annKeys + "<shell>ed</shell></user><tag>1</tag>"},
		{"", `<user n:operation="replace">` + annKeys + "</user>", "<user>" + annKeys + "</user><tag>1</tag>"},
		{"", `<user n:operation="delete">` + annKeys + "</user><tag>2</tag>", "<tag>1</tag><tag>2</tag>"},
		{"", `<tag n:operation="remove">9</tag><mode n:operation="create">on</mode>`, before + "<mode>on</mode>"},
		{"<default-operation>replace</default-operation>", bob, bob},
		{"<default-operation>none</default-operation>", "<user>" + annKeys + `<shell>ed</shell></user><tag n:operation="delete">1</tag>`, ann},
		{"<default-operation>none</default-operation>", bob, "data-missing"},
		{"", bob + `<tag n:operation="create">1</tag>`, "data-exists"},
		{"", bob + `<mode n:operation="delete"/>`, "data-missing"},
		{"", "<user><login>ann</login></user>", "missing-element"},
		{"", "<user>" + annKeys + "<logins>1</logins></user>", "invalid-value"},
		{"", `<mode n:operation="toggle"/>`, "bad-attribute"},
		{"<default-operation>create</default-operation>", bob, "invalid-value"},
		{"<test-option>test-only</test-option>", bob, "operation-not-supported"},
		{"<error-option>continue-on-error</error-option>", bob, "operation-not-supported"},
	} {
		_, connect := newDevice(t, true, before)
		s, result, after := connect(), "ok", test.want
		if !strings.HasPrefix(test.want, "<") {
			result = test.want
			after = before
		}
		s.want(edit("running", test.options, test.edit), result)
		s.want("<get/>", after)
	}
}

func TestListsWithoutYANG(t *testing.T) {
	t.Parallel()
	_, connect := newDevice(t, false, "<port><name>a</name><mtu>1</mtu></port><dns>1</dns><dns>2</dns><mode>on</mode>")
	s := connect()
	s.want(edit("running", "", "<port><name>b</name></port><port><name>a</name><mtu>2</mtu></port><dns>3</dns><mode>off</mode>"), "ok")
	s.want("<get/>", "<port><name>a</name><mtu>2</mtu></port><dns>1</dns><dns>2</dns><mode>off</mode><port><name>b</name></port><dns>3</dns>")
	s.want("<get><filter>"+top("<port><mtu/></port>")+"</filter></get>", "<port><name>a</name><mtu>2</mtu></port>")
}

func TestGetConfigLeavesOutState(t *testing.T) {
	t.Parallel()
	_, connect := newDevice(t, true, strings.Replace(ann, "</user>", "<logins>3</logins></user>", 1))
	s := connect()
	s.want("<get-config><source><running/></source></get-config>", ann)
	s.want("<get-config><source><startup/></source></get-config>", "invalid-value")
	s.want("<get-config/>", "missing-element")
	if params, _ := s.Hello().Capabilities.Params("urn:x"); params["module"] != "x" || params["revision"] != "2026-01-01" {
		t.Errorf("the module is announced with %v", params)
	}
}

func TestLocksAndTheCandidate(t *testing.T) {
	t.Parallel()
	_, connect := newDevice(t, true, ann)
	a, b := connect(), connect()
	on := func(operation, store string) string {
		return fmt.Sprintf("<%s><target><%s/></target></%[1]s>", operation, store)
	}
	const candidate = "<get-config><source><candidate/></source></get-config>"
	a.want(on("lock", "candidate"), "ok")
	b.want(on("lock", "candidate"), "lock-denied")
	b.want(on("unlock", "candidate"), "operation-failed")
	b.want(edit("candidate", "", bob), "in-use")
	a.want(edit("candidate", "", bob), "ok")
	b.want("<commit/>", "in-use")
	b.want(candidate, ann+bob)
	a.want(on("unlock", "candidate"), "ok")
	b.want(candidate, ann)

	b.want(edit("candidate", "", bob), "ok")
	a.want(on("lock", "candidate"), "lock-denied")
	a.want("<discard-changes/>", "ok")
	b.want(candidate, ann)
	b.want(edit("candidate", "", bob), "ok")
	b.want("<commit><confirmed/></commit>", "operation-not-supported")
	b.want("<get/>", ann)
	b.want("<commit/>", "ok")
	a.want("<get/>", ann+bob)

	kill := fmt.Sprintf("<kill-session><session-id>%d</session-id></kill-session>", a.Hello().SessionID)
	a.want(on("lock", "running"), "ok")
	a.want(kill, "invalid-value")
	b.want("<kill-session/>", "missing-element")
	b.want(kill, "ok")
	b.want(on("lock", "running"), "ok")
	<-a.Context().Done()
}

func TestSubscriptions(t *testing.T) {
	t.Parallel()
	device, connect := newDevice(t, false, "")
	s := connect()
	subscribe := func(parameters string) string {
		return `<create-subscription xmlns="` + netconf.NotificationNamespace + `">` + parameters + "</create-subscription>"
	}
	s.want(subscribe("<stream>other</stream>"), "invalid-value")
	s.want(subscribe("<startTime>2026-01-01T00:00:00Z</startTime>"), "operation-failed")
	s.want(subscribe("<stopTime>2026-01-01T00:00:00Z</stopTime>"), "missing-element")
	s.want(subscribe(`<filter><down xmlns="urn:x"><port>2</port></down></filter>`), "ok")
	s.want(subscribe(""), "operation-failed")
	const wanted = `<down xmlns="urn:x"><port>2</port></down>`
	for _, event := range []string{`<up xmlns="urn:x"/>`, `<down xmlns="urn:x"><port>1</port></down>`, wanted} {
		check(t, device.Notify(netconf.XML(event)))
	}
	n, err := s.Notification(t.Context())
	check(t, err)
	if got, err := netconf.Text(n); err != nil || got != wanted {
		t.Errorf("got %s, %v", got, err)
	}
	if device.Notify(netconf.XML("<open>")) == nil {
		t.Error("an ill-formed event was accepted")
	}
}
