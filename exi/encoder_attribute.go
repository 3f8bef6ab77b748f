package exi

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// holdAttributes copies the attributes of the element just opened, gives them
// prefixes, and puts them in the order in which they will be written.
func (e *encoder) holdAttributes(attrs []ncwire.Attr) {
	t := &e.tag
	t.text = t.text[:0]
	depth := len(e.frames) - 1
	for _, a := range attrs {
		hint := a.Prefix
		a.Prefix = ""
		if e.keepsPrefixes && a.Name.Space() != "" {
			a.Prefix = e.bind(depth, a.Name.Space(), hint, inAttributeOrValue)
		}
		if e.keepsPrefixes && a.Value.Kind() == ncwire.KindQName {
			name := a.Value.QName()
			start := len(t.text)
			t.text = appendQName(t.text, e.bind(depth, name.Space(), "", inAttributeOrValue), name.Local())
			a.Value = ncwire.TextValue(t.text[start:])
		} else {
			t.text, a.Value = copyValue(t.text, a.Value)
		}
		if a.Name == xmlSpace {
			preserves := string(datatype.Trim(a.Value.Bytes())) == "preserve"
			e.top().keepsBlanks = preserves || e.codec.options.KeepWhitespace
		}
		t.attrs = append(t.attrs, a)
	}
	if len(t.attrs) > 1 {
		e.sortAttributes()
	}
}

// sortAttributes puts xsi:type and xsi:nil first (EXI 6). The others are sorted where a
// schema's grammars or Canonical EXI expect that, and otherwise keep their order.
func (e *encoder) sortAttributes() {
	byName := e.schema != nil || e.codec.options.Canonical
	slices.SortStableFunc(e.tag.attrs, func(a, b ncwire.Attr) int {
		order := precedence(b.Name) - precedence(a.Name)
		if order == 0 && byName {
			return informed.CompareNames(a.Name, b.Name)
		}
		return order
	})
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
	e.tagSerial++
	attrs := e.tag.attrs
	e.tag.attrs = attrs[:0]
	for i := 0; i < len(attrs) && e.mode != failed; i++ {
		a := &attrs[i]
		p := e.lookUp(f.state, termAT, a.Name)
		if p == nil {
			return
		}
		if p.qname.tagSerial == e.tagSerial {
			e.fail(nil, fault.Event("the attribute %v comes twice", a.Name))
			return
		}
		p.qname.tagSerial = e.tagSerial

		switch {
		case a.Name == xsiType:
			f.moveTo(e.writeXSIType(p, a))
		case a.Name == xsiNil && f.state.source != nil:
			f.moveTo(e.writeXSINil(p, a))
		default:
			f.moveTo(e.writeAT(p, a))
		}
	}
}

// writeAT writes an attribute, typed if it can be, and returns the next state.
func (e *encoder) writeAT(p *production, a *ncwire.Attr) *state {
	if p.typ.Qualified != nil {
		if text, ok := e.qualify(p.typ, a.Value); ok {
			// The stream has no prefixes, or the type would not be Qualified.
			e.writeCode(p)
			e.writeTableValue(p.qname, p.typ, text)
			return p.next
		}
		if !e.strict {
			return e.writeUntypedAT(p, a)
		}
	}
	// Unlike CH, this cannot be tried and rewound, since its name may join the string table.
	if !e.fits(p.typ, a.Value) || e.attributeKeepsSpelling(p.typ, a) {
		return e.writeUntypedAT(p, a)
	}
	e.writeCode(p)
	e.writePrefix(p.qname.space, a.Prefix)
	e.writeValue(p.qname, p.typ, a.Value)
	return p.next
}

// writeUntypedAT writes an attribute whose value does not fit its type. The third part
// of the code is one that the state declares, or past those AT(*) (EXI 8.5.4.4.1).
func (e *encoder) writeUntypedAT(p *production, a *ncwire.Attr) *state {
	st := p.from
	if !st.second.has(termATUntyped) {
		e.fail(nil, strictError("this value for the attribute "+a.Name.String()))
		return st
	}
	e.writeTwoParts(st, termATUntyped)

	declared := st.source.Attributes
	width := bitio.Width(declared + 1)
	next := st
	if p.hasOnePartCode() {
		e.w.NBit(st.code(p), width)
		next = p.next
	} else {
		e.w.NBit(uint64(declared), width)
		e.writeURI(p.qname.space)
		e.writeLocalName(p.qname)
	}
	e.writePrefix(p.qname.space, a.Prefix)
	e.writeValue(p.qname, datatype.Untyped, a.Value)
	return next
}

// writeXSINil writes xsi:nil in a schema-informed grammar. Like that of
// xsi:type, its value switches grammars, and so is never deferred to a channel.
func (e *encoder) writeXSINil(p *production, a *ncwire.Attr) *state {
	st := p.from
	isNil, valid := e.typed.ParseBool(a.Value)
	if !valid || !st.second.has(termXSINil) {
		return e.writeUntypedAT(p, a)
	}
	e.writeTwoParts(st, termXSINil)
	e.writePrefix(p.qname.space, a.Prefix)
	if e.preserves(PreserveLexicalValues) {
		e.writeString(p.qname, e.typed.Text(a.Value), datatype.LexicalBoolean)
	} else {
		e.w.Bool(isNil)
	}
	if isNil {
		return e.informedState(st.source.Nil)
	}
	return st
}

// writeXSIType writes xsi:type, which leads to the grammar of that type if the schema has it.
func (e *encoder) writeXSIType(p *production, a *ncwire.Attr) *state {
	st := p.from
	switch {
	case st.source == nil:
		e.writeCode(p) // a built-in grammar has no production apart for it
	case st.second.has(termXSIType):
		e.writeTwoParts(st, termXSIType)
	default:
		e.fail(nil, strictError("xsi:type on this element"))
	}
	e.writePrefix(p.qname.space, a.Prefix)

	var typeName ncwire.Name
	if e.preserves(PreserveLexicalValues) {
		typeName = e.writeTypeAsText(p.qname, a.Value)
	} else {
		typeName = e.writeTypeAsQName(a.Value)
	}
	if source := e.schema.Type(typeName); source != nil {
		return e.informedState(source)
	}
	return st
}

// writeTypeAsText writes the value of xsi:type, and returns the name that a decoder will take it for.
func (e *encoder) writeTypeAsText(attribute *qname, v ncwire.Value) ncwire.Name {
	text := e.textOf(attribute, v)
	e.writeString(attribute, text, nil)
	scope := &e.scope
	if !e.keepsPrefixes {
		scope = new(xmlns.Scope) // all that the decoder will know
	}
	uri, _, local := resolveQName(scope, datatype.Trim(text))
	return e.tag.strings.Name(uri, local)
}

// writeTypeAsQName writes the value of xsi:type as a QName (EXI 7.1.7), and returns that.
func (e *encoder) writeTypeAsQName(v ncwire.Value) ncwire.Name {
	name := v.QName()
	var prefix string
	if v.Kind() != ncwire.KindQName {
		uri, prefixText, local := resolveQName(&e.scope, datatype.Trim(e.typed.Text(v)))
		name = e.tag.strings.Name(uri, local)
		prefix = e.tag.strings.String(prefixText)
	}
	if !e.checkNameSize(name.Space()) || !e.checkNameSize(name.Local()) {
		return ncwire.Name{}
	}
	q := e.qname(name)
	e.refuse(q.space.flaw)
	e.writeURI(q.space)
	e.writeLocalName(q)
	e.writePrefix(q.space, prefix)
	return name
}
