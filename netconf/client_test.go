package netconf_test

import (
	"context"
	stdxml "encoding/xml"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/netconf"
)

type number struct {
	XMLName stdxml.Name `xml:"urn:x n"`
	N       int         `xml:",chardata"`
}

func echoNumber(ctx context.Context, client *netconf.Client, n int) error {
	var data struct {
		N int `xml:"n"`
	}
	if err := client.Call(ctx, netconf.Marshal(number{N: n}), &data); err != nil || data.N != n {
		return fmt.Errorf("sent %d and got %d: %w", n, data.N, err)
	}
	return nil
}

func TestConcurrentCalls(t *testing.T) {
	t.Parallel()
	inEveryEncoding(t, func(t *testing.T, e encoding) {
		client := connect(t, newServer(echo), e.config)
		var callers sync.WaitGroup
		for caller := range 20 {
			callers.Go(func() {
				for i := range 20 {
					if err := echoNumber(t.Context(), client, caller*100+i); err != nil {
						t.Error(err)
					}
				}
			})
		}
		callers.Wait()
	})
}

func TestPipelinedRepliesCanBeTakenInAnyOrder(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		large := corpus.Message{Kind: corpus.Routes, Size: 600_000}
		client := connect(t, &netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
			return netconf.Copy(w, generated(large))
		})}, nil)
		var calls [3]*netconf.Pending
		for i := range calls {
			var err error
			calls[i], err = client.Send(t.Context(), netconf.XML("<get/>"))
			check(t, err)
		}
		calls[1].Close()
		for _, i := range []int{2, 0} {
			reply, err := calls[i].Reply(t.Context())
			check(t, err)
			same(t, generated(large), reply)
			_, err = calls[i].Reply(t.Context())
			wantError(t, err, io.EOF)
		}
	})
}

func TestASlowReaderHoldsTheServerBack(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		var written atomic.Int64
		client := connect(t, &netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
			if r.Operation.Local() != "dump" {
				return echo(w, r)
			}
			leaf := ncwire.Event{Kind: ncwire.Leaf, Name: netconf.Name("a"), Value: ncwire.StringValue(strings.Repeat("x", 1000))}
			for ; written.Load() < 4_000_000; written.Add(1000) {
				if err := w.Write(&leaf); err != nil {
					return err
				}
			}
			return nil
		})}, nil)
		reply, err := client.Do(t.Context(), netconf.XML("<dump/>"))
		check(t, err)
		time.Sleep(10 * time.Second)
		if written.Load() > 500_000 {
			t.Errorf("the server wrote %d bytes that nobody read", written.Load())
		}
		reply.Close()
		wantError(t, reply.Next(new(ncwire.Event)), io.ErrClosedPipe)
		ping(t, client)
	})
}

func TestRepliesAsDevicesWriteThem(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		reply, want string
		err         error
	}{
		{`<n:rpc-reply xmlns:n="` + netconf.Namespace + `" message-id="1"><n:ok/></n:rpc-reply>`, `<n:ok xmlns:n="` + netconf.Namespace + `"/>`, nil},
		{"<?xml version='1.0'?>\n<!-- c --><rpc-reply message-id='1'>\n <ok/>\n</rpc-reply>\n", "<ok/>", nil},
		{`<rpc-reply message-id="1"/>`, "", nil},
		{`<rpc-reply message-id="1" xmlns:p="urn:p"><t>p:eth</t></rpc-reply>`, `<t xmlns:p="urn:p">p:eth</t>`, nil},
		{`<rpc-reply><rpc-error><error-tag>too-big</error-tag></rpc-error></rpc-reply>`, "", netconf.TooBig},
		{reply(1, "<rpc-error><error-severity>\nwarning\n</error-severity></rpc-error><ok/>"), "<ok " + base + "/>", nil},
		{reply(1, "<data/><rpc-error><error-tag> in-use </error-tag></rpc-error>"), "", netconf.InUse},
		{reply(2, "<ok/>"), "", ncwire.ErrMalformed},
		{reply(1, "<data><a></data>"), "", ncwire.ErrMalformed},
		{strings.TrimSuffix(reply(1, "<ok/>"), "</rpc-reply>"), "", io.ErrUnexpectedEOF},
	} {
		client, server := rawServer(t, nil, base10)
		server.answer(test.reply)
		got := ""
		reply, err := client.Do(t.Context(), netconf.XML("<get/>"))
		if err == nil {
			got, err = netconf.Text(reply)
		}
		if !errors.Is(err, test.err) || err == nil && got != test.want {
			t.Errorf("%s\ngot %q, %v; want %q, %v", test.reply, got, err, test.want, test.err)
		}
	}
}

