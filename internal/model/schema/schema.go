// Package schema is the compiled form of a set of YANG modules, and the typing
// of values against it. Package yang builds one, and converts to it:
//
//	(*schema.Schema)(s) // s is a *yang.Schema
//	(*schema.SIDs)(t)   // t is a *sid.Table
//
// Everything that a Schema reaches is immutable and safe to share. Every order
// in it depends only on the modules, never on how they were found.
package schema

import (
	"slices"
	"strings"
	"sync"

	"github.com/ncwire/ncwire"
)

// A Schema is a set of modules and the tree that they define.
type Schema struct {
	modules     []*Module
	nodes       []*Node
	identities  []*Identity
	annotations []*Annotation

	moduleByName      map[string]*Module
	moduleByNamespace map[string]*Module
	annotationByName  map[ncwire.Name]*Annotation
	outputsByName     func() map[ncwire.Name][]*Node // made on first use

	origin Origin
}

// Origin is what a schema was compiled from.
type Origin struct {
	// Sources holds every module and submodule that was used, by name and revision.
	Sources []Source
	// Warnings holds the faults in them that compiling could work around.
	Warnings []string
	Limits   ncwire.Limits
}

// A Source is the text of a module or submodule.
type Source struct {
	Name, Revision string
	Namespace      string // for a submodule, that of its module
	BelongsTo      string // for a submodule, its module
	Version        string // "1" or "1.1"
	File, Text     string
	Imports        []string // the modules that it imports and the submodules that it includes
	// Chosen is false for what is only imported or included.
	Chosen bool
}

// A Module is a YANG module together with its submodules. Imported modules
// count like chosen ones, except that their deviations do not apply.
type Module struct {
	Name, Revision, Namespace, Prefix string

	Index       int           // in [Schema.Modules]
	Imports     []*Module     // by name
	Submodules  []string      // sorted
	Features    []string      // sorted
	Identities  []*Identity   // by name
	Annotations []*Annotation // by name
	// Nodes holds the module's outermost nodes: those at the top level, and
	// those that it adds to nodes of other modules, in the order of the tree.
	Nodes []*Node
	// Branches holds the choices and cases that the module defines.
	Branches []*Branch

	identityByName map[string]*Identity
}

// Identity returns the module's identity of that name, or nil.
func (m *Module) Identity(local []byte) *Identity { return m.identityByName[string(local)] }

// An Identity is a YANG identity.
type Identity struct {
	Name      ncwire.Name
	Value     ncwire.Value // Name, with the module's own prefix as its hint
	Module    *Module
	Index     int         // in [Schema.Identities]
	Ancestors []*Identity // its bases, their bases, and so on
}

// DerivedFrom reports whether the identity descends from every one of bases.
func (id *Identity) DerivedFrom(bases []*Identity) bool {
	for _, base := range bases {
		if !slices.Contains(id.Ancestors, base) {
			return false
		}
	}
	return true
}

// An Annotation is an attribute that RFC 7952 allows on any data node.
type Annotation struct {
	Name   ncwire.Name
	Module *Module
	Index  int // in [Schema.Annotations]
	Type   *Type
}

// New indexes a tree and its modules, which must be sorted by name. It sets
// every Index and Shape, and [Module.Nodes].
func New(modules []*Module, root *Node, origin Origin) *Schema {
	s := &Schema{
		modules:           modules,
		moduleByName:      make(map[string]*Module, len(modules)),
		moduleByNamespace: make(map[string]*Module, len(modules)),
		annotationByName:  map[ncwire.Name]*Annotation{},
		origin:            origin,
	}
	for i, m := range modules {
		m.Index = i
		s.addModule(m)
	}
	s.nodes = make([]*Node, 0, countNodes(root))
	s.addNode(root)
	s.outputsByName = sync.OnceValue(s.indexOutputs)
	return s
}

func (s *Schema) addModule(m *Module) {
	s.moduleByName[m.Name] = m
	s.moduleByNamespace[m.Namespace] = m
	m.identityByName = make(map[string]*Identity, len(m.Identities))
	for _, id := range m.Identities {
		id.Index = len(s.identities)
		s.identities = append(s.identities, id)
		m.identityByName[id.Name.Local()] = id
	}
	for _, a := range m.Annotations {
		a.Index = len(s.annotations)
		s.annotations = append(s.annotations, a)
		s.annotationByName[a.Name] = a
	}
}

func countNodes(n *Node) int {
	count := 1
	for _, c := range n.Children {
		count += countNodes(c)
	}
	return count
}

// addNode indexes a subtree. A node gets its Index before its children.
func (s *Schema) addNode(n *Node) {
	n.Index = int32(len(s.nodes))
	s.nodes = append(s.nodes, n)
	for _, c := range n.Children {
		if c.Module != n.Module {
			c.Module.Nodes = append(c.Module.Nodes, c)
		}
		s.addNode(c)
	}
}

// Root returns the node whose children are the top-level data nodes, RPCs and
// notifications of every module, by module name and then in schema order.
func (s *Schema) Root() *Node { return s.nodes[0] }

// Nodes returns every node, each before its children, starting with the root.
func (s *Schema) Nodes() []*Node { return s.nodes }

// Modules returns the modules, sorted by name.
func (s *Schema) Modules() []*Module { return s.modules }

// Identities returns every identity, by module name and then by name.
func (s *Schema) Identities() []*Identity { return s.identities }

// Annotations returns every annotation, by module name and then by name.
func (s *Schema) Annotations() []*Annotation { return s.annotations }

// Origin returns what the schema was compiled from.
func (s *Schema) Origin() Origin { return s.origin }

// Module returns the module of that name, or nil.
func (s *Schema) Module(name string) *Module { return s.moduleByName[name] }

// ModuleByNamespace returns the module with that namespace, or nil.
func (s *Schema) ModuleByNamespace(uri string) *Module { return s.moduleByNamespace[uri] }

// Identity returns the identity of that name, or nil.
func (s *Schema) Identity(name ncwire.Name) *Identity {
	if m := s.moduleByNamespace[name.Space()]; m != nil {
		return m.identityByName[name.Local()]
	}
	return nil
}

// Annotation returns the annotation of that name, or nil.
func (s *Schema) Annotation(name ncwire.Name) *Annotation { return s.annotationByName[name] }

// Find returns the node that has a path, in the form of [Node.Path], or nil.
func (s *Schema) Find(path string) *Node {
	path, absolute := strings.CutPrefix(path, "/")
	if !absolute {
		return nil
	}
	n := s.Root()
	for step := range strings.SplitSeq(path, "/") {
		m := n.Module
		if module, local, qualified := strings.Cut(step, ":"); qualified {
			m = s.Module(module)
			step = local
		}
		if m == nil {
			return nil
		}
		n = n.Child(ncwire.NewName(m.Namespace, step))
		if n == nil {
			return nil
		}
	}
	return n
}

// OrEmpty returns s, or for nil a schema of no modules.
func OrEmpty(s *Schema) *Schema {
	if s == nil {
		return New(nil, new(Node), Origin{})
	}
	return s
}
