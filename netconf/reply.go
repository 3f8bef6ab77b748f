package netconf

import (
	"context"
	"io"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/inbox"
	"github.com/ncwire/ncwire/netconf/internal/link"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A Pending is a request that has been sent. It is for one goroutine at a time.
type Pending struct {
	client *Client
	box    inbox.Mailbox
	linked bool // the request has a link-id, and so may get several replies
	linkID string
	over   bool // the last reply has been taken, or Close has been called
	// intercept, if set, takes the reply on the reading goroutine, before the
	// next message is decoded. An error from it ends the session.
	intercept func(reply Reader) error

	// What the reading goroutine matches replies with, guarded by client.mu.
	id        string // of the next reply
	continued bool   // the next reply is not the first
	abandoned bool   // no reply is wanted
}

// lingering is how long a message's last bytes may take once its context has ended.
const lingering = 500 * time.Millisecond

func (c *Client) newPending(attrs Attrs) *Pending {
	p := &Pending{client: c, box: c.inbox.NewMailbox(0)}
	p.linkID, p.linked = attrs.Get(attrLinkID)
	return p
}

// Reply waits for the request's reply to begin, and after that returns
// [io.EOF]. ctx also bounds the reading of the reply, which is where any
// <rpc-error> shows.
//
// If ctx ends first, the reply is kept for the next call. If it ends later, a
// reply that has all arrived, or is about to, can still be read.
//
// A request with a link-id attribute can have several replies, of which all
// but the last have a next-message-id (draft-liu-netconf-fragmentation).
func (p *Pending) Reply(ctx context.Context) (*Reply, error) {
	return p.reply(ctx, lingering)
}

// reply is Reply, with the time that the rest of the reply may take once ctx has ended.
func (p *Pending) reply(ctx context.Context, linger time.Duration) (*Reply, error) {
	if p.over {
		return nil, io.EOF
	}
	c := p.client
	timer := time.NewTimer(c.replyTimeout(ctx))
	defer timer.Stop()
	c.inbox.BeginWait()
	defer c.inbox.EndWait()
	m, err := p.box.Take(ctx, timer.C)
	if err != nil {
		return nil, &outcomeError{err}
	}
	m.HandOver(linger)
	_, hasNext := m.Root.Attr(attrNextMessageID)
	p.over = !hasNext || !p.linked
	return &Reply{
		Attrs:   m.Root.Attrs,
		message: m,
		content: errorFilter{content: m, limits: c.link.Limits(), awaited: true},
	}, nil
}

// replyTimeout returns how long a reply may take to begin, besides what ctx allows.
func (c *Client) replyTimeout(ctx context.Context) time.Duration {
	_, hasDeadline := ctx.Deadline()
	if hasDeadline || c.link.Timeout() < 0 {
		return link.Never
	}
	return c.link.Timeout()
}

// Close discards the replies that Reply has not returned, now or when they come.
func (p *Pending) Close() {
	if p.over {
		return
	}
	p.over = true
	c := p.client
	p.box.Abandon()
	// A call keeps its place until its first reply, which may lack a message-id.
	c.mu.Lock()
	continued := p.continued
	p.abandoned = true
	c.mu.Unlock()
	if continued {
		c.forget(p)
	}
}

// A Reply is an <rpc-reply> that is being received. Read it to its end or close it.
type Reply struct {
	// Attrs holds the attributes of the <rpc-reply>.
	Attrs Attrs

	message *inbox.Message
	content errorFilter
}

// Next yields the reply's content, such as <data> or <ok/>, with the namespace
// declarations of the <rpc-reply> added. It leaves out the reply's own
// <rpc-error> children. If there is an error that is not a warning, there or
// anywhere else outside <data>, the content ends with it in place of [io.EOF].
func (r *Reply) Next(ev *ncwire.Event) error { return r.content.Next(ev) }

// Errors returns the <rpc-error> elements read so far outside <data>, warnings
// included, and likewise the <xnm:error> and <xnm:warning> elements of Junos.
func (r *Reply) Errors() []*Error { return r.content.errors }

// Raw returns the content with its <rpc-error> elements left in, to be read
// in place of the reply. It is for replies from [Pending.Reply], and ends with
// [io.EOF] whatever [Reply.Errors] then holds.
func (r *Reply) Raw() Reader {
	r.content.raw = true
	return &r.content
}

// Message is like [Reply.Raw], with the <rpc-reply> around the content.
func (r *Reply) Message() Reader {
	r.message.StayEnclosed()
	return envelope.Enclose(r.message.Root, r.Raw())
}

// Close discards the rest of the reply.
func (r *Reply) Close() {
	r.content.peeked = false
	r.content.awaited = false
	r.message.Close()
}

// A Notification is a message that the server sent unasked. Read it to its
// end or close it.
type Notification struct {
	// Time is the <eventTime>, or zero if there is none that can be read.
	Time time.Time

	message *inbox.Message
	head    []ncwire.Event // the <eventTime>, as it came
	content Reader
}

// Notification waits for the next notification. Those that are not collected
// hold the server back, or pile up in memory while calls are being made; none
// is dropped.
//
// A notification stays queued until all of it has arrived, so ctx can end at
// any moment without loss, and the notification can be read after it has. Only
// one above 32 MiB, or a quarter of Limits.Memory, is returned while it is still
// arriving, and then ctx also bounds its reading.
func (c *Client) Notification(ctx context.Context) (*Notification, error) {
	m, err := c.unasked.Take(ctx, nil)
	if err != nil {
		return nil, err
	}
	n := &Notification{message: m, content: m}
	if err := n.readTime(c.link.Limits()); err != nil {
		m.Close()
		return nil, err
	}
	m.HandOver(lingering)
	return n, nil
}

// readTime takes the <eventTime> off the content, if that begins with one.
func (n *Notification) readTime(limits ncwire.Limits) error {
	first := new(ncwire.Event)
	err := n.message.Next(first)
	if events.AtEnd(err) {
		return nil
	}
	if err != nil {
		return err
	}
	if !events.IsTag(first) || first.Name.Local() != "eventTime" {
		n.content = events.Unread(first, n.message)
		return nil
	}
	eventTime, err := readElement(first, n.message, tree.NewBuilder(envelope.ControlLimits(limits)))
	if err != nil {
		return err
	}
	n.head = tree.Events(eventTime)
	n.Time, _ = time.Parse(time.RFC3339Nano, eventTime.Text())
	return nil
}

// Next yields the content that follows the <eventTime>.
func (n *Notification) Next(ev *ncwire.Event) error { return n.content.Next(ev) }

// Message returns the whole message, to be read in place of the notification.
// It suits [Session.Send].
func (n *Notification) Message() Reader {
	head := Events(n.head...)
	return envelope.Enclose(n.message.Root, events.ReaderFunc(func(ev *ncwire.Event) error {
		if err := head.Next(ev); err == nil {
			return nil
		}
		return n.content.Next(ev)
	}))
}

// Close discards the rest of the notification.
func (n *Notification) Close() {
	n.content = n.message
	n.message.Close()
}
