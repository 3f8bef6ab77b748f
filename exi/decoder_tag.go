package exi

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// startTag is the rest of Next for an element that has a frame, and whose
// first production, p, may belong to its start tag.
func (d *decoder) startTag(ev *ncwire.Event, p *edge) error {
	f := d.top()
	d.attrs = d.attrs[:0]
	d.namespaces = d.namespaces[:0]
	d.tags++
	for ; startTagKinds.has(p.kind); p = d.production(f.state) {
		switch p.kind {
		case declaration:
			d.declaration(ev)
		case selfContained:
			d.startContained(ev)
		default:
			f.state = d.attribute(f.state, p)
		}
		if limit := d.codec.limits.Attributes; max(len(d.attrs), len(d.namespaces)) > limit {
			d.r.Fail(fault.Limit(ncwire.LimitAttributes, limit))
		}
		if err := d.check(nil); err != nil {
			return err
		}
	}
	ev.Attrs = d.attrs
	ev.Namespaces = d.namespaces
	ev.Value = ncwire.Value{}

	hasText := p.kind == text
	if hasText {
		f.state = p.next
		ev.Value = d.value(f.q, p.typ)
		p = d.production(f.state)
	}
	if d.qualifying && !d.inBlocks() {
		d.restore(ev)
	}
	if d.hasXMLNS && !d.inBlocks() {
		if err := d.foldDeclarations(ev); err != nil {
			d.r.Fail(err)
		}
	}
	switch {
	case p.kind == end:
	case hasText:
		return d.startWithText(ev, p)
	default:
		ev.Kind = ncwire.Start
		d.ahead = p
		return d.check(nil)
	}
	if err := d.check(nil); err != nil {
		return err
	}
	d.closeElement()
	d.ahead = d.production(d.top().state)
	return nil
}

// declaration reads NS.
func (d *decoder) declaration(ev *ncwire.Event) {
	ns := d.uri()
	id, _ := d.id("prefix", len(ns.prefixes)+1)
	if id == 0 {
		var prefix string
		if !d.r.Zero(8) {
			prefix = d.strings.String(d.name(d.r.Uint()))
		}
		d.addPrefix(ns, prefix)
		id = len(ns.prefixes)
	}
	declared, depth := ncwire.Namespace{Prefix: ns.prefixes[id-1], URI: ns.uri}, len(d.frames)-1
	if datatype.ReadBool(&d.r) {
		ev.Prefix = declared.Prefix
		if ns.uri != ev.Name.Space() {
			d.r.Fail(fault.Malformed("the declaration of an element's prefix names another namespace, %q", ns.uri))
		}
	}
	if err := checkDeclaration(&d.scope, depth, declared); err != nil {
		d.r.Fail(fault.Malformed("%w", err))
	}
	if d.memory.Exceeded() {
		d.r.Fail(d.memory.Err())
	}
	d.scope.Declare(depth, declared)
	d.namespaces = append(d.namespaces, declared)
	d.budget -= int64(len(declared.Prefix) + len(declared.URI))
}

// foldDeclarations turns attributes in the xmlns namespace into declarations.
// OpenDaylight writes each declaration both ways.
func (d *decoder) foldDeclarations(ev *ncwire.Event) (err error) {
	d.folded.Reset()
	d.namespaces = append(d.namespaces[:0], ev.Namespaces...)
	for _, ns := range d.namespaces {
		d.folded.Declare(1, ns)
	}
	ev.Attrs = slices.DeleteFunc(ev.Attrs, func(a ncwire.Attr) bool {
		if a.Name.Space() != xmlns.XMLNS {
			return false
		}
		ns := ncwire.Namespace{Prefix: a.Name.Local(), URI: d.strings.String(a.Value.Bytes())}
		if ns.Prefix == "xmlns" {
			ns.Prefix = ""
		}
		if uri, _ := d.folded.URI(ns.Prefix); uri != ns.URI || !d.folded.DeclaredAt(1, ns.Prefix) {
			if cause := checkDeclaration(&d.folded, 1, ns); cause != nil {
				err = fault.Malformed("%w", cause)
			}
			d.folded.Declare(1, ns)
			d.namespaces = append(d.namespaces, ns)
		}
		return true
	})
	ev.Namespaces = d.namespaces
	return err
}

