package netconf

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"sync"
)

// A MessageTransport carries one whole message after another. It has the
// methods of a transport in nemith.io/netconf.
type MessageTransport interface {
	// MsgReader returns the next message, which must be closed before another is read.
	MsgReader() (io.ReadCloser, error)
	// MsgWriter starts a message, which closing the writer ends.
	MsgWriter() (io.WriteCloser, error)
	Close() error
}

// A Transport gives a NETCONF client that knows only XML other encodings. The
// client reads and writes XML messages, hellos included, and the server gets
// the encoding agreed with it. One goroutine may read while another writes.
//
// It is a [MessageTransport], and also has the methods of a transport in
// github.com/openshift-telco/go-netconf-client.
type Transport struct{ wrapper *wrapper }

// NewTransport returns a transport on conn, such as one from package ssh, that
// asks for the encodings in config, which may be nil.
func NewTransport(conn io.ReadWriteCloser, config *ClientConfig) *Transport {
	return &Transport{newWrapper(newClient(conn, config), true)}
}

// WrapTransport is like [NewTransport] on top of the client's own transport.
// If that has a method Upgrade(), it is called when chunked framing must begin.
func WrapTransport(inner MessageTransport, config *ClientConfig) *Transport {
	in, out := &transportReader{inner: inner}, &transportWriter{inner: inner}
	c := newClient(struct {
		io.Reader
		io.Writer
		io.Closer
	}{rawReader{in}, rawWriter{out}, inner}, config)
	in.Reader, out.Writer, out.out = bufio.NewReader(&c.link.reads), bufio.NewWriter(&c.link.writes), &c.link.writes
	c.link.in = in
	c.link.out = out
	_, upgrades := inner.(upgrader)
	return &Transport{newWrapper(c, upgrades)}
}

// MsgReader waits for the server's next message, and returns it as XML. It
// returns [io.EOF] once the session has been closed.
func (t *Transport) MsgReader() (io.ReadCloser, error) { return t.wrapper.receive() }

// MsgWriter starts a message, which is encoded as its XML is written. Closing
// the writer ends it, and reports whether it was sent.
func (t *Transport) MsgWriter() (io.WriteCloser, error) {
	if err := t.wrapper.client.link.err(); err != nil {
		return nil, err
	}
	r, w := io.Pipe()
	result := make(chan error, 1)
	go func() {
		err := contain(func() error { return t.wrapper.send(r) })
		r.CloseWithError(err)
		result <- err
	}()
	return messagePipe{w, sync.OnceValue(func() error {
		_ = w.Close()
		return <-result
	})}, nil
}

type messagePipe struct {
	io.Writer
	close func() error
}

func (p messagePipe) Close() error { return p.close() }

// Send sends a whole message.
func (t *Transport) Send(message []byte) error { return t.wrapper.send(bytes.NewReader(message)) }

// Receive waits for a whole message.
func (t *Transport) Receive() ([]byte, error) {
	r, err := t.MsgReader()
	if err != nil {
		return nil, err
	}
	message, err := io.ReadAll(r)
	return message, cmp.Or(err, r.Close())
}

// Upgrade does nothing, since the transport reads the hellos and changes the
// framing itself. It is there for the clients that call it.
func (*Transport) Upgrade() {}

// SetVersion does nothing, like [Transport.Upgrade].
func (*Transport) SetVersion(string) {}

// Close closes the connection.
func (t *Transport) Close() error { return t.wrapper.client.link.close() }

type upgrader interface{ Upgrade() }

// A transportReader reads a link's messages from a [MessageTransport]. Its
// buffer fills through the link's watchdog, which reads a rawReader.
type transportReader struct {
	*bufio.Reader
	inner   MessageTransport
	current io.ReadCloser // nil between messages
}

type rawReader struct{ *transportReader }

func (r rawReader) Read(p []byte) (int, error) {
	if r.current == nil {
		return 0, io.EOF
	}
	n, err := r.current.Read(p)
	if atEnd(err) {
		err = cmp.Or(r.current.Close(), err)
		r.current = nil
	}
	return n, err
}

func (r *transportReader) Next() (err error) {
	r.current, err = r.inner.MsgReader()
	if err != nil {
		r.current = nil
		return err
	}
	// Some transports return a reader at once, and show only when it is read
	// that the connection has ended.
	if _, err = r.Peek(1); errors.Is(err, io.ErrUnexpectedEOF) {
		return io.EOF
	}
	return err
}

func (r *transportReader) Skip() error {
	_, err := r.WriteTo(io.Discard)
	return err
}

func (r *transportReader) UseChunks() {
	if inner, ok := r.inner.(upgrader); ok {
		inner.Upgrade()
	}
}

// A transportWriter is the counterpart of a transportReader. The inner
// transport learns of a message only when the buffer first empties into it.
type transportWriter struct {
	*bufio.Writer
	inner   MessageTransport
	out     io.Writer      // what the buffer empties into
	current io.WriteCloser // nil until part of a message has left
}

type rawWriter struct{ *transportWriter }

func (w rawWriter) Write(p []byte) (int, error) {
	if w.current == nil {
		current, err := w.inner.MsgWriter()
		if err != nil {
			return 0, err
		}
		w.current = current
	}
	return w.current.Write(p)
}

func (w *transportWriter) End() error {
	if err := w.Flush(); err != nil {
		return err
	}
	if err := w.current.Close(); err != nil {
		return err
	}
	w.current = nil
	return nil
}

func (w *transportWriter) Retract() bool {
	if w.current == nil {
		w.Reset(w.out)
	}
	return w.current == nil
}

// UseChunks does nothing, since the reader's call upgrades both directions.
func (*transportWriter) UseChunks() {}
