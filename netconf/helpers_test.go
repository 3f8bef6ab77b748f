package netconf_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/wire/framing"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	base   = `xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
	base10 = netconf.CapabilityBase10
	base11 = netconf.CapabilityBase11
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// scale returns the size of a test: the full one, or the one for -short.
func scale(full, short int) int {
	if testing.Short() {
		return short
	}
	return full
}

func wantError(tb testing.TB, got, want error) {
	tb.Helper()
	if !errors.Is(got, want) {
		tb.Fatalf("got the error %v, want %v", got, want)
	}
}

func wantText(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Fatalf("no %q in %.2000q", part, text)
		}
	}
}

var corpusSchema = sync.OnceValue(func() *yang.Schema {
	schema, err := yang.Load(yang.Options{FS: corpus.YANG()})
	if err != nil {
		panic(err)
	}
	return schema
})

// codecs are those of every format that :encoding negotiates.
var codecs = sync.OnceValue(func() (all []ncwire.Codec) {
	for _, format := range transcode.Formats() {
		codec, err := (&transcode.Config{Schema: corpusSchema()}).Codec(format)
		if err != nil {
			panic(err)
		}
		if format != transcode.XML && format != transcode.EXI {
			all = append(all, codec)
		}
	}
	return all
})

// An encoding is one way for a session to run.
type encoding struct {
	name, mediaType string
	config          *netconf.ClientConfig
}

func encodings() []encoding {
	all := []encoding{
		{"xml", "application/xml", &netconf.ClientConfig{}},
		{"exi", "application/exi", &netconf.ClientConfig{EXI: &netconf.EXIOptions{}}},
		{"exi-dynamic", "application/exi", &netconf.ClientConfig{EXI: &netconf.EXIOptions{Schemas: netconf.SchemasDynamic}}},
	}
	for _, codec := range codecs() {
		format, _ := transcode.ParseFormat(codec.MediaType())
		all = append(all, encoding{string(format), codec.MediaType(), &netconf.ClientConfig{Codecs: []ncwire.Codec{codec}}})
	}
	return all
}

func inEveryEncoding(t *testing.T, f func(*testing.T, encoding)) {
	for _, e := range encodings() {
		t.Run(e.name, func(t *testing.T) { f(t, e) })
	}
}

// newServer returns a server that offers every encoding.
func newServer(h netconf.Handler) *netconf.Server {
	return &netconf.Server{Handler: h, Codecs: codecs(), EXI: &netconf.EXIOffer{}, YANG: corpusSchema()}
}

func newDevice(tb testing.TB, data string) *netconftest.Device {
	tb.Helper()
	device, err := netconftest.NewDevice(netconftest.Options{Data: netconf.XML(data)})
	check(tb, err)
	return device
}

// echo answers an operation with itself, inside <data>.
var echo = netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
	if r.Operation.Space() == netconf.Namespace {
		return netconf.OperationNotSupported
	}
	return writeData(w, r.Body)
})

func writeData(w netconf.Writer, content netconf.Reader) error {
	if err := w.Write(&ncwire.Event{Kind: ncwire.Start, Name: netconf.Name("data")}); err != nil {
		return err
	}
	if err := netconf.Copy(w, content); err != nil {
		return err
	}
	return w.Write(&ncwire.Event{Kind: ncwire.End})
}

// generated returns the payload of a corpus message.
func generated(m corpus.Message) netconf.Reader {
	codec, _ := new(transcode.Config).Codec(transcode.XML)
	return transcode.Payload(codec.NewDecoder(m.Reader()))
}

// serve starts a session, and returns the client's end and the session's result.
func serve(tb testing.TB, server *netconf.Server) (net.Conn, <-chan error) {
	near, far := net.Pipe()
	ended := make(chan error, 1)
	go func() { ended <- server.ServeConn(far, "tester") }()
	tb.Cleanup(func() { _ = near.Close() })
	return near, ended
}

func connect(tb testing.TB, server *netconf.Server, config *netconf.ClientConfig) *netconf.Client {
	tb.Helper()
	conn, _ := serve(tb, server)
	return newClient(tb, conn, config)
}

func newClient(tb testing.TB, conn io.ReadWriteCloser, config *netconf.ClientConfig) *netconf.Client {
	tb.Helper()
	client, err := netconf.NewClient(tb.Context(), conn, config)
	check(tb, err)
	return client
}

// call returns the content of a reply that must have no error.
func call(tb testing.TB, client *netconf.Client, operation string) string {
	tb.Helper()
	reply, err := client.Do(tb.Context(), netconf.XML(operation))
	check(tb, err)
	text, err := netconf.Text(reply)
	check(tb, err)
	return text
}

