package netconf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/hook"
)

// ClientConfig configures a [Client]. The zero value speaks XML.
type ClientConfig struct {
	// Codecs are the encodings to ask for with :encoding, the best first.
	Codecs []ncwire.Codec
	// EXI, if not nil, has the client switch to EXI when the hellos settle on
	// XML and the server accepts these options.
	EXI *EXIOptions
	// RefuseXML makes it an error for the session to start in XML, in place of
	// falling back to it.
	RefuseXML bool
	// Capabilities and HelloExtra are added to the client's hello.
	Capabilities Capabilities
	HelloExtra   []ncwire.Event
	// Limits bounds XML and EXI messages, the YANG that a server sends, and
	// messages left unread. Codecs have their own.
	Limits ncwire.Limits
	// Timeout is how long the server may take over its hello, to send or take
	// the next few kilobytes of a message, and to begin a reply if the call's
	// context has no deadline. Zero means two minutes, and a negative value no limit.
	Timeout time.Duration
}

// A Client is the client's end of a session. It is safe for concurrent use,
// and concurrent calls are pipelined.
type Client struct {
	config ClientConfig
	link   *link
	inbox  inbox
	hello  *Hello // the server's
	// unasked receives notifications, and all that belongs to a wrapped stack.
	unasked mailbox
	wrapped bool

	library library

	mu      sync.Mutex
	exi     exiState
	lastID  uint64
	pending []*Pending // in the order sent
}

// grace is how long a cancelled write, or a <close-session>, may take to finish.
const grace = time.Second

// NewClient starts a session on conn, which it closes if that fails. Closing
// conn must make its pending reads and writes return. ctx bounds only this
// call, and config may be nil.
func NewClient(ctx context.Context, conn io.ReadWriteCloser, config *ClientConfig) (*Client, error) {
	c := newClient(conn, config)
	stop := context.AfterFunc(ctx, func() { _ = c.link.fail(context.Cause(ctx)) })
	ours := c.config.hello()
	theirs, err := c.link.exchangeHellos(ours)
	if err == nil {
		err = startError(c.start(ctx, ours, theirs))
	}
	if !stop() {
		err = context.Cause(ctx)
	}
	if err != nil {
		_ = c.link.fail(err)
		return nil, err
	}
	return c, nil
}

func newClient(conn io.ReadWriteCloser, config *ClientConfig) *Client {
	c := &Client{config: *cmp.Or(config, &ClientConfig{}), unasked: mailbox{arrived: newSignal()}}
	c.link = newLink(conn, c.config.Limits, cmp.Or(c.config.Timeout, 2*time.Minute))
	c.inbox.link = c.link
	c.inbox.room = newSignal()
	c.unasked.gather = min(maxGathered, c.link.limits.Memory/4)
	return c
}

func (config *ClientConfig) hello() *Hello {
	caps := Capabilities{CapabilityBase10, CapabilityBase11}
	if len(config.Codecs) > 0 {
		caps = append(caps, encodingCapability(config.Codecs, !config.RefuseXML || config.EXI != nil))
	}
	caps = append(caps, exiCapability(cmp.Or(config.EXI, &EXIOptions{}).blockSize(), SchemasDynamic))
	caps = append(caps, config.Capabilities.Without(CapabilityEncoding, CapabilityEXI)...)
	return &Hello{Capabilities: caps.unique(), Extra: config.HelloExtra}
}

// start takes the session from its hellos to its first encoding.
func (c *Client) start(ctx context.Context, ours, theirs *Hello) error {
	c.hello = theirs
	if err := c.link.agree(ours, theirs, c.config.Codecs); err != nil {
		return err
	}
	go func() { _ = c.link.failRead(contain(c.receive)) }()
	if losesFirstRequest(theirs) {
		if err := c.probe(ctx); err != nil {
			return err
		}
	}
	switch {
	case c.link.format != mediaTypeXML:
		return nil
	case c.config.EXI != nil && c.link.chunked && theirs.Capabilities.Has(CapabilityEXI):
		err := c.StartEXI(ctx, *c.config.EXI)
		refused := errors.Is(err, ErrNegotiation) || errors.As(err, new(*Error))
		if refused && !c.config.RefuseXML && c.exiState().options == nil {
			return nil
		}
		return err
	case c.config.RefuseXML:
		return fmt.Errorf("%w: the server offers only XML, or none of the encodings asked for", ErrNegotiation)
	}
	return nil
}

