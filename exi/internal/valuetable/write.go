package valuetable

import (
	"github.com/ncwire/ncwire/exi/bitstream"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/fault"
)

// ErrUTF8 is the error for text that EXI has no code points for.
var ErrUTF8 = fault.Event("text is not valid UTF-8")

// Write writes text as a value of p's name: as its ID if it has one, and
// otherwise as a literal in the given character set, which may be nil. w must
// have room reserved.
func (t *Table) Write(w *bitstream.Writer, p *Partition, text []byte, charset *datatype.Charset) error {
	if len(text) == 0 {
		w.Bits(literalBias, 8)
		return nil
	}
	f, id := fingerprintOf(text), p.lastEntry
	if f != p.last || len(text) > wholeSize && string(t.text(&t.entries[id])) != string(text) {
		var middle uint64
		if len(text) > wholeSize {
			middle = hashMiddle(text)
		}
		hash := f.hash(middle)
		found, group, ok := t.find(text, hash)
		if !ok {
			return t.writeLiteral(w, p, text, charset, place{uint32(group), hash})
		}
		id = found
		// An entry is forgotten by its owner when evicted, and by no one else.
		if t.capacity == Unbounded {
			t.use(p)
			p.last, p.lastEntry = f, id
		}
	}
	if e := &t.entries[id]; e.owner == p.serial {
		w.Tagged(localHit, uint64(e.local), bitstream.Width(int(p.count)))
	} else {
		w.Tagged(globalHit, uint64(id), bitstream.Width(len(t.entries)))
	}
	return nil
}

// A place is where a string belongs in the index.
type place struct {
	group uint32
	hash  uint32
}

func (t *Table) writeLiteral(w *bitstream.Writer, p *Partition, text []byte, charset *datatype.Charset, at place) error {
	var chars int
	if charset == nil {
		chars = w.String(text, literalBias)
	} else {
		chars = charset.Write(w, text, literalBias)
	}
	if chars < 0 {
		return ErrUTF8
	}
	if !t.admits(chars) {
		return nil
	}
	t.arena = append(grown(t.arena, len(text)), text...)
	id, ok := t.add(p, len(text), at.hash)
	if !ok {
		return t.quota.Err()
	}
	if p.last, p.lastEntry = fingerprintOf(text), id; t.index.room > 0 {
		t.index.put(int(at.group), id, at.hash)
	} else {
		t.reindex()
	}
	return nil
}
