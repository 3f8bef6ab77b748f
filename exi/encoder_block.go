package exi

// In a block (EXI 9), the structure channel gathers in encoder.w and the values in
// a blockWriter. At the block's end the channels are written after the structure,
// and w is cut into compressed streams on the way.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/deflate"
	"github.com/ncwire/ncwire/internal/base/buffer"
)

// A blockWriter holds the values of the open block. Typed values are encoded at
// once. Strings wait as text, since the string table must meet them in the order
// of the channels.
type blockWriter struct {
	channels
	data     bitio.Writer
	out      []byte // finished streams
	taken    int    // from the quota, by the open block
	mostUsed int    // the bytes of the message's largest block
}

func (b *blockWriter) reset(idle bool) {
	size := b.empty() + b.data.Cap() + cap(b.out)
	if !buffer.Keeps(size, b.mostUsed, idle) {
		*b = blockWriter{}
	}
	b.data.Reset(true)
	b.out = b.out[:0]
	b.taken = 0
	b.mostUsed = 0
}

// holdInBlock takes n bytes from the quota until the block ends.
func (e *encoder) holdInBlock(n int) {
	if e.memory.Take(n) {
		e.block.taken += n
	} else {
		e.failMemory()
	}
}

// deferText puts a value that goes through the string table in its channel.
func (e *encoder) deferText(q *qname, t *datatype.Type, text []byte) {
	if !e.checkValueSize(q, len(text)) {
		return
	}
	start := e.block.data.Len()
	e.block.data.Octets(text)
	e.addToChannel(q, t, start)
}

// deferTyped puts any other value in its channel, or reports false if it does not fit its type.
func (e *encoder) deferTyped(q *qname, t *datatype.Type, v ncwire.Value) bool {
	data := &e.block.data
	start := data.Len()
	mark := data.Mark()
	if !e.writeTyped(data, t, v) {
		data.Rewind(mark)
		return false
	}
	e.addToChannel(q, nil, start)
	return true
}

// addToChannel makes a slot of the data from start on, and ends the block if that fills it.
func (e *encoder) addToChannel(q *qname, t *datatype.Type, start int) {
	b := &e.block
	b.add(q, slot{typ: t, at: uint32(start), end: uint32(b.data.Len())})
	e.holdInBlock(slotCost + b.data.Len() - start)
	if b.valueCount == e.blockSize {
		e.endBlock()
	}
}

// endBlock writes the channels after the structure, and starts the next block.
func (e *encoder) endBlock() {
	b := &e.block
	data := b.data.Bytes()
	for ch, startsStream := range b.inStreamOrder() {
		if startsStream {
			e.endStream()
		}
		for _, s := range ch.slots {
			e.w.Reserve()
			if s.typ == nil {
				e.w.Octets(data[s.at:s.end])
			} else {
				e.writeStrings(ch.qname, s.typ, data[s.at:s.end])
			}
		}
	}
	e.endStream()

	b.empty()
	b.data.Reset(true)
	e.memory.Give(b.taken)
	b.mostUsed = max(b.mostUsed, b.taken)
	b.taken = 0
	e.spillAt = flushSize
}

// endStream makes a compressed stream of what w holds, unless that is nothing.
func (e *encoder) endStream() {
	b := &e.block
	if e.alignment == PreCompression {
		b.out = append(b.out, e.w.Bytes()...)
	} else if e.w.Len() > 0 {
		b.out = deflate.Append(b.out, e.w.Bytes())
	}
	e.w.Reset(true)
	e.w.Reserve()
	if len(b.out) >= flushSize {
		e.sendStreams()
	}
}

func (e *encoder) sendStreams() {
	e.send(e.block.out)
	e.block.out = e.block.out[:0]
}
