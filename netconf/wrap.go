package netconf

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/ncwire/ncwire/internal/wire/framing"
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

func newWrapper(c *Client, ownFraming bool) *wrapper {
	c.wrapped = true
	c.unasked.gather = 0 // the stack has no context to end, and its replies must stream
	w := &wrapper{client: c, ownFraming: ownFraming, serverHello: sync.OnceValues(c.link.readHello), ready: make(chan struct{})}
	go w.serverHello() //nolint:errcheck // it fails the link
	return w
}

// awaitReady waits until the stack's messages can pass.
func (w *wrapper) awaitReady() error {
	select {
	case <-w.ready:
		return nil
	case <-w.client.link.ctx.Done():
	}
	select {
	case <-w.ready: // what the server sent before it left is still to be read
		return nil
	default:
		return w.client.link.err()
	}
}

// send passes on one of the stack's messages.
func (w *wrapper) send(text io.Reader) error {
	l := w.client.link
	dec := l.xml.decoder(text)
	defer l.xml.putDecoder(dec)
	if w.stackHello == nil {
		return w.greet(dec)
	}
	var message envelope
	if err := message.open(dec); err != nil {
		return err
	}
	message.inherited = nil
	content, err := peekOperation(&message)
	if err != nil {
		return err
	}
	if err := w.awaitReady(); err != nil {
		return err
	}
	return w.client.write(l.ctx, func(m *outgoing) error { return sendRequest(m, enclose(message.root, content)) })
}

// greet sends the stack's hello with our capabilities added, and goes on to
// settle the encoding while the stack reads the server's.
func (w *wrapper) greet(r Reader) error {
	c, l := w.client, w.client.link
	stack, err := parseHello(r, l.limits)
	if err != nil {
		return l.fail(fmt.Errorf("netconf: reading the wrapped stack's hello: %w", err))
	}
	w.stackHello = stack
	ours := c.config.hello()
	if !w.ownFraming {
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
			err = contain(func() error { return startError(c.start(context.Background(), ours, theirs)) })
		}
		if err != nil {
			_ = l.fail(err)
			return
		}
		close(w.ready)
	}()
	return nil
}

// receive waits for the server's next message, and returns it as XML.
func (w *wrapper) receive() (io.ReadCloser, error) {
	c, l := w.client, w.client.link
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
	m, err := c.inbox.take(context.Background(), &c.unasked, nil)
	if err != nil {
		return nil, closedAsEOF(err)
	}
	m.inherited = nil
	return messageText{newTextReader(enclose(m.root, m), l.xml), m}, nil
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
	message *message
}

func (t messageText) Close() error {
	t.message.close()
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
	c := &wrappedConn{wrapper: newWrapper(newClient(conn, config), true), chunked: make(chan bool, 1), sent: make(chan struct{})}
	requests, requestsIn := io.Pipe()
	replies, repliesOut := io.Pipe()
	c.Writer = requestsIn
	c.Reader = replies
	c.requests = requestsIn
	c.replies = replies
	l := c.wrapper.client.link
	go func() {
		defer close(c.sent)
		requests.CloseWithError(l.fail(contain(func() error { return c.passRequests(framing.NewReader(requests)) })))
	}()
	go func() {
		err := l.fail(contain(func() error { return c.passReplies(framing.NewWriter(repliesOut)) }))
		repliesOut.CloseWithError(closedAsEOF(err))
		requests.CloseWithError(err)
	}()
	return c
}

type wrappedConn struct {
	io.Reader
	io.Writer
	wrapper           *wrapper
	requests, replies io.Closer
	chunked           chan bool     // the framing on the stack's side, once both hellos are known
	sent              chan struct{} // closed when no more requests will pass
}

func (c *wrappedConn) passRequests(in *framing.Reader) error {
	defer close(c.chunked)
	for first := true; ; first = false {
		if err := in.Next(); atEnd(err) {
			return ErrClosed
		} else if err != nil {
			return err
		}
		if err := c.wrapper.send(in); err != nil {
			return err
		}
		if first {
			server, err := c.wrapper.serverHello()
			if err != nil {
				return err
			}
			chunked := server.Capabilities.Has(CapabilityBase11) && c.wrapper.stackHello.Capabilities.Has(CapabilityBase11)
			c.chunked <- chunked
			if chunked {
				in.UseChunks()
			}
		}
	}
}

func (c *wrappedConn) passReplies(out *framing.Writer) error {
	buf := make([]byte, 4<<10)
	for first := true; ; first = false {
		text, err := c.wrapper.receive()
		if err != nil {
			return err
		}
		_, err = io.CopyBuffer(out, text, buf)
		if _ = text.Close(); err != nil {
			return err
		}
		if err := out.End(); err != nil {
			return err
		}
		if first {
			if err := c.wrapper.awaitReady(); err != nil {
				return err
			}
			if <-c.chunked {
				out.UseChunks()
			}
		}
	}
}

// Close lets a last request, such as <close-session>, leave first.
func (c *wrappedConn) Close() error {
	_ = c.requests.Close()
	select {
	case <-c.sent:
	case <-time.After(grace):
	}
	defer c.replies.Close() //nolint:errcheck // a pipe's Close cannot fail
	return c.wrapper.client.link.close()
}
