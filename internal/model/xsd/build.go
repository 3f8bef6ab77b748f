package xsd

import (
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A builder turns nodes into components. Referring to a type only allocates
// it; it is filled in later, or as soon as another derives from it. So legal
// recursion, which always passes through an element's type, is no recursion
// here, and any that remains is a circular definition.
//
// The first error sticks. After one, methods return harmless stand-ins.
type builder struct {
	*loader
	set Set
	err error

	builtins   map[string]*Type
	types      map[*node]*Type
	states     map[*Type]*typeState
	unfilled   []*Type
	elements   map[*node]*Element
	heads      map[*Element]*affiliation
	attributes map[*node]*Attribute
	groups     map[*node]*Group
	extents    map[*Group]extent
	attrGroups map[*node]*attributeSet

	active map[*node]bool // the definitions being built
	copies int            // what charge has counted
}

// typeState is what the builder knows of a type beyond the model.
type typeState struct {
	node     *node
	done     bool
	depth    int         // of derivation
	integer  bool        // it derives from xs:integer, so its bounds matter to EXI
	method   derivations // how it derives from its base
	blocks   derivations
	wildcard *namespaceSet
}

func newBuilder(l *loader) *builder {
	return &builder{
		loader:     l,
		builtins:   map[string]*Type{},
		types:      map[*node]*Type{},
		states:     map[*Type]*typeState{},
		elements:   map[*node]*Element{},
		heads:      map[*Element]*affiliation{},
		attributes: map[*node]*Attribute{},
		groups:     map[*node]*Group{},
		extents:    map[*Group]extent{},
		attrGroups: map[*node]*attributeSet{},
		active:     map[*node]bool{},
	}
}

func build(l *loader) (*Set, error) {
	b := newBuilder(l)
	b.addBuiltins()
	for _, s := range l.order {
		b.addGlobal(s)
	}
	for i := 0; i < len(b.unfilled); i++ { //nolint:intrange // the list grows
		b.fill(b.unfilled[i])
	}

	// These need every type whole.
	b.addSubstitutes()
	b.chargeContent()
	if b.err != nil {
		return nil, b.err
	}
	for _, t := range b.set.Types {
		// A type that is marked has all its ancestors marked.
		for base := t.Base; base != nil && !base.HasNamedSubtype; base = base.Base {
			base.HasNamedSubtype = true
		}
	}
	set := b.set // a copy, so that the nodes can be collected
	set.gatherLocals(l.namespaces)
	return &set, nil
}

// addGlobal builds a top-level component. A group is built only to find its faults.
func (b *builder) addGlobal(s symbol) {
	n := b.symbols[s]
	switch s.kind {
	case "type":
		// The schema for schemas spells out the built-in types.
		if b.builtin(s.name) == nil {
			t := b.typeOf(n)
			t.Name = s.name
			b.set.Types = append(b.set.Types, t)
		}
	case "element":
		b.set.Elements = append(b.set.Elements, b.globalElement(n))
	case "attribute":
		b.set.Attributes = append(b.set.Attributes, b.globalAttribute(n))
	case "group":
		b.namedGroup(n)
	case "attributeGroup":
		b.attributeGroup(n)
	}
}

func (b *builder) fail(n *node, format string, args ...any) {
	if b.err == nil {
		b.err = n.errorf(format, args...)
	}
}

// enter marks a definition as being built. It reports whether to go on, in
// which case the caller must leave.
func (b *builder) enter(n *node) bool {
	if b.active[n] {
		b.fail(n, "%s %q is defined in terms of itself", n.kind, n.word("name"))
	}
	b.checkDepth(n, len(b.active))
	b.active[n] = true
	return b.err == nil
}

func (b *builder) leave(n *node) { delete(b.active, n) }

func (b *builder) checkDepth(n *node, depth int) {
	if depth > maxNesting {
		b.fail(n, "definitions nest more than %d deep", maxNesting)
	}
}

// charge counts what n inherits, which could otherwise grow with the square of
// the schema's size. It reports whether to go on.
func (b *builder) charge(n *node, copies int) bool {
	if b.err != nil {
		return false
	}
	b.copies += copies
	if b.copies > maxCopies {
		b.fail(n, "the schema is too large: its components inherit more than %d items", maxCopies)
	}
	return b.err == nil
}

// lookup returns the top-level component that n refers to, or nil.
func (b *builder) lookup(n *node, kind string, name ncwire.Name) *node {
	if n.original != nil {
		return n.original
	}
	target := b.symbols[symbol{kind, name}]
	if name == (ncwire.Name{}) {
		b.fail(n, "<%s> does not say which %s it means", n.kind, kind)
	} else if target == nil {
		b.fail(n, "%s %s is not declared", kind, name)
	}
	return target
}

// only returns n's child of the given kinds, or nil. There must not be two.
func (b *builder) only(n *node, kinds ...string) (child *node) {
	for _, c := range n.children {
		if c.is(kinds...) {
			if child != nil {
				b.fail(c, "<%s> cannot have both <%s> and <%s>", n.kind, child.kind, c.kind)
			}
			child = c
		}
	}
	return child
}

// keyword returns the index in choices of an attribute's value, or otherwise
// if n has no such attribute.
func (b *builder) keyword(n *node, attr string, otherwise int, choices ...string) int {
	if _, ok := n.attr(attr); !ok {
		return otherwise
	}
	i := slices.Index(choices, n.word(attr))
	if i < 0 {
		b.fail(n, "%s is %q, not one of: %s", attr, n.word(attr), strings.Join(choices, ", "))
	}
	return max(i, 0)
}

// flag reads a boolean attribute, whose true spellings have the odd indexes.
func (b *builder) flag(n *node, attr string) bool {
	return b.keyword(n, attr, 0, "false", "true", "0", "1")%2 == 1
}

// localName returns the name of a local element or attribute declaration.
func (b *builder) localName(n *node) ncwire.Name {
	if b.err == nil {
		b.err = n.checkName()
	}
	const unqualified = 0
	byDefault := b.keyword(n.doc.root, n.kind+"FormDefault", unqualified, "unqualified", "qualified")
	if b.keyword(n, "form", byDefault, "unqualified", "qualified") == unqualified {
		return ncwire.NewName("", n.word("name"))
	}
	return ncwire.NewName(n.doc.target, n.word("name"))
}

func (b *builder) builtin(name ncwire.Name) *Type {
	if name.Space() != xmlns.XSD {
		return nil
	}
	return b.builtins[name.Local()]
}

// typeOf returns the type that n defines, perhaps not yet filled in.
func (b *builder) typeOf(n *node) *Type {
	t := b.types[n]
	if t == nil {
		t = &Type{}
		if n.kind == "simpleType" {
			t.Simple = &Simple{}
		}
		b.types[n] = t
		b.states[t] = &typeState{node: n}
		b.unfilled = append(b.unfilled, t)
	}
	return t
}

func (b *builder) namedType(n *node, name ncwire.Name) *Type {
	if t := b.builtin(name); t != nil {
		return t
	}
	if target := b.lookup(n, "type", name); target != nil {
		return b.typeOf(target)
	}
	return b.builtins["anySimpleType"]
}

// givenType returns the type that n names in attr or defines in place, or nil.
func (b *builder) givenType(n *node, attr string) *Type {
	inline := b.only(n, "simpleType", "complexType")
	name, named := n.names[attr]
	switch {
	case named && inline != nil:
		b.fail(n, "<%s> cannot have both %s and <%s>", n.kind, attr, inline.kind)
	case named:
		return b.namedType(n, name)
	case inline != nil:
		return b.typeOf(inline)
	}
	return nil
}

// declaredType returns the type of an element or an attribute, or implied if it gives none.
func (b *builder) declaredType(n *node, implied *Type) *Type {
	if t := b.givenType(n, "type"); t != nil {
		return t
	}
	return implied
}

// fill completes a type, after those that it derives from.
func (b *builder) fill(t *Type) {
	state := b.states[t]
	if state.done || !b.enter(state.node) {
		return
	}
	if t.Simple != nil {
		b.simpleType(t, state.node)
	} else {
		b.complexType(t, state.node)
	}
	state.done = true
	b.leave(state.node)
}

// derive completes base, and makes it that of t.
func (b *builder) derive(t, base *Type, method derivations) {
	b.fill(base)
	from := b.states[base]
	state := b.states[t]
	t.Base = base
	state.method = method
	state.depth = from.depth + 1
	state.integer = from.integer
	b.checkDepth(state.node, state.depth)
}
