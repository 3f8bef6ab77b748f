package accept

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"syscall"
	"testing"
	"testing/synctest"
)

func TestAddressDefaultsToLoopback(t *testing.T) {
	for in, want := range map[string]string{
		"": "127.0.0.1:830", ":1": "127.0.0.1:1", "router": "router:830", "router:": "router:830",
		"::1": "[::1]:830", "[::1]": "[::1]:830", "[::]:2": "[::]:2",
	} {
		if got := Address(in, "830"); got != want {
			t.Errorf("%q: got %q, want %q", in, got, want)
		}
	}
}

// A flaky listener gives its errors in turn, and a connection for each nil.
type flaky struct {
	net.Listener
	results chan error
}

func (f flaky) Accept() (net.Conn, error) {
	conn, _ := net.Pipe()
	return conn, <-f.results
}

func TestOnlyALastingErrorStopsTheListener(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		inner, fatal := flaky{results: make(chan error, 2)}, errors.New("fatal")
		inner.results <- &net.OpError{Op: "accept", Err: syscall.EMFILE}
		inner.results <- nil
		l := New(inner, slog.New(slog.DiscardHandler), func(_ context.Context, conn net.Conn, deliver Deliver) error {
			deliver(conn, "ann")
			return nil
		})
		if _, user, err := l.Accept(); user != "ann" || err != nil {
			t.Errorf("got %q, %v", user, err)
		}
		inner.results <- fatal
		if _, _, err := l.Accept(); !errors.Is(err, fatal) {
			t.Errorf("got %v", err)
		}
	})
}
