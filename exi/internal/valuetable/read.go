package valuetable

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// Read reads a value of p's name from r, which must be filled. A literal that
// gets no entry is appended to the Buf of scratch. A fault stops r.
func (t *Table) Read(r *bitio.Reader, p *Partition, charset *datatype.Charset, scratch *datatype.Decoder) []byte {
	n := r.Peek() >> 56
	if n < 0x80 {
		r.Skip(8)
	} else {
		n = r.Uint()
	}
	switch n {
	case localHit:
		id := r.NBit(bitio.Width(int(p.count)))
		if i := id + uint64(len(p.ids)) - uint64(p.count); i < uint64(len(p.ids)) {
			return t.text(t.spans[p.ids[i]])
		}
		return unassigned(r, "local", id)
	case globalHit:
		id := r.NBit(bitio.Width(len(t.spans)))
		if id < uint64(len(t.spans)) {
			return t.text(t.spans[id])
		}
		return unassigned(r, "global", id)
	}
	if n-literalBias > uint64(scratch.ValueSize) {
		r.Fail(fault.Limit(ncwire.LimitValueSize, scratch.ValueSize))
		return nil
	}
	chars, start := int(n-literalBias), len(t.arena)
	if charset != nil || !t.admits(chars) || chars > cap(t.arena)-start-8 || !r.ASCII(t.arena[start:start+chars]) {
		return t.readLiteral(r, p, chars, charset, scratch)
	}
	t.arena = t.arena[:start+chars]
	text := t.arena[start:]
	t.addRead(r, p, chars)
	return text
}

// addRead gives IDs to the last size bytes of the arena.
func (t *Table) addRead(r *bitio.Reader, p *Partition, size int) {
	if !t.quota.Take(t.cost(size)) {
		r.Fail(t.quota.Err())
		return
	}
	t.use(p)
	s, id := span{uint32(len(t.arena) - size), uint32(size)}, len(t.spans)
	if id < t.capacity {
		t.spans = append(buffer.Grown(t.spans, 1), s)
		if t.capacity != Unbounded {
			t.owners = append(t.owners, p.serial)
		}
	} else {
		id = t.oldest
		old, owner := t.spans[id], t.owners[id]
		t.spans[id], t.owners[id] = s, p.serial
		t.evict(old.size, owner)
	}
	p.count = p.count + 1
	p.ids = append(p.ids, uint32(id))
}

func unassigned(r *bitio.Reader, partition string, id uint64) []byte {
	r.Fail(fault.Malformed("the string table has no %s value %d", partition, id))
	return nil
}

// trustedLength is how many bytes may be set aside for a literal before they arrive.
const trustedLength = 4 << 10

// readLiteral takes any literal: long, not ASCII, or not yet buffered.
func (t *Table) readLiteral(r *bitio.Reader, p *Partition, chars int, charset *datatype.Charset, scratch *datatype.Decoder) []byte {
	admitted, buf := t.admits(chars), &scratch.Buf
	if admitted {
		t.arena, buf = buffer.Grown(t.arena, min(chars, trustedLength)+8), &t.arena
	}
	start := len(*buf)
	if charset == nil {
		*buf = r.AppendChars(*buf, chars)
	} else {
		*buf = charset.AppendChars(r, *buf, chars)
	}
	text := (*buf)[start:]
	if len(text) > scratch.ValueSize {
		r.Fail(fault.Limit(ncwire.LimitValueSize, scratch.ValueSize))
	} else if admitted {
		t.addRead(r, p, len(text))
	}
	return text
}
