package bind

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A Decoder implements the Next of [ncwire.Decoder] on a [Reader]. It must not be copied.
//
// Next itself is the quick path, for a plain member that comes in order. All
// else goes to step. A codec can be quicker still by taking such members straight
// from its input, with Ready, Take, Enter and Leave.
type Decoder struct {
	top      *frame
	careful  bool // only step may run
	maxDepth int
	reader   Reader
	item     Item
	root     frame
	model    *Model
	err      error

	// again is an item that has had a generic Start made for its parent, and has
	// yet to be handled itself.
	again   *Item
	tape    tape
	plan    []heldMember
	entry   entry
	dataBit uint64 // of ncwire:xml/data
	tagScratch
	meter buffer.Meter
}

// A frame is an open node. The frames form a chain, which is kept for reuse.
type frame struct {
	name ncwire.Name // of the element, or for a node that has none, of the nearest
	seen uint64      // the members that it has had, by position
	next int32       // the lowest rank that may still come
	// element says that a Start has been given for it.
	element bool
	planned bool // its members are being taken from the plan
	node    *Node
	outer   *frame
	inner   *frame
	depth   int      // in elements
	wide    []uint64 // as seen, for the members past the 64th
	plan    plan
}

// Init prepares a new decoder. Restart must follow.
func (d *Decoder) Init(model *Model, reader Reader) {
	d.model, d.reader, d.dataBit = model, reader, findEntryNodes(model).data.bit
	d.modulePrefix = d.prefixOf
	d.maxDepth = model.Limits.Depth
	d.parser.Schema = model.Schema
}

// Restart is the decoder's part of Reset.
func (d *Decoder) Restart() {
	const keep = keptBytes / 16
	if d.tape.used {
		d.tape.trim(keep)
		if cap(d.plan) > keep/8 {
			d.plan = nil
		}
		d.plan = d.plan[:0]
	}
	d.resetTags(keep)
	if e := &d.entry; cap(e.name)+cap(e.namespace)+cap(e.attributes)+cap(e.text) > keep {
		d.entry = entry{}
	}
	d.top = &d.root
	d.item.Value.Value = ncwire.Value{}
	d.item.Meta = nil
	d.root.start(d.model.Root, ncwire.Name{}, false, 0)
	d.err = nil
	d.again = nil
	d.careful = false
}

// Next implements [ncwire.Decoder].
func (d *Decoder) Next(ev *ncwire.Event) error {
	if d.careful {
		return d.step(ev, nil)
	}
	it := &d.item
	if err := d.reader.Read(it); err != nil {
		return d.fail(err)
	}
	switch {
	case it.Kind == Close:
		if !d.Leave(ev) {
			return d.step(ev, it)
		}
	case len(it.Meta) > 0 || !d.Take(ev, it.Node, it.Last):
		return d.step(ev, it)
	case it.Kind == Leaf:
		ev.Value = it.Value.Value
	default:
		d.Enter(ev, it.Node)
	}
	return nil
}

// Ready reports whether Take and Leave may be tried: the decoder has no error,
// and has not read ahead.
func (d *Decoder) Ready() bool { return !d.careful }

// Take makes ev the Leaf event of a member that has no annotations, all but its
// Value. If the member needs more care it reports false and does nothing, and
// the member must go through Read. last is as in [Item].
func (d *Decoder) Take(ev *ncwire.Event, n *Node, last bool) bool {
	f := d.top
	if !n.simple || f.seen&n.bit != 0 || n.rank != f.next && (!last || n.rank < f.next) {
		return false
	}
	f.seen |= n.bit
	f.next = n.rankAfter
	ev.Kind = ncwire.Leaf
	ev.Name = n.Name
	ev.Prefix = ""
	ev.Attrs = nil
	ev.Namespaces = nil
	return true
}

// Enter makes the event of a member that has just been taken a Start.
func (d *Decoder) Enter(ev *ncwire.Event, n *Node) {
	ev.Kind = ncwire.Start
	d.push(n, n.Name, true)
	d.careful = d.top.depth >= d.maxDepth
}

