package netconf

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/wire/framing"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/inbox"
	"github.com/ncwire/ncwire/netconf/internal/link"
)

// A wrapper stands between a client stack that knows only XML and its server.
// It is a [Client] that hands the stack every message but the replies to its
// own switching calls. One goroutine at a time may send, and one receive.
type wrapper struct {
	client *Client
	// ownFraming is set if the server's side can use chunks whatever the stack can.
	ownFraming bool

	serverHello func() (*Hello, error)
	stackHello  *Hello        // nil until the stack has sent it
	helloShown  bool          // the stack has been given the server's hello
	ready       chan struct{} // closed once the encoding is settled
}

func newWrapper(l *link.Link, config *ClientConfig, ownFraming bool) *wrapper {
	c := newClient(l, config)
	c.wrapped = true
	// Nothing is gathered: the stack has no context to end, and its replies must stream.
	c.unasked = c.inbox.NewMailbox(0)
	w := &wrapper{
		client:      c,
		ownFraming:  ownFraming,
		serverHello: sync.OnceValues(func() (*Hello, error) { return c.link.readHello(nil) }),
		ready:       make(chan struct{}),
	}
	// The server may not read before its own hello has been taken.
	go w.serverHello() //nolint:errcheck // it fails the link
	return w
}

// awaitReady waits until the stack's messages can pass.
func (w *wrapper) awaitReady() error {
	select {
	case <-w.ready:
		return nil
	case <-w.client.link.Context().Done():
	}
	select {
	case <-w.ready: // what the server sent before it left is still to be read
		return nil
	default:
		return w.client.link.Err()
	}
}

// send passes on one of the stack's messages.
func (w *wrapper) send(text io.Reader) error {
	l := w.client.link
	dec := l.xml.Decoder(text)
	defer l.xml.PutDecoder(dec)
	if w.stackHello == nil {
		return w.greet(dec)
	}
	var message envelope.Reader
	if err := message.Open(dec); err != nil {
		return err
	}
	message.StayEnclosed()
	content, err := peekOperation(&message)
	if err != nil {
		return err
	}
	if err := w.awaitReady(); err != nil {
		return err
	}
	return w.client.write(l.Context(), func(m *link.Outgoing) error {
		return w.client.sendRequest(m, envelope.Enclose(message.Root, content))
	})
}

// greet sends the stack's hello with our capabilities added, and goes on to
// settle the encoding while the stack reads the server's.
func (w *wrapper) greet(r Reader) error {
	c := w.client
	l := c.link
	stack, err := parseHello(r, l.Limits(), nil)
	if err != nil {
		return l.Fail(fmt.Errorf("netconf: reading the wrapped stack's hello: %w", err))
	}
	w.stackHello = stack
	ours := c.config.hello()
	if !w.ownFraming {
		// The framing is then the stack's, and so are the base versions on offer.
		ours.Capabilities = ours.Capabilities.Without(CapabilityBase10, CapabilityBase11)
	}
	ours.Capabilities = append(stack.Capabilities.Without(CapabilityEncoding, CapabilityEXI), ours.Capabilities...).unique()
	ours.Extra = slices.Concat(stack.Extra, ours.Extra)
	if err := l.writeHello(ours); err != nil {
		return err
	}
	go func() {
		theirs, err := w.serverHello()
		if err == nil {
			err = link.Contain(func() error { return startError(c.start(context.Background(), ours, theirs)) })
		}
		if err != nil {
			_ = l.Fail(err)
			return
		}
		close(w.ready)
	}()
	return nil
}

// receive waits for the server's next message, and returns it as XML.
func (w *wrapper) receive() (io.ReadCloser, error) {
	c := w.client
	l := c.link
	if !w.helloShown {
		theirs, err := w.serverHello()
		if err != nil {
			return nil, err
		}
		// The stack must not try to switch the encoding itself.
		shown := *theirs
		shown.Capabilities = shown.Capabilities.Without(CapabilityEncoding, CapabilityEXI)
		w.helloShown = true
		return io.NopCloser(ToXML(shown.events())), nil
	}
	if err := w.awaitReady(); err != nil {
		return nil, closedAsEOF(err)
	}
	m, err := c.unasked.Take(context.Background(), nil)
	if err != nil {
		return nil, closedAsEOF(err)
	}
	m.StayEnclosed()
	return messageText{textReader: newTextReader(envelope.Enclose(m.Root, m), l.xml), message: m}, nil
}

