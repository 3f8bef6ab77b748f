package netconf_test

import (
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/wire/framing"
	"github.com/ncwire/ncwire/netconf"
)

// A framed is a stack's own transport, which knows only framing.
type framed struct {
	io.Closer
	in  *framing.Reader
	out *framing.Writer
}

func newFramed(conn io.ReadWriteCloser) *framed {
	return &framed{conn, framing.NewReader(conn), framing.NewWriter(conn)}
}

func (f *framed) MsgReader() (io.ReadCloser, error)  { return io.NopCloser(f.in), f.in.Next() }
func (f *framed) MsgWriter() (io.WriteCloser, error) { return messageEnder{f.out}, nil }

type messageEnder struct{ *framing.Writer }

func (m messageEnder) Close() error { return m.End() }

type upgradable struct{ *framed }

func (u upgradable) Upgrade() {
	u.in.UseChunks()
	u.out.UseChunks()
}

// A stack is an XML-only client on one of the wrappers.
type stack struct {
	send    func(string) error
	receive func() (string, error)
	upgrade func()
	close   func() error
}

// streaming uses a transport as nemith.io/netconf does, which expects a
// message's first tag in one read.
func streaming(transport netconf.MessageTransport, upgrade func()) stack {
	return stack{
		send: func(message string) error {
			w, err := transport.MsgWriter()
			if err != nil {
				return err
			}
			for piece := range strings.SplitAfterSeq(message, ">") {
				if _, err := io.WriteString(w, piece); err != nil {
					return err
				}
			}
			return w.Close()
		},
		receive: func() (string, error) {
			r, err := transport.MsgReader()
			if err != nil {
				return "", err
			}
			defer r.Close() //nolint:errcheck // it has been read
			head := make([]byte, 4096)
			n, _ := r.Read(head)
			if n > 0 && !strings.Contains(string(head[:n]), ">") {
				return "", io.ErrShortBuffer
			}
			rest, err := io.ReadAll(r)
			return string(head[:n]) + string(rest), err
		},
		upgrade: upgrade, close: transport.Close,
	}
}

var wrappers = map[string]func(io.ReadWriteCloser, *netconf.ClientConfig) stack{
	"WrapConn": func(conn io.ReadWriteCloser, config *netconf.ClientConfig) stack {
		transport := upgradable{newFramed(netconf.WrapConn(conn, config))}
		return streaming(transport, transport.Upgrade)
	},
	"WrapTransport": func(conn io.ReadWriteCloser, config *netconf.ClientConfig) stack {
		transport := netconf.WrapTransport(upgradable{newFramed(conn)}, config)
		return streaming(transport, transport.Upgrade)
	},
	"NewTransport": func(conn io.ReadWriteCloser, config *netconf.ClientConfig) stack {
		transport := netconf.NewTransport(conn, config)
		return stack{
			send: func(message string) error { return transport.Send([]byte(message)) },
			receive: func() (string, error) {
				message, err := transport.Receive()
				return string(message), err
			},
			upgrade: func() { transport.SetVersion("v1.1") }, close: transport.Close,
		}
	},
}

func (s stack) next(t *testing.T) string {
	t.Helper()
	message, err := s.receive()
	check(t, err)
	return message
}

func (s stack) call(t *testing.T, operation string) string {
	t.Helper()
	check(t, s.send(rpc(operation)))
	return s.next(t)
}

// greet has a base:1.1 stack write its hello first, and a base:1.0 stack read first.
func (s stack) greet(t *testing.T, version string) (serverHello string) {
	t.Helper()
	if version == base10 {
		serverHello = s.next(t)
	}
	check(t, s.send(hello("", version, "urn:stack")))
	if version == base11 {
		serverHello = s.next(t)
		s.upgrade()
	}
	return serverHello
}

