package netconf

// Package getblock must know how long a message is before it sends it. These
// hooks lend it the session's encoder, so that the bytes it measured are the
// ones that leave. It finds them by their method sets.

import (
	"io"

	"github.com/ncwire/ncwire"
)

// A composer is a reply that writes its own bytes to out, with an encoder
// that it may reset as often as it likes.
type composer interface {
	Compose(enc ncwire.Encoder, out io.Writer) error
}

func (m *outgoing) compose(f func(ncwire.Encoder, io.Writer) error) error {
	m.enc = m.coders.encoder(m.link.out)
	m.isReply = true
	if err := f(m.enc, m.link.out); err != nil {
		return err
	}
	return m.link.out.End()
}

// ComposeReply sends a whole reply in place of any Write. f is also given the
// tag that the <rpc-reply> would have had.
func (w *replyWriter) ComposeReply(f func(root ncwire.Event, enc ncwire.Encoder, out io.Writer) error) error {
	if err := w.takeTurn(); err != nil {
		return err
	}
	err := w.out.compose(func(enc ncwire.Encoder, out io.Writer) error { return f(w.root, enc, out) })
	w.composed = err == nil
	if err != nil && !w.out.retract() {
		return w.link.fail(err)
	}
	return err
}
