package link

// A link can stand on a transport that does its own framing. The transport then
// takes the place of both the connection and the framing, with the watchdogs
// between its two halves:
//
//	in:  Transport → transportConn → spool → watchdog → transportReader
//	out: transportWriter → watchdog → transportConn → Transport

import (
	"bufio"
	"cmp"
	"errors"
	"io"

	"github.com/ncwire/ncwire/internal/base/events"
)

// A Transport carries one whole message after another, as a netconf.MessageTransport does.
type Transport interface {
	MsgReader() (io.ReadCloser, error)
	MsgWriter() (io.WriteCloser, error)
	Close() error
}

// An Upgrader is a [Transport] that can change to chunked framing.
type Upgrader interface{ Upgrade() }

// NewOnTransport returns a link whose messages a transport frames.
func NewOnTransport(t Transport, config Config) *Link {
	conn := &transportConn{Transport: t}
	l := New(conn, config)
	l.in = &transportReader{Reader: bufio.NewReader(&l.reads), conn: conn}
	l.out = &transportWriter{Writer: bufio.NewWriter(&l.writes), conn: conn, out: &l.writes}
	return l
}

// A transportConn reads and writes a transport's current messages.
type transportConn struct {
	Transport
	reading io.ReadCloser  // nil between messages
	writing io.WriteCloser // nil until part of a message has left
}

func (c *transportConn) Read(p []byte) (int, error) {
	if c.reading == nil {
		return 0, io.EOF
	}
	n, err := c.reading.Read(p)
	if events.AtEnd(err) {
		err = cmp.Or(c.reading.Close(), err)
		c.reading = nil
	}
	return n, err
}

func (c *transportConn) Write(p []byte) (int, error) {
	if c.writing == nil {
		message, err := c.MsgWriter()
		if err != nil {
			return 0, err
		}
		c.writing = message
	}
	return c.writing.Write(p)
}

// A transportReader is the messageReader of a transport.
type transportReader struct {
	*bufio.Reader
	conn *transportConn
}

func (r *transportReader) Next() error {
	message, err := r.conn.MsgReader()
	if err != nil {
		r.conn.reading = nil
		return err
	}
	r.conn.reading = message
	// Some transports return a reader at once, and show only when it is read
	// that the connection has ended.
	_, err = r.Peek(1)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return io.EOF
	}
	return err
}

func (r *transportReader) Skip() error {
	_, err := r.WriteTo(io.Discard)
	return err
}

func (r *transportReader) UseChunks() {
	if t, ok := r.conn.Transport.(Upgrader); ok {
		t.Upgrade()
	}
}

// A transportWriter is the messageWriter of a transport, which learns of a
// message only when the buffer first empties into it.
type transportWriter struct {
	*bufio.Writer
	conn *transportConn
	out  io.Writer // what the buffer empties into
}

func (w *transportWriter) End() error {
	if err := w.Flush(); err != nil {
		return err
	}
	if err := w.conn.writing.Close(); err != nil {
		return err
	}
	w.conn.writing = nil
	return nil
}

func (w *transportWriter) Retract() bool {
	if w.conn.writing != nil {
		return false
	}
	w.Reset(w.out)
	return true
}

// UseChunks does nothing, since the reader's call upgrades both directions.
func (*transportWriter) UseChunks() {}
