package inlineaction

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// Options configures the server's side.
type Options struct {
	// Lists are the lists that take inline actions. With none, the handler
	// offers no capability and passes every request on.
	Lists []List
	// YANG, if not nil, gives the keys and types of the lists that it describes.
	YANG *yang.Schema
}

type handler struct {
	next  netconf.Handler
	lists []*rangeList
	// editing is held alone by an edit with actions and shared by the others, so
	// that this server's sessions wait for one another and are not refused.
	editing sync.RWMutex
}

// NewHandler returns a handler that turns an <edit-config> with inline actions
// into an ordinary one for next. It locks the running datastore unless the
// session has, reads the ranges with a subtree filter, passes on one edit, and
// unlocks. It does not lock the candidate, since unlocking would discard the edit.
//
// It fails if a list is declared wrongly.
func NewHandler(next netconf.Handler, opts Options) (netconf.Handler, error) {
	h := &handler{next: next}
	for _, list := range opts.Lists {
		compiled, err := list.compile(opts.YANG)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(h.lists, func(other *rangeList) bool {
			return slices.EqualFunc(other.path, compiled.path, func(a, b datapath.Step) bool { return a.Matches(b.Name) || b.Matches(a.Name) })
		}) {
			return nil, fmt.Errorf("inlineaction: the list %.200q is declared twice", list.Path)
		}
		h.lists = append(h.lists, compiled)
	}
	return h, nil
}

func (h *handler) OpenSession(s *netconf.Session) error {
	if len(h.lists) > 0 {
		s.Capabilities = append(s.Capabilities, Capability)
	}
	return h.next.OpenSession(s)
}

func (h *handler) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	if len(h.lists) == 0 || !operation.Is(r.Operation, "edit-config") {
		return h.next.ServeRPC(w, r)
	}
	edit, err := operation.ReadEdit(r)
	if err != nil {
		return err
	}
	sites, err := takeActions(edit, h.lists)
	if err != nil {
		return err
	}
	outcome, err := h.edit(r, edit, sites)
	if err != nil {
		return err
	}
	return outcome.Send(w)
}

func (h *handler) edit(r *netconf.Request, edit *tree.Node, sites []*site) (*operation.Outcome, error) {
	backend := operation.Backend{Handler: h.next, Session: r.Session}
	if len(sites) == 0 {
		h.editing.RLock()
		defer h.editing.RUnlock()
		return backend.Forward(r, operation.Reader(edit)), nil
	}
	store := operation.Store(edit, "target")
	if store == "" {
		return nil, operation.Missing("target")
	}
	if err := operation.AllOrNothing(edit, r.Session.Capabilities); err != nil {
		return nil, err
	}
	h.editing.Lock()
	defer h.editing.Unlock()
	unlock, err := lock(r.Context(), backend, store)
	if err != nil {
		return nil, err
	}
	defer unlock()
	for _, s := range sites {
		if err := s.resolve(r.Context(), backend, store); err != nil {
			return nil, err
		}
	}
	return backend.Forward(r, operation.Reader(edit)), nil
}

// resolve reads the site's ranges, and puts what its actions make of them in the edit.
func (s *site) resolve(ctx context.Context, backend operation.Backend, store string) error {
	path, err := s.path()
	if err != nil {
		return err
	}
	data, err := backend.GetConfig(ctx, store, operation.Filter(path.Around(nil)))
	if err != nil {
		return err
	}
	records, err := s.stored(data, path)
	if err != nil {
		return err
	}
	return s.apply(records)
}

func lock(ctx context.Context, backend operation.Backend, store string) (unlock func(), err error) {
	if store == operation.Candidate {
		return func() {}, nil
	}
	_, err = backend.Call(ctx, "lock", operation.Datastore("target", store))
	if denied, ok := errors.AsType[*netconf.Error](err); ok && denied.Tag == netconf.LockDenied {
		if holder := denied.InfoText("session-id"); holder != strconv.FormatUint(uint64(backend.Session.ID), 10) {
			return nil, netconf.InUse.Errorf("session %s has locked the %s datastore", holder, store).WithInfo("session-id", holder)
		}
		return func() {}, nil
	}
	return func() {
		if _, err := backend.Call(context.WithoutCancel(ctx), "unlock", operation.Datastore("target", store)); err != nil {
			// The client does not know of the lock, so only the end of its session frees it.
			backend.Session.Shutdown(fmt.Errorf("inlineaction: unlocking: %w", err))
		}
	}, err
}
