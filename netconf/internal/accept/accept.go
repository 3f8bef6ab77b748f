// Package accept holds what the secure transports share: addresses, and a
// listener on which one client's handshake never holds up another's.
package accept

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ncwire/ncwire/internal/wire/gate"
)

// Address completes "host:port": the host defaults to loopback, and the port to the one given.
func Address(address, defaultPort string) string {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), cmp.Or(port, defaultPort))
}

// Timeout returns how long a handshake may take, given the configured time.
func Timeout(configured time.Duration) time.Duration {
	return cmp.Or(max(configured, 0), 30*time.Second)
}

// ValidUser reports whether a name can be a NETCONF username, which must be
// representable in XML. Control characters are refused too, since names are logged.
func ValidUser(name string) bool {
	return name != "" && utf8.ValidString(name) &&
		!strings.ContainsFunc(name, func(r rune) bool { return unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF })
}

// A Handshake authenticates a client and delivers its sessions. ctx ends with
// the listener. After an error the listener logs it and closes conn.
type Handshake func(ctx context.Context, conn net.Conn, deliver Deliver) error

// Deliver hands a session to Accept, or closes it if the listener closes first.
type Deliver func(session io.ReadWriteCloser, user string)

// A Listener implements netconf.Listener.
type Listener struct {
	net.Listener
	sessions chan session
	ctx      context.Context
	cancel   context.CancelCauseFunc
}

type session struct {
	conn io.ReadWriteCloser
	user string
}

// New starts to accept connections from inner. logger may be nil.
func New(inner net.Listener, logger *slog.Logger, handshake Handshake) *Listener {
	l := &Listener{Listener: inner, sessions: make(chan session)}
	l.ctx, l.cancel = context.WithCancelCause(context.Background())
	go func() { l.cancel(l.run(cmp.Or(logger, slog.Default()), handshake)) }()
	return l
}

func (l *Listener) run(logger *slog.Logger, handshake Handshake) error {
	for {
		conn, err := l.Listener.Accept()
		if isTemporary(err) {
			logger.Warn("netconf listener paused", "error", err)
			select {
			case <-time.After(time.Second):
			case <-l.ctx.Done():
			}
			continue
		}
		if err != nil {
			return err
		}
		go func() {
			if err := handshake(l.ctx, conn, l.deliver); err != nil {
				err = gate.Explain(conn, err)
				if l.ctx.Err() == nil && !errors.Is(err, io.EOF) {
					logger.Warn("netconf client refused", "address", conn.RemoteAddr().String(), "error", err)
				}
				_ = conn.Close()
			}
		}()
	}
}

// isTemporary reports whether an error will pass, as a lack of file descriptors does.
func isTemporary(err error) bool {
	var t interface{ Temporary() bool }
	return errors.As(err, &t) && t.Temporary()
}

func (l *Listener) deliver(conn io.ReadWriteCloser, user string) {
	select {
	case l.sessions <- session{conn, user}:
	case <-l.ctx.Done():
		_ = conn.Close()
	}
}

// Accept waits for an authenticated session.
func (l *Listener) Accept() (io.ReadWriteCloser, string, error) {
	select {
	case s := <-l.sessions:
		return s.conn, s.user, nil
	case <-l.ctx.Done():
		return nil, "", context.Cause(l.ctx)
	}
}

// Close stops listening and abandons handshakes. Accepted sessions go on.
func (l *Listener) Close() error {
	l.cancel(net.ErrClosed)
	return l.Listener.Close()
}
