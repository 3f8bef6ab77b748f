package getblock

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// Options configures the server's side. A number that is zero or less takes its default.
type Options struct {
	// YANG says which elements are lists, and what their keys are. A subtree
	// that it does not describe is sent whole.
	YANG *yang.Schema
	// MaxSize is the most bytes in a fragment, in the session's encoding and
	// without framing. Only what must stay together can exceed it: the leaves of
	// one list entry, or a subtree without YANG. The default is 65,536.
	MaxSize int
	// Expiry is how long the rest of a reply waits for the next <get-block>.
	// The default is a minute.
	Expiry time.Duration
	// MaxSets is the most unfinished replies in one session. The default is 8.
	MaxSets int
}

type handler struct {
	Options
	next netconf.Handler
	// streamAt is the weight at which what cannot be cut is streamed, not held.
	streamAt int64
	sets     netconf.SessionValue[*sets]
}

// NewHandler returns a handler that splits next's replies to get, get-config
// and get-data, and answers get-list. It belongs outside other middleware.
//
// next is paused inside Write while a fragment waits to be fetched, and
// meanwhile gets the session's later requests; with linked replies, at the same
// time. So it must not hold a lock across Write that those requests need. When
// the rest is discarded, Write fails and the request's context ends. It runs as
// a coroutine ([iter.Pull]), so it must not call Write under [runtime.LockOSThread].
func NewHandler(next netconf.Handler, opts Options) netconf.Handler {
	opts.MaxSize = cmp.Or(max(opts.MaxSize, 0), 64<<10)
	opts.Expiry = cmp.Or(max(opts.Expiry, 0), time.Minute)
	opts.MaxSets = cmp.Or(max(opts.MaxSets, 0), 8)
	return &handler{Options: opts, next: next, streamAt: max(mostWeight*int64(opts.MaxSize), 1<<20)}
}

func (h *handler) OpenSession(s *netconf.Session) error {
	if err := h.next.OpenSession(s); err != nil {
		return err
	}
	s.Capabilities = append(s.Capabilities, Capability, CapabilityGetList, CapabilityLinkedReplies)
	open := &sets{byID: map[setID]*set{}}
	h.sets.Set(s, open)
	s.OnClose(open.closeAll) // registered last, so producers stop before next hears of the end
	return nil
}

func (h *handler) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	name := r.Operation
	switch ours := name.Space() == draftNamespace || operation.IsBase(name); {
	case ours && name.Local() == "get-block":
		return h.getBlock(w, r)
	case ours && name.Local() == "rpc-cancel":
		return h.cancel(r)
	case ours && name.Local() == "get-list":
		return h.retrieve(w, r, h.getList)
	case operation.Is(name, "get"), operation.Is(name, "get-config"), name.Local() == "get-data" && name.Space() == nmdaNamespace:
		return h.retrieve(w, r, h.next.ServeRPC)
	}
	return h.next.ServeRPC(w, r)
}

// retrieve answers a request for data, in fragments if the client takes them.
func (h *handler) retrieve(w netconf.ReplyWriter, r *netconf.Request, serve netconf.HandlerFunc) error {
	messageID, fromClient := r.Attrs.Get(attrMessageID)
	if !fromClient { // other middleware is asking, and expects the whole
		return serve(w, r)
	}
	caps := r.Session.Hello().Capabilities
	linkID, linked := r.Attrs.Get(attrLinkID)
	linked = linked && caps.Has(CapabilityLinkedReplies)
	if !linked && !caps.Has(Capability) {
		return serve(w, r)
	}
	body, err := netconf.ReadAll(chargedReader{r.Body, budget.From(r.Context())}, r.Session.Limits())
	if err != nil {
		return err
	}
	// A server adds its schemas to this reply, and a client that starts EXI reads it by a plain call.
	r.Body = netconf.Events(body...)
	if slices.ContainsFunc(body, func(ev ncwire.Event) bool { return ev.Name.Local() == "netconf-state" }) {
		return serve(w, r)
	}
	s, err := h.newSet(r, serve)
	if err != nil {
		return err
	}
	s.id, s.messageID = s.owner.newID(), messageID
	if linked {
		s.id = setID{linked: true, text: linkID}
	}
	return s.reply(w, r)
}

// A chargedReader charges for a copy of each event, in a slice that is held twice while it grows.
type chargedReader struct {
	events  netconf.Reader
	account *budget.Account
}

func (r chargedReader) Next(ev *ncwire.Event) error {
	if err := r.events.Next(ev); err != nil {
		return err
	}
	return r.account.Charge(2 * tree.Size(ev))
}

// newSet prepares to run serve beyond the life of the request, whose body must be in memory.
func (h *handler) newSet(r *netconf.Request, serve netconf.HandlerFunc) (*set, error) {
	account := budget.From(r.Context())
	wanted, cancel := context.WithCancel(budget.With(r.Session.Context(), account))
	ctx, cancelProducer := context.WithCancel(wanted)
	attrs := slices.DeleteFunc(slices.Clone(r.Attrs), func(a ncwire.Attr) bool { return a.Name == attrLinkID })
	request, err := netconf.NewRequest(ctx, r.Session, r.Body, attrs...)
	if err != nil {
		cancelProducer()
		cancel()
		return nil, err
	}
	produce := func(w netconf.ReplyWriter) (err error) {
		// The producer may be running under a timer, where nothing else would recover.
		defer func() {
			if p := recover(); p != nil {
				r.Session.Shutdown(fmt.Errorf("getblock: panic: %v\n%s", p, debug.Stack()))
				err = netconf.OperationFailed
			}
		}()
		return serve(w, request)
	}
	return &set{
		options: &h.Options, session: r.Session, owner: h.sets.Get(r.Session),
		wanted: wanted, cancel: cancel, releaseAccount: account.Keep(),
		token:      make(chan struct{}, 1),
		fragmenter: h.newFragmenter(ctx, cancelProducer, r.Session, produce),
	}, nil
}

// idAttribute reads an operation whose attribute names a set, in any namespace.
func idAttribute(r *netconf.Request, local string, allowed ...string) (id string, children int, err error) {
	op, err := operation.Read(r)
	if err == nil {
		err = operation.Only(op, allowed...)
	}
	if err != nil {
		return "", 0, err
	}
	for _, a := range op.Attrs {
		if a.Name.Local() == local {
			return a.Value.String(), len(op.Children), nil
		}
	}
	return "", 0, netconf.MissingAttribute.Errorf("<%s> needs a %s", op.Name.Local(), local).
		WithInfo("bad-attribute", local).WithInfo("bad-element", op.Name.Local())
}

func (h *handler) getBlock(w netconf.ReplyWriter, r *netconf.Request) error {
	id, discards, err := idAttribute(r, "set-id", "discard")
	if err != nil {
		return err
	}
	s := h.sets.Get(r.Session).find(setID{text: id})
	if s == nil || !s.expiry.Stop() {
		return netconf.InvalidValue.Errorf("this session has no set %.40q: it may have ended, or expired after %v", id, h.Expiry).
			WithInfo("bad-attribute", "set-id").WithInfo("bad-element", "get-block")
	}
	if discards > 0 {
		s.close()
		return nil
	}
	return s.reply(w, r)
}

// cancel succeeds for an unknown link too, since its last reply may be on its way.
func (h *handler) cancel(r *netconf.Request) error {
	id, _, err := idAttribute(r, "link-id")
	if err != nil {
		return err
	}
	if s := h.sets.Get(r.Session).find(setID{linked: true, text: id}); s != nil {
		s.close()
	}
	return nil
}
