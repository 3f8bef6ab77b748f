package netconftest_test

import (
	"errors"
	"fmt"
	"math/bits"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

const mib = 1 << 20

func boundedServer(t *testing.T, request int, server int64) *netconf.Server {
	device, err := netconftest.NewDevice(netconftest.Options{})
	wiretest.Check(t, err)
	return &netconf.Server{Handler: device, EXI: new(netconf.EXIOffer), Limits: ncwire.Limits{Memory: request}, MaxMemory: server}
}

func clientOf(t *testing.T, srv *netconf.Server, config *netconf.ClientConfig) *netconf.Client {
	c, err := netconftest.Connect(t.Context(), srv, "admin", config)
	wiretest.Check(t, err)
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func editOf(store, config string) string {
	return "<edit-config><target><" + store + "/></target><config>" + config + "</config></edit-config>"
}

func repeated(format string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// wantOutcome makes a call, and checks its error: none, or one that names its limit.
func wantOutcome(t *testing.T, c *netconf.Client, operation string, want error) {
	t.Helper()
	err := c.Call(t.Context(), netconf.XML(operation), nil)
	remedy := map[error]string{
		netconf.TooBig:         "Limits.Memory or --max-memory",
		netconf.ResourceDenied: "Server.MaxMemory or --max-server-memory",
	}
	if !errors.Is(err, want) || (err != nil && !strings.Contains(err.Error(), remedy[want])) {
		t.Fatalf("%.60s: got %v, want %v", operation, err, want)
	}
}

// Each request keeps to Limits.Memory in every part, and passes it in their sum.
func TestOneBudgetCoversAllOfARequest(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("x", 10_000)
	const attributed = 220 * 64 / bits.UintSize // an attribute is mostly pointers
	for name, operation := range map[string]string{
		"leaves":      editOf("running", "<c>"+strings.Repeat("<v>x</v>", 5000)+"</c>"),
		"one value":   editOf("candidate", "<c>"+strings.Repeat("<v>"+long+"</v>", 90)+"</c>"),
		"long keys":   editOf("running", `<c xmlns:p="`+long+`">`+repeated("<v>p:k%d</v>", 500)+"</c>"),
		"attributes":  editOf("running", "<c>"+strings.Repeat("<v"+repeated(` a%d=""`, 50)+"/>", attributed)+"</c>"),
		"prefixes":    editOf("running", "<c"+repeated(` xmlns:p%d="u"`, 50)+">"+strings.Repeat("<v>"+repeated("p%d:", 50)+"</v>", 1000)+"</c>"),
		"wide filter": "<get><filter>" + strings.Repeat("<v/>", 5000) + "</filter></get>",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config := &netconf.ClientConfig{EXI: &netconf.EXIOptions{Alignment: exi.Compressed, BlockSize: 100}}
			wantOutcome(t, clientOf(t, boundedServer(t, mib, 0), config), operation, nil)

			c := clientOf(t, boundedServer(t, mib, 64*mib), config)
			wantOutcome(t, c, operation, netconf.TooBig)
			wantOutcome(t, c, "<get/>", nil)

			c = clientOf(t, boundedServer(t, 64*mib, mib), config)
			wantOutcome(t, c, operation, netconf.ResourceDenied)
			wantOutcome(t, c, "<get/>", nil)
		})
	}
}

// The handler holds nothing here, so only a coder can drain the pool.
func TestCodersDrawOnTheServersMemory(t *testing.T) {
	t.Parallel()
	schema, err := yang.Load(yang.Options{FS: corpus.YANG()})
	wiretest.Check(t, err)
	value := ncwire.Event{Kind: ncwire.Leaf, Name: netconf.Name("v")}
	handler := netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		count, size := 0, 0
		switch r.Operation.Local() {
		case "long":
			count = 1
			size = 2 * mib
		case "many":
			count = 2000
			size = 1000
		}
		for i := range count {
			ev := value
			ev.Value = ncwire.StringValue(fmt.Sprint(i, strings.Repeat("x", size)))
			if err := w.Write(&ev); err != nil {
				return err
			}
		}
		return nil
	})
	for _, format := range transcode.Formats() {
		t.Run(string(format), func(t *testing.T) {
			t.Parallel()
			srv := &netconf.Server{Handler: handler, EXI: new(netconf.EXIOffer), MaxMemory: mib}
			config := new(netconf.ClientConfig)
			if format == transcode.EXI {
				config.EXI = &netconf.EXIOptions{Alignment: exi.Compressed}
			} else {
				codec, err := (&transcode.Config{Schema: schema}).Codec(format)
				wiretest.Check(t, err)
				srv.Codecs = []ncwire.Codec{codec}
				config.Codecs = srv.Codecs
			}
			c := clientOf(t, srv, config)
			wantOutcome(t, c, "<long/>", netconf.ResourceDenied)
			if format == transcode.GPB || format == transcode.Thrift {
				// These hold all of a reply.
				wantOutcome(t, c, "<many/>", netconf.ResourceDenied)
			}
			wantOutcome(t, c, "<small/>", nil)
			if err := c.Call(t.Context(), netconf.XML("<op><v>"+strings.Repeat("x", 2*mib)+"</v></op>"), nil); !strings.Contains(fmt.Sprint(err), "--max-server-memory") {
				t.Errorf("a long request got %v", err)
			}
		})
	}
}

