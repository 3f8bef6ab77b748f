package exi

// A block's values follow all of its structure (EXI 9.2). So the decoder takes a
// block in three steps:
//
//  1. recordBlock runs through the structure with the same Next as for any stream,
//     which gives a placeholder for each value, and records the events.
//  2. At the block's last value, or at ED, readChannels reads all the values.
//  3. replay hands out the recorded events, with values in place of placeholders.
//
// A block ends after so many values, which may be in the middle of a start tag.
// That event is carried over to the next block, which has the rest of its values.

import (
	"fmt"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/deflate"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
)

type blockReader struct {
	channels
	recording
	blockProgress

	// With compression, decoder.r reads the inflater, which reads compressed.
	compressed bitio.Reader
	inflater   *deflate.Reader
}

// blockProgress is the part of a blockReader that starts afresh with each message.
type blockProgress struct {
	// ahead is the decoder's own in the structure, while that is atReplay. It is
	// nil unless the message has blocks.
	ahead      *production
	event      ncwire.Event // the one being recorded
	valuesRead bool         // readChannels has run since recordBlock began
	ending     error        // what follows the records, if the message ends there

	replayed int // how many records have been handed out
	complete int // how many have all their values

	taken, mostTaken int // from the quota: by this block, and by the largest
}

// reset ends a message, and gives r back the buffer that reads the input.
func (b *blockReader) reset(r *bitio.Reader, idle bool) {
	if b.inflater != nil {
		b.inflater.Release()
		b.inflater = nil
		*r, b.compressed = b.compressed, *r
	}
	// A message with no blocks leaves nothing to undo, and uses none of what is kept.
	if b.ahead == nil && cap(b.records) == 0 {
		return
	}
	size := b.empty() + b.size()
	used := max(b.taken, b.mostTaken) / buffer.Overhead
	if !buffer.Keeps(size, used, idle) {
		*b = blockReader{}
	}
	b.drop()
	b.blockProgress = blockProgress{}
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
	d.suspendStructure()
}

// suspendStructure sets the decoder's place in the structure aside for the replay.
func (d *decoder) suspendStructure() {
	d.block.ahead = d.ahead
	d.ahead = &bareProductions[atReplay]
}

func placeholder(index int) ncwire.Value {
	return ncwire.UintValue(uint64(index)).WithMember(markPlaceholder)
}

// deferValue gives a value a slot in its channel, and reads the channels if the block is full.
func (d *decoder) deferValue(q *qname, t *datatype.Type) ncwire.Value {
	b := &d.block
	index := len(b.values)
	b.values = append(buffer.Grown(b.values, 1), ncwire.Value{})
	b.add(q, slot{typ: t, at: uint32(index)})
	if b.valueCount == d.blockSize {
		d.readChannels()
	}
	return placeholder(index)
}

// readChannels reads the values of the open block. The inflater runs from one
// compressed stream into the next, so their bounds need no care here.
func (d *decoder) readChannels() {
	b := &d.block
	for ch := range b.inStreamOrder() {
		for _, s := range ch.slots {
			before := len(d.typed.Buf)
			b.values[s.at] = d.readValueHere(ch.qname, s.typ)
			d.holdInBlock(len(d.typed.Buf) - before)
			d.checkExpansion()
			if !d.r.OK() {
				// The open elements have nothing to do with this value, so there is no path.
				d.err = d.errorAt("", fmt.Errorf("among the values of %v: %w", ch.qname.name, d.r.Err()))
				b.ending = d.err
				return
			}
		}
	}
	b.empty()
	b.valuesRead = true
}

// holdInBlock takes n bytes from the quota until the block has been replayed.
func (d *decoder) holdInBlock(n int) {
	n = min(n, math.MaxInt/buffer.Overhead) * buffer.Overhead
	if d.memory.Take(n) {
		d.block.taken += n
	} else {
		d.failMemory()
	}
}

// recordBlock records events until a block's values have been read, or the message ends.
func (d *decoder) recordBlock() {
	b := &d.block
	d.dropReplayed()
	d.ahead = b.ahead
	b.valuesRead = false
	// Held text has been read already, so it belongs with these events.
	for !b.valuesRead || d.ahead.terminal == atHeldText {
		b.ending = d.Next(&b.event)
		if b.ending != nil {
			break
		}
		d.holdInBlock(b.record(&b.event))
	}
	d.suspendStructure()

	failed := b.ending != nil && !events.AtEnd(b.ending)
	switch {
	case failed:
		// Values are missing, so none of the records is replayed.
	case b.valueCount == 0 || b.ending != nil:
		b.complete = len(b.records)
	default:
		// The last start tag has values in the next block. It waits, and so does its text.
		b.complete = len(b.records) - 1
		for b.records[b.complete].kind == ncwire.Text {
			b.complete--
		}
	}
}

// dropReplayed drops the records that were replayed, and moves the rest to the front.
func (d *decoder) dropReplayed() {
	b := &d.block
	d.memory.Give(b.taken)
	b.mostTaken = max(b.mostTaken, b.taken)
	b.taken = 0

	// The values of the open block are the last ones. They keep their order, and move to the front.
	shift := len(b.values) - b.valueCount
	carried := b.cloneEvents(b.complete, shift)
	b.drop()
	b.replayed = 0
	b.complete = 0
	if carried == nil {
		return
	}
	for _, ch := range b.list {
		for i := range ch.slots {
			ch.slots[i].at -= uint32(shift)
		}
	}
	b.values = append(b.values, make([]ncwire.Value, b.valueCount)...)
	for i := range carried {
		d.holdInBlock(b.record(&carried[i]))
	}
}

// replay is Next for compression and pre-compression.
func (d *decoder) replay(ev *ncwire.Event) error {
	b := &d.block
	for b.replayed == b.complete {
		if b.ending != nil {
			return d.finish()
		}
		d.recordBlock()
	}
	r := b.records[b.replayed]
	b.replayed++
	b.expand(ev, r)
	if r.value > absent {
		ev.Value = b.values[r.value]
	}
	for i := range ev.Attrs {
		if v := &ev.Attrs[i].Value; v.Member() == markPlaceholder {
			*v = b.values[v.Uint()]
		}
	}

	// With the values at hand, what readStartTag left undone can be done.
	switch {
	case !d.restoresPrefixes:
	case r.kind == ncwire.Text:
		ev.Value = unmarked(ev.Value)
	case ev.Value.Member() == markQualified || len(ev.Attrs) > 0:
		d.restorePrefixes(ev)
	}
	if d.hasXMLNS && len(ev.Attrs) > 0 {
		if err := d.foldDeclarations(ev); err != nil {
			d.err = d.errorAt("", fmt.Errorf("on %v: %w", ev.Name, err))
			return d.stop(nil)
		}
	}
	return nil
}
