package netconftest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

var attrOperation = netconf.Name("operation")

// An editor carries out one <edit-config>.
type editor struct {
	account *budget.Account
	path    []ncwire.Name // of the node being edited
	grown   int64         // bytes that the data has gained
}

// placeCost is the bytes that one child takes in the tables of editChildren, without its key.
const placeCost = 128

// where spells the path for an error. Clients choose the names, so long ones are cut.
func (e *editor) where() string {
	var path strings.Builder
	for _, name := range e.path {
		fmt.Fprintf(&path, "/%.200s", name.Local())
	}
	return path.String()
}

// above returns the name of the element so many levels above the one being edited.
func (e *editor) above(levels int) ncwire.Name {
	if levels >= len(e.path) {
		return ncwire.Name{}
	}
	return e.path[len(e.path)-1-levels]
}

// editConfig returns what <edit-config> makes of data, which it leaves as it was.
func (e *editor) editConfig(m model, data, op *tree.Node) (*tree.Node, error) {
	config, operation := op.Child("config"), cmp.Or(op.Child("default-operation").Text(), "merge")
	switch {
	case config == nil:
		return nil, missing("config")
	case op.Child("test-option") != nil:
		return nil, netconf.OperationNotSupported.Errorf("the device does not have the :validate capability")
	case op.Child("error-option").Text() == "continue-on-error":
		return nil, netconf.OperationNotSupported.Errorf("the device does not continue after an error")
	case !slices.Contains([]string{"merge", "replace", "none"}, operation):
		return nil, netconf.InvalidValue.Errorf("%.40q is not a default-operation", operation).WithInfo("bad-element", "default-operation")
	}
	children, err := e.editChildren(m, data.Children, config.Children, operation)
	return data.With(children), err
}

// editChildren applies edits to the children of the node being edited.
func (e *editor) editChildren(m model, old, edits []*tree.Node, inherited string) ([]*tree.Node, error) {
	// The children stay, and the tables go with this call.
	width := len(old) + len(edits)
	tables := width * placeCost
	if err := e.account.Charge(width*tree.ChildCost + tables); err != nil {
		return nil, err
	}
	defer func() { e.account.Refund(tables) }()
	chargeKey := func(id instance) error {
		err := e.account.Charge(len(id.key))
		if err == nil {
			tables += len(id.key)
		}
		return err
	}

	repeats := repeated(old, edits)
	edits, err := m.coalesce(edits, inherited, chargeKey)
	if err != nil {
		return nil, err
	}
	children, places := slices.Clone(old), make(map[instance]int, len(old))
	for i, n := range old {
		id, _ := m.child(n.Name).identify(n, repeats[n.Name])
		if err := chargeKey(id); err != nil {
			return nil, err
		}
		places[id] = i
	}
	named := make(map[int]bool, len(edits))
	for _, edit := range edits {
		child := m.child(edit.Name)
		e.path = append(e.path, edit.Name)
		id, lacking := child.identify(edit, repeats[edit.Name])
		if lacking != "" {
			return nil, netconf.MissingElement.Errorf("%s lacks a key", e.where()).WithInfo("bad-element", lacking)
		}
		i, exists := places[id]
		if !exists || edit.Name == (ncwire.Name{}) { // pieces of mixed content are all distinct
			if err := chargeKey(id); err != nil {
				return nil, err
			}
			i = len(children)
			children = append(children, nil)
			places[id] = i
		}
		edited, err := e.edit(child, children[i], edit, inherited)
		if err != nil {
			return nil, err
		}
		e.path = e.path[:len(e.path)-1]
		children[i], named[i] = edited, true
	}
	for i, n := range old {
		if inherited == "replace" && !named[i] && !m.child(n.Name).isState() {
			e.grown -= treeCost(n, e.above(0))
			children[i] = nil
		}
	}
	return slices.DeleteFunc(children, func(n *tree.Node) bool { return n == nil }), nil
}

// repeated returns the names that occur more than once in one of the lists.
func repeated(lists ...[]*tree.Node) map[ncwire.Name]bool {
	repeats := map[ncwire.Name]bool{}
	for _, list := range lists {
		seen := map[ncwire.Name]bool{}
		for _, n := range list {
			repeats[n.Name] = repeats[n.Name] || seen[n.Name]
			seen[n.Name] = true
		}
	}
	return repeats
}

// edit returns what becomes of old, which is nil if it does not exist, or nil if it goes.
func (e *editor) edit(m model, old, edit *tree.Node, operation string) (*tree.Node, error) {
	if own, ok := edit.Attr(attrOperation); ok {
		operation = own
		if !slices.Contains([]string{"merge", "replace", "create", "delete", "remove"}, own) {
			return nil, netconf.BadAttribute.Errorf("%.40q is not an operation", own).
				WithInfo("bad-attribute", "operation").WithInfo("bad-element", edit.Name.Local())
		}
	}
	switch {
	case m.isState():
		return nil, netconf.InvalidValue.Errorf("%s is not configuration", e.where()).WithInfo("bad-element", edit.Name.Local())
	case operation == "create" && old != nil:
		return nil, netconf.DataExists.Errorf("%s exists", e.where())
	case (operation == "delete" || operation == "none") && old == nil:
		return nil, netconf.DataMissing.Errorf("%s does not exist", e.where())
	case operation == "delete" || operation == "remove":
		if old != nil {
			e.grown -= treeCost(old, e.above(1))
		}
		return nil, nil
	case operation == "create":
		operation = "merge"
	}
	if err := e.account.Charge(tree.NodeCost + tree.AttrsCost(edit.Attrs)); err != nil {
		return nil, err
	}
	if old != nil {
		e.grown -= int64(old.Cost(e.above(1)))
	}
	own := edit.With(nil)
	own.Attrs = slices.DeleteFunc(slices.Clone(edit.Attrs), func(a ncwire.Attr) bool { return a.Name == attrOperation })
	switch {
	case old == nil:
		old = own
	case operation == "none", operation == "merge" && len(old.Children) > 0:
		own = old // the edit only passes through the node, to its children
	}
	e.grown += int64(own.Cost(e.above(1)))
	children, err := e.editChildren(m, old.Children, edit.Children, operation)
	return own.With(children), err
}
