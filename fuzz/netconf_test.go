package fuzz

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/wire/framing"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

// splitMessages returns the whole messages in r, of which those from the index
// firstChunked on are in chunks, and the error that follows them.
func splitMessages(r io.Reader, firstChunked int) (messages []string, err error) {
	for in := framing.NewReader(r); ; {
		if len(messages) == firstChunked {
			in.UseChunks()
		}
		if err := in.Next(); err != nil {
			return messages, err
		}
		message, err := io.ReadAll(in)
		if err != nil {
			return messages, err
		}
		messages = append(messages, string(message))
	}
}

// FuzzFraming checks that read boundaries do not matter, that marks split as
// a plain search does, and that any content survives being put in chunks.
func FuzzFraming(f *testing.F) {
	f.Add([]byte("<a/>]]>]]>\n<b>]]>]</b>]]>]]>"), false)
	f.Add([]byte("\n#4\n<a>\xc3\n#5\n\xa9</a>\n##\n\n#4\n\n##\n\n##\n"), true)
	f.Fuzz(func(t *testing.T, data []byte, chunked bool) {
		firstChunked := -1
		if chunked {
			firstChunked = 0
		}
		whole, err := splitMessages(bytes.NewReader(data), firstChunked)
		slow, slowErr := splitMessages(iotest.OneByteReader(bytes.NewReader(data)), firstChunked)
		if !slices.Equal(whole, slow) || err.Error() != slowErr.Error() {
			t.Fatalf("whole reads gave %q, %v; one-byte reads %q, %v", whole, err, slow, slowErr)
		}
		if want := strings.Split(string(data), "]]>]]>"); !chunked &&
			!slices.EqualFunc(whole, want[:len(want)-1], func(a, b string) bool { return a == strings.TrimLeft(b, " \t\r\n") }) {
			t.Fatalf("got %q, want %q", whole, want)
		}
		var framed bytes.Buffer
		out := framing.NewWriter(&framed)
		out.UseChunks()
		if _, _ = out.Write(data); out.End() == nil {
			if got, _ := splitMessages(&framed, 0); !slices.Equal(got, []string{string(data)}) {
				t.Fatalf("came back as %q", got)
			}
		}
	})
}

// replay runs a session on recorded input, and returns what the server wrote.
func replay(t *testing.T, server *netconf.Server, input io.Reader) []byte {
	conn := &recording{Reader: input, greeted: make(chan struct{})}
	if err := server.ServeConn(conn, "fuzz"); err != nil && strings.HasPrefix(err.Error(), "netconf: panic") {
		t.Fatal(err)
	}
	return conn.output.Bytes()
}

// A recording gives its input only after the server's hello, which makes the output repeatable.
type recording struct {
	io.Reader
	greeted chan struct{}
	output  bytes.Buffer
}

func (r *recording) Read(p []byte) (int, error) {
	<-r.greeted
	return r.Reader.Read(p)
}

func (r *recording) Write(p []byte) (int, error) {
	if r.output.Len() == 0 {
		defer close(r.greeted)
	}
	return r.output.Write(p)
}

func (*recording) Close() error { return nil }

// helloKeeper is a handler that keeps the client's hello.
type helloKeeper struct {
	netconf.HandlerFunc
	hello *netconf.Hello
}

func (k *helloKeeper) OpenSession(s *netconf.Session) error {
	s.OnHello(func(h *netconf.Hello) error {
		k.hello = h
		return nil
	})
	return nil
}

const netconfXMLNS = ` xmlns="` + netconf.Namespace + `"`

func clientHello(capabilities string) string {
	return "<hello" + netconfXMLNS + "><capabilities><capability>" + netconf.CapabilityBase11 + "</capability>" + capabilities + "</capabilities></hello>]]>]]>"
}

