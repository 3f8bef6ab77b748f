package netconf

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/exicap"
)

// A Session is one connection to a [Server]. Its methods are safe for
// concurrent use. Its fields may be changed only in [Handler.OpenSession].
type Session struct {
	// ID is the session-id. The server sets one that is unique to it.
	ID uint32
	// User is the name that the transport authenticated.
	User string
	// Capabilities are those of the server's hello.
	Capabilities Capabilities

	server *Server
	link   *endpoint
	ctx    context.Context // ends before link.Context() when the client closes the session
	cancel context.CancelCauseFunc
	ready  chan struct{} // closed once the hellos have passed
	exi    exicap.State  // used only by the serving goroutine
	hello  atomic.Pointer[Hello]

	values sync.Map // *SessionValue[T] to T

	mu      sync.Mutex
	onHello []func(*Hello) error
	onClose []func()

	// The session is idle, and its timer runs, while these four are zero.
	busy       bool // a request is being answered
	held       int  // replies that go on after their requests, in fragments
	sending    int  // calls to Send under way
	subscribed bool // notifications may come, so silence is not idleness
	idle       *time.Timer

	// Shutdown sets stopping, and the connection is closed as soon as the session
	// is neither busy nor held. However it closes, end follows.
	stopping error // the cause given to Shutdown
	late     bool  // the last request began after stopping was set
	ended    bool
}

// Context returns a context that ends with the session. Its cause says why,
// and matches [ErrClosed] unless something failed.
func (s *Session) Context() context.Context { return s.ctx }

// Hello returns the client's hello, or nil before it has come.
func (s *Session) Hello() *Hello { return s.hello.Load() }

// Codec returns the encoding in which the next message would be sent.
func (s *Session) Codec() ncwire.Codec { return s.link.Coders().Codec() }

// Limits returns the server's limits, with their defaults filled in.
func (s *Session) Limits() ncwire.Limits { return s.link.Limits() }

// OnHello registers a function to be given the client's hello, before any
// request. An error from it ends the session.
func (s *Session) OnHello(f func(*Hello) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.onHello = append(s.onHello, f)
}

// OnClose registers a function to be called when the session has ended and the
// server's last call to ServeRPC has returned; at once, if that is past. The
// last registered runs first, and all run before <close-session> is answered.
func (s *Session) OnClose(f func()) {
	s.mu.Lock()
	ended := s.ended
	if !ended {
		s.onClose = append(s.onClose, f)
	}
	s.mu.Unlock()
	if ended {
		f()
	}
}

// end ends the session for handlers, leaving the connection open.
func (s *Session) end(cause error) {
	s.cancel(cause)
	var hooks []func()
	s.update(func() {
		hooks = s.onClose
		s.onClose = nil
		s.ended = true
	})
	for _, f := range slices.Backward(hooks) {
		f()
	}
}

// Close drops the connection at once.
func (s *Session) Close() { _ = s.link.Fail(ErrClosed) }

// Shutdown ends the session once the request in progress, if any, has been
// answered, and does not wait for that. A reply in fragments is in progress
// until it ends or expires. cause is what [Server.ServeConn] returns, and may be nil.
func (s *Session) Shutdown(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopping != nil {
		return
	}
	s.stopping = cmp.Or(cause, ErrClosed)
	s.stopIfDrained()
}

// stopIfDrained carries out a Shutdown that has nothing to wait for. s.mu is held.
func (s *Session) stopIfDrained() {
	if s.stopping != nil && !s.busy && s.held == 0 {
		go s.stop(s.stopping) //nolint:errcheck // the serving goroutine reports it
	}
}

// setBusy marks the start or end of a request. It returns the cause of a
// Shutdown, unless that must wait for a reply in fragments.
func (s *Session) setBusy(busy bool) (stopping error) {
	s.update(func() {
		s.busy = busy
		s.late = s.stopping != nil
		if s.held == 0 {
			stopping = s.stopping
		}
	})
	return stopping
}

// hold is [hook.Hold]. Refusing late requests keeps a client from putting off
// a Shutdown with one reply after another.
func (s *Session) hold() (release func(), ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.late {
		return nil, false
	}
	s.held++
	return sync.OnceFunc(func() {
		s.update(func() {
			s.held--
			s.stopIfDrained()
		})
	}), true
}

// update applies a change, and if the session is then idle times its silence anew.
func (s *Session) update(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	timeout := cmp.Or(s.server.IdleTimeout, time.Hour)
	active := s.busy || s.held > 0 || s.sending > 0 || s.subscribed
	if active || s.ended || timeout < 0 {
		s.idle.Stop()
	} else {
		s.idle.Reset(timeout)
	}
}

// stop closes the connection, letting a notification that is being sent finish first.
func (s *Session) stop(cause error) error {
	if m, err := s.link.Begin(context.Background()); err == nil {
		defer m.Release()
	}
	return s.link.Fail(cause)
}

// Send sends a whole message, such as a <notification> or a further
// <rpc-reply> to an earlier request. After any message but a reply, the session
// counts as having a subscription.
//
// If ctx ends while the message is leaving, Send reads the rest of it into
// memory, to be sent as the client takes it, and returns an error that matches
// [ErrOutcomeUnknown]. After any other error the client gets no such message.
// The session goes on, unless the message is so large that it fails after 16 MiB
// have left, or has 64 MiB to go when ctx ends.
//
// A reply has the turn from its first Write, and the reply to a subscription
// from the start, so that no notification overtakes it. A handler must
// therefore not wait for Send at those times.
func (s *Session) Send(ctx context.Context, message Reader) error {
	notified := false
	s.update(func() { s.sending++ })
	defer s.update(func() {
		s.sending--
		s.subscribed = s.subscribed || notified
	})

	// No message may come before the hello.
	select {
	case <-s.ready:
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-s.ctx.Done(): // reported below
	}
	m, err := s.link.Begin(ctx)
	if err != nil {
		return err
	}
	defer m.Release()
	if s.ctx.Err() != nil {
		return context.Cause(s.ctx)
	}
	account := s.server.openAccount()
	defer account.Close()
	m.HoldBack(account)
	if err := m.SendOrAbandon(message); err != nil {
		return err
	}
	notified = !m.IsReply()
	if m.Queued() {
		return leftQueued(ctx)
	}
	return nil
}

// Notify sends a <notification> (RFC 5277) of an event that happened at the
// given time, as [Session.Send] does.
func (s *Session) Notify(ctx context.Context, at time.Time, event Reader) error {
	root := ncwire.Event{Name: nameNotification, Namespaces: []ncwire.Namespace{{URI: NotificationNamespace}}}
	eventTime := ncwire.Event{Kind: ncwire.Leaf, Name: nameEventTime, Value: ncwire.StringValue(at.Format(time.RFC3339Nano))}
	return s.Send(ctx, envelope.Enclose(root, events.Unread(&eventTime, event)))
}

// A SessionValue holds a T for each session, for as long as the session is
// referred to. The zero SessionValue is ready to use, and must not be copied.
type SessionValue[T any] struct {
	_ atomic.Bool // gives it an address of its own, and makes vet report copies
}

// Set stores the value for a session.
func (k *SessionValue[T]) Set(s *Session, v T) { s.values.Store(k, v) }

// Get returns the value for a session, or the zero T.
func (k *SessionValue[T]) Get(s *Session) T {
	stored, _ := s.values.Load(k)
	v, _ := stored.(T)
	return v
}