// Leave makes ev the End of the open node, or reports false and does nothing.
func (d *Decoder) Leave(ev *ncwire.Event) bool {
	f := d.top
	if !f.element {
		return false
	}
	ev.Kind = ncwire.End
	ev.Name = f.name
	d.top = f.outer
	return true
}

func (d *Decoder) push(n *Node, name ncwire.Name, element bool) {
	f := d.top
	if f.inner == nil {
		f.inner = &frame{outer: f}
	}
	d.top = f.inner
	d.top.start(n, name, element, f.depth)
}

func (f *frame) start(n *Node, name ncwire.Name, element bool, outerDepth int) {
	f.node = n
	f.name = name
	f.element = element
	f.depth = outerDepth
	f.seen = 0
	f.wide = f.wide[:0]
	f.next = 0
	f.planned = false
	if element {
		f.depth++
	}
}

func (d *Decoder) pop() { d.top = d.top.outer }

// step makes an event by the careful path, starting with an item if one has been read.
func (d *Decoder) step(ev *ncwire.Event, it *Item) error {
	if d.err != nil {
		return d.err
	}
	for made := false; !made; it = nil {
		var err error
		it, err = d.nextInOrder(it)
		if err == nil {
			made, err = d.handle(ev, it)
		}
		if err != nil {
			return d.fail(err)
		}
	}
	d.careful = d.again != nil || d.tape.replaying || d.top.depth >= d.maxDepth
	return nil
}

// handle reports whether an item made an event.
func (d *Decoder) handle(ev *ncwire.Event, it *Item) (bool, error) {
	f := d.top
	switch {
	case it.Kind == Close && f == &d.root:
		return false, io.EOF
	case f.node.role == entryRole && !f.element:
		return d.handleInEntry(ev, it)
	case it.Kind == Close:
		ev.Kind = ncwire.End
		ev.Name = f.name
		made := f.element
		d.pop()
		return made, nil
	case it.Node.role != plainRole:
		return false, d.openHidden(it)
	case f.depth >= d.model.Limits.Depth:
		return false, fault.Limit(ncwire.LimitDepth, d.model.Limits.Depth)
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

// openHidden opens a node that is not an element of its own name.
func (d *Decoder) openHidden(it *Item) error {
	n := it.Node
	switch {
	case len(it.Meta) > 0:
		return fault.Malformed("%s cannot have annotations", n.MemberName)
	case n.role == entryRole && d.model.strict && !d.top.node.allowsAnything():
		return fault.Schema("the message holds the generic form, which StrictSchema or --strict-schema refuses")
	case n.role == entryRole && it.Kind == Leaf:
		return errEmptyEntry
	case n.role == entryRole:
		d.entry.reset()
	}
	if it.Kind == Open {
		d.push(n, d.top.name, false)
	}
	return nil
}

// count records a member, and refuses one that has come before.
func (d *Decoder) count(it *Item) error {
	n, f := it.Node, d.top
	if n.Repeated || it.Implied {
		return nil
	}
	word := &f.seen
	if i := n.Position / 64; i > 0 {
		for len(f.wide) < i {
			f.wide = append(f.wide, 0)
		}
		word = &f.wide[i-1]
	}
	bit := uint64(1) << (n.Position % 64)
	if *word&bit != 0 {
		return fault.Malformed("the member %s comes twice", n.MemberName)
	}
	*word |= bit
	return nil
}

func (d *Decoder) fail(err error) error {
	d.careful = true
	d.err = err
	if err == io.EOF { //nolint:errorlint // handle's own signal, never wrapped
		return err
	}
	var names []string
	for f := d.top; f != nil; f = f.outer {
		if f.element {
			names = append(names, f.name.Local())
		}
	}
	offset, line, column := d.reader.Locate()
	d.err = &ncwire.Error{Format: d.model.format.Name, Offset: offset, Line: line, Column: column, Path: joinPath(names), Err: err}
	return d.err
}
