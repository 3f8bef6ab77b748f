package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/valuetable"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// production writes the event code of an element or an attribute, and as much
// of its name as the code does not imply.
func (e *encoder) production(p *edge) {
	e.w.Reserve()
	if p.rank != 0 {
		e.w.NBit(p.from.code(p), p.from.width)
	} else {
		e.unranked(p)
	}
}

// unranked is production for a name that has none of its own.
func (e *encoder) unranked(p *edge) {
	st := p.from
	code, n, ok := e.lessonCode(p)
	if !ok || !st.quick {
		e.wildcard(p)
		return
	}
	e.w.Bits(uint64(len(st.edges))<<(n&63)|code, st.width+n)
	if q := p.q; q.id == absent {
		e.addLocal(q)
		e.w.Literal(&q.literal)
	}
	e.learn(st, p)
	if e.memory.Exceeded() {
		e.fail(nil, e.memory.Err())
	}
}

func (e *encoder) wildcard(p *edge) {
	st, wildcard := p.from, anyElement
	if p.kind == attribute {
		wildcard = anyAttribute
	}
	switch {
	case p.via != nil:
		e.w.NBit(st.code(p.via), st.width)
		wildcard = p.via.kind
	case e.escape(st, wildcard):
	case st.end.kind == endDocument:
		e.fail(nil, fault.Event("%q is a second top-level element, which only a fragment may have (Options.Fragment, --fragment)", p.name.Local()))
	case p.kind == attribute:
		e.fail(nil, strictError("the attribute "+p.name.String()+" here"))
	default:
		e.fail(nil, strictError("the element "+p.name.String()+" here"))
	}
	if wildcard == anyElement || wildcard == anyAttribute {
		e.uri(p.q.space)
	}
	e.localName(p.q)
	if st.learns {
		e.learnEdge(st, p)
	}
}

func (e *encoder) uri(ns *namespace) {
	e.w.NBit(uint64(ns.id+1), e.uriWidth)
	if ns.id == absent {
		e.addURI(ns)
		e.added(&ns.literal)
	}
}

func (e *encoder) localName(q *qname) {
	if q.id != absent {
		e.w.Tagged(0, uint64(q.id), bitio.Width(q.space.localCount()))
		return
	}
	e.addLocal(q)
	e.added(&q.literal)
}

// prefix writes the prefix of a name. One that is not in the table yet will be
// declared next, and until then any ID stands for it (EXI 7.1.7).
func (e *encoder) prefix(ns *namespace, prefix string) {
	if e.prefixes && len(ns.prefixes) > 1 {
		e.w.NBit(uint64(max(ns.findPrefix(prefix), 0)), bitio.Width(len(ns.prefixes)))
	}
}

// declaration writes NS.
func (e *encoder) declaration(st *state, ns *namespace, prefix string, ofElement bool) {
	e.escape(st, declaration)
	e.uri(ns)
	id := ns.findPrefix(prefix)
	e.w.NBit(uint64(id+1), bitio.Width(len(ns.prefixes)+1))
	if id == absent {
		e.addPrefix(ns, prefix)
		e.literal(prefix)
	}
	e.w.Bool(ofElement)
}

// added writes a URI or a local name that has just been added to the table.
func (e *encoder) added(l *bitio.Literal) {
	e.w.Literal(l)
	if l.IsZero() || e.memory.Exceeded() {
		e.badLiteral(!l.IsZero())
	}
}

// literal writes a string, which may just have been added to the table.
func (e *encoder) literal(s string) {
	if valid := e.w.String(ncwire.StringValue(s).Bytes(), 0) >= 0; !valid || e.memory.Exceeded() {
		e.badLiteral(valid)
	}
}

func (e *encoder) badLiteral(isUTF8 bool) {
	if !isUTF8 {
		e.fail(nil, valuetable.ErrUTF8)
	} else {
		e.fail(nil, e.memory.Err())
	}
}

// markup writes a comment, a processing instruction, a document type
// declaration or an entity reference, if the stream preserves it.
func (e *encoder) markup(ev *ncwire.Event) {
	preserve, k := PreserveDTD, misc
	switch ev.Kind {
	case ncwire.Comment:
		preserve = PreserveComments
	case ncwire.ProcInst:
		preserve = PreservePIs
	case ncwire.Doctype:
		k = doctype
	default:
		k = entityRef
	}
	if !e.preserves(preserve) {
		if k == entityRef {
			e.fail(nil, fault.Event("the entity %q was not expanded, so the stream must preserve the DTD (PreserveDTD, --preserve dtd)", ev.Name.Local()))
		}
		return
	}
	e.release(false)
	f := e.top()
	if k == doctype && ev.DocType == nil || !e.escape(f.state, k) {
		e.fail(nil, fault.Event("%v is empty or out of place", ev.Kind))
		return
	}
	f.moveTo(f.state.content)
	switch ev.Kind {
	case ncwire.Comment:
		e.w.NBit(0, e.miscWidth())
		e.markupText(ev.Value)
	case ncwire.ProcInst:
		if err := xmlns.CheckTarget(ev.Name.Local()); err != nil {
			e.fail(nil, fault.Event("%w", err))
		}
		e.w.NBit(uint64(e.miscWidth()), e.miscWidth())
		e.markupName(ev.Name.Local())
		e.markupText(ev.Value)
	case ncwire.Doctype:
		e.markupName(ev.DocType.Name)
		for _, s := range [...]string{ev.DocType.PublicID, ev.DocType.SystemID, ev.DocType.Subset} {
			e.markupText(ncwire.StringValue(s))
		}
	default:
		if err := xmlns.CheckLocal(ev.Name.Local()); err != nil {
			e.fail(nil, fault.Event("%w", err))
		}
		e.markupName(ev.Name.Local())
	}
}

func (e *encoder) markupName(name string) {
	if e.checkName(name) {
		e.literal(name)
	}
}

func (e *encoder) markupText(v ncwire.Value) {
	if text := e.typed.Text(v); e.checkSize(nil, len(text)) && e.w.String(text, 0) < 0 {
		e.fail(nil, valuetable.ErrUTF8)
	}
}
