package netconf_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
)

func wantOutcome(tb testing.TB, err, cause error, unknown bool) {
	tb.Helper()
	wantError(tb, err, cause)
	if errors.Is(err, netconf.ErrOutcomeUnknown) != unknown {
		tb.Fatalf("got %q, want an unknown outcome: %t", err, unknown)
	}
}

func TestACallWithoutAVerdictHasAnUnknownOutcome(t *testing.T) {
	t.Parallel()
	const (
		begun   = `<rpc-reply message-id="1">`
		failure = `<rpc-error><error-tag>in-use</error-tag></rpc-error>`
	)
	for name, test := range map[string]struct {
		sent     string
		hangUp   bool
		deadline time.Duration
		cause    error
		unknown  bool
	}{
		"timeout":            {cause: os.ErrDeadlineExceeded, unknown: true},
		"deadline":           {deadline: time.Second, cause: context.DeadlineExceeded, unknown: true},
		"deadline in reply":  {sent: begun + "<data><a/><b/>", deadline: time.Second, cause: context.DeadlineExceeded, unknown: true},
		"hang-up":            {hangUp: true, cause: netconf.ErrClosed, unknown: true},
		"hang-up in reply":   {sent: begun + "<data><a/><b/>", hangUp: true, cause: io.ErrUnexpectedEOF, unknown: true},
		"unreadable reply":   {sent: begun + "<a></b>]]>]]>", cause: ncwire.ErrMalformed, unknown: true},
		"error":              {sent: begun + failure + "</rpc-reply>]]>]]>", cause: netconf.InUse},
		"error, then broken": {sent: begun + failure + "</b>]]>]]>", cause: netconf.InUse},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				client, server := rawServer(t, nil, base10)
				go func() {
					server.receive()
					_, _ = io.WriteString(server.conn, test.sent)
					if test.hangUp {
						_ = server.conn.Close()
					}
				}()
				ctx := t.Context()
				if test.deadline > 0 {
					var cancel context.CancelFunc
					ctx, cancel = context.WithTimeout(ctx, test.deadline)
					defer cancel()
				}
				wantOutcome(t, client.Call(ctx, netconf.XML("<commit/>"), nil), test.cause, test.unknown)
			})
		})
	}
}

func endedContext() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

func TestARequestThatNeverLeftHasAKnownOutcome(t *testing.T) {
	t.Parallel()
	client := connect(t, newServer(echo), nil)
	wantOutcome(t, client.Call(endedContext(), netconf.XML("<commit/>"), nil), context.Canceled, false)
	wantOutcome(t, client.StartEXI(endedContext(), netconf.EXIOptions{}), context.Canceled, false)
	wantOutcome(t, client.Call(t.Context(), netconf.XML("<a><b></a>"), nil), ncwire.ErrMalformed, false)
	check(t, client.Close())
	wantOutcome(t, client.Call(t.Context(), netconf.XML("<commit/>"), nil), netconf.ErrClosed, false)
}

func TestAnUnansweredSwitchToEXIHasAnUnknownOutcome(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		client, server := rawServer(t, nil, base11, netconf.CapabilityEXI)
		server.answer()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		wantOutcome(t, client.StartEXI(ctx, netconf.EXIOptions{}), context.DeadlineExceeded, true)

		client, server = rawServer(t, nil, base11, netconf.CapabilityEXI)
		server.answer()
		wantOutcome(t, client.StartEXI(t.Context(), netconf.EXIOptions{}), os.ErrDeadlineExceeded, true)
	})
}

func TestAnUnknownOutcomePassesThroughServers(t *testing.T) {
	t.Parallel()
	inEveryEncoding(t, func(t *testing.T, e encoding) {
		err := fmt.Errorf("upstream: %w", netconf.ErrOutcomeUnknown)
		for range 2 {
			cause := err
			client := connect(t, newServer(netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
				if r.Operation.Local() == "commit" {
					return cause
				}
				return echo(w, r)
			})), e.config)
			err = client.Call(t.Context(), netconf.XML("<commit/>"), nil)
			wantOutcome(t, err, netconf.OperationFailed, true)
			wantText(t, err.Error(), "(outcome-unknown): upstream", "may have been carried out")
		}
	})
}

// A proxy that cannot reach its upstream has sent it none of its client's requests.
func TestASessionThatFailsToStartLeavesNothingInDoubt(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		go func() { newPeer(t, far).greet(hello("1", base11, netconf.CapabilityEXI)).receive() }()
		_, err := netconf.NewClient(t.Context(), near, &netconf.ClientConfig{EXI: &netconf.EXIOptions{}})
		wantOutcome(t, err, os.ErrDeadlineExceeded, false)
	})
}
