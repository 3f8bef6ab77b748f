package ygotbind

// A plan lays a struct type over a schema node. Compressed paths make the two
// differ in shape: a field may stand several elements down ("config/mtu"), and at
// several places ("config/name|name"). So a plan has a list of the struct's fields,
// and a tree of members that mirrors the elements and points to those fields.

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// noField is the index of a field that a struct does not have.
const noField = -1

// A plan is immutable once it is built.
type plan struct {
	goType  reflect.Type
	content member   // the struct's own element
	fields  []*field // those that are bound
	unbound []*field // those that the schema does not describe
	keys    []*field // of a list entry, in the order of its key statement
	// annotations is the index of the field that annotates the struct's own element.
	annotations int
}

// A field is a leaf, leaf-list, container or list of a struct.
type field struct {
	index       int
	annotations int // the index of the field that annotates it
	kind        schema.Kind
	scalar      *scalar // of a leaf or leaf-list
	plan        *plan   // of a container or list
	list        *list   // of a list
	err         error   // why it is not bound
}

// A member is an element within a struct's own.
type member struct {
	name ncwire.Name
	node *schema.Node
	// field is nil for a container that compression has removed. Its children
	// are then fields of the same struct.
	field    *field
	children []*member // keys first, and then in schema order
	missing  []missing

	// carries says in which views the element holds its field's value.
	carries [viewCount]bool
	// expected is set if a tag names the element, so it is never unknown.
	expected bool
	// copiesKey counts from 1 the key of the enclosing entry that the leaf repeats
	// under config or state, or is 0.
	copiesKey int
}

// A missing is a child that a tag names, but that cannot be bound.
type missing struct {
	segment
	err error
}

// A segment is one name of a tag's path.
type segment struct{ module, local string }

// A planner builds the plans of one struct and of all that it contains.
type planner struct {
	binding *Binding
	top     reflect.Type
	// What unions need of the generated package, each found on first use.
	enumTypes  []reflect.Type
	namedTypes map[string]reflect.Type
}

func (b *planner) plan(goType reflect.Type, node *schema.Node) (*plan, error) {
	p := &plan{goType: goType, annotations: noField}
	p.content = member{name: node.Name, node: node}

	annotations := map[string]int{} // by the path of what they annotate
	var data []reflect.StructField
	for sf := range goType.Fields() {
		path := sf.Tag.Get("path")
		switch {
		case path == "" || !sf.IsExported():
			return nil, fault.Schema("%v.%s is not a field that ygot generates: it must be exported and have a path tag", goType, sf.Name)
		case sf.Tag.Get("ygotAnnotation") == "":
			data = append(data, sf)
		case sf.Type.Kind() != reflect.Slice:
			return nil, fault.Schema("the annotations %v.%s are no slice", goType, sf.Name)
		case path == "@":
			p.annotations = sf.Index[0]
		default:
			annotations[strings.ReplaceAll(path, "@", "")] = sf.Index[0]
		}
	}
	for _, sf := range data {
		f := &field{index: sf.Index[0], annotations: noField}
		if index, ok := annotations[sf.Tag.Get("path")]; ok {
			f.annotations = index
		}
		b.addField(p, f, sf)
	}
	if err := p.findKeys(); err != nil {
		return nil, err
	}
	p.content.arrange()
	return p, nil
}

// addField binds a field at each of its paths, or records why it cannot.
func (b *planner) addField(p *plan, f *field, sf reflect.StructField) {
	preferred := tagPaths(sf.Tag.Get("path"), sf.Tag.Get("module"))
	shadowed := tagPaths(sf.Tag.Get("shadow-path"), sf.Tag.Get("shadow-module"))
	if b.binding.options.PreferShadowPath && len(shadowed) > 0 {
		preferred, shadowed = shadowed, preferred
	}

	nodes := b.findAll(p.content.node, preferred)
	var err error
	if len(nodes) == 0 {
		err = fault.Schema("the schema has no node for its path %q", sf.Tag.Get("path"))
	} else {
		err = b.bindType(f, p.goType, sf.Type, nodes[0])
	}
	if err != nil {
		f.err = fmt.Errorf("the field %v.%s: %w", p.goType, sf.Name, err)
		p.unbound = append(p.unbound, f)
		for _, path := range preferred {
			b.addMissing(p, path, f.err)
		}
		return
	}

	p.fields = append(p.fields, f)
	for _, node := range nodes {
		m := p.content.bind(node, f)
		m.expect()
		m.last().carries[dataView] = true
	}
	for _, node := range b.findAll(p.content.node, shadowed) {
		if node.Kind == f.kind {
			p.content.bind(node, f).expect()
		}
	}
	// The generator writes shadow paths only on request, but an edit needs config/x regardless.
	if twin := configTwin(p.content.node, nodes[0]); twin != nil && len(shadowed) == 0 {
		p.content.bind(twin, f)
	}
}

// bindType checks that a field's type suits its node, and plans what is in it.
func (b *planner) bindType(f *field, owner, goType reflect.Type, node *schema.Node) (err error) {
	f.kind = node.Kind
	switch {
	case node.Kind == schema.Leaf && canBeUnset(goType):
		f.scalar, err = b.scalar(owner, goType, node)
	case node.Kind == schema.LeafList && goType.Kind() == reflect.Slice:
		f.scalar, err = b.scalar(owner, goType.Elem(), node)
	case node.Kind == schema.Container && isStructPointer(goType):
		f.plan, err = b.plan(goType.Elem(), node)
	case node.Kind == schema.List:
		f.list, err = b.list(goType, node)
		if err == nil {
			f.plan = f.list.entry
		}
	default:
		err = fault.Schema("a %v cannot hold a %v", goType, node.Kind)
	}
	return err
}

