package netconf

import (
	"context"
	"errors"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/exicap"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// answer reads the message that has begun and replies to it. An error ends the session.
func (s *Session) answer() error {
	account := s.server.openAccount()
	defer account.Close()
	ctx, cancel := context.WithCancel(budget.With(s.ctx, account))
	defer cancel()
	w := newReplyWriter(s.link.Link)
	defer w.release()

	// The request may switch the encoding, so its decoder's pool is remembered.
	pool := s.link.Coders()
	body := new(requestBody)
	dec := pool.Decoder(body.input.Open(s.link.Message(), account))
	budget.Attach(dec, account)
	r, result := body.open(dec, w, account)
	if result == nil {
		r.Session = s
		r.ctx = ctx
		result = s.dispatch(w, r)
		// What the handler left unread may be malformed. But decoding the rest of a
		// request that is too large would only hold the server's memory longer.
		if !account.Refused(result) {
			_ = Copy(discard, body)
		}
	}
	refusal := body.close()
	pool.PutDecoder(dec)
	body.input.Close()
	if err := s.link.Skip(); err != nil {
		return s.link.FailRead(err)
	}

	if refusal != nil {
		if errors.Is(refusal, MalformedMessage) && !s.link.Chunked() {
			// RFC 6241 forbids sending this tag to a base:1.0 client.
			return fmt.Errorf("netconf: closing a base:1.0 session: %w", refusal)
		}
		result = refusal
	}
	if err := w.finish(result); err != nil {
		return err
	}
	return context.Cause(s.ctx) // set by <close-session>
}

// dispatch answers the operations that are the server's own, and passes on the rest.
func (s *Session) dispatch(w *replyWriter, r *Request) error {
	switch local := r.Operation.Local(); {
	case envelope.IsBase(r.Operation, "close-session"):
		if err := Copy(discard, r.Body); err != nil {
			return err
		}
		s.end(ErrClosed)
		return nil
	case exicap.IsOperation(r.Operation):
		return s.serveEXI(w, r)
	case local == "create-subscription" || local == "establish-subscription":
		return s.serveSubscription(w, r)
	}
	return serveMetered(s.serveMonitoring, w, r)
}

func (s *Session) serveSubscription(w *replyWriter, r *Request) error {
	// With the turn taken first, no notification can overtake the reply.
	if err := w.takeTurn(); err != nil {
		return err
	}
	err := serveMetered(s.server.handler().ServeRPC, w, r)
	if err == nil && !w.refused {
		s.update(func() { s.subscribed = true })
	}
	return err
}

// A requestBody yields the one operation in an <rpc>, and remembers what was
// wrong with the message, which then outweighs whatever the handler says.
type requestBody struct {
	rpc      envelope.Reader
	input    budget.Input
	elements int // in the <rpc> so far
	fault    error
}

var errRequestOver = errors.New("netconf: the request was used after ServeRPC returned")

// open reads as far as the operation's tag, and has w echo the <rpc>.
func (b *requestBody) open(dec Reader, w *replyWriter, account *budget.Account) (*Request, error) {
	b.fault = b.rpc.Open(dec)
	if b.fault != nil {
		return nil, b.fault
	}
	if !envelope.IsBase(b.rpc.Root.Name, "rpc") && b.rpc.Root.Name != nameMistakenRPC {
		return nil, b.refuse(UnknownElement.Errorf("the message is %s, not an <rpc>", b.rpc.Root.Name), b.rpc.Root.Name.Local())
	}
	// The tag is held here, and by the encoder that echoes it.
	b.fault = account.Charge(2 * tree.Size(&b.rpc.Root))
	if b.fault != nil {
		w.echo(&ncwire.Event{Attrs: messageID(&b.rpc.Root)})
		return nil, b.fault
	}
	w.echo(&b.rpc.Root)
	if _, ok := b.rpc.Root.Attr(attrMessageID); !ok {
		return nil, b.refuse((&Error{Tag: MissingAttribute}).WithInfo("bad-attribute", "message-id"), "rpc")
	}
	first := new(ncwire.Event)
	err := b.Next(first)
	if events.AtEnd(err) {
		return nil, b.refuse(MissingElement.Errorf("the <rpc> has no operation"), "rpc")
	}
	if err != nil {
		return nil, err
	}
	if first.Kind == ncwire.Leaf {
		// Handlers have no reason to read an operation such as <commit/>, so
		// check the rest of the message for them.
		if err := account.Charge(tree.Size(first)); err != nil {
			return nil, err
		}
		*first = first.Clone()
		if err := Copy(discard, b); err != nil {
			return nil, err
		}
	}
	return &Request{Attrs: b.rpc.Root.Attrs, Operation: first.Name, Body: events.Unread(first, b)}, nil
}

// messageID returns the one attribute that a client needs to match a reply,
// unless it is too long to echo without charge.
func messageID(rpc *ncwire.Event) []ncwire.Attr {
	const longest = 4095 // by the schema of RFC 6241
	id, ok := rpc.Attr(attrMessageID)
	if !ok || len(id.Bytes()) > longest {
		return nil
	}
	return []ncwire.Attr{{Name: attrMessageID, Value: id}}
}

func (b *requestBody) refuse(e *Error, element string) error {
	e.Type = TypeRPC
	b.fault = e.WithInfo("bad-element", element)
	return b.fault
}

func (b *requestBody) Next(ev *ncwire.Event) error {
	if b.fault != nil {
		return b.fault
	}
	inRPC := b.rpc.InRoot()
	b.input.Yielded()
	if err := b.rpc.Next(ev); err != nil {
		if !events.AtEnd(err) {
			b.fault = err
		}
		return err
	}
	if !inRPC {
		return nil
	}
	if !events.IsTag(ev) {
		return b.refuse(BadElement.Errorf("the <rpc> holds text"), "rpc")
	}
	b.elements++
	if b.elements > 1 {
		return b.refuse(UnknownElement.Errorf("the <rpc> has more than one operation"), ev.Name.Local())
	}
	return nil
}

// close ends the body's use, and returns the rpc-error that the message itself deserves, if any.
func (b *requestBody) close() error {
	err := b.fault
	b.fault = errRequestOver
	switch {
	case err == nil || isRPCError(err):
		return err
	case errors.Is(err, ncwire.ErrLimit):
		return &Error{Type: TypeRPC, Tag: TooBig, Message: err.Error()}
	}
	return MalformedMessage.Errorf("%v", err)
}
