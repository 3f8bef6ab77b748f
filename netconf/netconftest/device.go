// Package netconftest provides a NETCONF device that lives in memory, for
// tests and for trying clients.
package netconftest

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strconv"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/wire/rpcerror"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// Connect returns a client of srv over a connection in memory, as the given
// user. config may be nil. Closing the client ends the session.
func Connect(ctx context.Context, srv *netconf.Server, user string, config *netconf.ClientConfig) (*netconf.Client, error) {
	near, far := net.Pipe()
	go srv.ServeConn(far, user) //nolint:errcheck // the client sees the session end
	return netconf.NewClient(ctx, near, config)
}

// Options configures a [Device].
type Options struct {
	// Data is the initial content: top-level nodes, or a <data>, <config> or
	// <rpc-reply> that holds them. Nil means none.
	Data netconf.Reader
	// YANG tells the device which nodes are lists, with which keys, and which
	// are state. Where it is silent, all is configuration, and an element is a
	// list entry if it repeats or if its first leaf is called name, id, key or
	// index; that leaf is then its key.
	YANG *yang.Schema
	// Limits bounds Data.
	Limits ncwire.Limits
}

// A Device is a [netconf.Handler] with running and candidate datastores. It
// answers get, get-config (both with subtree filters), edit-config, commit,
// discard-changes, lock, unlock, kill-session and create-subscription.
// An edit is all or nothing. Values are not validated. What clients store may
// take half of [netconf.Server.MaxMemory].
type Device struct {
	model   model
	modules netconf.Capabilities

	mu sync.Mutex
	// Trees are never changed once stored, so replies stream without the lock.
	running     *version
	candidate   *version // nil while it equals running
	locks       map[string]*netconf.Session
	sessions    map[uint32]*netconf.Session
	subscribers map[*netconf.Session]*subscriber
}

// NewDevice returns a device. It fails only if opts.Data cannot be read, or is
// a reply with an <rpc-error>.
func NewDevice(opts Options) (*Device, error) {
	d := &Device{
		running: &version{root: new(tree.Node), users: 1}, locks: map[string]*netconf.Session{},
		sessions: map[uint32]*netconf.Session{}, subscribers: map[*netconf.Session]*subscriber{},
	}
	if opts.YANG != nil {
		models := (*schema.Schema)(opts.YANG)
		d.model = model{models, models.Root()}
		for _, m := range opts.YANG.Modules() {
			if uri := m.Namespace + "?module=" + m.Name; m.Implemented && m.Revision == "" {
				d.modules = append(d.modules, uri)
			} else if m.Implemented {
				d.modules = append(d.modules, uri+"&revision="+m.Revision)
			}
		}
	}
	if opts.Data == nil {
		return d, nil
	}
	data, err := tree.Read(opts.Data.Next, opts.Limits)
	if err != nil {
		return nil, err
	}
	for len(data.Children) == 1 && isWrapper(data.Children[0].Name) {
		data = data.Children[0]
		if data.Name.Local() == "rpc-reply" {
			data.Children, err = withoutWarnings(data.Children)
			if err != nil {
				return nil, err
			}
		}
	}
	d.running.root.Children = data.Children
	return d, nil
}

// withoutWarnings returns the content of a captured reply. It fails if that has
// an error, since the data beside it may be partial.
func withoutWarnings(content []*tree.Node) ([]*tree.Node, error) {
	var kept []*tree.Node
	for _, n := range content {
		switch {
		case !rpcerror.IsStandard(n.Name):
			kept = append(kept, n)
		case n.Child("error-severity").Text() != "warning":
			failure := &netconf.Error{Tag: netconf.ErrorTag(n.Child("error-tag").Text()), Message: n.Child("error-message").Text()}
			return nil, fmt.Errorf("netconftest: the reply is not whole data: %w", failure)
		}
	}
	return kept, nil
}

func isWrapper(name ncwire.Name) bool {
	return isProtocol(name) && slices.Contains([]string{"rpc-reply", "data", "config"}, name.Local())
}

