package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/deflate"
	"github.com/ncwire/ncwire/internal/base/buffer"
)

// A blockWriter holds the values of the open block, whose structure is in
// encoder.w. Strings wait as text, since the string table must meet them in
// the order of the channels.
type blockWriter struct {
	channels
	data  bitio.Writer
	out   []byte // finished streams
	taken int    // from the quota
}

func (b *blockWriter) reset() {
	if b.empty()+b.data.Cap()+cap(b.out) > 4*buffer.Kept {
		*b = blockWriter{}
	}
	b.data.Reset(true)
	b.out = b.out[:0]
	b.taken = 0
}

func (e *encoder) holdInBlock(n int) {
	if e.memory.Take(n) {
		e.block.taken += n
	} else {
		e.fail(nil, e.memory.Err())
	}
}

func (e *encoder) channelText(q *qname, t *datatype.Type, text []byte) {
	if at := e.block.data.Len(); e.checkSize(q, len(text)) {
		e.block.data.Octets(text)
		e.addToChannel(q, t, at)
	}
}

func (e *encoder) channelTyped(q *qname, t *datatype.Type, v ncwire.Value) bool {
	data := &e.block.data
	at, mark := data.Len(), data.Mark()
	if !e.typedValue(data, t, v) {
		data.Rewind(mark)
		return false
	}
	e.addToChannel(q, nil, at)
	return true
}

func (e *encoder) addToChannel(q *qname, t *datatype.Type, at int) {
	b := &e.block
	b.add(q, slot{t, uint32(at), uint32(b.data.Len())})
	e.holdInBlock(slotCost + b.data.Len() - at)
	if b.count == e.blockSize {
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
				e.strings(ch.q, s.typ, data[s.at:s.end])
			}
		}
	}
	e.endStream()
	b.empty()
	b.data.Reset(true)
	e.memory.Give(b.taken)
	b.taken = 0
	e.spillAt = flushSize
}

// endStream makes a compressed stream of what w holds. None is ever empty.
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
		e.sendBlocks()
	}
}

func (e *encoder) sendBlocks() {
	e.send(e.block.out)
	e.block.out = e.block.out[:0]
}
