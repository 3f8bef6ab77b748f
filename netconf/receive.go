package netconf

// A client's reading goroutine, the reader of package inbox. It decides by each
// message's root who gets it: the call with its message-id, or else whoever
// collects notifications.

import (
	"errors"
	"slices"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/inbox"
)

// receive is the reading goroutine. It returns why it can go no further.
func (c *Client) receive() error {
	for {
		m, err := c.inbox.Receive()
		if err != nil {
			return err
		}
		if err := c.route(m); err != nil {
			return err
		}
	}
}

// route gives a message to its receiver, and returns once all of it has left the link.
func (c *Client) route(m *inbox.Message) error {
	if !envelope.IsBase(m.Root.Name, "rpc-reply") {
		return c.inbox.Deliver(m, &c.unasked)
	}
	ids := replyIDsOf(m)
	call := c.match(ids)
	switch {
	case call != nil && call.intercept != nil:
		defer m.Close()
		return call.intercept(m)
	case call != nil:
		return c.inbox.Deliver(m, &call.box)
	case c.wrapped:
		// The wrapped stack's own calls are not listed as pending.
		return c.inbox.Deliver(m, &c.unasked)
	case ids.hasLink:
		// It continues a linked reply whose call has been closed.
		return c.inbox.Discard(m)
	case !ids.hasMessage:
		// The server may be saying why it ends the session.
		err := Copy(discard, &errorFilter{content: m, limits: c.link.Limits()})
		if isRPCError(err) {
			return err
		}
	}
	return fault.Malformed("a reply has the message-id %.80q, which no request had", ids.message)
}

func isRPCError(err error) bool { return errors.As(err, new(*Error)) }

// replyIDs are the attributes message-id, link-id and next-message-id of a reply.
type replyIDs struct {
	message, link, next          string
	hasMessage, hasLink, hasNext bool
}

func replyIDsOf(m *inbox.Message) replyIDs {
	var ids replyIDs
	ids.message, ids.hasMessage = m.Attr(attrMessageID)
	ids.link, ids.hasLink = m.Attr(attrLinkID)
	ids.next, ids.hasNext = m.Attr(attrNextMessageID)
	return ids
}

// continues reports whether this is a further reply to a linked call.
func (ids *replyIDs) continues(p *Pending) bool {
	return p.continued && ids.hasLink && p.id == ids.message && p.linkID == ids.link
}

// answers reports whether this can be the first reply to a call. A reply lacks
// a message-id if the server could not read the request's.
func (ids *replyIDs) answers(p *Pending) bool {
	sameMessage := !ids.hasMessage || p.id == ids.message
	sameLink := !ids.hasLink || p.linkID == ids.link
	return !p.continued && sameMessage && sameLink
}

// match returns the call that a reply belongs to, or nil. The call stays
// pending only if it is to get another reply.
func (c *Client) match(ids replyIDs) *Pending {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := -1
	if ids.hasLink {
		i = slices.IndexFunc(c.pending, ids.continues)
	}
	if i < 0 {
		// Replies come in order, so the oldest call that fits is the one.
		i = slices.IndexFunc(c.pending, ids.answers)
	}
	if i < 0 {
		return nil
	}
	p := c.pending[i]
	if ids.hasNext && p.linked && !p.abandoned {
		p.id = ids.next
		p.continued = true
	} else {
		c.pending = slices.Delete(c.pending, i, i+1)
	}
	return p
}
