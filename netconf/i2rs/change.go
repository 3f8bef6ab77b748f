package i2rs

import (
	"slices"
	"strconv"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// An effect is what an edit does to one node, apart from those inside it.
type effect uint8

const (
	passes  effect = iota // nothing
	ensures               // creates it if it does not exist
	writes                // replaces it and all that is inside
	removes
)

// An instance identifies a node among its siblings.
type instance struct {
	node *schema.Node
	key  string // the keys of a list entry, or the value of a leaf-list's
}

// A change is an element of an edit. Key leaves are part of their entries.
type change struct {
	instance
	element  *tree.Node
	effect   effect
	children []*change
}

const (
	// changeCost is the bytes of a change, of its place in its parent, and of
	// one in an index of its siblings. Its key comes on top.
	changeCost = int(unsafe.Sizeof(change{})) + tree.ChildCost + 64
	// mapCost is the bytes of a map with one element.
	mapCost = 384
)

// isOwnable reports whether a node is data in itself, as a container without presence is not.
func isOwnable(node *schema.Node) bool {
	return node.Kind != schema.Root && (node.Kind != schema.Container || node.Presence)
}

func hasChildren(node *schema.Node) bool {
	return node.Kind == schema.Root || node.Kind == schema.Container || node.Kind == schema.List
}

func (c *change) isInterior() bool { return hasChildren(c.node) }

// creates reports whether the change can bring its node into being.
func (c *change) creates() bool {
	if c.effect == removes {
		return false
	}
	writesNode := c.effect != passes && isOwnable(c.node)
	return writesNode || slices.ContainsFunc(c.children, (*change).creates)
}

// stub returns the least element that names the node.
func (c *change) stub() *tree.Node {
	stub := tree.New(c.node.Name)
	if c.node.Kind == schema.LeafList {
		stub.Value = c.element.Value
		stub.Namespaces = c.element.Namespaces
	}
	for _, key := range c.node.Keys {
		leaf := keyLeaf(c.element, key)
		stub.Children = append(stub.Children, &tree.Node{Name: key.Name, Value: leaf.Value, Namespaces: leaf.Namespaces})
	}
	return stub
}

// stubCost returns the bytes of the stub, whose values are about as long as the key.
func (c *change) stubCost() int { return (1+len(c.node.Keys))*tree.NodeCost + len(c.key) }

// A reader makes changes of elements.
type reader struct {
	models  *schema.Schema
	account *budget.Account
	// strict makes an element that YANG does not describe an error. Otherwise it is left out.
	strict bool
}

var attrInsert = ncwire.NewName("urn:ietf:params:xml:ns:yang:1", "insert")

// read returns the change to the whole datastore that a <config> makes, given its default operation.
func (r reader) read(config *tree.Node, op string) (*change, error) {
	root := &change{instance: instance{node: r.models.Root()}, element: config}
	if op == operation.Replace {
		root.effect = writes
	}
	return root, r.readChildren(root, op)
}

func (r reader) readChildren(parent *change, inherited string) error {
	for _, element := range parent.element.Children {
		node := describe(parent.node, element.Name)
		switch {
		case node == nil && r.strict:
			return netconf.UnknownElement.Errorf("the agent has no YANG for %.200s, so a client with an identifier cannot own it: load its module (--yang)", element.Name).
				WithInfo("bad-element", element.Name.Local())
		case node == nil:
			continue
		case node.IsKey:
			if op := operation.Of(element); keyLeaf(parent.element, node) != element || op == operation.Delete || op == operation.Remove {
				return netconf.BadElement.Errorf("the key %s is repeated or removed", node.Path()).WithInfo("bad-element", node.Name.Local())
			}
			continue
		}
		child, err := r.readElement(node, element, inherited)
		if err != nil {
			return err
		}
		parent.children = append(parent.children, child)
	}
	return nil
}

// describe takes an element that lacks a namespace of its own by its local name, as some servers do.
func describe(parent *schema.Node, name ncwire.Name) *schema.Node {
	if operation.IsBase(name) {
		name = ncwire.NewName("", name.Local())
	}
	return datapath.Describe(parent, name)
}

func keyLeaf(entry *tree.Node, key *schema.Node) *tree.Node {
	for _, leaf := range entry.Children {
		if leaf.Name.Local() == key.Name.Local() && describe(key.Parent, leaf.Name) == key {
			return leaf
		}
	}
	return nil
}

func (r reader) readElement(node *schema.Node, element *tree.Node, op string) (*change, error) {
	c := &change{instance: instance{node: node}, element: element}
	if node.Kind == schema.LeafList {
		c.key = r.canonical(node, element)
	}
	for _, key := range node.Keys {
		leaf := keyLeaf(element, key)
		if leaf == nil {
			return nil, operation.Missing(key.Name.Local())
		}
		c.key += strconv.Quote(r.canonical(key, leaf))
	}
	if err := r.account.Charge(changeCost + len(c.key)); err != nil {
		return nil, err
	}
	if own := operation.Of(element); own != "" {
		op = own
		operation.Set(element, op) // spelled so that no handler can overlook it
	}
	switch op {
	case operation.None:
	case operation.Merge:
		c.effect = ensures
		if !hasChildren(node) {
			c.effect = writes
		}
	case operation.Create, operation.Replace:
		c.effect = writes
	case operation.Delete, operation.Remove:
		c.effect = removes
		return c, nil
	default:
		return nil, operation.BadOperation(element, "%.40q is not an operation", op)
	}
	if !hasChildren(node) {
		// An operation may hide inside anydata, which is owned as a whole.
		if len(element.Children) > 0 {
			c.effect = writes
		}
		return c, nil
	}
	return c, r.readChildren(c, op)
}

// moves reports whether the change puts an entry elsewhere in its list.
func (c *change) moves() bool {
	_, ok := c.element.Attr(attrInsert)
	return ok
}

// canonical returns one text for all the spellings of a value, so that a
// client cannot reach another's entry under a different one.
func (r reader) canonical(node *schema.Node, leaf *tree.Node) string {
	return datapath.Canonical(r.models, node, leaf)
}

func byInstance(changes []*change) map[instance]*change {
	index := make(map[instance]*change, len(changes))
	for _, c := range changes {
		index[c.instance] = c
	}
	return index
}

// difference returns what turns one content of a node into another, or nil if
// they are the same. Both were read as replacements.
func (r reader) difference(before, after *change) *change {
	if after.effect == removes { // some servers heed an operation in a copy
		return after
	}
	if !hasChildren(after.node) {
		if r.sameValue(before, after) {
			return nil
		}
		return after
	}
	diff, old := &change{instance: after.instance, element: after.element}, byInstance(before.children)
	for _, c := range after.children {
		was := old[c.instance]
		delete(old, c.instance)
		if was != nil {
			c = r.difference(was, c)
		}
		if c != nil {
			diff.children = append(diff.children, c)
		}
	}
	for _, c := range before.children {
		if old[c.instance] != nil {
			diff.children = append(diff.children, &change{instance: c.instance, element: c.element, effect: removes})
		}
	}
	if len(diff.children) == 0 {
		return nil
	}
	return diff
}

// sameValue reports whether two changes give a leaf, or anydata, the same content.
func (r reader) sameValue(a, b *change) bool {
	if a.node.Type != nil {
		return r.canonical(a.node, a.element) == r.canonical(b.node, b.element)
	}
	return sameContent(a.element, b.element)
}

func sameContent(a, b *tree.Node) bool {
	if a.Value.String() != b.Value.String() || !slices.Equal(a.Namespaces, b.Namespaces) {
		return false
	}
	return slices.EqualFunc(a.Children, b.Children, func(x, y *tree.Node) bool {
		return x.Name == y.Name && slices.EqualFunc(x.Attrs, y.Attrs, sameAttr) && sameContent(x, y)
	})
}

func sameAttr(a, b ncwire.Attr) bool { return a.Name == b.Name && a.Value.String() == b.Value.String() }
