package i2rs

// A write that got no answer may have been carried out, may yet be, or may never
// be. Recording it could take another client's data, and delete that at expiry;
// forgetting it would leave data that never expires. So it is kept as a doubt,
// which guards the data like an owner, until reading the datastore settles it.

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A doubt is a write whose outcome is unknown.
type doubt struct {
	change  *change
	before  existing // guarded by Agent.owning
	writer  *client
	session *netconf.Session // in which it was sent, or nil if that was the agent's own
	// lapses is when the write is taken to be over, whatever became of it.
	lapses time.Time
	size   int64
	// overtaken counts the writes to its data that were recorded since, and is guarded by Agent.owning.
	overtaken int
}

// addDoubt keeps a write as a doubt. The caller holds a.owning.
func (a *Agent) addDoubt(c *change, before existing, writer *client, s *netconf.Session) *doubt {
	d := &doubt{change: c, before: before, writer: writer, session: s, lapses: time.Now().Add(a.options.HoldTime)}
	d.size = c.size() + sizeOf(c.element)
	a.doubts = append(a.doubts, d)
	a.reserved += d.size
	return d
}

// dropDoubts ends some doubts. The caller holds a.owning.
func (a *Agent) dropDoubts(ended func(*doubt) bool) {
	for _, d := range a.doubts {
		if ended(d) {
			a.reserved -= d.size
		}
	}
	a.doubts = slices.DeleteFunc(a.doubts, ended)
	_ = a.balance() // the next write finds out if there is too little room
}

// overtakeDoubts spoils any reading under way of the doubts that a change overlaps. The caller holds a.owning.
func (a *Agent) overtakeDoubts(c *change) {
	for _, d := range a.doubts {
		if a.owned.overlap([]*change{c}, []*change{d.change}) {
			d.overtaken++
		}
	}
}

// size returns the bytes of a change and those inside it, without their elements.
func (c *change) size() int64 {
	size := int64(changeCost + existingCost + len(c.key))
	for _, child := range c.children {
		size += child.size()
	}
	return size
}

// sizeOf estimates the bytes of a tree.
func sizeOf(n *tree.Node) int64 {
	size := int64(tree.NodeCost + tree.AttrsCost(n.Attrs) + len(n.Value.Bytes()))
	for _, child := range n.Children {
		size += sizeOf(child)
	}
	return size
}

// inquire tries to settle a new doubt, and then leaves the turn of its write.
// That may take another timeout, so the client has its answer meanwhile.
func (a *Agent) inquire(v view, d *doubt, held *turn) {
	s := v.backend.Session
	account := v.account.Sibling()
	done := make(chan struct{})
	a.inquiries.Set(s, done)
	go func() {
		defer close(done)
		defer held.Leave()
		defer account.Close()
		if err := a.settle(a.view(budget.With(s.Context(), account), s), d, true); err != nil {
			a.options.Logger.Warn("i2rs: the outcome of a write is still unknown", "identifier", d.writer.name, "error", err)
		}
	}()
}

// awaitInquiry keeps the promise that a handler gets a session's requests one at a time.
func (a *Agent) awaitInquiry(s *netconf.Session) {
	if done := a.inquiries.Get(s); done != nil {
		<-done
	}
}

// doubtsAbout returns the doubts that overlap some changes.
func (a *Agent) doubtsAbout(changes []*change) []*doubt {
	a.owning.Lock()
	defer a.owning.Unlock()
	return slices.DeleteFunc(slices.Clone(a.doubts), func(d *doubt) bool {
		return !a.owned.overlap(changes, []*change{d.change})
	})
}

// settleDoubts tries to settle those that overlap some changes. The doubts of
// expiring, which may be nil, are settled for good.
func (a *Agent) settleDoubts(v view, changes []*change, expiring *client) error {
	for _, d := range a.doubtsAbout(changes) {
		// A server answers a session's requests in order (RFC 6241, section 4.5).
		isOver := d.session == v.backend.Session || d.writer == expiring || time.Now().After(d.lapses)
		if err := a.settle(v, d, isOver); err != nil {
			return err
		}
	}
	return nil
}

