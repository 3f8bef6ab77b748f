package netconf

import (
	"bytes"
	"cmp"
	"io"
	"sync"

	"github.com/ncwire/ncwire/netconf/internal/link"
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
	return &Transport{newWrapper(link.New(conn, config.link()), config, true)}
}

// WrapTransport is like [NewTransport] on top of the client's own transport.
// If that has a method Upgrade(), it is called when chunked framing must begin.
func WrapTransport(inner MessageTransport, config *ClientConfig) *Transport {
	_, upgrades := inner.(link.Upgrader)
	return &Transport{newWrapper(link.NewOnTransport(inner, config.link()), config, upgrades)}
}

// MsgReader waits for the server's next message, and returns it as XML. It
// returns [io.EOF] once the session has been closed.
func (t *Transport) MsgReader() (io.ReadCloser, error) { return t.wrapper.receive() }

// MsgWriter starts a message, which is encoded as its XML is written. Closing
// the writer ends it, and reports whether it was sent.
func (t *Transport) MsgWriter() (io.WriteCloser, error) {
	if err := t.wrapper.client.link.Err(); err != nil {
		return nil, err
	}
	r, w := io.Pipe()
	result := make(chan error, 1)
	go func() {
		err := link.Contain(func() error { return t.wrapper.send(r) })
		r.CloseWithError(err)
		result <- err
	}()
	end := sync.OnceValue(func() error {
		_ = w.Close()
		return <-result
	})
	return messagePipe{Writer: w, close: end}, nil
}

// A messagePipe feeds a message's XML to the goroutine that sends it.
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
func (t *Transport) Close() error { return t.wrapper.client.link.Close(ErrClosed) }
