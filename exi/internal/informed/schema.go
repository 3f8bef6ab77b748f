// Package informed builds EXI's schema-informed grammars (EXI 8.5) from schema
// components.
//
// It holds only what a schema declares, which no option changes, so one Schema
// serves every codec and goroutine. States are built on first use. The coders
// add the undeclared productions, whose codes depend on their options.
package informed

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// A Partition is a namespace and its local names, as a string table starts with them.
type Partition struct {
	URI    string
	Prefix string   // the one that it starts with, if it is among the first three
	Locals []string // sorted
}

// Schemaless holds the partitions that every string table starts with (EXI appendix D).
var Schemaless = []Partition{
	{URI: ""},
	{URI: xmlns.XML, Prefix: "xml", Locals: []string{"base", "id", "lang", "space"}},
	{URI: xmlns.XSI, Prefix: "xsi", Locals: []string{"nil", "type"}},
}

// A Schema is a set of grammars.
type Schema struct {
	id         string
	hasID      bool
	set        *xsd.Set
	partitions []Partition
	uris       map[string]int
	elements   map[ncwire.Name]*xsd.Element
	attributes map[ncwire.Name]*xsd.Attribute
	types      map[ncwire.Name]*xsd.Type
	yang       *schema.Schema
	origins    map[*xsd.Type]*schema.Type

	mu        sync.Mutex // guards what follows, and each production's next state
	grammars  map[*xsd.Type]*typeGrammar
	datatypes map[*xsd.Type]*datatype.Type
	kept      int // productions in the states that follow first ones
	document  *State
	fragment  *fragmentGrammar
}

// New returns the grammars of a schema set.
func New(set *xsd.Set) *Schema {
	s := &Schema{
		set:        set,
		elements:   map[ncwire.Name]*xsd.Element{},
		attributes: map[ncwire.Name]*xsd.Attribute{},
		types:      map[ncwire.Name]*xsd.Type{},
		grammars:   map[*xsd.Type]*typeGrammar{},
		datatypes:  map[*xsd.Type]*datatype.Type{},
	}
	locals := map[string][]string{}
	declare := func(n ncwire.Name) { locals[n.Space()] = append(locals[n.Space()], n.Local()) }
	for _, uri := range set.Namespaces {
		locals[uri] = nil
	}
	for _, e := range set.Elements {
		s.elements[e.Name] = e
		declare(e.Name)
	}
	for _, a := range set.Attributes {
		s.attributes[a.Name] = a
		declare(a.Name)
	}
	for _, t := range set.Types {
		s.types[t.Name] = t
		declare(t.Name)
	}
	for _, e := range set.LocalElements {
		declare(e.Name)
	}
	for _, a := range set.LocalAttributes {
		declare(a.Name)
	}
	s.partition(locals)
	return s
}

// partition lays out the string table from the local names of each namespace:
// four fixed URIs, and then the others in order (EXI appendix D).
func (s *Schema) partition(locals map[string][]string) {
	s.partitions = append(slices.Clone(Schemaless), Partition{URI: xmlns.XSD})
	fixed := len(s.partitions)
	for _, uri := range slices.Sorted(maps.Keys(locals)) {
		if !slices.ContainsFunc(s.partitions[:fixed], func(p Partition) bool { return p.URI == uri }) {
			s.partitions = append(s.partitions, Partition{URI: uri})
		}
	}
	s.uris = make(map[string]int, len(s.partitions))
	for i := range s.partitions {
		p := &s.partitions[i]
		all := slices.Concat(locals[p.URI], p.Locals)
		slices.Sort(all)
		p.Locals = slices.Clone(slices.Compact(all)) // lets go of the room that repeats took
		s.uris[p.URI] = i
	}
}

// WithID gives a new schema its schemaId, and returns it.
func (s *Schema) WithID(id string) *Schema {
	s.id = id
	s.hasID = true
	return s
}

// WithYANG tells a new schema which modules it describes, and the YANG types
// behind some of its own. It returns the schema.
func (s *Schema) WithYANG(modules *schema.Schema, origins map[*xsd.Type]*schema.Type) *Schema {
	s.yang = modules
	s.origins = origins
	return s
}

// YANG returns the modules that the schema describes, or nil.
func (s *Schema) YANG() *schema.Schema {
	if s == nil {
		return nil
	}
	return s.yang
}

// Origin returns the YANG type behind a boolean or a string with prefixes, or nil.
func (s *Schema) Origin(t *xsd.Type) *schema.Type { return s.origins[t] }

// ID returns the schemaId, if the schema has one.
func (s *Schema) ID() (id string, ok bool) { return s.id, s.hasID }

// Partitions returns what a string table starts with. A nil Schema has [Schemaless].
func (s *Schema) Partitions() []Partition {
	if s == nil {
		return Schemaless
	}
	return s.partitions
}

// PartitionOf returns the index in Partitions of a namespace, or -1.
func (s *Schema) PartitionOf(uri string) int {
	if s == nil {
		return slices.IndexFunc(Schemaless, func(p Partition) bool { return p.URI == uri })
	}
	if i, ok := s.uris[uri]; ok {
		return i
	}
	return -1
}

// Element returns the first state of a global element, or nil.
func (s *Schema) Element(name ncwire.Name) *State {
	if s == nil || s.elements[name] == nil {
		return nil
	}
	return s.Child(&Production{element: s.elements[name]})
}

// Attribute returns the type of a global attribute, or nil.
func (s *Schema) Attribute(name ncwire.Name) *xsd.Type {
	if s == nil || s.attributes[name] == nil {
		return nil
	}
	return s.attributes[name].Type
}

// Type returns the first state of a named type, for xsi:type, or nil.
func (s *Schema) Type(name ncwire.Name) *State {
	if s == nil || s.types[name] == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.grammarOf(s.types[name]).first(castTarget)
}

// Child returns the first state of the element that a production declares.
func (s *Schema) Child(p *Production) *State {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p.element == nil {
		return s.fragmentGrammar().element
	}
	if p.element.Nillable {
		return s.grammarOf(p.element.Type).first(nillableElement)
	}
	return s.grammarOf(p.element.Type).first(plainElement)
}

// Datatype returns the default representation of a simple type.
func (s *Schema) Datatype(t *xsd.Type) *datatype.Type {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.datatypes[t] == nil {
		s.datatypes[t] = datatype.For(t, nil)
	}
	return s.datatypes[t]
}

// Document returns DocContent (EXI 8.5.1). Its productions lead to no state.
func (s *Schema) Document() *State {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.document == nil {
		var productions []Production
		for _, e := range s.set.Elements {
			productions = append(productions, startOf(e))
		}
		sortByName(productions)
		s.document = new(State).with(append(productions, Production{Terminal: AnyElement}))
	}
	return s.document
}

// Fragment returns FragmentContent (EXI 8.5.2), in which End stands for ED.
func (s *Schema) Fragment() *State {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fragmentGrammar().content
}

// CompareNames orders names as EXI does: by local name, then by namespace.
func CompareNames(a, b ncwire.Name) int {
	return cmp.Or(cmp.Compare(a.Local(), b.Local()), cmp.Compare(a.Space(), b.Space()))
}
