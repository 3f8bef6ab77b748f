package i2rs

// While nothing is owned, the change of a client without an identifier needs no
// check, and a large one streams through. The agent's lock is never held while
// that client is awaited, since every other writer would wait too.

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// streamAt is the size in memory past which a request is passed on before it has ended.
const streamAt = 1 << 20

// passUnchecked passes on a request that needs no check. For any other it
// returns no outcome, and r can still be read from its start.
func (a *Agent) passUnchecked(r *netconf.Request) (*operation.Outcome, error) {
	if a.writer(r.Session) != nil {
		return nil, nil
	}
	body := &gate{agent: a, rest: r.Body}
	whole, err := body.readAhead()
	if err != nil {
		return nil, err
	}
	r.Body = body
	// A handler has no reason to read a <commit> to its end.
	if !whole && r.Operation.Local() == "commit" || !body.lock() {
		return nil, nil
	}
	defer body.unlock()
	if body.guards = !whole; body.guards {
		body.unlock()
	}
	return operation.Backend{Handler: a.next, Session: r.Session}.Forward(r, body), nil
}

// A gate is the body of a request. If it guards, it withholds its end, before
// which a handler changes nothing, until it has locked the agent with nothing owned.
type gate struct {
	agent          *Agent
	ahead          []ncwire.Event
	rest           netconf.Reader
	guards, locked bool
}

func (g *gate) readAhead() (whole bool, err error) {
	for ev, size := new(ncwire.Event), 0; size < streamAt; size += tree.Size(ev) {
		if err := g.rest.Next(ev); atEnd(err) {
			g.rest = netconf.Events()
			return true, nil
		} else if err != nil {
			return false, err
		}
		g.ahead = append(g.ahead, ev.Clone())
	}
	return false, nil
}

func (g *gate) Next(ev *ncwire.Event) error {
	if len(g.ahead) > 0 {
		*ev, g.ahead = g.ahead[0], g.ahead[1:]
		return nil
	}
	err := g.rest.Next(ev)
	if atEnd(err) && g.guards && !g.lock() {
		return netconf.InUse.Errorf("an I2RS client came to own data while this request was arriving: send it again")
	}
	return err
}

// lock reports whether nothing is owned, and if so keeps it that way until unlock.
func (g *gate) lock() bool {
	if !g.locked {
		g.agent.writing.RLock()
		if g.locked = true; !g.agent.owned.isEmpty() {
			g.unlock()
		}
	}
	return g.locked
}

func (g *gate) unlock() {
	if g.locked {
		g.locked = false
		g.agent.writing.RUnlock()
	}
}

func atEnd(err error) bool { return err == io.EOF } //nolint:errorlint // only the bare value ends a stream
