package events

// A tape is an array of small items, one for each event, beside arrays for
// what events borrow: bytes, attributes and declarations. All are appended to
// and reused. When one of them grows, earlier items go on using the array that
// it had, so nothing has to be moved or patched.

import (
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
)

// TagWeight is about what a pair of tags takes in XML.
const TagWeight = 24

// A Tape records copies of events, and replays them in any order. Once warm it
// allocates nothing. What it yields borrows from it until [Tape.Reset]. The
// zero Tape is empty.
type Tape struct {
	items  []Item
	open   []int32 // the Start items that have no End yet, outermost first
	weight int64

	bytes      []byte
	details    []details
	attrs      []ncwire.Attr
	namespaces []ncwire.Namespace
}

// An Item is an event on a tape, without the parts that most events lack. As
// in an event, a field that its Kind does not use holds leftovers.
type Item struct {
	Name  ncwire.Name
	Value ncwire.Value
	// Weight is what [Tape.Weight] was just after this item was written.
	Weight int64
	// Next is the index of the item after this one and its content, or 0 for a
	// Start that has no End yet.
	Next    int32
	details int32 // an index in Tape.details counted from 1, or 0 for none
	Kind    ncwire.Kind
}

// IsTag reports whether the item begins an element.
func (it *Item) IsTag() bool { return it.Kind == ncwire.Start || it.Kind == ncwire.Leaf }

// details are the parts that most events lack.
type details struct {
	prefix     string
	attrs      []ncwire.Attr
	namespaces []ncwire.Namespace
	docType    *ncwire.DocType
}

// Reset empties the tape, which keeps its arrays as [buffer.Keeps] says.
func (t *Tape) Reset(idle bool) {
	if !buffer.Keeps(t.Capacity(), t.Size(), idle) {
		*t = Tape{}
		return
	}
	t.items = t.items[:0]
	t.open = t.open[:0]
	t.weight = 0
	t.bytes = t.bytes[:0]
	t.details = t.details[:0]
	t.attrs = t.attrs[:0]
	t.namespaces = t.namespaces[:0]
}

// Len returns the number of items.
func (t *Tape) Len() int { return len(t.items) }

// At returns an item, which is valid until the next Write and must not be changed.
func (t *Tape) At(i int) *Item { return &t.items[i] }

// Depth returns the number of Start items that have no End.
func (t *Tape) Depth() int { return len(t.open) }

// Weight returns a measure that is roughly proportional to the size of the
// events in any encoding: the bytes of their values, and [TagWeight] for each
// event, attribute and declaration. An End weighs nothing, so that an element
// is within any weight that its content is.
func (t *Tape) Weight() int64 { return t.weight }

// Size returns the bytes of the tape's arrays that are in use.
func (t *Tape) Size() int {
	return len(t.bytes) +
		buffer.SizeOf[Item](len(t.items)) +
		buffer.SizeOf[details](len(t.details)) +
		buffer.SizeOf[ncwire.Attr](len(t.attrs)) +
		buffer.SizeOf[ncwire.Namespace](len(t.namespaces))
}

// Capacity returns the bytes that the tape's arrays take.
func (t *Tape) Capacity() int {
	return cap(t.bytes) +
		buffer.SizeOf[Item](cap(t.items)) +
		buffer.SizeOf[details](cap(t.details)) +
		buffer.SizeOf[ncwire.Attr](cap(t.attrs)) +
		buffer.SizeOf[ncwire.Namespace](cap(t.namespaces))
}

