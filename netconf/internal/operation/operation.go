// Package operation holds what middleware needs to read requests and to make
// its own of the handler behind it.
package operation

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// IsBase reports whether a name is in the base namespace, or in one that
// servers take for it.
func IsBase(name ncwire.Name) bool {
	return envelope.IsBase(name, name.Local())
}

// Is reports whether a name is that of an element or attribute of the base protocol.
func Is(name ncwire.Name, local string) bool { return name.Local() == local && IsBase(name) }

// Read returns the operation of a request.
func Read(r *netconf.Request) (*tree.Node, error) {
	doc, err := tree.ReadCharged(r.Body.Next, r.Session.Limits(), budget.From(r.Context()))
	if err != nil {
		return nil, err
	}
	return doc.Child(r.Operation.Local()), nil
}

// Reader returns a reader of the nodes, which must not change while it is in use.
func Reader(nodes ...*tree.Node) netconf.Reader { return tree.NewReader(nodes...) }

// Only returns an error if n has a child other than the given ones, or has one twice.
func Only(n *tree.Node, locals ...string) error {
	for _, child := range n.Children {
		if local := child.Name.Local(); !slices.Contains(locals, local) || n.Child(local) != child {
			return netconf.UnknownElement.Errorf("<%.80s> has no place in <%s>", local, n.Name.Local()).WithInfo("bad-element", local)
		}
	}
	return nil
}

// Missing returns the error for an element that is needed.
func Missing(local string) error {
	return netconf.MissingElement.Errorf("<%s> is missing", local).WithInfo("bad-element", local)
}

// Invalid returns the error for a leaf's value.
func Invalid(leaf *tree.Node, format string, args ...any) error {
	return netconf.InvalidValue.Errorf(format, args...).WithInfo("bad-element", leaf.Name.Local())
}

// Filter returns a subtree filter.
func Filter(selections ...*tree.Node) *tree.Node {
	filter := tree.New(netconf.Name("filter"), selections...)
	filter.Attrs = []ncwire.Attr{{Name: ncwire.NewName("", "type"), Value: ncwire.StringValue("subtree")}}
	return filter
}

// Datastore returns a parameter, such as "target", that names a datastore.
func Datastore(parameter, store string) *tree.Node {
	return tree.New(netconf.Name(parameter), tree.New(netconf.Name(store)))
}