func TestStoredDataIsBoundedAndCanBeDeleted(t *testing.T) {
	t.Parallel()
	c := clientOf(t, boundedServer(t, mib, 2*mib), nil)
	entry := func(i int, attribute string) string {
		return fmt.Sprintf(`<c><e%s><id>%d</id><text>%s</text></e></c>`, attribute, i, strings.Repeat("x", 100_000))
	}
	const fit = 9 // in half of the pool
	deleting := ` xmlns:nc="` + netconf.Namespace + `" nc:operation="delete"`
	for range 3 {
		for i := range fit {
			wantOutcome(t, c, editOf("running", entry(i, "")), nil)
		}
		wantOutcome(t, c, editOf("running", entry(fit, "")), netconf.ResourceDenied)
		wantOutcome(t, c, editOf("running", entry(0, "")), nil)
		wantOutcome(t, c, "<get/>", nil)
		for i := range fit {
			wantOutcome(t, c, editOf("running", entry(i, deleting)), nil)
		}
		for _, end := range []string{"<discard-changes/>", "<commit/>"} {
			wantOutcome(t, c, editOf("candidate", entry(0, "")), nil)
			wantOutcome(t, c, end, nil)
		}
	}
}

func TestSmallRequestsAreAnsweredWhileLargeOnesHoldThePool(t *testing.T) {
	t.Parallel()
	srv := boundedServer(t, 8*mib, 8*mib)
	// A subscription holds its filter for as long as its session lasts.
	subscribe := func(leaves int) string {
		return `<create-subscription xmlns="` + netconf.NotificationNamespace + `"><filter>` + strings.Repeat("<v/>", leaves) + "</filter></create-subscription>"
	}
	held := 0
	for leaves := 16_000; leaves >= 1000; {
		err := clientOf(t, srv, nil).Call(t.Context(), netconf.XML(subscribe(leaves)), nil)
		if errors.Is(err, netconf.ResourceDenied) {
			leaves /= 2
			continue
		}
		wiretest.Check(t, err)
		held += leaves
		if held > 200_000 {
			t.Fatal("the pool has no end")
		}
	}
	c := clientOf(t, srv, nil)
	wantOutcome(t, c, editOf("running", "<c>"+repeated("<v>%d</v>", 2000)+"</c>"), netconf.ResourceDenied)
	wantOutcome(t, c, editOf("running", "<c><v>small</v></c>"), nil)
	wantOutcome(t, c, "<get/>", nil)
}

func TestOneSessionTooManyIsToldWhy(t *testing.T) {
	t.Parallel()
	srv := boundedServer(t, 0, 0)
	srv.MaxSessions = 1
	first := clientOf(t, srv, nil)
	_, err := netconftest.Connect(t.Context(), srv, "admin", nil)
	if !errors.Is(err, netconf.ResourceDenied) || !strings.Contains(err.Error(), "Server.MaxSessions or --max-sessions") {
		t.Errorf("got %v", err)
	}
	wantOutcome(t, first, "<get/>", nil)
	wiretest.Check(t, first.Close())
	wantOutcome(t, clientOf(t, srv, nil), "<get/>", nil)
}

func TestAReplyInProgressKeepsItsDataCharged(t *testing.T) {
	t.Parallel()
	srv := boundedServer(t, 2*mib, 2*mib)
	reading, resume := make(chan struct{}), make(chan struct{})
	device := srv.Handler
	srv.Handler = netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		return device.ServeRPC(&stalledWriter{w, reading, resume}, r)
	})
	writer, reader := clientOf(t, srv, nil), clientOf(t, srv, nil)
	entry := func(i int) string {
		return editOf("running", fmt.Sprintf("<e><id>%d</id><text>%s</text></e>", i, strings.Repeat("x", 100_000)))
	}
	for i := range 6 {
		wantOutcome(t, writer, entry(i), nil)
	}
	read := make(chan error)
	go func() { read <- reader.Call(t.Context(), netconf.XML("<get/>"), nil) }()
	<-reading
	wantOutcome(t, writer, entry(0), netconf.ResourceDenied)
	close(resume)
	wiretest.Check(t, <-read)
	wantOutcome(t, writer, entry(0), nil)
}

// A stalledWriter announces the start of <data>, and waits there.
type stalledWriter struct {
	netconf.ReplyWriter
	reading, resume chan struct{}
}

func (w *stalledWriter) Write(ev *ncwire.Event) error {
	if ev.Kind == ncwire.Start && ev.Name == netconf.Name("data") {
		close(w.reading)
		<-w.resume
	}
	return w.ReplyWriter.Write(ev)
}

func TestDynamicGrammarsDrawOnTheServersMemory(t *testing.T) {
	t.Parallel()
	module := `module wide { namespace "urn:wide"; prefix w; container c {` + repeated("leaf l%d { type uint8; }", 1000) + "} }"
	schema, err := yang.Load(yang.Options{FS: fstest.MapFS{"wide.yang": {Data: []byte(module)}}})
	wiretest.Check(t, err)
	for memory, want := range map[int64]error{2 * mib: netconf.ResourceDenied, 64 * mib: nil} {
		srv := boundedServer(t, 0, memory)
		srv.YANG = schema
		c := clientOf(t, srv, &netconf.ClientConfig{EXI: &netconf.EXIOptions{Schemas: netconf.SchemasDynamic}})
		wantOutcome(t, c, editOf("running", `<c xmlns="urn:wide"><l1>1</l1></c>`), want)
	}
}

func TestAReplyWithAnErrorIsNotInitialData(t *testing.T) {
	t.Parallel()
	for severity, want := range map[string]error{"error": netconf.OperationFailed, "warning": nil} {
		reply := "<rpc-reply><data><c/></data><rpc-error><error-tag>operation-failed</error-tag>" +
			"<error-severity>" + severity + "</error-severity></rpc-error></rpc-reply>"
		if _, err := netconftest.NewDevice(netconftest.Options{Data: netconf.XML(reply)}); !errors.Is(err, want) {
			t.Errorf("%s: got %v", severity, err)
		}
	}
}
