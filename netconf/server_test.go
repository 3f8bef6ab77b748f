package netconf_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/netconf"
)

func TestReplyEchoesTheRequestsAttributes(t *testing.T) {
	t.Parallel()
	client := rawClient(t, &netconf.Server{Handler: netconf.HandlerFunc(func(netconf.ReplyWriter, *netconf.Request) error { return nil })}, base10)
	const attrs = ` xmlns:n="` + netconf.Namespace + `" xmlns:ex="urn:ex" message-id="a&amp;b" ex:user-id="fred"`
	if got, want := client.exchange(`<n:rpc`+attrs+`><n:commit/></n:rpc>`), `<n:rpc-reply`+attrs+`><n:ok/></n:rpc-reply>`; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestBadRequestsAreRefusedAndTheSessionGoesOn(t *testing.T) {
	t.Parallel()
	client := rawClient(t, &netconf.Server{Handler: echo, Limits: ncwire.Limits{Depth: 8}}, base11)
	const op = `<a xmlns="urn:x"/>`
	for _, test := range []struct{ message, tag string }{
		{"not XML", "malformed-message"},
		{"\x00\xff", "malformed-message"},
		{"<!-- nothing -->", "malformed-message"},
		{rpc(`<a xmlns="urn:x"><b></a>`), "malformed-message"},
		{strings.TrimSuffix(rpc(op), "</rpc>"), "malformed-message"},
		{rpc(op) + rpc(op), "malformed-message"},
		{`<!DOCTYPE rpc [<!ENTITY e SYSTEM "x.txt">]>` + rpc(`<a xmlns="urn:x">&e;</a>`), "malformed-message"},
		{rpc(strings.Repeat("<a>", 9) + strings.Repeat("</a>", 9)), "too-big"},
		{hello("", base11), "unknown-element"},
		{`<rpc ` + base + `>` + op + `</rpc>`, "missing-attribute"},
		{rpc(""), "missing-element"},
		{rpc("text"), "bad-element"},
		{rpc(op + op), "unknown-element"},
		{rpc(`<close-session/>` + op), "unknown-element"},
	} {
		got := client.exchange(test.message)
		wantText(t, got, "<error-tag>"+test.tag+"<", "<error-type>rpc<")
		if strings.Contains(got, "<data") {
			t.Errorf("%q was answered: %s", test.message, got)
		}
		wantText(t, client.call(op), op)
	}
}

func TestAMalformedMessageHarmsOnlyItsOwnSession(t *testing.T) {
	t.Parallel()
	inEveryEncoding(t, func(t *testing.T, e encoding) {
		server := newServer(echo)
		bystander := connect(t, server, e.config)

		conn, _ := serve(t, server)
		client := newClient(t, conn, e.config)
		// The client learns of the server's answer to this from a reply that it did not expect.
		_, _ = io.WriteString(conn, "\n#4\n\xff\xff\xff\xff\n##\n")
		<-client.Context().Done()
		wantError(t, context.Cause(client.Context()), netconf.MalformedMessage)
		ping(t, bystander)
	})
}

func TestSessionsThatCannotGoOnAreClosed(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		version, bytes string
		want           error
	}{
		{base10, "not XML]]>]]>", netconf.MalformedMessage},
		{base11, "\n#x\n", ncwire.ErrMalformed},
		{base11, "\n#2\n<rpc/>\n##\n", ncwire.ErrMalformed},
	} {
		conn, ended := serve(t, &netconf.Server{Handler: echo})
		client := newPeer(t, conn).greet(hello("", test.version))
		_, _ = io.WriteString(conn, test.bytes)
		if got := client.receive(); got != "" {
			t.Errorf("%q got the reply %s", test.bytes, got)
		}
		wantError(t, <-ended, test.want)
	}
}

