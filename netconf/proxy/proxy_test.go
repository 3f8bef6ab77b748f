package proxy_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/netconf/proxy"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A gateway gives EXI to a device that knows only XML.
func Example() {
	device, _ := netconftest.NewDevice(netconftest.Options{Data: netconf.XML(`<motd xmlns="urn:example">hello</motd>`)})
	upstream := &netconf.Server{Handler: device}

	gateway := &netconf.Server{EXI: &netconf.EXIOffer{}, Handler: &proxy.Handler{
		Dial: func(s *netconf.Session) (*netconf.Client, error) {
			// For a real device, dial with package ssh or tls and call netconf.NewClient.
			return netconftest.Connect(s.Context(), upstream, s.User, nil)
		},
	}}

	ctx := context.Background()
	client, err := netconftest.Connect(ctx, gateway, "admin", &netconf.ClientConfig{EXI: &netconf.EXIOptions{}})
	if err != nil {
		panic(err)
	}
	defer func() { _ = client.Close() }()
	var data struct {
		MOTD string `xml:"motd"`
	}
	err = client.Call(ctx, netconf.XML("<get/>"), &data)
	fmt.Println(data.MOTD, client.Codec().MediaType(), err)
	// Output: hello application/exi <nil>
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// speak returns the settings with which a server offers a format and a client insists on it.
func speak(tb testing.TB, format transcode.Format, h netconf.Handler) (*netconf.Server, *netconf.ClientConfig) {
	switch format {
	case transcode.XML:
		return &netconf.Server{Handler: h}, nil
	case transcode.EXI:
		return &netconf.Server{Handler: h, EXI: &netconf.EXIOffer{}}, &netconf.ClientConfig{EXI: &netconf.EXIOptions{}, RefuseXML: true}
	}
	schema, err := yang.Load(yang.Options{FS: corpus.YANG()})
	check(tb, err)
	codec, err := (&transcode.Config{Schema: schema}).Codec(format)
	check(tb, err)
	codecs := []ncwire.Codec{codec}
	return &netconf.Server{Handler: h, Codecs: codecs}, &netconf.ClientConfig{Codecs: codecs, RefuseXML: true}
}

// through returns a function that connects to h through a proxy.
func through(tb testing.TB, near, far transcode.Format, h netconf.Handler) func() *netconf.Client {
	upstream, upstreamConfig := speak(tb, far, h)
	gateway, config := speak(tb, near, &proxy.Handler{Dial: func(s *netconf.Session) (*netconf.Client, error) {
		return netconftest.Connect(s.Context(), upstream, s.User, upstreamConfig)
	}})
	return func() *netconf.Client {
		client, err := netconftest.Connect(tb.Context(), gateway, "tester", config)
		check(tb, err)
		tb.Cleanup(func() { _ = client.Close() })
		return client
	}
}

func TestEveryPairOfEncodings(t *testing.T) {
	t.Parallel()
	const lock = "<lock><target><running/></target></lock>"
	for _, near := range transcode.Formats() {
		for _, far := range transcode.Formats() {
			t.Run(fmt.Sprint(near, " to ", far), func(t *testing.T) {
				device, err := netconftest.NewDevice(netconftest.Options{})
				check(t, err)
				ctx, connect := t.Context(), through(t, near, far, device)
				first, second := connect(), connect()
				check(t, second.Call(ctx, netconf.XML(`<create-subscription xmlns="`+netconf.NotificationNamespace+`"/>`), nil))
				check(t, first.Call(ctx, netconf.XML(lock), nil))
				refusal, _ := errors.AsType[*netconf.Error](second.Call(ctx, netconf.XML(lock), nil))
				if refusal == nil || refusal.InfoText("session-id") != fmt.Sprint(first.Hello().SessionID) {
					t.Fatalf("the second lock got %v", refusal)
				}

				check(t, first.Call(ctx, netconf.XML(`<edit-config xmlns:p="urn:p"><target><running/></target><config><t xmlns="urn:x">p:eth</t></config></edit-config>`), nil))
				n, err := second.Notification(ctx)
				check(t, err)
				if text, err := netconf.Text(n); err != nil || n.Time.IsZero() || !strings.Contains(text, ">tester<") {
					t.Errorf("got the notification %s at %v, %v", text, n.Time, err)
				}

				check(t, first.Close())
				check(t, second.Call(ctx, netconf.XML(lock), nil))
				tag := ncwire.Attr{Name: ncwire.NewName("urn:ex", "tag"), Value: ncwire.StringValue("t")}
				reply, err := second.Do(ctx, netconf.XML("<get/>"), tag)
				check(t, err)
				echoed, _ := reply.Attrs.Get(tag.Name)
				if text, err := netconf.Text(reply); err != nil || echoed != "t" || !strings.Contains(text, `xmlns:p="urn:p"`) || !strings.Contains(text, ">p:eth<") {
					t.Errorf("got %s with %v, %v", text, reply.Attrs, err)
				}
			})
		}
	}
}

func TestCapabilitiesAreTheUpstreamsExceptThoseBetweenNeighbours(t *testing.T) {
	t.Parallel()
	device, err := netconftest.NewDevice(netconftest.Options{})
	check(t, err)
	caps := through(t, transcode.XML, transcode.EXI, device)().Hello().Capabilities
	if !caps.Has("urn:ietf:params:netconf:capability:candidate:1.0") || slices.ContainsFunc(caps, func(uri string) bool { return strings.Contains(uri, "exi") }) {
		t.Errorf("got %q", caps)
	}
}

func TestTheSessionsEndTogether(t *testing.T) {
	t.Parallel()
	device, err := netconftest.NewDevice(netconftest.Options{})
	check(t, err)
	connect := through(t, transcode.XML, transcode.XML, device)
	victim := connect()
	check(t, connect().Call(t.Context(), netconf.XML(fmt.Sprintf("<kill-session><session-id>%d</session-id></kill-session>", victim.Hello().SessionID)), nil))
	<-victim.Context().Done()

	unreachable := &netconf.Server{Handler: &proxy.Handler{Dial: func(*netconf.Session) (*netconf.Client, error) { return nil, errors.New("down") }}}
	if _, err := netconftest.Connect(t.Context(), unreachable, "tester", nil); err == nil {
		t.Error("a session started with no upstream")
	}
}

// dump answers every request with a corpus message, and then calls last.
func dump(m corpus.Message, last func(*netconf.Session)) netconf.HandlerFunc {
	return func(w netconf.ReplyWriter, r *netconf.Request) error {
		codec, _ := new(transcode.Config).Codec(transcode.XML)
		err := w.Write(&ncwire.Event{Kind: ncwire.Start, Name: netconf.Name("data")})
		err = errors.Join(err, netconf.Copy(w, transcode.Payload(codec.NewDecoder(m.Reader()))))
		last(r.Session)
		return errors.Join(err, w.Write(&ncwire.Event{Kind: ncwire.End}))
	}
}

func TestAReplyThatIsCutUpstreamFails(t *testing.T) {
	t.Parallel()
	for _, near := range transcode.Formats() {
		client := through(t, near, transcode.XML, dump(corpus.Message{Kind: corpus.Routes, Size: 200_000}, (*netconf.Session).Close))()
		if client.Call(t.Context(), netconf.XML("<get/>"), nil) == nil {
			t.Errorf("%s: part of a reply passed for the whole", near)
		}
	}
}

// interop has the same at 1 GB, through the command.
func TestALargeReplyStreams(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	var stats runtime.MemStats
	handler := dump(corpus.Message{Kind: corpus.Routes, Size: 100_000_000}, func(*netconf.Session) {
		runtime.GC()
		runtime.ReadMemStats(&stats)
	})
	check(t, through(t, transcode.CBORSID, transcode.XML, handler)().Call(t.Context(), netconf.XML("<get/>"), nil))
	t.Logf("%d bytes held near the end", stats.HeapAlloc)
	if stats.HeapAlloc > 16<<20 {
		t.Error("the reply is being held")
	}
}
