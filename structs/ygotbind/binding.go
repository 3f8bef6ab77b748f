package ygotbind

import (
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/yang"
)

// A GoStruct is a pointer to a struct that ygot has generated.
type GoStruct = interface{ IsYANGGoStruct() }

// Options configures a [Binding].
type Options struct {
	// Schema supplies the namespaces and types that ygot's tags lack. It need not
	// be the one that the structs come from: a field that it does not describe is
	// an error only once there is data for it.
	Schema *yang.Schema
	// DisallowUnknown makes it an error to read an element or an attribute for
	// which there is no field. Otherwise it is skipped, unless a call has
	// [structs.DisallowUnknown].
	DisallowUnknown bool
	// PreferShadowPath binds a field that has a shadow-path tag to that path, and
	// passes over its path. The default is the reverse, as in ygot.
	PreferShadowPath bool
}

// A Binding ties ygot's structs to a schema. It studies each type once, so make
// it once. It is safe to share between goroutines.
type Binding struct {
	options Options
	schema  *schema.Schema
	plans   sync.Map // from planKey to *plan
	enums   sync.Map // from reflect.Type to *enum
}

type planKey struct {
	goType reflect.Type
	node   *schema.Node
}

// New returns a binding. It fails without a schema.
func New(options Options) (*Binding, error) {
	if options.Schema == nil {
		return nil, errors.New("ygotbind: Options.Schema is nil")
	}
	return &Binding{options: options, schema: (*schema.Schema)(options.Schema)}, nil
}

// Root wraps the struct that holds the top-level nodes, which ygot calls the fake root.
func (b *Binding) Root(v GoStruct) *Tree { return b.At("/", v) }

// At wraps the struct of a container or of a list entry. The path is an
// instance-identifier of RFC 7951, such as
// "/openconfig-interfaces:interfaces/interface[name='eth0']/hold-time".
//
// Messages still start at the top level, as those of NETCONF do. Writing puts
// the node's ancestors around it, and so needs their keys in the path. Reading
// takes the one instance that the path selects, or the node's own element, and
// leaves v alone if there is neither.
func (b *Binding) At(path string, v GoStruct) *Tree {
	return &Tree{binding: b, path: path, value: v}
}

// A Tree is a struct of ygot in a form that package structs and package netconf
// can marshal and unmarshal. A fault in the arguments that made it shows then.
type Tree struct {
	binding *Binding
	path    string
	value   GoStruct
	view    view
}

var (
	_ structs.EventMarshaler   = (*Tree)(nil)
	_ structs.EventUnmarshaler = (*Tree)(nil)
)

// A view chooses among the nodes that a struct's fields stand for.
type view uint8

const (
	dataView   view = iota // the preferred path of every field
	configView             // whichever path of a field is configuration
	viewCount
)

// Config returns the tree as the <config> of an edit. It leaves out state data,
// and a field that stands for both config/x and state/x is config/x.
func (t *Tree) Config() *Tree {
	config := *t
	config.view = configView
	return &config
}

// MarshalEvents writes the data in schema order, with keys first and the entries
// of a map sorted by the text of their keys.
//
// Given the zero Name it writes bare data, or for [Tree.Config] a <config>. Given
// the name of the struct's own node it writes that element alone. Any other name
// is that of an element around the data.
func (t *Tree) MarshalEvents(w structs.Writer, name ncwire.Name) error {
	target, err := t.resolve()
	if err != nil {
		return err
	}
	e := encoder{w: w, view: t.view}
	e.parser.Schema = t.binding.schema
	return e.message(target, name)
}

// UnmarshalEvents reads bare data, or data within <rpc-reply>, <data> or <config>.
// A reply with an <rpc-error> is an error, and so is an edit that deletes a node.
//
// Like ygot, it merges: leaves and leaf-lists replace those that the struct has,
// and list entries join them by key. A bad message leaves the struct unchanged.
func (t *Tree) UnmarshalEvents(r structs.Reader) error {
	target, err := t.resolve()
	if err != nil {
		return err
	}
	d := newDecoder(r, t.binding, t.view)
	read, err := d.message(target)
	if err != nil || !read.IsValid() {
		return err
	}
	return target.plan.merge(target.value, read)
}

// A target is a struct with its place in the tree.
type target struct {
	value reflect.Value
	plan  *plan
	steps []step // none for the root
}

// A step is one node of a target's path.
type step struct {
	node *schema.Node
	// keys holds the values that the path gives to node.Keys, or nil for each that it omits.
	keys []*schema.Typed
}

func (t *Tree) resolve() (*target, error) {
	if t == nil || t.binding == nil || t.binding.schema == nil {
		return nil, errors.New("ygotbind: a Tree must come from a Binding that New has made")
	}
	pointer := reflect.ValueOf(t.value)
	if !pointer.IsValid() || !isStructPointer(pointer.Type()) || pointer.IsNil() {
		return nil, fmt.Errorf("ygotbind: the %T is nil, or no pointer to a struct", t.value)
	}
	steps, err := parsePath(t.binding.schema, t.path)
	if err != nil {
		return nil, fmt.Errorf("ygotbind: %w", err)
	}
	node := t.binding.schema.Root()
	if len(steps) > 0 {
		node = steps[len(steps)-1].node
	}
	p, err := t.binding.planOf(pointer.Type().Elem(), node)
	if err != nil {
		return nil, fmt.Errorf("ygotbind: %w", err)
	}
	return &target{value: pointer.Elem(), plan: p, steps: steps}, nil
}

func (b *Binding) planOf(goType reflect.Type, node *schema.Node) (*plan, error) {
	key := planKey{goType, node}
	if known, ok := b.plans.Load(key); ok {
		return known.(*plan), nil
	}
	builder := planner{binding: b, top: goType}
	p, err := builder.plan(goType, node)
	if err != nil {
		return nil, err
	}
	if len(p.fields) == 0 && len(p.unbound) > 0 {
		return nil, fmt.Errorf("%v is not the struct of that node, whose path Binding.At takes: %w", goType, p.unbound[0].err)
	}
	b.plans.Store(key, p)
	return p, nil
}

func parsePath(s *schema.Schema, path string) ([]step, error) {
	if path == "/" {
		return nil, nil
	}
	parser := schema.Parser{Schema: s}
	parsed, ok := parser.Path([]byte(path))
	if !ok {
		return nil, fault.Schema("%q is no path in the schema", path)
	}
	steps := make([]step, len(parsed))
	for i, p := range parsed {
		hasStruct := p.Node.Kind == schema.Container || p.Node.Kind == schema.List
		if !hasStruct || p.Position != 0 {
			return nil, fault.Schema("%q must name only containers and lists, and select only by key", path)
		}
		steps[i] = step{node: p.Node, keys: make([]*schema.Typed, len(p.Node.Keys))}
		for _, key := range p.Keys {
			typed, fits := parser.Key(key)
			at := keyIndex(p.Node, key.Leaf.Name)
			if !fits || at < 0 {
				return nil, fault.Schema("in %q, %q is no value of the key %s", path, key.Text, key.Leaf.Name.Local())
			}
			typed.Value = typed.Value.Clone()
			steps[i].keys[at] = &typed
		}
	}
	return steps, nil
}

// placed returns an error with the path of the open elements.
func placed(open []ncwire.Name, offset int64, cause error) error {
	locals := make([]string, len(open))
	for i, name := range open {
		locals[i] = name.Local()
	}
	return &ncwire.Error{Format: "ygot", Offset: offset, Path: fault.Path(locals), Err: cause}
}