// Hello returns the server's hello.
func (c *Client) Hello() *Hello { return c.hello }

// Codec returns the encoding in which the next request would be sent.
func (c *Client) Codec() ncwire.Codec { return c.link.coders.Load().encoding() }

// Context returns a context that ends with the session. Its cause says why,
// and matches [ErrClosed] unless something failed.
func (c *Client) Context() context.Context { return c.link.ctx }

// Close ends the session: with <close-session> if no call is under way, and
// in any case by closing the connection.
func (c *Client) Close() error {
	c.mu.Lock()
	idle := len(c.pending) == 0
	c.mu.Unlock()
	if idle {
		ctx, cancel := context.WithTimeout(context.Background(), grace)
		defer cancel()
		_ = c.Call(ctx, Events(ncwire.Event{Kind: ncwire.Leaf, Name: nameCloseSession}), nil)
	}
	return c.link.close()
}

// Call sends an operation and waits for all of its reply. Unless result is
// nil, the reply's content is stored in it as by [Unmarshal].
//
// An error does not always mean that the operation failed: see [ErrOutcomeUnknown].
func (c *Client) Call(ctx context.Context, operation Reader, result any) error {
	reply, err := c.Do(ctx, operation)
	if err != nil {
		return err
	}
	defer reply.Close()
	if result == nil {
		return Copy(discard, reply)
	}
	return Unmarshal(reply, result)
}

// Do sends an operation in an <rpc> with the given attributes, and returns the
// reply as soon as it begins. A reply that begins with errors is returned as
// an [*Error], or several joined; a later or nested error ends the reply's
// events, so only reading them all shows success. ctx also bounds that reading.
func (c *Client) Do(ctx context.Context, operation Reader, attrs ...ncwire.Attr) (*Reply, error) {
	p, err := c.Send(ctx, operation, attrs...)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	reply, err := p.reply(ctx, 0)
	if err != nil {
		return nil, err
	}
	if err := reply.content.peek(); err != nil {
		reply.Close()
		return nil, err
	}
	return reply, nil
}

