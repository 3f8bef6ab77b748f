package bind

// The decoder's fast path. It finds no fault itself: it declines, having changed
// nothing, and the slow path looks at the same item. It need not check
// Limits.Depth, since at that depth the mode keeps it from running.

import "github.com/ncwire/ncwire"

// Next implements [ncwire.Decoder].
func (d *Decoder) Next(ev *ncwire.Event) error {
	if d.mode != streaming {
		return d.nextSlow(ev, nil)
	}
	it := &d.item
	if err := d.reader.Read(it); err != nil {
		return d.stop(err)
	}
	if it.Kind == Close {
		if !d.Leave(ev) {
			return d.nextSlow(ev, it) // the node has had no Start, so it has no End
		}
		return nil
	}
	if len(it.Meta) > 0 {
		return d.nextSlow(ev, it) // annotations must become attributes
	}
	if !d.Take(ev, it.Node, it.Last) {
		return d.nextSlow(ev, it)
	}
	if it.Kind == Leaf {
		ev.Value = it.Value.Value
	} else {
		d.Enter(ev, it.Node)
	}
	return nil
}

// Ready reports whether a codec may try Take and Leave for the next event. If it
// may not, or they decline, it must leave its input as it was and call Next.
func (d *Decoder) Ready() bool { return d.mode == streaming }

// Take accepts a member that has no annotations, and makes ev its Leaf event, all
// but the Value. The caller then sets that, or calls Enter if members follow.
// last is as in [Item].
//
// Take declines, by reporting false, a member that
//   - is not simple: see Node.simple;
//   - has come before, which is an error unless it is [Item.Implied];
//   - ranks below one that has been given, and so is late;
//   - ranks above the next and is not last, so that it may have overtaken another.
func (d *Decoder) Take(ev *ncwire.Event, n *Node, last bool) bool {
	// The tests are those of the list above, in one expression so that Take is inlined.
	f := d.top
	if !n.simple || f.seen&n.bit != 0 || (n.rank != f.nextRank && (n.rank < f.nextRank || !last)) {
		return false
	}
	f.seen |= n.bit
	f.nextRank = n.rankAfter
	ev.Kind = ncwire.Leaf
	ev.Name = n.Name
	ev.Prefix = ""
	ev.Attrs = nil
	ev.Namespaces = nil
	return true
}

// Enter opens the member that has just been taken, and makes its event a Start.
func (d *Decoder) Enter(ev *ncwire.Event, n *Node) {
	ev.Kind = ncwire.Start
	d.push(n, n.Name, true)
	if d.top.depth >= d.maxDepth {
		d.mode = atDepthLimit
	}
}

// Leave closes the open node and makes ev its End. It declines, by reporting
// false, a node that has had no Start.
func (d *Decoder) Leave(ev *ncwire.Event) bool {
	f := d.top
	if !f.isElement {
		return false
	}
	ev.Kind = ncwire.End
	ev.Name = f.name
	d.top = f.outer
	return true
}
