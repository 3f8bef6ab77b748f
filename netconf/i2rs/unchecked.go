package i2rs

// While nothing is owned, the change of a client without an identifier needs no
// check, and a large one streams through.

import (
	"context"
	"sync"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/operation"
)

// passUnchecked passes on a request that needs no check. For any other it
// returns no outcome, and r can still be read from its start.
func (a *Agent) passUnchecked(r *netconf.Request) (*operation.Outcome, error) {
	if a.writer(r.Session) != nil || !a.ownsNothing() {
		return nil, nil
	}
	body, err := operation.ReadAhead(r)
	if err != nil {
		return nil, err
	}
	own := scope{unchecked: true, changes: covering(everything)}
	var held *turn
	defer func() { held.Leave() }()
	switch {
	case body.Whole:
		// Most requests meet no other, so they are not parsed unless one asks.
		own.changes = sync.OnceValue(func() []*change { return a.changesOf(r.Session, body.Replay()) })
		held, err = a.takeTurn(r.Context(), own)
		if err != nil || !a.ownsNothing() {
			return nil, err
		}
	case r.Operation.Local() == "commit":
		// A handler has no reason to read a <commit> to its end.
		return nil, nil
	default:
		body.BeforeEnd = func() (err error) {
			held, err = a.takeTurn(r.Context(), own)
			if err == nil && !a.ownsNothing() {
				return netconf.InUse.Errorf("an I2RS client came to own data while this request was arriving: send it again")
			}
			return err
		}
	}
	return a.backend(r.Session).Forward(r, body), nil
}

func (a *Agent) ownsNothing() bool {
	a.owning.Lock()
	defer a.owning.Unlock()
	return a.owned.isEmpty() && len(a.doubts) == 0
}

// changesOf returns changes that cover what an unchecked request does.
func (a *Agent) changesOf(s *netconf.Session, body netconf.Reader) []*change {
	all := []*change{everything}
	r, err := netconf.NewRequest(context.Background(), s, body)
	if err != nil || a.models() == nil {
		return all
	}
	w, err := a.newWrite(r, nil)
	if err != nil || w.change == nil {
		return all
	}
	return []*change{w.change}
}

// passBetweenLocks passes on a request that changes nothing that is owned, but
// that a lock of the agent's own would fail.
func (a *Agent) passBetweenLocks(w netconf.ReplyWriter, r *netconf.Request) error {
	outcome, err := operation.ForwardInTurn(a.backend(r.Session), r, func() (*turn, error) {
		return a.takeTurn(r.Context(), scope{})
	})
	if err != nil {
		return err
	}
	return outcome.Send(w)
}
