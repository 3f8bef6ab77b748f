package schema

import (
	"math/bits"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/names"
)

// Kind says which YANG statement a [Node] comes from.
type Kind uint8

// The kinds of node. Choices and cases are not nodes: see [Branch].
const (
	Root Kind = iota
	Container
	List
	Leaf
	LeafList
	AnyData
	AnyXML
	RPC    // its children are always one Input and one Output, in that order
	Action // likewise
	Input
	Output
	Notification
)

var kindNames = [...]string{
	Root: "root", Container: "container", List: "list", Leaf: "leaf", LeafList: "leaf-list",
	AnyData: "anydata", AnyXML: "anyxml", RPC: "rpc", Action: "action",
	Input: "input", Output: "output", Notification: "notification",
}

// String returns the YANG keyword.
func (k Kind) String() string { return kindNames[k] }

// A Node is one place in the schema tree. A grouping yields new nodes wherever
// it is used, so a node has one path and one SID; types and names are shared.
type Node struct {
	Name   ncwire.Name
	Module *Module // whose namespace Name is in; nil for the root
	Parent *Node   // nil for the root
	// Children holds the node's own children in schema order, with choices and
	// cases flattened, and what other modules add to each by module name.
	Children []*Node
	Keys     []*Node // of a list, in the order of its key statement
	Type     *Type   // of a leaf or leaf-list, with leafrefs resolved
	Branch   *Branch // the innermost case between Parent and the node, or nil

	Index    int32 // in [Schema.Nodes], for tables that codecs keep per node
	Position int32 // in Parent.Children

	Kind        Kind
	IsKey       bool
	Config      bool // false for state data, and within operations and notifications
	Presence    bool
	UserOrdered bool
	// Template marks a top-level node that comes from a yang-data or structure
	// statement. It is encoded like a container, but is in no datastore.
	Template bool

	byName *childIndex // nil where a search is as fast
}

// A Branch is a choice or a case. Data does not show them, but the paths in
// some .sid files do.
type Branch struct {
	Name   string
	Module *Module
	Outer  *Branch // the branch that holds this one, or nil if Owner does
	Owner  *Node   // the nearest node above
	// Template marks the name of a yang-data statement.
	Template bool
}

// searchLimit is the most children that Child compares one by one.
const searchLimit = 8

// A childIndex is an open-addressed table whose length is a power of two.
type childIndex []*Node

// Adopt gives a node that is being built its children. If two have the same
// name it returns the later, and the node is not usable.
func (n *Node) Adopt(children []*Node) (duplicate *Node) {
	if len(children) > searchLimit {
		// The table stays under half full, so every probe ends at an empty slot.
		slots := 2 << bits.Len(uint(len(children)))
		n.byName = new(make(childIndex, slots))
	}
	for i, c := range children {
		if n.Child(c.Name) != nil {
			return c
		}
		c.Parent = n
		c.Position = int32(i)
		// Children grows one by one, so that Child sees only the earlier ones.
		n.Children = children[: i+1 : i+1]
		if n.byName != nil {
			*n.byName.slot(c.Name) = c
		}
	}
	return nil
}

// slot returns where the child of that name is, or would go.
func (t childIndex) slot(name ncwire.Name) **Node {
	mask := uint32(len(t) - 1)
	for i := names.Hash(name); ; i++ {
		if p := &t[i&mask]; *p == nil || (*p).Name == name {
			return p
		}
	}
}

// Child returns the child of that name, or nil.
func (n *Node) Child(name ncwire.Name) *Node {
	if n.byName != nil {
		return *n.byName.slot(name)
	}
	for _, c := range n.Children {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// Input returns the input of an RPC or action.
func (n *Node) Input() *Node { return n.Children[0] }

// Output returns the output of an RPC or action.
func (n *Node) Output() *Node { return n.Children[1] }

// Path returns the node's path without choices and cases, with a module name
// wherever the module changes: "/ietf-interfaces:interfaces/interface/ietf-ip:ipv4".
func (n *Node) Path() string {
	if n.Kind == Root {
		return "/"
	}
	return string(n.appendPath(nil))
}

func (n *Node) appendPath(dst []byte) []byte {
	if n.Kind == Root {
		return dst
	}
	dst = n.Parent.appendPath(dst)
	dst = append(dst, '/')
	return n.AppendMemberName(dst)
}

// AppendMemberName appends the node's name as RFC 7951 writes it under its
// parent: with the module's name only if the parent is in another.
func (n *Node) AppendMemberName(dst []byte) []byte {
	if n.Module != n.Parent.Module {
		dst = append(dst, n.Module.Name...)
		dst = append(dst, ':')
	}
	return append(dst, n.Name.Local()...)
}
