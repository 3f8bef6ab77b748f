package main

import (
	"crypto/tls"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/netconf/inlineaction"
)

// serveRequests runs "ncwire serve --stdio" for a client that takes fragments.
func serveRequests(args []string, requests ...string) (code int, output string) {
	input := `<hello xmlns="` + netconf.Namespace + `"><capabilities><capability>` + netconf.CapabilityBase10 +
		"</capability><capability>" + getblock.Capability + "</capability></capabilities></hello>]]>]]>"
	for _, request := range append(requests, "<close-session/>") {
		input += `<rpc message-id="1" xmlns="` + netconf.Namespace + `">` + request + "</rpc>]]>]]>"
	}
	var stdout, stderr strings.Builder
	code = run(append([]string{"serve", "--stdio"}, args...), strings.NewReader(input), &stdout, &stderr)
	return code, stdout.String() + stderr.String()
}

func TestServeExtensions(t *testing.T) {
	t.Parallel()
	code, output := serveRequests([]string{
		"--fragment-size", "1", "--hold-time", "1h", "--data", peers.File(t, `<a xmlns="urn:a"/>`),
		"--ranges", peers.File(t, "\ufeff"+`[{"path": "/span", "key": "id", "lower": "lo", "upper": "hi", "min": 1, "max": 9}]`),
	}, `<edit-config><target><running/></target><config xmlns:nc="`+netconf.Namespace+`"><span xmlns="urn:b" nc:operation="record-merge">`+
		`<action><range-merge><lo>2</lo><hi>9</hi></range-merge></action></span></config></edit-config>`, "<get/>", `<get-block set-id="1"/>`)
	for _, want := range []string{getblock.Capability, inlineaction.Capability, i2rs.Namespace, `hw:set-id="1"`, "<id>0</id><lo>2</lo><hi>9</hi>"} {
		if code != 0 || !strings.Contains(output, want) {
			t.Errorf("exit %d, and no %q in %s", code, want, output)
		}
	}
	_, output = serveRequests([]string{"--no-fragments", "--no-inline-action", "--no-i2rs"})
	if strings.Contains(output, "ncwire:capability") || strings.Contains(output, "inline-action") || strings.Contains(output, "i2rs") {
		t.Errorf("an extension is offered: %s", output)
	}
}

func TestExtensionFlagErrors(t *testing.T) {
	t.Parallel()
	ranges := func(text string) []string { return []string{"--ranges", peers.File(t, text)} }
	for _, test := range []struct {
		args []string
		code int
		want string
	}{
		{[]string{"--hold-time", "0"}, exitUsage, "such as 30s"},
		{[]string{"--no-i2rs", "--restconf", "http://:0"}, exitUsage, "contradict"},
		{[]string{"--no-inline-action", "--ranges", "x"}, exitUsage, "contradict"},
		{[]string{"--restconf", ":0"}, exitUsage, "takes https://"},
		{[]string{"--restconf", "http://0.0.0.0:0"}, exitUsage, "only on loopback"},
		{[]string{"--restconf", "http://:0"}, exitUsage, "must authenticate"},
		{[]string{"--restconf", "https://:0", "--passwords", peers.File(t, "a:b")}, exitUsage, "--cert"},
		{ranges("[\n{,}]"), exitFailure, "line 2"},
		{ranges(`[{"paht": ""}]`), exitFailure, `"paht"`},
		{ranges(`[] []`), exitFailure, "follows the array"},
		{ranges(`[{"path": "/a"}]`), exitFailure, "needs a key"},
	} {
		if code, output := serveRequests(test.args); code != test.code || !strings.Contains(output, test.want) {
			t.Errorf("%q: exit %d with %q, want %d with %q", test.args, code, output, test.code, test.want)
		}
	}
}

func TestRESTCONFAuthenticates(t *testing.T) {
	t.Parallel()
	authority := peers.NewAuthority(t)
	passwords, certificate := peers.File(t, "ada:secret"), authority.IssueLoopback(t).File
	for name, test := range map[string]struct {
		url   string
		flags listenFlags
	}{
		"password":          {"http://:0", listenFlags{passwords: passwords}},
		"password over TLS": {"https://:0", listenFlags{passwords: passwords, tls: certificateFlags{cert: certificate}}},
		"certificate":       {"https://:0", listenFlags{tls: certificateFlags{cert: certificate, ca: authority.File}}},
	} {
		t.Run(name, func(t *testing.T) {
			agent := i2rs.NewAgent(netconf.HandlerFunc(nil), i2rs.Options{})
			defer agent.Close()
			var stderr strings.Builder
			server, err := startRESTCONF(test.url, &test.flags, agent, &stderr, slog.New(slog.DiscardHandler))
			wiretest.Check(t, err)
			defer server.Close() //nolint:errcheck // the test is over
			_, root, _ := strings.Cut(strings.TrimSpace(stderr.String()), " is at ")
			post := func(password string, certificates ...tls.Certificate) int {
				r, err := http.NewRequestWithContext(t.Context(), http.MethodPost, root+"/operations/ietf-i2rs-idm:advertise-identifier",
					strings.NewReader(`{"input": {"identifier": "app"}}`))
				wiretest.Check(t, err)
				r.Header.Set("Content-Type", "application/yang-data+json")
				r.SetBasicAuth("ada", password)
				transport := &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: authority.Pool(), Certificates: certificates}}
				response, err := (&http.Client{Transport: transport, Timeout: time.Minute}).Do(r)
				if err != nil {
					return http.StatusUnauthorized // in the handshake
				}
				_, _ = io.Copy(io.Discard, response.Body)
				wiretest.Check(t, response.Body.Close())
				return response.StatusCode
			}
			if wrong, right := post("guess"), post("secret", authority.IssueUser(t, "ada").Certificate); wrong != http.StatusUnauthorized || right != http.StatusNoContent {
				t.Errorf("got %d without credentials and %d with them", wrong, right)
			}
			sessions := wiretest.Encoding{}.Serve(t, agent)
			wiretest.WantError(t, sessions.Connect(t, "bob").Call(t.Context(), i2rs.Advertise("app", 1), nil), netconf.AccessDenied, "another user")
			sessions.Connect(t, "ada").Must(i2rs.Advertise("app", 1))
		})
	}
}