// settle reads what a doubted write would have changed, and records what shows.
// The doubt ends if that is all of it, or if the write is over.
func (a *Agent) settle(v view, d *doubt, isOver bool) error {
	a.owning.Lock()
	overtaken := d.overtaken
	a.owning.Unlock()
	stored, err := v.readAffected(d.change)
	unreadable := errors.Is(err, ncwire.ErrLimit) || (err != nil && !isPassing(err))
	givesUp := isOver && unreadable
	if err != nil && !givesUp {
		return err
	}

	a.owning.Lock()
	defer a.owning.Unlock()
	a.mu.Lock()
	defer a.mu.Unlock()
	if !slices.Contains(a.doubts, d) {
		return nil // another turn has settled it meanwhile
	}
	if d.overtaken != overtaken {
		return errors.New("the data changed while it was being read")
	}
	e := evidence{reader: v.reader, writer: d.writer, indexes: map[*change]map[instance]*change{}}
	if unreadable {
		// The server will never tell. The writer gets what is nobody else's, so that it expires.
		stored = d.change
	} else {
		e.shown(&a.owned, d.change, stored)
		e.isWhole = !e.contradicts
	}
	if part := e.shown(&a.owned, d.change, stored); part != nil {
		a.owned.record(part, d.before, d.writer)
	}
	if e.isWhole || isOver {
		a.dropDoubts(func(other *doubt) bool { return other == d })
	}
	return nil
}

// readAffected returns the part of the running datastore that a change to its root concerns.
func (v view) readAffected(c *change) (*change, error) {
	if c.effect == writes {
		return v.datastore(operation.Running, nil)
	}
	selections, err := v.affected(c)
	if err != nil {
		return nil, err
	}
	return v.datastore(operation.Running, operation.Filter(selections...))
}

// affected returns the content of a subtree filter for what a change concerns inside its node.
func (r reader) affected(c *change) (selections []*tree.Node, err error) {
	named := map[*schema.Node]bool{}
	for _, next := range c.children {
		if !next.isInterior() {
			// By name, since the server would take several values as conditions that must all hold.
			if !named[next.node] {
				named[next.node] = true
				selections = append(selections, tree.New(next.node.Name))
			}
			continue
		}
		var inner []*tree.Node
		// A presence container shows only if something in it is selected.
		needsAll := next.effect == writes || next.node.Presence
		if !needsAll {
			inner, err = r.affected(next)
		}
		if err == nil {
			selections, err = r.appendSelection(selections, next, inner)
		}
		if err != nil {
			return nil, err
		}
	}
	return selections, nil
}

// An evidence compares a doubted write with the datastore.
type evidence struct {
	reader
	writer *client
	// contradicts is set once some part of the write does not show.
	contradicts bool
	// isWhole is set if all of it shows. Otherwise a value of another client's
	// that looks like the write's is taken to have been so before.
	isWhole bool
	indexes map[*change]map[instance]*change // of the children of stored nodes
}

// shown returns the part of a change to h that shows in the stored node, or nil.
// h and stored may be nil.
func (e *evidence) shown(h *holding, c, stored *change) *change {
	switch {
	case c.effect == removes && stored == nil:
		return c
	case c.effect == removes:
		e.contradicts = true
		return nil
	case c.effect == passes && !c.isInterior():
		return nil
	case stored == nil && c.effect != passes && isOwnable(c.node):
		e.contradicts = true
		return nil
	}
	part := &change{instance: c.instance, element: c.element, effect: c.effect}
	if c.effect == writes {
		isExact := e.difference(cmp.Or(stored, &change{instance: c.instance}), c) == nil
		if isExact && e.mayTake(h) {
			return c
		}
		e.contradicts = e.contradicts || !isExact
		part.effect = passes
	}
	for _, next := range c.children {
		if inner := e.shown(h.child(next.instance), next, e.storedChild(stored, next.instance)); inner != nil {
			part.children = append(part.children, inner)
		}
	}
	if part.effect == passes && len(part.children) == 0 {
		return nil
	}
	return part
}

// mayTake reports whether the writer gets h, which may be nil, from those who own data in it.
func (e *evidence) mayTake(h *holding) bool {
	keeps := func(owner *client) bool {
		yields := e.isWhole && e.writer.prevails(owner)
		return owner != e.writer && !yields
	}
	return h == nil || h.find(keeps) == nil
}

func (e *evidence) storedChild(stored *change, id instance) *change {
	if stored == nil {
		return nil
	}
	if e.indexes[stored] == nil {
		e.indexes[stored] = byInstance(stored.children)
	}
	return e.indexes[stored][id]
}