func isProtocol(name ncwire.Name) bool {
	return name.Space() == netconf.Namespace || name.Space() == ""
}

// OpenSession adds the device's capabilities, and arranges for the session's
// locks and subscription to end with it.
func (d *Device) OpenSession(s *netconf.Session) error {
	for _, name := range []string{"writable-running", "candidate", "rollback-on-error", "notification", "interleave"} {
		s.Capabilities = append(s.Capabilities, "urn:ietf:params:netconf:capability:"+name+":1.0")
	}
	s.Capabilities = append(s.Capabilities, d.modules...)
	s.OnClose(func() { d.release(s) })
	d.mu.Lock()
	defer d.mu.Unlock()
	d.sessions[s.ID] = s
	return nil
}

func (d *Device) release(s *netconf.Session) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for store, owner := range d.locks {
		if owner == s {
			d.unlock(store)
		}
	}
	if d.sessions[s.ID] == s {
		delete(d.sessions, s.ID)
	}
	delete(d.subscribers, s)
}

// ServeRPC answers a request.
func (d *Device) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	account := budget.From(r.Context())
	doc, err := tree.ReadCharged(r.Body.Next, r.Session.Limits(), account)
	if err != nil {
		return err
	}
	op, s := doc.Child(r.Operation.Local()), r.Session
	switch local := r.Operation.Local(); {
	case r.Operation == ncwire.NewName(netconf.NotificationNamespace, "create-subscription"):
		return d.subscribe(s, op, account)
	case !isProtocol(r.Operation):
	case local == "get", local == "get-config":
		return d.get(w, op, account)
	case local == "kill-session":
		return d.kill(s, op)
	case changes[local] != nil:
		d.mu.Lock()
		defer d.mu.Unlock()
		if err := context.Cause(s.Context()); err != nil {
			return err // it was killed, and must take no new lock
		}
		return changes[local](d, change{s, op, account})
	}
	return netconf.OperationNotSupported.Errorf("the device has no operation %s", r.Operation)
}

// A change is a request that changes the device.
type change struct {
	session *netconf.Session
	op      *tree.Node
	account *budget.Account
}

// changes holds the operations that run under the device's mutex.
var changes = map[string]func(*Device, change) error{
	"edit-config": (*Device).editConfig, "commit": (*Device).commit, "discard-changes": (*Device).discardChanges,
	"lock": (*Device).lockStore, "unlock": (*Device).unlockStore,
}

const (
	running   = "running"
	candidate = "candidate"
)

func missing(element string) error {
	return netconf.MissingElement.Errorf("<%s> is missing", element).WithInfo("bad-element", element)
}

// datastore returns the name in an operation's source or target.
func datastore(op *tree.Node, parameter string) (string, error) {
	n := op.Child(parameter)
	if n == nil || len(n.Children) == 0 {
		return "", missing(parameter)
	}
	if name := n.Children[0].Name.Local(); len(n.Children) == 1 && (name == running || name == candidate) {
		return name, nil
	}
	return "", netconf.InvalidValue.Errorf("the %s must be running or candidate", parameter).WithInfo("bad-element", parameter)
}

func (d *Device) content(store string) *version {
	if store == candidate && d.candidate != nil {
		return d.candidate
	}
	return d.running
}

// subtreeFilter returns an operation's filter, or nil if it has none.
func subtreeFilter(op *tree.Node) (*tree.Node, error) {
	filter := op.Child("filter")
	if filter != nil && slices.ContainsFunc(filter.Attrs, func(a ncwire.Attr) bool {
		return a.Name.Local() == "type" && a.Value.String() != "subtree"
	}) {
		return nil, netconf.BadAttribute.Errorf("the device has only subtree filters").WithInfo("bad-attribute", "type").WithInfo("bad-element", "filter")
	}
	return filter, nil
}

