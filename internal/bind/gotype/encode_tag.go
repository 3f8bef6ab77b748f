package gotype

// This file turns elements into events.
//
// A tag is begun, given its attributes, and finished. Only then are its names
// resolved, since a declaration holds for the names before it too. The tag is then
// held, along with any text, until something else follows. If that is its end, it
// goes out as one Leaf. Text is held after a child as well, so that pieces join.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// An outFrame is an open element.
type outFrame struct {
	written    *outName
	name       ncwire.Name
	outerSpace ncwire.Name // the default namespace around it
}

// An outAttr is what an attribute still needs when its tag is finished.
type outAttr struct {
	name    *outName
	declare []ncwire.Namespace // for the prefixes in its value
}

// writeLeaf writes an element that has only a value, with the declarations that this needs.
func (e *emitter) writeLeaf(name *outName, v ncwire.Value, declare []ncwire.Namespace) error {
	if name.isBare && len(declare) == 0 {
		if err := e.writeHeld(); err != nil {
			return err
		}
		e.leaf.Name = name.in(e.space)
		e.leaf.Value = v
		return e.w.Write(&e.leaf)
	}

	if err := e.openElement(name); err != nil {
		return err
	}
	// The value is written before anything else is marshaled, so it needs no copy.
	var err error
	e.text, err = e.bindValue(v, declare, name.prefix == "")
	if err != nil {
		return err
	}
	return e.closeElement()
}

// openElement opens an element that has no attributes.
func (e *emitter) openElement(name *outName) error {
	if err := e.beginTag(name); err != nil {
		return err
	}
	return e.finishTag(name)
}

func (e *emitter) beginTag(name *outName) error {
	if err := e.writeHeld(); err != nil {
		return err
	}
	if name.err != nil {
		e.malformed("%w", name.err)
	}
	e.open = append(e.open, outFrame{written: name, outerSpace: e.space})
	e.tag.Namespaces = e.tag.Namespaces[:0]
	e.tag.Attrs = e.tag.Attrs[:0]
	e.attrs = e.attrs[:0]
	e.attrBytes = e.attrBytes[:0]

	switch name.uri {
	case "":
	case xmlns.XML, xmlns.XMLNS:
		e.declare(ncwire.Namespace{URI: name.uri}) // which says why it cannot
	default:
		e.bind(ncwire.Namespace{URI: name.uri})
		e.space = name.space
	}
	return nil
}

// bind adds a declaration that is known to be valid to the tag.
func (e *emitter) bind(ns ncwire.Namespace) {
	e.scope.Declare(len(e.open), ns)
	e.tag.Namespaces = append(e.tag.Namespaces, ns)
}

// declare adds any declaration to the tag.
func (e *emitter) declare(ns ncwire.Namespace) {
	if err := e.scope.Check(len(e.open), ns); err != nil {
		e.malformed("%w", err)
	}
	e.bind(ns)
	if ns.Prefix == "" {
		e.space = e.names.Name(ns.URI, nil)
	}
}

// addAttr adds an attribute to the tag, or the declaration that it spells.
func (e *emitter) addAttr(name *outName, v ncwire.Value, declare []ncwire.Namespace) error {
	prefix := name.prefix
	switch {
	case name.err != nil:
		e.malformed("%w", name.err)
	case name.usualPrefix != "":
		// It is chosen when the tag is finished.
	case name.uri != "":
		var err error
		prefix, err = e.prefixFor(name)
		if err != nil {
			return err
		}
	case prefix == "xmlns":
		e.declare(ncwire.Namespace{Prefix: name.local, URI: e.uriOf(v)})
		return nil
	case prefix == "" && name.local == "xmlns":
		e.declare(ncwire.Namespace{URI: e.uriOf(v)})
		return nil
	}
	e.attrBytes, v = events.Keep(e.attrBytes, v)
	e.tag.Attrs = append(e.tag.Attrs, ncwire.Attr{Prefix: prefix, Value: v})
	e.attrs = append(e.attrs, outAttr{name: name, declare: declare})
	return nil
}

func (e *emitter) uriOf(v ncwire.Value) string {
	if v.Kind() != ncwire.KindText {
		return v.String()
	}
	return e.names.String(v.Bytes())
}

// finishTag resolves the names in the tag, and holds it.
func (e *emitter) finishTag(name *outName) error {
	e.holds = true
	e.holdsTag = true
	e.tag.Prefix = name.prefix
	if name.prefix == "" {
		e.tag.Name = name.in(e.space)
	} else {
		e.tag.Name = e.resolvePrefixed(name.prefix, name)
	}
	e.open[len(e.open)-1].name = e.tag.Name
	if len(e.attrs) == 0 {
		return nil
	}
	return e.finishAttrs()
}

