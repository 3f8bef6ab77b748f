package valuetable

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// overshoot is how far [bitio.Reader.ASCII] may write past the text.
const overshoot = 8

// Read reads a value of p's name from r, which must be filled. A literal that
// gets no entry is appended to the Buf of scratch. A fault stops r.
func (t *Table) Read(r *bitio.Reader, p *Partition, charset *datatype.Charset, scratch *datatype.Decoder) []byte {
	// The value starts with an unsigned integer, which is nearly always one octet.
	n := r.Peek() >> 56
	if n < 0x80 {
		r.Skip(8)
	} else {
		n = r.Uint()
	}
	switch n {
	case localHit:
		id := r.NBit(bitio.Width(int(p.count)))
		evicted := uint64(p.count) - uint64(len(p.ids))
		if i := id - evicted; i < uint64(len(p.ids)) { // an evicted ID wraps round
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

	// The fast path copies ASCII straight into the arena. The slow path takes a
	// restricted character set, a literal that gets no entry, an arena that must
	// grow, and whatever r declines.
	chars := int(n - literalBias)
	start := len(t.arena)
	room := cap(t.arena) - start - overshoot
	if charset != nil || !t.admits(chars) || chars > room || !r.ASCII(t.arena[start:start+chars]) {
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
	s := span{start: uint32(len(t.arena) - size), size: uint32(size)}
	id := len(t.spans)
	if id < t.capacity {
		t.spans = append(buffer.Grown(t.spans, 1), s)
		if t.capacity != Unbounded {
			t.owners = append(t.owners, p.serial)
		}
	} else {
		// The new string is in place first, since evicting may compact the arena.
		id = t.oldest
		old := t.spans[id]
		owner := t.owners[id]
		t.spans[id] = s
		t.owners[id] = p.serial
		t.evict(old.size, owner)
	}
	p.count++
	p.ids = append(p.ids, uint32(id))
}

func unassigned(r *bitio.Reader, partition string, id uint64) []byte {
	r.Fail(fault.Malformed("the string table has no %s value %d", partition, id))
	return nil
}

// trustedLength is how many bytes may be set aside for a literal before they arrive.
const trustedLength = 4 << 10

// readLiteral is the slow path of Read, and takes any literal.
func (t *Table) readLiteral(
	r *bitio.Reader, p *Partition, chars int, charset *datatype.Charset, scratch *datatype.Decoder,
) []byte {
	admitted := t.admits(chars)
	buf := &scratch.Buf
	if admitted {
		t.arena = buffer.Grown(t.arena, min(chars, trustedLength)+overshoot)
		buf = &t.arena
	}
	start := len(*buf)
	if charset == nil {
		*buf = r.AppendChars(*buf, chars)
	} else {
		*buf = charset.AppendChars(r, *buf, chars)
	}
	text := (*buf)[start:]
	if len(text) > scratch.ValueSize { // Read could only count characters
		r.Fail(fault.Limit(ncwire.LimitValueSize, scratch.ValueSize))
	} else if admitted {
		t.addRead(r, p, len(text))
	}
	return text
}
