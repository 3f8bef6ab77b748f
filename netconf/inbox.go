package netconf

// How a client receives. One goroutine reads the connection. It decodes each
// message only as far as its root's tag, posts it to the mailbox of whoever
// waits for it, and then feeds it the rest of its bytes while the receiver
// decodes them.
//
// It runs a bounded distance ahead of the receivers, so that a slow one slows
// the server down. But a receiver that has stopped must not keep another from
// its reply, which lies further on: then bytes pile up, to Limits.Memory.
//
// A receiver's context can end at any moment, and a decoder that has failed
// cannot go on. So the context is heeded before a message leaves its mailbox,
// and after that only while some of the message's bytes have yet to arrive.

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

const (
	blockSize      = 32 << 10
	bytesAhead     = 8 * blockSize // of one message
	messagesAhead  = 64            // in one mailbox
	messageCost    = 512           // memory for a queued message, besides its bytes
	stoppedReading = 500 * time.Millisecond

	maxGathered = 32 << 20               // bytes of a notification that may wait for the rest
	lingering   = 500 * time.Millisecond // for a message's last bytes, once its context has ended
)

var blocks = sync.Pool{New: func() any { return new([blockSize]byte) }}

// A signal wakes one waiter, now or when it next waits.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// An inbox holds what a client has read and not yet handed over.
type inbox struct {
	link *link
	room signal // a receiver took something, or began to wait

	mu      sync.Mutex // guards the fields below, and those of mailboxes and messages
	held    int64      // bytes
	waiting int        // goroutines that need the connection to move on
}

// needProgress counts a goroutine in or out of waiting.
func (in *inbox) needProgress(delta int) {
	in.mu.Lock()
	in.waiting += delta
	in.mu.Unlock()
	if delta > 0 {
		in.room.raise()
	}
}

// awaitRoom returns, with in.mu held, when more may be queued for a receiver.
func (in *inbox) awaitRoom(full func() bool, lastRead *time.Time) {
	for in.mu.Lock(); full() && in.link.ctx.Err() == nil; in.mu.Lock() {
		var stopped <-chan time.Time
		if in.waiting > 0 {
			patience := stoppedReading - time.Since(*lastRead)
			if patience <= 0 {
				return
			}
			stopped = time.After(patience)
		}
		in.mu.Unlock()
		select {
		case <-in.room:
		case <-stopped:
		case <-in.link.ctx.Done():
		}
	}
}

func (in *inbox) checkMemory() error {
	if limit := in.link.limits.Memory; in.held > int64(limit) {
		return fmt.Errorf("replies or notifications were left unread: %w", fault.Limit(ncwire.LimitMemory, limit))
	}
	return nil
}

// A mailbox queues the messages for one receiver.
type mailbox struct {
	queue    []*message
	arrived  signal
	lastRead time.Time
	closed   bool // the receiver has gone
	// gather is how many bytes of a message must be there before it is taken,
	// unless the message has fewer.
	gather int
}

// post queues m, or drops it if the receiver has gone.
func (in *inbox) post(box *mailbox, m *message) error {
	in.awaitRoom(func() bool { return len(box.queue) >= messagesAhead }, &box.lastRead)
	defer in.mu.Unlock()
	if len(box.queue) == 0 {
		box.lastRead = time.Now()
	} else {
		m.park()
	}
	m.direct, m.start, m.lastRead = false, nil, time.Now()
	in.held += messageCost + int64(m.size)
	if box.closed {
		m.drop()
		return nil
	}
	box.queue = append(box.queue, m)
	box.arrived.raise()
	return in.checkMemory()
}

// take waits for the next message in a mailbox. The caller must close it.
func (in *inbox) take(ctx context.Context, box *mailbox, timeout <-chan time.Time) (*message, error) {
	for {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		ended := in.link.err()
		if m := in.poll(box, ended != nil); m != nil {
			m.ctx = ctx
			if m.dec == nil {
				if err := m.open(); err != nil {
					m.close()
					return nil, err
				}
			}
			return m, nil
		}
		if ended != nil {
			return nil, ended
		}
		select {
		case <-box.arrived:
			if ctx.Err() != nil {
				box.arrived.raise() // for another receiver, since this one leaves
			}
		case <-in.link.ctx.Done():
		case <-ctx.Done():
		case <-timeout:
			return nil, timeoutError("a reply")
		}
	}
}

// poll returns the next message if it is ready, or if no more of it can come.
func (in *inbox) poll(box *mailbox, linkEnded bool) *message {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(box.queue) == 0 {
		return nil
	}
	m := box.queue[0]
	box.lastRead = time.Now()
	in.room.raise()
	if m.end == nil && m.size < box.gather && !linkEnded {
		m.gathering = box
		return nil
	}
	m.gathering = nil
	box.queue[0] = nil
	box.queue = box.queue[1:]
	if len(box.queue) > 0 {
		box.arrived.raise()
	}
	return m
}

// abandon drops what is in a mailbox, and what comes for it later.
func (in *inbox) abandon(box *mailbox) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, m := range box.queue {
		m.drop()
	}
	box.queue = nil
	box.closed = true
	in.room.raise()
}

