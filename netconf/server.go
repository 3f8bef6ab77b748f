package netconf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"math"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/exicap"
	"github.com/ncwire/ncwire/netconf/internal/link"
	"github.com/ncwire/ncwire/yang"
)

// A Listener yields connections whose clients have been authenticated.
// Packages ssh and tls provide them.
type Listener interface {
	// Accept waits for a connection, and returns it with its NETCONF username.
	Accept() (conn io.ReadWriteCloser, user string, err error)
	Close() error
	Addr() net.Addr
}

// A Server runs NETCONF sessions. It exchanges hellos, negotiates the encoding
// and answers <close-session> itself, and passes other requests to its
// Handler. Its fields must not change once it is serving.
type Server struct {
	Handler Handler
	// Codecs are the encodings offered with :encoding. XML always is.
	Codecs []ncwire.Codec
	// EXI, if not nil, offers the :exi capability.
	EXI *EXIOffer
	// YANG holds the modules that clients can enable for dynamic EXI. The server
	// answers <get-schema> for them, and adds them to the reply to a <get> whose
	// subtree filter asks for /netconf-state/schemas (RFC 6022).
	YANG *yang.Schema
	// Limits bounds XML and EXI messages and what handlers buffer. Codecs have their own.
	Limits ncwire.Limits
	// MaxSessions, if positive, is the most sessions at once. One more gets a
	// resource-denied error in place of the hello.
	MaxSessions int
	// MaxMemory, if positive, is the most bytes that all requests together may
	// make the server hold; past it they get resource-denied. An eighth of it is
	// kept for small requests. Limits.Memory then bounds the sum of all that one
	// request holds, and not only each part; past that it gets too-big.
	MaxMemory int64
	// Timeout is how long a client may take over its hello, and to send or
	// take the next few kilobytes of a message. Zero means 30 seconds, and a
	// negative value no limit.
	Timeout time.Duration
	// IdleTimeout is how long a session without a subscription may stay silent.
	// Zero means an hour, and a negative value no limit.
	IdleTimeout time.Duration
	// Logger is told of sessions that fail under [Server.Serve]. Nil means [slog.Default].
	Logger *slog.Logger

	grammars  exicap.GrammarCache
	compiling sync.Mutex // see subset
	listOnce  sync.Once
	list      []yang.Module
	poolOnce  sync.Once
	pool      *budget.Pool // nil without MaxMemory

	mu        sync.Mutex
	closing   bool
	lastID    uint32
	listeners map[*Listener]struct{}
	sessions  map[*Session]struct{}
	running   sync.WaitGroup // counts sessions
	seats     atomic.Int64   // those that count against MaxSessions; raised only under mu
}

// Serve runs a session for each connection from l, and closes l. It returns
// [ErrClosed] after [Server.Shutdown] or [Server.Close].
func (srv *Server) Serve(l Listener) error {
	defer l.Close() //nolint:errcheck // the reason for returning matters more
	if err := srv.addListener(&l); err != nil {
		return err
	}
	defer srv.removeListener(&l)
	for {
		conn, user, err := l.Accept()
		if err != nil {
			if srv.isClosing() {
				return ErrClosed
			}
			return err
		}
		go func() {
			err := srv.ServeConn(conn, user)
			if err != nil && !errors.Is(err, ErrClosed) {
				cmp.Or(srv.Logger, slog.Default()).Warn("netconf session failed", "user", user, "error", err)
			}
		}()
	}
}

// addListener has Shutdown and Close stop a listener. It takes a pointer, since
// a Listener itself need not be comparable.
func (srv *Server) addListener(l *Listener) error {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	if srv.closing {
		return ErrClosed
	}
	if srv.listeners == nil {
		srv.listeners = map[*Listener]struct{}{}
	}
	srv.listeners[l] = struct{}{}
	return nil
}

func (srv *Server) removeListener(l *Listener) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	delete(srv.listeners, l)
}

func (srv *Server) isClosing() bool {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	return srv.closing
}

