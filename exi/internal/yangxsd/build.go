// Package yangxsd describes YANG modules as XML Schema components. Grammars and
// exported documents come from the same components, so they cannot differ.
//
// Names and order decide the bits of every stream, and the digest that its
// header carries. None of it may change.
package yangxsd

import (
	"crypto/sha256"
	"encoding/base64"
	"hash"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// A Model is the NETCONF schema together with a set of modules.
type Model struct {
	Set *xsd.Set
	// ID is a digest of all that the grammars depend on.
	ID string
	// Origins holds the YANG type of each simple type whose values need more
	// than XML Schema says: booleans, binaries, and those that may hold prefixes.
	Origins map[*xsd.Type]*schema.Type

	documents  []*document
	groupNames map[*xsd.Group]ncwire.Name
}

// A document holds the top-level components of one namespace.
type document struct {
	title, namespace string
	elements         []*xsd.Element
	attributes       []*xsd.Attribute
	types            []*xsd.Type
	groups           []*xsd.Group
	imports          []*document
}

// A shapeKey is equal for nodes that have the same type, which is then built once.
type shapeKey struct {
	module *schema.Module
	shape  int32
}

type builder struct {
	Model
	builtins    map[string]*xsd.Type
	byNamespace map[string]*document
	numbering   *schema.Shapes
	shapes      map[shapeKey]*xsd.Type
	named       map[string]*xsd.Type // by definition
	uses        map[ncwire.Name]int  // of a name for a type or a group
	digest      hash.Hash
}

// newBuilder starts from the NETCONF schema. That is shared, so the lists that
// will grow are copied.
func newBuilder() *builder {
	base := xsd.NETCONF()
	set := &xsd.Set{
		Elements:        slices.Clone(base.Elements),
		Attributes:      slices.Clone(base.Attributes),
		Types:           slices.Clone(base.Types),
		LocalElements:   slices.Clone(base.LocalElements),
		LocalAttributes: base.LocalAttributes,
		Namespaces:      slices.Clone(base.Namespaces),
	}
	b := &builder{
		Model: Model{
			Set:        set,
			Origins:    map[*xsd.Type]*schema.Type{},
			groupNames: map[*xsd.Group]ncwire.Name{},
		},
		builtins:    map[string]*xsd.Type{},
		byNamespace: map[string]*document{},
		numbering:   schema.NewShapes(),
		shapes:      map[shapeKey]*xsd.Type{},
		named:       map[string]*xsd.Type{},
		uses:        map[ncwire.Name]int{},
		digest:      sha256.New(),
	}
	for _, t := range base.Types {
		b.uses[t.Name]++
		if t.Name.Space() == xmlns.XSD {
			b.builtins[t.Name.Local()] = t
		}
	}
	return b
}

// Build returns the model of a schema.
func Build(s *schema.Schema) *Model {
	b := newBuilder()
	for _, m := range s.Modules() {
		b.document(m.Name, m.Namespace)
	}
	b.addGlobals(s)
	b.addNotification()
	for _, a := range s.Annotations() {
		b.addAttribute(a)
	}
	const digestBytes = 6
	b.ID = "yang:" + base64.RawStdEncoding.EncodeToString(b.digest.Sum(nil)[:digestBytes])
	return &b.Model
}

// hash adds a line to the digest. Its words may not hold a zero byte.
func (b *builder) hash(words ...string) {
	var line []byte
	for _, word := range words {
		line = append(line, word...)
		line = append(line, 0)
	}
	b.digest.Write(append(line, '\n'))
}

// document returns that of a namespace, and starts it if there is none.
func (b *builder) document(title, namespace string) *document {
	d := b.byNamespace[namespace]
	if d == nil {
		d = &document{title: title, namespace: namespace}
		b.byNamespace[namespace] = d
		b.documents = append(b.documents, d)
		if !slices.Contains(b.Set.Namespaces, namespace) {
			b.Set.Namespaces = append(b.Set.Namespaces, namespace)
		}
		b.hash("namespace", title, namespace)
	}
	return d
}

// addGlobals declares the nodes that a message holds outside any other node:
// those at the top level, and the output of operations. Where two such differ
// but have one name, no type is right for both, and the element takes anything.
func (b *builder) addGlobals(s *schema.Schema) {
	nodes := slices.Clone(s.Root().Children)
	for _, n := range s.Nodes() {
		if n.Kind == schema.Output {
			nodes = append(nodes, n.Children...)
		}
	}
	var elements []*xsd.Element
	byName := map[ncwire.Name]*xsd.Element{}
	for _, n := range nodes {
		e := &xsd.Element{Name: n.Name, Type: b.typeOf(n)}
		switch first := byName[n.Name]; {
		case first == nil:
			byName[n.Name] = e
			elements = append(elements, e)
		case b.describe(first.Type) != b.describe(e.Type):
			first.Type = b.builtins["anyType"]
		}
	}
	for _, e := range elements {
		b.addElement(e)
	}
}

// addElement declares a global element, unless the NETCONF schema does.
func (b *builder) addElement(e *xsd.Element) {
	isTaken := func(other *xsd.Element) bool { return other.Name == e.Name }
	if slices.ContainsFunc(xsd.NETCONF().Elements, isTaken) {
		return
	}
	d := b.byNamespace[e.Name.Space()]
	d.elements = append(d.elements, e)
	b.Set.Elements = append(b.Set.Elements, e)
	b.hash("element", e.Name.String(), b.describe(e.Type))
}

// addAttribute declares an annotation (RFC 7952), unless the NETCONF schema does.
func (b *builder) addAttribute(annotation *schema.Annotation) {
	isTaken := func(other *xsd.Attribute) bool { return other.Name == annotation.Name }
	if slices.ContainsFunc(xsd.NETCONF().Attributes, isTaken) {
		return
	}
	a := &xsd.Attribute{Name: annotation.Name, Type: b.simpleType(annotation.Name, annotation.Type)}
	d := b.byNamespace[a.Name.Space()]
	d.attributes = append(d.attributes, a)
	b.Set.Attributes = append(b.Set.Attributes, a)
	b.hash("attribute", a.Name.String(), b.describe(a.Type))
}

// addNotification declares the envelope of RFC 5277, which the NETCONF schema
// lacks, so that each notification need not spell out its namespace.
func (b *builder) addNotification() {
	const namespace = "urn:ietf:params:xml:ns:netconf:notification:1.0"
	name := ncwire.NewName(namespace, "notification")
	d := b.document("notification", namespace)
	if slices.ContainsFunc(d.elements, func(e *xsd.Element) bool { return e.Name == name }) {
		return
	}
	eventTime := &xsd.Element{Name: ncwire.NewName(namespace, "eventTime"), Type: b.builtins["string"]}
	b.addElement(&xsd.Element{Name: name, Type: b.complexType(name, []*xsd.Element{eventTime})})
}

func (b *builder) typeOf(n *schema.Node) *xsd.Type {
	children := n.Children
	switch n.Kind {
	case schema.AnyData, schema.AnyXML:
		return b.builtins["anyType"]
	case schema.Leaf, schema.LeafList:
		if n.Type.Base != schema.Empty { // which is a container with no children
			return b.simpleType(n.Name, n.Type)
		}
	case schema.RPC, schema.Action:
		children = n.Input().Children
	}
	key := shapeKey{n.Module, b.numbering.Of(n)}
	if b.shapes[key] == nil {
		elements := make([]*xsd.Element, len(children))
		for i, child := range children {
			elements[i] = &xsd.Element{Name: child.Name, Type: b.typeOf(child)}
		}
		b.shapes[key] = b.complexType(n.Name, elements)
	}
	return b.shapes[key]
}

// complexType returns the type that takes the elements in any order and
// number, since real devices ignore the order of the schema. A document can
// declare elements only in its own namespace, so others come through groups.
func (b *builder) complexType(owner ncwire.Name, elements []*xsd.Element) *xsd.Type {
	definition := []string{"choice"}
	for _, e := range elements {
		definition = append(definition, e.Name.String(), b.describe(e.Type))
	}
	if len(elements) == 0 {
		owner = ncwire.NewName(owner.Space(), "empty")
	}
	t, isNew := b.namedType(owner, definition)
	t.Base = b.builtins["anyType"]
	if !isNew || len(elements) == 0 {
		return t
	}
	choice := &xsd.Group{Compositor: xsd.Choice}
	t.Particle = &xsd.Particle{Max: xsd.Unbounded, Group: choice}

	// Each run of elements from another namespace gets a group.
	group := choice
	space := owner.Space()
	for _, e := range elements {
		if e.Name.Space() != space {
			group = choice
			space = e.Name.Space()
			if space != owner.Space() {
				group = b.addGroup(owner, space)
				choice.Particles = append(choice.Particles, &xsd.Particle{Min: 1, Max: 1, Group: group})
			}
		}
		group.Particles = append(group.Particles, &xsd.Particle{Min: 1, Max: 1, Element: e})
	}
	b.Set.LocalElements = append(b.Set.LocalElements, elements...)
	return t
}

// addGroup starts a named group in a namespace, for the type of owner to refer to.
func (b *builder) addGroup(owner ncwire.Name, space string) *xsd.Group {
	g := &xsd.Group{Compositor: xsd.Choice}
	b.groupNames[g] = b.freshName(space, owner.Local()+"-augment")
	home := b.byNamespace[space]
	home.groups = append(home.groups, g)

	user := b.byNamespace[owner.Space()]
	if !slices.Contains(user.imports, home) {
		user.imports = append(user.imports, home)
	}
	return g
}

// namedType returns the one type that a namespace has for a definition. It is
// named after the first node to need it.
func (b *builder) namedType(owner ncwire.Name, definition []string) (t *xsd.Type, isNew bool) {
	key := owner.Space() + "\x00" + strings.Join(definition, "\x00")
	t = b.named[key]
	if t != nil {
		return t, false
	}
	t = &xsd.Type{Name: b.freshName(owner.Space(), owner.Local()+"-type")}
	d := b.byNamespace[owner.Space()]
	d.types = append(d.types, t)
	b.Set.Types = append(b.Set.Types, t)
	b.named[key] = t
	b.hash("type", t.Name.Local(), key)
	return t, true
}

// freshName numbers a stem from its second use on. No stem ends in a digit.
func (b *builder) freshName(space, stem string) ncwire.Name {
	name := ncwire.NewName(space, stem)
	b.uses[name]++
	if b.uses[name] > 1 {
		return ncwire.NewName(space, stem+"-"+strconv.Itoa(b.uses[name]))
	}
	return name
}
