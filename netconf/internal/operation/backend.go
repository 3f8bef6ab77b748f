package operation

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A Backend is the handler behind some middleware, as one session sees it.
type Backend struct {
	Handler netconf.Handler
	Session *netconf.Session
}

// Call makes a request of the base protocol, and returns the error in the reply.
func (b Backend) Call(ctx context.Context, local string, parameters ...*tree.Node) error {
	return b.serve(ctx, Reader(tree.New(netconf.Name(local), parameters...)), nil).failure
}

// GetConfig returns a node whose children are a datastore's. filter may be nil.
func (b Backend) GetConfig(ctx context.Context, store string, filter *tree.Node) (*tree.Node, error) {
	builder := tree.NewBuilder(b.Session.Limits())
	builder.Account = budget.From(ctx)
	divert := netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		return b.Handler.ServeRPC(&dataTaker{ReplyWriter: w, data: builder}, r)
	})
	err := Backend{divert, b.Session}.Call(ctx, "get-config", Datastore("source", store), filter)
	if err != nil {
		return nil, Unchanged(err, "reading the "+store+" datastore")
	}
	reply, err := builder.Root()
	if err != nil {
		return nil, err
	}
	if data := reply.Child("data"); data != nil {
		return data, nil
	}
	return nil, netconf.OperationFailed.Errorf("the reply to <get-config> has no <data>")
}

// A dataTaker makes a tree of a reply's <data>, so that it is held only once, and passes on the rest.
type dataTaker struct {
	netconf.ReplyWriter
	data  *tree.Builder
	depth int // in what is passed on
}

func (t *dataTaker) Write(ev *ncwire.Event) error {
	opensData := t.depth == 0 && events.IsTag(ev) && ev.Name.Local() == "data"
	if opensData || t.data.Depth() > 0 {
		return t.data.Write(ev)
	}
	switch ev.Kind {
	case ncwire.Start:
		t.depth++
	case ncwire.End:
		t.depth--
	}
	return t.ReplyWriter.Write(ev)
}

// Unchanged returns the error for a step that comes before a client's change.
// Whatever became of the step, the change was not made, so the client must not
// be told that the outcome is unknown.
func Unchanged(err error, step string) error {
	if !errors.Is(err, netconf.ErrOutcomeUnknown) {
		return err
	}
	cause := err
	for errors.Is(cause, netconf.ErrOutcomeUnknown) {
		cause = errors.Unwrap(cause)
	}
	if cause == nil {
		return unanswered(step + " got no answer")
	}
	return unanswered(step + " got no answer: " + cause.Error())
}

// An unanswered has no tag, since it is no verdict of the server's.
type unanswered string

func (u unanswered) Error() string { return "nothing was changed, since " + string(u) }

// An Outcome is a reply that is held, so that a lock can be released before a
// slow client is written to.
type Outcome struct {
	attrs   []ncwire.Attr
	events  []ncwire.Event
	result  error // what the handler returned
	failure error // that, or the errors that it wrote
}

// Succeeded reports whether the reply has no error but warnings.
func (o *Outcome) Succeeded() bool { return o.failure == nil }

// IsUnknown reports whether the operation may or may not have been carried out.
func (o *Outcome) IsUnknown() bool { return errors.Is(o.failure, netconf.ErrOutcomeUnknown) }

// Forward passes on an operation in place of a client's request. The end of
// the session does not cut it short, since the caller must learn the outcome.
func (b Backend) Forward(r *netconf.Request, op netconf.Reader) *Outcome {
	return b.serve(context.WithoutCancel(r.Context()), op, r.Attrs)
}

func (b Backend) serve(ctx context.Context, op netconf.Reader, attrs []ncwire.Attr) *Outcome {
	o := new(Outcome)
	record := netconf.HandlerFunc(func(w netconf.ReplyWriter, own *netconf.Request) error {
		own.Attrs = attrs
		rec := &recorder{judge: w, outcome: o, account: budget.From(ctx)}
		o.result = b.Handler.ServeRPC(rec, own)
		o.result = verdict(o.result, rec.err)
		return o.result
	})
	_, o.failure = netconf.Call(ctx, record, b.Session, op)
	return o
}

// verdict returns a handler's result, given any error in taking its reply. A handler
// that gave up waiting, or whose reply is cut short, may have done what it was asked.
func verdict(result, cutShort error) error {
	gaveUp := errors.Is(result, context.DeadlineExceeded) || errors.Is(result, context.Canceled)
	if errors.Is(result, netconf.ErrOutcomeUnknown) || (!gaveUp && cutShort == nil) {
		return result
	}
	return &noVerdict{cmp.Or(cutShort, result)}
}

// A noVerdict is why the outcome of an operation is unknown.
type noVerdict struct{ cause error }

func (e *noVerdict) Error() string { return fmt.Sprintf("%v: %v", netconf.ErrOutcomeUnknown, e.cause) }

func (e *noVerdict) Unwrap() error { return e.cause }

func (e *noVerdict) Is(target error) bool { return target == netconf.ErrOutcomeUnknown }

// Send replies to the client as the handler did.
func (o *Outcome) Send(w netconf.ReplyWriter) error {
	for _, a := range o.attrs {
		w.SetAttr(a)
	}
	if errors.Is(o.result, netconf.ErrOutcomeUnknown) {
		return o.result // what was written of the reply says nothing
	}
	if err := netconf.Copy(w, netconf.Events(o.events...)); err != nil {
		return err
	}
	return o.result
}

// A recorder keeps a reply, and shows it to the writer that looks for errors in it.
type recorder struct {
	judge   netconf.Writer
	outcome *Outcome
	account *budget.Account
	err     error
}

func (r *recorder) SetAttr(a ncwire.Attr) {
	a.Value = a.Value.Clone()
	r.outcome.attrs = append(r.outcome.attrs, a)
}

func (r *recorder) Write(ev *ncwire.Event) error {
	if r.err == nil {
		// There is a copy here, and [netconf.Call] makes two.
		r.err = r.account.Charge(3 * EventCost(ev))
	}
	if r.err == nil {
		r.err = r.judge.Write(ev)
	}
	if r.err == nil {
		r.outcome.events = append(r.outcome.events, ev.Clone())
	}
	return r.err
}