func TestWrappers(t *testing.T) {
	t.Parallel()
	large := `<large xmlns="urn:x">` + strings.Repeat("<a>"+strings.Repeat("x", 400)+"é</a>", 100) + "</large>"
	for name, wrap := range wrappers {
		for _, version := range []string{base10, base11} {
			t.Run(name+version[len(version)-4:], func(t *testing.T) {
				inEveryEncoding(t, func(t *testing.T, e encoding) {
					device := newDevice(t, "")
					var session *netconf.Session
					conn, ended := serve(t, newServer(hooks{device.ServeRPC, func(s *netconf.Session) error {
						session = s
						return device.OpenSession(s)
					}}))
					s := wrap(conn, e.config)
					if shown := s.greet(t, version); strings.Contains(shown, netconf.CapabilityEXI) || strings.Contains(shown, netconf.CapabilityEncoding) {
						t.Errorf("the stack was shown %s", shown)
					}
					wantText(t, s.call(t, subscribe), `<rpc-reply `, ` message-id="101"`, "<ok/>")
					if got := session.Codec().MediaType(); got != e.mediaType || !session.Hello().Capabilities.Has("urn:stack") {
						t.Errorf("the session is in %s, after the hello %v", got, session.Hello())
					}
					both := s.call(t, "<edit-config><target><running/></target><config>"+large+"</config></edit-config>") + s.next(t)
					wantText(t, both, "<ok/>", "<notification ", "netconf-config-change")
					wantText(t, s.call(t, "<get/>"), "<data><large ", "xé</a></large></data>")
					wantText(t, s.call(t, "<reboot/>"), "<error-tag>operation-not-supported</error-tag>")
					wantText(t, s.call(t, "<close-session/>"), "<ok/>")
					check(t, <-ended)
					_, err := s.receive()
					wantError(t, err, io.EOF)
					check(t, s.close())
				})
			})
		}
	}
}

func TestWrappersReportFailures(t *testing.T) {
	t.Parallel()
	for name, wrap := range wrappers {
		t.Run(name, func(t *testing.T) {
			failure := func(config *netconf.ClientConfig, messages ...string) error {
				conn, _ := serve(t, &netconf.Server{Handler: echo})
				s := wrap(conn, config)
				defer s.close() //nolint:errcheck // it has failed
				s.next(t)
				for _, message := range messages {
					if err := s.send(message); err != nil {
						return err
					}
				}
				_, err := s.receive()
				return err
			}
			greeting := hello("", base10)
			wantError(t, failure(nil, rpc("<get/>")), ncwire.ErrMalformed)
			wantError(t, failure(nil, greeting, rpc("<get>")), ncwire.ErrMalformed)
			wantError(t, failure(&netconf.ClientConfig{RefuseXML: true}, greeting), netconf.ErrNegotiation)
			wantText(t, failure(nil, greeting, rpc("<start-exi/>")).Error(), "changes the encoding")
		})
	}
}

func TestATransportThatCannotUpgradeStaysInXML(t *testing.T) {
	t.Parallel()
	conn, _ := serve(t, newServer(echo))
	transport := netconf.WrapTransport(newFramed(conn), &netconf.ClientConfig{Codecs: codecs(), EXI: &netconf.EXIOptions{}})
	s := streaming(transport, nil)
	s.greet(t, base10)
	wantText(t, s.call(t, `<a xmlns="urn:x"/>`), `<a xmlns="urn:x"/>`)
}

func TestAWrappedMessageCanBeClosedEarly(t *testing.T) {
	t.Parallel()
	conn, _ := serve(t, newServer(newDevice(t, strings.Repeat(`<a xmlns="urn:x">1</a>`, 50_000))))
	transport := netconf.NewTransport(conn, nil)
	s := streaming(transport, transport.Upgrade)
	s.greet(t, base11)
	check(t, s.send(rpc("<get/>")))
	r, err := transport.MsgReader()
	check(t, err)
	_, err = r.Read(make([]byte, 1))
	check(t, err)
	check(t, r.Close())
	wantText(t, s.call(t, "<discard-changes/>"), "<ok/>")
}

func TestClosingAWrappedConnSendsTheLastRequest(t *testing.T) {
	t.Parallel()
	got := make(chan string, 1)
	conn, _ := serve(t, newServer(netconf.HandlerFunc(func(_ netconf.ReplyWriter, r *netconf.Request) error {
		got <- r.Operation.Local()
		return nil
	})))
	s := wrappers["WrapConn"](conn, &netconf.ClientConfig{EXI: &netconf.EXIOptions{}})
	s.greet(t, base11)
	check(t, s.send(rpc("<commit/>")))
	check(t, s.close())
	if <-got != "commit" {
		t.Error("the server got another request")
	}
}
