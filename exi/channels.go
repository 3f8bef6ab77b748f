package exi

// With compression or pre-compression, a body is cut into blocks of so many values
// (EXI 9.1). A block is its structure channel, which has everything but the values,
// and then one value channel for each name (EXI 9.2). This file holds the value
// channels and their order, which both coders share.

import (
	"iter"

	"github.com/ncwire/ncwire/exi/internal/datatype"
)

// smallChannel is the most values in a channel that shares its compressed
// stream, and in a block that is a single stream (EXI 9.3).
const smallChannel = 100

// A slot is a value in a channel. The encoder's lies at blockWriter.data[at:end],
// encoded already if it has no type. The decoder's belongs at blockReader.values[at].
type slot struct {
	typ     *datatype.Type
	at, end uint32
}

// The bytes of a slot and of a channel.
const (
	slotCost    = 16
	channelCost = 32
)

// A channel holds the values of one name in a block.
type channel struct {
	qname *qname
	slots []slot
}

func (ch *channel) isSmall() bool { return len(ch.slots) <= smallChannel }

// channels holds the value channels of a block, in the order of their first values.
type channels struct {
	list       []channel
	valueCount int // in all of them
	spareSlots int // that the channels past the end of list keep
}

func (c *channels) add(q *qname, s slot) {
	if q.channel == 0 {
		c.open(q)
	}
	ch := &c.list[q.channel-1]
	ch.slots = append(ch.slots, s)
	c.valueCount++
}

// open starts a name's channel, in the slots of an earlier block's if there are any.
func (c *channels) open(q *qname) {
	n := len(c.list)
	if n == cap(c.list) {
		c.list = append(c.list, channel{})
	}
	c.list = c.list[:n+1]
	c.list[n].qname = q
	c.spareSlots -= cap(c.list[n].slots)
	q.channel = n + 1
}

// empty ends the block, and returns the bytes still kept.
func (c *channels) empty() (kept int) {
	for i := range c.list {
		ch := &c.list[i]
		ch.qname.channel = 0
		ch.qname = nil
		ch.slots = ch.slots[:0]
		c.spareSlots += cap(ch.slots)
	}
	c.list = c.list[:0]
	c.valueCount = 0
	return c.spareSlots*slotCost + cap(c.list)*channelCost
}

// inStreamOrder yields each channel, and whether a new compressed stream starts with it (EXI 9.3).
func (c *channels) inStreamOrder() iter.Seq2[*channel, bool] {
	return func(yield func(*channel, bool) bool) {
		// The small channels share a stream, which in a small block is the structure's.
		startsStream := c.valueCount > smallChannel
		for i := range c.list {
			ch := &c.list[i]
			if !ch.isSmall() {
				continue
			}
			if !yield(ch, startsStream) {
				return
			}
			startsStream = false
		}

		// Each of the others has its own.
		for i := range c.list {
			ch := &c.list[i]
			if ch.isSmall() {
				continue
			}
			if !yield(ch, true) {
				return
			}
		}
	}
}