func (e *emitter) resolvePrefixed(prefix string, name *outName) ncwire.Name {
	uri, isBound := e.scope.URI(prefix)
	if !isBound {
		e.malformed(`the prefix %q of %q is not declared (add xmlns:%[1]s="...")`, prefix, name.given.Local)
	}
	if uri == name.uri {
		return name.in(name.space)
	}
	return e.names.Name(uri, ncwire.StringValue(name.local).Bytes())
}

func (e *emitter) finishAttrs() error {
	for i, pending := range e.attrs {
		attr := &e.tag.Attrs[i]
		if pending.name.usualPrefix != "" && pending.name.uri != "" {
			attr.Prefix = e.usualPrefix(pending.name)
		}
		if attr.Prefix == "" {
			attr.Name = pending.name.in(ncwire.Name{})
		} else {
			attr.Name = e.resolvePrefixed(attr.Prefix, pending.name)
		}
	}
	e.checkAttrsDiffer()

	// Values bind their prefixes last, when all that they could clash with is known.
	for i, pending := range e.attrs {
		v, err := e.bindValue(e.tag.Attrs[i].Value, pending.declare, false)
		if err != nil {
			return err
		}
		e.tag.Attrs[i].Value = v
	}
	return nil
}

func (e *emitter) checkAttrsDiffer() {
	if len(e.tag.Attrs) < 2 {
		return
	}
	if e.attrNames == nil {
		e.attrNames = map[ncwire.Name]bool{}
	}
	clear(e.attrNames)
	for _, attr := range e.tag.Attrs {
		if e.attrNames[attr.Name] {
			e.malformed("the attribute %s appears twice", attr.Name)
		}
		e.attrNames[attr.Name] = true
	}
}

// addValue adds text that may need declarations to the open element.
func (e *emitter) addValue(v ncwire.Value, declare []ncwire.Namespace) error {
	v, err := e.bindValue(v, declare, false)
	if err != nil {
		return err
	}
	return e.addText(v)
}

// addText adds a copy of a value to the held text. A typed value stays one
// unless it is joined to another.
func (e *emitter) addText(v ncwire.Value) error {
	if v.IsEmpty() {
		return nil
	}
	// A name has no text until an encoder gives it a prefix, so it cannot be joined.
	involvesName := v.Kind() == ncwire.KindQName || e.text.Kind() == ncwire.KindQName
	if involvesName && !e.text.IsEmpty() {
		if err := e.writeHeld(); err != nil {
			return err
		}
	}
	e.holds = true
	if e.text.IsEmpty() {
		e.textBytes, e.text = events.Keep(e.textBytes[:0], v)
		return nil
	}
	if e.text.Kind() != ncwire.KindText {
		e.textBytes = e.text.Append(nil) // its octets may lie in textBytes
	}
	e.textBytes = v.Append(e.textBytes)
	e.text = ncwire.TextValue(e.textBytes)
	return nil
}

// writeHeld writes the tag and the text that are held, because more content follows.
func (e *emitter) writeHeld() error {
	if !e.holds {
		return nil
	}
	e.holds = false
	if e.holdsTag {
		e.holdsTag = false
		e.tag.Kind = ncwire.Start
		if err := e.w.Write(&e.tag); err != nil {
			return err
		}
	}
	if e.text.IsEmpty() {
		return nil
	}
	e.other = ncwire.Event{Kind: ncwire.Text, Value: e.text}
	e.text = ncwire.Value{}
	return e.w.Write(&e.other)
}

// closeElement ends the innermost open element.
func (e *emitter) closeElement() error {
	depth := len(e.open)
	frame := &e.open[depth-1]
	last := &e.end
	if e.holdsTag {
		last = &e.tag
		last.Kind = ncwire.Leaf
		last.Value = e.text
		e.text = ncwire.Value{}
		e.holds = false
		e.holdsTag = false
	} else {
		if err := e.writeHeld(); err != nil {
			return err
		}
		last.Name = frame.name
	}
	if err := e.w.Write(last); err != nil {
		return err
	}

	e.open = e.open[:depth-1]
	if !e.scope.Declares(depth) {
		return nil
	}
	e.space = frame.outerSpace
	e.scope.Leave(depth)
	return e.dropPrefixes(depth)
}

func (e *emitter) closeElements(count int) error {
	for range count {
		if err := e.closeElement(); err != nil {
			return err
		}
	}
	return nil
}
