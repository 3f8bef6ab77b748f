// Package valuetable implements the value partitions of EXI's string table
// (EXI 7.3.3), and reads and writes strings through them.
//
// All strings lie in one arena, and neither entries nor the index hold a
// pointer, so a table of millions of values costs the collector nothing.
package valuetable

import (
	"math"

	"github.com/ncwire/ncwire/exi/internal/quota"
)

// Unbounded is the value of a bound that is not set.
const Unbounded = math.MaxInt

// The first octet of a value. Anything greater starts a literal.
const (
	localHit    = 0
	globalHit   = 1
	literalBias = 2
)

// entryCost is what a value takes besides its text: its entry, and its place
// in the index or in its partition.
const entryCost = 32

// A Partition is the local value partition of one name. The zero Partition is
// empty, and [Table.Reset] empties it again.
type Partition struct {
	count  uint32 // of the local IDs given out
	serial uint32 // 1 + its place in Table.partitions, or 0 if it is not in use

	// For writing: the last value that had an ID, which often comes again.
	last      fingerprint
	lastEntry uint32

	// For reading: the entries of the last local IDs. Earlier ones were evicted.
	entries []uint32
}

type entry struct {
	start, size uint32 // in the arena
	hash        uint32
	owner       uint32 // the serial of its partition
	local       uint32 // its ID there
}

// A Table is the global value partition. It serves either Write or Read.
type Table struct {
	arena      []byte // bytes once handed out are not overwritten before Reset
	entries    []entry
	partitions []*Partition
	index      index

	maxLength, capacity int
	oldest              int // the entry that a full table evicts next
	garbage             int // bytes of the arena that were evicted
	quota               *quota.Quota
	spare               int // bytes that the partitions hold from earlier messages
}

// Init sets the bounds of an empty table: the most characters in an entry, and
// the most entries.
func (t *Table) Init(maxLength, capacity int, q *quota.Quota) {
	if capacity == 0 {
		maxLength = 0
	}
	t.maxLength, t.capacity, t.quota = maxLength, capacity, q
}

// Reset empties the table and its partitions, in time proportional to what
// they held. It returns the bytes that they still keep, and leaves the quota
// to the caller.
func (t *Table) Reset() (kept int) {
	for _, p := range t.partitions {
		t.spare += 4 * cap(p.entries)
		*p = Partition{entries: p.entries[:0]}
	}
	t.index.reset(len(t.entries))
	t.arena, t.entries, t.partitions = t.arena[:0], t.entries[:0], t.partitions[:0]
	t.oldest, t.garbage = 0, 0
	return cap(t.arena) + cap(t.entries)*entryCost + t.spare
}

func (t *Table) text(e *entry) []byte { return t.arena[e.start : e.start+e.size] }

// admits reports whether a string of so many characters gets an entry.
func (t *Table) admits(chars int) bool { return uint(chars-1) < uint(t.maxLength) }

// use makes sure that Reset will empty p.
func (t *Table) use(p *Partition) {
	if p.serial == 0 {
		t.spare -= 4 * cap(p.entries)
		t.partitions = append(t.partitions, p)
		p.serial = uint32(len(t.partitions))
	}
}

// add makes an entry of the last size bytes of the arena. It reports false if
// they do not fit the quota.
func (t *Table) add(p *Partition, size int, hash uint32) (id uint32, ok bool) {
	if !t.quota.Take(size + entryCost) {
		return 0, false
	}
	t.use(p)
	e := entry{uint32(len(t.arena) - size), uint32(size), hash, p.serial, p.count}
	p.count++
	if len(t.entries) == t.capacity {
		return t.replaceOldest(e), true
	}
	t.entries = append(grown(t.entries, 1), e)
	return uint32(len(t.entries) - 1), true
}

// grown makes room for n more elements. It doubles, where append would copy a
// large slice five times over.
func grown[E any](s []E, n int) []E {
	if n <= cap(s)-len(s) {
		return s
	}
	return append(make([]E, 0, max(2*cap(s), len(s)+n, 64)), s...)
}

func (t *Table) replaceOldest(e entry) uint32 {
	id := t.oldest
	old := t.entries[id]
	t.entries[id], t.oldest = e, (id+1)%t.capacity

	owner := t.partitions[old.owner-1]
	if owner.last = (fingerprint{}); len(owner.entries) > 0 {
		owner.entries = owner.entries[1:]
	}
	t.quota.Give(int(old.size) + entryCost)
	if t.garbage += int(old.size); t.garbage > max(len(t.arena)/2, 64<<10) {
		t.compact()
	}
	return uint32(id)
}

// compact moves the live strings to a new arena.
func (t *Table) compact() {
	arena := make([]byte, 0, len(t.arena))
	for i := range t.entries {
		e := &t.entries[i]
		start := len(arena)
		arena = append(arena, t.text(e)...)
		e.start = uint32(start)
	}
	t.arena, t.garbage = arena, 0
}
