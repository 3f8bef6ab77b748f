package bind

// The decoder's slow path, which takes any item in any mode.

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// nextSlow makes one event, and then chooses the mode for the next. declined is
// the item that the fast path has read and not taken, or nil.
func (d *Decoder) nextSlow(ev *ncwire.Event, declined *Item) error {
	if d.mode == stopped {
		return d.err
	}
	for {
		var err error
		it := d.repeat // which was put in order and counted the first time
		if it != nil {
			d.repeat = nil
		} else {
			it, err = d.nextInOrder(declined)
			if err != nil {
				return d.stop(err)
			}
			declined = nil
		}

		made, err := d.handle(ev, it)
		if err != nil {
			return d.stop(err)
		}
		if made {
			d.chooseMode()
			return nil
		}
	}
}

// handle applies an item to the open node, and reports whether that made an event.
func (d *Decoder) handle(ev *ncwire.Event, it *Item) (made bool, err error) {
	f := d.top
	switch {
	case it.Kind == Close && f == &d.root:
		return false, io.EOF
	case f.isUndecidedEntry():
		return d.handleInEntry(ev, it)
	case it.Kind == Close:
		ev.Kind = ncwire.End
		ev.Name = f.name
		d.pop()
		return f.isElement, nil
	case it.Node.role != plainRole:
		return false, d.openHidden(it)
	case f.depth >= d.maxDepth:
		return false, fault.Limit(ncwire.LimitDepth, d.maxDepth)
	}

	if err := d.describe(ev, it); err != nil {
		return false, err
	}
	ev.Kind = ncwire.Leaf
	if it.Kind == Open {
		ev.Kind = ncwire.Start
		d.push(it.Node, it.Node.Name, true)
	}
	return true, nil
}

// openHidden opens a node that is not an element of its own name: a generic
// entry, its data, or an operation around its output.
func (d *Decoder) openHidden(it *Item) error {
	n := it.Node
	if len(it.Meta) > 0 {
		return errAnnotated(n)
	}
	if n.role == entryRole {
		if d.model.strict && !d.top.node.allowsAnything() {
			return fault.Schema("the message holds the generic form, which StrictSchema or --strict-schema refuses")
		}
		if it.Kind == Leaf {
			return errEmptyEntry
		}
		d.entry.reset()
	}
	if it.Kind == Open {
		d.push(n, d.top.name, false)
	}
	return nil
}

func errAnnotated(n *Node) error { return fault.Malformed("%s cannot have annotations", n.MemberName) }
