package i2rs

import (
	"cmp"
	"context"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

var nameEditData = ncwire.NewName("urn:ietf:params:xml:ns:yang:ietf-netconf-nmda", "edit-data")

// write serves an operation that may change the running datastore.
func (a *Agent) write(w netconf.ReplyWriter, r *netconf.Request) error {
	outcome, err := a.passUnchecked(r)
	if outcome == nil && err == nil {
		outcome, err = a.arbitrate(r)
	}
	if err != nil {
		return err
	}
	return outcome.Send(w)
}

func (a *Agent) writer(s *netconf.Session) *client {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.bySession[s]
}

// A view reads datastores through one session.
type view struct {
	reader
	ctx     context.Context
	backend operation.Backend
}

func (a *Agent) view(ctx context.Context, s *netconf.Session) view {
	return view{reader{models: a.models(), account: budget.From(ctx)}, ctx, a.backend(s)}
}

// datastore returns what a filter, which may be nil, selects, read as a replacement.
func (v view) datastore(store string, filter *tree.Node) (*change, error) {
	data, err := v.backend.GetConfig(v.ctx, store, filter)
	if err != nil {
		return nil, err
	}
	return v.read(data, operation.Replace)
}

// A write is one request that is being checked.
type write struct {
	view
	op     *tree.Node
	writer *client // nil if it has no identifier

	// change is what the request asks of the running datastore, or nil. For an
	// edit of the candidate it is what a commit would do.
	change    *change
	toRunning bool
	// copies is set if the change is a difference between datastores, which is known only in its turn.
	copies bool
}

// newWrite reads a request, and finds out as much as it can without the server.
func (a *Agent) newWrite(r *netconf.Request, writer *client) (*write, error) {
	op, err := operation.ReadEdit(r)
	if err != nil {
		return nil, err
	}
	if a.models() == nil {
		return nil, netconf.OperationNotSupported.Errorf("the agent has no YANG, so a client with an identifier cannot own data: load the modules (--yang)")
	}
	w := &write{view: a.view(r.Context(), r.Session), op: op, writer: writer}
	switch op.Name.Local() {
	case "commit":
		if op.Child("confirmed") != nil {
			return nil, unsupported("a confirmed commit")
		}
		w.copies = true
	case "copy-config":
		w.copies = op.Child("target").Child(operation.Running) != nil
	case "edit-data":
		err = w.readEdit(localPart(op.Child("datastore")))
	default:
		if writer != nil {
			if err := operation.AllOrNothing(op, r.Session.Capabilities); err != nil {
				return nil, err
			}
		}
		err = w.readEdit(operation.Store(op, "target"))
	}
	return w, err
}

func (w *write) readEdit(target string) (err error) {
	config := w.op.Child("config")
	switch {
	case target == "":
		return operation.Missing("target")
	case target != operation.Running && target != operation.Candidate:
		return nil
	case config == nil:
		return unsupported("an edit without <config>")
	}
	w.toRunning = target == operation.Running && w.op.Child("test-option").Text() != "test-only"
	r := w.reader
	r.strict = w.writer != nil
	w.change, err = r.read(config, cmp.Or(w.op.Child("default-operation").Text(), operation.Merge))
	return err
}

func unsupported(what string) error {
	return netconf.OperationNotSupported.Errorf("the agent cannot tell whose data %s would change", what)
}

// readCopy finds how the source of a commit or a copy differs from the running datastore.
func (w *write) readCopy() error {
	source := operation.Candidate
	var config *tree.Node
	if w.op.Name.Local() == "copy-config" {
		source = operation.Store(w.op, "source")
		config = w.op.Child("source").Child("config")
	}
	if source == "url" || source == "" {
		return unsupported("a copy from that source")
	}
	before, err := w.datastore(operation.Running, nil)
	if err != nil {
		return err
	}
	var after *change
	if config != nil {
		after, err = w.read(config, operation.Replace)
	} else {
		after, err = w.datastore(source, nil)
	}
	if err != nil {
		return err
	}
	w.change = w.difference(before, after)
	w.toRunning = true
	return nil
}

func (a *Agent) arbitrate(r *netconf.Request) (*operation.Outcome, error) {
	w, err := a.newWrite(r, a.writer(r.Session))
	if err != nil {
		return nil, err
	}
	// Even a copy to the candidate must not come between the check of a commit and the commit.
	touched := cmp.Or(w.change, everything)
	held, err := a.takeTurn(w.ctx, scope{changes: covering(touched)})
	if err != nil {
		return nil, err
	}
	defer func() { held.Leave() }()

	// A doubt that cannot be settled goes on guarding its data in the check.
	_ = a.settleDoubts(w.view, []*change{touched}, nil)
	if w.copies {
		if err := w.readCopy(); err != nil {
			return nil, err
		}
	}
	if w.change != nil {
		if err := a.check(w.change, w.writer); err != nil {
			return nil, err
		}
	}
	if w.change == nil || !w.toRunning || w.writer == nil {
		return w.backend.Forward(r, operation.Reader(w.op)), nil
	}
	outcome, doubt, err := a.forwardOwned(w, r)
	if doubt != nil {
		a.inquire(w.view, doubt, held)
		held = nil
	}
	return outcome, err
}

// forwardOwned passes on a write whose data is to be owned, and records it. If
// the outcome is unknown it records a doubt instead, which it returns.
func (a *Agent) forwardOwned(w *write, r *netconf.Request) (*operation.Outcome, *doubt, error) {
	unreserve, err := a.reserve(w)
	if err != nil {
		return nil, nil, err
	}
	defer unreserve()
	before, err := a.readExisting(w)
	if err != nil {
		return nil, nil, err
	}
	outcome := w.backend.Forward(r, operation.Reader(w.op))

	a.owning.Lock()
	defer a.owning.Unlock()
	if outcome.IsUnknown() {
		return outcome, a.addDoubt(w.change, before, w.writer, r.Session), nil
	}
	if outcome.Succeeded() {
		a.overtakeDoubts(w.change)
		a.owned.record(w.change, before, w.writer)
	}
	return outcome, nil, nil
}

// reserve makes room for the records of a write, until the function that it returns is called.
func (a *Agent) reserve(w *write) (unreserve func(), err error) {
	a.owning.Lock()
	defer a.owning.Unlock()
	growth := a.owned.growth(w.change)
	if err := w.account.Charge(int(min(growth, math.MaxInt))); err != nil {
		return nil, err
	}
	a.store = cmp.Or(a.store, w.account.Store())
	a.reserved += growth
	if err := a.balance(); err != nil {
		a.reserved -= growth
		return nil, err
	}
	return func() {
		a.owning.Lock()
		defer a.owning.Unlock()
		a.reserved -= growth
		// A doubt is kept even if there is no room, and then no write is taken until there is.
		_ = a.balance()
	}, nil
}

// balance charges the server for what the agent keeps. The caller holds a.owning.
func (a *Agent) balance() error {
	if a.store == nil {
		return nil
	}
	kept := a.owned.innerSize + a.reserved
	if kept <= a.charged {
		a.store.Refund(int(a.charged - kept))
	} else if err := a.store.Charge(int(min(kept-a.charged, math.MaxInt))); err != nil {
		return err
	}
	a.charged = kept
	return nil
}

// readExisting finds out which of the nodes that a write might create are there already.
func (a *Agent) readExisting(w *write) (existing, error) {
	found := existing{}
	a.owning.Lock()
	selections, err := w.unknowns(&a.owned, w.change, found)
	a.owning.Unlock()
	if err != nil || len(selections) == 0 {
		return found, err
	}
	stored, err := w.datastore(operation.Running, operation.Filter(selections...))
	if err != nil {
		return nil, err
	}
	return found, found.addAll(stored, w.account)
}

// check returns an error if a writer may not make a change.
func (a *Agent) check(c *change, writer *client) error {
	a.owning.Lock()
	defer a.owning.Unlock()
	a.mu.Lock()
	defer a.mu.Unlock()
	if h := newSearch(writer).obstacle(&a.owned, c); h != nil {
		return denied("%.400s belongs to %s, whose priority is %d", h.path(), h.owner.name, h.owner.priority)
	}
	for _, d := range a.doubts {
		if !writer.prevails(d.writer) && a.owned.overlap([]*change{c}, []*change{d.change}) {
			return denied("the data belongs to %s, whose priority is %d, if an unanswered edit is carried out", d.writer.name, d.writer.priority)
		}
	}
	return nil
}

func denied(format string, args ...any) error {
	err := netconf.AccessDenied.Errorf(format, args...)
	err.Type = netconf.TypeApplication
	err.AppTag = "i2rs-priority"
	return err
}
