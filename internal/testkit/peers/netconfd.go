package peers

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

// Tool returns the path of a program, which may be one of Debian's daemons.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	sharedtest.Missing(tb, name+" (run .ci/install)")
	return ""
}

// A Server is a NETCONF server over SSH, with what it takes to log in.
type Server struct {
	Address    string // host:port
	User       string
	Identity   Key
	KnownHosts string // a file
}

// Target returns the server as the ncwire command names it.
func (s Server) Target() string { return "ssh://" + s.User + "@" + s.Address }

// Netconfd starts Debian's netconfd behind OpenSSH, with an empty and writable
// running datastore. Each module is the name of one that netconfd ships, or
// the path of a .yang file. They are plain data, and never act on the host.
func Netconfd(tb testing.TB, modules ...string) Server {
	tb.Helper()
	netconfd := Tool(tb, "netconfd")
	subsystem := Tool(tb, "netconf-subsystem")
	sshd := Tool(tb, "sshd")

	me, err := user.Current()
	check(tb, err)
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(tb, err)
	tb.Cleanup(func() { _ = listener.Close() })
	address := listener.Addr().String()
	hostKey := NewKey(tb)
	server := Server{Address: address, User: me.Username, Identity: NewKey(tb), KnownHosts: hostKey.KnownHosts(tb, address)}

	// netconfd listens on a Unix socket, to which sshd's subsystem relays each session.
	dir, err := os.MkdirTemp("", "nc") //nolint:usetesting // the path of a socket must be short
	check(tb, err)
	tb.Cleanup(func() { _ = os.RemoveAll(dir) })
	_, port, _ := net.SplitHostPort(address)
	socket := filepath.Join(dir, "socket")
	startup := filepath.Join(dir, "startup.xml")
	check(tb, os.WriteFile(startup, []byte(`<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"/>`), 0o600))
	daemon := exec.Command(netconfd, "--runpath="+dir, "--home="+dir, "--target=running", "--startup="+startup,
		"--superuser="+server.User, "--port="+port, "--ncxserver-sockname="+socket)
	for _, module := range modules {
		daemon.Args = append(daemon.Args, "--module="+module)
	}
	daemon.Dir = dir
	startDaemon(tb, daemon, socket)

	config := []string{
		"HostKey " + hostKey.PrivateFile, "AuthorizedKeysFile " + server.Identity.PublicFile,
		"StrictModes no", "UsePAM no", "PasswordAuthentication no", "KbdInteractiveAuthentication no",
		"PermitRootLogin prohibit-password", "DisableForwarding yes", "PermitTTY no", "PermitUserRC no",
		fmt.Sprintf("Subsystem netconf %s --ncxserver-sockname=%s@%s", subsystem, port, socket),
	}
	spawnPerClient(tb, listener, sshd, "-i", "-e", "-f", File(tb, strings.Join(config, "\n")))
	return server
}

// startDaemon runs a process until the test ends, and waits until it has made its socket.
func startDaemon(tb testing.TB, daemon *exec.Cmd, socket string) {
	tb.Helper()
	var output strings.Builder
	daemon.Stdout = &output
	daemon.Stderr = &output
	check(tb, daemon.Start())
	exited := make(chan struct{})
	go func() {
		_ = daemon.Wait()
		close(exited)
	}()
	tb.Cleanup(func() {
		_ = daemon.Process.Kill()
		<-exited
		if tb.Failed() {
			tb.Logf("%s:\n%s", daemon.Path, &output)
		}
	})

	deadline := time.After(time.Minute)
	for {
		if _, err := os.Stat(socket); err == nil {
			return
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-exited:
			tb.Fatal(daemon.Path, "exited")
		case <-deadline:
			tb.Fatal(daemon.Path, "did not start")
		}
	}
}

// spawnPerClient runs a program on each connection, as inetd does, so that no
// other process can take the port between its choice and its use.
func spawnPerClient(tb testing.TB, listener *net.TCPListener, program string, args ...string) {
	var running sync.WaitGroup
	running.Go(func() {
		for {
			conn, err := listener.AcceptTCP()
			if err != nil {
				return // the test has ended
			}
			socket, err := conn.File() // a duplicate, which outlives conn
			_ = conn.Close()
			if err != nil {
				tb.Error(err)
				return
			}
			child := exec.CommandContext(tb.Context(), program, args...)
			child.Stdin = socket
			child.Stdout = socket
			running.Go(func() {
				_ = child.Run()
				_ = socket.Close()
			})
		}
	})
	tb.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
	})
}
