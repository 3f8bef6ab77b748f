package exi

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/names"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A startTag holds the last start tag. Its attributes wait for the next event,
// since declarations precede them and the element's text may need one more.
type startTag struct {
	declared []ncwire.Namespace
	attrs    []ncwire.Attr
	text     []byte // the attributes' values
	strings  names.Cache
}

func (t *startTag) reset() {
	clear(t.declared[:cap(t.declared)])
	clear(t.attrs[:cap(t.attrs)])
	t.declared = t.declared[:0]
	t.attrs = t.attrs[:0]
	t.strings.Trim()
}

// startElement writes SE with its declarations, and opens a frame.
func (e *encoder) startElement(ev *ncwire.Event) {
	parent, depth, limits := e.top(), len(e.frames), &e.codec.limits
	switch {
	case depth > limits.Depth:
		e.fail(nil, fault.Limit(ncwire.LimitDepth, limits.Depth))
	case len(ev.Attrs) > limits.Attributes:
		e.fail(nil, fault.Limit(ncwire.LimitAttributes, limits.Attributes))
	}
	p := *parent.guess
	if p == nil || p.name != ev.Name {
		p = e.elementEdge(parent, ev.Name)
	}
	if e.err != nil {
		return
	}
	e.tag.declared = e.tag.declared[:0]
	if e.opensNamespace(ev, p.q.space) {
		e.startInOwnNamespace(ev, p)
		return
	}
	for _, ns := range ev.Namespaces {
		e.declare(depth, ns)
	}
	e.production(p)
	parent.state = p.next
	parent.guess = &p.follow
	f := frame{q: p.q, keepBlank: parent.keepBlank}
	f.contained = slices.Contains(e.codec.options.SelfContained, ev.Name)
	if f.contained {
		e.prefix(p.q.space, ev.Prefix)
		p = e.startContained(p)
		if p == nil {
			return
		}
	}
	f.q = p.q
	f.moveTo(p.child)
	e.frames = append(e.frames, f)

	var prefix string
	if e.prefixes {
		prefix = e.bind(depth, p.q.space.uri, ev.Prefix, true)
	}
	e.holdAttributes(ev.Attrs)
	if e.prefixes {
		e.prefix(p.q.space, prefix)
		e.writeDeclarations(p.child, prefix)
	}
}

// writeDeclarations writes those of the start tag, whose element has the given prefix.
func (e *encoder) writeDeclarations(st *state, prefix string) {
	if e.codec.options.Canonical {
		slices.SortFunc(e.tag.declared, func(a, b ncwire.Namespace) int { return cmp.Compare(a.Prefix, b.Prefix) })
	}
	for _, declared := range e.tag.declared {
		e.declaration(st, e.declaredNamespace(declared.URI), declared.Prefix, declared.Prefix == prefix)
	}
}

// declaredNamespace tries the likely namespaces before it hashes the URI.
func (e *encoder) declaredNamespace(uri string) *namespace {
	if ns := e.top().q.space; ns.uri == uri {
		return ns
	}
	if ns := *e.nextURI; ns != nil && ns.uri == uri {
		return ns
	}
	return e.namespace(uri)
}

// opensNamespace reports whether an element makes its own namespace the default
// and needs no other declaration, which is how NETCONF goes from module to module.
func (e *encoder) opensNamespace(ev *ncwire.Event, ns *namespace) bool {
	if ev.Prefix != "" || e.selfContained || ns.reserved || e.codec.options.Canonical {
		return false
	}
	if len(ev.Namespaces) == 0 {
		return e.prefixes && e.prefixDepth == 0 && !e.binds("", ns.uri)
	}
	return len(ev.Namespaces) == 1 && ev.Namespaces[0] == ncwire.Namespace{URI: ns.uri}
}

// startInOwnNamespace is the rest of startElement for such an element.
func (e *encoder) startInOwnNamespace(ev *ncwire.Event, p *edge) {
	parent, ns, own := e.top(), p.q.space, ncwire.Namespace{URI: p.q.space.uri}
	e.production(p)
	parent.state = p.next
	parent.guess = &p.follow
	e.scope.Declare(len(e.frames), own)
	e.generation++
	e.frames = append(e.frames, frame{state: p.child, q: p.q, guess: &p.child.guess, keepBlank: parent.keepBlank})
	if e.prefixes {
		e.prefix(ns, "")
		e.declaration(p.child, ns, "", true)
		if len(ns.prefixes) == 1 {
			ns.bare = e.generation
		}
	}
	if len(ev.Attrs) > 0 {
		e.holdAttributes(ev.Attrs)
		e.writeDeclarations(p.child, "")
	}
}

// startContained writes SC, and starts the element again as a fragment of its own.
func (e *encoder) startContained(outer *edge) *edge {
	e.escape(outer.child, selfContained)
	e.w.Align()
	e.push()
	p := e.edgeFor(e.start, element, outer.name)
	if p != nil {
		e.production(p)
	}
	return p
}