func TestAConnectionCutAtAnyByteFailsTheCall(t *testing.T) {
	t.Parallel()
	for _, version := range []string{base10, base11} {
		whole := (&peer{chunked: version == base11}).frame(reply(1, "<data><a>1</a></data>"))
		for cut := range len(whole) + 1 {
			client, server := rawServer(t, nil, version)
			go func() {
				server.receive()
				_, _ = io.WriteString(server.conn, whole[:cut])
				_ = server.conn.Close()
			}()
			if err := client.Call(t.Context(), netconf.XML("<get/>"), nil); (err == nil) != (cut == len(whole)) {
				t.Fatalf("%q: %v", whole[:cut], err)
			}
		}
	}
}

func TestARequestThatFailsIsNeverTakenForWhole(t *testing.T) {
	t.Parallel()
	broken := errors.New("broken")
	var whole atomic.Int32
	server := &netconf.Server{Handler: netconf.HandlerFunc(func(_ netconf.ReplyWriter, r *netconf.Request) error {
		_, err := netconf.Text(r.Body)
		if err == nil {
			whole.Add(1)
		}
		return err
	})}
	conn, ended := serve(t, server)
	client := newClient(t, conn, nil)
	endless := corpus.Message{Kind: corpus.Routes, Size: 1 << 30}
	for _, bad := range []netconf.Reader{
		netconf.XML(""), netconf.XML("text"), netconf.XML("<a><b></a>"), netconf.XML("<start-exi/>"),
		netconf.Marshal(make(chan int)), failingAfter(5, generated(endless), broken),
	} {
		if client.Call(t.Context(), bad, nil) == nil || client.Context().Err() != nil {
			t.Fatal("a request that failed early was sent, or ended the session")
		}
	}
	wantError(t, client.Call(t.Context(), failingAfter(50_000, generated(endless), broken), nil), broken)
	wantError(t, <-ended, io.ErrUnexpectedEOF)
	if whole.Load() != 0 {
		t.Errorf("the handler got %d whole requests", whole.Load())
	}
}

func TestAnAbandonedCallLeavesTheSessionUsable(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		client := connect(t, &netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
			if r.Operation.Local() == "slow" {
				time.Sleep(150 * time.Second)
			}
			return echo(w, r)
		})}, nil)
		ctx, cancel := context.WithTimeout(t.Context(), 140*time.Second)
		defer cancel()
		wantError(t, client.Call(ctx, netconf.XML("<slow/>"), nil), context.DeadlineExceeded)
		wantError(t, client.Call(ctx, netconf.XML("<unsent/>"), nil), context.DeadlineExceeded)
		ping(t, client)
		wantError(t, client.Call(t.Context(), netconf.XML("<slow/>"), nil), os.ErrDeadlineExceeded)
		ping(t, client)
	})
}

func TestSilentServers(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		near, _ := net.Pipe()
		_, err := netconf.NewClient(t.Context(), near, nil)
		wantError(t, err, os.ErrDeadlineExceeded)

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		near, _ = net.Pipe()
		_, err = netconf.NewClient(ctx, near, nil)
		wantError(t, err, context.DeadlineExceeded)

		client, _ := rawServer(t, nil, base11) // which reads no more
		ctx, cancel = context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		wantError(t, client.Call(ctx, netconf.XML("<get/>"), nil), context.DeadlineExceeded)

		client, server := rawServer(t, nil, base11)
		go func() {
			server.receive()
			_, _ = io.WriteString(server.conn, "\n#999\n<rpc-reply message-id='1'><data><a/>")
		}()
		wantError(t, client.Call(t.Context(), netconf.XML("<get/>"), nil), os.ErrDeadlineExceeded)
	})
}

