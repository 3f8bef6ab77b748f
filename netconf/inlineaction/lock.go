package inlineaction

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/operation"
)

// An access is how a request uses the datastores.
type access bool

const (
	shared    access = false
	exclusive access = true // an edit with actions, which reads, changes and may lock
)

type turn = operation.Turn[access]

// takeTurn makes this server's sessions wait for one another, where a lock that
// none of them asked for would have them refused.
func (h *handler) takeTurn(r *netconf.Request, own access) (*turn, error) {
	if h.stranded.Get(r.Session) != nil {
		return nil, netconf.OperationFailed.Errorf("the session is ending, since a datastore could not be unlocked")
	}
	return h.turns.Take(r.Context(), own, func(other access) bool { return own == exclusive || other == exclusive })
}

// underLock calls f in an exclusive turn, and with the datastore locked unless it is the candidate.
func (h *handler) underLock(r *netconf.Request, store string, f func() error) error {
	held, err := h.takeTurn(r, exclusive)
	if err != nil {
		return err
	}
	defer func() {
		if h.stranded.Get(r.Session) == nil {
			held.Leave()
		}
	}()
	if store == operation.Candidate {
		return f()
	}

	// Giving up on <lock> or <unlock> would not stop the server from carrying it out.
	call := func(local string) error {
		return h.backend(r.Session).Call(context.WithoutCancel(r.Context()), local, operation.Datastore("target", store))
	}
	// Where a lock that the client does not know of may be left, only the end of
	// its session frees it. The turn lasts until then, so that no other is refused.
	endSession := func(doing string, cause error) {
		h.stranded.Set(r.Session, held)
		r.Session.Shutdown(fmt.Errorf("inlineaction: %s: %w", doing, cause))
	}

	err = call("lock")
	if errors.Is(err, netconf.ErrOutcomeUnknown) {
		if h.askedToLock.Get(r.Session) {
			// An <unlock> might free the client's own lock without its knowing.
			endSession("locking", err)
		} else if err := call("unlock"); err != nil && !isVerdict(err) {
			endSession("unlocking", err)
		}
		return operation.Unchanged(err, "locking the "+store+" datastore")
	}
	if err != nil {
		if err := refusal(err, r.Session, store); err != nil {
			return err
		}
		return f()
	}
	defer func() {
		if err := call("unlock"); err != nil {
			endSession("unlocking", err)
		}
	}()
	return f()
}

// isVerdict reports whether an error is the server's answer.
func isVerdict(err error) bool {
	return errors.As(err, new(netconf.ErrorTag)) && !errors.Is(err, netconf.ErrOutcomeUnknown)
}

// refusal returns the client's error for a <lock> that failed, or nil if its session has the lock already.
func refusal(err error, s *netconf.Session, store string) error {
	denied, ok := errors.AsType[*netconf.Error](err)
	if !ok || denied.Tag != netconf.LockDenied {
		return err
	}
	holder := denied.InfoText("session-id")
	if holder == strconv.FormatUint(uint64(s.ID), 10) {
		return nil
	}
	return netconf.InUse.Errorf("session %s has locked the %s datastore", holder, store).WithInfo("session-id", holder)
}
