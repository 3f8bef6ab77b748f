package bind

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

var (
	errEmptyEntry = fault.Malformed("an entry of the generic list has no name, text or data")
	errEntryShape = fault.Malformed("an entry of the generic list must be an element with text or children, or else only text or only data")
)

// An entry gathers the leaves of the generic entry that has had no event yet.
type entry struct {
	roles                             uint16 // a bit for each member that it has had
	name, namespace, attributes, text []byte
}

func (e *entry) reset() {
	*e = entry{0, e.name[:0], e.namespace[:0], e.attributes[:0], e.text[:0]}
}

func (e *entry) has(r role) bool { return e.roles&(1<<r) != 0 }

func (e *entry) checkName() error {
	if err := xmlns.CheckLocal(stringOf(e.name)); err != nil {
		return err
	}
	return xmlns.CheckNamespace(stringOf(e.namespace))
}

// handleInEntry is handle within a generic entry that has had no Start.
func (d *Decoder) handleInEntry(ev *ncwire.Event, it *Item) (bool, error) {
	f, e := d.top, &d.entry
	if hasData := f.seen&d.dataBit != 0; hasData {
		switch {
		case it.Kind == Close:
			d.pop()
			return false, nil
		case it.Node.role != dataRole || e.roles != 0:
			return false, errEntryShape
		}
		return false, d.openHidden(it)
	}
	switch {
	case it.Kind == Close:
		return true, d.closeEntry(ev)
	case it.Node.role == entryRole && (e.has(textRole) || !e.has(nameRole)):
		return false, errEntryShape
	case it.Node.role == entryRole:
		if err := d.describeEntry(ev); err != nil {
			return false, err
		}
		ev.Kind = ncwire.Start
		f.name = ev.Name
		f.element = true
		d.again = it
		f.depth++
		return true, nil
	case len(it.Meta) > 0:
		return false, d.openHidden(it)
	}
	text := it.Value.Value.Bytes()
	e.roles |= 1 << it.Node.role
	switch it.Node.role {
	case nameRole:
		e.name = append(e.name, text...)
	case namespaceRole:
		e.namespace = append(e.namespace, text...)
	case attributesRole:
		e.attributes = append(e.attributes, text...)
	default:
		e.text = append(e.text, text...)
	}
	return false, d.checkNameSize(max(len(e.name), len(e.namespace)))
}

// closeEntry makes the event of an entry that has no children.
func (d *Decoder) closeEntry(ev *ncwire.Event) error {
	e := &d.entry
	ev.Kind, ev.Value = ncwire.Text, ncwire.TextValue(e.text)
	switch {
	case e.has(nameRole):
		if err := d.describeEntry(ev); err != nil {
			return err
		}
		ev.Kind = ncwire.Leaf
	case e.roles == 0:
		return errEmptyEntry
	case e.roles != 1<<textRole:
		return errEntryShape
	case d.top.depth == 0:
		return fault.Malformed("text outside any element")
	}
	d.pop()
	return nil
}

func (d *Decoder) describeEntry(ev *ncwire.Event) error {
	e, limits := &d.entry, &d.model.Limits
	if d.top.depth >= limits.Depth {
		return fault.Limit(ncwire.LimitDepth, limits.Depth)
	}
	if err := e.checkName(); err != nil {
		return fault.Malformed("%w", err)
	}
	d.spent = true
	space := d.top.name.Space()
	if e.has(namespaceRole) {
		space = d.names.String(e.namespace)
	}
	if err := d.charge(len(space)); err != nil {
		return err
	}
	ev.Name = d.names.Name(space, e.name)
	d.startTag()
	if err := d.readAttributes(e.attributes); err != nil {
		return err
	}
	return d.endTag(ev)
}

// charge counts a namespace that the input gives once and the events repeat.
func (d *Decoder) charge(n int) error {
	d.output += int64(n)
	if d.output <= d.mostOutput {
		return nil
	}
	offset, _, _ := d.reader.Locate()
	d.mostOutput = d.model.Limits.MaxOutput(offset)
	if d.output > d.mostOutput {
		return fault.Limit(ncwire.LimitExpansion, d.model.Limits.Expansion)
	}
	return nil
}

func (d *Decoder) checkNameSize(n int) error {
	if size := d.model.Limits.NameSize; n > size {
		return fault.Limit(ncwire.LimitNameSize, size)
	}
	return nil
}
