package interop

import (
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/transcode"
)

func TestNcclient(t *testing.T) {
	server := serve(t)
	ncclient(t, server, "edit")
	ncclient(t, server, "subscribe")
}

func TestOpenSSH(t *testing.T) {
	server := serve(t, "--data", peers.File(t, `<motd xmlns="urn:x">é</motd>`))
	const (
		hello = `<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities><capability>urn:ietf:params:netconf:base:%s</capability></capabilities></hello>]]>]]>`
		rpc   = `<rpc message-id="%d" xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><%s/></rpc>`
		reply = `<rpc-reply xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="%d">%s</rpc-reply>`
	)
	for version, frame := range map[string]func(string) string{
		"1.0": func(s string) string { return s + "]]>]]>" },
		"1.1": func(s string) string { return fmt.Sprintf("\n#%d\n%s\n##\n", len(s), s) },
	} {
		t.Run(version, func(t *testing.T) {
			host, port, _ := net.SplitHostPort(server.Address)
			session := fmt.Sprintf(hello, version) + frame(fmt.Sprintf(rpc, 1, "get")) + frame(fmt.Sprintf(rpc, 2, "close-session"))
			got := run(t, session, peers.Tool(t, "ssh"), "-F", "none", "-i", server.Identity.PrivateFile, "-p", port, "-l", server.User,
				"-o", "BatchMode=yes", "-o", "IdentityAgent=none", "-o", "StrictHostKeyChecking=yes", "-o", "UserKnownHostsFile="+server.KnownHosts,
				"-s", host, "netconf")
			want := "</hello>]]>]]>" + frame(fmt.Sprintf(reply, 1, `<data><motd xmlns="urn:x">é</motd></data>`)) + frame(fmt.Sprintf(reply, 2, "<ok/>"))
			if !strings.HasSuffix(got, want) {
				t.Errorf("got %q\nwant it to end with %q", got, want)
			}
		})
	}
}

func netconfd(t *testing.T) peers.Server {
	return peers.Netconfd(t, "iana-if-type", "ietf-interfaces")
}

// netconfdModules are the flags that load the modules of netconfd, where Debian keeps them.
var netconfdModules = []string{"--yang", "/usr/share/yuma/modules/ietf", "--module", "ietf-interfaces", "--module", "iana-if-type"}

func TestNcclientThroughTwoProxiesToNetconfd(t *testing.T) {
	links := map[string][]string{
		"exi compressed": {"exi", "--upstream-alignment", "compressed"},
		"exi dynamic":    {"exi", "--upstream-schema-id", "dynamic"},
	}
	for _, format := range transcode.Formats()[1:] {
		links[string(format)] = []string{string(format)}
	}
	for name, link := range links {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			far := proxy(t, netconfd(t), netconfdModules...)
			args := slices.Concat([]string{"--upstream-require-encoding", "--upstream-encoding"}, link)
			if link[0] != "exi" {
				args = append(args, netconfdModules...)
			}
			ncclient(t, proxy(t, far, args...), "edit")
		})
	}
}

// A coalescer holds the first write back until the second, as a network may.
type coalescer struct {
	io.ReadWriteCloser
	writes int
	held   []byte
}

func (c *coalescer) Write(p []byte) (_ int, err error) {
	c.writes++
	c.held = append(c.held, p...)
	if c.writes > 1 {
		_, err = c.ReadWriteCloser.Write(c.held)
		c.held = nil
	}
	return len(p), err
}

// netconfd does not answer a request that it reads together with the client's hello.
func TestFirstRequestToNetconfd(t *testing.T) {
	client, err := netconf.NewClient(t.Context(), &coalescer{ReadWriteCloser: dial(t, netconfd(t))}, nil)
	check(t, err)
	defer client.Close() //nolint:errcheck // the call is what is tested
	check(t, client.Call(t.Context(), netconf.XML(`<get-config><source><running/></source></get-config>`), nil))
}

func TestRPCCommandToNetconfd(t *testing.T) {
	server := netconfd(t)
	got := run(t, `<lock><target><running/></target></lock> <get-config><source><running/></source></get-config>`,
		command, append([]string{"rpc", server.Target()}, server.Flags("")...)...)
	wantAll(t, got, "<ok/>", "<data")
}
