package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// rareProduction goes on from the first part of a code that has more parts, has
// a name after it, or has not been met before.
//
// In a small message most productions are new, and they are learned in the same
// order as in an earlier one. Checking that guess costs far less than parsing.
func (d *decoder) rareProduction(st *state, code uint64) *edge {
	d.rare.from = d.r.Position() - int64(st.width)
	last := d.learned[len(d.learned)-1]
	p := last.successor
	if p == nil || p.from != st || p.rank != 0 || code != uint64(len(st.edges)) || !st.quick {
		return d.parseProduction(st, code)
	}
	switch rest, n, ok := d.lessonCode(p); {
	case !ok || d.r.Next(n) != rest:
		return d.parseProduction(st, code)
	case p.q == nil || p.q.id != absent:
		d.r.Skip(n)
	case d.r.MatchAfter(n, &p.q.literal):
		d.addLocal(p.q)
	default:
		return d.parseProduction(st, code)
	}
	d.learn(st, p)
	d.rare.to = d.r.Position()
	if d.memory.Exceeded() || !d.r.Filled() {
		return d.endCode(p)
	}
	return p
}

func (d *decoder) parseProduction(st *state, code uint64) (p *edge) {
	lessons := len(d.learned)
	switch n := uint64(len(st.edges)); {
	case code < n:
		p = d.declared(st, code)
		if p.wild {
			p = d.named(st, p.kind, p)
		}
	case code == n && st.escapes > 0:
		p = d.undeclared(st)
	default:
		d.r.Fail(unknownCode(code))
	}
	if len(d.learned) > lessons && d.r.OK() {
		d.learned[lessons-1].successor = p
	}
	return d.endCode(p)
}

// endCode returns p, unless reading its code has failed.
func (d *decoder) endCode(p *edge) *edge {
	d.rare.to = d.r.Position()
	if d.memory.Exceeded() {
		d.r.Fail(d.memory.Err())
	}
	if !d.r.OK() {
		return &standIns[stopped]
	}
	return p
}

func unknownCode(part uint64) error {
	return fault.Malformed("the grammar has no event code %d here; the stream may have other options or another schema", part)
}

func (d *decoder) declared(st *state, code uint64) *edge {
	p, err := d.model.declared(st, int(code))
	if err != nil {
		d.r.Fail(err)
		return &standIns[stopped]
	}
	return p
}

// part reads a part of an event code that has n values. After a fault it returns 0.
func (d *decoder) part(n int) int {
	code := d.r.NBit(bitio.Width(n))
	if code >= uint64(n) {
		d.r.Fail(unknownCode(code))
		return 0
	}
	return int(code)
}

// undeclared reads the second part of a code, and what follows it.
func (d *decoder) undeclared(st *state) *edge {
	code := d.r.Bits(st.level.width)
	if code >= uint64(len(st.level.kinds)) {
		d.r.Fail(unknownCode(code))
		return &standIns[stopped]
	}
	switch k := st.level.kinds[code]; k {
	case anyElement, anyAttribute:
		return d.named(st, k, nil)
	case end:
		return d.learnOnce(st, &st.end)
	case text:
		if st.learns {
			return d.learnOnce(st, &st.text)
		}
		d.untyped = edge{kind: text, typ: datatype.Untyped, next: st.content}
		return &d.untyped
	case untypedAttribute:
		if code := d.part(st.source.Attributes + 1); code < st.source.Attributes {
			d.matched = *d.declared(st, uint64(code))
		} else {
			d.match(&d.matched, st, attribute, d.readName(d.uri()), nil)
			d.refuse(d.matched.q.checkAs(attribute))
		}
		d.matched.typ = datatype.Untyped
		return &d.matched
	case misc:
		if d.part(int(d.miscWidth())+1) == 0 && d.preserves(PreserveComments) {
			return &standIns[comment]
		}
		return &standIns[procInst]
	default:
		return &standIns[k]
	}
}

func (d *decoder) learnOnce(st *state, p *edge) *edge {
	if st.learns && p.rank == 0 {
		d.learn(st, p)
	}
	return p
}

