package netconf

// What stands between a message's encoder and the connection:
//
//	encoder → holdback → framing → outlet → watchdog
//
// A holdback lets a message fail without harm to the session. An outlet lets
// its sender leave while the peer is not reading.

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"sync"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/budget"
)

const (
	// mostHeldBack is the size past which a message streams after all.
	mostHeldBack = 16 << 20
	// keptBuffer is the largest buffer that is worth reusing.
	keptBuffer = 256 << 10
)

var messageBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func putMessageBuffer(buf *bytes.Buffer) {
	if buf.Cap() <= keptBuffer {
		buf.Reset()
		messageBuffers.Put(buf)
	}
}

// A holdback keeps an encoded message until it is whole. Unlike a reply, a
// notification or a request has no way to say that it failed part way.
type holdback struct {
	link    *link
	account *budget.Account
	buf     *bytes.Buffer // nil once the message streams
	charged int
}

func (h *holdback) Write(p []byte) (int, error) {
	if h.buf != nil && h.makeRoom(len(p)) {
		return h.buf.Write(p)
	}
	if err := h.flush(); err != nil {
		return 0, err
	}
	return h.link.out.Write(p)
}

func (h *holdback) makeRoom(n int) bool {
	// A buffer has up to as much room to spare as it holds.
	if h.buf.Len()+n > min(mostHeldBack, h.link.limits.Memory/8) || h.account.Charge(2*n) != nil {
		return false
	}
	h.charged += 2 * n
	return true
}

// flush sends what is held, and makes the rest stream.
func (h *holdback) flush() error {
	if h.buf == nil {
		return nil
	}
	defer h.drop()
	if !h.link.chunked && bytes.Contains(h.buf.Bytes(), []byte("]]>]]>")) {
		return fault.Event(`the message holds "]]>]]>", which only base:1.1 can carry`)
	}
	_, err := h.link.out.Write(h.buf.Bytes())
	return err
}

func (h *holdback) drop() {
	if h.buf != nil {
		putMessageBuffer(h.buf)
		h.account.Refund(h.charged)
		h.buf = nil
	}
}

// An outlet writes framed bytes for whoever has the turn. A write to a
// connection cannot be interrupted, nor half a message taken back. So if the
// sender's context ends during one, the outlet queues the rest of the message,
// and sends it after the sender has gone.
type outlet struct {
	link *link
	out  io.Writer
	// interrupt is the Done channel of the sender's context, or nil if it waits for ever.
	interrupt <-chan struct{}

	inFlight *bytes.Buffer // a copy, since the framing reuses its buffer
	written  chan error    // gives the result of writing inFlight
	launch   func()        // writeInFlight, bound once so that starting it allocates nothing

	queuing bool
	queue   [][]byte
	queued  int // bytes
}

func (o *outlet) init(l *link, out io.Writer) {
	*o = outlet{link: l, out: out, written: make(chan error, 1)}
	o.launch = o.writeInFlight
}

func (o *outlet) Write(p []byte) (int, error) {
	switch {
	case o.queuing:
		return o.enqueue(p)
	case o.interrupt == nil:
		return o.out.Write(p)
	}
	o.inFlight = messageBuffers.Get().(*bytes.Buffer)
	o.inFlight.Write(p)
	go o.launch()
	select {
	case err := <-o.written:
		if err != nil {
			return 0, err
		}
	case <-o.interrupt:
		o.queuing = true
	}
	return len(p), nil
}

func (o *outlet) writeInFlight() {
	o.written <- contain(func() error {
		defer putMessageBuffer(o.inFlight)
		_, err := o.out.Write(o.inFlight.Bytes())
		return err
	})
}

func (o *outlet) enqueue(p []byte) (int, error) {
	o.queued += len(p)
	if limit := controlLimits(o.link.limits).Memory; o.queued > limit {
		return 0, fmt.Errorf("its context ended with more than %d bytes to go", limit)
	}
	o.queue = append(o.queue, bytes.Clone(p))
	return len(p), nil
}

// drain sends what is queued. The watchdog bounds how long that takes.
func (o *outlet) drain() {
	err := <-o.written
	for _, p := range o.queue {
		if err == nil {
			_, err = o.out.Write(p)
		}
	}
	if err != nil {
		_ = o.link.fail(fmt.Errorf("netconf: writing: %w", err))
	}
	o.queuing = false
	o.queue = nil
	o.queued = 0
}

// leftQueued returns the error for a sender whose message is sent after ctx has ended.
func leftQueued(ctx context.Context) error { return &outcomeError{context.Cause(ctx)} }
