package exi

// This file reads the three parts of a QName (EXI 7.1.7). Each is a compact
// identifier in its partition of the string table, or a string that joins it.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// readID reads a compact identifier that has n values. After a fault it returns 0 and false.
func (d *decoder) readID(partition string, n int) (int, bool) {
	id := d.r.NBit(bitio.Width(n))
	if id >= uint64(n) {
		d.r.Fail(unknownID(partition, id))
		return 0, false
	}
	return int(id), true
}

func unknownID(partition string, id uint64) error {
	return fault.Malformed("the string table has no %s %d; the stream may have other options or another schema", partition, id)
}

// readURI reads 1 + an identifier, or 0 and a new URI (EXI 7.3.2). It returns some
// namespace even after a fault.
func (d *decoder) readURI() *namespace {
	n := d.r.NBit(d.uriWidth)
	if n > uint64(d.uriCount()) {
		d.r.Fail(unknownID("URI", n))
		return d.uriAt(0)
	}
	if n > 0 {
		return d.uriAt(int(n - 1))
	}

	ns := *d.nextURI
	if ns == nil || !d.r.MatchAfter(0, &ns.literal) {
		// It is not the one that an earlier message added next.
		uri := d.readNameChars(d.r.Uint())
		// Unlike a call, indexing the map converts the bytes without allocating.
		ns = d.model.namespaces[string(uri)]
		if ns == nil {
			ns = d.namespace(string(uri))
		}
	}
	d.addURI(ns)
	return ns
}

// readName reads the local name of an SE or an AT, and refuses one that XML cannot have.
func (d *decoder) readName(ns *namespace, term terminal) *qname {
	q := d.readLocalName(ns)
	switch {
	case q.wellFormed:
	case q.local == "":
		d.r.Fail(fault.Malformed("an element or an attribute has no name"))
	default:
		d.refuse(q.checkAs(term))
	}
	return q
}

// refuse fails for a fault in a name or a declaration, if there is one.
func (d *decoder) refuse(cause error) {
	if cause != nil {
		d.r.Fail(fault.Malformed("%w", cause))
	}
}

// readLocalName reads 0 and an identifier, or 1 + a length and a new local name
// (EXI 7.3.3). It returns some name even after a fault.
func (d *decoder) readLocalName(ns *namespace) *qname {
	if q := ns.guessNextLocal(); q != nil && d.r.MatchAfter(0, &q.literal) {
		d.addLocal(q)
		return q
	}
	n := d.r.Uint()
	if n == 0 {
		id, ok := d.readID("local name", ns.localCount())
		if !ok {
			return d.qnameIn(ns, "")
		}
		return d.localAt(ns, id)
	}

	local := d.readNameChars(n - localNameBias)
	// Unlike a call, indexing the map converts the bytes without allocating.
	q := ns.qnames[string(local)]
	if q == nil {
		q = d.qnameIn(ns, string(local))
	}
	d.addLocal(q)
	return q
}

// readNameChars reads the characters of a part of a name, which last until the next call.
func (d *decoder) readNameChars(chars uint64) []byte {
	// The limit is in bytes, and a character takes one or more.
	limit := d.codec.limits.NameSize
	if chars <= uint64(limit) {
		d.scratch = d.r.AppendChars(d.scratch[:0], int(chars))
		if len(d.scratch) <= limit {
			return d.scratch
		}
	}
	d.r.Fail(fault.Limit(ncwire.LimitNameSize, limit))
	return nil
}

// readPrefix reads the prefix of a name, which takes no bits unless there is a choice.
func (d *decoder) readPrefix(ns *namespace) string {
	switch len(ns.prefixes) {
	case 0:
		return "" // a declaration in the start tag will give it
	case 1:
		d.budget -= int64(len(ns.prefixes[0]))
		return ns.prefixes[0]
	}
	return d.readPrefixID(ns)
}

func (d *decoder) readPrefixID(ns *namespace) string {
	id, _ := d.readID("prefix", len(ns.prefixes))
	d.budget -= int64(len(ns.prefixes[id]))
	return ns.prefixes[id]
}

// readDeclaredPrefix reads the prefix of an NS: 1 + an identifier, or 0 and a new prefix (EXI 7.3.2).
func (d *decoder) readDeclaredPrefix(ns *namespace) string {
	n, _ := d.readID("prefix", len(ns.prefixes)+1)
	if n > 0 {
		return ns.prefixes[n-1]
	}
	// Most prefixes are empty, which is a length of zero in one octet.
	var prefix string
	if !d.r.Zero(8) {
		prefix = d.strings.String(d.readNameChars(d.r.Uint()))
	}
	d.addPrefix(ns, prefix)
	return prefix
}
