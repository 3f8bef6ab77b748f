package i2rs

import (
	"context"
	"errors"
	"math"
	"net"
	"time"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

const (
	// retryTime is how soon a removal is tried again if the datastore was locked or out of reach.
	retryTime = 5 * time.Second

	capabilityWritableRunning = "urn:ietf:params:netconf:capability:writable-running:1.0"
	capabilityCandidate       = "urn:ietf:params:netconf:capability:candidate:1.0"
)

// expire removes a client and its data, unless its timer was stopped since it
// had that count of holds. The identifier stays until the data has gone.
func (a *Agent) expire(c *client, holds int) {
	select {
	case a.expiring <- struct{}{}:
		defer func() { <-a.expiring }()
	case <-a.ctx.Done():
		return
	}
	changes := a.stake(c)
	a.mu.Lock()
	own := scope{changes: covering(changes...), locks: c.needsCandidate && len(changes) > 0}
	a.mu.Unlock()
	held, err := a.takeTurn(a.ctx, own)
	if err != nil {
		return
	}
	defer held.Leave()
	if !a.beginRemoval(c, holds) {
		return
	}
	if len(changes) > 0 {
		err = a.inSession(c.user, func(ctx context.Context, b operation.Backend) error {
			return a.removeAll(a.view(ctx, b.Session), c, changes)
		})
	}
	a.endRemoval(c, err)
}

// stake returns changes that cover all that a client owns or may own. While the
// client has no session, only the expiry of another can add to that.
func (a *Agent) stake(c *client) (changes []*change) {
	a.owning.Lock()
	defer a.owning.Unlock()
	if data := a.owned.outermost(c); len(data) > 0 {
		changes = append(changes, a.removalChange(data))
	}
	for _, d := range a.doubts {
		if d.writer == c {
			changes = append(changes, d.change)
		}
	}
	return changes
}

// removalChange returns the change that takes some holdings away.
func (a *Agent) removalChange(data []*holding) *change {
	config := &tree.Node{Children: removal(data, operation.Remove)}
	// The elements come from changes that were read, and there is no account to run out.
	c, _ := reader{models: a.models()}.read(config, operation.None)
	return c
}

// beginRemoval reports whether a client's hold time is still up, and if so makes claims to it wait.
func (a *Agent) beginRemoval(c *client, holds int) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if c.holds != holds || a.ctx.Err() != nil {
		return false
	}
	c.removed = make(chan struct{})
	return true
}

// endRemoval drops a client, or after an error arranges another try.
func (a *Agent) endRemoval(c *client, err error) {
	a.owning.Lock()
	defer a.owning.Unlock()
	a.mu.Lock()
	defer a.mu.Unlock()
	close(c.removed)
	c.removed = nil
	if err != nil {
		a.options.Logger.Warn("i2rs: the data of an expired client cannot be removed yet", "identifier", c.name, "error", err)
		a.hold(c, retryTime)
		return
	}
	a.owned.forget(c)
	a.dropDoubts(func(d *doubt) bool { return d.writer == c })
	delete(a.clients, c.name)
	if a.byUser[c.user] == c {
		delete(a.byUser, c.user)
	}
}

// removeAll deletes a client's data, which the changes cover. What the server
// will not let go of is left. It fails if another try may do better.
func (a *Agent) removeAll(v view, c *client, changes []*change) error {
	// A doubted write may have given data to this client, or have taken some from it.
	if err := a.settleDoubts(v, changes, c); err != nil {
		return err
	}
	a.owning.Lock()
	data := a.owned.belongings(c)
	a.owning.Unlock()
	if len(data) == 0 {
		return nil
	}
	err := editRunning(v, data, operation.Remove)
	inParts := err != nil && !isPassing(err)
	if inParts {
		err = a.deleteInParts(v, c, data)
	}
	if mayBeGone := inParts || errors.Is(err, netconf.ErrOutcomeUnknown); err != nil && mayBeGone {
		// Whoever writes there before the next try must not lose that to it.
		a.owning.Lock()
		defer a.owning.Unlock()
		a.addDoubt(a.removalChange(data), nil, c, nil)
	}
	return err
}

// deleteInParts halves the data until the server takes the edit, or one piece is left.
func (a *Agent) deleteInParts(v view, c *client, data []*holding) error {
	err := editRunning(v, data, operation.Delete)
	switch {
	case err == nil || isPassing(err):
		return err
	case len(data) > 1:
		half := len(data) / 2
		if err := a.deleteInParts(v, c, data[:half]); err != nil {
			return err
		}
		return a.deleteInParts(v, c, data[half:])
	case !errors.Is(err, netconf.DataMissing):
		a.options.Logger.Warn("i2rs: data of an expired client stays, with no owner", "identifier", c.name, "path", data[0].path(), "error", err)
	}
	return nil
}

// isPassing reports whether an error is about the moment and not about the edit.
func isPassing(err error) bool {
	tag, ok := errors.AsType[netconf.ErrorTag](err)
	if !ok || errors.Is(err, netconf.ErrOutcomeUnknown) {
		return true
	}
	return tag == netconf.InUse || tag == netconf.LockDenied || tag == netconf.ResourceDenied
}

// needsCandidate reports whether a session's server can be changed in no other way.
func needsCandidate(s *netconf.Session) bool {
	return !s.Capabilities.Has(capabilityWritableRunning) && s.Capabilities.Has(capabilityCandidate)
}

// editRunning applies an operation to each of the holdings.
func editRunning(v view, data []*holding, op string) error {
	edit := func(store string) error {
		return v.backend.Call(v.ctx, "edit-config", operation.NewEdit(store, removal(data, op)...).Children...)
	}
	if !needsCandidate(v.backend.Session) {
		return edit(operation.Running)
	}
	// The end of the session frees a lock whose outcome is unknown, and one that cannot be unlocked.
	target := operation.Datastore("target", operation.Candidate)
	if err := v.backend.Call(v.ctx, "lock", target); err != nil {
		return err
	}
	defer v.backend.Call(v.ctx, "unlock", target) //nolint:errcheck // see above
	if err := edit(operation.Candidate); err != nil {
		return err
	}
	return v.backend.Call(v.ctx, "commit")
}

// inSession calls f in a new session of a user on the handler behind the agent.
func (a *Agent) inSession(user string, f func(context.Context, operation.Backend) error) error {
	own := &ownSession{next: a.next, work: f}
	near, far := net.Pipe()
	ended := make(chan error, 1)
	go func() { ended <- (&netconf.Server{Handler: own}).ServeConn(far, user) }()
	// The work may be many requests, and the handler times each itself.
	c, err := netconf.NewClient(a.ctx, near, &netconf.ClientConfig{Timeout: -1})
	if err == nil {
		err = c.Call(a.ctx, netconf.XML("<get/>"), nil)
		_ = c.Close()
	}
	if failure := <-ended; err != nil {
		return errors.Join(failure, err)
	}
	return own.err
}

// An ownSession does the agent's work in answer to any request.
type ownSession struct {
	next netconf.Handler
	work func(context.Context, operation.Backend) error
	err  error
}

func (o *ownSession) OpenSession(s *netconf.Session) error {
	s.ID = math.MaxUint32 // the clients' server counts up from 1
	return o.next.OpenSession(s)
}

func (o *ownSession) ServeRPC(_ netconf.ReplyWriter, r *netconf.Request) error {
	o.err = o.work(r.Context(), operation.Backend{Handler: o.next, Session: r.Session})
	return nil
}
