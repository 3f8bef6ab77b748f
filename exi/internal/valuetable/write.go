package valuetable

import (
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// ErrUTF8 is the error for text that EXI has no code points for.
var ErrUTF8 = fault.Event("text is not valid UTF-8")

// An entry is a string that was written. Up to wholeSize bytes its ends say all
// of it, and it has no place in the arena.
type entry struct {
	ends
	span
	owner uint32 // the serial of its partition
	local uint32 // its ID there
}

// Write writes text as a value of p's name: as its ID if it has one, and
// otherwise as a literal in the given character set, which may be nil. w must
// have room reserved.
func (t *Table) Write(w *bitio.Writer, p *Partition, text []byte, charset *datatype.Charset) error {
	if len(text) == 0 {
		w.Bits(literalBias, 8)
		return nil
	}

	// Fast path: a name often has the value that it had last, which needs no search.
	f := fingerprint{ends: endsOf(text), size: len(text)}
	id := p.lastEntry
	if f != p.last || !t.sameMiddle(&t.entries[id], text) {
		at, found := t.find(text, f.ends)
		if !found {
			return t.writeLiteral(w, p, text, charset, at)
		}
		// Eviction clears last only in the entry's own partition, so p may remember
		// what it found only if nothing is ever evicted.
		id = at.id
		if t.capacity == Unbounded {
			t.use(p)
			p.last = f
			p.lastEntry = id
		}
	}
	if e := &t.entries[id]; e.owner == p.serial {
		w.Tagged(localHit, uint64(e.local), bitio.Width(int(p.count)))
	} else {
		w.Tagged(globalHit, uint64(id), bitio.Width(len(t.entries)))
	}
	return nil
}

// writeLiteral writes a string table miss, and adds the string where find left off.
func (t *Table) writeLiteral(w *bitio.Writer, p *Partition, text []byte, charset *datatype.Charset, at place) error {
	var chars int
	if charset == nil {
		chars = w.String(text, literalBias)
	} else {
		chars = charset.Write(w, text, literalBias)
	}
	switch {
	case chars < 0:
		return ErrUTF8
	case !t.admits(chars):
		return nil
	case !t.quota.Take(t.cost(len(text))):
		return t.quota.Err()
	}

	s := span{start: uint32(len(t.arena)), size: uint32(len(text))}
	if len(text) > wholeSize {
		t.arena = append(buffer.Grown(t.arena, len(text)), text...)
	}
	t.use(p)
	e := entry{ends: endsOf(text), span: s, owner: p.serial, local: p.count}
	id := len(t.entries)
	if id < t.capacity {
		t.entries = append(buffer.Grown(t.entries, 1), e)
	} else {
		id = t.replaceOldest(e)
	}
	p.count++
	p.last = fingerprint{ends: e.ends, size: len(text)}
	p.lastEntry = uint32(id)

	if t.index.room > 0 {
		t.index.put(int(at.id), uint32(id), at.hash)
	} else {
		t.reindex()
	}
	return nil
}

func (t *Table) replaceOldest(e entry) (id int) {
	id = t.oldest
	old := t.entries[id]
	t.entries[id] = e
	t.evict(old.size, old.owner)
	return id
}
