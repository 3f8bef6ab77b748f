package link

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/coders"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/hook"
)

// ErrNoOperation is the error for a message with nothing in it.
var ErrNoOperation = errors.New("netconf: the request has no operation")

// An Outgoing is the turn to write, and the message being written in it.
//
// [Link.Begin] takes the turn. Write adds events, and Send, SendOrAbandon or
// Compose completes the message. Until its first bytes have left, Retract takes
// it back, so that another can be written in the same turn. Release gives up
// the turn, whatever has happened.
type Outgoing struct {
	link    *Link
	ctx     context.Context // the sender's
	coders  *coders.Pool
	enc     ncwire.Encoder // nil before the first event
	held    holdback
	isReply bool
	// drained is nil unless ctx ended while the message was leaving. It is closed
	// once the rest has been sent.
	drained chan struct{}
}

// Begin waits for the turn to write. The caller must release it.
func (l *Link) Begin(ctx context.Context) (*Outgoing, error) {
	select {
	case l.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-l.ctx.Done():
		return nil, l.Err()
	}
	// The select may take a free turn even though a context has ended.
	for _, c := range [...]context.Context{ctx, l.ctx} {
		if c.Err() != nil {
			<-l.turn
			return nil, context.Cause(c)
		}
	}
	l.writes.arm()
	m := &Outgoing{link: l, ctx: ctx, coders: l.Coders(), held: holdback{link: l}}
	if hook.Sends(ctx, hook.Whole) {
		m.HoldBack(budget.From(ctx))
	}
	return m, nil
}

// HoldBack keeps the message from leaving until it is whole, or too large to
// hold. It is called before the first event.
func (m *Outgoing) HoldBack(account *budget.Account) { m.held.start(account) }

// UseBaseCodec has the message encoded as by [coders.Pool.Base]. It is called
// before the first event.
func (m *Outgoing) UseBaseCodec() { m.coders = m.coders.Base() }

// Codec returns the message's encoding.
func (m *Outgoing) Codec() ncwire.Codec { return m.coders.Codec() }

// Encoder returns the message's encoder, which it has from its first event on.
func (m *Outgoing) Encoder() ncwire.Encoder { return m.enc }

// IsReply reports whether the message is an <rpc-reply>.
func (m *Outgoing) IsReply() bool { return m.isReply }

// Queued reports whether SendOrAbandon returned before the message had left.
func (m *Outgoing) Queued() bool { return m.drained != nil }

// WriteProlog puts text before the message's first event.
func (m *Outgoing) WriteProlog(text string) error {
	_, err := m.held.Write([]byte(text))
	return err
}

// Write adds an event to the message.
func (m *Outgoing) Write(ev *ncwire.Event) error {
	if m.enc == nil {
		m.enc = m.coders.Encoder(&m.held)
		m.isReply = envelope.IsBase(ev.Name, "rpc-reply")
		// The message may be sent on behalf of a request, as in a proxy.
		if account := budget.From(m.ctx); account != nil {
			budget.Attach(m.enc, account)
		}
	}
	return m.enc.Write(ev)
}

// Send writes the events of r as the rest of the message, and ends it.
func (m *Outgoing) Send(r events.Reader) error {
	if c, ok := r.(hook.Composer); ok {
		return m.Compose(c.Compose)
	}
	if err := events.Copy(m, r); err != nil {
		return err
	}
	if m.enc == nil {
		return ErrNoOperation
	}
	if err := m.enc.Close(); err != nil {
		return err
	}
	if err := m.held.flush(); err != nil {
		return err
	}
	return m.link.out.End()
}

// Compose sends a reply whose bytes compose makes, as a [hook.Composer] does.
func (m *Outgoing) Compose(compose func(ncwire.Encoder, io.Writer) error) error {
	m.enc = m.coders.Encoder(m.link.out)
	m.isReply = true
	if err := compose(m.enc, m.link.out); err != nil {
		return err
	}
	return m.link.out.End()
}

// SendOrAbandon is Send, with a failure leaving the peer either none of the
// message or a closed connection. Once the sender's context has ended it does not
// wait for the peer, and success may then mean only that the message is queued.
func (m *Outgoing) SendOrAbandon(r events.Reader) error {
	outlet := &m.link.outlet
	// The link's own end needs no watching: it interrupts a write by closing the connection.
	if done := m.ctx.Done(); done != m.link.ctx.Done() {
		outlet.watch(done)
	}
	defer func() { m.drained = outlet.finish() }()

	err := m.Send(r)
	if err == nil {
		return nil
	}
	if m.Retract() {
		return err
	}
	if outlet.state == queuing {
		err = fmt.Errorf("%w: %w", context.Cause(m.ctx), err)
	}
	return m.link.Fail(fmt.Errorf("netconf: a message failed part way: %w", err))
}

// Retract drops the message and reports true, unless part of it has been sent
// and the rest has not.
func (m *Outgoing) Retract() bool {
	if !m.link.out.Retract() {
		return false
	}
	if m.enc != nil {
		m.coders.PutEncoder(m.enc)
		m.enc = nil
	}
	return true
}

// Release gives up the turn: at once, or when a queued message has left.
func (m *Outgoing) Release() {
	m.Retract() // after a whole message this only gives the encoder back
	m.held.stop()
	if !m.Queued() {
		<-m.link.turn
		return
	}
	go func() {
		<-m.drained
		<-m.link.turn
	}()
}
