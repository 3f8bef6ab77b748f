package netconf

import (
	"context"
	"errors"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// answer reads the message that has begun and replies to it. An error ends the session.
func (s *Session) answer() error {
	account := s.server.openAccount()
	defer account.Close()
	ctx, cancel := context.WithCancel(budget.With(s.ctx, account))
	defer cancel()
	coders := s.link.coders.Load()
	body, w := new(requestBody), newReplyWriter(s.link)
	defer w.release()

	dec := coders.decoder(body.input.Open(s.link.in, account))
	budget.Attach(dec, account)
	r, err := body.open(dec, w, account)
	if err == nil {
		r.Session = s
		r.ctx = ctx
		err = s.dispatch(w, r)
		// Decoding the rest of a request that is too large would only hold the pool longer.
		if !account.Refused(err) {
			_ = Copy(discard, body)
		}
	}
	refusal := body.close()
	coders.putDecoder(dec)
	body.input.Close()
	if err := s.link.in.Skip(); err != nil {
		return s.link.failRead(err)
	}
	if refusal != nil {
		if err = refusal; errors.Is(err, MalformedMessage) && !s.link.chunked {
			// RFC 6241 forbids sending this tag to a base:1.0 client.
			return fmt.Errorf("netconf: closing a base:1.0 session: %w", err)
		}
	}
	if err := w.finish(err); err != nil {
		return err
	}
	return context.Cause(s.ctx)
}

func (s *Session) dispatch(w *replyWriter, r *Request) error {
	switch local := r.Operation.Local(); {
	case isBase(r.Operation, "close-session"):
		if err := Copy(discard, r.Body); err != nil {
			return err
		}
		s.end(ErrClosed)
		return nil
	case isEXIOperation(r.Operation):
		return s.serveEXI(w, r)
	case local == "create-subscription" || local == "establish-subscription":
		if err := w.takeTurn(); err != nil {
			return err
		}
		err := serveMetered(s.server.handler().ServeRPC, w, r)
		if err == nil && !w.refused {
			s.update(func() { s.subscribed = true })
		}
		return err
	}
	return serveMetered(s.serveMonitoring, w, r)
}

// A requestBody yields the one operation in an <rpc>, and remembers what was
// wrong with the message, which then outweighs whatever the handler says.
type requestBody struct {
	envelope
	input    budget.Input
	elements int
	fault    error
}

var errRequestOver = errors.New("netconf: the request was used after ServeRPC returned")

// open reads as far as the operation's tag, and has w echo the <rpc>.
func (b *requestBody) open(dec Reader, w *replyWriter, account *budget.Account) (*Request, error) {
	b.fault = b.envelope.open(dec)
	if b.fault != nil {
		return nil, b.fault
	}
	if !isBase(b.root.Name, "rpc") && b.root.Name != nameMistakenRPC {
		return nil, b.refuse(UnknownElement.Errorf("the message is %s, not an <rpc>", b.root.Name), b.root.Name.Local())
	}
	// The tag is held here, and by the encoder that echoes it.
	b.fault = account.Charge(2 * tree.Size(&b.root))
	if b.fault != nil {
		w.echo(&ncwire.Event{Attrs: messageID(&b.root)})
		return nil, b.fault
	}
	w.echo(&b.root)
	if _, ok := b.root.Attr(attrMessageID); !ok {
		return nil, b.refuse((&Error{Tag: MissingAttribute}).WithInfo("bad-attribute", "message-id"), "rpc")
	}
	first := new(ncwire.Event)
	if err := b.Next(first); atEnd(err) {
		return nil, b.refuse(MissingElement.Errorf("the <rpc> has no operation"), "rpc")
	} else if err != nil {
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
	return &Request{Attrs: b.root.Attrs, Operation: first.Name, Body: unread(first, b)}, nil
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
	top := b.depth == 1
	b.input.Yielded()
	switch err := b.envelope.Next(ev); {
	case atEnd(err):
		return err
	case err != nil:
		b.fault = err
	case top && !isTag(ev):
		return b.refuse(BadElement.Errorf("the <rpc> holds text"), "rpc")
	case top:
		b.elements++
		if b.elements > 1 {
			return b.refuse(UnknownElement.Errorf("the <rpc> has more than one operation"), ev.Name.Local())
		}
	}
	return b.fault
}

// close ends the body's use, and returns the rpc-error that the message itself deserves, if any.
func (b *requestBody) close() error {
	err := b.fault
	b.fault = errRequestOver
	switch {
	case err == nil || errors.As(err, new(*Error)):
		return err
	case errors.Is(err, ncwire.ErrLimit):
		return &Error{Type: TypeRPC, Tag: TooBig, Message: err.Error()}
	}
	return MalformedMessage.Errorf("%v", err)
}