func (d *Device) get(w netconf.ReplyWriter, op *tree.Node, account *budget.Account) error {
	filter, err := subtreeFilter(op)
	store, onlyConfig := running, op.Name.Local() == "get-config"
	if err == nil && onlyConfig {
		store, err = datastore(op, "source")
	}
	if err != nil {
		return err
	}
	d.mu.Lock()
	read := d.content(store)
	read.users++
	d.mu.Unlock()
	defer func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		read.release()
	}()
	data := read.root
	if onlyConfig {
		data, err = d.model.withoutState(data, account)
		if err != nil {
			return err
		}
	}
	reply := &tree.Node{Name: netconf.Name("data"), Children: data.Children}
	if filter != nil {
		reply.Children, err = d.model.filter(data, filter, account)
		if err != nil {
			return err
		}
	}
	return reply.Write(w.Write)
}

// writable returns an error if another session has locked a datastore.
func (d *Device) writable(s *netconf.Session, stores ...string) error {
	for _, store := range stores {
		if owner := d.locks[store]; owner != nil && owner != s {
			return netconf.InUse.Errorf("session %d has locked the %s datastore", owner.ID, store)
		}
	}
	return nil
}

func (d *Device) editConfig(c change) error {
	store, err := datastore(c.op, "target")
	if err != nil {
		return err
	}
	if err := d.writable(c.session, store); err != nil {
		return err
	}
	old := d.content(store)
	e := editor{account: c.account}
	edited, err := e.editConfig(d.model, old.root, c.op)
	if err != nil {
		return err
	}
	next := &version{root: edited, grown: old.grown + e.grown, users: 1}
	if store == candidate {
		return replace(&d.candidate, next, c.account.Store())
	}
	if err := replace(&d.running, next, c.account.Store()); err != nil {
		return err
	}
	d.announceChange(c.session)
	return nil
}

func (d *Device) commit(c change) error {
	if len(c.op.Children) > 0 {
		return netconf.OperationNotSupported.Errorf("the device has no confirmed commit")
	}
	err := d.writable(c.session, running, candidate)
	if err == nil && d.candidate != nil {
		d.running.release()
		d.running = d.candidate
		d.candidate = nil
		d.announceChange(c.session)
	}
	return err
}

func (d *Device) discardChanges(c change) error {
	err := d.writable(c.session, candidate)
	if err == nil {
		d.dropCandidate()
	}
	return err
}

func (d *Device) dropCandidate() {
	d.candidate.release()
	d.candidate = nil
}

func (d *Device) lockStore(c change) error {
	store, err := datastore(c.op, "target")
	switch owner := d.locks[store]; {
	case err != nil:
		return err
	case owner != nil:
		return netconf.LockDenied.Errorf("session %d holds the lock", owner.ID).WithInfo("session-id", sessionID(owner))
	case store == candidate && d.candidate != nil:
		return netconf.LockDenied.Errorf("the candidate has changes that are not committed").WithInfo("session-id", "0")
	}
	d.locks[store] = c.session
	return nil
}

func sessionID(s *netconf.Session) string { return strconv.FormatUint(uint64(s.ID), 10) }

func (d *Device) unlockStore(c change) error {
	store, err := datastore(c.op, "target")
	if err != nil {
		return err
	}
	if d.locks[store] != c.session {
		return netconf.OperationFailed.Errorf("this session does not hold the lock")
	}
	d.unlock(store)
	return nil
}

func (d *Device) unlock(store string) {
	delete(d.locks, store)
	if store == candidate {
		d.dropCandidate()
	}
}

func (d *Device) kill(s *netconf.Session, op *tree.Node) error {
	leaf := op.Child("session-id")
	if leaf == nil {
		return missing("session-id")
	}
	id, err := strconv.ParseUint(leaf.Text(), 10, 32)
	d.mu.Lock()
	victim := d.sessions[uint32(id)]
	d.mu.Unlock()
	if err != nil || victim == nil || victim == s {
		return netconf.InvalidValue.Errorf("%.40q is not another open session", leaf.Text()).WithInfo("bad-element", "session-id")
	}
	victim.Close()
	d.release(victim)
	return nil
}