// named reads the name that a wildcard of kind k stands for. via is the
// wildcard, if its code has one part.
func (d *decoder) named(st *state, k kind, via *edge) *edge {
	var q *qname
	if k == elementInURI || k == attributeInURI {
		q = d.readName(d.namespace(via.name.Space()))
	} else {
		q = d.readName(d.uri())
	}
	if k == anyElement || k == elementInURI {
		k = element
	} else {
		k = attribute
	}
	d.refuse(q.checkAs(k))
	if !st.learns {
		d.match(&d.matched, st, k, q, via)
		return &d.matched
	}
	p := *d.edges.slot(st, k, q.name)
	if p == nil {
		p, _ = d.addEdge(st, k, q.name) // only a schema's content model can fail
	}
	// A name is learned anew each time that a wildcard matches it, but for one.
	if p.rank == 0 || k == element || q.name != xsiType {
		d.learn(st, p)
	}
	return p
}

// refuse fails for a fault in a name, if there is one.
func (d *decoder) refuse(err error) {
	if err != nil {
		d.r.Fail(fault.Malformed("%w", err))
	}
}

// id reads an ID in a partition of n strings, or reports false.
func (d *decoder) id(partition string, n int) (int, bool) {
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

func (d *decoder) uri() *namespace {
	n := d.uriCount()
	id := d.r.NBit(d.uriWidth)
	if id-1 < uint64(n) {
		return d.uriAt(int(id - 1))
	}
	if id != 0 {
		d.r.Fail(unknownID("URI", id))
		return d.uriAt(0)
	}
	ns := *d.nextURI
	if ns == nil || !d.r.MatchAfter(0, &ns.literal) {
		uri := d.name(d.r.Uint())
		ns = d.model.namespaces[string(uri)]
		if ns == nil {
			ns = d.namespace(string(uri))
		}
	}
	d.addURI(ns)
	return ns
}

// readName reads the local name of an element or an attribute.
func (d *decoder) readName(ns *namespace) *qname {
	q := d.localName(ns)
	if q.local == "" {
		d.r.Fail(fault.Malformed("an element or an attribute has no name"))
	}
	return q
}

// localName returns some name even after a fault.
func (d *decoder) localName(ns *namespace) *qname {
	if q := ns.expected(); q != nil && d.r.MatchAfter(0, &q.literal) {
		d.addLocal(q)
		return q
	}
	n := d.r.Uint()
	if n == 0 {
		if id, ok := d.id("local name", ns.localCount()); ok {
			return d.localAt(ns, id)
		}
		return d.qnameIn(ns, "")
	}
	local := d.name(n - 1)
	q := ns.qnames[string(local)]
	if q == nil {
		q = d.qnameIn(ns, string(local))
	}
	d.addLocal(q)
	return q
}

// name reads the characters of a part of a name, which last until the next call.
func (d *decoder) name(chars uint64) []byte {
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

// prefix reads the prefix of a name. With none in the table yet, a declaration will give it.
func (d *decoder) prefix(ns *namespace) string {
	switch len(ns.prefixes) {
	case 0:
		return ""
	case 1:
		d.budget -= int64(len(ns.prefixes[0]))
		return ns.prefixes[0]
	}
	return d.oneOfPrefixes(ns)
}

func (d *decoder) oneOfPrefixes(ns *namespace) string {
	id, _ := d.id("prefix", len(ns.prefixes))
	d.budget -= int64(len(ns.prefixes[id]))
	return ns.prefixes[id]
}

// markup reads a comment, a processing instruction, a document type
// declaration or an entity reference.
func (d *decoder) markup(ev *ncwire.Event, k kind) {
	d.budget--
	switch k {
	case comment:
		ev.Kind, ev.Value = ncwire.Comment, d.literal()
	case procInst:
		ev.Kind, ev.Name = ncwire.ProcInst, d.strings.Name("", d.name(d.r.Uint()))
		d.refuse(xmlns.CheckTarget(ev.Name.Local()))
		ev.Value = d.literal()
	case entityRef:
		ev.Kind, ev.Name = ncwire.EntityRef, d.strings.Name("", d.name(d.r.Uint()))
		d.refuse(xmlns.CheckLocal(ev.Name.Local()))
	default:
		t := &d.docType
		for i, s := range [...]*string{&t.Name, &t.PublicID, &t.SystemID, &t.Subset} {
			if i == 0 {
				*s = d.strings.String(d.name(d.r.Uint()))
			} else {
				*s = d.strings.String(d.literal().Bytes())
			}
		}
		ev.Kind = ncwire.Doctype
		ev.DocType = t
	}
}
