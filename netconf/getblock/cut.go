package getblock

// Where a reply may be cut. A cut falls between two children of an element
// that can be repeated in the next fragment: <data>, a container, or a list
// entry whose keys have come. YANG must say so of every element around it.
//
// A list entry is a record, and its fields are the children that have no list
// entry in them. A record is cut only if it begins a fragment and still does not
// fit. Its fields are then held back until it ends, unless all have come, since
// a stream does not show what follows.

import (
	"iter"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A place is an element on the tape.
type place struct {
	at       int          // -1 for the reply itself
	node     *schema.Node // nil if YANG does not describe it
	inRecord bool         // it is a list entry, or inside one
}

var wholeReply = place{at: -1}

func (p place) is(kind schema.Kind) bool { return p.node != nil && p.node.Kind == kind }

func (p place) isKey() bool { return p.node != nil && p.node.IsKey }

// repeatable reports whether another fragment can say that it continues the element.
func (p place) repeatable() bool {
	if p.is(schema.List) {
		return len(p.node.Keys) > 0
	}
	return p.is(schema.Root) || p.is(schema.Container)
}

// A window is the part of a reply that has been produced and not sent. Its tape
// begins with the elements that the last fragment left open, and their keys.
type window struct {
	*events.Tape
	root    *schema.Node
	resumed []resumed
	// keepsOrder is set if the encoding never reorders siblings. A decoder takes
	// the last child for the one that is continued, so in any other encoding that
	// child must have no siblings but keys.
	keepsOrder bool
}

// A resumed element was left open by the last fragment.
type resumed struct {
	at, afterKeys int
	held          *events.Tape // its fields that are still to be sent, or nil
}

// element returns the span of the item at an index with its content, which must be complete.
func (w *window) element(at int) span { return span{w.Tape, at, int(w.At(at).Next)} }

func (w *window) isResumed(p place) bool {
	return slices.ContainsFunc(w.resumed, func(r resumed) bool { return r.at == p.at })
}

// children yields the child elements that are on the tape. The last may be open.
func (w *window) children(parent place) iter.Seq[place] {
	return func(yield func(place) bool) {
		var name ncwire.Name
		var node *schema.Node
		for at := parent.at + 1; at < w.Len() && w.At(at).Kind != ncwire.End; {
			it := w.At(at)
			if it.IsTag() {
				if it.Name != name {
					// The entries of a list share one lookup.
					name = it.Name
					node = w.describe(parent, name)
				}
				child := place{at: at, node: node}
				child.inRecord = parent.inRecord || child.is(schema.List)
				if !yield(child) || it.Next == 0 {
					return
				}
			}
			at = int(it.Next)
		}
	}
}

func (w *window) describe(parent place, name ncwire.Name) *schema.Node {
	switch {
	case parent.node != nil:
		return parent.node.Child(name)
	case parent.at < 0 && name.Local() == "data":
		return w.root
	}
	return nil
}

// isField reports whether an element has no list entry in it, not even one that an earlier fragment took.
func (w *window) isField(p place) bool {
	if !p.is(schema.Container) {
		return !p.is(schema.List)
	}
	for child := range w.children(p) {
		if !w.isField(child) {
			return false
		}
	}
	return !w.isResumed(p)
}

// A cut is the end of a fragment.
type cut struct {
	at   int
	open []place // the elements around it, the outermost first
	// weight is the least budget within which it falls, if there is an earlier cut.
	weight int64
}

// lastCut returns the last cut within a weight, or failing that the first.
func (w *window) lastCut(budget int64) (c cut, ok bool) {
	s := search{window: w, budget: budget}
	s.within(wholeReply)
	if s.best == 0 {
		return c, false
	}
	c = cut{at: s.best, open: w.around(s.best), weight: w.At(s.best - 1).Weight}
	// Ends that follow would otherwise make a fragment with nothing in it.
	for at := c.at; at < w.Len(); at++ {
		it := w.At(at)
		closes := it.Kind == ncwire.End && !w.owesFields(c.open[len(c.open)-1], at)
		isBlank := it.Kind == ncwire.Text && events.IsBlank(it.Value)
		if !closes && !isBlank {
			break
		}
		if closes {
			c.open = c.open[:len(c.open)-1]
		}
		c.at = at + 1
	}
	return c, true
}

// owesFields reports whether ending an element at an index could add fields to a fragment.
func (w *window) owesFields(p place, at int) bool {
	holds := func(r resumed) bool { return r.at == p.at && r.held != nil }
	return p.inRecord && (slices.ContainsFunc(w.resumed, holds) || len(w.fields(p, at)) > 0)
}

// around returns the elements that are open before the item at an index.
func (w *window) around(at int) (open []place) {
	parent := wholeReply
	for {
		child, ok := w.childAround(parent, at)
		if !ok {
			return open
		}
		open = append(open, child)
		parent = child
	}
}

// childAround returns the child that starts before an index and has not ended there.
func (w *window) childAround(parent place, at int) (place, bool) {
	for child := range w.children(parent) {
		if next := int(w.At(child.at).Next); next == 0 || next > at {
			return child, child.at < at
		}
	}
	return place{}, false
}

// A search looks for the last cut within a budget, depth first.
type search struct {
	*window
	budget int64
	best   int // 0 if there is none yet
	// amidLeaves marks a best that follows a leaf, which any other cut beats.
	amidLeaves bool
}

func (s *search) within(parent place) {
	keysToCome := 0
	if parent.node != nil {
		keysToCome = len(parent.node.Keys)
	}
	for child := range s.children(parent) {
		next := int(s.At(child.at).Next)
		fits := next != 0 && s.At(next-1).Weight <= s.budget
		if !fits && keysToCome <= 0 && s.mayCutInside(child) {
			s.within(child)
		}
		isLeaf := child.is(schema.Leaf) || child.is(schema.LeafList)
		switch {
		case next == 0, !fits && s.best != 0:
			return // the first cut counts even if it is past the budget
		case child.isKey():
			keysToCome--
		case keysToCome > 0, parent.inRecord && s.isField(child):
			// A record's keys and fields stay together.
		case !isLeaf || s.best == 0 || s.amidLeaves:
			s.best = next
			s.amidLeaves = isLeaf
		}
	}
}

// mayCutInside reports whether an element that does not fit may be split. One
// that begins the fragment must be. A later one is rather left for the next
// fragment if it is in a record, or if the encoding could move it before its siblings.
func (s *search) mayCutInside(p place) bool {
	if !p.repeatable() {
		return false
	}
	beginsFragment := s.best == 0
	return beginsFragment || (!p.inRecord && s.keepsOrder)
}

// uncuttable is for a tape with no cut. It returns the open element that must
// be sent whole, after those around it; or nothing if none is open.
func (w *window) uncuttable() []place {
	open, depth := w.around(w.Len()), 0
	for i, p := range open {
		if !p.inRecord || p.is(schema.List) || w.isResumed(p) {
			depth = i + 1
		}
		if !p.repeatable() {
			break
		}
		lacksKeys := i+1 < len(open) && len(w.keys(p, open[i+1].at)) < len(p.node.Keys)
		if lacksKeys {
			break
		}
	}
	return open[:depth]
}

// keys returns the key leaves of an element that come before an index.
func (w *window) keys(p place, before int) (keys []span) {
	for child := range w.children(p) {
		if child.at >= before || len(keys) == len(p.node.Keys) {
			break
		}
		if child.isKey() {
			keys = append(keys, w.element(child.at))
		}
	}
	return keys
}

// fields returns the fields of an element, other than keys, that come before an index.
func (w *window) fields(p place, before int) (fields []span) {
	for child := range w.children(p) {
		if child.at >= before {
			break
		}
		if !child.isKey() && w.isField(child) {
			fields = append(fields, w.element(child.at))
		}
	}
	return fields
}

// fieldsOver reports whether YANG allows an element no field after an index.
func (w *window) fieldsOver(p place, at int) bool {
	seen := make([]bool, len(p.node.Children))
	for child := range w.children(p) {
		if child.at < at && child.node != nil {
			seen[child.node.Position] = true
		}
	}
	return !w.isResumed(p) && !slices.ContainsFunc(p.node.Children, func(n *schema.Node) bool {
		isField := n.Kind != schema.List && n.Kind != schema.Action && n.Kind != schema.Notification
		mayCome := n.Kind == schema.LeafList || !seen[n.Position] // a leaf-list may always have more
		return isField && mayCome
	})
}
