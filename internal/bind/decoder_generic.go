package bind

// The generic form, as the decoder reads it. An entry is undecided at first, and
// its leaves are gathered without an event. Ranks put them before its children,
// so the first item that is no leaf decides what the entry is:
//
//	Close, after a name     a Leaf event
//	Close, after only text  a Text event
//	an entry, after a name  a Start; the frame becomes an element, and the child is repeated
//	data, after nothing     no event; the members of data are typed elements

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

var (
	errEmptyEntry = fault.Malformed("an entry of the generic list has no name, text or data")
	errEntryShape = fault.Malformed("an entry of the generic list must be an element with text or children, " +
		"or else only text or only data")
)

// An entry gathers the leaves of the undecided entry. One is enough, since an
// entry is decided before any within it opens.
type entry struct {
	leaves                            roleSet
	name, namespace, attributes, text []byte
}

// A roleSet has a bit for each role.
type roleSet uint16

func setOf(r role) roleSet { return 1 << r }

func (e *entry) has(r role) bool { return e.leaves&setOf(r) != 0 }

func (e *entry) reset() {
	e.leaves = 0
	e.name = e.name[:0]
	e.namespace = e.namespace[:0]
	e.attributes = e.attributes[:0]
	e.text = e.text[:0]
}

func (e *entry) trim() {
	if cap(e.name)+cap(e.namespace)+cap(e.attributes)+cap(e.text) > buffer.Kept {
		*e = entry{}
	}
}

// add copies a leaf, since the reader's next item may overwrite it.
func (e *entry) add(r role, text []byte) {
	e.leaves |= setOf(r)
	switch r {
	case nameRole:
		e.name = append(e.name, text...)
	case namespaceRole:
		e.namespace = append(e.namespace, text...)
	case attributesRole:
		e.attributes = append(e.attributes, text...)
	default:
		e.text = append(e.text, text...)
	}
}

func (e *entry) checkName() error {
	if err := xmlns.CheckLocal(stringOf(e.name)); err != nil {
		return err
	}
	if len(e.namespace) == 0 {
		return nil
	}
	return xmlns.CheckNamespace(stringOf(e.namespace))
}

// isUndecidedEntry reports whether the node is a generic entry that has had no Start.
func (f *frame) isUndecidedEntry() bool { return f.node.role == entryRole && !f.isElement }

// handleInEntry is handle within a generic entry that has had no Start.
func (d *Decoder) handleInEntry(ev *ncwire.Event, it *Item) (made bool, err error) {
	hasData := d.top.seen&d.dataBit != 0 // perhaps in this very item, which has been counted
	switch {
	case hasData:
		return false, d.handleInDataEntry(it)
	case it.Kind == Close:
		return true, d.closeEntry(ev)
	case it.Node.role == entryRole:
		return true, d.startEntry(ev, it)
	case len(it.Meta) > 0:
		return false, errAnnotated(it.Node)
	}
	e := &d.entry
	e.add(it.Node.role, it.Value.Value.Bytes())
	return false, d.checkNameSize(max(len(e.name), len(e.namespace)))
}

// handleInDataEntry lets an entry that has data have nothing else.
func (d *Decoder) handleInDataEntry(it *Item) error {
	if it.Kind == Close {
		d.pop()
		return nil
	}
	if it.Node.role != dataRole || d.entry.leaves != 0 {
		return errEntryShape
	}
	return d.openHidden(it)
}

// startEntry makes the Start of an entry whose first child has come. A call gives
// one event, so the child waits for the next.
func (d *Decoder) startEntry(ev *ncwire.Event, child *Item) error {
	if d.entry.has(textRole) || !d.entry.has(nameRole) {
		return errEntryShape
	}
	if err := d.describeEntry(ev); err != nil {
		return err
	}
	ev.Kind = ncwire.Start
	f := d.top
	f.name = ev.Name
	f.isElement = true
	f.depth++
	d.repeat = child
	return nil
}

// closeEntry makes the event of an entry that has no children.
func (d *Decoder) closeEntry(ev *ncwire.Event) error {
	e := &d.entry
	switch {
	case e.has(nameRole):
		if err := d.describeEntry(ev); err != nil {
			return err
		}
		ev.Kind = ncwire.Leaf
	case e.leaves == 0:
		return errEmptyEntry
	case e.leaves != setOf(textRole):
		return errEntryShape
	case d.top.depth == 0:
		return fault.Malformed("text outside any element")
	default:
		ev.Kind = ncwire.Text
	}
	ev.Value = ncwire.TextValue(e.text)
	d.pop()
	return nil
}

// describeEntry sets the name, attributes and declarations of a generic element's event.
func (d *Decoder) describeEntry(ev *ncwire.Event) error {
	e := &d.entry
	if d.top.depth >= d.maxDepth {
		return fault.Limit(ncwire.LimitDepth, d.maxDepth)
	}
	if err := e.checkName(); err != nil {
		return fault.Malformed("%w", err)
	}
	d.needsTrim = true
	space := d.top.name.Space() // the parent's
	if e.has(namespaceRole) {
		space = d.names.String(e.namespace)
	}
	if err := d.charge(len(space)); err != nil {
		return err
	}
	ev.Name = d.names.Name(space, e.name)

	if len(e.attributes) == 0 {
		// Most elements have none, and need no tag built.
		ev.Prefix = ""
		ev.Attrs = nil
		ev.Namespaces = nil
		return nil
	}
	d.startTag()
	if err := d.readAttributes(e.attributes); err != nil {
		return err
	}
	return d.endTag(ev)
}
