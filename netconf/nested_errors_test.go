package netconf_test

import (
	stdxml "encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/netconf"
)

func rpcError(severity, message string) string {
	return "<rpc-error><error-type>protocol</error-type><error-tag>operation-failed</error-tag><error-severity>" +
		severity + "</error-severity><error-message>" + message + "</error-message></rpc-error>"
}

// verdicts lists the errors and warnings of a reply.
func verdicts(reply *netconf.Reply) (all []string) {
	for _, e := range reply.Errors() {
		if e.Warning {
			all = append(all, "warning: "+e.Message)
		} else {
			all = append(all, e.Message)
		}
	}
	return all
}

func TestErrorsCountAnywhereOutsideData(t *testing.T) {
	t.Parallel()
	const xnm = `xmlns="http://xml.juniper.net/xnm/1.1/xnm"`
	failure, warning := rpcError("error", "no"), rpcError("warning", "hm")
	tests := []struct {
		content string
		want    []string
	}{
		{"<load-configuration-results>" + failure + "</load-configuration-results>", []string{"no"}},
		{"<commit-results><routing-engine><name>re0</name>" + warning + failure + "</routing-engine></commit-results><ok/>", []string{"warning: hm", "no"}},
		{`<results xmlns="urn:vendor">` + failure + "</results>", []string{"no"}},
		{`<v:rpc-error xmlns:v="urn:vendor"><v:error-message>no</v:error-message></v:rpc-error>`, []string{"no"}},
		{"<data/><results>" + failure + "</results>", []string{"no"}},
		{"<results><error " + xnm + "><edit-path>[edit]</edit-path><message>no</message></error></results>", []string{"[edit]: no"}},
		{`<rpc-error xmlns="urn:vendor"><count>1</count>` + failure + "</rpc-error>", []string{"no"}},
		{"<results>" + warning + "<ok/></results>", []string{"warning: hm"}},
		{"<warning " + xnm + "><message>hm</message></warning>", []string{"warning: hm"}},
		{`<data><log xmlns="urn:x">` + failure + "</log></data>", nil},
		{`<data xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda"><log xmlns="urn:x">` + failure + "</log></data>", nil},
		{`<counters xmlns="urn:x"><rpc-error>3</rpc-error><error><message>up</message></error></counters>`, nil},
		{"<configuration " + xnm + "><syslog><error/><warning/></syslog><error><major/></error></configuration>", nil},
	}
	// The server answers <n>N</n> with the Nth content.
	canned := netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		if r.Operation.Local() != "n" {
			return echo(w, r)
		}
		var n number
		if err := netconf.Unmarshal(r.Body, &n); err != nil {
			return err
		}
		return netconf.Copy(w, netconf.XML(tests[n.N].content))
	})
	inEveryEncoding(t, func(t *testing.T, e encoding) {
		client := connect(t, newServer(canned), e.config)
		for i, test := range tests {
			fails := len(test.want) > 0 && test.want[len(test.want)-1] != "warning: hm"
			judge := func(how string, err error) {
				if errors.As(err, new(*netconf.Error)) != fails || (err != nil) != fails {
					t.Errorf("%s of %s: got %v", how, test.content, err)
				}
			}
			judge("Call", client.Call(t.Context(), netconf.Marshal(number{N: i}), nil))
			judge("Call into a struct", client.Call(t.Context(), netconf.Marshal(number{N: i}), new(struct{})))
			_, err := netconf.Call(t.Context(), canned, sessionOf(t), netconf.Marshal(number{N: i}))
			judge("Call of a handler", err)

			reply, err := client.Do(t.Context(), netconf.Marshal(number{N: i}))
			check(t, err)
			_, err = netconf.Text(reply)
			judge("Do", err)
			if got := verdicts(reply); !slices.Equal(got, test.want) {
				t.Errorf("%s: got %q, want %q", test.content, got, test.want)
			}
		}
	})
}

// sessionOf returns the server's end of a new session.
func sessionOf(tb testing.TB) *netconf.Session {
	tb.Helper()
	sessions := make(chan *netconf.Session, 1)
	connect(tb, &netconf.Server{Handler: hooks{echo, func(s *netconf.Session) error {
		sessions <- s
		return nil
	}}}, nil)
	return <-sessions
}

func TestANestedErrorStaysInTheOutputAndKeepsItsPrefixes(t *testing.T) {
	t.Parallel()
	const content = `<results xmlns:p="urn:old"><gone xmlns:p="urn:gone"><a/></gone><re xmlns:p="urn:p"><rpc-error>` +
		`<error-severity>warning</error-severity><error-path>/p:a</error-path></rpc-error></re></results>`
	client, server := rawServer(t, nil, base10)
	server.answer(reply(1, content))
	reply, err := client.Do(t.Context(), netconf.XML("<commit/>"))
	check(t, err)
	same(t, netconf.XML(content), reply)
	want := []ncwire.Namespace{{Prefix: "p", URI: "urn:p"}}
	if got := reply.Errors(); len(got) != 1 || !slices.Equal(got[0].Namespaces, want) {
		t.Errorf("got %#v", got)
	}
}

func TestTheServersErrorOutranksAResultThatDoesNotFit(t *testing.T) {
	t.Parallel()
	client, server := rawServer(t, nil, base10)
	server.answer(reply(1, fmt.Sprintf("<results>%9000s%s</results>", "", rpcError("error", "no"))))
	var result struct {
		XMLName stdxml.Name `xml:"statistics"`
	}
	wantError(t, client.Call(t.Context(), netconf.XML("<commit/>"), &result), netconf.OperationFailed)
}

func TestErrorsThatJunosSent(t *testing.T) {
	t.Parallel()
	for file, want := range map[string]string{
		"error-nested-bom.xml": "rpc-error: syntax error\nrpc-error: error recovery ignores input until this point",
		"error-xnm.xml": "rpc-error: [edit interfaces ge-0/0/1]: unit 2: Only unit 0 is valid for this encapsulation\n" +
			"rpc-error: configuration check-out failed",
		"error-warnings.xml": "<nil>",
	} {
		captured := string(sharedtest.Read(t, "captures", "juniper", file))
		client, server := rawServer(t, nil, base10)
		server.answer(regexp.MustCompile(`message-id="[^"]*"`).ReplaceAllString(captured, ""))
		if got := fmt.Sprint(client.Call(t.Context(), netconf.XML("<commit/>"), nil)); got != want {
			t.Errorf("%s: got %q, want %q", file, got, want)
		}
	}
}