// attribute reads the content of AT, and returns the next state.
func (d *decoder) attribute(st *state, p *edge) *state {
	q, next := p.q, p.next
	switch p.kind {
	case typeCast:
		q, next = d.qname(xsiType), st
	case nilFlag:
		q, next = d.qname(xsiNil), st
	}
	if q.tag == d.tags {
		d.r.Fail(fault.Malformed("the attribute %v comes twice", q.name))
	}
	q.tag = d.tags
	d.hasXMLNS = d.hasXMLNS || q.space.reserved && q.space.uri == xmlns.XMLNS
	d.budget -= int64(q.weight)

	a := ncwire.Attr{Name: q.name}
	if d.prefixes {
		a.Prefix = d.prefix(q.space)
	}
	switch {
	case q.name == xsiType:
		var target ncwire.Name
		a.Value, target = d.typeName(q)
		if source := d.schema.Type(target); source != nil {
			next = d.state(source)
		}
	case p.kind == nilFlag:
		var isNil bool
		a.Value, isNil = d.nilValue(q)
		if isNil {
			next = d.state(st.source.Nil)
		}
	default:
		a.Value = d.value(q, p.typ)
	}
	d.attrs = append(d.attrs, a)
	return next
}

func (d *decoder) nilValue(q *qname) (_ ncwire.Value, isNil bool) {
	if !d.preserves(PreserveLexicalValues) {
		isNil = datatype.ReadBool(&d.r)
		return ncwire.BoolValue(isNil), isNil
	}
	text := d.string(q, datatype.LexicalBoolean)
	word := datatype.Trim(text)
	return ncwire.TextValue(text), string(word) == "true" || string(word) == "1"
}

// typeName reads the value of xsi:type. That is text wherever the
// declarations in the stream give the text its meaning.
func (d *decoder) typeName(attribute *qname) (_ ncwire.Value, target ncwire.Name) {
	if d.preserves(PreserveLexicalValues) {
		text := d.string(attribute, nil)
		uri, _, local := resolve(&d.scope, datatype.Trim(text))
		return ncwire.TextValue(text), d.strings.Name(uri, local)
	}
	q := d.localName(d.uri())
	d.refuse(q.space.flaw)
	if d.memory.Exceeded() {
		d.r.Fail(d.memory.Err())
	}
	d.budget -= int64(q.weight)
	local := q.name.Local()
	if d.prefixes {
		start := len(d.typed.Buf)
		d.typed.Buf = prefixed(d.typed.Buf, d.prefix(q.space), local)
		text := d.typed.Buf[start:]
		if uri, _, rest := resolve(&d.scope, text); uri == q.space.uri && bytes.Equal(rest, text[len(text)-len(local):]) {
			return ncwire.TextValue(text), q.name
		}
	}
	if q.space.uri == "" && (local == "" || strings.Contains(local, ":")) {
		return ncwire.StringValue(local), q.name
	}
	return ncwire.QNameValue(q.name), q.name
}

// startContained reads the start of a fragment that holds the open element alone.
func (d *decoder) startContained(ev *ncwire.Event) {
	f := d.top()
	if f.contained || len(d.attrs) > 0 {
		d.r.Fail(fault.Malformed("an element is marked self-contained twice, or after an attribute"))
		return
	}
	d.r.Align()
	d.push()
	d.tags++
	f.contained = true
	p := d.production(d.start)
	if p.kind != element || p.name != ev.Name {
		d.r.Fail(fault.Malformed("a self-contained element does not start with its own name"))
		return
	}
	f.state = p.child
	f.q = p.q
	if d.prefixes {
		if prefix := d.prefix(p.q.space); len(p.q.space.prefixes) > 0 {
			ev.Prefix = prefix
		}
	}
}

func (d *decoder) endContained() {
	d.r.Fill()
	if d.production(d.start).kind != endDocument {
		d.r.Fail(fault.Malformed("more follows a self-contained element in its fragment"))
	}
	d.r.Align()
	d.pop()
}
