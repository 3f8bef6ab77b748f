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
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/exicap"
	"github.com/ncwire/ncwire/netconf/internal/hook"
	"github.com/ncwire/ncwire/netconf/internal/inbox"
	"github.com/ncwire/ncwire/netconf/internal/link"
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
	// DisallowUnknown makes [Client.Call] refuse a reply with an element for which
	// its result has no field. The error has the path, and matches [ncwire.ErrSchema].
	DisallowUnknown bool
}

// A Client is the client's end of a session. It is safe for concurrent use,
// and concurrent calls are pipelined.
type Client struct {
	config ClientConfig
	link   *endpoint
	inbox  *inbox.Inbox
	hello  *Hello // the server's
	// unasked receives notifications, and all that belongs to a wrapped stack.
	unasked inbox.Mailbox
	wrapped bool // the client is part of a wrapper

	libraryMu sync.Mutex      // held for the whole of EnableModules
	library   *exicap.Library // nil until then

	mu      sync.Mutex
	exi     exicap.State
	lastID  uint64
	pending []*Pending // the calls that await a reply, in the order sent
}

// mostGathered is how many bytes of a notification may wait for the rest.
const mostGathered = 32 << 20

// grace is how long a cancelled write, or a <close-session>, may take to finish.
const grace = time.Second

// NewClient starts a session on conn, which it closes if that fails. Closing
// conn must make its pending reads and writes return. ctx bounds only this
// call, and config may be nil.
func NewClient(ctx context.Context, conn io.ReadWriteCloser, config *ClientConfig) (*Client, error) {
	c := newClient(link.New(conn, config.link()), config)
	stop := context.AfterFunc(ctx, func() { _ = c.link.Fail(context.Cause(ctx)) })
	ours := c.config.hello()
	theirs, err := c.link.exchangeHellos(ours, nil)
	if err == nil {
		err = startError(c.start(ctx, ours, theirs))
	}
	if inTime := stop(); !inTime {
		err = context.Cause(ctx)
	}
	if err != nil {
		_ = c.link.Fail(err)
		return nil, err
	}
	return c, nil
}

func newClient(l *link.Link, config *ClientConfig) *Client {
	c := &Client{link: newEndpoint(l), inbox: inbox.New(l)}
	if config != nil {
		c.config = *config
	}
	c.unasked = c.inbox.NewMailbox(min(mostGathered, l.Limits().Memory/4))
	return c
}

// link returns the configuration of a client's link. config may be nil.
func (config *ClientConfig) link() link.Config {
	if config == nil {
		config = new(ClientConfig)
	}
	return linkConfig(config.Limits, cmp.Or(config.Timeout, 2*time.Minute))
}

func (config *ClientConfig) hello() *Hello {
	caps := Capabilities{CapabilityBase10, CapabilityBase11}
	if len(config.Codecs) > 0 {
		// A session that is to switch to EXI must start in XML.
		takesXML := !config.RefuseXML || config.EXI != nil
		caps = append(caps, encodingCapability(config.Codecs, takesXML))
	}
	// StartEXI can be called with any options, so the hello offers them all.
	offer := exicap.Capability{BlockSize: exicap.DefaultBlockSize, Schemas: exicap.Dynamic}
	if config.EXI != nil {
		offer.BlockSize = blockSizeOrDefault(config.EXI.BlockSize)
	}
	caps = append(caps, CapabilityEXI+offer.Query())
	caps = append(caps, config.Capabilities.Without(CapabilityEncoding, CapabilityEXI)...)
	return &Hello{Capabilities: caps.unique(), Extra: config.HelloExtra}
}

// start takes the session from its hellos to its first encoding.
func (c *Client) start(ctx context.Context, ours, theirs *Hello) error {
	c.hello = theirs
	if err := c.link.agree(ours, theirs, c.config.Codecs); err != nil {
		return err
	}
	go func() { _ = c.link.FailRead(link.Contain(c.receive)) }()
	if losesFirstRequest(theirs) {
		if err := c.probe(ctx); err != nil {
			return err
		}
	}
	if c.link.format != mediaTypeXML {
		return nil
	}

	triesEXI := c.config.EXI != nil && c.link.Chunked() && theirs.Capabilities.Has(CapabilityEXI)
	if triesEXI {
		err := c.StartEXI(ctx, *c.config.EXI)
		refused := errors.Is(err, ErrNegotiation) || isRPCError(err)
		if refused && !c.config.RefuseXML && !c.exiState().Started() {
			return nil // the session stays in XML
		}
		return err
	}
	if c.config.RefuseXML {
		return fmt.Errorf("%w: the server offers only XML, or none of the encodings asked for", ErrNegotiation)
	}
	return nil
}

// Hello returns the server's hello.
func (c *Client) Hello() *Hello { return c.hello }

// Codec returns the encoding in which the next request would be sent.
func (c *Client) Codec() ncwire.Codec { return c.link.Coders().Codec() }

// Context returns a context that ends with the session. Its cause says why,
// and matches [ErrClosed] unless something failed.
func (c *Client) Context() context.Context { return c.link.Context() }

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
	return c.link.Close(ErrClosed)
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
	return unmarshal(reply, result, c.config.DisallowUnknown)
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
	err = c.write(ctx, func(m *link.Outgoing) error {
		if err := c.sendRPC(m, p, operation, attrs); err != nil {
			return err
		}
		if m.Queued() && !hook.Sends(ctx, hook.Queued) {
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
	if err != nil {
		return nil, err
	}
	if exicap.IsOperation(name) {
		return nil, fmt.Errorf("netconf: <%s> changes the encoding, so only ClientConfig.EXI or the Client's own method can send it",
			name.Local())
	}
	return r, nil
}

// write calls f with the turn to write.
func (c *Client) write(ctx context.Context, f func(*link.Outgoing) error) error {
	c.inbox.BeginWait()
	defer c.inbox.EndWait()
	m, err := c.link.Begin(ctx)
	if err != nil {
		return err
	}
	defer m.Release()
	// The link does not keep a cancelled sender waiting, but the operation's own
	// reader may. The session then ends, or other calls would wait for the turn for ever.
	if ctx.Done() != nil {
		written := make(chan struct{})
		defer close(written)
		stop := context.AfterFunc(ctx, func() {
			select {
			case <-written:
			case <-time.After(grace):
				_ = c.link.Fail(fmt.Errorf("netconf: a request was cut short: %w", context.Cause(ctx)))
			}
		})
		defer stop()
	}
	return f(m)
}

// sendRPC sends an operation in an <rpc>, as the request of a call.
func (c *Client) sendRPC(m *link.Outgoing, p *Pending, operation Reader, attrs []ncwire.Attr) error {
	// The call is listed first, since the reply may come before the write returns.
	id := ncwire.Attr{Name: attrMessageID, Value: ncwire.StringValue(c.list(p))}
	rpc := ncwire.Event{Name: nameRPC, Namespaces: baseDeclaration, Attrs: setAttr(attrs, id)}
	err := c.sendRequest(m, envelope.Enclose(rpc, operation))
	if err != nil {
		c.forget(p)
	}
	return err
}

// list adds a call to those pending, and returns its message-id.
func (c *Client) list(p *Pending) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastID++
	p.id = strconv.FormatUint(c.lastID, 10)
	if c.wrapped {
		p.id = "ncwire-" + p.id // unlike any of the wrapped stack's own
	}
	c.pending = append(c.pending, p)
	return p.id
}

func (c *Client) sendRequest(m *link.Outgoing, request *envelope.Enclosure) error {
	err := m.SendOrAbandon(request)
	if err != nil && request.Ended() && c.link.Err() != nil {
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