func TestHandlerErrors(t *testing.T) {
	t.Parallel()
	locked := (&netconf.Error{
		Type: netconf.TypeProtocol, Tag: netconf.LockDenied, AppTag: "busy", Message: "tenu <par> 4", Lang: "fr",
		Path: "/t:top", Namespaces: []ncwire.Namespace{{Prefix: "t", URI: "urn:top"}},
	}).WithInfo("session-id", "4")
	warning := &netconf.Error{Tag: netconf.InUse, Warning: true}
	results := map[string]struct {
		err  error
		want []netconf.ErrorTag
	}{
		"typed":   {locked, []netconf.ErrorTag{netconf.LockDenied}},
		"tag":     {netconf.DataMissing, []netconf.ErrorTag{netconf.DataMissing}},
		"wrapped": {fmt.Errorf("eth0: %w", netconf.DataExists), []netconf.ErrorTag{netconf.DataExists}},
		"plain":   {errors.New("disk \x00\x1b[2J full"), []netconf.ErrorTag{netconf.OperationFailed}},
		"limit":   {&ncwire.LimitError{Limit: ncwire.LimitMemory}, []netconf.ErrorTag{netconf.TooBig}},
		"joined":  {errors.Join(netconf.InUse, warning, locked), []netconf.ErrorTag{netconf.InUse, netconf.InUse, netconf.LockDenied}},
		"warning": {warning, []netconf.ErrorTag{netconf.InUse}},
	}
	server := newServer(netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		if result, ok := results[r.Operation.Local()]; ok {
			_ = netconf.Copy(w, netconf.XML("<data/>"))
			return result.err
		}
		return netconf.OperationNotSupported
	}))
	inEveryEncoding(t, func(t *testing.T, e encoding) {
		client := connect(t, server, e.config)
		for name, result := range results {
			pending, err := client.Send(t.Context(), netconf.XML("<"+name+"/>"))
			check(t, err)
			reply, err := pending.Reply(t.Context())
			check(t, err)
			text, err := netconf.Text(reply)
			var tags []netconf.ErrorTag
			for _, e := range reply.Errors() {
				tags = append(tags, e.Tag)
			}
			if isWarning := name == "warning"; !slices.Equal(tags, result.want) || (err == nil) != isWarning || (text != "") != isWarning {
				t.Errorf("%s: got %q, %v, %v", name, text, tags, err)
			}
		}
		got, _ := errors.AsType[*netconf.Error](client.Call(t.Context(), netconf.XML("<typed/>"), nil))
		prefix, _, _ := strings.Cut(got.Path[1:], ":")
		if got.Type != locked.Type || got.AppTag != "busy" || got.Message != locked.Message || got.Lang != "fr" ||
			got.InfoText("session-id") != "4" || !slices.Contains(got.Namespaces, ncwire.Namespace{Prefix: prefix, URI: "urn:top"}) {
			t.Errorf("got %#v", got)
		}
	})
}

func TestAnErrorLateInAReplyIsNotMissed(t *testing.T) {
	t.Parallel()
	server := newServer(netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		if r.Operation.Local() != "dump" {
			return echo(w, r)
		}
		return writeData(w, failingAfter(10_001, generated(corpus.Message{Kind: corpus.Unique, Size: 1 << 30}), netconf.ResourceDenied))
	}))
	inEveryEncoding(t, func(t *testing.T, e encoding) {
		client := connect(t, server, e.config)
		wantError(t, client.Call(t.Context(), netconf.XML("<dump/>"), nil), netconf.ResourceDenied)
		ping(t, client)
	})
}

func TestHandlersThatWriteNonsense(t *testing.T) {
	t.Parallel()
	for name, events := range map[string][]ncwire.Event{
		"left an element open": {{Kind: ncwire.Start, Name: netconf.Name("data")}},
		"did not start":        {{Kind: ncwire.End}},
		"cannot encode":        {{Kind: ncwire.Leaf, Name: netconf.Name("data"), Value: ncwire.StringValue("\x00")}},
	} {
		client := connect(t, &netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
			_ = netconf.Copy(w, netconf.Events(events...))
			return nil
		})}, nil)
		err := client.Call(t.Context(), netconf.XML("<get/>"), nil)
		wantError(t, err, netconf.OperationFailed)
		wantText(t, err.Error(), name)
	}
}

func TestAnErrorThatCannotBeEncodedKeepsItsTag(t *testing.T) {
	t.Parallel()
	client := connect(t, &netconf.Server{Handler: netconf.HandlerFunc(func(netconf.ReplyWriter, *netconf.Request) error {
		return netconf.InUse.Errorf("busy").WithInfo("bad-element", "\x00")
	})}, nil)
	wantError(t, client.Call(t.Context(), netconf.XML("<get/>"), nil), netconf.InUse)
}

