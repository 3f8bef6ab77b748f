package inbox

import (
	"context"
	"time"

	"github.com/ncwire/ncwire/netconf/internal/link"
)

// A Mailbox queues the messages for one receiver, in the order of their
// arrival. It must not be copied once it is in use.
type Mailbox struct {
	inbox *Inbox
	// gather is how many bytes of an incomplete message must be queued before it is taken.
	gather  int
	arrived signal // wakes a receiver in Take

	// Guarded by Inbox.mu.
	messages  []*Message
	takenAt   time.Time // when the receiver last asked for a message that was there, or first could have
	abandoned bool
}

// NewMailbox returns a mailbox whose messages can be taken once they are
// complete, or have gather bytes queued. With 0, as for replies, they are taken
// at once and stream. With more, as for notifications, nearly every message is
// complete when it is taken, so that no context can end in the middle of one.
func (in *Inbox) NewMailbox(gather int) Mailbox {
	return Mailbox{inbox: in, gather: gather, arrived: newSignal()}
}

func (box *Mailbox) full() bool { return len(box.messages) >= messagesAhead }

func (box *Mailbox) lastTaken() time.Time { return box.takenAt }

// post adds an opening message, or closes it if the receiver has gone.
func (box *Mailbox) post(m *Message) error {
	in := box.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	if box.abandoned {
		m.closeLocked()
		return nil
	}

	now := time.Now()
	if len(box.messages) == 0 {
		box.takenAt = now // the receiver has had nothing to take until now
	} else {
		m.park()
	}
	m.state = posted
	m.box = box
	m.takenAt = now
	m.head = nil
	in.held += m.cost()

	box.messages = append(box.messages, m)
	box.arrived.raise()
	return in.checkMemoryLocked()
}

// Take waits for the next message, which the caller must read to its end or
// close. ctx goes on to bound that reading. If ctx or timeout, which may be
// nil, ends the wait, the message stays for the next call. A ctx that has already
// ended takes nothing, not even a message that is complete.
func (box *Mailbox) Take(ctx context.Context, timeout <-chan time.Time) (*Message, error) {
	l := box.inbox.link
	for {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		// The link is looked at first, so that what was posted before it ended is not missed.
		linkErr := l.Err()
		if m := box.takeReady(linkErr != nil); m != nil {
			if err := m.resume(ctx); err != nil {
				m.Close()
				return nil, err
			}
			return m, nil
		}
		if linkErr != nil {
			return nil, linkErr
		}

		select {
		case <-box.arrived:
			if ctx.Err() != nil {
				box.arrived.raise() // for another goroutine in Take, since this one leaves
			}
		case <-l.Context().Done():
		case <-ctx.Done():
		case <-timeout:
			return nil, link.TimeoutError("a reply")
		}
	}
}

// takeReady removes the first message, if enough of it is there or no more can come.
func (box *Mailbox) takeReady(linkEnded bool) *Message {
	in := box.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(box.messages) == 0 {
		return nil
	}
	// Either way the reader gains room: a place in the mailbox, or a higher bound for the message.
	box.takenAt = time.Now()
	in.room.raise()

	m := box.messages[0]
	if !m.gathered() && !linkEnded {
		m.state = gathering
		return nil
	}
	m.state = taken
	box.messages[0] = nil
	box.messages = box.messages[1:]
	if len(box.messages) > 0 {
		box.arrived.raise() // for another goroutine in Take
	}
	return m
}

// Abandon closes the messages that have not been taken, and those that come later.
func (box *Mailbox) Abandon() {
	in := box.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, m := range box.messages {
		m.closeLocked()
	}
	box.messages = nil
	box.abandoned = true
	in.room.raise()
}
