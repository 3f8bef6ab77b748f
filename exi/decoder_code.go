package exi

// This file reads event codes (EXI 6.2), with the name that follows a wildcard, and
// has built-in states learn. There are three ways, each dearer than the last:
//
//  1. readCode: the first part picks a production that is at hand.
//  2. readLongCode: the stream learns what it learned at this point of an earlier message.
//  3. parseCode: anything at all, part by part. This is the slow path.

import (
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// readCode reads an event code in a state, and returns its production. That is
// never a wildcard or termCMOrPI, but what those turn out to stand for.
func (d *decoder) readCode(st *state) *production {
	first := d.r.NBit(st.width)
	if p := st.resolved(first); p != nil {
		return p
	}
	return d.readLongCode(st, first)
}

// readLongCode goes on from the first part of a code that has more parts, has
// a name after it, or has not been met before.
//
// In a small message most productions are new, and they are learned in the same
// order as in an earlier one. Comparing the input with what that guess would look
// like costs far less than parsing it. Nothing is read until all of it matches.
// The name needs no check, since only one that passed becomes a guess.
func (d *decoder) readLongCode(st *state, first uint64) *production {
	d.longCode.from = d.r.Position() - int64(st.width)
	p := d.learned[len(d.learned)-1].learnedNext
	if p == nil || p.from != st || p.hasOnePartCode() {
		// There is no guess that this state could learn.
		return d.parseCode(st, first)
	}
	if first != st.escapeCode() || !st.packsCodes {
		// The code is not a bit-packed one of two parts.
		return d.parseCode(st, first)
	}
	if p.qname == nil {
		// CH and EE have nothing after their second part.
		if d.r.Next(st.second.width) != uint64(p.secondCode) {
			return d.parseCode(st, first) // the guess is wrong
		}
		d.r.Skip(st.second.width)
	} else {
		tail, width, ok := d.packedTail(p)
		switch q := p.qname; {
		case !ok || d.r.Next(width) != tail:
			return d.parseCode(st, first) // the URI is new, or the guess is wrong
		case q.id != absent:
			d.r.Skip(width)
		case d.r.MatchAfter(width, &q.literal):
			d.addLocal(q)
		default:
			return d.parseCode(st, first) // the new local name is another, or is not all buffered
		}
	}
	d.learn(st, p)
	d.longCode.to = d.r.Position()
	if !d.memory.Settle() || !d.r.Filled() {
		return d.endLongCode(p)
	}
	return p
}

// parseCode is the slow path of readLongCode.
func (d *decoder) parseCode(st *state, first uint64) *production {
	learnedBefore := len(d.learned)
	var p *production
	switch {
	case first < st.escapeCode():
		p = d.declaredProduction(st, int(first))
		if p.isWildcard {
			p = d.readWildcardName(st, p.terminal, p)
		}
	case first == st.escapeCode() && st.escapes > 0:
		p = d.readSecondPart(st)
	default:
		d.r.Fail(unknownCode(first))
	}
	// What was learned here is the guess for the next message.
	if len(d.learned) > learnedBefore && d.r.OK() {
		d.learned[learnedBefore-1].learnedNext = p
	}
	return d.endLongCode(p)
}

// endLongCode returns p, unless reading its code has failed.
func (d *decoder) endLongCode(p *production) *production {
	d.longCode.to = d.r.Position()
	if !d.memory.Settle() {
		d.failMemory()
	}
	if !d.r.OK() {
		return &bareProductions[atStop]
	}
	return p
}

func unknownCode(part uint64) error {
	return fault.Malformed("the grammar has no event code %d here; the stream may have other options or another schema", part)
}

// declaredProduction is productionAt, with its fault given to the reader.
func (d *decoder) declaredProduction(st *state, code int) *production {
	p, err := d.productionAt(st, code)
	if err != nil {
		d.r.Fail(err)
		return &bareProductions[atStop]
	}
	return p
}

// readSecondPart reads the second part of a code, and what follows it.
func (d *decoder) readSecondPart(st *state) *production {
	// The part is below 256, so it reads the same bit-packed and as a whole byte.
	code := d.r.Bits(st.second.width)
	if code >= uint64(len(st.second.terminals)) {
		d.r.Fail(unknownCode(code))
		return &bareProductions[atStop]
	}
	term := st.second.terminals[code]
	switch term {
	case termSEAny, termATAny:
		return d.readWildcardName(st, term, nil)
	case termEE:
		return d.learnOnce(st, &st.ee)
	case termCH:
		if st.learns {
			return d.learnOnce(st, &st.ch)
		}
		// Undeclared text is untyped, whatever the state's own CH is (EXI 8.5.4.4.1).
		d.unlisted = production{terminal: termCH, typ: datatype.Untyped, next: st.content}
		return &d.unlisted
	case termATUntyped:
		return d.readUntypedAT(st)
	case termCMOrPI:
		third := d.readThirdPart(d.cmOrPICount())
		if third == 0 && d.preserves(PreserveComments) {
			return &bareProductions[termCM]
		}
		return &bareProductions[termPI]
	}
	return &bareProductions[term]
}

// readThirdPart reads one that has n values. After a fault it returns 0.
func (d *decoder) readThirdPart(n int) int {
	code := d.r.NBit(bitio.Width(n))
	if code >= uint64(n) {
		d.r.Fail(unknownCode(code))
		return 0
	}
	return int(code)
}

// readUntypedAT reads which attribute has a value that does not fit its type: one
// that the state declares, or past those AT(*) with its name (EXI 8.5.4.4.1).
func (d *decoder) readUntypedAT(st *state) *production {
	declared := st.source.Attributes
	if third := d.readThirdPart(declared + 1); third < declared {
		d.unlisted = *d.declaredProduction(st, third)
	} else {
		q := d.readName(d.readURI(), termAT)
		d.matchWildcard(&d.unlisted, st, termAT, q, nil)
	}
	d.unlisted.typ = datatype.Untyped
	return &d.unlisted
}

// learnOnce has a built-in state learn CH or EE, unless it has already (EXI 8.4.3).
func (d *decoder) learnOnce(st *state, p *production) *production {
	if st.learns && !p.hasOnePartCode() {
		d.learn(st, p)
	}
	return p
}

// readWildcardName reads the name that follows the code of a wildcard, and returns
// the production for it. wildcard is nil if that code had two parts.
func (d *decoder) readWildcardName(st *state, wildTerm terminal, wildcard *production) *production {
	var ns *namespace
	if wildTerm == termSEInURI || wildTerm == termATInURI {
		ns = d.namespace(wildcard.name.Space())
	} else {
		ns = d.readURI()
	}
	term := termAT
	if wildTerm == termSEAny || wildTerm == termSEInURI {
		term = termSE
	}
	q := d.readName(ns, term)
	if !st.learns {
		d.matchWildcard(&d.unlisted, st, term, q, wildcard)
		return &d.unlisted
	}

	p := *d.byName.slot(st, term, q.name)
	if p == nil {
		p, _ = d.addProduction(st, term, q.name) // a built-in state cannot fail
	}
	// A name is learned anew each time that a wildcard matches it, but xsi:type only once (EXI 8.4.3).
	repeatsXSIType := p.hasOnePartCode() && term == termAT && q.name == xsiType
	if !repeatsXSIType {
		d.learn(st, p)
	}
	return p
}
