package exi

// This file reads start tags that have more than a name. EXI gives each NS, SC and
// AT an event of its own, and the decoder gathers them into one Start or Leaf.

import (
	"bytes"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// readStartTag is the rest of Next for an element that has a frame, and whose
// first production, p, may belong to its start tag.
func (d *decoder) readStartTag(ev *ncwire.Event, p *production) error {
	f := d.top()
	d.attrs = d.attrs[:0]
	d.namespaces = d.namespaces[:0]
	d.tagSerial++
	for startTagTerminals.has(p.terminal) {
		switch p.terminal {
		case termNS:
			d.readNS(ev)
		case termSC:
			d.startSelfContained(ev)
		default:
			f.state = d.readAT(f.state, p)
		}
		if limit := d.codec.limits.Attributes; max(len(d.attrs), len(d.namespaces)) > limit {
			d.r.Fail(fault.Limit(ncwire.LimitAttributes, limit))
		}
		if err := d.check(nil); err != nil {
			return err
		}
		p = d.readCode(f.state)
	}
	ev.Attrs = d.attrs
	ev.Namespaces = d.namespaces
	ev.Value = ncwire.Value{}

	// Only what follows the text tells a leaf from mixed content.
	hasText := p.terminal == termCH
	if hasText {
		f.state = p.next
		ev.Value = d.readValue(f.qname, p.typ)
		p = d.readCode(f.state)
	}

	// Both steps need the values, so for a block they wait until its replay.
	if d.restoresPrefixes && !d.inBlocks() {
		d.restorePrefixes(ev)
	}
	if d.hasXMLNS && !d.inBlocks() {
		if err := d.foldDeclarations(ev); err != nil {
			d.r.Fail(err)
		}
	}

	switch {
	case p.terminal == termEE:
		return d.endLeaf()
	case hasText:
		return d.startWithText(ev, p)
	}
	ev.Kind = ncwire.Start
	d.ahead = p
	return d.check(nil)
}

// endLeaf closes an element that has a frame and has turned out to be a leaf.
func (d *decoder) endLeaf() error {
	if err := d.check(nil); err != nil {
		return err
	}
	d.closeElement()
	d.ahead = d.readCode(d.top().state)
	return nil
}

// readNS reads the content of an NS: a URI, a prefix, and the flag local-element-ns (EXI 4).
func (d *decoder) readNS(ev *ncwire.Event) {
	ns := d.readURI()
	declared := ncwire.Namespace{Prefix: d.readDeclaredPrefix(ns), URI: ns.uri}
	isElementPrefix := datatype.ReadBool(&d.r)
	if isElementPrefix {
		ev.Prefix = declared.Prefix
		if ns.uri != ev.Name.Space() {
			d.r.Fail(fault.Malformed("the declaration of an element's prefix names another namespace, %q", ns.uri))
		}
	}

	// The usual declaration is a tag's first, of a default namespace whose record
	// says that XML allows it.
	depth := len(d.frames) - 1
	isUsual := declared.Prefix == "" && !ns.reserved && ns.flaw == nil && !d.scope.Declares(depth)
	if !isUsual {
		d.refuse(d.bindings.check(&d.scope, depth, declared))
	}
	if !d.memory.Settle() {
		d.failMemory()
	}
	d.scope.Declare(depth, declared)
	d.namespaces = append(d.namespaces, declared)
	d.budget -= int64(len(declared.Prefix) + len(declared.URI))
}

// foldDeclarations turns attributes in the xmlns namespace into declarations.
// OpenDaylight writes each declaration both ways.
func (d *decoder) foldDeclarations(ev *ncwire.Event) error {
	const depth = 1 // d.folded holds this tag alone
	d.folded.Reset()
	d.namespaces = append(d.namespaces[:0], ev.Namespaces...)
	for _, ns := range d.namespaces {
		d.folded.Declare(depth, ns)
	}

	var err error
	attrs := ev.Attrs[:0]
	for _, a := range ev.Attrs {
		if a.Name.Space() != xmlns.XMLNS {
			attrs = append(attrs, a)
			continue
		}
		ns := ncwire.Namespace{Prefix: a.Name.Local(), URI: d.strings.String(a.Value.Bytes())}
		if ns.Prefix == "xmlns" {
			ns.Prefix = ""
		}
		if uri, _ := d.folded.URI(ns.Prefix); uri == ns.URI && d.folded.DeclaredAt(depth, ns.Prefix) {
			continue // an NS has said the same
		}
		if cause := d.bindings.check(&d.folded, depth, ns); cause != nil {
			err = fault.Malformed("%w", cause)
		}
		d.folded.Declare(depth, ns)
		d.namespaces = append(d.namespaces, ns)
	}
	ev.Attrs = attrs
	ev.Namespaces = d.namespaces
	return err
}

// readAT reads the content of an AT, and returns the next state.
func (d *decoder) readAT(st *state, p *production) *state {
	q := p.qname
	next := p.next
	// These two come as bare productions, and lead back to their own state.
	switch p.terminal {
	case termXSIType:
		q = d.qname(xsiType)
		next = st
	case termXSINil:
		q = d.qname(xsiNil)
		next = st
	}
	if q.tagSerial == d.tagSerial {
		d.r.Fail(fault.Malformed("the attribute %v comes twice", q.name))
	}
	q.tagSerial = d.tagSerial
	if q.space.reserved && q.space.uri == xmlns.XMLNS {
		d.hasXMLNS = true
	}
	d.budget -= int64(q.decodedSize)

	a := ncwire.Attr{Name: q.name}
	if d.keepsPrefixes {
		a.Prefix = d.readPrefix(q.space)
	}
	// The values of xsi:type and xsi:nil switch grammars (EXI 8.5.4.4), and so they
	// come with the structure even in a block.
	switch {
	case q.name == xsiType:
		var typeName ncwire.Name
		a.Value, typeName = d.readXSIType(q)
		if source := d.schema.Type(typeName); source != nil {
			next = d.informedState(source)
		}
	case p.terminal == termXSINil:
		var isNil bool
		a.Value, isNil = d.readXSINil(q)
		if isNil {
			next = d.informedState(st.source.Nil)
		}
	default:
		a.Value = d.readValue(q, p.typ)
	}
	d.attrs = append(d.attrs, a)
	return next
}

func (d *decoder) readXSINil(attribute *qname) (_ ncwire.Value, isNil bool) {
	if !d.preserves(PreserveLexicalValues) {
		isNil = datatype.ReadBool(&d.r)
		return ncwire.BoolValue(isNil), isNil
	}
	text := d.readString(attribute, datatype.LexicalBoolean)
	word := datatype.Trim(text)
	return ncwire.TextValue(text), string(word) == "true" || string(word) == "1"
}

// readXSIType reads the value of xsi:type, and returns it with the type that it names.
// The value is text wherever the declarations in the stream give the text its meaning.
func (d *decoder) readXSIType(attribute *qname) (_ ncwire.Value, typeName ncwire.Name) {
	if d.preserves(PreserveLexicalValues) {
		text := d.readString(attribute, nil)
		uri, _, local := resolveQName(&d.scope, datatype.Trim(text))
		return ncwire.TextValue(text), d.strings.Name(uri, local)
	}

	q := d.readLocalName(d.readURI())
	d.refuse(q.space.flaw)
	if !d.memory.Settle() {
		d.failMemory()
	}
	d.budget -= int64(q.decodedSize)
	if d.keepsPrefixes {
		start := len(d.typed.Buf)
		d.typed.Buf = appendQName(d.typed.Buf, d.readPrefix(q.space), q.local)
		text := d.typed.Buf[start:]
		uri, _, local := resolveQName(&d.scope, text)
		readsBack := uri == q.space.uri && bytes.Equal(local, text[len(text)-len(q.local):])
		if readsBack {
			return ncwire.TextValue(text), q.name
		}
	}
	// An encoder puts text that it cannot resolve into the local name, whole.
	wasUnresolved := q.space.uri == "" && (q.local == "" || strings.Contains(q.local, ":"))
	if wasUnresolved {
		return ncwire.StringValue(q.local), q.name
	}
	return ncwire.QNameValue(q.name), q.name
}

// startSelfContained reads what follows SC: the start of a fragment that holds the
// open element alone, with a string table and grammars of its own (EXI 8.4.3).
func (d *decoder) startSelfContained(ev *ncwire.Event) {
	f := d.top()
	if f.selfContained || len(d.attrs) > 0 {
		d.r.Fail(fault.Malformed("an element is marked self-contained twice, or after an attribute"))
		return
	}
	d.r.Align()
	d.pushModel()
	d.tagSerial++ // the new model counts its own
	f.selfContained = true

	p := d.readCode(d.start)
	if p.terminal != termSE || p.name != ev.Name {
		d.r.Fail(fault.Malformed("a self-contained element does not start with its own name"))
		return
	}
	f.state = p.child
	f.qname = p.qname
	if ns := p.qname.space; d.keepsPrefixes && len(ns.prefixes) > 0 {
		ev.Prefix = d.readPrefix(ns)
	}
}

// endSelfContained reads the ED of that fragment, and goes back to the model around it.
func (d *decoder) endSelfContained() {
	d.r.Fill()
	if p := d.readCode(d.start); p.terminal != termED {
		d.r.Fail(fault.Malformed("more follows a self-contained element in its fragment"))
	}
	d.r.Align()
	d.popModel()
}
