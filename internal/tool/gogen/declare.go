package gogen

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A kind says what a declaration stands for.
type kind uint8

const (
	kindNode     kind = iota // a container, a list entry, an input or a notification
	kindOutput               // parameters with no element around them
	kindRoot                 // Data, Action or Notification
	kindEnum                 // an enumeration, or a union with one
	kindBits                 // a set of bits
	kindIdentity             // an identityref
)

// The names that an export declares itself.
const (
	typeData         = "Data"
	typeAction       = "Action"
	typeNotification = "Notification"
	typePrefixedText = "PrefixedText"
	fieldOperation   = "EditOperation"
)

// notificationNamespace is that of RFC 5277.
const notificationNamespace = "urn:ietf:params:xml:ns:netconf:notification:1.0"

// reservedFields holds the names of the fields and methods that a struct may be given.
var reservedFields = []string{"XMLName", fieldOperation, "MarshalEvents", "UnmarshalEvents"}

// A declaration is one named Go type.
type declaration struct {
	claim
	kind   kind
	module *schema.Module // whose file it goes into; nil for a root
	node   *schema.Node   // the first node that uses it
	uses   int
	id     int // stands for the declaration until it has a name

	// Of a struct.
	element  ncwire.Name // for its XMLName, if it has one
	editable bool        // whether it takes an edit operation
	fields   []*field

	// Of a leaf's type.
	leafType  *schema.Type
	constants []*constant
}

// A field holds the instances of one node.
type field struct {
	claim
	goType
	element ncwire.Name
	notes   []string
}

// A goType is a declared type or else a fixed one, behind a modifier.
type goType struct {
	modifier string // such as "*" or "[]"
	declared *declaration
	fixed    string
}

func (t goType) typeName() string {
	if t.declared != nil {
		return t.modifier + t.declared.name
	}
	return t.modifier + t.fixed
}

// A builder makes the declarations of a schema.
type builder struct {
	schema       *schema.Schema
	declarations []*declaration
	byKey        map[string]*declaration
	names        map[string]string // what [exported] gives for each text
}

func newBuilder(s *schema.Schema) *builder {
	return &builder{schema: s, byKey: map[string]*declaration{}, names: map[string]string{}}
}

// exported is [exported] for the names of nodes, which repeat.
func (b *builder) exported(text string) string {
	name, ok := b.names[text]
	if !ok {
		name = exported(text)
		b.names[text] = name
	}
	return name
}

// share counts a use of the declaration that has a key, and calls create if there is none yet.
func (b *builder) share(key string, create func() *declaration) *declaration {
	d := b.byKey[key]
	if d == nil {
		d = create()
		d.id = len(b.declarations)
		b.byKey[key] = d
		b.declarations = append(b.declarations, d)
	}
	d.uses++
	return d
}

// declareRoots declares everything, from the top-level nodes down.
func (b *builder) declareRoots() {
	var data, actions, notifications []*field
	for _, n := range b.schema.Root().Children {
		f := b.field(n)
		if n.Kind == schema.RPC || n.Template {
			continue // each is a message of its own
		}
		// Each root names its own copy of the field.
		if n.Kind != schema.Notification {
			data = append(data, new(*f))
		}
		if holds(n, schema.Action) {
			actions = append(actions, new(*f))
		}
		if holds(n, schema.Notification) {
			notifications = append(notifications, new(*f))
		}
	}
	b.declareRoot(typeData, data)
	if len(actions) > 0 {
		b.declareRoot(typeAction, actions)
	}
	if len(notifications) > 0 {
		eventTime := &field{
			claim:   claim{name: "EventTime"},
			goType:  goType{modifier: "*", fixed: "string"},
			element: ncwire.NewName(notificationNamespace, "eventTime"),
		}
		b.declareRoot(typeNotification, slices.Insert(notifications, 0, eventTime))
	}
}

func (b *builder) declareRoot(name string, fields []*field) {
	nameFields(fields)
	root := &declaration{claim: claim{name: name}, kind: kindRoot, node: b.schema.Root(), fields: fields}
	b.declarations = append(b.declarations, root)
}

// holds reports whether a node is of a kind, or has a descendant that is.
func holds(n *schema.Node, kind schema.Kind) bool {
	return n.Kind == kind || slices.ContainsFunc(n.Children, func(c *schema.Node) bool { return holds(c, kind) })
}

