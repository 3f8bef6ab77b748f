package main

import (
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/i2rs"
	ncssh "github.com/ncwire/ncwire/netconf/ssh"
)

// crowd opens silent connections to a listener that has two places for them,
// and checks that all but the last two are dropped.
func crowd(t *testing.T, address string) {
	t.Helper()
	var conns []net.Conn
	for range 6 {
		conn, err := net.Dial("tcp", address)
		wiretest.Check(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		conns = append(conns, conn)
	}
	for i, conn := range conns[:4] {
		wiretest.Check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
		if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("connection %d is still open", i)
		}
	}
}

func TestStrangersCannotLockAClientOut(t *testing.T) {
	isolate(t)
	bounds := []string{"--max-handshakes", "2", "--timeout", "1h"}
	authority := peers.NewAuthority(t)
	t.Run("SSH", func(t *testing.T) {
		server := startServe(t, bounds...)
		crowd(t, server.Address)
		wantRun(t, "<get/>", rpcArgs(server), 0, "<data")
	})
	t.Run("TLS", func(t *testing.T) {
		args := []string{"serve", "--listen", "tls://:0", "--cert", authority.IssueLoopback(t).File, "--ca", authority.File}
		address := peers.Start(t, exec.Command("ncwire", append(args, bounds...)...))
		crowd(t, address)
		wantRun(t, "<get/>", []string{"rpc", "tls://" + address, "--ca", authority.File, "--cert", authority.IssueUser(t, "ann").File}, 0, "<data/>")
	})
	t.Run("RESTCONF", func(t *testing.T) {
		agent := i2rs.NewAgent(netconf.HandlerFunc(nil), i2rs.Options{})
		defer agent.Close()
		var stderr strings.Builder
		flags := &listenFlags{passwords: peers.File(t, "ada:secret"), maxHandshakes: 2, maxSessions: 1}
		server, err := startRESTCONF("http://:0", flags, agent, &stderr, slog.New(slog.DiscardHandler))
		wiretest.Check(t, err)
		defer server.Close() //nolint:errcheck // the test is over
		_, root, _ := strings.Cut(strings.TrimSpace(stderr.String()), " is at ")
		r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, root, nil)
		wiretest.Check(t, err)
		r.SetBasicAuth("ada", "secret")
		crowd(t, r.URL.Host)
		// Each transport keeps its connection, and there are places for two.
		for i := range 3 {
			transport := new(http.Transport)
			t.Cleanup(transport.CloseIdleConnections)
			response, err := transport.RoundTrip(r)
			if (err == nil) != (i < 2) {
				t.Fatalf("client %d got %v", i, err)
			}
			if err == nil {
				_, _ = io.Copy(io.Discard, response.Body)
				wiretest.Check(t, response.Body.Close())
			}
		}
	})
}

func TestMaxSessions(t *testing.T) {
	isolate(t)
	server := startServe(t, "--max-sessions", "1")
	conn, err := ncssh.Dial(t.Context(), server.Address, &ncssh.ClientConfig{
		User: server.User, Auth: []ssh.AuthMethod{ssh.PublicKeys(server.Identity)}, KnownHosts: []string{server.KnownHosts},
	})
	wiretest.Check(t, err)
	first, err := netconf.NewClient(t.Context(), conn, nil)
	wiretest.Check(t, err)
	wantRun(t, "<get/>", rpcArgs(server), 1, "resource-denied", "--max-sessions")
	wiretest.Check(t, first.Call(t.Context(), netconf.XML("<get/>"), nil))
	wiretest.Check(t, first.Close())
}

func TestMaxServerMemory(t *testing.T) {
	t.Parallel()
	wide := "<get><filter>" + strings.Repeat("<v/>", 20_000) + "</filter></get>"
	for flag, want := range map[string]string{"--max-server-memory": "resource-denied", "--max-memory": "too-big"} {
		code, output := serveRequests([]string{flag, "1MiB"}, wide, "<get/>")
		if code != 0 || !strings.Contains(output, want) || !strings.Contains(output, flag) || !strings.Contains(output, "<data") {
			t.Errorf("%s: exit %d: %s", flag, code, output)
		}
	}
}