// A message is one that a client is receiving. As an [io.Reader] it gives its
// bytes to its own decoder.
type message struct {
	envelope
	inbox  *inbox
	coders *coders
	dec    ncwire.Decoder

	ctx        context.Context // the receiver's
	handedOver bool            // the client has read what it needs, and the receiver reads the rest
	linger     time.Duration   // how long the last bytes may take once ctx has ended

	direct bool   // not yet posted, so Read is on the reading goroutine
	start  []byte // what was read while direct, if that is little enough to read again
	passed int64  // the number of bytes read while direct

	queue    [][]byte
	size     int // of queue, in bytes
	end      error
	fed      signal
	lastRead time.Time
	dropped  bool
	// gathering is the mailbox whose receiver waits for more of the message before taking it.
	gathering *mailbox
}

// receive waits for the next message, and reads its root's tag.
func (in *inbox) receive() (*message, error) {
	if err := in.link.await(); err != nil {
		return nil, err
	}
	m := &message{inbox: in, coders: in.link.coders.Load(), direct: true, fed: newSignal()}
	return m, m.open()
}

func (m *message) open() error {
	m.dec = m.coders.decoder(m)
	return m.envelope.open(m.dec)
}

// park gives up the decoder of a message that must queue, since it is far
// larger than most messages. The receiver starts again from the first byte.
func (m *message) park() {
	if int64(len(m.start)) == m.passed {
		m.coders.putDecoder(m.dec)
		m.dec = nil
		m.envelope = envelope{}
		m.queue = [][]byte{m.start}
		m.size = len(m.start)
	} else {
		m.size = int(min(m.passed, 1<<30)) // stands for what the decoder holds
	}
}

// feed passes on the rest of a posted message.
func (m *message) feed() error {
	in, buf := m.inbox, blocks.Get().(*[blockSize]byte)
	defer blocks.Put(buf)
	for {
		n, err := in.link.in.Read(buf[:])
		in.awaitRoom(func() bool { return n > 0 && m.full() }, &m.lastRead)
		if n > 0 && !m.dropped {
			m.queue = append(m.queue, bytes.Clone(buf[:n]))
			m.size = m.size + n
			in.held = in.held + int64(n)
			err = cmp.Or(in.checkMemory(), in.link.err())
		}
		if atEnd(err) {
			m.end = err
		}
		if box := m.gathering; box != nil && (m.end != nil || m.size >= box.gather) {
			box.arrived.raise()
		}
		in.mu.Unlock()
		m.fed.raise()
		if atEnd(err) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// full reports whether the reading goroutine is as far ahead as it may be.
func (m *message) full() bool {
	ahead := bytesAhead
	if m.gathering != nil {
		ahead = max(ahead, m.gathering.gather)
	}
	return len(m.queue) > 0 && m.size >= ahead
}

// handOver lets the receiver's context stop the reading even while bytes are queued.
func (m *message) handOver(linger time.Duration) {
	m.handedOver = true
	m.linger = linger
}

func (m *message) Read(p []byte) (int, error) {
	l := m.inbox.link
	if m.direct {
		n, err := l.in.Read(p)
		m.passed += int64(n)
		if m.passed <= bytesAhead {
			m.start = append(m.start, p[:n]...)
		}
		return n, err
	}
	for {
		if m.handedOver && m.ctx.Err() != nil && !m.awaitEnd() {
			return 0, context.Cause(m.ctx)
		}
		ended := l.err()
		if n, err := m.readQueued(p); n > 0 || err != nil || len(p) == 0 {
			return n, err
		}
		if ended != nil {
			return 0, ended
		}
		select {
		case <-m.fed:
		case <-l.ctx.Done():
		case <-m.ctx.Done():
			if !m.awaitEnd() {
				return 0, context.Cause(m.ctx)
			}
		}
	}
}

// awaitEnd reports whether the rest of the message is queued, or comes within
// the time to linger. It does not wait for more than fits in the queue.
func (m *message) awaitEnd() bool {
	var timeout <-chan time.Time
	for {
		m.inbox.mu.Lock()
		whole := m.end != nil
		full := m.full()
		m.inbox.mu.Unlock()
		if whole || full {
			return whole
		}
		if timeout == nil {
			timeout = time.After(m.linger)
		}
		select {
		case <-m.fed:
		case <-timeout:
			return false
		}
	}
}

func (m *message) readQueued(p []byte) (int, error) {
	in := m.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(m.queue) == 0 {
		return 0, m.end
	}
	n := copy(p, m.queue[0])
	m.queue[0] = m.queue[0][n:]
	if len(m.queue[0]) == 0 {
		m.queue[0], m.queue = nil, m.queue[1:]
	}
	m.size, in.held, m.lastRead = m.size-n, in.held-int64(n), time.Now()
	in.room.raise()
	return n, nil
}

// Next yields the root's content, and closes the message at its end.
func (m *message) Next(ev *ncwire.Event) error {
	err := m.envelope.Next(ev)
	if err != nil {
		m.close()
	}
	return err
}

// close discards what is left of a posted message.
func (m *message) close() {
	m.inbox.mu.Lock()
	defer m.inbox.mu.Unlock()
	m.drop()
}

func (m *message) drop() {
	if m.dropped {
		return
	}
	if m.dec != nil {
		m.coders.putDecoder(m.dec)
	}
	m.inbox.held -= messageCost + int64(m.size)
	m.dropped = true
	m.dec = nil
	m.queue = nil
	m.size = 0
	m.err = cmp.Or(m.err, io.ErrClosedPipe)
	m.inbox.room.raise()
}
