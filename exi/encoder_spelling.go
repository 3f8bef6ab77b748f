package exi

// This file keeps the spelling of values that break their YANG type. The grammars
// come from XML Schema types, which allow more than YANG's do, and nodes of
// different YANG types can share one. So the node is found by its path.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A validator holds what checking a value against YANG needs.
type validator struct {
	parser schema.Parser
	// nodes holds those that the path so far may stand for, and parents those one step up.
	nodes, parents []*schema.Node
}

// trim gives back the memory of an outsized value.
func (c *validator) trim() {
	if c.parser.Schema != nil {
		c.parser.Trim()
	}
}

// mayRespell reports whether the typed form would change a value's text, and
// YANG has a say in that. Canonical EXI leaves an encoder no choice.
func (e *encoder) mayRespell(t *datatype.Type, v ncwire.Value) bool {
	return e.schema.YANG() != nil && !e.codec.options.Canonical && e.typed.Respells(t, v)
}

// contentKeepsSpelling reports whether the content of the element q must go untyped.
// The element is the innermost one that is open, or a child of that.
func (e *encoder) contentKeepsSpelling(st *state, q *qname, v ncwire.Value) bool {
	if !e.mayRespell(st.ch.typ, v) {
		return false
	}
	c := &e.validator
	c.nodes = c.nodes[:0]
	for i := 1; i < len(e.frames); i++ {
		c.descend(e.schema.YANG(), e.frames[i].qname.name)
	}
	// A Leaf event may be written with no frame of its own.
	if top := e.top(); top.qname != q || top.state != st {
		c.descend(e.schema.YANG(), q.name)
	}
	for _, n := range c.nodes {
		if n.Type != nil && !e.isValid(n.Type, v) {
			return true
		}
	}
	return false
}

// attributeKeepsSpelling reports whether an attribute must go untyped.
func (e *encoder) attributeKeepsSpelling(t *datatype.Type, a *ncwire.Attr) bool {
	if !e.mayRespell(t, a.Value) {
		return false
	}
	annotation := e.schema.YANG().Annotation(a.Name)
	return annotation != nil && !e.isValid(annotation.Type, a.Value)
}

// descend takes the path one element further.
func (c *validator) descend(s *schema.Schema, name ncwire.Name) {
	c.nodes, c.parents = c.parents, c.nodes
	c.nodes = s.AppendCandidates(c.nodes[:0], c.parents, name)
}

func (e *encoder) isValid(t *schema.Type, v ncwire.Value) bool {
	p := &e.validator.parser
	p.Schema = e.schema.YANG()
	p.Scope = &e.scope
	typed, ok := p.Parse(t, nil, v)
	return ok && typed.Type.Allows(typed.Value)
}
