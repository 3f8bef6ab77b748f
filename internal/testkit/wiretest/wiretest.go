// Package wiretest connects a client to a handler in memory, in each encoding,
// for the tests and benchmarks of middleware.
package wiretest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/wire/framing"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

// An Encoding is one way for a session to talk. The zero Encoding is XML.
type Encoding struct {
	Name   string
	codecs []ncwire.Codec
	exi    *netconf.EXIOptions
	models *yang.Schema
}

// Encodings returns every format, XML first, and EXI also with compression and
// with grammars from YANG. models may be nil.
func Encodings(tb testing.TB, models *yang.Schema) (all []Encoding) {
	tb.Helper()
	for _, format := range transcode.Formats() {
		e := Encoding{Name: string(format)}
		switch format {
		case transcode.XML:
		case transcode.EXI:
			e.exi = new(netconf.EXIOptions)
		default:
			codec, err := (&transcode.Config{Schema: models}).Codec(format)
			Check(tb, err)
			e.codecs = []ncwire.Codec{codec}
		}
		all = append(all, e)
	}
	return append(all,
		Encoding{Name: "exi-compressed", exi: &netconf.EXIOptions{Alignment: exi.Compressed}},
		Encoding{Name: "exi-dynamic", exi: &netconf.EXIOptions{Schemas: netconf.SchemasDynamic}, models: models})
}

// Each runs a subtest for each of the [Encodings].
func Each(t *testing.T, models *yang.Schema, test func(*testing.T, Encoding)) {
	for _, e := range Encodings(t, models) {
		t.Run(e.Name, func(t *testing.T) { test(t, e) })
	}
}

// A Server serves a handler in one encoding.
type Server struct {
	netconf.Server
	encoding Encoding
}

// Serve returns a server whose sessions end with the test.
func (e Encoding) Serve(tb testing.TB, h netconf.Handler) *Server {
	s := &Server{
		Server:   netconf.Server{Handler: h, Codecs: e.codecs, EXI: new(netconf.EXIOffer), YANG: e.models},
		encoding: e,
	}
	tb.Cleanup(func() { Check(tb, errors.Join(s.Close(), s.Shutdown(context.Background()))) })
	return s
}

// A Client is a session with a [Server].
type Client struct {
	*netconf.Client
	// Ended gives the error with which the server ended the session.
	Ended <-chan error

	tb  testing.TB
	tap *tap
}

// Connect opens a session with some capabilities in the client's hello.
func (s *Server) Connect(tb testing.TB, user string, capabilities ...string) *Client {
	tb.Helper()
	near, far := net.Pipe()
	ended := make(chan error, 1)
	go func() { ended <- s.ServeConn(far, user) }()
	c := &Client{Ended: ended, tb: tb, tap: &tap{Conn: near}}
	config := &netconf.ClientConfig{
		Codecs:       s.encoding.codecs,
		EXI:          s.encoding.exi,
		RefuseXML:    s.encoding.codecs != nil || s.encoding.exi != nil,
		Capabilities: capabilities,
	}
	client, err := netconf.NewClient(tb.Context(), c.tap, config)
	Check(tb, err)
	c.Client = client
	return c
}

// Try sends an operation, given as XML, and returns the error in its reply.
func (c *Client) Try(operation string) error {
	return c.Call(c.tb.Context(), netconf.XML(operation), nil)
}

// Must sends an operation that must succeed, and returns the content of its reply.
func (c *Client) Must(operation netconf.Reader) []ncwire.Event {
	c.tb.Helper()
	reply, err := c.Do(c.tb.Context(), operation)
	Check(c.tb, err)
	return All(c.tb, reply)
}

// Sizes calls f, and returns the size of each message that went each way, without its framing.
func (c *Client) Sizes(f func()) (sent, received []int) {
	c.tb.Helper()
	var out, in bytes.Buffer
	c.tap.record(&out, &in)
	f()
	c.tap.record(nil, nil)
	return sizes(c.tb, &out), sizes(c.tb, &in)
}

func sizes(tb testing.TB, stream io.Reader) (all []int) {
	tb.Helper()
	r := framing.NewReader(stream)
	r.UseChunks()
	for {
		if err := r.Next(); err != nil {
			return all
		}
		n, err := io.Copy(io.Discard, r)
		Check(tb, err)
		all = append(all, int(n))
	}
}

// A tap copies what passes through a connection.
type tap struct {
	net.Conn
	mu      sync.Mutex
	out, in *bytes.Buffer // nil when it is not recording
}

func (t *tap) record(out, in *bytes.Buffer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.out = out
	t.in = in
}

func (t *tap) keep(to **bytes.Buffer, p []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if *to != nil {
		(*to).Write(p)
	}
}

func (t *tap) Read(p []byte) (int, error) {
	n, err := t.Conn.Read(p)
	t.keep(&t.in, p[:n])
	return n, err
}

func (t *tap) Write(p []byte) (int, error) {
	t.keep(&t.out, p)
	return t.Conn.Write(p)
}

// Check ends the test if there is an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// All returns the events of a reader that must not fail.
func All(tb testing.TB, r netconf.Reader) []ncwire.Event {
	tb.Helper()
	events, err := netconf.ReadAll(r, ncwire.Limits{})
	Check(tb, err)
	return events
}

// Same fails the test unless the events are the XML, but for prefixes, blank
// text and comments. The default namespace starts as the base one.
func Same(tb testing.TB, want string, got []ncwire.Event) {
	tb.Helper()
	codectest.Same(tb, All(tb, netconf.XML(want)), got, codectest.Prefixes|codectest.Blanks|codectest.Comments)
}

// WantError fails the test unless an error has a tag, and a text in its message.
func WantError(tb testing.TB, err error, tag netconf.ErrorTag, text string) {
	tb.Helper()
	if !errors.Is(err, tag) || !strings.Contains(err.Error(), text) {
		tb.Errorf("got %v, want %s with %q", err, tag, text)
	}
}

// Replier returns a handler that answers <get-config> with the content of an <rpc-reply> in XML.
func Replier(message func() io.Reader) netconf.HandlerFunc {
	return func(w netconf.ReplyWriter, r *netconf.Request) error {
		if r.Operation.Local() != "get-config" {
			return netconf.OperationNotSupported
		}
		dec := xml.NewCodec(xml.Options{}).NewDecoder(message())
		ev := new(ncwire.Event)
		depth := 0
		for {
			if err := dec.Next(ev); err != nil {
				return err
			}
			depth += events.Nesting(ev)
			if ev.Kind == ncwire.Start && depth == 1 {
				continue // the <rpc-reply>
			}
			if ev.Kind == ncwire.End && depth == 0 {
				return nil
			}
			if err := w.Write(ev); err != nil {
				return err
			}
		}
	}
}
