package i2rs

import (
	"cmp"
	"context"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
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

// A write is one request that is being checked.
type write struct {
	reader
	ctx     context.Context
	backend operation.Backend
	op      *tree.Node
	writer  *client // nil if it has no identifier
}

func (a *Agent) arbitrate(r *netconf.Request) (*operation.Outcome, error) {
	op, err := operation.ReadEdit(r)
	if err != nil {
		return nil, err
	}
	if a.models() == nil {
		return nil, netconf.OperationNotSupported.Errorf("the agent has no YANG, so a client with an identifier cannot own data: load the modules (--yang)")
	}
	a.writing.Lock()
	defer a.writing.Unlock()
	w := write{reader{models: a.models()}, r.Context(), operation.Backend{Handler: a.next, Session: r.Session}, op, a.writer(r.Session)}
	c, toRunning, err := w.change()
	if err == nil && c != nil {
		err = a.check(c, w.writer)
	}
	if err != nil {
		return nil, err
	}
	owns := c != nil && toRunning && w.writer != nil
	var stored *change
	if owns {
		if stored, err = w.stored(a.owned.unknowns(c)); err != nil {
			return nil, err
		}
	}
	outcome := w.backend.Forward(r, operation.Reader(op))
	if owns && outcome.Succeeded {
		a.owned.record(c, stored, true, w.writer)
	}
	return outcome, nil
}

func (a *Agent) check(c *change, writer *client) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	h := a.owned.obstacle(c, writer)
	if h == nil {
		return nil
	}
	err := netconf.AccessDenied.Errorf("%.400s belongs to %s, whose priority is %d", h.path(), h.owner.name, h.owner.priority)
	err.Type, err.AppTag = netconf.TypeApplication, "i2rs-priority"
	return err
}

// change returns what the operation asks of the running datastore, or nil. For
// the candidate it is what a commit would do, and toRunning is false.
func (w *write) change() (c *change, toRunning bool, err error) {
	target := operation.Store(w.op, "target")
	switch w.op.Name.Local() {
	case "commit":
		if w.op.Child("confirmed") != nil {
			return nil, false, unsupported("a confirmed commit")
		}
		c, err = w.replacement(operation.Candidate, nil)
		return c, true, err
	case "copy-config":
		if w.op.Child("target").Child(operation.Running) != nil {
			c, err = w.replacement(operation.Store(w.op, "source"), w.op.Child("source").Child("config"))
		}
		return c, true, err
	case "edit-data":
		target = localPart(w.op.Child("datastore"))
	default:
		if w.writer != nil {
			err = operation.AllOrNothing(w.op, w.backend.Session.Capabilities)
		}
	}
	config := w.op.Child("config")
	switch {
	case err != nil:
		return nil, false, err
	case target == "":
		return nil, false, operation.Missing("target")
	case target != operation.Running && target != operation.Candidate:
		return nil, false, nil
	case config == nil:
		return nil, false, unsupported("an edit without <config>")
	}
	c, err = reader{w.models, w.writer != nil}.read(config, cmp.Or(w.op.Child("default-operation").Text(), operation.Merge))
	return c, target == operation.Running && w.op.Child("test-option").Text() != "test-only", err
}

func unsupported(what string) error {
	return netconf.OperationNotSupported.Errorf("the agent cannot tell whose data %s would change", what)
}

// replacement returns how the running datastore differs from config, or if that is nil from another.
func (w *write) replacement(source string, config *tree.Node) (*change, error) {
	if source == "url" || source == "" {
		return nil, unsupported("a copy from that source")
	}
	before, err := w.datastore(operation.Running, nil)
	if err != nil {
		return nil, err
	}
	var after *change
	if config != nil {
		after, err = w.read(config, operation.Replace)
	} else {
		after, err = w.datastore(source, nil)
	}
	if err != nil {
		return nil, err
	}
	return w.difference(before, after), nil
}

// stored returns the part of the running datastore that is selected, or nil if none is.
func (w *write) stored(selections []*tree.Node) (*change, error) {
	if len(selections) == 0 {
		return nil, nil
	}
	return w.datastore(operation.Running, operation.Filter(selections...))
}

func (w *write) datastore(store string, filter *tree.Node) (*change, error) {
	data, err := w.backend.GetConfig(w.ctx, store, filter)
	if err != nil {
		return nil, err
	}
	return w.read(data, operation.Replace)
}