// Write adds a copy of an event, and never fails. The events need not be
// balanced: an End that has no Start on the tape is recorded like any other.
func (t *Tape) Write(ev *ncwire.Event) error {
	// The item is filled where it lies, which is faster than appending one.
	at := len(t.items)
	if at == cap(t.items) {
		t.items = slices.Grow(t.items, 1)
	}
	t.items = t.items[:at+1]
	it := &t.items[at]
	it.Kind = ev.Kind
	it.Name = ev.Name
	it.Next = int32(at + 1)
	it.details = 0

	switch ev.Kind {
	case ncwire.End:
		if last := len(t.open) - 1; last >= 0 {
			t.items[t.open[last]].Next = it.Next
			t.open = t.open[:last]
		}
		it.Weight = t.weight
		return nil
	case ncwire.Start:
		it.Next = 0
		t.open = append(t.open, int32(at))
	case ncwire.Leaf, ncwire.Text, ncwire.Comment, ncwire.ProcInst:
		if ev.Value.Kind() != ncwire.KindText || ev.Value.Member() != 0 {
			it.Value = t.keep(ev.Value)
			break
		}
		// Fast path: what keep does for plain text, without the call.
		text := ev.Value.Bytes()
		start := len(t.bytes)
		t.bytes = append(t.bytes, text...)
		it.Value = ncwire.TextValue(t.bytes[start:])
		t.weight += int64(len(text))
	case ncwire.Doctype:
		if ev.DocType != nil {
			it.details = t.addDetails(details{docType: new(*ev.DocType)})
		}
	}

	hasDetails := len(ev.Prefix)+len(ev.Attrs)+len(ev.Namespaces) != 0
	if hasDetails && it.IsTag() {
		it.details = t.keepTagDetails(ev)
	}
	t.weight += TagWeight
	it.Weight = t.weight
	return nil
}

// keep returns a value that borrows from the tape.
func (t *Tape) keep(v ncwire.Value) ncwire.Value {
	borrowed := v.Bytes()
	if borrowed == nil {
		return v
	}
	t.weight += int64(len(borrowed))
	t.bytes, v = Keep(t.bytes, v)
	return v
}

func (t *Tape) keepTagDetails(ev *ncwire.Event) int32 {
	firstAttr := len(t.attrs)
	for _, a := range ev.Attrs {
		a.Value = t.keep(a.Value)
		t.attrs = append(t.attrs, a)
	}
	firstNamespace := len(t.namespaces)
	for _, ns := range ev.Namespaces { //nolint:staticcheck // there is mostly one, for which a loop is faster
		t.namespaces = append(t.namespaces, ns)
	}
	t.weight += TagWeight * int64(len(ev.Attrs)+len(ev.Namespaces))

	// Clipped, so that a reader who appends to them does not overwrite the next tag's.
	return t.addDetails(details{
		prefix:     ev.Prefix,
		attrs:      slices.Clip(t.attrs[firstAttr:]),
		namespaces: slices.Clip(t.namespaces[firstNamespace:]),
	})
}

func (t *Tape) addDetails(d details) int32 {
	t.details = append(t.details, d)
	return int32(len(t.details))
}

func (d *details) copyTo(ev *ncwire.Event) {
	ev.Prefix = d.prefix
	ev.Attrs = d.attrs
	ev.Namespaces = d.namespaces
	ev.DocType = d.docType
}

// Event sets ev to the event at an index.
func (t *Tape) Event(i int, ev *ncwire.Event) {
	it := &t.items[i]
	*ev = ncwire.Event{Kind: it.Kind, Name: it.Name, Value: it.Value}
	if it.details != 0 {
		t.details[it.details-1].copyTo(ev)
	}
}

// Replay writes the events from one index up to another to w. It passes them
// in ev, since an event of its own would escape to the heap.
func (t *Tape) Replay(w Writer, from, to int, ev *ncwire.Event) error {
	// Between items ev has no details, so most items set three fields only.
	*ev = ncwire.Event{}
	items := t.items[from:to]
	for i := range items {
		it := &items[i]
		ev.Kind = it.Kind
		ev.Name = it.Name
		ev.Value = it.Value
		if it.details != 0 {
			t.details[it.details-1].copyTo(ev)
		}
		if err := w.Write(ev); err != nil {
			return err
		}
		if it.details != 0 {
			*ev = ncwire.Event{}
		}
	}
	return nil
}

// Reader returns a reader of the tape from its first event.
func (t *Tape) Reader() Reader { return &tapeReader{tape: t} }

type tapeReader struct {
	tape *Tape
	next int
}

func (r *tapeReader) Next(ev *ncwire.Event) error {
	if r.next == r.tape.Len() {
		return io.EOF
	}
	r.tape.Event(r.next, ev)
	r.next++
	return nil
}
