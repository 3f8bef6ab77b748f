package exi

// A built-in grammar (EXI 8.4) starts with few productions that have one-part
// codes. The first time that a state meets a name, text or an end, the event takes
// a two-part code, and the state learns a production for it with the code 0.

import (
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/buffer"
)

// builtinElement builds an element grammar (EXI 8.4.3), and returns its StartTagContent.
func (m *model) builtinElement() *state {
	elementContent := m.newState(contentTerminals)
	elementContent.learns = true
	elementContent.packsCodes = m.alignment == BitPacked
	m.startWith(elementContent, &elementContent.ee)

	startTagContent := m.newState(1<<termEE | 1<<termATAny | 1<<termNS | 1<<termSC | contentTerminals)
	startTagContent.learns = true
	startTagContent.packsCodes = elementContent.packsCodes
	startTagContent.inStartTag = true
	startTagContent.content = elementContent
	startTagContent.ch.next = elementContent

	m.recordBytes += 2 * stateCost
	return startTagContent
}

// startWith gives a built-in state its first productions, last code first.
func (m *model) startWith(st *state, productions ...*production) {
	for i, p := range productions {
		p.position = int32(i + 1)
	}
	st.productions = productions
	m.seal(st)
}

// learn gives a production of a built-in state the code 0. The caller settles the quota.
func (m *model) learn(st *state, p *production) {
	m.learned = append(m.learned, p)
	st.productions = append(st.productions, p)
	p.position = int32(len(st.productions))
	st.width = m.width(len(st.productions) + st.escapes)
	st.zero = p.terminal
	m.quota.Owe(buffer.Overhead * productionCost)
}

// forget takes a learned production's state back to how it started. The state's
// other learned productions keep their positions until they are forgotten too.
func (p *production) forget() {
	st := p.from
	p.position = 0
	st.firstPart = st.initialFirstPart
	st.productions = st.productions[:st.initialCount]
}

// maxTailWidth lets a tail share one write of 56 bits with the first part. The
// quota lets no state learn enough for a first part of more than 25.
const maxTailWidth = 31

// packedTail returns, as one number of so many bits, what follows the escape when a
// state with packsCodes is to learn an SE or an AT. That is the second part of the
// event code, and the name (EXI 7.1.7) but for a local name that is new to the
// string table. It reports false if the URI is new too, or the bits are too many.
func (m *model) packedTail(p *production) (tail uint64, width uint, ok bool) {
	q := p.qname
	// The masks spare the compiler's tests for shifts past 63.
	tail = uint64(p.secondCode)<<(m.uriWidth&63) | uint64(q.space.id+1)
	width = p.from.second.width + m.uriWidth
	if q.id != absent {
		// An octet of zero announces a compact identifier (EXI 7.3.3).
		idWidth := 8 + bitio.Width(q.space.localCount())
		tail = tail<<(idWidth&63) | uint64(q.id)
		width += idWidth
	}
	return tail, width, q.space.id != absent && width <= maxTailWidth
}
