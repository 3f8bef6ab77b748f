package netconf

import (
	"context"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A Handler answers the requests of a server's sessions. Middleware is a
// Handler that calls both methods of another.
type Handler interface {
	// OpenSession is called once for each connection, before the server's
	// hello. It may add to s.Capabilities and register [Session.OnHello] and
	// [Session.OnClose] functions. An error refuses the connection.
	OpenSession(s *Session) error

	// ServeRPC answers one request by writing the content of its <rpc-reply>.
	// Writing nothing means <ok/>, and writing only an empty Text event a reply
	// with no content. A session's requests come one at a time,
	// and neither w nor r.Body may be used after the call.
	//
	// An error becomes an <rpc-error>: as it is if it is an [*Error], an
	// [ErrorTag] or several joined, and otherwise as operation-failed with its
	// text. It replaces what was written, or follows it if part has been sent.
	// Warnings always follow it. A Write that fails, as for a value that the
	// encoding cannot carry, counts as such an error.
	ServeRPC(w ReplyWriter, r *Request) error
}

// HandlerFunc makes a [Handler] of a function that needs no OpenSession.
type HandlerFunc func(w ReplyWriter, r *Request) error

// OpenSession does nothing.
func (HandlerFunc) OpenSession(*Session) error { return nil }

// ServeRPC calls f.
func (f HandlerFunc) ServeRPC(w ReplyWriter, r *Request) error { return f(w, r) }

// A ReplyWriter takes the content of an <rpc-reply>. Middleware can wrap it.
// The content may include <rpc-error> elements, as a proxy's does.
type ReplyWriter interface {
	Writer
	// SetAttr adds or replaces an attribute of the <rpc-reply>, which starts
	// with those of the <rpc>. It has no effect after the first Write.
	SetAttr(a ncwire.Attr)
}

// A Request is an <rpc>.
type Request struct {
	Session *Session
	// Attrs holds the attributes of the <rpc>, its message-id included.
	Attrs Attrs
	// Operation is the name of the element in Body.
	Operation ncwire.Name
	// Body yields the operation's element as it arrives, with the namespace
	// declarations of the <rpc> added to it. Only [io.EOF] shows that the
	// request was whole and sound, so read that far before changing anything.
	Body Reader

	ctx context.Context
}

// NewRequest returns a request on a session, for middleware to pass to the
// next handler: one of its own, or one whose operation it has read or rewritten.
func NewRequest(ctx context.Context, s *Session, operation Reader, attrs ...ncwire.Attr) (*Request, error) {
	name, body, err := peekElement(operation)
	if err != nil {
		return nil, err
	}
	return &Request{Session: s, Attrs: attrs, Operation: name, Body: body, ctx: ctx}, nil
}

// Context returns the request's context. For a request from a client it ends
// once the reply has been sent, or with the session; so [context.AfterFunc]
// starts work that must follow the reply.
func (r *Request) Context() context.Context {
	if r.ctx == nil {
		return context.Background()
	}
	return r.ctx
}

// Call passes h an operation of the caller's own and returns the content of
// the reply, held in memory within the session's limits. An <rpc-error> is
// returned as an error whether h returned it or wrote it, and warnings are
// dropped. To stream a reply, call ServeRPC with a [ReplyWriter] of your own.
func Call(ctx context.Context, h Handler, s *Session, operation Reader) ([]ncwire.Event, error) {
	r, err := NewRequest(ctx, s, operation)
	if err != nil {
		return nil, err
	}
	rec := callRecorder{room: newAllowance(s.Limits()), account: budget.From(ctx)}
	err = h.ServeRPC(&rec, r)
	if err != nil && joinErrors(rpcErrors(err)) != nil { // it is more than warnings
		return nil, err
	}
	if rec.err != nil {
		return nil, rec.err
	}
	return ReadAll(&errorFilter{content: rec.tape.Reader(), limits: s.Limits()}, s.Limits())
}

// A callRecorder is the [ReplyWriter] of a [Call], and charges for what it holds.
type callRecorder struct {
	tape    events.Tape
	room    allowance
	account *budget.Account
	err     error // kept, in case the handler takes no notice
}

func (r *callRecorder) SetAttr(ncwire.Attr) {}

func (r *callRecorder) Write(ev *ncwire.Event) error {
	if r.err == nil {
		r.err = r.record(ev)
	}
	return r.err
}

func (r *callRecorder) record(ev *ncwire.Event) error {
	if r.tape.Len() == 0 && isEmptyText(ev) {
		return nil // it only says that the reply has no content
	}
	// The event is held here, and again in what Call returns.
	if err := r.account.Charge(2 * tree.Size(ev)); err != nil {
		return err
	}
	if err := r.room.take(ev); err != nil {
		return err
	}
	return r.tape.Write(ev)
}
