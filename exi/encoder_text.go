package exi

// This file writes what lies between tags. Text waits for the next event, since
// pieces join into one CH, and what follows decides whether blank text counts.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/valuetable"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// A heldText is the value that waits for the next event.
type heldText struct {
	value ncwire.Value
	buf   []byte // its bytes, if it came as a Text event
}

// copyValue is [events.Keep], but a copy of text or octets names no union member.
func copyValue(arena []byte, v ncwire.Value) ([]byte, ncwire.Value) {
	if kind := v.Kind(); kind != ncwire.KindText && kind != ncwire.KindBinary {
		return arena, v
	}
	return events.Keep(arena, v.WithMember(0))
}

func (e *encoder) holdText(v ncwire.Value) {
	if v.IsEmpty() {
		return
	}
	h := &e.held
	if h.value.IsEmpty() {
		// A lone piece keeps its type.
		h.buf, h.value = copyValue(h.buf[:0], v)
	} else {
		if h.value.Kind() != ncwire.KindText {
			first := e.textOf(nil, e.withPrefix(h.value))
			h.buf = append(h.buf[:0], first...)
		}
		h.buf = append(h.buf, e.textOf(nil, e.withPrefix(v))...)
		h.value = ncwire.TextValue(h.buf)
	}
	e.checkValueSize(nil, len(h.value.Bytes()))
}

// withPrefix turns a name into prefixed text if the stream keeps prefixes.
func (e *encoder) withPrefix(v ncwire.Value) ncwire.Value {
	if v.Kind() != ncwire.KindQName || !e.keepsPrefixes {
		return v
	}
	name := v.QName()
	prefix, found := e.findPrefix(name.Space(), "", inAttributeOrValue)
	if !found {
		// One can be declared only while the grammar still allows an NS.
		f := e.top()
		if !f.state.second.has(termNS) {
			e.fail(nil, fault.Event("the value %v needs a prefix, and comes too late for one to be declared", name))
			return ncwire.Value{}
		}
		e.tag.declared = e.tag.declared[:0]
		prefix = e.bind(len(e.frames)-1, name.Space(), "", inAttributeOrValue)
		if prefix == "" && f.qname.space.uri != "" {
			e.fail(nil, fault.Event("the value %v has no namespace, but its element has a default one", name))
		}
		e.writeNS(f.state, e.declaredNamespace(name.Space()), prefix, false)
	}
	e.scratch = appendQName(e.scratch[:0], prefix, name.Local())
	return ncwire.TextValue(e.scratch)
}

// holdsBack reports whether attributes or text wait for the next event.
func (e *encoder) holdsBack() bool { return len(e.tag.attrs) > 0 || !e.held.value.IsEmpty() }

// A releaseCause says what follows the things that were held back.
type releaseCause uint8

const (
	beforeContent releaseCause = iota
	beforeEnd                  // of their element
)

// release writes what is held back. Callers ask holdsBack first, which spares most events a call.
func (e *encoder) release(cause releaseCause) {
	// This may write an NS, which must precede the attributes.
	v := e.withPrefix(e.held.value)
	e.held.value = ncwire.Value{}
	if len(e.tag.attrs) > 0 {
		e.writeAttributes()
	}
	if v.IsEmpty() || e.mode == failed {
		return
	}

	f := e.top()
	inElement := f.qname != nil
	blanksCount := f.keepsBlanks && inElement && f.state.allowsText()
	switch {
	case cause == beforeEnd && f.state.inStartTag:
		f.moveTo(e.writeSoleText(f.state, f.qname, v))
	case !blanksCount && events.IsBlank(v):
		// It is only indentation.
	case !inElement:
		e.fail(nil, fault.Event("text comes outside any element"))
	default:
		f.moveTo(e.writeCH(f.state, f.qname, v))
	}
}

// writeSoleText writes text that is all that an element holds, and returns the
// next state. Blank text counts here, unless the schema says that it does not.
func (e *encoder) writeSoleText(st *state, q *qname, v ncwire.Value) *state {
	ch := &st.ch
	switch {
	case !ch.hasOnePartCode():
		declaresNoText := st.source != nil && !st.content.ch.hasOnePartCode()
		dropsBlanks := e.strict || !e.top().keepsBlanks
		if declaresNoText && dropsBlanks && events.IsBlank(v) {
			return st
		}
	case events.IsBlank(v) && e.collapsesBlanks(ch.typ):
		return st
	case ch.typ.Qualified != nil:
		if text, ok := e.qualify(ch.typ, v); ok {
			e.w.NBit(st.code(ch), st.width)
			e.writeTableValue(q, ch.typ, text)
			return ch.next
		}
	}
	return e.writeCH(st, q, v)
}

