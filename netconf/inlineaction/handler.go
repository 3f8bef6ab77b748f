package inlineaction

import (
	"fmt"
	"slices"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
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
	turns operation.Queue[access]
	// stranded holds the turn of a session that may have a lock until it ends.
	stranded netconf.SessionValue[*turn]
	// askedToLock is set for a session whose client has sent a <lock> of its own.
	askedToLock netconf.SessionValue[bool]
}

// NewHandler returns a handler that turns an <edit-config> with inline actions
// into an ordinary one for next. It locks the running datastore unless the
// session has, reads the ranges with a subtree filter, passes on one edit, and
// unlocks. It does not lock the candidate, since unlocking would discard the edit.
// Meanwhile the edits, commits and locks of its other sessions wait.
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
		// Registered before those of the next handler, this runs after they have freed the session's locks.
		s.OnClose(func() { h.stranded.Get(s).Leave() })
	}
	return h.next.OpenSession(s)
}

func (h *handler) backend(s *netconf.Session) operation.Backend {
	return operation.Backend{Handler: h.next, Session: s}
}

func (h *handler) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	if len(h.lists) == 0 || !operation.HeedsLocks(r.Operation) {
		return h.next.ServeRPC(w, r)
	}
	if r.Operation.Local() == "lock" {
		h.askedToLock.Set(r.Session, true)
	}
	var outcome *operation.Outcome
	var err error
	if operation.Is(r.Operation, "edit-config") {
		outcome, err = h.edit(r)
	} else {
		outcome, err = operation.ForwardInTurn(h.backend(r.Session), r, func() (*turn, error) { return h.takeTurn(r, shared) })
	}
	if err != nil {
		return err
	}
	return outcome.Send(w)
}

func (h *handler) edit(r *netconf.Request) (*operation.Outcome, error) {
	edit, err := operation.ReadEdit(r)
	if err != nil {
		return nil, err
	}
	sites, err := takeActions(edit, h.lists, budget.From(r.Context()))
	if err != nil {
		return nil, err
	}
	if len(sites) > 0 {
		return h.act(r, edit, sites)
	}
	held, err := h.takeTurn(r, shared)
	if err != nil {
		return nil, err
	}
	defer held.Leave()
	return h.backend(r.Session).Forward(r, operation.Reader(edit)), nil
}

// act carries out an edit that has actions.
func (h *handler) act(r *netconf.Request, edit *tree.Node, sites []*site) (*operation.Outcome, error) {
	store := operation.Store(edit, "target")
	if store == "" {
		return nil, operation.Missing("target")
	}
	if err := operation.AllOrNothing(edit, r.Session.Capabilities); err != nil {
		return nil, err
	}
	src := source{r.Context(), h.backend(r.Session), store}
	var outcome *operation.Outcome
	err := h.underLock(r, store, func() error {
		for _, list := range h.lists {
			own := slices.DeleteFunc(slices.Clone(sites), func(s *site) bool { return s.list != list })
			if len(own) == 0 {
				continue
			}
			if err := src.resolve(own); err != nil {
				return err
			}
		}
		outcome = src.backend.Forward(r, operation.Reader(edit))
		return nil
	})
	return outcome, err
}