// ServeConn runs one session for an authenticated user, and closes conn, which
// must make its pending reads and writes return. The error is nil if either
// end closed the session in good order.
func (srv *Server) ServeConn(conn io.ReadWriteCloser, user string) (err error) {
	l := link.New(conn, linkConfig(srv.Limits, cmp.Or(srv.Timeout, 30*time.Second)))
	s := &Session{
		User:         user,
		Capabilities: srv.capabilities(),
		server:       srv,
		link:         newEndpoint(l),
		ready:        make(chan struct{}),
	}
	s.ctx, s.cancel = context.WithCancelCause(l.Context())
	s.idle = l.FailAfter(link.Never, "a request") // update sets its time
	defer s.idle.Stop()
	// The client's hello is charged to an account that lasts as long as the session.
	account := srv.openAccount()
	defer account.Close()

	if err := srv.enrol(s); err != nil {
		return turnAway(l, err)
	}
	// A client whose <close-session> has been answered may come straight back.
	leaveSeat := sync.OnceFunc(func() { srv.seats.Add(-1) })
	s.OnClose(leaveSeat)
	defer leaveSeat()
	defer srv.remove(s)

	err = l.Fail(link.Contain(func() error { return s.serve(account) }))
	hookPanic := link.Contain(func() error {
		s.end(err)
		return nil
	})
	if hookPanic != nil {
		return hookPanic
	}
	if err == ErrClosed || err == errPeerClosed { //nolint:errorlint // a failure may wrap these
		return nil
	}
	return err
}

// enrol gives a session its ID and its place, or returns why it can have none.
func (srv *Server) enrol(s *Session) error {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	if srv.closing {
		return ErrClosed
	}
	if srv.MaxSessions > 0 && srv.seats.Load() >= int64(srv.MaxSessions) {
		return ResourceDenied.Errorf("the server has its %d sessions (try again, or raise Server.MaxSessions or --max-sessions)",
			srv.MaxSessions)
	}
	srv.lastID = srv.lastID%math.MaxUint32 + 1 // a session-id is never 0
	s.ID = srv.lastID
	if srv.sessions == nil {
		srv.sessions = map[*Session]struct{}{}
	}
	srv.sessions[s] = struct{}{}
	srv.seats.Add(1)
	srv.running.Add(1)
	return nil
}

func (srv *Server) remove(s *Session) {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	delete(srv.sessions, s)
	srv.running.Done()
}

// refusalGrace is how long a client that is turned away has to take the reason.
const refusalGrace = 2 * time.Second

// turnAway closes a connection that has no session, and returns the reason. An
// rpc-error is sent to the client first.
func turnAway(l *link.Link, reason error) error {
	if errors.Is(reason, ErrClosed) {
		return l.Fail(reason)
	}
	timer := l.FailAfter(refusalGrace, "the client's hello")
	defer timer.Stop()
	// Closing a socket that has unread bytes resets it, which may cost the client the reason.
	greeted := make(chan struct{})
	go func() {
		defer close(greeted)
		if err := l.AwaitHello(); err == nil {
			_ = l.Skip()
		}
	}()
	if m, err := l.Begin(context.Background()); err == nil {
		_ = m.Send(envelope.Enclose(bareReply, ErrorContent(reason)))
		m.Release()
	}
	<-greeted
	_ = l.Fail(reason)
	return fmt.Errorf("netconf: refusing a session: %w", reason)
}

// Shutdown stops the listeners, closes each session once it has answered the
// request that it is working on, and waits for them all. If ctx ends first, it
// drops the remaining connections and returns the context's error.
func (srv *Server) Shutdown(ctx context.Context) error {
	sessions, err := srv.stopAccepting()
	for _, s := range sessions {
		s.Shutdown(nil)
	}
	done := make(chan struct{})
	go func() {
		srv.running.Wait()
		close(done)
	}()
	select {
	case <-done:
		return err
	case <-ctx.Done():
		return errors.Join(ctx.Err(), srv.Close())
	}
}

// Close stops the listeners and drops every connection at once.
func (srv *Server) Close() error {
	sessions, err := srv.stopAccepting()
	var closing sync.WaitGroup
	for _, s := range sessions {
		closing.Go(s.Close)
	}
	closing.Wait()
	return err
}

func (srv *Server) stopAccepting() ([]*Session, error) {
	srv.mu.Lock()
	listeners := srv.listeners
	sessions := slices.Collect(maps.Keys(srv.sessions))
	srv.closing = true
	srv.listeners = nil
	srv.mu.Unlock()
	var errs []error
	for l := range listeners {
		if err := (*l).Close(); !errors.Is(err, net.ErrClosed) {
			errs = append(errs, err)
		}
	}
	return sessions, errors.Join(errs...)
}
