package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
)

// A recording holds the events of a block while its values are still to come.
// Unlike a tape of events it has room for those, and takes few bytes for an
// event, since a block may have millions.
type recording struct {
	records    []record
	values     []ncwire.Value // from the value channels; a placeholder is an index here
	extras     []extra
	attrs      []ncwire.Attr // their values may be placeholders
	namespaces []ncwire.Namespace
	inline     []ncwire.Value // values that came in the structure channel
	text       []byte         // their bytes
}

// A record is one event.
type record struct {
	name ncwire.Name
	// value is an index in values, or absent. Below that it counts down through
	// inline: absent-1 stands for inline[0].
	value int32
	extra int32 // an index in extras, or absent
	kind  ncwire.Kind
}

// An extra is the part of a record that few events have.
type extra struct {
	prefix            string
	attrs, namespaces span
	docType           *ncwire.DocType
}

func (x *extra) isOnly(prefix string) bool {
	return x.prefix == prefix && x.attrs.from == x.attrs.to && x.namespaces.from == x.namespaces.to
}

type span struct{ from, to int }

// Roughly what recording takes.
const (
	recordCost = 24
	valueCost  = 24
	extraCost  = 64
)

// size returns roughly the bytes that the recording keeps.
func (rec *recording) size() int {
	values := cap(rec.values) + cap(rec.inline)
	extras := cap(rec.extras) + cap(rec.attrs) + cap(rec.namespaces)
	return cap(rec.records)*recordCost + values*valueCost + extras*extraCost + cap(rec.text)
}

// drop forgets all records.
func (rec *recording) drop() {
	rec.records = emptied(rec.records)
	rec.values = emptied(rec.values)
	rec.extras = emptied(rec.extras)
	rec.attrs = emptied(rec.attrs)
	rec.namespaces = emptied(rec.namespaces)
	rec.inline = emptied(rec.inline)
	rec.text = rec.text[:0]
}

// emptied is [cleared] for a slice that has nothing past its length.
func emptied[T any](s []T) []T {
	clear(s)
	return s[:0]
}

// record adds an event, and returns the bytes that it takes.
func (rec *recording) record(ev *ncwire.Event) (cost int) {
	r := record{name: ev.Name, value: absent, extra: absent, kind: ev.Kind}
	cost = recordCost
	switch ev.Kind {
	case ncwire.Leaf, ncwire.Text, ncwire.Comment, ncwire.ProcInst:
		if ev.Value.Member() == markPlaceholder {
			r.value = int32(ev.Value.Uint())
			cost += valueCost + slotCost
		} else if !ev.Value.IsEmpty() {
			rec.inline = append(buffer.Grown(rec.inline, 1), rec.keep(ev.Value))
			r.value = absent - int32(len(rec.inline))
			cost += valueCost + len(ev.Value.Bytes())
		}
	case ncwire.Doctype:
		t := *ev.DocType
		r.extra = int32(len(rec.extras))
		rec.extras = append(rec.extras, extra{docType: &t})
		cost += 2*extraCost + len(t.Name) + len(t.PublicID) + len(t.SystemID) + len(t.Subset)
	}

	if events.IsTag(ev) && len(ev.Prefix)+len(ev.Attrs)+len(ev.Namespaces) > 0 {
		if !rec.sharesLastExtra(ev) {
			cost += rec.addExtra(ev)
		}
		r.extra = int32(len(rec.extras) - 1)
	}
	rec.records = append(buffer.Grown(rec.records, 1), r)
	return cost
}

// sharesLastExtra reports whether a start tag continues a run that has one prefix and nothing else.
func (rec *recording) sharesLastExtra(ev *ncwire.Event) bool {
	last := len(rec.extras) - 1
	return last >= 0 && len(ev.Attrs)+len(ev.Namespaces) == 0 && rec.extras[last].isOnly(ev.Prefix)
}

// addExtra records the rest of a start tag, and returns the bytes that it takes.
func (rec *recording) addExtra(ev *ncwire.Event) (cost int) {
	x := extra{
		prefix:     ev.Prefix,
		attrs:      span{from: len(rec.attrs), to: len(rec.attrs) + len(ev.Attrs)},
		namespaces: span{from: len(rec.namespaces), to: len(rec.namespaces) + len(ev.Namespaces)},
	}
	for _, a := range ev.Attrs {
		cost += len(a.Value.Bytes())
		a.Value = rec.keep(a.Value)
		rec.attrs = append(rec.attrs, a)
	}
	rec.namespaces = append(rec.namespaces, ev.Namespaces...)
	rec.extras = append(buffer.Grown(rec.extras, 1), x)
	return cost + (1+2*len(ev.Attrs)+len(ev.Namespaces))*extraCost
}

// keep copies a value that came with the structure, which the next event would overwrite.
func (rec *recording) keep(v ncwire.Value) ncwire.Value {
	rec.text, v = events.Keep(rec.text, v)
	return v
}

// expand turns a record back into an event, which still has its placeholders.
func (rec *recording) expand(ev *ncwire.Event, r record) {
	ev.Kind = r.kind
	ev.Name = r.name
	ev.Prefix = ""
	ev.Attrs = nil
	ev.Namespaces = nil
	switch {
	case r.value == absent:
		ev.Value = ncwire.Value{}
	case r.value < absent:
		ev.Value = rec.inline[absent-1-r.value]
	default:
		ev.Value = placeholder(int(r.value))
	}
	if r.extra != absent {
		x := &rec.extras[r.extra]
		ev.Prefix = x.prefix
		ev.DocType = x.docType
		ev.Attrs = rec.attrs[x.attrs.from:x.attrs.to]
		ev.Namespaces = rec.namespaces[x.namespaces.from:x.namespaces.to]
	}
}

// cloneEvents returns the events of records[from:] in a form that outlives drop.
// Of the values, the first known have been read, and replace their placeholders.
// The other placeholders are renumbered from 0.
func (rec *recording) cloneEvents(from, known int) []ncwire.Event {
	var clones []ncwire.Event
	for _, r := range rec.records[from:] {
		var ev ncwire.Event
		rec.expand(&ev, r)
		clone := ev.Clone()
		clone.Value = rec.carryOver(clone.Value, known)
		for i, a := range clone.Attrs {
			clone.Attrs[i].Value = rec.carryOver(a.Value, known)
		}
		clones = append(clones, clone)
	}
	return clones
}

func (rec *recording) carryOver(v ncwire.Value, known int) ncwire.Value {
	if v.Member() != markPlaceholder {
		return v
	}
	index := int(v.Uint())
	if index < known {
		return rec.values[index].Clone()
	}
	return placeholder(index - known)
}
