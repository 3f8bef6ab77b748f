package getblock

import (
	"slices"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf"
)

// tagWeight is about what a pair of tags takes in XML. Weights only have to be
// proportional to encoded sizes, since every fragment is then measured.
const tagWeight = 24

// A tape holds copies of events. Once warm it allocates nothing: what they
// borrow goes into slices that are reused.
type tape struct {
	items  []item
	open   []int32 // the Start items that have no End yet
	weight int64

	bytes      []byte
	details    []details
	attrs      []ncwire.Attr
	namespaces []ncwire.Namespace
}

// An item is an event on a tape.
type item struct {
	name   ncwire.Name
	value  ncwire.Value
	weight int64 // of the tape up to and with this item
	// next is the item after this one and its content, or 0 while it is open.
	next    int32
	details int32 // an index in tape.details, counted from 1
	kind    ncwire.Kind
}

// details are the parts of a tag that most do not have.
type details struct {
	prefix     string
	attrs      []ncwire.Attr
	namespaces []ncwire.Namespace
}

func (it *item) isTag() bool { return it.kind == ncwire.Start || it.kind == ncwire.Leaf }

func (it *item) isBlank() bool { return it.kind == ncwire.Text && events.IsBlank(it.value) }

func (t *tape) reset() {
	*t = tape{
		items: t.items[:0], open: t.open[:0], bytes: t.bytes[:0],
		details: t.details[:0], attrs: t.attrs[:0], namespaces: t.namespaces[:0],
	}
}

func (t *tape) memory() int64 {
	if t == nil {
		return 0
	}
	return t.weight + int64(len(t.items))*int64(unsafe.Sizeof(item{}))
}

// capacity returns the bytes that the tape's arrays take.
func (t *tape) capacity() int64 {
	if t == nil {
		return 0
	}
	return int64(cap(t.bytes)) + arraySize(t.items) + arraySize(t.details) + arraySize(t.attrs) + arraySize(t.namespaces)
}

func arraySize[T any](s []T) int64 {
	var element T
	return int64(cap(s)) * int64(unsafe.Sizeof(element))
}

// Write adds an event.
func (t *tape) Write(ev *ncwire.Event) error {
	at := len(t.items)
	if at == cap(t.items) {
		t.items = slices.Grow(t.items, 1)
	}
	t.items = t.items[:at+1]
	it := &t.items[at]
	it.kind = ev.Kind
	it.name = ev.Name
	it.details = 0
	it.next = int32(at + 1)
	switch v := ev.Value; {
	case ev.Kind == ncwire.End:
		return t.end(it)
	case ev.Kind == ncwire.Start:
		it.next = 0
		t.open = append(t.open, int32(at))
	case ev.Kind == ncwire.Leaf && v.Kind() == ncwire.KindText && v.Member() == 0:
		// The usual case of keep, without the call.
		text, from := v.Bytes(), len(t.bytes)
		t.bytes = append(t.bytes, text...)
		it.value = ncwire.TextValue(t.bytes[from:])
		t.weight += int64(len(text))
	case ev.Kind != ncwire.EntityRef && ev.Kind != ncwire.Doctype:
		it.value = t.keep(v)
	}
	if len(ev.Prefix)|len(ev.Attrs)|len(ev.Namespaces) != 0 && it.isTag() {
		it.details = t.keepDetails(ev)
	}
	t.weight += tagWeight
	it.weight = t.weight
	return nil
}

// end gives an End no weight, so that an element fits if its content does.
func (t *tape) end(it *item) error {
	last := len(t.open) - 1
	if last < 0 {
		t.items = t.items[:len(t.items)-1]
		return errStrayEnd
	}
	t.items[t.open[last]].next, t.open, it.weight = it.next, t.open[:last], t.weight
	return nil
}

var errStrayEnd = fault.Event("the handler ended an element that it did not start")

// keep returns a value that borrows from the tape. When bytes grows, earlier
// values go on using the array that it had.
func (t *tape) keep(v ncwire.Value) ncwire.Value {
	b, at := v.Bytes(), len(t.bytes)
	if b == nil {
		return v
	}
	t.bytes = append(t.bytes, b...)
	t.weight += int64(len(b))
	if v.Kind() == ncwire.KindBinary {
		return ncwire.BinaryValue(t.bytes[at:]).WithMember(v.Member())
	}
	return ncwire.TextValue(t.bytes[at:]).WithMember(v.Member())
}

func (t *tape) keepDetails(ev *ncwire.Event) int32 {
	attrs, namespaces := len(t.attrs), len(t.namespaces)
	for _, a := range ev.Attrs {
		a.Value = t.keep(a.Value)
		t.attrs = append(t.attrs, a)
	}
	for _, ns := range ev.Namespaces { //nolint:staticcheck // there is mostly one, for which a loop is faster
		t.namespaces = append(t.namespaces, ns)
	}
	t.weight += tagWeight * int64(len(ev.Attrs)+len(ev.Namespaces))
	t.details = append(t.details, details{ev.Prefix, t.attrs[attrs:], t.namespaces[namespaces:]})
	return int32(len(t.details))
}

// A span is the items of a tape from one index up to another.
type span struct {
	tape     *tape
	from, to int
}

// element returns the span of the item at an index with its content, which must be complete.
func (t *tape) element(at int) span { return span{t, at, int(t.items[at].next)} }

// writeTo passes the span's events to w, in ev.
func (s span) writeTo(w netconf.Writer, ev *ncwire.Event) error {
	*ev = ncwire.Event{}
	items := s.tape.items[s.from:s.to]
	for i := range items {
		it := &items[i]
		ev.Kind = it.kind
		ev.Name = it.name
		ev.Value = it.value
		if it.details != 0 {
			d := &s.tape.details[it.details-1]
			ev.Prefix = d.prefix
			ev.Attrs = d.attrs
			ev.Namespaces = d.namespaces
		}
		if err := w.Write(ev); err != nil {
			return err
		}
		if it.details != 0 {
			ev.Prefix = ""
			ev.Attrs = nil
			ev.Namespaces = nil
		}
	}
	return nil
}

// add copies a span, whose ends all have their starts in it or on the tape.
func (t *tape) add(s span, ev *ncwire.Event) { _ = s.writeTo(t, ev) }