func TestUnreadNotificationsAreBounded(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		client, server := rawServer(t, &netconf.ClientConfig{Limits: ncwire.Limits{Memory: 1 << 20}}, base11)
		go func() {
			server.receive()
			for client.Context().Err() == nil {
				server.send("<notification><a/></notification>")
			}
		}()
		wantError(t, client.Call(t.Context(), netconf.XML("<get/>"), nil), ncwire.ErrLimit)
	})
}

func TestNotifications(t *testing.T) {
	t.Parallel()
	const root = `<notification xmlns="` + netconf.NotificationNamespace + `">`
	client, server := rawServer(t, nil, base11)
	for content, at := range map[string]time.Time{
		`<eventTime>2026-01-02T03:04:05.5+01:00</eventTime><up xmlns="urn:x"/>`: time.Date(2026, 1, 2, 2, 4, 5, 5e8, time.UTC),
		`<eventTime>yesterday</eventTime><up xmlns="urn:x"/>`:                   {},
		`<up xmlns="urn:x"/>`: {},
		``:                    {},
	} {
		go server.send(root + content + "</notification>")
		n, err := client.Notification(t.Context())
		check(t, err)
		same(t, netconf.XML(root+content+"</notification>"), n.Message())
		if !n.Time.Equal(at) {
			t.Errorf("%s: got the time %v", content, n.Time)
		}
		n.Close()
	}
	go server.send(root + "<eventTime>")
	_, err := client.Notification(t.Context())
	wantError(t, err, io.ErrUnexpectedEOF)
}

func TestLinkedReplies(t *testing.T) {
	t.Parallel()
	client, server := rawServer(t, nil, base11)
	link := ncwire.Attr{Name: ncwire.NewName("", "link-id"), Value: ncwire.StringValue("L")}
	server.answer(
		`<rpc-reply message-id="1" link-id="L" next-message-id="2"><a/></rpc-reply>`,
		`<rpc-reply message-id="2" link-id="L"><b/></rpc-reply>`)
	pending, err := client.Send(t.Context(), netconf.XML("<get/>"), link)
	check(t, err)
	var got string
	for reply, err := pending.Reply(t.Context()); !errors.Is(err, io.EOF); reply, err = pending.Reply(t.Context()) {
		check(t, err)
		text, err := netconf.Text(reply.Message())
		check(t, err)
		got += text
	}
	wantText(t, got, `next-message-id="2"><a/></rpc-reply><rpc-reply message-id="2" link-id="L"><b/>`)
}

func TestALinkedCallThatIsDroppedBeforeItsFirstReplyIsForgotten(t *testing.T) {
	t.Parallel()
	client, server := rawServer(t, nil, base11)
	last := make(chan string)
	go func() {
		server.receive()
		server.receive()
		server.send(`<rpc-reply message-id="1" link-id="L" next-message-id="2"><a/></rpc-reply>`)
		server.send(reply(2, "<ok/>"))
		request := server.receive()
		server.send(reply(3, "<ok/>"))
		last <- request
	}()
	pending, err := client.Send(t.Context(), netconf.XML("<get/>"), ncwire.Attr{Name: ncwire.NewName("", "link-id"), Value: ncwire.StringValue("L")})
	check(t, err)
	pending.Close()
	wantText(t, call(t, client, "<rpc-cancel/>"), "<ok")
	check(t, client.Close())
	wantText(t, <-last, "<close-session")
}

func TestClientProbesAServerThatLosesRequests(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		go func() {
			server := newPeer(t, far).greet(hello("1", base11, "http://netconfcentral.org/ns/yuma-ncx?module=yuma-ncx"))
			server.receive()
			for id := 2; server.receive() != ""; id++ {
				server.send(reply(id, "<data/>"))
			}
		}()
		client := newClient(t, near, nil)
		wantText(t, call(t, client, "<get/>"), "<data")
		check(t, client.Close())
	})
}

func TestErrorTextIsSafeToPrint(t *testing.T) {
	t.Parallel()
	e := &netconf.Error{Tag: netconf.InUse, AppTag: "a", Path: "/b", Message: "c\n\x1b[2J\u202e"}
	if got, want := e.Error(), `rpc-error: in-use (a) at /b: c \x1b[2J\u202e`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
