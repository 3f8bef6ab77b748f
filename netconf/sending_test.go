package netconf_test

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
)

// subscriber returns a session with an echo server, and its scripted client.
func subscriber(t *testing.T) (*netconf.Session, *peer) {
	opened := make(chan *netconf.Session, 1)
	client := rawClient(t, &netconf.Server{Handler: hooks{echo, func(s *netconf.Session) error {
		opened <- s
		return nil
	}}}, base11)
	return <-opened, client
}

func longLeaf(size int) string { return `<long xmlns="urn:x">` + strings.Repeat("v", size) + `</long>` }

func TestNotifyReturnsWithItsContext(t *testing.T) {
	t.Parallel()
	for _, size := range []int{10, 200_000} {
		synctest.Test(t, func(t *testing.T) {
			session, client := subscriber(t)
			notify := func(event string) error {
				ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
				defer cancel()
				start := time.Now()
				err := session.Notify(ctx, start, netconf.XML(event))
				if !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != 100*time.Millisecond {
					t.Fatalf("got %v after %v", err, time.Since(start))
				}
				return err
			}
			wantError(t, notify(longLeaf(size)), netconf.ErrOutcomeUnknown)
			if err := notify("<unsent/>"); errors.Is(err, netconf.ErrOutcomeUnknown) {
				t.Errorf("a notification that never had its turn got %v", err)
			}
			wantText(t, client.receive(), longLeaf(size)+"</notification>")
			wantText(t, client.call(longLeaf(1)), "<data>"+longLeaf(1))
		})
	}
}

func TestSendReturnsWithItsContextWhileItsRequestIsLeaving(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		client, server := rawServer(t, nil, base11)
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		start := time.Now()
		_, err := client.Send(ctx, netconf.XML(longLeaf(200_000)))
		if !errors.Is(err, netconf.ErrOutcomeUnknown) || time.Since(start) != 100*time.Millisecond {
			t.Fatalf("got %v after %v", err, time.Since(start))
		}
		time.Sleep(time.Minute)
		wantText(t, server.receive(), longLeaf(200_000)+"</rpc>")
		server.send(reply(1, "<ok/>"))
		server.answer(reply(2, "<ok/>"))
		check(t, client.Call(t.Context(), netconf.XML("<get/>"), nil))
	})
}

// A slowConn reads some bytes in every 29 seconds.
type slowConn struct {
	io.ReadWriteCloser
	each, left int
}

func (c *slowConn) Read(p []byte) (int, error) {
	if c.left == 0 {
		time.Sleep(29 * time.Second)
		c.left = c.each
	}
	n, err := c.ReadWriteCloser.Read(p[:min(len(p), c.left)])
	c.left -= n
	return n, err
}

func TestAReaderMustTakeFourKiBInEachTimeout(t *testing.T) {
	t.Parallel()
	for each, want := range map[int]error{20 << 10: nil, 4 << 10: nil, 2 << 10: os.ErrDeadlineExceeded} {
		synctest.Test(t, func(t *testing.T) {
			conn, ended := serve(t, &netconf.Server{Handler: echo})
			client := newPeer(t, &slowConn{conn, each, each}).greet(hello("", base11))
			whole := strings.Contains(client.call(`<a xmlns="urn:x"/>`), "</rpc-reply>") &&
				strings.Contains(client.call(longLeaf(200_000)), "</rpc-reply>")
			check(t, conn.Close())
			if err := <-ended; !errors.Is(err, want) || whole != (want == nil) {
				t.Errorf("%d bytes at a time: the session ended with %v", each, err)
			}
		})
		synctest.Test(t, func(t *testing.T) {
			near, far := net.Pipe()
			t.Cleanup(func() { _ = far.Close() })
			go func() { newPeer(t, &slowConn{far, each, each}).greet(hello("7", base11)).receive() }()
			client := newClient(t, near, &netconf.ClientConfig{Timeout: 30 * time.Second})
			_, err := client.Send(t.Context(), netconf.XML(longLeaf(200_000)))
			if !errors.Is(err, want) {
				t.Errorf("a server that takes %d bytes at a time: got %v", each, err)
			}
			time.Sleep(time.Minute)
		})
	}
}

func TestAFastReaderMaySlowDownButNotStop(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		conn, ended := serve(t, &netconf.Server{Handler: echo})
		slow := &slowConn{conn, 4 << 10, 10 << 20}
		client := newPeer(t, slow).greet(hello("", base11))
		for range 2 { // the second call slows down part way
			wantText(t, client.call(longLeaf(5<<20+100_000)), "</rpc-reply>")
		}
		slow.left = 1 << 30
		for range 2 {
			wantText(t, client.call(longLeaf(5<<20)), "</rpc-reply>")
		}
		client.send(rpc(longLeaf(1)))
		start := time.Now()
		wantError(t, <-ended, os.ErrDeadlineExceeded)
		if waited := time.Since(start); waited != 30*time.Second {
			t.Errorf("a short reply was waited for %v", waited)
		}
	})
}

func TestAValueMayNeedAPrefixThatEXIDrops(t *testing.T) {
	t.Parallel()
	var long strings.Builder
	for i := range 20_000 {
		long.WriteString("<v>" + time.Duration(i*7919).String() + "</v>")
	}
	server := newServer(netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
		return writeData(w, netconf.XML(`<a xmlns="urn:x" xmlns:p="urn:p">`+long.String()+`<t>p:eth</t></a>`))
	}))
	client := connect(t, server, &netconf.ClientConfig{EXI: &netconf.EXIOptions{DropPrefixes: true}})
	for range 2 {
		wantError(t, client.Call(t.Context(), netconf.XML("<dump/>"), nil), netconf.OperationFailed)
	}
}

func TestTextMayBeSplitWithinACharacter(t *testing.T) {
	t.Parallel()
	text := func(s string) ncwire.Event { return ncwire.Event{Kind: ncwire.Text, Value: ncwire.StringValue(s)} }
	server := newServer(netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		if r.Operation.Local() == "get" { // for the schemas of dynamic EXI
			return netconf.OperationNotSupported
		}
		events := []ncwire.Event{{Kind: ncwire.Start, Name: ncwire.NewName("urn:x", "a")}, text("5\xe2"), text("\x82")}
		if r.Operation.Local() == "whole" {
			events = append(events, text("\xac"))
		}
		return writeData(w, netconf.Events(append(events, ncwire.Event{Kind: ncwire.End})...))
	}))
	inEveryEncoding(t, func(t *testing.T, e encoding) {
		client := connect(t, server, e.config)
		wantError(t, client.Call(t.Context(), netconf.XML("<part/>"), nil), netconf.OperationFailed)
		wantText(t, call(t, client, "<whole/>"), ">5€<")
	})
}