func TestAPanicEndsOnlyItsOwnSession(t *testing.T) {
	t.Parallel()
	server := &netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		if r.Operation.Local() == "crash" {
			panic("boom")
		}
		return echo(w, r)
	})}
	bystander := connect(t, server, nil)
	conn, ended := serve(t, server)
	wantError(t, newClient(t, conn, nil).Call(t.Context(), netconf.XML("<crash/>"), nil), netconf.ErrClosed)
	wantText(t, (<-ended).Error(), "panic: boom")
	ping(t, bystander)
}

// hooks is a handler whose OpenSession is a function.
type hooks struct {
	netconf.HandlerFunc
	open func(*netconf.Session) error
}

func (h hooks) OpenSession(s *netconf.Session) error { return h.open(s) }

func TestSessionLifeCycle(t *testing.T) {
	t.Parallel()
	var log []string
	var session *netconf.Session
	conn, ended := serve(t, &netconf.Server{Handler: hooks{echo, func(s *netconf.Session) error {
		session = s
		s.Capabilities = append(s.Capabilities, "urn:server", "urn:server")
		s.OnHello(func(h *netconf.Hello) error {
			extra, err := netconf.Text(netconf.Events(h.Extra...))
			log = append(log, fmt.Sprint(s.User, " ", h.Capabilities.Has("urn:client"), " ", extra))
			return err
		})
		s.OnClose(func() { log = append(log, "first") })
		s.OnClose(func() { log = append(log, "second") })
		return nil
	}}})
	extra, err := netconf.ReadAll(netconf.XML(`<id xmlns="urn:x">5</id>`), ncwire.Limits{})
	check(t, err)
	client := newClient(t, conn, &netconf.ClientConfig{Capabilities: netconf.Capabilities{"urn:client?a=b"}, HelloExtra: extra})
	if caps := client.Hello().Capabilities; len(caps)-len(caps.Without("urn:server")) != 1 || client.Hello().SessionID != session.ID {
		t.Errorf("got the hello %v", client.Hello())
	}
	check(t, client.Close())
	check(t, <-ended)
	session.OnClose(func() { log = append(log, "late") })
	if want := []string{`tester true <id xmlns="urn:x">5</id>`, "second", "first", "late"}; !slices.Equal(log, want) {
		t.Errorf("got %q, want %q", log, want)
	}
	wantError(t, session.Notify(t.Context(), time.Now(), netconf.XML("<a/>")), netconf.ErrClosed)
}

func TestHooksCanRefuseASession(t *testing.T) {
	t.Parallel()
	for _, open := range []func(*netconf.Session) error{
		func(*netconf.Session) error { return netconf.AccessDenied },
		func(s *netconf.Session) error {
			s.OnHello(func(*netconf.Hello) error { return netconf.AccessDenied })
			return nil
		},
	} {
		conn, ended := serve(t, &netconf.Server{Handler: hooks{echo, open}})
		if got := newPeer(t, conn).greet(hello("", base10)).call(`<a xmlns="urn:x"/>`); got != "" {
			t.Errorf("got %s", got)
		}
		wantError(t, <-ended, netconf.AccessDenied)
	}
}

func TestCall(t *testing.T) {
	t.Parallel()
	inner := netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		if r.Operation.Local() == "written" {
			return netconf.Copy(w, netconf.XML("<rpc-error><error-tag>in-use</error-tag></rpc-error>"))
		}
		return echo(w, r)
	})
	client := connect(t, &netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		events, err := netconf.Call(r.Context(), inner, r.Session, r.Body)
		if err != nil {
			return netconf.AccessDenied.Errorf("inner: %v", err)
		}
		return netconf.Copy(w, netconf.Events(events...))
	})}, nil)
	ping(t, client)
	wantText(t, client.Call(t.Context(), netconf.XML("<written/>"), nil).Error(), "inner: rpc-error: in-use")
	wantText(t, client.Call(t.Context(), netconf.XML("<returned/>"), nil).Error(), "inner: operation-not-supported")
}

