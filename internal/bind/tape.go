package bind

import (
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
)

const (
	// itemCost is what an item counts for against the window, besides its text:
	// about what an element takes in XML.
	itemCost = 64
	// unclosed is the end of a node whose Close has not been read.
	unclosed = -1
)

// A tape is the items that the decoder has read ahead. They are not yet events,
// as those on an [events.Tape] are: they keep their nodes, types and annotations.
type tape struct {
	items []tapedItem
	pos   int   // of the next item to replay, unless a plan says otherwise
	open  []int // the items that are unclosed

	// What the items borrow.
	meta  []Annotation
	arena []byte
}

type tapedItem struct {
	Item
	end int // the index of the member's last item: its own, its Close, or unclosed
}

// hasUnread reports whether any item has yet to be replayed. A plan moves pos to
// and fro, but never to the end: the item that follows it is always on the tape.
func (t *tape) hasUnread() bool { return t.pos < len(t.items) }

func (t *tape) size() int { return (len(t.items)+len(t.meta))*itemCost + len(t.arena) }

func (t *tape) reset() {
	*t = tape{items: t.items[:0], open: t.open[:0], meta: t.meta[:0], arena: t.arena[:0]}
}

// trim empties the tape for the next message.
func (t *tape) trim() {
	// The size is only that of the last recording, and the capacity tells of the
	// largest. It is allowed what growing adds.
	capacity := cap(t.items)*itemCost + cap(t.arena)
	if t.size() > buffer.Kept || capacity > buffer.Overhead*buffer.Kept {
		*t = tape{}
	}
	t.reset()
}

// add appends a copy of an item.
func (t *tape) add(it *Item) {
	at := len(t.items)
	if it.Kind == Close {
		// With nothing open, it closes a node that began before the tape.
		if last := len(t.open) - 1; last >= 0 {
			t.items[t.open[last]].end = at
			t.open = t.open[:last]
		}
		t.items = append(t.items, tapedItem{Item: Item{Kind: Close}, end: at})
		return
	}

	t.items = append(t.items, tapedItem{Item: *it, end: at})
	taped := &t.items[at]
	if it.Kind == Open {
		taped.end = unclosed
		t.open = append(t.open, at)
	} else {
		t.arena, taped.Value.Value = events.Keep(t.arena, it.Value.Value)
	}
	first := len(t.meta)
	for _, a := range it.Meta {
		t.arena, a.Value.Value = events.Keep(t.arena, a.Value.Value)
		t.meta = append(t.meta, a)
	}
	taped.Meta = t.meta[first:]
}

// entryName returns the name in the generic entry at an index, if it has one.
func (t *tape) entryName(at int) []byte {
	for i := at + 1; i < t.items[at].end; i = t.items[i].end + 1 {
		if t.items[i].Node.role == nameRole {
			return t.items[i].Value.Value.Bytes()
		}
	}
	return nil
}
