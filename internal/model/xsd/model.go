// Package xsd reads XML Schema 1.0 documents into the components that EXI
// grammars are built from. It is no validator: identity constraints, defaults
// and most facets are dropped.
package xsd

import (
	"math/big"

	"github.com/ncwire/ncwire"
)

// A Set is a group of schema documents with every reference resolved. It is
// immutable, and its components may refer to each other in cycles.
type Set struct {
	// Elements, Attributes and Types hold the global declarations and the
	// named types, in no particular order. Types includes the built-in ones.
	Elements   []*Element
	Attributes []*Attribute
	Types      []*Type
	// LocalElements and LocalAttributes hold every other declaration that a
	// type uses.
	LocalElements   []*Element
	LocalAttributes []*Attribute
	// Namespaces holds each target namespace, and each namespace that the
	// wildcard of a type lists as allowed.
	Namespaces []string
}

// An Element is an element declaration.
type Element struct {
	Name     ncwire.Name
	Type     *Type
	Nillable bool
	Abstract bool
	// Substitutes holds the other members of the substitution group that the
	// element heads, direct or not, less those that it blocks.
	Substitutes []*Element
}

// An Attribute is an attribute declaration.
type Attribute struct {
	Name ncwire.Name
	Type *Type // a simple type
}

// An AttributeUse is an attribute that a complex type allows.
type AttributeUse struct {
	*Attribute
	Required bool
}

// A Type is a simple or a complex type, with all that it inherits folded in.
type Type struct {
	Name ncwire.Name // zero if anonymous
	Base *Type       // nil only for anyType
	// HasNamedSubtype reports whether a named type derives from this one.
	HasNamedSubtype bool

	// Simple is set for a simple type, and nil for a complex one.
	Simple *Simple

	// The rest describes a complex type, which is empty with neither Text nor Particle.
	Attributes   []AttributeUse
	AnyAttribute *Wildcard
	Text         *Type     // the simple type of simple content
	Particle     *Particle // element content
	Mixed        bool
}

// Variety is the shape of a simple type.
type Variety uint8

// The varieties. anySimpleType counts as atomic.
const (
	Atomic Variety = iota
	List
	Union
)

// WhiteSpace is the whiteSpace facet.
type WhiteSpace uint8

// The values of the whiteSpace facet.
const (
	Preserve WhiteSpace = iota
	Replace
	Collapse
)

// Simple holds the facets of a simple type that bear on its encoding.
type Simple struct {
	Variety    Variety
	Item       *Type // of a list
	WhiteSpace WhiteSpace
	// Min and Max are the inclusive bounds of a type derived from integer, or
	// nil where there is none. They are inherited.
	Min, Max *big.Int
	// Enumeration and Patterns hold the facets that this derivation step itself
	// gives, in schema order. They are not inherited: follow Type.Base.
	Enumeration []string
	Patterns    []string
}

// Unbounded is the Max of a particle that may repeat without end.
const Unbounded = -1

// A Particle is a term with its occurrence bounds. Exactly one of Element,
// Wildcard and Group is set.
type Particle struct {
	Min, Max int
	Element  *Element
	Wildcard *Wildcard
	Group    *Group
}

// Compositor says how a group combines its particles.
type Compositor uint8

// The compositors.
const (
	Sequence Compositor = iota
	Choice
	All
)

// A Group is a model group. Groups are shared but never contain themselves,
// except through an element's type.
type Group struct {
	Compositor Compositor
	Particles  []*Particle
}

// A Wildcard allows elements or attributes by namespace.
type Wildcard struct {
	// Open is set for ##any and ##other, which EXI does not tell apart.
	Open bool
	// Namespaces lists what a wildcard that is not open allows, in schema
	// order; the empty string is no namespace.
	Namespaces []string
}
