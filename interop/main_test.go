package interop

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	ncssh "github.com/ncwire/ncwire/netconf/ssh"
)

// command is the path of the ncwire command, built for this run.
var command string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "ncwire")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is temporary
	command = filepath.Join(dir, "ncwire")
	if output, err := exec.Command("go", "-C", "..", "build", "-o", command, "./cmd/ncwire").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, output))
	}
	m.Run()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func serve(t *testing.T, args ...string) peers.Server {
	return peers.Listen(t, exec.Command(command, append([]string{"serve"}, args...)...))
}

func proxy(t *testing.T, upstream peers.Server, args ...string) peers.Server {
	args = append([]string{"proxy", "--upstream", upstream.Target()}, args...)
	return peers.Listen(t, exec.Command(command, append(args, upstream.Flags("upstream-")...)...))
}

func dial(t *testing.T, server peers.Server) io.ReadWriteCloser {
	t.Helper()
	conn, err := ncssh.Dial(t.Context(), server.Address, &ncssh.ClientConfig{
		User: server.User, Auth: []ssh.AuthMethod{ssh.PublicKeys(server.Identity)}, KnownHosts: []string{server.KnownHosts},
	})
	check(t, err)
	return conn
}

// run runs a program that must succeed, and returns its standard output.
func run(t *testing.T, stdin, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s\n%s", cmd, err, stdout, &stderr)
	}
	return string(stdout)
}

// ncclient runs a scenario of testdata/client.py.
func ncclient(t *testing.T, server peers.Server, scenario string) {
	t.Helper()
	const python = "/usr/bin/python3" // the one that has Debian's packages
	if err := exec.Command(python, "-c", "import ncclient").Run(); err != nil {
		sharedtest.Missing(t, "python3-ncclient (run .ci/install)")
	}
	host, port, _ := net.SplitHostPort(server.Address)
	if got := run(t, "", python, "testdata/client.py", scenario, host, port, server.User, server.Identity.PrivateFile, server.KnownHosts); got != "passed\n" {
		t.Errorf("the scenario printed %q", got)
	}
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.3000s", part, text)
		}
	}
}
