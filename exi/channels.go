package exi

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

const (
	slotCost    = 16
	channelCost = 32
)

// A channel holds the values of one name in a block.
type channel struct {
	q     *qname
	slots []slot
}

// channels holds the value channels of a block, in the order of their first values.
type channels struct {
	list  []channel
	count int // of the values in all of them
	spare int // slots that the unused part of list keeps
}

func (c *channels) add(q *qname, s slot) {
	if q.channel == 0 {
		n := len(c.list)
		if n == cap(c.list) {
			c.list = append(c.list, channel{})
		}
		c.list = c.list[:n+1]
		c.list[n].q, q.channel = q, n+1
		c.spare -= cap(c.list[n].slots)
	}
	ch := &c.list[q.channel-1]
	ch.slots = append(ch.slots, s)
	c.count++
}

// empty ends the block, and returns the bytes still kept.
func (c *channels) empty() (kept int) {
	for i := range c.list {
		ch := &c.list[i]
		ch.q.channel = 0
		ch.q = nil
		ch.slots = ch.slots[:0]
		c.spare += cap(ch.slots)
	}
	c.list = c.list[:0]
	c.count = 0
	return c.spare*slotCost + cap(c.list)*channelCost
}

// inStreamOrder yields each channel, and whether a new compressed stream starts with it.
func (c *channels) inStreamOrder() iter.Seq2[*channel, bool] {
	return func(yield func(*channel, bool) bool) {
		starts := c.count > smallChannel
		for i := range c.list {
			if ch := &c.list[i]; len(ch.slots) <= smallChannel {
				if !yield(ch, starts) {
					return
				}
				starts = false
			}
		}
		for i := range c.list {
			if ch := &c.list[i]; len(ch.slots) > smallChannel && !yield(ch, true) {
				return
			}
		}
	}
}
