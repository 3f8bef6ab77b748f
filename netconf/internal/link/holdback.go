package link

import (
	"bytes"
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
// Before start and after stop, it passes bytes straight on.
type holdback struct {
	link    *Link
	buf     *bytes.Buffer // nil unless the message is being held
	account *budget.Account
	charged int
}

func (h *holdback) start(account *budget.Account) {
	h.stop()
	h.account = account
	h.buf = messageBuffers.Get().(*bytes.Buffer)
}

// stop drops what is held.
func (h *holdback) stop() {
	if h.buf == nil {
		return
	}
	putMessageBuffer(h.buf)
	h.account.Refund(h.charged)
	*h = holdback{link: h.link}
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

// makeRoom charges for n more bytes, and reports whether they may be held.
func (h *holdback) makeRoom(n int) bool {
	if h.buf.Len()+n > min(mostHeldBack, h.link.Limits().Memory/8) {
		return false
	}
	// A buffer has up to as much room to spare as it holds.
	cost := 2 * n
	if err := h.account.Charge(cost); err != nil {
		return false
	}
	h.charged += cost
	return true
}

// flush sends what is held, and makes the rest stream.
func (h *holdback) flush() error {
	if h.buf == nil {
		return nil
	}
	defer h.stop()
	// The framing finds the marker too, but perhaps only after a part has left.
	if !h.link.chunked && bytes.Contains(h.buf.Bytes(), []byte("]]>]]>")) {
		return fault.Event(`the message holds "]]>]]>", which only base:1.1 can carry`)
	}
	_, err := h.link.out.Write(h.buf.Bytes())
	return err
}
