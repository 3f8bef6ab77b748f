package exi

// A block's values follow all of its structure. So the decoder runs through
// the structure as it always does, with a placeholder for each value, and
// records the events. It then reads the channels, and replays the record.

import (
	"fmt"
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/deflate"
	"github.com/ncwire/ncwire/internal/base/buffer"
)

// A record is an event in few bytes, since a block has millions.
type record struct {
	name  ncwire.Name
	value int32 // in blockReader.values; or absent; or below that, in blockReader.fixed
	extra int32 // in blockReader.extras, or absent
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

type blockReader struct {
	channels
	records    []record
	values     []ncwire.Value
	extras     []extra
	attrs      []ncwire.Attr // their values may be placeholders
	namespaces []ncwire.Namespace
	fixed      []ncwire.Value // values that came with the structure
	text       []byte         // their bytes

	filled bool  // the channels of a block have been read
	ahead  *edge // the decoder's, during the replay
	ending error // what follows the records, if the message ends there
	next   int   // the record to replay
	ready  int   // how many records have all their values
	taken  int   // from the quota
	event  ncwire.Event

	// With compression, decoder.r reads the inflater, which reads this.
	compressed bitio.Reader
	inflater   *deflate.Reader
}

func (b *blockReader) reset(r *bitio.Reader) {
	if b.inflater != nil {
		b.inflater.Release()
		b.inflater, *r, b.compressed = nil, b.compressed, *r
	}
	if b.ahead == nil {
		return
	}
	size := cap(b.records)*recordCost + (cap(b.values)+cap(b.fixed))*valueCost + cap(b.text) +
		(cap(b.extras)+cap(b.attrs)+cap(b.namespaces))*extraCost
	if b.empty()+size > 4*buffer.Kept {
		*b = blockReader{}
	}
	b.drop()
	b.ahead = nil
	b.ending = nil
	b.event = ncwire.Event{}
	b.taken = 0
}

// drop forgets all records.
func (b *blockReader) drop() {
	clear(b.records)
	clear(b.values)
	clear(b.fixed)
	clear(b.extras)
	clear(b.attrs)
	clear(b.namespaces)
	b.records = b.records[:0]
	b.values = b.values[:0]
	b.extras = b.extras[:0]
	b.attrs = b.attrs[:0]
	b.namespaces = b.namespaces[:0]
	b.text = b.text[:0]
	b.fixed = b.fixed[:0]
	b.next = 0
	b.ready = 0
}

// startBlocks is startBody for compression and pre-compression.
func (d *decoder) startBlocks() {
	b := &d.block
	if d.alignment == Compressed {
		d.r, b.compressed = b.compressed, d.r
		b.inflater = deflate.NewReader(&b.compressed)
		d.r.Reset(d.memory.Watch(b.inflater))
		d.r.SetAligned(true)
	}
	d.startBody()
	b.ahead, d.ahead = d.ahead, &standIns[replay]
}

// putOff makes room for a value, and reads the channels if the block is full.
func (d *decoder) putOff(q *qname, t *datatype.Type) ncwire.Value {
	b := &d.block
	at := len(b.values)
	b.values = append(buffer.Grown(b.values, 1), ncwire.Value{})
	b.add(q, slot{typ: t, at: uint32(at)})
	if b.count == d.blockSize {
		d.readChannels()
	}
	return ncwire.UintValue(uint64(at)).WithMember(placeholder)
}

func (d *decoder) readChannels() {
	b := &d.block
	for ch := range b.inStreamOrder() {
		for _, s := range ch.slots {
			held := len(d.typed.Buf)
			b.values[s.at] = d.readValue(ch.q, s.typ)
			d.holdInBlock(len(d.typed.Buf) - held)
			if !d.withinBudget() || !d.r.OK() {
				b.ending = &ncwire.Error{
					Format: formatName, Offset: d.inputOffset() / 8,
					Err: fmt.Errorf("among the values of %v: %w", ch.q.name, d.r.Err()),
				}
				d.err = b.ending
				return
			}
		}
	}
	b.empty()
	b.filled = true
}

func (d *decoder) holdInBlock(n int) {
	n = min(n, math.MaxInt/buffer.Overhead) * buffer.Overhead
	if d.memory.Take(n) {
		d.block.taken += n
	} else {
		d.r.Fail(d.memory.Err())
	}
}

// fill records events until some have all their values, or the message ends.
func (d *decoder) fill() {
	b := &d.block
	d.startRecords()
	d.ahead = b.ahead
	b.filled = false
	for !b.filled || d.ahead.kind == heldText {
		b.ending = d.Next(&b.event)
		if b.ending != nil {
			break
		}
		d.record(&b.event)
	}
	b.ahead, d.ahead = d.ahead, &standIns[replay]

	switch {
	case b.ending == io.EOF || b.ending == nil && b.count == 0: //nolint:errorlint // io.EOF is never wrapped
		b.ready = len(b.records)
	case b.ending == nil:
		// The block ended inside a start tag, which has more values in the next.
		for b.ready = len(b.records) - 1; b.records[b.ready].kind == ncwire.Text; {
			b.ready--
		}
	}
}

// startRecords drops the records that were replayed, and moves the rest to the front.
func (d *decoder) startRecords() {
	b := &d.block
	d.memory.Give(b.taken)
	b.taken = 0
	var waiting []ncwire.Event
	for _, r := range b.records[b.ready:] {
		var ev ncwire.Event
		b.expand(&ev, r)
		waiting = append(waiting, ev.Clone())
	}
	if waiting == nil {
		b.drop()
		return
	}
	// The values of the open block are the last ones, and keep their order.
	first := len(b.values) - b.count
	settle := func(v *ncwire.Value) {
		if at := int(v.Uint()); v.Member() == placeholder && at < first {
			*v = b.values[at].Clone()
		} else if v.Member() == placeholder {
			*v = ncwire.UintValue(uint64(at - first)).WithMember(placeholder)
		}
	}
	for i := range waiting {
		settle(&waiting[i].Value)
		for j := range waiting[i].Attrs {
			settle(&waiting[i].Attrs[j].Value)
		}
	}
	for i := range b.list {
		for j := range b.list[i].slots {
			b.list[i].slots[j].at -= uint32(first)
		}
	}
	b.drop()
	b.values = append(b.values, make([]ncwire.Value, b.count)...)
	for i := range waiting {
		d.record(&waiting[i])
	}
}

func (d *decoder) record(ev *ncwire.Event) {
	b := &d.block
	r, cost := record{name: ev.Name, value: absent, extra: absent, kind: ev.Kind}, recordCost
	switch ev.Kind {
	case ncwire.Leaf, ncwire.Text, ncwire.Comment, ncwire.ProcInst:
		if ev.Value.Member() == placeholder {
			r.value = int32(ev.Value.Uint())
			cost += valueCost + slotCost
		} else if !ev.Value.IsEmpty() {
			b.fixed = append(buffer.Grown(b.fixed, 1), b.keep(ev.Value))
			r.value = absent - int32(len(b.fixed))
			cost += valueCost + len(ev.Value.Bytes())
		}
	case ncwire.Doctype:
		r.extra, b.extras = int32(len(b.extras)), append(b.extras, extra{docType: new(*ev.DocType)})
		cost += 2*extraCost + len(ev.DocType.Name) + len(ev.DocType.PublicID) + len(ev.DocType.SystemID) + len(ev.DocType.Subset)
	}
	if (ev.Kind == ncwire.Start || ev.Kind == ncwire.Leaf) && len(ev.Prefix)+len(ev.Attrs)+len(ev.Namespaces) > 0 {
		if last := len(b.extras) - 1; last >= 0 && len(ev.Attrs)+len(ev.Namespaces) == 0 && b.extras[last].isOnly(ev.Prefix) {
			r.extra = int32(last)
		} else {
			r.extra = int32(len(b.extras))
			cost += b.addExtra(ev)
		}
	}
	b.records = append(buffer.Grown(b.records, 1), r)
	d.holdInBlock(cost)
}

// addExtra records the rest of a start tag, and returns what that takes.
func (b *blockReader) addExtra(ev *ncwire.Event) (cost int) {
	x := extra{
		prefix:     ev.Prefix,
		attrs:      span{len(b.attrs), len(b.attrs) + len(ev.Attrs)},
		namespaces: span{len(b.namespaces), len(b.namespaces) + len(ev.Namespaces)},
	}
	for _, a := range ev.Attrs {
		b.attrs = append(b.attrs, ncwire.Attr{Name: a.Name, Prefix: a.Prefix, Value: b.keep(a.Value)})
		cost += len(a.Value.Bytes())
	}
	b.namespaces = append(b.namespaces, ev.Namespaces...)
	b.extras = append(buffer.Grown(b.extras, 1), x)
	return cost + (1+2*len(ev.Attrs)+len(ev.Namespaces))*extraCost
}

// keep copies text that came with the structure, which the next event would overwrite.
func (b *blockReader) keep(v ncwire.Value) ncwire.Value {
	if v.Kind() != ncwire.KindText {
		return v
	}
	start := len(b.text)
	b.text = append(b.text, v.Bytes()...)
	return ncwire.TextValue(b.text[start:]).WithMember(v.Member())
}

// expand turns a record back into an event, which still has its placeholders.
func (b *blockReader) expand(ev *ncwire.Event, r record) {
	ev.Kind = r.kind
	ev.Name = r.name
	ev.Prefix = ""
	ev.Attrs = nil
	ev.Namespaces = nil
	switch {
	case r.value == absent:
		ev.Value = ncwire.Value{}
	case r.value < absent:
		ev.Value = b.fixed[absent-1-r.value]
	default:
		ev.Value = ncwire.UintValue(uint64(r.value)).WithMember(placeholder)
	}
	if r.extra != absent {
		x := &b.extras[r.extra]
		ev.Prefix = x.prefix
		ev.DocType = x.docType
		ev.Attrs = b.attrs[x.attrs.from:x.attrs.to]
		ev.Namespaces = b.namespaces[x.namespaces.from:x.namespaces.to]
	}
}

// replay is Next for compression and pre-compression.
func (d *decoder) replay(ev *ncwire.Event) error {
	b := &d.block
	for b.next == b.ready {
		if b.ending != nil {
			return d.stop(nil)
		}
		d.fill()
	}
	r := b.records[b.next]
	b.next++
	b.expand(ev, r)
	if r.value > absent {
		ev.Value = b.values[r.value]
	}
	for i := range ev.Attrs {
		if v := &ev.Attrs[i].Value; v.Member() == placeholder {
			*v = b.values[v.Uint()]
		}
	}
	switch {
	case !d.qualifying:
	case r.kind == ncwire.Text:
		ev.Value = unmarked(ev.Value)
	case ev.Value.Member() == qualified || len(ev.Attrs) > 0:
		d.restore(ev)
	}
	if d.hasXMLNS && len(ev.Attrs) > 0 {
		if err := d.foldDeclarations(ev); err != nil {
			d.err = &ncwire.Error{Format: formatName, Offset: d.inputOffset() / 8, Err: fmt.Errorf("on %v: %w", ev.Name, err)}
			return d.stop(nil)
		}
	}
	return nil
}
