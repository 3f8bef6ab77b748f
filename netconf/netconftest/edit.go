package netconftest

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

var attrOperation = netconf.Name("operation")

// editConfig returns what <edit-config> makes of data, which it leaves as it was.
func (m model) editConfig(data, op *tree.Node) (*tree.Node, error) {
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
	children, err := m.editChildren(data.Children, config.Children, operation, "")
	return data.With(children), err
}

// editChildren applies edits to the children of the node at path.
func (m model) editChildren(old, edits []*tree.Node, inherited, path string) ([]*tree.Node, error) {
	repeats := repeated(old, edits)
	children, places := slices.Clone(old), make(map[instance]int, len(old))
	for i, n := range old {
		id, _ := m.child(n.Name).identify(n, repeats[n.Name])
		places[id] = i
	}
	named := make(map[int]bool, len(edits))
	for _, edit := range edits {
		child, path := m.child(edit.Name), path+"/"+edit.Name.Local()
		id, lacking := child.identify(edit, repeats[edit.Name])
		if lacking != "" {
			return nil, netconf.MissingElement.Errorf("%s lacks a key", path).WithInfo("bad-element", lacking)
		}
		i, exists := places[id]
		if !exists || edit.Name == (ncwire.Name{}) { // pieces of mixed content are all distinct
			i, children = len(children), append(children, nil)
			places[id] = i
		}
		edited, err := child.edit(children[i], edit, inherited, path)
		if err != nil {
			return nil, err
		}
		children[i], named[i] = edited, true
	}
	for i, n := range old {
		if inherited == "replace" && !named[i] && !m.child(n.Name).isState() {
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
func (m model) edit(old, edit *tree.Node, operation, path string) (*tree.Node, error) {
	if own, ok := edit.Attr(attrOperation); ok {
		if operation = own; !slices.Contains([]string{"merge", "replace", "create", "delete", "remove"}, own) {
			return nil, netconf.BadAttribute.Errorf("%.40q is not an operation", own).
				WithInfo("bad-attribute", "operation").WithInfo("bad-element", edit.Name.Local())
		}
	}
	switch {
	case m.isState():
		return nil, netconf.InvalidValue.Errorf("%s is not configuration", path).WithInfo("bad-element", edit.Name.Local())
	case operation == "create" && old != nil:
		return nil, netconf.DataExists.Errorf("%s exists", path)
	case (operation == "delete" || operation == "none") && old == nil:
		return nil, netconf.DataMissing.Errorf("%s does not exist", path)
	case operation == "delete" || operation == "remove":
		return nil, nil
	case operation == "create":
		operation = "merge"
	}
	own := edit.With(nil)
	own.Attrs = slices.DeleteFunc(slices.Clone(edit.Attrs), func(a ncwire.Attr) bool { return a.Name == attrOperation })
	if old == nil {
		old = own
	} else if operation == "none" || operation == "merge" && len(old.Children) > 0 {
		own = old
	}
	children, err := m.editChildren(old.Children, edit.Children, operation, path)
	return own.With(children), err
}
