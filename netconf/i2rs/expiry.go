package i2rs

import (
	"context"
	"errors"
	"math"
	"net"
	"time"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/operation"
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
	a.writing.Lock()
	defer a.writing.Unlock()
	a.mu.Lock()
	stopped := c.holds != holds
	a.mu.Unlock()
	if stopped || a.ctx.Err() != nil {
		return
	}
	var err error
	if data := a.owned.belongings(c); len(data) > 0 {
		err = a.inSession(c.user, func(ctx context.Context, b operation.Backend) error { return a.remove(ctx, b, data) })
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if err != nil {
		a.options.Logger.Warn("i2rs: the data of an expired client cannot be removed yet", "identifier", c.name, "error", err)
		a.hold(c, retryTime)
		return
	}
	a.owned.forget(c)
	if delete(a.clients, c.name); a.byUser[c.user] == c {
		delete(a.byUser, c.user)
	}
}

// remove deletes data in one edit, or failing that piece by piece. What the
// server will not let go of is left. It fails if another try may do better.
func (a *Agent) remove(ctx context.Context, b operation.Backend, data []*holding) error {
	err := editRunning(ctx, b, data, operation.Remove)
	if err == nil || isPassing(err) {
		return err
	}
	for _, h := range data {
		switch err := editRunning(ctx, b, []*holding{h}, operation.Delete); {
		case err == nil, errors.Is(err, netconf.DataMissing):
		case isPassing(err):
			return err
		default:
			a.options.Logger.Warn("i2rs: data of an expired client stays, with no owner", "identifier", h.owner.name, "path", h.path(), "error", err)
		}
	}
	return nil
}

// isPassing reports whether an error is about the moment and not about the edit.
func isPassing(err error) bool {
	tag, ok := errors.AsType[netconf.ErrorTag](err)
	return !ok || tag == netconf.InUse || tag == netconf.LockDenied || tag == netconf.ResourceDenied
}

// editRunning goes through the candidate if the server has no other way.
func editRunning(ctx context.Context, b operation.Backend, data []*holding, op string) error {
	caps, store := b.Session.Capabilities, operation.Running
	if !caps.Has(capabilityWritableRunning) && caps.Has(capabilityCandidate) {
		store = operation.Candidate
		if _, err := b.Call(ctx, "lock", operation.Datastore("target", store)); err != nil {
			return err
		}
		defer b.Call(ctx, "unlock", operation.Datastore("target", store)) //nolint:errcheck // the session's end unlocks too
	}
	_, err := b.Call(ctx, "edit-config", operation.NewEdit(store, removal(data, op)...).Children...)
	if err == nil && store == operation.Candidate {
		_, err = b.Call(ctx, "commit")
	}
	return err
}

// inSession calls f in a new session of a user on the handler behind the agent.
func (a *Agent) inSession(user string, f func(context.Context, operation.Backend) error) error {
	own := &ownSession{next: a.next, work: f}
	near, far := net.Pipe()
	ended := make(chan error, 1)
	go func() { ended <- (&netconf.Server{Handler: own}).ServeConn(far, user) }()
	c, err := netconf.NewClient(a.ctx, near, nil)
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
