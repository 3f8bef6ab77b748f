package operation

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// streamAt is the size in memory past which a request is passed on before it has ended.
const streamAt = 1 << 20

// A Body is that of a request that must wait for its turn. No turn may be held
// while a client is awaited, since others would wait too. So a small request is
// read whole first. A large one streams, and takes its turn just before its end,
// until which a handler changes nothing.
type Body struct {
	// Whole is set if nothing is left to come from the client.
	Whole bool
	// BeforeEnd, if not nil, is called once before the end is yielded. An error from it is yielded instead.
	BeforeEnd func() error

	ahead []ncwire.Event
	next  int // in ahead
	rest  netconf.Reader
	end   error
}

// ReadAhead reads the beginning of a request, and gives it a body that starts anew.
func ReadAhead(r *netconf.Request) (*Body, error) {
	b := &Body{rest: r.Body}
	account := budget.From(r.Context())
	ev := new(ncwire.Event)
	for size := 0; size < streamAt; size += tree.Size(ev) {
		err := b.rest.Next(ev)
		if events.AtEnd(err) {
			b.rest = netconf.Events()
			b.Whole = true
			break
		}
		if err != nil {
			return nil, err
		}
		if err := account.Charge(EventCost(ev)); err != nil {
			return nil, err
		}
		b.ahead = append(b.ahead, ev.Clone())
	}
	r.Body = b
	return b, nil
}

// EventCost returns the bytes that a copy of an event takes in a slice that grows.
func EventCost(ev *ncwire.Event) int { return 2 * tree.Size(ev) }

// Replay returns another reader of what was read ahead. Any goroutine may use it.
func (b *Body) Replay() netconf.Reader { return netconf.Events(b.ahead...) }

// Next yields the request's events.
func (b *Body) Next(ev *ncwire.Event) error {
	if b.next < len(b.ahead) {
		*ev = b.ahead[b.next]
		b.next++
		return nil
	}
	if b.end != nil {
		return b.end
	}
	b.end = b.rest.Next(ev)
	if events.AtEnd(b.end) && b.BeforeEnd != nil {
		if err := b.BeforeEnd(); err != nil {
			b.end = err
		}
	}
	return b.end
}

// HeedsLocks reports whether another session's lock can make an operation fail.
// The namespace does not count, since servers differ in what they take.
func HeedsLocks(op ncwire.Name) bool {
	switch op.Local() {
	case "edit-config", "edit-data", "copy-config", "delete-config",
		"commit", "cancel-commit", "discard-changes", "lock", "partial-lock":
		return true
	case "commit-configuration", "load-configuration", "lock-configuration", "open-configuration": // of Junos
		return true
	}
	return false
}

// ForwardInTurn passes on a request as it came, holding the turn that take gives.
func ForwardInTurn[T any](b Backend, r *netconf.Request, take func() (*Turn[T], error)) (*Outcome, error) {
	body, err := ReadAhead(r)
	if err != nil {
		return nil, err
	}
	var turn *Turn[T]
	defer func() { turn.Leave() }()
	wait := func() (err error) {
		turn, err = take()
		return err
	}
	if !body.Whole {
		body.BeforeEnd = wait
	} else if err := wait(); err != nil {
		return nil, err
	}
	return b.Forward(r, body), nil
}
