package gate

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"
)

// A fakeConn has an address, and notes that it is closed.
type fakeConn struct {
	net.Conn
	remote net.Addr
	closed bool
}

func (c *fakeConn) RemoteAddr() net.Addr { return c.remote }

func (c *fakeConn) Close() error {
	c.closed = true
	return nil
}

type fakeListener struct {
	net.Listener
	next *fakeConn
}

func (l *fakeListener) Accept() (net.Conn, error) { return l.next, nil }

// arrivals returns a function that has a gate accept a made-up connection.
func arrivals(t *testing.T, limits Limits) func(address string) (net.Conn, *fakeConn) {
	inner := new(fakeListener)
	l := New(inner, limits)
	return func(address string) (net.Conn, *fakeConn) {
		inner.next = &fakeConn{remote: net.TCPAddrFromAddrPort(netip.AddrPortFrom(netip.MustParseAddr(address), 1))}
		conn, err := l.Accept()
		if err != nil {
			t.Fatal(err)
		}
		return conn, inner.next
	}
}

func TestTheBusiestSourceMakesWay(t *testing.T) {
	t.Parallel()
	for name, flood := range map[string][]string{
		"IPv4":        {"192.0.2.2", "::ffff:192.0.2.2", "192.0.2.2", "192.0.2.2"},
		"IPv6 subnet": {"2001:db8::1", "2001:db8::2", "2001:db8::3", "2001:db8::4"},
	} {
		arrive := arrivals(t, Limits{Handshakes: 3})
		patient, _ := arrive("192.0.2.1")
		var conns []net.Conn
		var sockets []*fakeConn
		for _, address := range flood {
			conn, socket := arrive(address)
			conns = append(conns, conn)
			sockets = append(sockets, socket)
		}
		for i, socket := range sockets {
			explained := strings.Contains(Explain(conns[i], io.EOF).Error(), "MaxHandshakes or --max-handshakes")
			if want := i < 2; socket.closed != want || explained != want {
				t.Errorf("%s: connection %d: closed %v, explained %v", name, i, socket.closed, explained)
			}
		}
		if err := Authenticated(patient); err != nil {
			t.Errorf("%s: the oldest client got %v", name, err)
		}
		if err := Authenticated(conns[0]); !errors.Is(err, net.ErrClosed) {
			t.Errorf("%s: a displaced client got %v", name, err)
		}
	}
}

func TestAuthenticatedConnectionsAreBoundedAndNeverDisplaced(t *testing.T) {
	t.Parallel()
	arrive := arrivals(t, Limits{Handshakes: 1, Connections: 1})
	first, socket := arrive("192.0.2.1")
	if err := errors.Join(Authenticated(first), Authenticated(first)); err != nil {
		t.Fatal(err)
	}
	arrive("192.0.2.1")
	last, _ := arrive("192.0.2.1")
	if err := Authenticated(last); err == nil || !strings.Contains(err.Error(), "MaxConnections or --max-sessions") || socket.closed {
		t.Errorf("one too many got %v, and the first is closed: %v", err, socket.closed)
	}
	if err := errors.Join(first.Close(), first.Close(), Authenticated(last)); err != nil {
		t.Errorf("a free place got %v", err)
	}
	extra, _ := arrive("192.0.2.1")
	if Authenticated(extra) == nil {
		t.Error("closing twice freed two places")
	}
}

func TestNoLimitsLeaveTheListenerAsItIs(t *testing.T) {
	t.Parallel()
	conn, socket := arrivals(t, Limits{})("192.0.2.1")
	if conn != net.Conn(socket) || Authenticated(conn) != nil {
		t.Errorf("got a %T", conn)
	}
}