// collapsesBlanks reports whether blank text of a type is written as no text. Outside
// Canonical EXI that is so only where the empty string is a value of the type.
func (e *encoder) collapsesBlanks(t *datatype.Type) bool {
	base := t
	if t.Rep == datatype.Enumeration {
		base = t.Item
	}
	if base.Rep == datatype.String && base.WhiteSpace != xsd.Collapse {
		return false
	}
	return t.Rep == datatype.String || t.Rep == datatype.List || e.codec.options.Canonical
}

// writeCH writes text, typed if it can be, and returns the next state.
func (e *encoder) writeCH(st *state, q *qname, v ncwire.Value) *state {
	e.w.Reserve()
	ch := &st.ch
	// Text that gets here has not been qualified. A strict grammar has only the typed CH to offer it.
	mayBeTyped := ch.hasOnePartCode() && (ch.typ.Qualified == nil || e.strict)
	if mayBeTyped && !e.contentKeepsSpelling(st, q, v) {
		mark := e.w.Mark()
		e.w.NBit(st.code(ch), st.width)
		if e.writeValue(q, ch.typ, v) {
			return ch.next
		}
		e.w.Rewind(mark)
	}

	if !st.second.has(termCH) {
		e.fail(q, strictError("this text"))
		return st
	}
	e.writeTwoParts(st, termCH)
	if st.learns {
		e.learnChecked(st, ch)
	}
	e.writeValue(q, datatype.Untyped, v)
	return st.content
}

// writeMarkup writes a CM, a PI, a DT or an ER, if the stream preserves it (EXI 6.3).
func (e *encoder) writeMarkup(ev *ncwire.Event) {
	option, term := markupTerminal(ev.Kind)
	if !e.preserves(option) {
		// Only an entity stands for data, which may not be dropped in silence.
		if term == termER {
			e.fail(nil, fault.Event("the entity %q was not expanded, so the stream must preserve the DTD "+
				"(PreserveDTD, --preserve dtd)", ev.Name.Local()))
		}
		return
	}
	if e.holdsBack() {
		e.release(beforeContent)
	}
	f := e.top()
	isEmpty := term == termDT && ev.DocType == nil
	if isEmpty || !f.state.second.has(term) {
		e.fail(nil, fault.Event("%v is empty or out of place", ev.Kind))
		return
	}
	e.writeTwoParts(f.state, term)
	f.moveTo(f.state.content)

	thirdParts := e.cmOrPICount()
	switch ev.Kind {
	case ncwire.Comment:
		e.w.NBit(0, bitio.Width(thirdParts))
		e.writeMarkupText(ev.Value)
	case ncwire.ProcInst:
		e.refuse(xmlns.CheckTarget(ev.Name.Local()))
		e.w.NBit(uint64(thirdParts-1), bitio.Width(thirdParts))
		e.writeMarkupName(ev.Name.Local())
		e.writeMarkupText(ev.Value)
	case ncwire.Doctype:
		e.writeMarkupName(ev.DocType.Name)
		e.writeMarkupText(ncwire.StringValue(ev.DocType.PublicID))
		e.writeMarkupText(ncwire.StringValue(ev.DocType.SystemID))
		e.writeMarkupText(ncwire.StringValue(ev.DocType.Subset))
	default:
		e.refuse(xmlns.CheckLocal(ev.Name.Local()))
		e.writeMarkupName(ev.Name.Local())
	}
}

// markupTerminal returns the fidelity option that keeps a kind of event, and its terminal.
func markupTerminal(kind ncwire.Kind) (Preserve, terminal) {
	switch kind {
	case ncwire.Comment:
		return PreserveComments, termCMOrPI
	case ncwire.ProcInst:
		return PreservePIs, termCMOrPI
	case ncwire.Doctype:
		return PreserveDTD, termDT
	}
	return PreserveDTD, termER
}

func (e *encoder) writeMarkupName(name string) {
	if e.checkNameSize(name) {
		e.writeLiteral(name)
	}
}

func (e *encoder) writeMarkupText(v ncwire.Value) {
	text := e.typed.Text(v)
	if !e.checkValueSize(nil, len(text)) {
		return
	}
	if chars := e.w.String(text, 0); chars < 0 {
		e.fail(nil, valuetable.ErrUTF8)
	}
}
