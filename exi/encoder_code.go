package exi

// This file finds the production for an event and writes its event code (EXI 6.2),
// with as much of a name as the code does not imply (EXI 7.1.7).

import (
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/valuetable"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// lookUpElement is lookUp for an element that was not the one guessed. It corrects the guess.
func (e *encoder) lookUpElement(f *frame, name ncwire.Name) *production {
	p := e.lookUp(f.state, termSE, name)
	if p != nil && !f.state.transient {
		*f.guess = p
	}
	return p
}

// lookUp returns a state's production for an SE or an AT, or nil after failing.
// A name is checked only when it is new to the state.
func (e *encoder) lookUp(st *state, term terminal, name ncwire.Name) *production {
	if p := *e.byName.slot(st, term, name); p != nil {
		return p
	}
	if err := e.checkName(term, name); err != nil {
		e.fail(nil, err)
		return nil
	}
	p, err := e.addProduction(st, term, name)
	if err != nil {
		e.fail(nil, err)
	}
	return p
}

// checkName says why an SE or an AT cannot have a name, if it cannot.
func (e *encoder) checkName(term terminal, name ncwire.Name) error {
	switch limit := e.codec.limits.NameSize; {
	case name.Local() == "":
		return fault.Event("an element or an attribute has no name")
	case len(name.Local()) > limit || len(name.Space()) > limit:
		return fault.Limit(ncwire.LimitNameSize, limit)
	case name.Space() == xmlns.XMLNS:
		return fault.Event("%v is in the namespace of declarations, which belong in Event.Namespaces", name)
	case !utf8.ValidString(name.Local()):
		return valuetable.ErrUTF8
	}
	if cause := e.qname(name).checkAs(term); cause != nil {
		return fault.Event("%w", cause)
	}
	return nil
}

// checkNameSize reports whether a part of a name is within its limit, and fails if not.
func (e *encoder) checkNameSize(part string) bool {
	if limit := e.codec.limits.NameSize; len(part) > limit {
		e.fail(nil, fault.Limit(ncwire.LimitNameSize, limit))
		return false
	}
	return true
}

// writeCode writes the event code of an SE or an AT, and its name if the code is a wildcard's.
func (e *encoder) writeCode(p *production) {
	e.w.Reserve()
	if p.hasOnePartCode() {
		e.w.NBit(p.from.code(p), p.from.width)
	} else {
		e.writeLongCode(p)
	}
}

// writeLongCode is writeCode for a name that has no code of its own. Its fast path
// is for what small messages mostly consist of: a name that a built-in state learns.
func (e *encoder) writeLongCode(p *production) {
	st := p.from
	tail, width, ok := e.packedTail(p)
	if !ok || !st.packsCodes {
		// The URI is new, or the parts cannot go in one write.
		e.writeWildcard(p)
		return
	}
	e.w.Bits(st.escapeCode()<<(width&63)|tail, st.width+width)
	if q := p.qname; q.id == absent {
		e.addLocal(q)
		e.w.Literal(&q.literal)
	}
	e.learn(st, p)
	if !e.memory.Settle() {
		e.failMemory()
	}
}

// writeWildcard is the slow path of writeLongCode.
func (e *encoder) writeWildcard(p *production) {
	st := p.from
	wildTerm := termSEAny
	if p.terminal == termAT {
		wildTerm = termATAny
	}
	switch {
	case p.wildcard != nil:
		wildTerm = p.wildcard.terminal
		e.w.NBit(st.code(p.wildcard), st.width)
	case st.second.has(wildTerm):
		e.writeTwoParts(st, wildTerm)
	default:
		e.fail(nil, noProductionError(p))
	}

	// SE(uri:*) and AT(uri:*) imply the URI.
	if wildTerm == termSEAny || wildTerm == termATAny {
		e.writeURI(p.qname.space)
	}
	e.writeLocalName(p.qname)
	if st.learns {
		e.learnChecked(st, p)
	}
}

// noProductionError says why nothing matches a name.
func noProductionError(p *production) error {
	switch {
	case p.from.isTopLevel():
		return fault.Event("%q is a second top-level element, which only a fragment may have (Options.Fragment, --fragment)",
			p.name.Local())
	case p.terminal == termAT:
		return strictError("the attribute " + p.name.String() + " here")
	}
	return strictError("the element " + p.name.String() + " here")
}

func strictError(what string) error {
	return fault.Schema("the schema does not allow %s, and the stream is strict", what)
}

// writeTwoParts writes the first two parts of the event code for a terminal in st.second.
func (e *encoder) writeTwoParts(st *state, term terminal) {
	e.w.Reserve()
	e.w.NBit(st.escapeCode(), st.width)
	// The part is below 256, so it is written the same bit-packed and as a whole byte.
	e.w.Bits(uint64(st.second.codes[term]), st.second.width)
}

// writeAndLearn writes the two-part code of a built-in state's CH or EE, which the state learns.
func (e *encoder) writeAndLearn(p *production) {
	st := p.from
	e.w.NBit(st.escapeCode(), st.width)
	e.w.Bits(uint64(p.secondCode), st.second.width)
	e.learn(st, p)
	if !e.memory.Settle() {
		e.failMemory()
	}
}

func (e *encoder) learnChecked(st *state, p *production) {
	e.learn(st, p)
	if !e.memory.Settle() {
		e.failMemory()
	}
}

// writeEE writes the end of the element q.
func (e *encoder) writeEE(st *state, q *qname) {
	e.w.Reserve()
	// Only a strict grammar can lack EE, and then an empty CH may lead to one.
	lacksEE := !st.ee.hasOnePartCode() && !st.second.has(termEE)
	if lacksEE && st.ch.hasOnePartCode() {
		st = e.writeCH(st, q, ncwire.Value{})
	}
	switch {
	case st.ee.hasOnePartCode():
		e.w.NBit(st.code(&st.ee), st.width)
	case st.learns:
		e.writeAndLearn(&st.ee)
	case st.second.has(termEE):
		e.writeTwoParts(st, termEE)
	default:
		e.fail(q, strictError("the element to end here"))
	}
}

// writeURI writes 1 + an identifier, or 0 and a new URI (EXI 7.3.2).
func (e *encoder) writeURI(ns *namespace) {
	e.w.NBit(uint64(ns.id+1), e.uriWidth)
	if ns.id == absent {
		e.addURI(ns)
		e.writeAdded(&ns.literal)
	}
}

// writeLocalName writes 0 and an identifier, or a new local name (EXI 7.3.3).
func (e *encoder) writeLocalName(q *qname) {
	if q.id != absent {
		e.w.Tagged(0, uint64(q.id), bitio.Width(q.space.localCount()))
		return
	}
	e.addLocal(q)
	e.writeAdded(&q.literal)
}

// writeAdded writes a URI or a local name that has just been added to the table.
func (e *encoder) writeAdded(l *bitio.Literal) {
	e.w.Literal(l)
	switch {
	case l.IsZero():
		e.fail(nil, valuetable.ErrUTF8)
	case !e.memory.Settle():
		e.failMemory()
	}
}

// writePrefix writes the prefix of a name. One that is not in the table yet will be
// declared next, and until then any identifier stands for it (EXI 7.1.7).
func (e *encoder) writePrefix(ns *namespace, prefix string) {
	if e.keepsPrefixes && len(ns.prefixes) > 1 {
		id := max(ns.prefixID(prefix), 0)
		e.w.NBit(uint64(id), bitio.Width(len(ns.prefixes)))
	}
}

// writeNS writes a declaration, whose flag local-element-ns says whether it is of
// the element's own prefix (EXI 4).
func (e *encoder) writeNS(st *state, ns *namespace, prefix string, isElementPrefix bool) {
	e.writeTwoParts(st, termNS)
	e.writeURI(ns)
	id := ns.prefixID(prefix)
	e.w.NBit(uint64(id+1), bitio.Width(len(ns.prefixes)+1))
	if id == absent {
		e.addPrefix(ns, prefix)
		e.writeLiteral(prefix)
	}
	e.w.Bool(isElementPrefix)
}

// writeLiteral writes a string (EXI 7.1.10), which may just have been added to the table.
func (e *encoder) writeLiteral(s string) {
	chars := e.w.String(ncwire.StringValue(s).Bytes(), 0)
	switch {
	case chars < 0:
		e.fail(nil, valuetable.ErrUTF8)
	case !e.memory.Settle():
		e.failMemory()
	}
}