func isStructPointer(t reflect.Type) bool {
	return t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct
}

// tagPaths splits a tag of paths, and the tag of their modules.
func tagPaths(paths, modules string) [][]segment {
	if paths == "" {
		return nil
	}
	var all [][]segment
	for path := range strings.SplitSeq(paths, "|") {
		var ofPath string
		ofPath, modules, _ = strings.Cut(modules, "|")
		var segments []segment
		for local := range strings.SplitSeq(path, "/") {
			var module string
			module, ofPath, _ = strings.Cut(ofPath, "/")
			segments = append(segments, segment{module, local})
		}
		all = append(all, segments)
	}
	return all
}

// find follows a path as far as the schema has it, and returns what is left.
func (b *planner) find(node *schema.Node, path []segment) (last *schema.Node, rest []segment) {
	for i, s := range path {
		module := b.binding.schema.Module(s.module)
		// Compression removes only containers.
		mayDescend := i == 0 || node.Kind == schema.Container
		if module == nil || !mayDescend {
			return node, path[i:]
		}
		child := node.Child(ncwire.NewName(module.Namespace, s.local))
		if child == nil {
			return node, path[i:]
		}
		node = child
	}
	return node, nil
}

// findAll returns the nodes of those paths that the schema has.
func (b *planner) findAll(from *schema.Node, paths [][]segment) []*schema.Node {
	var nodes []*schema.Node
	for _, path := range paths {
		node, rest := b.find(from, path)
		if len(rest) == 0 && (len(nodes) == 0 || node.Kind == nodes[0].Kind) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// addMissing makes it an error to meet the first element of a path that cannot be bound.
func (b *planner) addMissing(p *plan, path []segment, err error) {
	parent, rest := b.find(p.content.node, path[:len(path)-1])
	at := len(path) - 1 - len(rest)
	if at > 0 && parent.Kind != schema.Container {
		// The schema has something else where the path has a container.
		parent = parent.Parent
		at--
	}
	m := &p.content
	if parent != m.node {
		route := m.route(parent)
		route.expect()
		m = route.last()
	}
	m.missing = append(m.missing, missing{path[at], err})
}

// configTwin returns config/x for a leaf state/x of a struct's node, if there is one.
func configTwin(owner, node *schema.Node) *schema.Node {
	if node.Type == nil || node.Parent.Parent != owner || node.Parent.Name.Local() != "state" {
		return nil
	}
	twin := childIn(owner, "config", node.Name)
	if twin == nil || twin.Kind != node.Kind {
		return nil
	}
	return twin
}

// childIn returns a child of a node's container config or state, or nil.
func childIn(node *schema.Node, container string, name ncwire.Name) *schema.Node {
	holder := node.Child(ncwire.NewName(node.Name.Space(), container))
	if holder == nil || holder.Kind != schema.Container {
		return nil
	}
	return holder.Child(name)
}

func keyIndex(list *schema.Node, name ncwire.Name) int {
	return slices.IndexFunc(list.Keys, func(key *schema.Node) bool { return key.Name == name })
}

// findKeys finds the fields of a list entry's keys, and the leaves that repeat them.
func (p *plan) findKeys() error {
	list := p.content.node
	for i, key := range list.Keys {
		m := p.content.child(key)
		if m == nil || m.field == nil {
			return p.unboundKey(key)
		}
		p.keys = append(p.keys, m.field)

		for _, container := range []string{"config", "state"} {
			node := childIn(list, container, key.Name)
			if node == nil || node.Kind != schema.Leaf {
				continue
			}
			// Without compression, the container has a struct of its own.
			owner := &p.content
			if holder := owner.child(node.Parent); holder != nil && holder.field != nil {
				owner = &holder.field.plan.content
			}
			route := owner.route(node)
			route.expect()
			route.last().copiesKey = i + 1
		}
	}
	return nil
}

func (p *plan) unboundKey(key *schema.Node) error {
	if err := p.content.whyMissing(key.Name.Local(), key.Module); err != nil {
		return err
	}
	return fault.Schema("%v has no field for the key %s", p.goType, key.Name.Local())
}

// A route holds the members from a struct's own element, which it lacks, down to another.
type route []*member

func (r route) last() *member { return r[len(r)-1] }

func (r route) expect() {
	for _, m := range r {
		m.expected = true
	}
}

// route returns the way to a descendant, and adds the members that are not there yet.
func (m *member) route(node *schema.Node) route {
	var r route
	if node.Parent != m.node {
		r = m.route(node.Parent)
		m = r.last()
	}
	child := m.child(node)
	if child == nil {
		child = &member{name: node.Name, node: node}
		m.children = append(m.children, child)
	}
	return append(r, child)
}

// bind makes a descendant stand for a field.
func (m *member) bind(node *schema.Node, f *field) route {
	r := m.route(node)
	r.last().field = f
	r.last().carries[configView] = node.Config
	return r
}

func (m *member) child(node *schema.Node) *member {
	for _, child := range m.children {
		if child.node == node {
			return child
		}
	}
	return nil
}

// whyMissing returns the error of the field that names a child but is not bound,
// if there is one. module is nil if the schema lacks it.
func (m *member) whyMissing(local string, module *schema.Module) error {
	for _, c := range m.missing {
		if c.local == local && (module == nil || module.Name == c.module) {
			return c.err
		}
	}
	return nil
}

// arrange sorts members into the order in which they are written.
func (m *member) arrange() {
	rank := func(child *member) int {
		if child.node.IsKey {
			return keyIndex(m.node, child.name) - len(m.node.Keys)
		}
		return int(child.node.Position)
	}
	slices.SortFunc(m.children, func(a, b *member) int { return cmp.Compare(rank(a), rank(b)) })
	for _, child := range m.children {
		child.arrange()
	}
}
