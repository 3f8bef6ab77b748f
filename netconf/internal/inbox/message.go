package inbox

import (
	"context"
	"io"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/coders"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
)

// A state says who owns a message, and so who may use its decoder.
//
//	opening           → posted      Mailbox.post
//	posted            → gathering   Mailbox.Take, if too little of it is queued
//	posted, gathering → taken       Mailbox.Take
//	taken             → handedOver  Message.HandOver
//	any               → closed      Message.Close, the end of Next, or an abandoned mailbox
//
// Only the owner changes the state, under Inbox.mu, so the owner may read it
// without the lock. The arrival of bytes is a separate matter: in every state
// after opening the reader feeds the message, until it is complete.
type state uint8

const (
	// opening: the reader owns it, and the decoder reads straight from the link.
	opening state = iota
	// posted: its mailbox owns it, and nobody decodes.
	posted
	// gathering: as posted, but a receiver has asked for it, so the reader may
	// queue as much as the mailbox gathers.
	gathering
	// taken: the receiver owns it, and the decoder reads from the queue. The
	// client itself may be reading, as it does the <eventTime> of a notification,
	// and the context is heeded only when the queue is empty.
	taken
	// handedOver: as taken, but the user is reading, and the context is heeded
	// before every read. A fast server might otherwise never let the queue run empty.
	handedOver
	// closed: its decoder and queue are given up, and what still arrives is thrown away.
	closed
)

// A Message is one that a client is receiving: its root's tag, and a reader of
// the root's content.
type Message struct {
	envelope.Reader
	inbox  *Inbox
	coders *coders.Pool // of the encoding in which it came, which the session may since have left
	fed    signal       // wakes the receiver when bytes are queued, or the message is complete

	// These belong to the owner.
	dec      ncwire.Decoder  // nil while the message is parked, and once it is closed
	head     []byte          // what the decoder read while opening, if that is at most bytesAhead
	headSize int64           // how much it read
	ctx      context.Context // the receiver's
	linger   time.Duration   // how long the last bytes may take once ctx has ended

	// Guarded by Inbox.mu.
	state    state
	box      *Mailbox
	queue    queue // bytes that have arrived, and that the decoder has not read
	size     int   // of queue, in bytes; see park for the exception
	complete bool  // the last byte has arrived
	takenAt  time.Time
}

// Next yields the root's content, and closes the message at its end.
func (m *Message) Next(ev *ncwire.Event) error {
	err := m.Reader.Next(ev)
	if err != nil {
		m.Close()
	}
	return err
}

// HandOver says that the user reads the rest. Once the context has ended, the
// message has linger to become complete, or else it fails.
func (m *Message) HandOver(linger time.Duration) {
	m.inbox.mu.Lock()
	defer m.inbox.mu.Unlock()
	if m.state == taken {
		m.state = handedOver
		m.linger = linger
	}
}

// Close discards what is left of the message. It may be called again.
func (m *Message) Close() {
	m.inbox.mu.Lock()
	defer m.inbox.mu.Unlock()
	m.closeLocked()
}

func (m *Message) closeLocked() {
	if m.state == closed {
		return
	}
	if m.state != opening {
		m.inbox.held -= m.cost()
	}
	m.state = closed
	m.queue = queue{}
	m.size = 0
	m.Stop(io.ErrClosedPipe)
	m.putDecoder()
	m.inbox.room.raise()
}

// cost is the message's part of Inbox.held.
func (m *Message) cost() int64 { return messageCost + int64(m.size) }

// The decoder. The one that read the root's tag on the reader's goroutine goes
// on to read the content on the receiver's, unless the message is parked.

// decodeRoot borrows a decoder, and has it read from the first byte to the root's tag.
func (m *Message) decodeRoot() error {
	m.dec = m.coders.Decoder((*input)(m))
	return m.Open(m.dec)
}

func (m *Message) putDecoder() {
	if m.dec != nil {
		m.coders.PutDecoder(m.dec)
		m.dec = nil
	}
}

// park gives up the decoder of a message that is posted behind others, since a
// decoder is far larger than most messages. What it has read goes to the front
// of the queue, for resume to decode again.
func (m *Message) park() {
	if m.headSize > bytesAhead {
		// The head was too long to copy, as when a format is decoded whole. The
		// decoder stays, and what it holds counts as queued until the message is closed.
		const fitsAnyInt = 1 << 30
		m.size = int(min(m.headSize, fitsAnyInt))
		return
	}
	m.putDecoder()
	m.Reader = envelope.Reader{}
	m.queue.adopt(m.head)
	m.size = len(m.head)
}