func closedAsEOF(err error) error {
	if errors.Is(err, ErrClosed) {
		return io.EOF
	}
	return err
}

// A messageText is a message from the server as XML.
type messageText struct {
	*textReader
	message *inbox.Message
}

func (t messageText) Close() error {
	t.message.Close()
	t.stop(io.ErrClosedPipe)
	return nil
}

// WrapConn gives a NETCONF client that knows only XML the encodings in config,
// which may be nil. The client reads and writes framed XML on the result, hellos
// included, while conn carries the encoding agreed with the server.
//
// A request that is ill-formed or cannot be encoded ends the session, and Read
// then returns the reason. Closing the result closes conn.
func WrapConn(conn io.ReadWriteCloser, config *ClientConfig) io.ReadWriteCloser {
	requests, requestsIn := io.Pipe()
	replies, repliesOut := io.Pipe()
	c := &wrappedConn{
		wrapper:  newWrapper(link.New(conn, config.link()), config, true),
		requests: requestsIn,
		replies:  replies,
		chunked:  make(chan bool, 1),
		sent:     make(chan struct{}),
	}
	// Whichever direction stops first ends the session, and the stack is told why.
	l := c.wrapper.client.link
	go func() {
		defer close(c.sent)
		err := link.Contain(func() error { return c.passRequests(framing.NewReader(requests)) })
		requests.CloseWithError(l.Fail(err))
	}()
	go func() {
		err := link.Contain(func() error { return c.passReplies(framing.NewWriter(repliesOut)) })
		reason := l.Fail(err)
		repliesOut.CloseWithError(closedAsEOF(reason))
		requests.CloseWithError(reason)
	}()
	return c
}

// A wrappedConn is the stack's end of two pipes, each of which a goroutine
// connects to the wrapper.
type wrappedConn struct {
	wrapper  *wrapper
	requests io.WriteCloser
	replies  io.ReadCloser
	chunked  chan bool     // the framing on the stack's side, once both hellos are known
	sent     chan struct{} // closed when no more requests will pass
}

func (c *wrappedConn) Read(p []byte) (int, error) { return c.replies.Read(p) }

func (c *wrappedConn) Write(p []byte) (int, error) { return c.requests.Write(p) }

// passRequests passes on the stack's hello, and then its requests in the framing that it expects.
func (c *wrappedConn) passRequests(in *framing.Reader) error {
	defer close(c.chunked)
	if err := c.passRequest(in); err != nil {
		return err
	}
	server, err := c.wrapper.serverHello()
	if err != nil {
		return err
	}
	chunked := server.Capabilities.Has(CapabilityBase11) && c.wrapper.stackHello.Capabilities.Has(CapabilityBase11)
	c.chunked <- chunked
	if chunked {
		in.UseChunks()
	}
	for {
		if err := c.passRequest(in); err != nil {
			return err
		}
	}
}

func (c *wrappedConn) passRequest(in *framing.Reader) error {
	err := in.Next()
	if events.AtEnd(err) {
		return ErrClosed
	}
	if err != nil {
		return err
	}
	return c.wrapper.send(in)
}

// passReplies passes on the server's hello, and then its other messages.
func (c *wrappedConn) passReplies(out *framing.Writer) error {
	buf := make([]byte, 4<<10)
	if err := c.passReply(out, buf); err != nil {
		return err
	}
	if err := c.wrapper.awaitReady(); err != nil {
		return err
	}
	if chunked := <-c.chunked; chunked {
		out.UseChunks()
	}
	for {
		if err := c.passReply(out, buf); err != nil {
			return err
		}
	}
}

func (c *wrappedConn) passReply(out *framing.Writer, buf []byte) error {
	text, err := c.wrapper.receive()
	if err != nil {
		return err
	}
	_, err = io.CopyBuffer(out, text, buf)
	_ = text.Close()
	if err != nil {
		return err
	}
	return out.End()
}

// Close lets a last request, such as <close-session>, leave first.
func (c *wrappedConn) Close() error {
	_ = c.requests.Close()
	select {
	case <-c.sent:
	case <-time.After(grace):
	}
	defer c.replies.Close() //nolint:errcheck // a pipe's Close cannot fail
	return c.wrapper.client.link.Close(ErrClosed)
}
