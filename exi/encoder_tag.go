package exi

// A start tag is written as SE, then SC if the element is self-contained, then each
// NS, then each AT. The attributes wait for the next event, since the element's text
// may be a name that needs one more NS before them.

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/names"
)

// A startTag holds the parts of the last start tag.
type startTag struct {
	declared []ncwire.Namespace // the event's own, and those that the encoder added
	attrs    []ncwire.Attr      // those that are yet to be written
	text     []byte             // their values
	strings  names.Cache        // the types that xsi:type has named
}

func (t *startTag) reset() {
	t.declared = cleared(t.declared)
	t.attrs = cleared(t.attrs)
	t.strings.Trim()
}

// startElement writes SE with its declarations, and opens a frame.
func (e *encoder) startElement(ev *ncwire.Event) {
	parent := e.top()
	depth := len(e.frames)
	switch limits := &e.codec.limits; {
	case depth > limits.Depth:
		e.fail(nil, fault.Limit(ncwire.LimitDepth, limits.Depth))
	case len(ev.Attrs) > limits.Attributes:
		e.fail(nil, fault.Limit(ncwire.LimitAttributes, limits.Attributes))
	}
	p := *parent.guess
	if p == nil || p.name != ev.Name {
		p = e.lookUpElement(parent, ev.Name)
	}
	if e.mode == failed {
		return
	}

	e.tag.declared = e.tag.declared[:0]
	if e.opensOwnNamespace(ev, p.qname.space) {
		e.startInOwnNamespace(ev, p)
		return
	}
	for _, ns := range ev.Namespaces {
		e.declare(depth, ns)
	}
	e.writeCode(p)
	parent.state = p.next
	parent.guess = &p.nextSibling

	selfContained := slices.Contains(e.codec.options.SelfContained, ev.Name)
	if selfContained {
		e.writePrefix(p.qname.space, ev.Prefix)
		p = e.startSelfContained(p)
		if p == nil {
			return
		}
	}
	e.openFrame(p, parent.keepsBlanks)
	e.top().selfContained = selfContained

	if !e.keepsPrefixes {
		e.holdAttributes(ev.Attrs)
		return
	}
	// The element and its attributes may each add a declaration, so those come last.
	ns := p.qname.space
	prefix := e.bind(depth, ns.uri, ev.Prefix, inElement)
	e.holdAttributes(ev.Attrs)
	e.writePrefix(ns, prefix)
	e.writeDeclarations(p.child, prefix)
}

// writeDeclarations writes those of the start tag, whose element has the given prefix.
func (e *encoder) writeDeclarations(st *state, elementPrefix string) {
	if e.codec.options.Canonical {
		slices.SortFunc(e.tag.declared, func(a, b ncwire.Namespace) int { return cmp.Compare(a.Prefix, b.Prefix) })
	}
	for _, declared := range e.tag.declared {
		e.writeNS(st, e.declaredNamespace(declared.URI), declared.Prefix, declared.Prefix == elementPrefix)
	}
}

// declaredNamespace is namespace, but tries the likely ones before it hashes the URI.
func (e *encoder) declaredNamespace(uri string) *namespace {
	if own := e.top().qname.space; own.uri == uri {
		return own
	}
	if guess := *e.nextURI; guess != nil && guess.uri == uri {
		return guess
	}
	return e.namespace(uri)
}

// opensOwnNamespace reports whether an element makes its own namespace the default
// and needs no other declaration, which is how NETCONF goes from module to module.
func (e *encoder) opensOwnNamespace(ev *ncwire.Event, ns *namespace) bool {
	switch {
	case ev.Prefix != "" || ns.reserved:
		return false
	case e.selfContained || e.codec.options.Canonical:
		return false // the declaration may have to follow SC, or be sorted among others
	case len(ev.Namespaces) == 0:
		// With no prefix in scope to choose instead, bind would declare just this.
		return e.keepsPrefixes && e.prefixDepth == 0 && !e.binds("", ns.uri)
	}
	return len(ev.Namespaces) == 1 && ev.Namespaces[0] == ncwire.Namespace{URI: ns.uri}
}

// startInOwnNamespace is a fast path for the rest of startElement, for such an
// element. The declaration needs no check, since its URI passed with the name.
func (e *encoder) startInOwnNamespace(ev *ncwire.Event, p *production) {
	parent := e.top()
	ns := p.qname.space
	e.writeCode(p)
	parent.state = p.next
	parent.guess = &p.nextSibling
	e.scope.Declare(len(e.frames), ncwire.Namespace{URI: ns.uri})
	e.scopeVersion++
	e.openFrame(p, parent.keepsBlanks)

	if e.keepsPrefixes {
		e.writePrefix(ns, "")
		e.writeNS(p.child, ns, "", true)
		if len(ns.prefixes) == 1 {
			ns.soleDefaultAt = e.scopeVersion
		}
	}
	if len(ev.Attrs) > 0 {
		e.holdAttributes(ev.Attrs)
		e.writeDeclarations(p.child, "")
	}
}

// startSelfContained writes SC, and starts the element again as a fragment with a
// string table and grammars of its own (EXI 8.4.3). It returns the SE of that, or
// nil after failing.
func (e *encoder) startSelfContained(outer *production) *production {
	e.writeTwoParts(outer.child, termSC)
	e.w.Align()
	e.pushModel()
	p := e.lookUp(e.start, termSE, outer.name)
	if p != nil {
		e.writeCode(p)
	}
	return p
}

// endSelfContained writes the ED of that fragment, and goes back to the model around it.
func (e *encoder) endSelfContained() {
	e.w.NBit(e.start.code(&e.start.ee), e.start.width)
	e.w.Align()
	e.popModel()
}
