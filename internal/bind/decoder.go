package bind

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/fault"
	"github.com/ncwire/ncwire/internal/schema"
)

// A Decoder implements the Next of [ncwire.Decoder] on a [Reader]. It must not be copied.
//
// Next itself is the quick path, for a plain member that comes in order. All
// else goes to step.
type Decoder struct {
	top     *frame
	careful bool // only step may run
	reader  Reader
	item    Item
	frames  []frame // up to and with top
	model   *Model
	err     error

	// again is an item that has had a generic Start made for its parent, and has
	// yet to be handled itself.
	again   *Item
	seen    []uint64 // the members past the 64th that open nodes have had
	tape    tape
	plan    []heldMember
	entry   entry
	dataBit uint64 // of ncwire:xml/data
	tagScratch
}

// A frame is an open node.
type frame struct {
	node *Node
	name ncwire.Name // of the element, or for a node that has none, of the nearest
	seen uint64      // the members that it has had, by position
	// next is the lowest rank that may still come.
	next     int32
	depth    int  // in elements
	wideFrom int  // where its part of Decoder.seen starts
	plain    bool // it is an element whose members are elements
	element  bool // a Start has been given for it
	planned  bool // its members are being taken from the plan
	plan     plan
}

// Init prepares a new decoder. Restart must follow.
func (d *Decoder) Init(model *Model, reader Reader) {
	d.model, d.reader, d.dataBit = model, reader, findEntryNodes(model).data.bit
	d.modulePrefix = d.prefixOf
}

// Restart is the decoder's part of Reset.
func (d *Decoder) Restart() {
	const keep = keptBytes / 16
	d.tape.trim(keep)
	d.resetTags(keep)
	if e := &d.entry; cap(e.name)+cap(e.namespace)+cap(e.attributes)+cap(e.text) > keep {
		d.entry = entry{}
	}
	if cap(d.plan) > keep/8 {
		d.plan = nil
	}
	d.frames = append(d.frames[:0], frame{node: d.model.Root})
	d.top, d.seen, d.plan, d.item = &d.frames[0], d.seen[:0], d.plan[:0], Item{}
	d.err, d.again, d.careful = nil, nil, false
}

// Next implements [ncwire.Decoder].
func (d *Decoder) Next(ev *ncwire.Event) error {
	if d.careful {
		return d.step(ev, nil)
	}
	it, f := &d.item, d.top
	if err := d.reader.Read(it); err != nil {
		return d.fail(err)
	}
	if it.Kind == Close {
		if !f.plain {
			return d.step(ev, it)
		}
		ev.Kind, ev.Name = ncwire.End, f.name
		d.pop()
		return nil
	}
	n := it.Node
	if !n.simple || len(it.Meta) > 0 || f.depth >= d.model.Limits.Depth || !f.take(n, it.Last) {
		return d.step(ev, it)
	}
	ev.Name, ev.Prefix, ev.Attrs, ev.Namespaces = n.Name, "", nil, nil
	if it.Kind == Leaf {
		ev.Kind, ev.Value = ncwire.Leaf, it.Value.Value
		return nil
	}
	ev.Kind = ncwire.Start
	d.push(n, n.Name, true)
	return nil
}

// take records a member that is simple, if it comes in order and for the first time.
func (f *frame) take(n *Node, last bool) bool {
	if f.seen&n.bit != 0 || n.rank != f.next && (!last || n.rank < f.next) {
		return false
	}
	f.seen |= n.bit
	f.next = n.rankAfter
	return true
}

func (d *Decoder) push(n *Node, name ncwire.Name, element bool) {
	depth := d.top.depth
	if element {
		depth++
	}
	d.frames = append(d.frames, frame{node: n, name: name, depth: depth, wideFrom: len(d.seen), plain: element, element: element})
	d.top = &d.frames[len(d.frames)-1]
}

func (d *Decoder) pop() {
	d.seen = d.seen[:d.top.wideFrom]
	d.frames = d.frames[:len(d.frames)-1]
	d.top = &d.frames[len(d.frames)-1]
}

// step makes an event by the careful path, starting with an item if one has been read.
func (d *Decoder) step(ev *ncwire.Event, it *Item) error {
	if d.err != nil {
		return d.err
	}
	for made := false; !made; it = nil {
		var err error
		if it, err = d.nextInOrder(it); err == nil {
			made, err = d.handle(ev, it)
		}
		if err != nil {
			return d.fail(err)
		}
	}
	d.careful = d.again != nil || d.tape.replaying
	return nil
}

// handle reports whether an item made an event.
func (d *Decoder) handle(ev *ncwire.Event, it *Item) (bool, error) {
	f := d.top
	switch {
	case it.Kind == Close && len(d.frames) == 1:
		return false, io.EOF
	case f.node.role == entryRole && !f.element:
		return d.handleInEntry(ev, it)
	case it.Kind == Close:
		ev.Kind, ev.Name = ncwire.End, f.name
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
	if ev.Kind = ncwire.Leaf; it.Kind == Open {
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
		for len(d.seen) < f.wideFrom+i {
			d.seen = append(d.seen, 0)
		}
		word = &d.seen[f.wideFrom+i-1]
	}
	bit := uint64(1) << (n.Position % 64)
	if *word&bit != 0 {
		return fault.Malformed("the member %s comes twice", n.MemberName)
	}
	*word |= bit
	return nil
}

func (d *Decoder) fail(err error) error {
	if d.careful, d.err = true, err; err == io.EOF { //nolint:errorlint // handle's own signal, never wrapped
		return err
	}
	var names []string
	for i := range d.frames {
		if f := &d.frames[i]; f.element {
			names = append(names, f.name.Local())
		}
	}
	offset, line, column := d.reader.Locate()
	d.err = &ncwire.Error{Format: d.model.format.Name, Offset: offset, Line: line, Column: column, Path: joinPath(names), Err: err}
	return d.err
}

// needsPrefixes reports whether values of a type may name modules in their text.
func needsPrefixes(t *schema.Type) bool {
	if t == nil {
		return false
	}
	for _, m := range t.Members {
		if needsPrefixes(m) {
			return true
		}
	}
	return t.Base == schema.InstanceIdentifier || t.XPath
}
