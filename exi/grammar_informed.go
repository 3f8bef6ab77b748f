package exi

// A schema's states (package informed) are shared by all coders, and hold only
// the declared productions. A model wraps each one that it reaches in a state of
// its own, which adds what depends on the options or on the coder: undeclared
// productions, representations, the string table's names, and guesses.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// informedState returns this model's state for one of the schema's.
func (m *model) informedState(source *informed.State) *state {
	if st := m.states[source]; st != nil {
		return st
	}
	st := m.newState(m.undeclaredTerminals(source))
	m.declareProductions(st, source)
	if source.Content != nil {
		st.content = m.informedState(source.Content)
		st.inStartTag = true
	}
	return st
}

// undeclaredTerminals returns those of the productions that EXI 8.5.4.4 adds to a state.
func (m *model) undeclaredTerminals(source *informed.State) terminalSet {
	var set terminalSet
	if m.strict {
		if source.First && source.Castable {
			set |= 1 << termXSIType
		}
		if source.First && source.Nillable {
			set |= 1 << termXSINil
		}
		return set
	}
	if source.Find(informed.End, ncwire.Name{}) == absent {
		set |= 1 << termEE
	}
	if source.Content != nil {
		set |= 1<<termATAny | 1<<termATUntyped
	}
	if source.First {
		set |= 1<<termXSIType | 1<<termXSINil | 1<<termNS | 1<<termSC
	}
	return set | contentTerminals
}

// declareProductions gives a state room for the productions of its source. It
// builds only EE and CH, since a message uses few of the others.
func (m *model) declareProductions(st *state, source *informed.State) {
	st.source = source
	st.transient = source.Transient
	st.productions = make([]*production, len(source.Productions))
	if !st.transient {
		m.states[source] = st
		m.recordBytes += stateCost + pointerCost*len(st.productions)
	}

	if code := source.Find(informed.End, ncwire.Name{}); code != absent {
		st.place(&st.ee, code)
	}
	if code := source.Find(informed.Text, ncwire.Name{}); code != absent {
		ch := &source.Productions[code]
		next := st
		// Text never leads to a state that is yet to be built, so this cannot fail.
		if to, _ := m.schema.Next(source, ch); to != source {
			next = m.informedState(to)
		}
		m.setCH(st, m.representation(ch.Type), next)
		st.place(&st.ch, code)
	}
	m.seal(st)
}

// place gives a production a one-part code.
func (st *state) place(p *production, code int) {
	p.position = int32(len(st.productions) - code)
	st.productions[p.position-1] = p
}

var informedTerminals = [...]terminal{
	informed.Attribute:      termAT,
	informed.AttributeInURI: termATInURI,
	informed.AnyAttribute:   termATAny,
	informed.Element:        termSE,
	informed.ElementInURI:   termSEInURI,
	informed.AnyElement:     termSEAny,
}

// productionAt returns the production that has a one-part code, and builds it if
// need be. Only building the next state of a schema's content model can fail.
func (m *model) productionAt(st *state, code int) (*production, error) {
	if p := st.productions[len(st.productions)-1-code]; p != nil {
		return p, nil
	}
	source := &st.source.Productions[code]
	next, err := m.schema.Next(st.source, source)
	if err != nil {
		return nil, err
	}
	p := &production{
		terminal: informedTerminals[source.Terminal],
		name:     source.Name,
		position: int32(len(st.productions) - code),
		from:     st,
		next:     m.informedState(next),
	}
	switch source.Terminal {
	case informed.Element:
		p.qname = m.qname(p.name)
		p.child = m.informedState(m.schema.Child(source))
	case informed.Attribute:
		p.qname = m.qname(p.name)
		p.typ = m.representation(source.Type)
	default:
		p.isWildcard = true
	}
	if !st.transient {
		st.place(p, code)
		m.recordBytes += productionCost
	}
	return p, nil
}

// representation returns how the values of a schema type are written (EXI 7.1).
// A nil type is untyped.
func (m *model) representation(t *xsd.Type) *datatype.Type {
	if t == nil {
		return datatype.Untyped
	}
	dt := m.types[t]
	if dt == nil {
		dt = m.newRepresentation(t)
		m.types[t] = dt
	}
	return dt
}

func (m *model) newRepresentation(t *xsd.Type) *datatype.Type {
	var shared *datatype.Type
	switch {
	case m.preserves(PreserveLexicalValues):
		return datatype.Lexical(t, m.datatypes)
	case len(m.datatypes) > 0:
		shared = datatype.For(t, m.datatypes)
	default:
		shared = m.schema.Datatype(t)
	}
	yangType := m.schema.Origin(t)
	if yangType == nil {
		return shared
	}

	own := *shared
	own.YANG = true
	// Where the stream has no declarations, identities and paths name their modules instead.
	mayHoldPrefixes := own.Rep == datatype.String && yangType.Base != schema.Boolean && yangType.Base != schema.Binary
	if mayHoldPrefixes && !m.preserves(PreservePrefixes) {
		own.Qualified = yangType
	}
	return &own
}
