package netconf

import (
	"context"
	"io"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A Pending is a request that has been sent. It is for one goroutine at a time.
type Pending struct {
	client *Client
	box    mailbox
	linked bool
	linkID string
	over   bool // the last reply has been taken

	id        string // of the next reply; guarded by client.mu, as are the next two
	continued bool   // the next reply is not the first
	abandoned bool   // no reply is wanted
	// intercept, if set, takes the reply on the reading goroutine, before the
	// next message is decoded. An error from it ends the session.
	intercept func(*envelope) error
}

func (c *Client) newPending(attrs Attrs) *Pending {
	p := &Pending{client: c, box: mailbox{arrived: newSignal()}}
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
	timeout, stop := c.replyTimeout(ctx)
	defer stop()
	c.inbox.needProgress(1)
	defer c.inbox.needProgress(-1)
	m, err := c.inbox.take(ctx, &p.box, timeout)
	if err != nil {
		return nil, &outcomeError{err}
	}
	m.handOver(linger)
	_, more := m.root.Attr(attrNextMessageID)
	p.over = !more || !p.linked
	return &Reply{Attrs: m.root.Attrs, message: m, content: errorFilter{content: m, limits: c.link.limits, awaited: true}}, nil
}

func (c *Client) replyTimeout(ctx context.Context) (timeout <-chan time.Time, stop func() bool) {
	d := c.link.timeout
	if _, ok := ctx.Deadline(); ok || d < 0 {
		d = never
	}
	timer := time.NewTimer(d)
	return timer.C, timer.Stop
}

// Close discards the replies that Reply has not returned, now or when they come.
func (p *Pending) Close() {
	if p.over {
		return
	}
	p.over = true
	c := p.client
	c.inbox.abandon(&p.box)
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

	message *message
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
	r.message.inherited = nil
	return enclose(r.message.root, r.Raw())
}

// Close discards the rest of the reply.
func (r *Reply) Close() {
	r.content.peeked = false
	r.content.awaited = false
	r.message.close()
}

// A Notification is a message that the server sent unasked. Read it to its
// end or close it.
type Notification struct {
	// Time is the <eventTime>, or zero if there is none that can be read.
	Time time.Time

	message *message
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
	m, err := c.inbox.take(ctx, &c.unasked, nil)
	if err != nil {
		return nil, err
	}
	defer m.handOver(lingering)
	n := &Notification{message: m, content: m}
	first := new(ncwire.Event)
	err = m.Next(first)
	switch {
	case atEnd(err):
		return n, nil
	case err != nil:
	case !isTag(first) || first.Name.Local() != "eventTime":
		n.content = unread(first, m)
	default:
		var eventTime *tree.Node
		eventTime, err = readElement(first, m, tree.NewBuilder(controlLimits(c.link.limits)))
		if err == nil {
			n.head = tree.Events(eventTime)
			n.Time, _ = time.Parse(time.RFC3339Nano, eventTime.Text())
		}
	}
	if err != nil {
		m.close()
		return nil, err
	}
	return n, nil
}

// Next yields the content that follows the <eventTime>.
func (n *Notification) Next(ev *ncwire.Event) error { return n.content.Next(ev) }

// Message returns the whole message, to be read in place of the notification.
// It suits [Session.Send].
func (n *Notification) Message() Reader {
	head := Events(n.head...)
	return enclose(n.message.root, readerFunc(func(ev *ncwire.Event) error {
		if head.Next(ev) == nil {
			return nil
		}
		return n.content.Next(ev)
	}))
}

// Close discards the rest of the notification.
func (n *Notification) Close() {
	n.content = n.message
	n.message.close()
}