// ping checks that a session with an echo server works.
func ping(tb testing.TB, client *netconf.Client) {
	tb.Helper()
	wantText(tb, call(tb, client, `<ping xmlns="urn:x">pong</ping>`), ">pong<")
}

func same(tb testing.TB, want, got netconf.Reader) {
	tb.Helper()
	wantEvents, err := netconf.ReadAll(want, ncwire.Limits{})
	check(tb, err)
	gotEvents, err := netconf.ReadAll(got, ncwire.Limits{})
	check(tb, err)
	codectest.Same(tb, wantEvents, gotEvents, codectest.YANG)
}

// A tap keeps the bytes that are read from a connection.
type tap struct {
	io.ReadWriteCloser
	mu   sync.Mutex
	seen bytes.Buffer
}

func (t *tap) Read(p []byte) (int, error) {
	n, err := t.ReadWriteCloser.Read(p)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.seen.Write(p[:n])
	return n, err
}

// take returns what has been read since the last call.
func (t *tap) take() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(t.seen.Next(t.seen.Len()))
}

// A peer is the other end of a connection, scripted as text.
type peer struct {
	tb      testing.TB
	conn    io.ReadWriteCloser
	in      *framing.Reader
	chunked bool
	hello   string // the other end's
}

func newPeer(tb testing.TB, conn io.ReadWriteCloser) *peer {
	return &peer{tb: tb, conn: conn, in: framing.NewReader(conn)}
}

func hello(sessionID string, capabilities ...string) string {
	text := "<hello " + base + "><capabilities>"
	for _, uri := range capabilities {
		text += "<capability>" + strings.ReplaceAll(uri, "&", "&amp;") + "</capability>"
	}
	text += "</capabilities>"
	if sessionID != "" {
		text += "<session-id>" + sessionID + "</session-id>"
	}
	return text + "</hello>"
}

// greet exchanges hellos, reading first.
func (p *peer) greet(hello string) *peer {
	p.tb.Helper()
	p.hello = p.receive()
	p.send(hello)
	p.chunked = strings.Contains(hello, base11) && strings.Contains(p.hello, base11)
	if p.chunked {
		p.in.UseChunks()
	}
	return p
}

// rawClient returns a scripted client of a server, past the hellos.
func rawClient(tb testing.TB, server *netconf.Server, capabilities ...string) *peer {
	tb.Helper()
	conn, _ := serve(tb, server)
	return newPeer(tb, conn).greet(hello("", capabilities...))
}

// rawServer returns a client, and its scripted server past the hellos.
func rawServer(tb testing.TB, config *netconf.ClientConfig, capabilities ...string) (*netconf.Client, *peer) {
	tb.Helper()
	near, far := net.Pipe()
	tb.Cleanup(func() { _ = far.Close() })
	server := make(chan *peer, 1)
	go func() { server <- newPeer(tb, far).greet(hello("7", capabilities...)) }()
	return newClient(tb, near, config), <-server
}

func (p *peer) frame(message string) string {
	if p.chunked {
		return fmt.Sprintf("\n#%d\n%s\n##\n", len(message), message)
	}
	return message + "]]>]]>"
}

func (p *peer) send(message string) { _, _ = io.WriteString(p.conn, p.frame(message)) }

// receive returns the next message, or "" if the connection ends first.
func (p *peer) receive() string {
	if p.in.Next() != nil {
		return ""
	}
	message, err := io.ReadAll(p.in)
	if err != nil {
		return ""
	}
	return string(message)
}

func (p *peer) exchange(message string) string {
	go p.send(message)
	return p.receive()
}

func (p *peer) call(operation string) string { return p.exchange(rpc(operation)) }

// answer replies to the next request, in the background.
func (p *peer) answer(replies ...string) {
	go func() {
		p.receive()
		for _, reply := range replies {
			p.send(reply)
		}
	}()
}

func rpc(operation string) string {
	return `<rpc message-id="101" ` + base + `>` + operation + `</rpc>`
}

func reply(id int, content string) string {
	return fmt.Sprintf(`<rpc-reply %s message-id="%d">%s</rpc-reply>`, base, id, content)
}

func encode(tb testing.TB, codec ncwire.Codec, text string) string {
	tb.Helper()
	return string(codectest.Encode(tb, codec, codectest.Parse(tb, text)))
}

func decode(tb testing.TB, codec ncwire.Codec, message string) string {
	tb.Helper()
	return codectest.XML(tb, codectest.Decode(tb, codec, []byte(message)))
}

type readerFunc func(*ncwire.Event) error

func (f readerFunc) Next(ev *ncwire.Event) error { return f(ev) }

// failingAfter yields n events of r, and then err.
func failingAfter(n int, r netconf.Reader, err error) netconf.Reader {
	return readerFunc(func(ev *ncwire.Event) error {
		n--
		if n < 0 {
			return err
		}
		return r.Next(ev)
	})
}