func TestSlowClientsTimeOut(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		behave func(*peer)
		after  time.Duration
	}{
		"no hello":        {func(p *peer) { p.receive() }, 30 * time.Second},
		"no reading":      {func(p *peer) { p.send(hello("", base11)) }, 30 * time.Second},
		"silence":         {func(p *peer) { p.greet(hello("", base11)) }, time.Hour},
		"an unread reply": {func(p *peer) { p.greet(hello("", base11)).send(rpc("<get/>")) }, 30 * time.Second},
		"a trickle": {func(p *peer) {
			_, err := io.WriteString(p.greet(hello("", base11)).conn, "\n#9999\n")
			for ; err == nil; _, err = io.WriteString(p.conn, " ") {
				time.Sleep(7 * time.Second)
			}
		}, 30 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				conn, ended := serve(t, &netconf.Server{})
				start := time.Now()
				go test.behave(newPeer(t, conn))
				wantError(t, <-ended, os.ErrDeadlineExceeded)
				if time.Since(start) != test.after {
					t.Errorf("timed out after %v", time.Since(start))
				}
				time.Sleep(time.Minute)
			})
		})
	}
}

func TestSubscribersAndSlowHandlersDoNotTimeOut(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		device := newDevice(t, "")
		client := rawClient(t, &netconf.Server{Handler: hooks{func(w netconf.ReplyWriter, r *netconf.Request) error {
			time.Sleep(2 * time.Hour)
			return device.ServeRPC(w, r)
		}, device.OpenSession}}, base11)
		wantText(t, client.call(subscribe), "<ok/>")
		time.Sleep(48 * time.Hour)
		wantText(t, client.call("<get/>"), "<data/>")
	})
}

func TestANotificationCountsAsASubscription(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		client := rawClient(t, &netconf.Server{Handler: netconf.HandlerFunc(func(_ netconf.ReplyWriter, r *netconf.Request) error {
			context.AfterFunc(r.Context(), func() { _ = r.Session.Notify(r.Session.Context(), time.Now(), netconf.XML("<event/>")) })
			return nil
		})}, base11)
		for range 2 {
			wantText(t, client.call("<watch/>"), "<ok/>")
			wantText(t, client.receive(), "<notification")
			time.Sleep(48 * time.Hour)
		}
	})
}

const subscribe = `<create-subscription xmlns="` + netconf.NotificationNamespace + `"/>`

// A pipeListener accepts connections in memory.
type pipeListener struct {
	conns  chan net.Conn
	closed context.Context
	close  context.CancelFunc
}

func newPipeListener() *pipeListener {
	l := &pipeListener{conns: make(chan net.Conn)}
	l.closed, l.close = context.WithCancel(context.Background())
	return l
}

func (l *pipeListener) dial() net.Conn {
	near, far := net.Pipe()
	l.conns <- far
	return near
}

func (l *pipeListener) Accept() (io.ReadWriteCloser, string, error) {
	select {
	case conn := <-l.conns:
		return conn, "tester", nil
	case <-l.closed.Done():
		return nil, "", net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	l.close()
	return nil
}

func (*pipeListener) Addr() net.Addr { return nil }

func TestShutdown(t *testing.T) {
	t.Parallel()
	for patience, want := range map[time.Duration]error{time.Minute: nil, time.Second: context.DeadlineExceeded} {
		synctest.Test(t, func(t *testing.T) {
			server := &netconf.Server{Logger: slog.New(slog.DiscardHandler), Handler: netconf.HandlerFunc(func(_ netconf.ReplyWriter, r *netconf.Request) error {
				select {
				case <-time.After(10 * time.Second):
				case <-r.Context().Done():
				}
				return nil
			})}
			listener, served, answered := newPipeListener(), make(chan error), make(chan error)
			go func() { served <- server.Serve(listener) }()
			idle, busy := newClient(t, listener.dial(), nil), newClient(t, listener.dial(), nil)
			go func() { answered <- busy.Call(t.Context(), netconf.XML("<commit/>"), nil) }()
			synctest.Wait()

			ctx, cancel := context.WithTimeout(t.Context(), patience)
			defer cancel()
			wantError(t, server.Shutdown(ctx), want)
			wantError(t, <-served, netconf.ErrClosed)
			if err := <-answered; (err == nil) != (want == nil) {
				t.Errorf("the request in progress got %v", err)
			}
			<-idle.Context().Done()
			wantError(t, server.Serve(newPipeListener()), netconf.ErrClosed)
			_, ended := serve(t, server)
			wantError(t, <-ended, netconf.ErrClosed)
		})
	}
}