// holdAttributes copies the attributes of the element just opened, gives them
// prefixes, and puts them in the order in which they will be written.
func (e *encoder) holdAttributes(attrs []ncwire.Attr) {
	t, depth := &e.tag, len(e.frames)-1
	t.text = t.text[:0]
	for _, a := range attrs {
		hint := a.Prefix
		a.Prefix = ""
		if e.prefixes && a.Name.Space() != "" {
			a.Prefix = e.bind(depth, a.Name.Space(), hint, false)
		}
		switch start := len(t.text); {
		case a.Value.Kind() == ncwire.KindText:
			t.text = append(t.text, a.Value.Bytes()...)
			a.Value = ncwire.TextValue(t.text[start:])
		case a.Value.Kind() == ncwire.KindBinary:
			t.text = append(t.text, a.Value.Bytes()...)
			a.Value = ncwire.BinaryValue(t.text[start:])
		case a.Value.Kind() == ncwire.KindQName && e.prefixes:
			name := a.Value.QName()
			t.text = prefixed(t.text, e.bind(depth, name.Space(), "", false), name.Local())
			a.Value = ncwire.TextValue(t.text[start:])
		}
		if a.Name == xmlSpace {
			e.top().keepBlank = e.codec.options.KeepWhitespace || string(datatype.Trim(a.Value.Bytes())) == "preserve"
		}
		t.attrs = append(t.attrs, a)
	}
	if len(t.attrs) > 1 {
		sorted := e.schema != nil || e.codec.options.Canonical
		slices.SortStableFunc(t.attrs, func(a, b ncwire.Attr) int {
			if order := precedence(b.Name) - precedence(a.Name); order != 0 || !sorted {
				return order
			}
			return informed.CompareNames(a.Name, b.Name)
		})
	}
}

func precedence(attribute ncwire.Name) int {
	switch attribute {
	case xsiType:
		return 2
	case xsiNil:
		return 1
	}
	return 0
}

// writeAttributes writes those that were held back.
func (e *encoder) writeAttributes() {
	f := e.top()
	e.tags++
	for i := 0; i < len(e.tag.attrs) && e.err == nil; i++ {
		a := &e.tag.attrs[i]
		p := e.edgeFor(f.state, attribute, a.Name)
		switch {
		case p == nil:
		case p.q.tag == e.tags:
			e.fail(nil, fault.Event("the attribute %v comes twice", a.Name))
		case a.Name == xsiType:
			p.q.tag = e.tags
			f.moveTo(e.typeAttribute(p, a))
		case a.Name == xsiNil && f.state.source != nil:
			p.q.tag = e.tags
			f.moveTo(e.nilAttribute(p, a))
		default:
			p.q.tag = e.tags
			f.moveTo(e.attribute(p, a))
		}
	}
	e.tag.attrs = e.tag.attrs[:0]
}

// attribute writes AT, and returns the next state.
func (e *encoder) attribute(p *edge, a *ncwire.Attr) *state {
	if p.typ.Qualified != nil {
		if text, ok := e.qualify(p.typ, a.Value); ok {
			e.production(p)
			e.tableValue(p.q, p.typ, text)
			return p.next
		}
	}
	if (p.typ.Qualified != nil && !e.strict) || !e.fits(p.typ, a.Value) || e.attributeKeepsSpelling(p.typ, a) {
		return e.untypedAttribute(p, a)
	}
	e.production(p)
	e.prefix(p.q.space, a.Prefix)
	e.value(p.q, p.typ, a.Value)
	return p.next
}

func (e *encoder) untypedAttribute(p *edge, a *ncwire.Attr) *state {
	st := p.from
	if !e.escape(st, untypedAttribute) {
		e.fail(nil, strictError("this value for the attribute "+a.Name.String()))
		return st
	}
	declared, next := st.source.Attributes, st
	if width := bitio.Width(declared + 1); p.rank != 0 {
		e.w.NBit(st.code(p), width)
		next = p.next
	} else {
		e.w.NBit(uint64(declared), width)
		e.uri(p.q.space)
		e.localName(p.q)
	}
	e.prefix(p.q.space, a.Prefix)
	e.value(p.q, datatype.Untyped, a.Value)
	return next
}

// nilAttribute writes xsi:nil in a schema-informed grammar. Like that of
// xsi:type, its value steers the grammar, and so is never put off to a channel.
func (e *encoder) nilAttribute(p *edge, a *ncwire.Attr) *state {
	st := p.from
	isNil, valid := e.typed.ParseBool(a.Value)
	if !valid || !e.escape(st, nilFlag) {
		return e.untypedAttribute(p, a)
	}
	e.prefix(p.q.space, a.Prefix)
	if e.preserves(PreserveLexicalValues) {
		e.string(p.q, e.typed.Text(a.Value), datatype.LexicalBoolean)
	} else {
		e.w.Bool(isNil)
	}
	if isNil {
		return e.state(st.source.Nil)
	}
	return st
}

func (e *encoder) typeAttribute(p *edge, a *ncwire.Attr) *state {
	st := p.from
	if st.source == nil {
		e.production(p)
	} else if !e.escape(st, typeCast) {
		e.fail(nil, strictError("xsi:type on this element"))
	}
	e.prefix(p.q.space, a.Prefix)

	var target ncwire.Name
	if e.preserves(PreserveLexicalValues) {
		text, scope := e.textOf(p.q, a.Value), &e.scope
		e.string(p.q, text, nil)
		if !e.prefixes {
			scope = new(xmlns.Scope) // all that the decoder will know
		}
		uri, _, local := resolve(scope, datatype.Trim(text))
		target = e.tag.strings.Name(uri, local)
	} else {
		target = e.typeName(a.Value)
	}
	if source := e.schema.Type(target); source != nil {
		return e.state(source)
	}
	return st
}

// typeName writes the value of xsi:type as a QName.
func (e *encoder) typeName(v ncwire.Value) ncwire.Name {
	name, prefix := v.QName(), ""
	if v.Kind() != ncwire.KindQName {
		uri, before, local := resolve(&e.scope, datatype.Trim(e.typed.Text(v)))
		name, prefix = e.tag.strings.Name(uri, local), e.tag.strings.String(before)
	}
	if !e.checkName(name.Space()) || !e.checkName(name.Local()) {
		return ncwire.Name{}
	}
	q := e.qname(name)
	if q.space.flaw != nil {
		e.fail(nil, fault.Event("%w", q.space.flaw))
	}
	e.uri(q.space)
	e.localName(q)
	e.prefix(q.space, prefix)
	return name
}
