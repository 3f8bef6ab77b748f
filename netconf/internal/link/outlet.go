package link

import (
	"bytes"
	"fmt"
	"io"

	"github.com/ncwire/ncwire/netconf/internal/envelope"
)

// An outletState says how an outlet writes.
//
//	direct   → watching  by watch: the sender has a context that can end
//	watching → direct    by finish: the message has left, or failed
//	watching → queuing   by Write: the context ends while the peer is not reading
//	queuing  → direct    by drain, which finish starts: the queue has left
type outletState uint8

const (
	direct   outletState = iota // on the sender's goroutine
	watching                    // on another goroutine, while the sender waits for it or for its context
	queuing                     // to memory, behind the write that is still in flight
)

// An outlet writes framed bytes for whoever has the turn. A write to a
// connection cannot be interrupted, nor half a message taken back. So if the
// sender's context ends during one, the outlet queues the rest of the message,
// and sends it after the sender has gone.
type outlet struct {
	link  *Link
	out   io.Writer
	state outletState

	interrupt <-chan struct{} // the Done channel of the sender's context
	inFlight  *bytes.Buffer   // a copy, since the framing reuses its buffer
	written   chan error      // gives the result of writing inFlight
	launch    func()          // writeInFlight, bound once so that starting it allocates nothing

	queue  [][]byte
	queued int // bytes
}

func (o *outlet) init(l *Link, out io.Writer) {
	*o = outlet{link: l, out: out, written: make(chan error, 1)}
	o.launch = o.writeInFlight
}

// watch lets the closing of done, which may be nil, interrupt this message's writes.
func (o *outlet) watch(done <-chan struct{}) {
	if done != nil {
		o.state = watching
		o.interrupt = done
	}
}

func (o *outlet) Write(p []byte) (int, error) {
	switch o.state {
	case direct:
		return o.out.Write(p)
	case queuing:
		return o.enqueue(p)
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
		o.state = queuing
	}
	return len(p), nil
}

func (o *outlet) writeInFlight() {
	// An idle link must not hold on to the buffer.
	buf := o.inFlight
	o.inFlight = nil
	o.written <- Contain(func() error {
		defer putMessageBuffer(buf)
		_, err := o.out.Write(buf.Bytes())
		return err
	})
}

func (o *outlet) enqueue(p []byte) (int, error) {
	o.queued += len(p)
	if limit := envelope.ControlLimits(o.link.Limits()).Memory; o.queued > limit {
		return 0, fmt.Errorf("its context ended with more than %d bytes to go", limit)
	}
	o.queue = append(o.queue, bytes.Clone(p))
	return len(p), nil
}

// finish ends the sender's part in a message. If some of it is queued, the
// result is a channel that is closed once that has left, and otherwise nil.
func (o *outlet) finish() chan struct{} {
	o.interrupt = nil
	if o.state != queuing {
		o.state = direct
		return nil
	}
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		o.drain()
	}()
	return drained
}

// drain sends what is queued. The watchdog bounds how long that takes.
func (o *outlet) drain() {
	err := <-o.written
	for _, p := range o.queue {
		if err != nil {
			break
		}
		_, err = o.out.Write(p)
	}
	if err != nil {
		_ = o.link.Fail(fmt.Errorf("netconf: writing: %w", err))
	}
	o.state = direct
	o.queue = nil
	o.queued = 0
}
