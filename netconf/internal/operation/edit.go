package operation

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// The values of the operation attribute and of <default-operation>.
const (
	Merge   = "merge"
	Replace = "replace"
	Create  = "create"
	Delete  = "delete"
	Remove  = "remove"
	None    = "none"
)

// The names of datastores.
const (
	Running   = "running"
	Candidate = "candidate"
)

const capabilityRollback = "urn:ietf:params:netconf:capability:rollback-on-error:1.0"

var attrOperation = netconf.Name("operation")

func isOperation(a ncwire.Attr) bool { return Is(a.Name, "operation") }

// ReadEdit is [Read] for an operation that carries configuration. What is in
// the base:1.1 namespace is moved to the real one.
func ReadEdit(r *netconf.Request) (*tree.Node, error) {
	op, err := Read(r)
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	for _, parameter := range op.Children {
		// Middleware and the handler behind it might each heed a different one.
		local := parameter.Name.Local()
		if seen[local] {
			return nil, netconf.BadElement.Errorf("<%.80s> is given twice", local).WithInfo("bad-element", local)
		}
		seen[local] = true
	}
	return op, mend(op)
}

func mend(n *tree.Node) error {
	if n.Name.Space() == xmlns.NETCONF11 {
		n.Name = netconf.Name(n.Name.Local())
	}
	if i := slices.IndexFunc(n.Attrs, isOperation); i >= 0 {
		if slices.ContainsFunc(n.Attrs[i+1:], isOperation) {
			return BadOperation(n, "<%.80s> has two operations", n.Name.Local())
		}
		if n.Attrs[i].Name.Space() != "" {
			n.Attrs[i].Name = attrOperation
		}
	}
	for _, child := range n.Children {
		if err := mend(child); err != nil {
			return err
		}
	}
	return nil
}

// Of returns the operation attribute of an element, or "".
func Of(n *tree.Node) string {
	if i := slices.IndexFunc(n.Attrs, isOperation); i >= 0 {
		return (&tree.Node{Value: n.Attrs[i].Value}).Text()
	}
	return ""
}

// Set gives an element an operation attribute in place of any that it has, and returns it.
func Set(n *tree.Node, operation string) *tree.Node {
	n.Attrs = append(slices.DeleteFunc(slices.Clone(n.Attrs), isOperation),
		ncwire.Attr{Name: attrOperation, Prefix: "nc", Value: ncwire.StringValue(operation)})
	return n
}

// BadOperation returns the error for an element's operation attribute.
func BadOperation(n *tree.Node, format string, args ...any) error {
	return netconf.BadAttribute.Errorf(format, args...).WithInfo("bad-attribute", "operation").WithInfo("bad-element", n.Name.Local())
}

// Store returns the name of the datastore in a parameter such as "target", or "".
func Store(op *tree.Node, parameter string) string {
	if n := op.Child(parameter); n != nil && len(n.Children) == 1 {
		return n.Children[0].Name.Local()
	}
	return ""
}

// AllOrNothing has an <edit-config> rolled back on an error, if the server can
// do that, and refuses one that asks to go on after an error.
func AllOrNothing(edit *tree.Node, server netconf.Capabilities) error {
	option := edit.Child("error-option")
	if option.Text() == "continue-on-error" {
		return netconf.OperationNotSupported.Errorf("this edit must be all or nothing, so it cannot have continue-on-error").
			WithInfo("bad-element", "error-option")
	}
	if server.Has(capabilityRollback) {
		edit.Children = slices.DeleteFunc(edit.Children, func(n *tree.Node) bool { return n == option })
		at := max(0, slices.Index(edit.Children, edit.Child("config")))
		edit.Children = slices.Insert(edit.Children, at, tree.Leaf(netconf.Name("error-option"), "rollback-on-error"))
	}
	return nil
}

// NewEdit returns an <edit-config> that changes only what its elements' own operations say.
func NewEdit(store string, config ...*tree.Node) *tree.Node {
	return tree.New(netconf.Name("edit-config"), Datastore("target", store),
		tree.Leaf(netconf.Name("default-operation"), None), tree.New(netconf.Name("config"), config...))
}
