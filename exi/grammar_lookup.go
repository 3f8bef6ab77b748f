package exi

// This file finds the production that a state has for an element or an attribute
// of some name. In all of it, a terminal is termSE or termAT.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/internal/base/names"
)

// A productionTable finds a production by its state, terminal and name. It is
// open-addressed, at most half full, and hashes addresses, which a peer cannot choose.
type productionTable struct {
	slots []*production // as many as a power of two
	count int
}

func newProductionTable() productionTable { return productionTable{slots: make([]*production, 32)} }

// slot returns where a production is, or would be.
func (t *productionTable) slot(st *state, term terminal, name ncwire.Name) **production {
	for i := names.Hash(name) + st.salt; ; i++ {
		slot := &t.slots[i&uint32(len(t.slots)-1)]
		p := *slot
		if p == nil || (p.name == name && p.from == st && p.terminal == term) {
			return slot
		}
	}
}

// add takes a production that is not in the table.
func (t *productionTable) add(p *production) {
	t.count++
	if 2*t.count > len(t.slots) {
		t.grow()
	}
	*t.slot(p.from, p.terminal, p.name) = p
}

func (t *productionTable) grow() {
	old := t.slots
	t.slots = make([]*production, 2*len(old))
	for _, p := range old {
		if p != nil {
			*t.slot(p.from, p.terminal, p.name) = p
		}
	}
}

// addProduction returns a state's production for a name that m.byName lacks.
func (m *model) addProduction(st *state, term terminal, name ncwire.Name) (*production, error) {
	p, err := m.productionFor(st, term, name)
	if err != nil {
		return nil, err
	}
	// A state that learns must find the same record again, and the quota bounds
	// those. For other states the table is only a cache, which may be full.
	if !st.transient && (st.learns || m.recordBytes < maxRecordBytes) {
		m.byName.add(p)
		m.recordBytes += productionCost
	}
	return p, nil
}

// productionFor takes the most specific match: the name itself, a wildcard for
// its URI, a wildcard for any name, and last the wildcard with a two-part code.
func (m *model) productionFor(st *state, term terminal, name ncwire.Name) (*production, error) {
	wildcard := st.anySE
	if st.source != nil {
		code := declaredCode(st.source, term, name)
		if code != absent {
			declared, err := m.productionAt(st, code)
			if err != nil || !declared.isWildcard {
				return declared, err
			}
			wildcard = declared
		}
	}
	p := new(production)
	m.matchWildcard(p, st, term, m.qname(name), wildcard)
	return p, nil
}

// declaredCode returns the code of the declared production that matches a name best, or absent.
func declaredCode(source *informed.State, term terminal, name ncwire.Name) int {
	exact := informed.Element
	inURI := informed.ElementInURI
	anyName := informed.AnyElement
	if term == termAT {
		exact = informed.Attribute
		inURI = informed.AttributeInURI
		anyName = informed.AnyAttribute
	}
	if code := source.Find(exact, name); code != absent {
		return code
	}
	if code := source.Find(inURI, ncwire.NewName(name.Space(), "")); code != absent {
		return code
	}
	return source.Find(anyName, ncwire.Name{})
}

// matchWildcard makes p the production for a name that a wildcard of st matches.
// wildcard is nil for the one with a two-part code.
func (m *model) matchWildcard(p *production, st *state, term terminal, q *qname, wildcard *production) {
	*p = production{terminal: term, name: q.name, qname: q, from: st, wildcard: wildcard}
	switch {
	case term == termSE:
		p.next = st.content
		p.child = m.globalGrammar(q)
		p.secondCode = st.second.codes[termSEAny]
	case st.source == nil:
		p.next = st
		p.typ = datatype.Untyped
		p.secondCode = st.second.codes[termATAny]
	default:
		// A global attribute of that name lends its type (EXI 8.5.4.4.1).
		p.next = st
		p.typ = m.representation(m.schema.Attribute(q.name))
	}
	if wildcard != nil {
		p.next = wildcard.next
	}
}
