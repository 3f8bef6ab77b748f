package bind

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// Members stream for as long as they come in the order of their ranks. At the
// first that may have overtaken another, the decoder records the rest of the
// node on a tape, and replays the members by a plan. The nodes within them get
// plans of their own on the same tape, so nothing is copied twice.

// itemCost is what an item counts for against the window, besides its text:
// about what an element takes in XML.
const itemCost = 64

// A tape is items that have been read ahead.
type tape struct {
	items     []heldItem
	pos       int
	replaying bool
	used      bool  // since trim
	open      []int // the items whose Close has not been read
	meta      []Annotation
	arena     []byte
}

type heldItem struct {
	Item
	end int // the index of the last item of the member, or -1 until it is read
}

// A plan is the part of Decoder.plan that belongs to one frame.
type plan struct {
	from, step int
	resume     int // the item that follows the planned members
}

type heldMember struct {
	at   int
	rank int32
}

func (t *tape) trim(keep int) {
	if t.size() > keep || cap(t.items)*itemCost+cap(t.arena) > 4*keep {
		*t = tape{}
	}
	t.reset()
}

func (t *tape) reset() {
	*t = tape{items: t.items[:0], open: t.open[:0], meta: t.meta[:0], arena: t.arena[:0]}
}

func (t *tape) size() int { return (len(t.items)+len(t.meta))*itemCost + len(t.arena) }

func (t *tape) add(it *Item) {
	at := len(t.items)
	if it.Kind == Close {
		if last := len(t.open) - 1; last >= 0 {
			t.items[t.open[last]].end, t.open = at, t.open[:last]
		}
		t.items = append(t.items, heldItem{Item{Kind: Close}, at})
		return
	}
	t.items = append(t.items, heldItem{*it, at})
	held := &t.items[at]
	if it.Kind == Open {
		held.end = -1
		t.open = append(t.open, at)
	} else {
		t.arena, held.Value.Value = KeepValue(t.arena, it.Value.Value)
	}
	first := len(t.meta)
	for _, a := range it.Meta {
		t.arena, a.Value.Value = KeepValue(t.arena, a.Value.Value)
		t.meta = append(t.meta, a)
	}
	held.Meta = t.meta[first:]
}

// nextInOrder returns the next item to handle, given the next on the wire if
// that has been read.
func (d *Decoder) nextInOrder(it *Item) (*Item, error) {
	if d.again != nil {
		it = d.again
		d.again = nil
		return it, nil
	}
	for f := d.top; ; it = nil {
		planned := false
		if it == nil {
			var err error
			it, planned, err = d.fetch()
			if err != nil {
				return nil, err
			}
		}
		if it.Kind == Close {
			return it, nil
		}
		if !planned && it.Node.rank > f.next && !f.isLast(it) {
			if err := d.hold(it); err != nil {
				return nil, err
			}
			continue
		}
		if err := d.count(it); err != nil || planned {
			return it, err
		}
		if it.Node.rank < f.next && !f.takesLate() {
			return nil, d.tooLate(it.Node)
		}
		f.next = max(f.next, it.Node.rankAfter)
		return it, nil
	}
}

// isLast reports whether nothing that follows a member belongs before it. A
// later generic entry may stand for a key or a parameter.
func (f *frame) isLast(it *Item) bool {
	return it.Last && (it.Node.role != entryRole || f.next >= f.node.Members().rest)
}

func (f *frame) takesLate() bool { return f.node.Members().takesLate }

func (d *Decoder) tooLate(n *Node) error {
	return fault.Malformed("%s belongs before members that came more than the window of %d bytes earlier (raise Window or --window)",
		n.MemberName, d.model.Window)
}

// fetch returns the next item from the plan, the tape or the wire.
func (d *Decoder) fetch() (it *Item, planned bool, err error) {
	f, t := d.top, &d.tape
	if f.planned {
		planned = f.plan.step < len(d.plan)
		if planned {
			t.pos = d.plan[f.plan.step].at
			f.plan.step++
		} else {
			t.pos = f.plan.resume
			d.plan = d.plan[:f.plan.from]
			f.planned = false
		}
	}
	t.replaying = t.replaying && t.pos < len(t.items)
	if t.replaying {
		t.pos++
		return &t.items[t.pos-1].Item, planned, nil
	}
	return &d.item, false, d.reader.Read(&d.item)
}

// hold plans the members of the open node, from the one just fetched.
func (d *Decoder) hold(first *Item) error {
	f, t := d.top, &d.tape
	if !t.replaying {
		t.reset()
		t.add(first)
		t.pos = 1
		t.replaying = true
		t.used = true
	}
	from, at, highest, start := len(d.plan), t.pos-1, f.next, t.size()
	for {
		if at == len(t.items) {
			if err := d.record(); err != nil {
				return err
			}
		}
		it := &t.items[at].Item
		if it.Kind == Close {
			d.rankEntries(d.plan[from:])
			break
		}
		n := it.Node
		if n.rank < f.next && !f.takesLate() {
			return cmp.Or(d.count(it), d.tooLate(n))
		}
		if n.rank >= highest && f.isLast(it) {
			break
		}
		for t.items[at].end < 0 && t.size()-start <= d.model.Window {
			if err := d.record(); err != nil {
				return err
			}
		}
		if t.items[at].end < 0 || n.rank >= highest && t.size()-start > d.model.Window {
			if n.rank < highest && !f.takesLate() {
				return d.tooLate(n)
			}
			highest = max(highest, n.rank)
			break
		}
		d.plan = append(d.plan, heldMember{at, n.rank})
		at = t.items[at].end + 1
		highest = max(highest, n.rank)
	}
	slices.SortStableFunc(d.plan[from:], func(a, b heldMember) int { return cmp.Compare(a.rank, b.rank) })
	f.planned = true
	f.plan = plan{from, from, at}
	f.next = highest
	return nil
}

// record reads one more item on to the tape.
func (d *Decoder) record() error {
	if memory := d.model.Limits.Memory; d.tape.size() > memory/2 { // an item takes up to twice its cost
		return fault.Limit(ncwire.LimitMemory, memory)
	}
	if err := d.meter.Cover(2 * d.tape.size()); err != nil {
		return err
	}
	err := d.reader.Read(&d.item)
	if err == nil {
		d.tape.add(&d.item)
	}
	return err
}

// rankEntries gives each generic element the rank of the key or parameter that
// it stands for, unless the content is mixed.
func (d *Decoder) rankEntries(members []heldMember) {
	table := d.top.node.Members()
	if table.rest == 0 {
		return
	}
	for _, m := range members {
		if m.rank == lastRank && len(d.entryName(m.at)) == 0 {
			return
		}
	}
	// What has gone generic follows the typed entries of its list.
	slices.SortStableFunc(members, func(a, b heldMember) int { return cmp.Compare(a.rank, b.rank) })
	for i, m := range members {
		if m.rank != lastRank {
			continue
		}
		if n := table.byMember[string(d.entryName(m.at))]; n != nil && n.rank < table.rest {
			members[i].rank = n.rank
		}
	}
}

// entryName returns the name in a generic entry on the tape, if it has one.
func (d *Decoder) entryName(at int) []byte {
	items := d.tape.items
	for i := at + 1; i < items[at].end; i = items[i].end + 1 {
		if items[i].Node.role == nameRole {
			return items[i].Value.Value.Bytes()
		}
	}
	return nil
}