// Send sends an operation in an <rpc> with the given attributes, and does not
// wait for the reply. The message-id is the client's own.
//
// If operation fails or ctx ends before any of the request has left, the
// session goes on. If operation fails later, the session is closed, so that the
// server never takes part of a request for the whole. If ctx ends later, the
// rest is queued as by [Session.Send], and the error matches [ErrOutcomeUnknown].
func (c *Client) Send(ctx context.Context, operation Reader, attrs ...ncwire.Attr) (*Pending, error) {
	operation, err := peekOperation(operation)
	if err != nil {
		return nil, err
	}
	p := c.newPending(attrs)
	err = c.write(ctx, func(m *outgoing) error {
		if err := c.sendRPC(m, p, operation, attrs); err != nil {
			return err
		}
		if m.queued() && !hook.Sends(ctx, hook.Queued) {
			p.Close()
			return leftQueued(ctx)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return p, nil
}

// peekOperation checks that r begins with an operation that a caller may send,
// and returns a reader of all of it.
func peekOperation(r Reader) (Reader, error) {
	name, r, err := peekElement(r)
	if err == nil && isEXIOperation(name) {
		err = fmt.Errorf("netconf: <%s> changes the encoding, so only ClientConfig.EXI or the Client's own method can send it", name.Local())
	}
	return r, err
}

// write calls f with the turn to write.
func (c *Client) write(ctx context.Context, f func(*outgoing) error) error {
	c.inbox.needProgress(1)
	defer c.inbox.needProgress(-1)
	m, err := c.link.begin(ctx)
	if err != nil {
		return err
	}
	defer m.release()
	if ctx.Done() != nil {
		written := make(chan struct{})
		defer close(written)
		defer context.AfterFunc(ctx, func() {
			select {
			case <-written:
			case <-time.After(grace):
				_ = c.link.fail(fmt.Errorf("netconf: a request was cut short: %w", context.Cause(ctx)))
			}
		})()
	}
	return f(m)
}

// sendRPC lists the call as pending first, since the reply may come before the write returns.
func (c *Client) sendRPC(m *outgoing, p *Pending, operation Reader, attrs []ncwire.Attr) error {
	c.mu.Lock()
	c.lastID++
	p.id = strconv.FormatUint(c.lastID, 10)
	if c.wrapped {
		p.id = "ncwire-" + p.id
	}
	id := ncwire.Attr{Name: attrMessageID, Value: ncwire.StringValue(p.id)}
	c.pending = append(c.pending, p)
	c.mu.Unlock()
	err := sendRequest(m, enclose(ncwire.Event{Name: nameRPC, Namespaces: baseDeclaration, Attrs: setAttr(attrs, id)}, operation))
	if err != nil {
		c.forget(p)
	}
	return err
}

func sendRequest(m *outgoing, request *enclosure) error {
	err := m.sendOrAbandon(request)
	if err != nil && request.ended && m.link.err() != nil {
		// A write that fails does not tell how much the server received.
		return &outcomeError{err}
	}
	return err
}

func (c *Client) forget(p *Pending) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending = slices.DeleteFunc(c.pending, func(q *Pending) bool { return q == p })
}

// receive is the reading goroutine. It returns why it can go no further.
func (c *Client) receive() error {
	for {
		m, err := c.inbox.receive()
		if err != nil {
			return err
		}
		box := &c.unasked
		if isBase(m.root.Name, "rpc-reply") {
			p, err := c.match(m)
			switch {
			case p != nil && p.intercept != nil:
				if err := p.intercept(&m.envelope); err != nil {
					return err
				}
				m.coders.putDecoder(m.dec)
				continue
			case p != nil:
				box = &p.box
			case c.wrapped:
			case err != nil:
				return err
			default:
				box = &mailbox{closed: true}
			}
		}
		if err := c.inbox.post(box, m); err != nil {
			return err
		}
		if err := m.feed(); err != nil {
			return err
		}
	}
}

// match finds the call that a reply answers. It returns neither a call nor an
// error for a linked reply that is no longer wanted.
func (c *Client) match(m *message) (*Pending, error) {
	id, hasID := m.attr(attrMessageID)
	linkID, hasLink := m.attr(attrLinkID)
	c.mu.Lock()
	defer c.mu.Unlock()
	i := -1
	if hasLink {
		i = slices.IndexFunc(c.pending, func(p *Pending) bool { return p.continued && p.id == id && p.linkID == linkID })
	}
	if i < 0 {
		// A reply lacks a message-id if the server could not read the request's. Replies come in order.
		i = slices.IndexFunc(c.pending, func(p *Pending) bool {
			return !p.continued && (p.id == id || !hasID) && (!hasLink || p.linkID == linkID)
		})
	}
	switch {
	case i < 0 && hasLink:
		return nil, nil
	case i < 0:
		if !hasID && !c.wrapped {
			if err := Copy(discard, &errorFilter{content: &m.envelope, limits: c.link.limits}); errors.As(err, new(*Error)) {
				return nil, err
			}
		}
		return nil, fault.Malformed("a reply has the message-id %.80q, which no request had", id)
	}
	p := c.pending[i]
	if next, ok := m.attr(attrNextMessageID); ok && p.linked && !p.abandoned {
		p.id = next
		p.continued = true
	} else {
		c.pending = slices.Delete(c.pending, i, i+1)
	}
	return p, nil
}
