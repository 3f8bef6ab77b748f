package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/internal/base/buffer"
)

// A state is a non-terminal of a built-in or a schema-informed grammar.
//
// A built-in state gives each production that it learns the code 0, and moves
// the others up. To make that cost nothing, productions are held last code
// first, in states of both sorts: the code of edges[i] is len(edges)-1-i.
type state struct {
	// edges holds the productions whose codes have one part. Those that the
	// schema declares are nil until used.
	edges []*edge
	head
	guess *edge // the element that came first from here last time
	// text and end are CH and EE (or ED), which are in edges if they have a rank.
	text, end edge

	level     *level
	escapes   int    // 1 if the level has any productions, and so takes a code
	content   *state // where text and undeclared content lead
	source    *informed.State
	any       *edge // SE(*) in a built-in document or fragment
	fixed     int   // the edges that a built-in state starts with
	fixedHead head

	salt      uint32 // spreads its edges in an edgeTable
	learns    bool
	quick     bool // it learns, and lessonCode applies to it
	startTag  bool // attributes may still come
	transient bool // nothing that leads on from it may be kept
}

// A head sums up the first part of a state's codes. Most leaves take the code 0
// twice, for their text and their end, and that needs no look at the edges.
type head struct {
	width uint // in the stream
	zero  kind // what has the code 0, if that is text or end
}

// An edge is a production, or for the encoder a name that the state has none for.
type edge struct {
	name ncwire.Name
	// rank is 1 + the edge's place in from.edges, or 0 if it is not there.
	rank int32
	kind kind
	form form  // of text
	wild bool  // a name follows its code
	part uint8 // the second part of the code that teaches it to a built-in state

	next      *state
	child     *state // the first state of an element
	q         *qname
	typ       *datatype.Type // of an attribute or text
	follow    *edge          // the element that came after this one last time
	successor *edge          // what was learned after this one last time
	from      *state
	via       *edge // the wildcard that matches a name with no rank, if any
}

// A form says whether text can take a shortcut.
type form uint8

const (
	anyForm   form = iota
	plainForm      // a string that is written in place, as it is
	shortForm      // a bit-packed value that is likely to fit in a word
)

// code returns the event code of an edge that has a rank.
func (st *state) code(p *edge) uint64 { return uint64(len(st.edges) - int(p.rank)) }

// named returns the production that has a code, unless more must be read or
// built to know it.
func (st *state) named(code uint64) *edge {
	if i := uint64(len(st.edges)) - 1 - code; i < uint64(len(st.edges)) {
		if p := st.edges[i]; p != nil && !p.wild {
			return p
		}
	}
	return nil
}

// seal fixes the productions that a state starts with.
func (m *model) seal(st *state) {
	st.fixed = len(st.edges)
	st.width = m.width(st.fixed + st.escapes)
	if st.fixed > 0 && st.edges[st.fixed-1] != nil {
		st.zero = st.edges[st.fixed-1].kind
	}
	st.fixedHead = st.head
}

// firstState returns the state that follows SD.
func (m *model) firstState() *state {
	if m.fragment {
		return m.fragmentContent()
	}
	docEnd := m.newState(1 << misc)
	docEnd.end.kind = endDocument
	m.startWith(docEnd, &docEnd.end)

	docContent := m.newState(1<<doctype | 1<<misc)
	if m.schema == nil {
		docContent.any = &edge{kind: anyElement, wild: true, next: docEnd}
		m.startWith(docContent, docContent.any)
		return docContent
	}
	m.declare(docContent, m.schema.Document())
	m.states[nil] = docEnd // where the productions of DocContent lead
	return docContent
}

func (m *model) fragmentContent() *state {
	st := m.newState(1 << misc)
	st.end.kind = endDocument
	if m.schema == nil {
		st.any = &edge{kind: anyElement, wild: true, next: st}
		st.learns = true
		m.startWith(st, &st.end, st.any)
	} else {
		m.declare(st, m.schema.Fragment())
	}
	return st
}

func (m *model) newState(undeclared kindSet) *state {
	m.salt += 0x9e3779b9
	st := &state{level: m.level(undeclared), salt: m.salt}
	st.content = st
	st.escapes = min(len(st.level.kinds), 1)
	st.end.kind, st.end.from, st.text.from = end, st, st
	st.end.part, st.text.part = st.level.codes[end], st.level.codes[text]
	m.setText(st, datatype.Untyped, st)
	return st
}

func (m *model) setText(st *state, t *datatype.Type, next *state) {
	st.text.kind = text
	st.text.typ = t
	st.text.next = next
	switch {
	case t.IsPlain() && !m.inBlocks():
		st.text.form = plainForm
	case t.HasShort() && m.alignment == BitPacked:
		st.text.form = shortForm
	default:
		st.text.form = anyForm
	}
}

// startWith gives a built-in state its first productions, last code first.
func (m *model) startWith(st *state, edges ...*edge) {
	for i, p := range edges {
		p.rank = int32(i + 1)
	}
	st.edges = edges
	m.seal(st)
}

// global returns the first state of an element that no production declares.
func (m *model) global(q *qname) *state {
	if q.global != nil {
		return q.global
	}
	if source := m.schema.Element(q.name); source != nil {
		q.global = m.state(source)
		return q.global
	}
	content := m.newState(contentKinds)
	content.learns = true
	content.quick = m.alignment == BitPacked
	m.startWith(content, &content.end)

	st := m.newState(1<<end | 1<<anyAttribute | 1<<declaration | 1<<selfContained | contentKinds)
	st.content, st.text.next, st.learns, st.startTag = content, content, true, true
	q.global = st
	st.quick = content.quick
	m.kept += 2 * stateCost
	return st
}

