package bind

// The members of a map may come in any order, but XML wants a list's keys first
// and an operation's parameters in schema order (RFC 7950, sections 7.8.5 and
// 7.14.4). Each member has a rank, and the decoder gives them in that order.
//
// In a list keyed by "a b", a has rank 0, b has 1, all other members share 2, and
// the generic list has the highest (see Model.rank). A frame's nextRank moves past
// a rank that one member owns, and stays on one that is shared or a list's.
//
// Members stream for as long as they come by rank. At the first that may have
// overtaken another, the decoder records the rest of the node on the tape, or as
// much as the window allows, and replays those members by a plan. The nodes within
// them get plans of their own on the same tape, so nothing is copied twice.
//
// The recording goes on after a late key has come, to the node's Close or to a
// member that is in order and [Item.Last]. All that it has read is replayed on the
// slow path, and then the fast path resumes.
//
// If the window fills first, the decoder gives what it has, as if the missing
// member were absent. Should that come after all it is an error, except in the few
// nodes of the envelope that have Members.takesLate.

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// An order says how a frame gets its next member. It starts asReceived. makePlan
// makes it byPlan, and fetch changes it back when the plan is used up.
type order uint8

const (
	asReceived order = iota // the next item on the tape, or else from the reader
	byPlan                  // the member on the tape that the plan names
)

// A plan is the part of Decoder.planned that belongs to one frame. It runs to the
// end, since any frame within has finished its own by the time that it is used.
type plan struct {
	from, next int // in Decoder.planned
	resume     int // on the tape: the item that follows the planned members
}

type plannedMember struct {
	at   int // on the tape
	rank int32
}

func sortByRank(members []plannedMember) {
	slices.SortStableFunc(members, func(a, b plannedMember) int { return cmp.Compare(a.rank, b.rank) })
}

// nextInOrder returns the next item to handle, and counts it as seen. it is the
// next on the wire if that has been read, or else nil.
func (d *Decoder) nextInOrder(it *Item) (*Item, error) {
	f := d.top
	for {
		if it == nil {
			var err error
			it, err = d.fetch()
			if err != nil {
				return nil, err
			}
		}
		switch {
		case it.Kind == Close:
			return it, nil
		case f.order == byPlan:
			return it, f.count(it) // makePlan has checked its rank
		case it.Node.rank > f.nextRank && !f.isLast(it):
			// What belongs before it may yet come.
			if err := d.makePlan(it); err != nil {
				return nil, err
			}
			it = nil
			continue
		}

		if err := f.count(it); err != nil {
			return nil, err
		}
		if f.isTooLate(it.Node, f.nextRank) {
			return nil, d.tooLate(it.Node)
		}
		f.nextRank = max(f.nextRank, it.Node.rankAfter)
		return it, nil
	}
}

// count records a member, and refuses one that has come before.
func (f *frame) count(it *Item) error {
	n := it.Node
	if n.Repeated || it.Implied {
		return nil
	}
	word := &f.seen
	if i := n.Position / 64; i > 0 {
		for len(f.seenWide) < i {
			f.seenWide = append(f.seenWide, 0)
		}
		word = &f.seenWide[i-1]
	}
	bit := uint64(1) << (n.Position % 64)
	if *word&bit != 0 {
		return fault.Malformed("the member %s comes twice", n.MemberName)
	}
	*word |= bit
	return nil
}

// isLast reports whether nothing that follows a member belongs before it. After a
// generic entry another may follow that stands for a missing key or parameter.
func (f *frame) isLast(it *Item) bool {
	return it.Last && (it.Node.role != entryRole || f.nextRank >= f.node.Members().restRank)
}

// MayOvertake reports whether another member belongs before n, which has a rank of
// its own. Only then is it worth a reader's while to search for [Item.Last].
func (n *Node) MayOvertake() bool { return n.rank > 0 && n.rankAfter > n.rank }

// Follows reports whether n is sure to belong after another member of its table. A
// generic entry is not, since it may stand for any of them.
func (n *Node) Follows(other *Node) bool { return n.rank > other.rank && n.rank != genericRank }

// isTooLate reports whether a member is an error once those up to a rank are given.
func (f *frame) isTooLate(n *Node, given int32) bool {
	return n.rank < given && !f.node.Members().takesLate
}

