package netconf

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/wire/framing"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/hook"
	"github.com/ncwire/ncwire/xml"
)

// A link is what clients and servers share: a connection with its framing,
// encoding and timeouts. One goroutine reads, and writers take turns.
type link struct {
	conn    io.ReadWriteCloser
	limits  ncwire.Limits
	timeout time.Duration

	in     messageReader
	reads  watchdog
	spool  spool // between reads and conn
	out    messageWriter
	outlet outlet // between out and writes
	writes watchdog
	turn   chan struct{} // holds a token while a message is being written

	agreement
	xml        *coders
	negotiated *coders // those that the hellos chose
	// coders changes only on the reading goroutine, while the turn is held, so
	// that no message in either direction straddles a switch.
	coders atomic.Pointer[coders]

	ctx       context.Context // ends with the connection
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

func newLink(conn io.ReadWriteCloser, limits ncwire.Limits, timeout time.Duration) *link {
	l := &link{conn: conn, limits: limits.WithDefaults(), timeout: timeout, turn: make(chan struct{}, 1)}
	l.ctx, l.cancel = context.WithCancelCause(context.Background())
	l.closeConn = sync.OnceValue(conn.Close)
	l.spool = spool{conn: conn, token: make(chan struct{}, 1)}
	l.reads = watchdog{link: l, transfer: l.spool.Read, awaited: "the rest of a message"}
	l.writes = watchdog{link: l, transfer: conn.Write, awaited: "the peer to read", armed: true}
	l.outlet.init(l, &l.writes)
	l.in = framing.NewReader(&l.reads)
	l.out = framing.NewWriter(&l.outlet)
	l.xml = xmlCoders(xml.Options{Limits: l.limits})
	l.negotiated = l.xml
	l.coders.Store(l.xml)
	return l
}

// fail closes the connection, and returns the first reason given for that.
func (l *link) fail(err error) error {
	l.cancel(err)
	_ = l.closeConn()
	return l.err()
}

// close closes the connection in good order.
func (l *link) close() error {
	l.cancel(ErrClosed)
	return l.closeConn()
}

func (l *link) err() error { return context.Cause(l.ctx) }

// failAfter fails the link unless the timer is stopped in time. A negative d means never.
func (l *link) failAfter(d time.Duration, awaited string) *time.Timer {
	if d < 0 {
		d = never
	}
	return time.AfterFunc(d, func() { _ = l.fail(timeoutError(awaited)) })
}

const never = time.Duration(1<<63 - 1)

func timeoutError(awaited string) error {
	return fmt.Errorf("netconf: waiting for %s: %w", awaited, os.ErrDeadlineExceeded)
}

// await waits, for as long as it takes, until the next message begins.
func (l *link) await() error {
	if err := l.in.Skip(); err != nil {
		return l.failRead(err)
	}
	l.reads.restart(false)
	if err := l.in.Next(); err != nil {
		return l.failRead(err)
	}
	l.reads.restart(true)
	return nil
}

var errPeerClosed = fmt.Errorf("%w by the peer", ErrClosed)

func (l *link) failRead(err error) error {
	if atEnd(err) {
		return l.fail(errPeerClosed)
	}
	return l.fail(fmt.Errorf("netconf: reading: %w", err))
}

// progress is how many bytes a peer must move within each timeout, so that a
// trickle does not hold a connection for ever.
const progress = 4 << 10

// provenFast is more than the buffers of TCP and SSH hold, so a peer that takes
// this much without a pause is really reading.
const provenFast = 8 << 20

// A watchdog fails the link when one direction of the connection is too slow.
// Only time spent waiting for the peer counts.
type watchdog struct {
	link     *link
	transfer func([]byte) (int, error)
	awaited  string
	armed    bool
	timer    *time.Timer
	waited   time.Duration
	moved    int
	brisk    int // bytes moved since the peer last kept a transfer waiting, up to provenFast
}

func (w *watchdog) restart(armed bool) {
	w.armed = armed
	w.waited = 0
	w.moved = 0
}

func (w *watchdog) Read(p []byte) (int, error) { return w.watch(p, 1) }

// Write writes in pieces, since a connection shows progress only by returning.
// That also keeps SSH packets and TLS records, which a peer can only read
// whole, as small as what it must move in a timeout.
//
// Pieces cost system calls, so a peer that has proved fast gets all of p at
// once, with a timeout for each piece that it would have made.
func (w *watchdog) Write(p []byte) (int, error) {
	if w.link.timeout < 0 {
		return w.transfer(p)
	}
	done := 0
	for done < len(p) {
		piece := p[done:]
		if w.brisk < provenFast {
			piece = piece[:min(len(piece), progress-w.moved)]
		}
		n, err := w.watch(piece, 1+(w.moved+len(piece)-1)/progress)
		done += n
		if err != nil {
			return done, err
		}
		if n < len(piece) {
			return done, io.ErrShortWrite
		}
	}
	return done, nil
}

// watch makes one transfer, which may take what is left of a number of timeouts.
func (w *watchdog) watch(p []byte, timeouts int) (int, error) {
	if !w.armed || w.link.timeout < 0 {
		return w.transfer(p)
	}
	if w.timer == nil {
		w.timer = w.link.failAfter(never, w.awaited)
	}
	start := time.Now()
	allowed := min(w.link.timeout, never/time.Duration(timeouts)) * time.Duration(timeouts)
	w.timer.Reset(allowed - w.waited)
	n, err := w.transfer(p)
	w.timer.Stop()
	took := time.Since(start)
	w.brisk = min(w.brisk+n, provenFast)
	if took > w.link.timeout/32 {
		w.brisk = 0
	}
	w.waited += took
	w.moved += n
	if w.moved >= progress {
		w.restart(true)
	}
	return n, err
}

// An outgoing is the turn to write, and the message being written in it.
type outgoing struct {
	link    *link
	coders  *coders // may be replaced before the first event
	enc     ncwire.Encoder
	isReply bool

	ctx  context.Context // the sender's
	held holdback
	// drained is nil unless ctx ended while the message was leaving. It is closed
	// once the rest has been sent.
	drained chan struct{}
}

// begin waits for the turn to write. The caller must release it.
func (l *link) begin(ctx context.Context) (*outgoing, error) {
	select {
	case l.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-l.ctx.Done():
		return nil, l.err()
	}
	for _, c := range [...]context.Context{ctx, l.ctx} {
		if c.Err() != nil {
			<-l.turn
			return nil, context.Cause(c)
		}
	}
	l.writes.restart(true)
	m := &outgoing{link: l, coders: l.coders.Load(), ctx: ctx, held: holdback{link: l}}
	if hook.Sends(ctx, hook.Whole) {
		m.holdBack(budget.From(ctx))
	}
	return m, nil
}

// holdBack keeps the message from leaving until it is whole, or too large to hold.
func (m *outgoing) holdBack(account *budget.Account) {
	m.held.drop()
	m.held = holdback{link: m.link, account: account, buf: messageBuffers.Get().(*bytes.Buffer)}
}

func (m *outgoing) Write(ev *ncwire.Event) error {
	if m.enc == nil {
		m.enc = m.coders.encoder(&m.held)
		m.isReply = isBase(ev.Name, "rpc-reply")
		if account := budget.From(m.ctx); account != nil { // the message is part of a request, as in a proxy
			budget.Attach(m.enc, account)
		}
	}
	return m.enc.Write(ev)
}

// send writes the events as the rest of the message, and ends it.
func (m *outgoing) send(r Reader) error {
	if c, ok := r.(composer); ok {
		return m.compose(c.Compose)
	}
	if err := Copy(m, r); err != nil {
		return err
	}
	if m.enc == nil {
		return errNoOperation
	}
	if err := m.enc.Close(); err != nil {
		return err
	}
	if err := m.held.flush(); err != nil {
		return err
	}
	return m.link.out.End()
}

// sendOrAbandon is send, with a failure leaving the peer either none of the
// message or a closed connection. Once the sender's context has ended it does not
// wait for the peer, and success may then mean only that the message is queued.
func (m *outgoing) sendOrAbandon(r Reader) error {
	o := &m.link.outlet
	if done := m.ctx.Done(); done != m.link.ctx.Done() { // the link's end interrupts a write by itself
		o.interrupt = done
	}
	defer m.handOver()
	err := m.send(r)
	if err == nil || m.retract() {
		return err
	}
	if o.queuing {
		err = fmt.Errorf("%w: %w", context.Cause(m.ctx), err)
	}
	return m.link.fail(fmt.Errorf("netconf: a message failed part way: %w", err))
}

// handOver leaves what the outlet has queued to a goroutine.
func (m *outgoing) handOver() {
	o := &m.link.outlet
	o.interrupt = nil
	if !o.queuing {
		return
	}
	m.drained = make(chan struct{})
	go func() {
		defer close(m.drained)
		o.drain()
	}()
}

// queued reports whether sendOrAbandon returned before the message had left.
func (m *outgoing) queued() bool { return m.drained != nil }

// retract drops the message and reports true, unless part of it has been sent.
func (m *outgoing) retract() bool {
	if !m.link.out.Retract() {
		return false
	}
	if m.enc != nil {
		m.coders.putEncoder(m.enc)
		m.enc = nil
	}
	return true
}

// release gives up the turn, once a queued message has left.
func (m *outgoing) release() {
	m.retract()
	m.held.drop()
	if !m.queued() {
		<-m.link.turn
		return
	}
	go func() {
		<-m.drained
		<-m.link.turn
	}()
}
