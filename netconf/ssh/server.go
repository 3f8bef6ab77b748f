package ssh

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/ncwire/ncwire/internal/wire/gate"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/accept"
)

// ServerConfig says who a server is, and which clients it admits. It needs a
// host key, and PublicKey or Password. Both may be called concurrently.
type ServerConfig struct {
	HostKeys []ssh.Signer
	// PublicKey reports whether the holder of a key may log in as user.
	PublicKey func(user string, key ssh.PublicKey) bool
	// Password reports whether a password is the user's.
	Password func(user, password string) bool
	// Timeout is how long a connection may last without a NETCONF session on
	// it, which includes logging in. Zero means 30 seconds.
	Timeout time.Duration
	// MaxHandshakes, if positive, is the most connections that have yet to
	// authenticate. One more displaces the oldest from the address that has the most.
	MaxHandshakes int
	// MaxConnections, if positive, is the most that have authenticated. One more is closed.
	MaxConnections int
	// Logger is told of clients that are refused. Nil means [slog.Default].
	Logger *slog.Logger
}

// Listen listens on "host:port". The host defaults to loopback, so give
// "0.0.0.0" or "[::]" for every interface. The port defaults to 830.
func Listen(address string, config *ServerConfig) (netconf.Listener, error) {
	inner, err := net.Listen("tcp", accept.Address(address, defaultPort))
	if err != nil {
		return nil, err
	}
	return NewListener(inner, config)
}

// NewListener is like [Listen] on a listener that exists. inner is closed on
// failure, and with the result.
func NewListener(inner net.Listener, config *ServerConfig) (netconf.Listener, error) {
	authenticates := config != nil && (config.PublicKey != nil || config.Password != nil)
	if !authenticates || len(config.HostKeys) == 0 {
		_ = inner.Close()
		return nil, errors.New("ssh: a server needs a host key, and a check of public keys or passwords")
	}
	settings, timeout := config.settings(), accept.Timeout(config.Timeout)
	inner = gate.New(inner, gate.Limits{Handshakes: config.MaxHandshakes, Connections: config.MaxConnections})
	return accept.New(inner, config.Logger, func(ctx context.Context, conn net.Conn, deliver accept.Deliver) error {
		c := &connection{conn: conn, timeout: timeout, deliver: deliver}
		return c.serve(ctx, settings)
	}), nil
}

func (c ServerConfig) settings() *ssh.ServerConfig {
	verdict := func(user, credential string, ok bool) (*ssh.Permissions, error) {
		if !ok || !accept.ValidUser(user) {
			return nil, fmt.Errorf("%s is not accepted for the user %.80q", credential, user)
		}
		return &ssh.Permissions{}, nil
	}
	settings := &ssh.ServerConfig{ServerVersion: "SSH-2.0-ncwire"}
	if c.PublicKey != nil {
		settings.PublicKeyCallback = func(meta ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
			return verdict(meta.User(), "the key "+ssh.FingerprintSHA256(key), c.PublicKey(meta.User(), key))
		}
	}
	if c.Password != nil {
		settings.PasswordCallback = func(meta ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
			return verdict(meta.User(), "the password", c.Password(meta.User(), string(password)))
		}
	}
	for _, key := range c.HostKeys {
		settings.AddHostKey(key)
	}
	return settings
}

const (
	// maxChannels is how many channels one connection may have open, as in OpenSSH.
	maxChannels = 10
	// closeGrace is how long a client may take to confirm that a channel is closed.
	closeGrace = 5 * time.Second
)

// A connection is a client's SSH connection, which may carry several sessions.
type connection struct {
	conn    net.Conn
	timeout time.Duration
	deliver accept.Deliver

	mu       sync.Mutex
	sessions int
	unused   *time.Timer // runs while there are no sessions
	draining bool        // the listener has closed
}

func (c *connection) drop() { _ = c.conn.Close() }

func (c *connection) serve(ctx context.Context, settings *ssh.ServerConfig) error {
	c.unused = time.AfterFunc(c.timeout, c.drop)
	defer c.unused.Stop()
	defer context.AfterFunc(ctx, func() { c.update(func() { c.draining = true }) })()
	transport, offers, requests, err := ssh.NewServerConn(c.conn, settings)
	if err != nil && !c.unused.Stop() {
		return fmt.Errorf("no login within %v: %w", c.timeout, os.ErrDeadlineExceeded)
	} else if err != nil {
		return err
	}
	defer c.drop()
	if err := gate.Authenticated(c.conn); err != nil {
		return err
	}
	go ssh.DiscardRequests(requests)
	var channels sync.WaitGroup
	defer channels.Wait()
	open := make(chan struct{}, maxChannels)
	for offer := range offers {
		switch {
		case offer.ChannelType() != "session":
			_ = offer.Reject(ssh.Prohibited, "this server has only the netconf subsystem")
		case len(open) == maxChannels:
			_ = offer.Reject(ssh.ResourceShortage, "too many channels on one connection")
		default:
			open <- struct{}{}
			channels.Go(func() {
				c.serveChannel(offer, transport.User())
				<-open
			})
		}
	}
	return nil
}

// update applies a change, and then decides how long the connection may last.
func (c *connection) update(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
	switch {
	case c.sessions > 0:
		c.unused.Stop()
	case c.draining:
		c.drop()
	default:
		c.unused.Reset(c.timeout)
	}
}

// serveChannel grants one request for the subsystem, and refuses all others.
func (c *connection) serveChannel(offer ssh.NewChannel, user string) {
	channel, requests, err := offer.Accept()
	if err != nil {
		return
	}
	var s *session
	for request := range requests {
		var wanted subsystemRequest
		ok := s == nil && request.Type == "subsystem" && ssh.Unmarshal(request.Payload, &wanted) == nil && wanted.Name == subsystem
		if _ = request.Reply(ok, nil); ok {
			c.update(func() { c.sessions++ })
			s = &session{Channel: channel, connection: c, closed: make(chan struct{})}
			go c.deliver(s, user)
		}
	}
	if s != nil {
		close(s.closed)
		c.update(func() { c.sessions-- })
	}
}

// A session is a channel that runs the subsystem.
type session struct {
	ssh.Channel
	connection *connection
	closed     chan struct{} // both ends have closed the channel
	writing    sync.Mutex    // a channel's Write and CloseWrite must not overlap
}

func (s *session) Write(p []byte) (int, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.Channel.Write(p)
}

// Close waits for the client to confirm, since only that ends a pending read
// or write. A client that does not loses its connection.
func (s *session) Close() error {
	defer time.AfterFunc(closeGrace, s.connection.drop).Stop()
	_, _ = s.SendRequest("exit-status", false, ssh.Marshal(struct{ Status uint32 }{}))
	if s.writing.TryLock() {
		_ = s.CloseWrite()
		s.writing.Unlock()
	}
	_ = s.Channel.Close()
	<-s.closed
	return nil
}
