package exi

// This file holds what built-in and schema-informed grammars share, so that the
// coders walk both with the same code:
//
//   - A state is a non-terminal. It lists the productions whose event codes have
//     one part, and points to those with more (eventcode.go).
//   - grammar_builtin.go makes the states of EXI 8.4, which learn productions as
//     a message goes on and forget them at its end.
//   - grammar_informed.go makes the states of EXI 8.5, each when it is first
//     reached, from the schema's shared and immutable ones.
//   - grammar_lookup.go finds a state's production for a name.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
)

// A state is a non-terminal of a built-in or a schema-informed grammar.
type state struct {
	// productions holds those whose event codes have one part, last code first: the
	// code of productions[i] is len(productions)-1-i. A learned production gets the
	// code 0 and moves all the others up, which in this order is just an append.
	// Those that a schema declares are nil until they are used.
	productions []*production
	firstPart
	// firstChild is the encoder's guess at the element that comes first from here:
	// the one that did last time.
	firstChild *production
	// Every state has a record of CH and of EE (or ED), whatever their codes are.
	ch, ee production

	second  *secondPart
	escapes int             // first parts that lead on to a second: 1, or 0 if there is none
	content *state          // where text and undeclared content lead
	source  *informed.State // nil in a built-in grammar
	anySE   *production     // SE(*) of the built-in document or fragment grammar

	// What a built-in state goes back to when it forgets.
	initialCount     int
	initialFirstPart firstPart

	salt       uint32 // spreads its productions in a productionTable
	learns     bool
	packsCodes bool // it is a bit-packed built-in element state, so that packedTail applies
	inStartTag bool // attributes may still come
	transient  bool // the schema does not keep it, so nothing may cache it or its productions
}

// A firstPart sums up the first part of a state's event codes. Most leaves take the
// code 0 twice, for CH and for EE, and this spares them a look at the productions.
type firstPart struct {
	width uint     // in the stream
	zero  terminal // what has the code 0; reliable only for termCH and termEE
}

// A production leads from one state to the next. For a name that a wildcard
// matches there is one too: it is what a built-in state would learn for the name.
type production struct {
	name ncwire.Name
	// position is 1 + its index in from.productions, or 0 if it is not there.
	position   int32
	terminal   terminal
	form       valueForm // of CH
	isWildcard bool      // a name follows its event code
	secondCode uint8     // the second part of its code in a built-in state that has yet to learn it

	next  *state // the right-hand side
	child *state // for SE, the first state of the element's own grammar
	qname *qname
	typ   *datatype.Type // of AT and CH

	// Guesses, from the last time that a coder was here. Each is checked before use.
	nextSibling *production // the encoder's: the element that came after this one
	learnedNext *production // the decoder's: the production that was learned after this one

	from     *state      // the left-hand side
	wildcard *production // the one-part wildcard that matches the name, if any
}

// A valueForm says which fast path the value of a CH can take.
type valueForm uint8

const (
	generalForm valueForm = iota // none
	stringForm                   // a string that is written in place, as it is
	wordForm                     // a bit-packed value that is likely to fit in a word
)

// hasOnePartCode reports whether the schema declares p, or its state has learned
// it or starts with it.
func (p *production) hasOnePartCode() bool { return p.position != 0 }

// code returns the event code of a production that has a one-part code.
func (st *state) code(p *production) uint64 { return uint64(len(st.productions) - int(p.position)) }

// escapeCode returns the first part of every event code that has more.
func (st *state) escapeCode() uint64 { return uint64(len(st.productions)) }

// resolved returns the production that has a one-part code, or nil if more must
// be read or built to know it.
func (st *state) resolved(code uint64) *production {
	// A code past the last wraps around, and so fails the same test.
	i := uint64(len(st.productions)) - 1 - code
	if i < uint64(len(st.productions)) {
		if p := st.productions[i]; p != nil && !p.isWildcard {
			return p
		}
	}
	return nil
}

// allowsText reports whether the state has a CH, with a code of any length.
func (st *state) allowsText() bool { return st.ch.hasOnePartCode() || st.second.has(termCH) }

// isTopLevel reports whether the state is one where the document may end.
func (st *state) isTopLevel() bool { return st.ee.terminal == termED }

// newState returns a state with no one-part codes yet, and two-part codes for the given terminals.
func (m *model) newState(twoPart terminalSet) *state {
	// Steps of 2^32 divided by the golden ratio stay far apart in their low bits too.
	m.salt += 0x9e3779b9
	st := &state{second: m.secondPartOf(twoPart), salt: m.salt}
	st.content = st
	st.escapes = min(len(st.second.terminals), 1)
	st.ee = production{terminal: termEE, from: st, secondCode: st.second.codes[termEE]}
	st.ch = production{terminal: termCH, from: st, secondCode: st.second.codes[termCH]}
	m.setCH(st, datatype.Untyped, st)
	return st
}

// setCH gives a state's CH its type and its right-hand side.
func (m *model) setCH(st *state, t *datatype.Type, next *state) {
	st.ch.typ = t
	st.ch.next = next
	switch {
	case t.IsPlain() && !m.inBlocks():
		st.ch.form = stringForm
	case t.HasShort() && m.alignment == BitPacked:
		st.ch.form = wordForm
	default:
		st.ch.form = generalForm
	}
}

// seal makes the productions that a state has the ones that it starts each message with.
func (m *model) seal(st *state) {
	n := len(st.productions)
	st.width = m.width(n + st.escapes)
	if n > 0 && st.productions[n-1] != nil {
		st.zero = st.productions[n-1].terminal
	}
	st.initialCount = n
	st.initialFirstPart = st.firstPart
}

// firstState returns the state that follows SD.
func (m *model) firstState() *state {
	if m.fragment {
		return m.fragmentContent()
	}
	return m.docContent()
}

// docContent builds the document grammar (EXI 8.4.1 and 8.5.1).
func (m *model) docContent() *state {
	docEnd := m.newState(1 << termCMOrPI)
	docEnd.ee.terminal = termED
	m.startWith(docEnd, &docEnd.ee)

	st := m.newState(1<<termDT | 1<<termCMOrPI)
	if m.schema == nil {
		st.anySE = &production{terminal: termSEAny, isWildcard: true, next: docEnd}
		m.startWith(st, st.anySE)
		return st
	}
	m.declareProductions(st, m.schema.Document())
	// The schema has no state for DocEnd, and says nil where a production leads to it.
	m.states[nil] = docEnd
	return st
}

// fragmentContent builds the fragment grammar (EXI 8.4.2 and 8.5.2).
func (m *model) fragmentContent() *state {
	st := m.newState(1 << termCMOrPI)
	st.ee.terminal = termED
	if m.schema != nil {
		m.declareProductions(st, m.schema.Fragment())
		return st
	}
	st.anySE = &production{terminal: termSEAny, isWildcard: true, next: st}
	st.learns = true
	m.startWith(st, &st.ee, st.anySE)
	return st
}

// globalGrammar returns the first state of an element that a wildcard matched:
// the schema's global element of that name, or else a built-in grammar (EXI 8.4.3).
func (m *model) globalGrammar(q *qname) *state {
	if q.global != nil {
		return q.global
	}
	if source := m.schema.Element(q.name); source != nil {
		q.global = m.informedState(source)
	} else {
		q.global = m.builtinElement()
	}
	return q.global
}
