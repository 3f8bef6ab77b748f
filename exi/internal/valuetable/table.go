// Package valuetable implements the value partitions of EXI's string table
// (EXI 7.3.3), and reads and writes strings through them.
//
// Strings lie in one arena, and neither entries nor the index hold a pointer,
// so a table of millions of values costs the collector nothing.
package valuetable

import (
	"math"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

// Unbounded is the value of a bound that is not set.
const Unbounded = math.MaxInt

// The first octet of a value. Anything greater starts a literal.
const (
	localHit    = 0
	globalHit   = 1
	literalBias = 2
)

// entryCost is what a value counts for besides its text. Reading and writing
// count alike, so that what one end accepts the other does too.
const entryCost = 40

// Sizes in bytes.
const (
	idSize       = 4
	spanSize     = 8
	leastGarbage = 64 << 10 // that is worth compacting
)

// A Partition is the local value partition of one name. The zero Partition is
// empty, and [Table.Reset] empties it again.
type Partition struct {
	count  uint32 // of the local IDs given out
	serial uint32 // 1 + its place in Table.partitions, or 0 if it is not in use

	// For writing: the last value that had an ID, which often comes again.
	last      fingerprint
	lastEntry uint32

	// For reading: the global IDs of the last local ones. Earlier ones were evicted.
	ids []uint32
}

// A span is a string in the arena.
type span struct{ start, size uint32 }

// A Table is the global value partition. It serves either Write or Read.
type Table struct {
	arena      []byte // bytes once handed out are not overwritten before Reset
	partitions []*Partition

	// For writing, by global ID.
	entries []entry
	index   index

	// For reading, by global ID. Only a bounded table keeps the partitions' serials.
	spans  []span
	owners []uint32

	maxLength int // valueMaxLength (EXI 5.4)
	capacity  int // valuePartitionCapacity
	weight    int // how many times an entry counts against the quota
	oldest    int // the ID that a full table gives out next
	garbage   int // bytes evicted since the arena was compacted
	quota     *buffer.Quota
	spare     int // bytes that the partitions hold from earlier messages
}

// Init sets the bounds of an empty table: the most characters in an entry, and
// the most entries. An entry counts weight times against the quota.
func (t *Table) Init(maxLength, capacity, weight int, q *buffer.Quota) {
	if capacity == 0 {
		maxLength = 0
	}
	t.maxLength = maxLength
	t.capacity = capacity
	t.weight = weight
	t.quota = q
}

// Reset empties the table and its partitions, in time proportional to what
// they held. It returns the bytes that they still keep, and leaves the quota
// to the caller.
func (t *Table) Reset() (kept int) {
	for _, p := range t.partitions {
		t.spare += idSize * cap(p.ids)
		p.count = 0
		p.serial = 0
		p.last = fingerprint{}
		p.ids = p.ids[:0]
	}
	t.index.reset(len(t.entries))
	t.arena = t.arena[:0]
	t.partitions = t.partitions[:0]
	t.entries = t.entries[:0]
	t.spans = t.spans[:0]
	t.owners = t.owners[:0]
	t.oldest = 0
	t.garbage = 0
	return cap(t.arena) + cap(t.entries)*entryCost + cap(t.spans)*(spanSize+idSize) + t.spare
}

func (t *Table) text(s span) []byte { return t.arena[s.start : s.start+s.size] }

func (t *Table) cost(size int) int { return (size + entryCost) * t.weight }

// admits reports whether a string of so many characters gets an entry. The
// empty string wraps round, and gets none.
func (t *Table) admits(chars int) bool { return uint(chars-1) < uint(t.maxLength) }

// use makes sure that Reset will empty p.
func (t *Table) use(p *Partition) {
	if p.serial == 0 {
		t.spare -= idSize * cap(p.ids)
		t.partitions = append(t.partitions, p)
		p.serial = uint32(len(t.partitions))
	}
}

// evict gives up the oldest string, which has the given size and owner.
func (t *Table) evict(size, owner uint32) {
	p := t.partitions[owner-1]
	p.last = fingerprint{} // which may stand for the evicted string
	if len(p.ids) > 0 {
		p.ids = p.ids[1:]
	}
	t.oldest = (t.oldest + 1) % t.capacity
	t.quota.Give(t.cost(int(size)))
	t.garbage += int(size)

	// Compacting visits every entry and live byte, so it waits for as much garbage.
	if t.garbage > max(len(t.arena)/2, t.capacity, leastGarbage) {
		t.compact()
	}
}

// compact moves the live strings to a new arena. The old one stays as it is for
// those who hold strings in it.
func (t *Table) compact() {
	arena := make([]byte, 0, len(t.arena))
	move := func(s span) uint32 {
		arena = append(arena, t.text(s)...)
		return uint32(len(arena)) - s.size
	}
	for i, s := range t.spans {
		t.spans[i].start = move(s)
	}
	for i := range t.entries {
		if e := &t.entries[i]; e.size > wholeSize {
			e.start = move(e.span)
		}
	}
	t.arena = arena
	t.garbage = 0
}
