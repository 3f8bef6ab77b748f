// Package datapath reads paths to data nodes, with or without the YANG that
// describes them.
package datapath

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A Path has at least one step.
type Path []Step

// A Step is one element of a path.
type Step struct {
	Name ncwire.Name  // with no namespace if the path gives none
	Node *schema.Node // nil if YANG does not describe it
	Keys []Key
}

// A Key is a predicate.
type Key struct {
	// Leaf has the key's name, and its value with the declarations that it may need.
	Leaf     *tree.Node
	HasValue bool
}

// Describe returns the child of parent that has a name, or nil. A name without
// a namespace stands for the only child with its local part. parent may be nil.
func Describe(parent *schema.Node, name ncwire.Name) (found *schema.Node) {
	if parent == nil {
		return nil
	}
	if name.Space() != "" {
		return parent.Child(name)
	}
	for _, child := range parent.Children {
		if child.Name.Local() == name.Local() {
			if found != nil {
				return nil
			}
			found = child
		}
	}
	return found
}

// Matches reports whether an element has the step's name.
func (s Step) Matches(name ncwire.Name) bool {
	if s.Name.Space() == "" {
		return name.Local() == s.Name.Local()
	}
	return name == s.Name
}

// HasKeyValues reports whether the step selects one instance, as far as is known.
func (s Step) HasKeyValues() bool {
	lacksKey := s.Node != nil && len(s.Keys) != len(s.Node.Keys)
	lacksValue := slices.ContainsFunc(s.Keys, func(k Key) bool { return !k.HasValue })
	return !lacksKey && !lacksValue
}

// Around returns inner inside the path's elements and their keys. With a nil
// inner, that is a subtree filter for the last step.
func (p Path) Around(inner *tree.Node) *tree.Node {
	for _, step := range slices.Backward(p) {
		var children []*tree.Node
		for _, key := range step.Keys {
			children = append(children, key.Leaf)
		}
		inner = tree.New(step.Name, append(children, inner)...)
	}
	return inner
}
