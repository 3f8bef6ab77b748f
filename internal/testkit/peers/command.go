package peers

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// Listen starts "ncwire serve" or "ncwire proxy" with a loopback SSH listener
// and new keys added to its arguments, and interrupts it when the test ends.
// It admits any user, and the result names "admin".
func Listen(tb testing.TB, ncwire *exec.Cmd) Server {
	tb.Helper()
	hostKey := NewKey(tb)
	identity := NewKey(tb)
	ncwire.Args = append(ncwire.Args, "--listen", "127.0.0.1:0",
		"--host-key", hostKey.PrivateFile, "--authorized-keys", identity.PublicFile)
	address := Start(tb, ncwire)
	return Server{Address: address, User: "admin", Identity: identity, KnownHosts: hostKey.KnownHosts(tb, address)}
}

// Start starts an ncwire command that listens, and returns its address. When
// the test ends the command is interrupted, and must then exit with status 0.
func Start(tb testing.TB, ncwire *exec.Cmd) (address string) {
	tb.Helper()
	pipe, err := ncwire.StderrPipe()
	check(tb, err)
	check(tb, ncwire.Start())

	// The command says on stderr where it listens. All that it says is kept for a failure.
	var log strings.Builder
	stderr := bufio.NewScanner(io.TeeReader(pipe, &log))
	for address == "" && stderr.Scan() {
		if _, target, ok := strings.Cut(stderr.Text(), "listening on "); ok {
			_, address, _ = strings.Cut(target, "://")
		}
	}

	exited := make(chan error, 1)
	go func() {
		_, _ = io.Copy(&log, pipe)
		exited <- ncwire.Wait()
	}()
	tb.Cleanup(func() {
		_ = ncwire.Process.Signal(os.Interrupt)
		watchdog := time.AfterFunc(time.Minute, func() { _ = ncwire.Process.Kill() })
		defer watchdog.Stop()
		if err := <-exited; err != nil || tb.Failed() {
			tb.Errorf("%s: exit: %v\n%s", ncwire, err, &log)
		}
	})
	if address == "" {
		tb.FailNow() // the cleanup prints why
	}
	return address
}

// Flags returns the ncwire flags that log in to the server, with a prefix on
// their names: "" for "ncwire rpc", or "upstream-" for "ncwire proxy".
func (s Server) Flags(prefix string) []string {
	return []string{"--" + prefix + "identity", s.Identity.PrivateFile, "--" + prefix + "known-hosts", s.KnownHosts}
}
