// Package inbox carries a client's incoming messages from the one goroutine that
// reads the link, the reader, to the goroutines that want them, the receivers.
// Each receiver has a [Mailbox]: there is one for each call, and one for all
// notifications.
//
// A message crosses as bytes, not as events, and is decoded by its receiver:
//
//	reader                                receiver
//	Inbox.Receive decodes the root's tag
//	(the client picks a mailbox by it)
//	Inbox.Deliver posts the message,      Mailbox.Take waits for it
//	  then copies the rest of its bytes   Message.HandOver, before the user gets it
//	  from the link to its queue          Message.Next decodes from that queue
//	Inbox.Receive, for the next message   Message.Close
//
// The two sides overlap, so a message of any size streams. The reader is done
// with a message when its last byte is queued, whether or not it has been
// taken. The type state lists what can happen to a message.
//
// The reader runs only a bounded distance ahead, so that a slow receiver slows
// the server down. But messages come one after another, and a receiver that has
// stopped must not keep another from a reply that lies further on. Then the
// reader goes past the bound and bytes pile up, to Limits.Memory, beyond which
// the session ends. A receiver has stopped once it has taken nothing for
// stoppedAfter, counted from its last take and not from when the other began to
// wait. See Inbox.awaitRoom.
//
// A receiver's context can end at any moment, and a decoder whose input has
// failed cannot go on. So until a message is taken, an ended context leaves it
// in its mailbox, unharmed, for another Take or for Mailbox.Abandon. After that
// it fails the message, but only if some bytes have yet to reach its queue, and
// never harms the session. A message whose unread part is well over bytesAhead
// thus fails even if the server has sent it all, unless the reader has gone past
// its bound. See Message.readQueue.
//
// One mutex, Inbox.mu, guards the inbox with its mailboxes and messages. Nobody
// waits while holding it: a goroutine looks under the lock, unlocks, waits for a
// signal, and looks again.
package inbox

import (
	"fmt"
	"sync"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/link"
)

const (
	// blockSize is the most that the reader takes from the link at once.
	blockSize = 32 << 10
	// The reader may be this far ahead of a receiver.
	bytesAhead    = 8 * blockSize // of one message
	messagesAhead = 64            // in one mailbox
	// stoppedAfter is how long a receiver may take nothing and still count as merely slow.
	stoppedAfter = 500 * time.Millisecond
	// messageCost is the memory of a posted message, besides its bytes.
	messageCost = 512
)

var blocks = sync.Pool{New: func() any { return new([blockSize]byte) }}

// A signal wakes one waiter, now or when it next waits. It says only that
// something may have changed.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// An Inbox holds what a client has read from its link and not yet decoded.
type Inbox struct {
	link *link.Link
	room signal // wakes the reader in awaitRoom

	mu      sync.Mutex
	held    int64 // the cost in bytes of all messages that are posted and not closed
	waiters int   // goroutines between BeginWait and EndWait
}

// New returns an inbox for the messages of a link.
func New(l *link.Link) *Inbox { return &Inbox{link: l, room: newSignal()} }

// Held returns the bytes that count against Limits.Memory.
func (in *Inbox) Held() int64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.held
}

// BeginWait says that, until EndWait, a goroutine depends on the reader moving
// on. It awaits a reply; or it sends a request, which a server that is stuck
// writing will not read. To await a notification is no such dependence.
func (in *Inbox) BeginWait() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.waiters++
	in.room.raise()
}

// EndWait undoes one BeginWait.
func (in *Inbox) EndWait() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.waiters--
}

// Receive waits for the next message, and decodes its root's tag. The reader
// then passes it to Deliver or Discard, or else reads and closes it itself.
// After an error from any of the three methods, the reader must fail the link.
func (in *Inbox) Receive() (*Message, error) {
	if err := in.link.Await(); err != nil {
		return nil, err
	}
	m := &Message{inbox: in, state: opening, coders: in.link.Coders(), fed: newSignal()}
	return m, m.decodeRoot()
}

// Deliver posts a message to a mailbox, and returns when all of its bytes have
// been read from the link.
func (in *Inbox) Deliver(m *Message, box *Mailbox) error {
	in.awaitRoom(box)
	if err := box.post(m); err != nil {
		return err
	}
	return in.feed(m)
}

// Discard reads past a message that nobody wants.
func (in *Inbox) Discard(m *Message) error {
	m.Close()
	return in.link.Skip()
}

// feed copies the rest of a posted message from the link to its queue.
func (in *Inbox) feed(m *Message) error {
	block := blocks.Get().(*[blockSize]byte)
	defer blocks.Put(block)
	for {
		n, err := in.link.Message().Read(block[:])
		if n > 0 {
			in.awaitRoom(m)
			if err := m.enqueue(block[:n]); err != nil {
				return err
			}
		}
		if events.AtEnd(err) {
			m.markComplete()
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// A backlog is what the reader adds to and a receiver takes from: the messages
// of a Mailbox, or the bytes of a Message. Its methods need Inbox.mu.
type backlog interface {
	// full reports whether the reader is as far ahead as it should be.
	full() bool
	// lastTaken returns when the receiver last took something, or first could have.
	lastTaken() time.Time
}

// awaitRoom returns when the reader may add to a backlog: when it is not full,
// or the link has ended, or its receiver has stopped while there are waiters.
// Without waiters a stopped receiver holds the server back for as long as it likes.
func (in *Inbox) awaitRoom(b backlog) {
	for {
		in.mu.Lock()
		full := b.full()
		lastTaken := b.lastTaken()
		hasWaiters := in.waiters > 0
		in.mu.Unlock()

		if !full || in.link.Err() != nil {
			return
		}
		var stopped <-chan time.Time
		if hasWaiters {
			patience := stoppedAfter - time.Since(lastTaken)
			if patience <= 0 {
				return
			}
			stopped = time.After(patience)
		}
		select {
		case <-in.room:
		case <-stopped:
		case <-in.link.Context().Done():
		}
	}
}

// checkMemoryLocked fails if more has piled up than Limits.Memory allows.
func (in *Inbox) checkMemoryLocked() error {
	if limit := in.link.Limits().Memory; in.held > int64(limit) {
		return fmt.Errorf("replies or notifications were left unread: %w", fault.Limit(ncwire.LimitMemory, limit))
	}
	return nil
}