// FuzzHello checks that a hello that is accepted reads the same one byte at a
// time, and after being written out again.
func FuzzHello(f *testing.F) {
	f.Add([]byte(`<?xml version="1.0"?>` + clientHello("<capability> "+netconf.CapabilityEncoding+"?format= gpb,application%2Fxml&amp;a </capability>")))
	f.Add([]byte(`<n:hello xmlns:n="` + netconf.Namespace + `" xmlns:p="urn:p"><n:capabilities><capability>` + netconf.CapabilityBase10 +
		`</capability></n:capabilities><p:id a="p:b">5<c/></p:id></n:hello>]]>]]>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		read := func(r io.Reader) *netconf.Hello {
			keeper := &helloKeeper{HandlerFunc: func(netconf.ReplyWriter, *netconf.Request) error { return nil }}
			replay(t, &netconf.Server{Handler: keeper}, r)
			return keeper.hello
		}
		hello, slow := read(bytes.NewReader(data)), read(iotest.OneByteReader(bytes.NewReader(data)))
		if hello == nil && slow == nil {
			return
		}
		if hello == nil {
			t.Fatal("only one-byte reads accept it")
		}
		events := []ncwire.Event{{Kind: ncwire.Start, Name: netconf.Name("hello")}, {Kind: ncwire.Start, Name: netconf.Name("capabilities")}}
		for _, uri := range hello.Capabilities {
			events = append(events, ncwire.Event{Kind: ncwire.Leaf, Name: netconf.Name("capability"), Value: ncwire.StringValue(uri)})
		}
		end := []ncwire.Event{{Kind: ncwire.End}}
		again := read(strings.NewReader(codectest.XML(t, slices.Concat(events, end, hello.Extra, end)) + "]]>]]>"))
		for _, other := range []*netconf.Hello{slow, again} {
			if other == nil || !slices.Equal(hello.Capabilities, other.Capabilities) {
				t.Fatalf("got %v, and then %v", hello, other)
			}
			codectest.Same(t, hello.Extra, other.Extra, codectest.Prefixes)
		}
	})
}

// FuzzServer runs a whole connection. Every message that the server writes must
// be a sound <rpc-reply> in one of its encodings, at most one for each whole
// request, and as many however the input is cut into reads.
func FuzzServer(f *testing.F) {
	limits := ncwire.Limits{Memory: 16 << 20, ValueSize: 1 << 20}
	schema, err := yang.Load(yang.Options{Texts: []string{
		`module x { namespace "urn:x"; prefix x; container top { list l { key k; leaf k { type uint8; } leaf-list v { type string; } } } }`,
	}})
	if err != nil {
		f.Fatal(err)
	}
	var negotiated []ncwire.Codec
	for _, format := range transcode.Formats() {
		if codec, _ := (&transcode.Config{Schema: schema, Limits: limits}).Codec(format); format != transcode.XML && format != transcode.EXI {
			negotiated = append(negotiated, codec)
		}
	}
	plain := xml.NewCodec(xml.Options{})
	dynamic := grammar.FromYANG(schema)
	packed, _ := exi.NewCodec(exi.Options{Preserve: exi.PreservePrefixes, Resolve: func(id string) (*grammar.Schema, error) {
		if id == "1" {
			return dynamic, nil
		}
		return grammar.NETCONF(), nil
	}})
	addSessionSeeds(f, plain, packed, negotiated)

	f.Fuzz(func(t *testing.T, data []byte) {
		var session *netconf.Session
		replies := func(input io.Reader) []string {
			device, _ := netconftest.NewDevice(netconftest.Options{YANG: schema})
			server := &netconf.Server{Handler: watched{device, &session}, Codecs: negotiated, EXI: &netconf.EXIOffer{}, YANG: schema, Limits: limits}
			output := replay(t, server, input)
			messages, err := splitMessages(bytes.NewReader(output), firstChunked(session))
			if err != io.EOF { //nolint:errorlint // only the bare value is a clean end
				t.Fatalf("%v in %q", err, output)
			}
			return messages[1:]
		}
		slow, whole := replies(iotest.OneByteReader(bytes.NewReader(data))), replies(bytes.NewReader(data))
		requests, _ := splitMessages(bytes.NewReader(data), firstChunked(session))
		if len(whole) != len(slow) || len(whole) > max(len(requests)-1, 0) {
			t.Fatalf("%d messages got %d replies, and %d when read slowly", len(requests), len(whole), len(slow))
		}
		for _, reply := range whole {
			if !isReply(reply, plain) && !isReply(reply, packed) && !isReply(reply, session.Codec()) {
				t.Fatalf("not a reply: %q", reply)
			}
		}
	})
}

// watched is a device that shows its session, and refuses subscriptions, whose
// notifications would race with the replies.
type watched struct {
	netconf.Handler
	session **netconf.Session
}

func (w watched) OpenSession(s *netconf.Session) error {
	*w.session = s
	return w.Handler.OpenSession(s)
}

func (w watched) ServeRPC(reply netconf.ReplyWriter, r *netconf.Request) error {
	if r.Operation.Space() == netconf.NotificationNamespace {
		return netconf.OperationNotSupported
	}
	return w.Handler.ServeRPC(reply, r)
}

func firstChunked(s *netconf.Session) int {
	if h := s.Hello(); h != nil && h.Capabilities.Has(netconf.CapabilityBase11) {
		return 1
	}
	return -1
}

func isReply(message string, codec ncwire.Codec) bool {
	events, err := codectest.ReadAll(codec.NewDecoder(strings.NewReader(message)))
	return err == nil && len(events) > 0 && events[0].Name == netconf.Name("rpc-reply")
}

func addSessionSeeds(f *testing.F, plain, packed ncwire.Codec, negotiated []ncwire.Codec) {
	f.Helper()
	requests := func(codec ncwire.Codec, operations ...string) (framed string) {
		for i, operation := range operations {
			message := codectest.Encode(f, codec, codectest.Parse(f, fmt.Sprintf(`<rpc message-id="%d"%s>%s</rpc>`, i, netconfXMLNS, operation)))
			framed += fmt.Sprintf("\n#%d\n%s\n##\n", len(message), message)
		}
		return framed
	}
	work := []string{
		`<lock><target><running/></target></lock>`,
		`<edit-config><target><running/></target><config><top xmlns="urn:x"><l><k>1</k><v xmlns:p="urn:p">p:a</v></l></top></config></edit-config>`,
		`<get><filter><top xmlns="urn:x"><l><k>1</k></l></top><netconf-state xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"/></filter></get>`,
	}
	f.Add([]byte(clientHello("") + requests(plain, append(work, "<close-session/>")...)))
	f.Add([]byte(strings.Replace(clientHello(""), ":1.1", ":1.0", 1) + `<rpc message-id="1"><get/></rpc>]]>]]>`))
	f.Add([]byte(clientHello("") + requests(plain, "<start-exi><fidelity><prefixes/></fidelity></start-exi>") + requests(packed, append(work, "<stop-exi/>")...)))
	f.Add([]byte(clientHello("") + requests(plain, "<enable-schema-encoding><identifier>x</identifier></enable-schema-encoding>",
		"<start-exi><alignment>compressed</alignment><schemas>dynamic</schemas></start-exi>") + "\n#2\n\x80\x00\n##\n"))
	for _, codec := range negotiated {
		f.Add([]byte(clientHello("<capability>"+netconf.CapabilityEncoding+"?format="+codec.MediaType()+"</capability>") + requests(codec, work...)))
	}
}
