// Package operation holds what middleware needs to read requests and to make
// its own of the handler behind it.
package operation

import (
	"context"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/xmlns"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// IsBase reports whether a name is in the base namespace, or in one that
// servers take for it.
func IsBase(name ncwire.Name) bool {
	space := name.Space()
	return space == netconf.Namespace || space == xmlns.NETCONF11 || space == ""
}

// Is reports whether a name is that of an element or attribute of the base protocol.
func Is(name ncwire.Name, local string) bool { return name.Local() == local && IsBase(name) }

// Read returns the operation of a request.
func Read(r *netconf.Request) (*tree.Node, error) {
	doc, err := tree.Read(r.Body.Next, r.Session.Limits())
	if err != nil {
		return nil, err
	}
	return doc.Child(r.Operation.Local()), nil
}

// Reader returns a reader of the nodes.
func Reader(nodes ...*tree.Node) netconf.Reader { return netconf.Events(tree.Events(nodes...)...) }

// Only returns an error if n has a child other than the given ones, or has one twice.
func Only(n *tree.Node, locals ...string) error {
	for _, child := range n.Children {
		if local := child.Name.Local(); !slices.Contains(locals, local) || n.Child(local) != child {
			return netconf.UnknownElement.Errorf("<%.80s> has no place in <%s>", local, n.Name.Local()).WithInfo("bad-element", local)
		}
	}
	return nil
}

// Missing returns the error for an element that is needed.
func Missing(local string) error {
	return netconf.MissingElement.Errorf("<%s> is missing", local).WithInfo("bad-element", local)
}

// Invalid returns the error for a leaf's value.
func Invalid(leaf *tree.Node, format string, args ...any) error {
	return netconf.InvalidValue.Errorf(format, args...).WithInfo("bad-element", leaf.Name.Local())
}

// Filter returns a subtree filter.
func Filter(selections ...*tree.Node) *tree.Node {
	filter := tree.New(netconf.Name("filter"), selections...)
	filter.Attrs = []ncwire.Attr{{Name: ncwire.NewName("", "type"), Value: ncwire.StringValue("subtree")}}
	return filter
}

// Datastore returns a parameter, such as "target", that names a datastore.
func Datastore(parameter, store string) *tree.Node {
	return tree.New(netconf.Name(parameter), tree.New(netconf.Name(store)))
}

// A Backend is the handler behind some middleware, as one session sees it.
type Backend struct {
	Handler netconf.Handler
	Session *netconf.Session
}

// Call makes a request of the base protocol, and returns the content of the reply.
func (b Backend) Call(ctx context.Context, local string, parameters ...*tree.Node) (*tree.Node, error) {
	events, err := netconf.Call(ctx, b.Handler, b.Session, Reader(tree.New(netconf.Name(local), parameters...)))
	if err != nil {
		return nil, err
	}
	return tree.Read(netconf.Events(events...).Next, b.Session.Limits())
}

// GetConfig returns a node whose children are a datastore's. filter may be nil.
func (b Backend) GetConfig(ctx context.Context, store string, filter *tree.Node) (*tree.Node, error) {
	reply, err := b.Call(ctx, "get-config", Datastore("source", store), filter)
	if err != nil {
		return nil, err
	}
	if data := reply.Child("data"); data != nil {
		return data, nil
	}
	return nil, netconf.OperationFailed.Errorf("the reply to <get-config> has no <data>")
}

// An Outcome is a reply that is held, so that a lock can be released before a
// slow client is written to.
type Outcome struct {
	// Succeeded is set if the reply has no error but warnings.
	Succeeded bool

	attrs  []ncwire.Attr
	events []ncwire.Event
	result error
}

// Forward passes on an operation in place of a client's request. The end of
// the session does not cut it short, since the caller must learn the outcome.
func (b Backend) Forward(r *netconf.Request, op netconf.Reader) *Outcome {
	o := new(Outcome)
	_, failure := netconf.Call(context.WithoutCancel(r.Context()), netconf.HandlerFunc(func(w netconf.ReplyWriter, own *netconf.Request) error {
		own.Attrs = r.Attrs
		o.result = b.Handler.ServeRPC(&recorder{w, o}, own)
		return o.result
	}), b.Session, op)
	o.Succeeded = failure == nil
	return o
}

// Send replies to the client as the handler did.
func (o *Outcome) Send(w netconf.ReplyWriter) error {
	for _, a := range o.attrs {
		w.SetAttr(a)
	}
	if err := netconf.Copy(w, netconf.Events(o.events...)); err != nil {
		return err
	}
	return o.result
}

// A recorder keeps what a writer accepts.
type recorder struct {
	netconf.Writer
	outcome *Outcome
}

func (r *recorder) SetAttr(a ncwire.Attr) {
	a.Value = a.Value.Clone()
	r.outcome.attrs = append(r.outcome.attrs, a)
}

func (r *recorder) Write(ev *ncwire.Event) error {
	err := r.Writer.Write(ev)
	if err == nil {
		r.outcome.events = append(r.outcome.events, ev.Clone())
	}
	return err
}