func (d *Decoder) tooLate(n *Node) error {
	return fault.Malformed("%s belongs before members that came more than the window of %d bytes earlier (raise Window or --window)",
		n.MemberName, d.model.Window)
}

// fetch returns the next item from the plan, the tape or the reader.
func (d *Decoder) fetch() (*Item, error) {
	f := d.top
	t := &d.tape
	if f.order == byPlan {
		if f.plan.next < len(d.planned) {
			t.pos = d.planned[f.plan.next].at
			f.plan.next++
		} else {
			t.pos = f.plan.resume
			d.planned = d.planned[:f.plan.from]
			f.order = asReceived
		}
	}
	if !t.hasUnread() {
		return &d.item, d.reader.Read(&d.item)
	}
	it := &t.items[t.pos].Item
	t.pos++
	return it, nil
}

// makePlan plans the members of the open node, from the one just fetched. It
// stops at the node's Close, at a member that nothing later belongs before, or
// when the window is full. The item at which it stops is left to stream.
func (d *Decoder) makePlan(first *Item) error {
	f := d.top
	t := &d.tape
	if isFromReader := first == &d.item; isFromReader {
		// The reader is asked only once all on the tape has been replayed.
		t.reset()
		t.add(first)
		t.pos = 1
	}
	from := len(d.planned)
	windowStart := t.size()
	highest := f.nextRank // of the ranks so far

	at := t.pos - 1
	for {
		if at == len(t.items) {
			if err := d.record(); err != nil {
				return err
			}
		}
		it := &t.items[at].Item
		if it.Kind == Close {
			d.rankEntries(d.planned[from:])
			break
		}
		n := it.Node
		if f.isTooLate(n, f.nextRank) {
			// A member that comes twice is late too, and that is the better thing to say.
			if err := f.count(it); err != nil {
				return err
			}
			return d.tooLate(n)
		}
		inOrder := n.rank >= highest
		if inOrder && f.isLast(it) {
			break
		}

		if err := d.recordMember(at, windowStart); err != nil {
			return err
		}
		isWhole := t.items[at].end != unclosed
		isFull := t.size()-windowStart > d.model.Window
		if !isWhole || (isFull && inOrder) {
			// The window is used up, so this member streams after all that are planned.
			// One that is whole but out of order is still planned, since that saves it.
			if f.isTooLate(n, highest) {
				return d.tooLate(n)
			}
			highest = max(highest, n.rank)
			break
		}
		d.planned = append(d.planned, plannedMember{at: at, rank: n.rank})
		highest = max(highest, n.rank)
		at = t.items[at].end + 1
	}

	sortByRank(d.planned[from:])
	f.order = byPlan
	f.plan = plan{from: from, next: from, resume: at}
	f.nextRank = highest
	return nil
}

// recordMember records until the member at an index is whole, or the tape has
// grown by a window since it had the size windowStart.
func (d *Decoder) recordMember(at, windowStart int) error {
	t := &d.tape
	for t.items[at].end == unclosed && t.size()-windowStart <= d.model.Window {
		if err := d.record(); err != nil {
			return err
		}
	}
	return nil
}

// record reads one more item on to the tape.
func (d *Decoder) record() error {
	const bytesPerCost = 2 // the most memory that a unit of the tape's size takes
	size := d.tape.size()
	if memory := d.model.Limits.Memory; size > memory/bytesPerCost {
		return fault.Limit(ncwire.LimitMemory, memory)
	}
	if err := d.meter.Cover(bytesPerCost * size); err != nil {
		return err
	}
	if err := d.reader.Read(&d.item); err != nil {
		return err
	}
	d.tape.add(&d.item)
	return nil
}

// rankEntries gives each generic element the rank of the key or parameter that
// it stands for, because its value did not fit the type.
func (d *Decoder) rankEntries(members []plannedMember) {
	table := d.top.node.Members()
	if table.restRank == 0 {
		return // no member needs an order
	}
	for _, m := range members {
		if m.rank == genericRank && len(d.tape.entryName(m.at)) == 0 {
			return // the content is mixed, and must keep its order
		}
	}
	// Sorting first lets what has gone generic follow the typed entries of its list.
	sortByRank(members)
	for i, m := range members {
		if m.rank != genericRank {
			continue
		}
		n := table.byMember[string(d.tape.entryName(m.at))]
		if n != nil && n.rank < table.restRank {
			members[i].rank = n.rank
		}
	}
}
