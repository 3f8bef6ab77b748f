package valuetable

// Only a writer looks strings up. It knows one by its first and last eight
// bytes, which for most values are all of it, and finds it in a hash table with
// open addressing that compares eight slots at a time.

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
)

// ends holds a string's first and last bytes.
type ends struct{ head, tail uint64 }

// A fingerprint tells strings apart, and up to wholeSize bytes tells them equal.
type fingerprint struct {
	ends
	size int
}

// wholeSize is the length up to which the ends of a string cover it.
const wholeSize = 16

// endsOf takes text that is not empty. Its loads may overlap.
func endsOf(text []byte) ends {
	n := len(text)
	if n >= 8 {
		return ends{binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(text[n-8:])}
	}
	if n >= 4 {
		return ends{uint64(binary.LittleEndian.Uint32(text)), uint64(binary.LittleEndian.Uint32(text[n-4:]))}
	}
	return ends{uint64(text[0]) | uint64(text[n>>1])<<8, uint64(text[n-1])}
}

// secret keys the hash, so that a peer cannot choose values that collide.
var secret = [...]uint64{rand.Uint64(), rand.Uint64(), rand.Uint64()}

// fold mixes two words: each bit of the result depends on all of theirs.
func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

// hash takes the hash of the bytes between head and tail, or 0 if there are none.
func (e ends) hash(size int, middle uint64) uint32 {
	return uint32(fold(fold(e.head^secret[0], e.tail^secret[1])^middle, uint64(size)^secret[2]))
}

// hashMiddle takes text longer than wholeSize. Its last step may overlap the tail.
func hashMiddle(text []byte) (h uint64) {
	for i := 8; i < len(text)-8; i += 16 {
		pair := text[min(i, len(text)-16):][:16]
		h = fold(binary.LittleEndian.Uint64(pair)^secret[2]^h, binary.LittleEndian.Uint64(pair[8:])^secret[0])
	}
	return h
}

// An index finds entries by hash. Slots come in groups of eight, each with a
// word of one-byte tags. A new value, which is the usual kind in a large
// message, is ruled out by the tags alone, and those stay in the cache long
// after the rest has outgrown it.
//
// Eviction leaves a stale slot, whose entry now holds another string.
type index struct {
	tags []uint64 // 0 is an empty slot; groups fill from the low byte
	ids  []uint32
	room int // the slots that may still be filled
}

const (
	groupSize  = 8
	groupLoad  = 6 // slots filled in the average group before the index grows
	leastGroup = 8
	lowBits    = 0x0101010101010101
	highBits   = 0x8080808080808080
)

// tagOf sets the top bit, so that no tag is that of an empty slot.
func tagOf(hash uint32) uint64 { return uint64(hash&0x7f | 0x80) }

// isFull reports whether the last slot of a group is taken.
func isFull(tags uint64) bool { return tags>>63 != 0 }

// home returns the group at which a search starts, from the bits that the tag leaves.
func (x *index) home(hash uint32) int { return int(hash>>7) & (len(x.tags) - 1) }

// after returns the next group to search. Their number is a power of two.
func (x *index) after(group int) int { return (group + 1) & (len(x.tags) - 1) }

// reset empties the index, and sizes it for n entries.
func (x *index) reset(n int) {
	if x.tags != nil { // a table that is only read from has no index
		x.resize(n)
	}
}

func (x *index) resize(n int) {
	groups := max(1<<bits.Len(uint(n/groupLoad)), leastGroup)
	if groups > cap(x.tags) {
		x.tags = make([]uint64, groups)
		x.ids = make([]uint32, groups*groupSize)
	}
	x.tags = x.tags[:groups]
	x.room = groups * groupLoad
	clear(x.tags)
}

// A place is the ID of a string that was found, or the group for one that was not.
type place struct{ id, hash uint32 }

func (t *Table) find(text []byte, of ends) (_ place, found bool) {
	x := &t.index
	if len(x.tags) == 0 {
		return place{}, false
	}
	var middle uint64
	if len(text) > wholeSize {
		middle = hashMiddle(text)
	}
	hash := of.hash(len(text), middle)
	for group := x.home(hash); ; group = x.after(group) {
		// A byte of differ is zero where the tag matches, and subtracting 1 from
		// it sets its top bit. The borrow may mark a neighbour too, which the
		// comparison of the entries rules out.
		tags := x.tags[group]
		differ := tags ^ (tagOf(hash) * lowBits)
		matches := (differ - lowBits) &^ differ & highBits
		for ; matches != 0; matches &= matches - 1 {
			slot := bits.TrailingZeros64(matches) >> 3
			id := x.ids[group*groupSize+slot]
			e := &t.entries[id]
			if e.ends == of && int(e.size) == len(text) && t.sameMiddle(e, text) {
				return place{id: id, hash: hash}, true
			}
		}
		if !isFull(tags) { // the string would have gone here
			return place{id: uint32(group), hash: hash}, false
		}
	}
}

// sameMiddle reports whether an entry that has the fingerprint of text holds text.
func (t *Table) sameMiddle(e *entry, text []byte) bool {
	return len(text) <= wholeSize || string(t.text(e.span)) == string(text)
}

// reindex makes a larger index of all entries.
func (t *Table) reindex() {
	x := &t.index
	x.resize(len(t.entries) * 3 / 2)
	for i := range t.entries {
		e := &t.entries[i]
		var middle uint64
		if e.size > wholeSize {
			middle = hashMiddle(t.text(e.span))
		}
		hash := e.hash(int(e.size), middle)
		group := x.home(hash)
		for isFull(x.tags[group]) {
			group = x.after(group)
		}
		x.put(group, uint32(i), hash)
	}
}

// put takes a group that is not full.
func (x *index) put(group int, id, hash uint32) {
	shift := bits.Len64(x.tags[group]) // 8 for each slot taken, since a tag has its top bit set
	x.tags[group] |= tagOf(hash) << (shift & 63)
	x.ids[group*groupSize+shift>>3] = id
	x.room--
}