// learn gives a production of a built-in state the code 0.
func (m *model) learn(st *state, p *edge) {
	m.learned = append(m.learned, p)
	st.edges = append(st.edges, p)
	p.rank = int32(len(st.edges))
	st.head = head{m.width(len(st.edges) + st.escapes), p.kind}
	m.quota.Take(buffer.Overhead * edgeCost)
}

// forget undoes all that the edge's state has learned, but for other edges' ranks.
func (p *edge) forget() {
	st := p.from
	p.rank = 0
	st.head = st.fixedHead
	st.edges = st.edges[:st.fixed]
}

// state returns this model's record of a schema-informed state.
func (m *model) state(source *informed.State) *state {
	if st := m.states[source]; st != nil {
		return st
	}
	st := m.newState(m.undeclared(source))
	m.declare(st, source)
	if source.Content != nil {
		st.content = m.state(source.Content)
		st.startTag = true
	}
	return st
}

// undeclared returns the productions that EXI 8.5.4.4 adds to a state.
func (m *model) undeclared(source *informed.State) (kinds kindSet) {
	if m.strict {
		if source.First && source.Castable {
			kinds |= 1 << typeCast
		}
		if source.First && source.Nillable {
			kinds |= 1 << nilFlag
		}
		return kinds
	}
	if source.Find(informed.End, ncwire.Name{}) == absent {
		kinds |= 1 << end
	}
	if source.Content != nil {
		kinds |= 1<<anyAttribute | 1<<untypedAttribute
	}
	if source.First {
		kinds |= 1<<typeCast | 1<<nilFlag | 1<<declaration | 1<<selfContained
	}
	return kinds | contentKinds
}

// declare gives a state the productions of its source.
func (m *model) declare(st *state, source *informed.State) {
	st.source, st.transient = source, source.Transient
	st.edges = make([]*edge, len(source.Productions))
	if !st.transient {
		m.states[source] = st
		m.kept += stateCost + 8*len(st.edges)
	}
	if code := source.Find(informed.End, ncwire.Name{}); code != absent {
		st.place(&st.end, code)
	}
	if code := source.Find(informed.Text, ncwire.Name{}); code != absent {
		p, next := &source.Productions[code], st
		if to, _ := m.schema.Next(source, p); to != source { // text never leads to a state yet to be built
			next = m.state(to)
		}
		m.setText(st, m.datatype(p.Type), next)
		st.place(&st.text, code)
	}
	m.seal(st)
}

func (st *state) place(p *edge, code int) {
	p.rank = int32(len(st.edges) - code)
	st.edges[p.rank-1] = p
}

var terminalKinds = [...]kind{
	informed.Attribute: attribute, informed.AttributeInURI: attributeInURI, informed.AnyAttribute: anyAttribute,
	informed.Element: element, informed.ElementInURI: elementInURI, informed.AnyElement: anyElement,
}

// declared returns the production of a schema-informed state that has a code.
func (m *model) declared(st *state, code int) (*edge, error) {
	if p := st.edges[len(st.edges)-1-code]; p != nil {
		return p, nil
	}
	source := &st.source.Productions[code]
	next, err := m.schema.Next(st.source, source)
	if err != nil {
		return nil, err
	}
	p := &edge{kind: terminalKinds[source.Terminal], name: source.Name, from: st, next: m.state(next)}
	switch source.Terminal {
	case informed.Element:
		p.q, p.child = m.qname(p.name), m.state(m.schema.Child(source))
	case informed.Attribute:
		p.q, p.typ = m.qname(p.name), m.datatype(source.Type)
	default:
		p.wild = true
	}
	p.rank = int32(len(st.edges) - code)
	if !st.transient {
		st.place(p, code)
		m.kept += edgeCost
	}
	return p, nil
}

// addEdge returns the edge of a state for a name that m.edges lacks, where k is
// element or attribute.
func (m *model) addEdge(st *state, k kind, name ncwire.Name) (*edge, error) {
	p, err := m.newEdge(st, k, name)
	if err == nil && !st.transient && (st.learns || m.kept < 4*buffer.Kept) {
		m.edges.add(p)
		m.kept += edgeCost
	}
	return p, err
}

func (m *model) newEdge(st *state, k kind, name ncwire.Name) (p *edge, err error) {
	via := st.any
	if st.source != nil {
		named, inURI, wild := informed.Element, informed.ElementInURI, informed.AnyElement
		if k == attribute {
			named = informed.Attribute
			inURI = informed.AttributeInURI
			wild = informed.AnyAttribute
		}
		if code := st.source.Find(named, name); code != absent {
			return m.declared(st, code)
		}
		code := st.source.Find(inURI, ncwire.NewName(name.Space(), ""))
		if code == absent {
			code = st.source.Find(wild, ncwire.Name{})
		}
		if code != absent {
			via, err = m.declared(st, code)
			if err != nil {
				return nil, err
			}
		}
	}
	p = new(edge)
	m.match(p, st, k, m.qname(name), via)
	return p, nil
}

// match makes p the edge for a name that a wildcard of st matched, or an
// undeclared production if via is nil.
func (m *model) match(p *edge, st *state, k kind, q *qname, via *edge) {
	*p = edge{kind: k, name: q.name, q: q, from: st, via: via}
	switch {
	case k == element:
		p.next, p.child, p.part = st.content, m.global(q), st.level.codes[anyElement]
	case st.source == nil:
		p.next = st
		p.typ = datatype.Untyped
		p.part = st.level.codes[anyAttribute]
	default:
		p.next, p.typ = st, m.datatype(m.schema.Attribute(q.name))
	}
	if via != nil {
		p.next = via.next
	}
}