// field returns the field for a node, and declares what that needs.
func (b *builder) field(n *schema.Node) *field {
	f := &field{claim: claim{name: b.exported(n.Name.Local())}, element: n.Name}
	if n.Module != n.Parent.Module {
		f.qualifiers = []string{b.exported(n.Module.Name)}
	}
	if n.IsKey {
		f.notes = append(f.notes, "key")
	}
	if n.Branch != nil {
		f.notes = append(f.notes, describeCase(n.Branch))
	}
	switch n.Kind {
	case schema.Leaf, schema.LeafList:
		b.typeLeaf(f, n)
	case schema.AnyData, schema.AnyXML:
		f.fixed = "structs.AnyData"
	case schema.List:
		f.goType = goType{modifier: "[]", declared: b.structOf(n)}
	case schema.RPC, schema.Action:
		f.goType = goType{modifier: "*", declared: b.structOf(n.Input())}
		if len(n.Output().Children) > 0 {
			b.structOf(n.Output())
		}
	default:
		f.goType = goType{modifier: "*", declared: b.structOf(n)}
	}
	return f
}

// describeCase names a case and those around it, each with its choice.
func describeCase(innermost *schema.Branch) string {
	var names []string
	for branch := innermost; branch != nil; branch = branch.Outer {
		if !branch.Template {
			names = append(names, branch.Name)
		}
	}
	if len(names) == 0 {
		return "template"
	}
	slices.Reverse(names)
	return "case " + strings.Join(names, "/")
}

// structOf returns the struct for the children of a node.
func (b *builder) structOf(n *schema.Node) *declaration {
	d := &declaration{kind: kindNode, module: n.Module, node: n}
	for _, key := range n.Keys {
		d.fields = append(d.fields, b.field(key))
	}
	for _, c := range n.Children {
		if !c.IsKey {
			d.fields = append(d.fields, b.field(c))
		}
	}
	named := n // the node whose name the struct takes
	role := ""
	switch {
	case n.Kind == schema.Input:
		named = n.Parent
		role = "Input"
		d.element = named.Name
	case n.Kind == schema.Output:
		named = n.Parent
		role = "Output"
		d.kind = kindOutput
	case n.Kind == schema.Notification || n.Template:
		d.element = n.Name
	default:
		d.editable = n.Config
	}
	return b.share(d.key(), func() *declaration {
		d.name = b.exported(named.Name.Local()) + role
		d.qualifiers = b.ancestry(named)
		nameFields(d.fields)
		return d
	})
}

// key returns a text that is equal for two structs that would be printed alike,
// but for their names. It is not [schema.Shapes], which tells apart the ranges and
// patterns that Go types do not show, and overlooks the modules that tags do.
func (d *declaration) key() string {
	key := fmt.Appendf(nil, "struct %d %d %t %s", d.module.Index, d.node.Kind, d.editable, d.element.Local())
	if d.kind == kindOutput {
		// An output is no field, so it can be found only by the name of its operation.
		key = append(key, d.node.Parent.Name.Local()...)
	}
	for _, f := range d.fields {
		key = fmt.Appendf(key, "\n%s %s %s%s %s", f.qualifiers, f.element, f.modifier, f.fixed, f.notes)
		if f.declared != nil {
			key = fmt.Append(key, f.declared.id)
		}
	}
	return string(key)
}

// ancestry returns the qualifiers of a node: its ancestors, and then its module.
func (b *builder) ancestry(n *schema.Node) []string {
	var qualifiers []string
	for above := n.Parent; above.Kind != schema.Root; above = above.Parent {
		qualifiers = append(qualifiers, b.exported(above.Name.Local()))
	}
	return append(qualifiers, b.exported(n.Module.Name))
}

func nameFields(fields []*field) {
	claims := make([]*claim, len(fields))
	for i, f := range fields {
		claims[i] = &f.claim
	}
	newScope(reservedFields...).settle(claims)
}

// nameDeclarations puts the declarations in the order of the tree, and names
// them and then their constants.
func (b *builder) nameDeclarations() {
	slices.SortStableFunc(b.declarations, func(d, e *declaration) int { return cmp.Compare(d.node.Index, e.node.Index) })
	var types, constants []*claim
	for _, d := range b.declarations {
		if d.kind != kindRoot {
			types = append(types, &d.claim)
		}
	}
	global := newScope(typeData, typeAction, typeNotification, typePrefixedText)
	global.settle(types)
	for _, d := range b.declarations {
		for _, c := range d.constants {
			c.name = join(d.name, c.name)
			c.qualifiers = nil
			constants = append(constants, &c.claim)
		}
	}
	global.settle(constants)
}