// resume readies a message that has just been taken for its receiver.
func (m *Message) resume(ctx context.Context) error {
	m.ctx = ctx
	if m.dec != nil {
		return nil
	}
	return m.decodeRoot()
}

// The reader's side of the queue.

func (m *Message) full() bool {
	bound := bytesAhead
	if m.state == gathering {
		bound = max(bound, m.box.gather)
	}
	// With an empty queue the receiver could not go on, whatever size says.
	return !m.queue.isEmpty() && m.size >= bound
}

func (m *Message) lastTaken() time.Time { return m.takenAt }

// gathered reports whether enough has arrived for the message to be taken. It needs Inbox.mu.
func (m *Message) gathered() bool { return m.complete || m.size >= m.box.gather }

// enqueue adds a copy of some bytes that have arrived.
func (m *Message) enqueue(p []byte) error {
	in := m.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	if m.state == closed {
		return nil
	}
	m.queue.write(p)
	m.size += len(p)
	in.held += int64(len(p))
	m.wakeReceiverLocked()
	if err := in.checkMemoryLocked(); err != nil {
		return err
	}
	// Once the link has ended, awaitRoom holds nothing back, so the reader must stop.
	return in.link.Err()
}

func (m *Message) markComplete() {
	m.inbox.mu.Lock()
	defer m.inbox.mu.Unlock()
	m.complete = true
	m.wakeReceiverLocked()
}

// wakeReceiverLocked signals where the receiver waits: at the mailbox before it
// has taken the message, and at the message afterwards.
func (m *Message) wakeReceiverLocked() {
	if m.state == gathering && m.gathered() {
		m.box.arrived.raise()
	}
	m.fed.raise()
}

// The decoder's side of the queue.

// An input is a message as its own decoder sees it: a stream of bytes.
type input Message

func (in *input) Read(p []byte) (int, error) {
	m := (*Message)(in)
	if m.state == opening {
		return m.readLink(p)
	}
	return m.readQueue(p)
}

// readLink reads for the reader, and keeps a copy in case the message is parked.
func (m *Message) readLink(p []byte) (int, error) {
	n, err := m.inbox.link.Message().Read(p)
	m.headSize += int64(n)
	if m.headSize <= bytesAhead {
		m.head = append(m.head, p[:n]...)
	}
	return n, err
}

// readQueue reads for the receiver, and waits if the queue is empty. A complete
// message can be read whatever has become of the context or the link.
func (m *Message) readQueue(p []byte) (int, error) {
	l := m.inbox.link
	for {
		cancelled := m.state == handedOver && m.ctx.Err() != nil
		if cancelled && !m.awaitComplete() {
			return 0, context.Cause(m.ctx)
		}
		// The link is looked at first, so that what was queued before it ended is not missed.
		linkErr := l.Err()
		n, err := m.dequeue(p)
		if n > 0 || err != nil || len(p) == 0 {
			return n, err
		}
		if linkErr != nil {
			return 0, linkErr
		}

		select {
		case <-m.fed:
		case <-l.Context().Done():
		case <-m.ctx.Done():
			if !m.awaitComplete() {
				return 0, context.Cause(m.ctx)
			}
		}
	}
}

// dequeue takes bytes without waiting. It returns [io.EOF] after the last.
func (m *Message) dequeue(p []byte) (int, error) {
	in := m.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	if m.queue.isEmpty() {
		if m.complete {
			return 0, io.EOF
		}
		return 0, nil
	}
	n := m.queue.read(p)
	m.size -= n
	in.held -= int64(n)
	m.takenAt = time.Now()
	in.room.raise()
	return n, nil
}

// awaitComplete reports whether the message is complete, or becomes so within
// the time to linger. It gives up on a full queue, for which the reader is waiting too.
func (m *Message) awaitComplete() bool {
	var timeout <-chan time.Time
	for {
		m.inbox.mu.Lock()
		complete := m.complete
		full := m.full()
		m.inbox.mu.Unlock()

		if complete || full {
			return complete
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
