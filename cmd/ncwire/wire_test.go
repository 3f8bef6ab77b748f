package main

import (
	"crypto/ed25519"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/transcode"
)

const (
	baseXMLNS  = `xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
	motd       = `<motd xmlns="urn:x">é</motd>`
	corpusYANG = "../../corpus/yang"
)

// isolate keeps the command from the keys, the agent and the hosts of whoever runs the tests.
func isolate(t *testing.T) (home string) {
	home = t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	t.Setenv("SSH_AUTH_SOCK", "")
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	return home
}

// wantRun runs the command, and checks its exit code and what it prints on either stream.
func wantRun(t *testing.T, stdin string, args []string, code int, parts ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	got := run(args, strings.NewReader(stdin), &stdout, &stderr)
	printed := stdout.String() + stderr.String()
	if got != code || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(printed, part) }) {
		t.Errorf("%q\nexit %d: %s\nwant exit %d with %q", args, got, printed, code, parts)
	}
	return printed
}

func rpcArgs(server peers.Server, more ...string) []string {
	return slices.Concat([]string{"rpc", server.Target()}, server.Flags(""), more)
}

func startServe(t *testing.T, args ...string) peers.Server {
	return peers.Listen(t, exec.Command("ncwire", append([]string{"serve", "--data", peers.File(t, motd)}, args...)...))
}

func TestRPCThroughProxyInEveryEncoding(t *testing.T) {
	isolate(t)
	device := startServe(t, "--yang", corpusYANG)
	gateway := peers.Listen(t, exec.Command("ncwire", append([]string{
		"proxy", "--upstream", device.Target(), "--yang", corpusYANG,
		"--upstream-encoding", "exi", "--upstream-schema-id", "dynamic", "--upstream-exi-module", "corpus-acl", "--upstream-require-encoding",
	}, device.Flags("upstream-")...)...))
	for _, format := range transcode.Formats() {
		wantRun(t, "<get/>", rpcArgs(gateway, "--encoding", string(format), "--require-encoding", "--yang", corpusYANG), 0, "<data>"+motd+"</data></rpc-reply>\n")
	}
	wantRun(t, "<get/>", rpcArgs(gateway, "--encoding", "exi", "--alignment", "compressed", "--preserve", "none", "--schema-id", "base:1.1"), 0, ">é<")
}

func TestRPCInput(t *testing.T) {
	isolate(t)
	server := startServe(t, "--encoding", "json")
	args := rpcArgs(server)
	const edit = `<edit-config><target><running/></target><config><t xmlns="urn:x">p:eth</t></config></edit-config>`
	wantRun(t, "<hello "+baseXMLNS+"/>]]>]]>\n<rpc message-id='mine' a='b' xmlns:p='urn:p' "+baseXMLNS+">"+edit+"</rpc>]]>]]>\n#6\n<get/>\n##\n",
		args, 0, `message-id="mine" a="b"><ok/>`, `xmlns:p="urn:p"`, ">p:eth<")
	wantRun(t, "", append(args, peers.File(t, "\uFEFF\r\n<!-- all --><get/>\r\n"), "--indent"), 0, "\n  <data>\n")
	wantRun(t, `<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>`+edit,
		append(args, "--notifications", "1"), 0, "<username>admin</username>")
	if printed := wantRun(t, "<reboot/><get/>", args, 1, "<rpc-error>", "ncwire: rpc-error: operation-not-supported"); strings.Contains(printed, "<data") {
		t.Error("a request was sent after an error")
	}
	for input, want := range map[string]string{
		"": "no operation", "<get/><get>": "line 1", "<rpc/>": "holds 0 operations", "<rpc><a/><b/></rpc>": "holds 2", "<rpc>x<a/></rpc>": "outside any operation",
	} {
		if printed := wantRun(t, input, args, 1, want); strings.Contains(printed, "rpc-reply") {
			t.Errorf("%q was sent", input)
		}
	}
	wantRun(t, "<get/>", append(args, "--encoding", "exi"), 0, "warning:", "<data>")
	wantRun(t, "<get/>", append(args, "--encoding", "cbor,exi", "--require-encoding"), 1, "negotiation failed")
}

func TestSSHAccounts(t *testing.T) {
	home := isolate(t)
	ann := peers.NewKey(t)
	server := startServe(t, "--authorized-keys", "ann="+ann.PublicFile, "--passwords", peers.File(t, "# users\r\nbob:open: sesame\r\n"))
	as := func(user string, more ...string) []string {
		return append([]string{"rpc", "ssh://" + user + "@" + server.Address, "--known-hosts", server.KnownHosts}, more...)
	}
	const refused = "unable to authenticate"
	wantRun(t, "<get/>", as("ann", "--identity", ann.PrivateFile), 0)
	wantRun(t, "<get/>", as("bob", "--password-file", peers.File(t, "open: sesame\r\n")), 0)
	wantRun(t, "<get/>", as("cy", "--identity", ann.PrivateFile), 1, refused)
	wantRun(t, "<get/>", as("ann", "--identity", server.Identity.PrivateFile), 1, refused)
	wantRun(t, "<get/>", as("bob", "--identity", server.Identity.PrivateFile), 1, refused)
	wantRun(t, "<get/>", as("bob", "--password-file", peers.File(t, "guess")), 1, refused)
	wantRun(t, "<get/>", as("cy", "--password-file", peers.File(t, "")), 1, refused)
	wantRun(t, "<get/>", as("ann"), 2, "no way to log in")
	wantRun(t, "<get/>", []string{"rpc", server.Target(), "--identity", ann.PrivateFile}, 1, "not a known host")

	key, err := os.ReadFile(ann.PrivateFile)
	if err = errors.Join(err, os.Mkdir(filepath.Join(home, ".ssh"), 0o700), os.WriteFile(filepath.Join(home, ".ssh", "id_ed25519"), key, 0o600)); err != nil {
		t.Fatal(err)
	}
	wantRun(t, "<get/>", as("ann"), 0)
	t.Setenv("SSH_AUTH_SOCK", startAgent(t, server.Identity))
	wantRun(t, "<get/>", as("cy"), 0)
}

// startAgent returns the socket of an agent that serves one client with one key.
func startAgent(t *testing.T, key peers.Key) string {
	text, _ := os.ReadFile(key.PrivateFile)
	private, _ := ssh.ParseRawPrivateKey(text)
	keyring := agent.NewKeyring()
	listener, err := net.Listen("unix", filepath.Join(t.TempDir(), "a"))
	if err = errors.Join(err, keyring.Add(agent.AddedKey{PrivateKey: private})); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_ = agent.ServeAgent(keyring, conn)
		}
	}()
	return listener.Addr().String()
}

func TestAKeyWithAPassphrase(t *testing.T) {
	t.Parallel()
	_, private, _ := ed25519.GenerateKey(nil)
	block, err := ssh.MarshalPrivateKeyWithPassphrase(private, "", []byte("secret"))
	if err != nil {
		t.Fatal(err)
	}
	file := peers.File(t, string(pem.EncodeToMemory(block)))
	if _, err := loadPrivateKey(file, nil); !errors.As(err, new(*ssh.PassphraseMissingError)) {
		t.Errorf("with nobody to ask: %v", err)
	}
	if _, err := loadPrivateKey(file, func(string) (string, error) { return "secret", nil }); err != nil {
		t.Error(err)
	}
}

func TestTLSCommands(t *testing.T) {
	isolate(t)
	authority := peers.NewAuthority(t)
	address := peers.Start(t, exec.Command("ncwire", "serve", "--listen", "tls://:0", "--cert", authority.IssueLoopback(t).File, "--ca", authority.File))
	args := []string{"rpc", "tls://" + address, "--ca", authority.File, "--encoding", "exi", "--cert"}
	wantRun(t, "<get/>", append(args, authority.IssueUser(t, "ann").File), 0, "<data/>")
	wantRun(t, "<get/>", append(args, peers.NewAuthority(t).IssueUser(t, "eve").File), 1)
}

func TestServeDefaults(t *testing.T) {
	isolate(t)
	address := peers.Start(t, exec.Command("ncwire", "serve", "--listen", "0", "--passwords", peers.File(t, "a:b")))
	if !strings.HasPrefix(address, "127.0.0.1:") {
		t.Errorf("listening on %s", address)
	}
}

func TestStdio(t *testing.T) {
	isolate(t)
	session := `<hello ` + baseXMLNS + `><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>`
	for id := range 50 {
		session += fmt.Sprintf(`<rpc message-id="%d" %s><get/></rpc>]]>]]>`, id, baseXMLNS)
	}
	const last = `message-id="49"><data>` + motd + "</data></rpc-reply>]]>]]>"
	wantRun(t, session, []string{"serve", "--stdio", "--data", peers.File(t, "<rpc-reply "+baseXMLNS+"><data>"+motd+"</data></rpc-reply>]]>]]>")}, 0, last)
	device := startServe(t)
	wantRun(t, session, append([]string{"proxy", "--stdio", "--upstream", device.Target()}, device.Flags("upstream-")...), 0, last)
	wantRun(t, "<hello/>]]>]]>", []string{"serve", "--stdio"}, 1, "no base protocol version")
	wantRun(t, session, []string{"serve", "--stdio", "--no-exi-compression", "--exi-schemas", "builtin", "--encoding", "exi"}, 0, "exi:1.0?schemas=builtin<", "format=application/xml<")
}

// None of these gets as far as a connection.
func TestWrongWireCalls(t *testing.T) {
	isolate(t)
	key, cert := peers.NewKey(t), peers.NewAuthority(t)
	target := startServe(t).Address
	restricted := peers.File(t, `from="127.0.0.2" `+string(ssh.MarshalAuthorizedKey(key.PublicKey())))
	for _, test := range []struct {
		args string
		code int
		want string
	}{
		{"serve", 2, "either --stdio or --listen"},
		{"serve --stdio --data -", 2, "standard input"},
		{"serve --stdio --data " + peers.File(t, "<a>"), 1, "line 1"},
		{"serve --listen :0", 2, "must authenticate"},
		{"serve --listen :0 --cert " + cert.File + " --ca " + cert.File, 2, "--listen tls://"},
		{"serve --listen tls://:0 --cert " + cert.File, 2, "must authenticate"},
		{"serve --listen tls://:0 --cert " + cert.File + " --ca " + key.PublicFile, 1, "no PEM certificate"},
		{"serve --listen http://:0", 2, "ssh:// or tls://"},
		{"serve --listen :0 --authorized-keys " + restricted, 1, "cannot enforce"},
		{"serve --listen :0 --authorized-keys " + key.PrivateFile, 1, ":1: not a public key"},
		{"serve --listen :0 --authorized-keys " + peers.File(t, "\n"), 1, "admits nobody"},
		{"serve --listen :0 --passwords " + peers.File(t, "ann:"), 1, "USER:PASSWORD"},
		{"serve --stdio --exi-schemas all", 2, "want none"},
		{"proxy --stdio", 2, "--upstream is required"},
		{"rpc " + target, 2, "the target must be"},
		{"rpc ssh://a:b@" + target, 2, "--password-file"},
		{"rpc tls://a@" + target, 2, "takes no user"},
		{"rpc tls://" + target, 2, "needs --cert"},
		{"rpc ssh://" + target + " --exi-module a", 2, "--schema-id dynamic"},
		{"rpc ssh://" + target + " --encoding yaml", 2, "unknown format"},
	} {
		wantRun(t, "", strings.Fields(test.args), test.code, test.want)
	}
}
