// Package link is what clients and servers share: a connection with its
// framing, its encoding and its timeouts. One goroutine reads, and writers take
// turns. Bytes pass through these stages:
//
//	in:  connection → spool → watchdog → framing → [Link.Message]
//	out: [Outgoing] → encoder → holdback → framing → outlet → watchdog → connection
//
// The spool can read ahead of a slow reader. A watchdog fails the link if the
// peer is too slow. The holdback lets a message fail without harm to the
// session. The outlet lets a sender leave while the peer is not reading.
//
// A link fails once, by [Link.Fail]: its context ends with the reason, and its
// connection is closed, which makes every pending read and write return.
package link

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/wire/framing"
	"github.com/ncwire/ncwire/netconf/internal/coders"
)

// Config configures a [Link].
type Config struct {
	Limits ncwire.Limits // with their defaults filled in
	// Timeout is how long the peer may take to move the next few kilobytes of a
	// message. A negative one means no limit.
	Timeout time.Duration
	// Coders are those of the first messages.
	Coders *coders.Pool
	// PeerClosed is the reason given when the peer hangs up between messages.
	PeerClosed error
}

// A Link is one end of a session's connection.
type Link struct {
	config  Config
	chunked bool
	coders  atomic.Pointer[coders.Pool]

	// The stages that belong to the reading goroutine.
	spool spool
	reads watchdog
	in    messageReader

	// The stages that belong to whoever has the turn.
	turn   chan struct{} // holds a token while a message is being written
	out    messageWriter
	outlet outlet
	writes watchdog

	ctx       context.Context
	cancel    context.CancelCauseFunc
	closeConn func() error
}

// A messageReader is a [framing.Reader], or stands in for one.
type messageReader interface {
	io.Reader
	Next() error
	Skip() error
	UseChunks()
}

// A messageWriter is a [framing.Writer], or stands in for one.
type messageWriter interface {
	io.Writer
	End() error
	Retract() bool
	UseChunks()
}

// New returns a link on conn, with end-of-message framing. Closing conn must
// make its pending reads and writes return.
func New(conn io.ReadWriteCloser, config Config) *Link {
	l := &Link{config: config, turn: make(chan struct{}, 1), closeConn: sync.OnceValue(conn.Close)}
	l.ctx, l.cancel = context.WithCancelCause(context.Background())
	l.coders.Store(config.Coders)

	l.spool = spool{conn: conn, token: make(chan struct{}, 1)}
	l.reads = watchdog{link: l, transfer: l.spool.Read, awaited: "the rest of a message"}
	l.in = framing.NewReader(&l.reads)

	l.writes = watchdog{link: l, transfer: conn.Write, awaited: "the peer to read", armed: true}
	l.outlet.init(l, &l.writes)
	l.out = framing.NewWriter(&l.outlet)
	return l
}

// Limits returns those of the link's [Config].
func (l *Link) Limits() ncwire.Limits { return l.config.Limits }

// Timeout returns that of the link's [Config].
func (l *Link) Timeout() time.Duration { return l.config.Timeout }

// UseChunks selects chunked framing (RFC 6242, section 4.2). It is called just
// after the hellos, while nothing is being read or written.
func (l *Link) UseChunks() {
	l.chunked = true
	l.in.UseChunks()
	l.out.UseChunks()
}

// Chunked reports whether the framing is chunked.
func (l *Link) Chunked() bool { return l.chunked }

// Coders returns the coders of the next message, in either direction.
func (l *Link) Coders() *coders.Pool { return l.coders.Load() }

// SetCoders changes the encoding. Only the reading goroutine calls it, and only
// while no other message can be written, so that none straddles the switch.
func (l *Link) SetCoders(pool *coders.Pool) { l.coders.Store(pool) }

// Context returns a context that ends with the link.
func (l *Link) Context() context.Context { return l.ctx }

// Err returns why the link ended, or nil if it has not.
func (l *Link) Err() error { return context.Cause(l.ctx) }

// Close ends the link for a reason, and returns the error of closing its connection.
func (l *Link) Close(reason error) error {
	l.cancel(reason)
	return l.closeConn()
}

// Fail ends the link, and returns the first reason that was given for that.
func (l *Link) Fail(reason error) error {
	_ = l.Close(reason)
	return l.Err()
}

// FailRead is [Link.Fail] for an error in reading.
func (l *Link) FailRead(err error) error {
	if events.AtEnd(err) {
		return l.Fail(l.config.PeerClosed)
	}
	return l.Fail(fmt.Errorf("netconf: reading: %w", err))
}

// Never is a time that no timer reaches.
const Never time.Duration = math.MaxInt64

// FailAfter fails the link unless the timer is stopped in time. A negative d means never.
func (l *Link) FailAfter(d time.Duration, awaited string) *time.Timer {
	if d < 0 {
		d = Never
	}
	return time.AfterFunc(d, func() { _ = l.Fail(TimeoutError(awaited)) })
}

// TimeoutError returns the error for something that did not come in time.
func TimeoutError(awaited string) error {
	return fmt.Errorf("netconf: waiting for %s: %w", awaited, os.ErrDeadlineExceeded)
}

// Await skips what is left of the current message, and waits for as long as it
// takes until the next begins. From then on the peer must keep up with the
// timeout. An error has failed the link.
func (l *Link) Await() error {
	if err := l.in.Skip(); err != nil {
		return l.FailRead(err)
	}
	l.reads.disarm()
	if err := l.in.Next(); err != nil {
		return l.FailRead(err)
	}
	l.reads.arm()
	return nil
}

// AwaitHello waits until the first message begins. The caller times all of
// that message, and deals with an error.
func (l *Link) AwaitHello() error { return l.in.Next() }

// Message returns a reader of the current message, which ends with [io.EOF].
func (l *Link) Message() io.Reader { return l.in }

// Skip discards what is left of the current message.
func (l *Link) Skip() error { return l.in.Skip() }

// Contain turns a panic into an error, so that it ends only its own session.
func Contain(f func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("netconf: panic: %v\n%s", p, debug.Stack())
		}
	}()
	return f()
}
