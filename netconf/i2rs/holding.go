package i2rs

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/ncwire/ncwire/internal/schema"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A holding is a node that is owned, or that has owned nodes inside it. A leaf
// belongs to the last client that wrote it; a list entry or a presence container
// to the one that created or replaced it.
type holding struct {
	instance
	stub     *tree.Node // the element that names it
	parent   *holding
	owner    *client // or nil
	children map[*schema.Node]map[string]*holding
}

func (h *holding) isEmpty() bool { return h.owner == nil && len(h.children) == 0 }

// child returns a child of h, which may be nil, or nil.
func (h *holding) child(id instance) *holding {
	if h == nil {
		return nil
	}
	return h.children[id.node][id.key]
}

func (h *holding) attach() {
	p := h.parent
	if p.children == nil {
		p.children = map[*schema.Node]map[string]*holding{}
	}
	if p.children[h.node] == nil {
		p.children[h.node] = map[string]*holding{}
	}
	p.children[h.node][h.key] = h
}

func (h *holding) detach() {
	siblings := h.parent.children[h.node]
	if delete(siblings, h.key); len(siblings) == 0 {
		delete(h.parent.children, h.node)
	}
}

// sorted returns the children in an order that does not vary.
func (h *holding) sorted() (children []*holding) {
	for _, siblings := range h.children {
		children = slices.AppendSeq(children, maps.Values(siblings))
	}
	slices.SortFunc(children, func(a, b *holding) int {
		return cmp.Or(cmp.Compare(a.node.Index, b.node.Index), strings.Compare(a.key, b.key))
	})
	return children
}

// find returns the first of h and the holdings inside it whose owner is wanted, or nil.
func (h *holding) find(wanted func(owner *client) bool) *holding {
	if h.owner != nil && wanted(h.owner) {
		return h
	}
	for _, child := range h.sorted() {
		if found := child.find(wanted); found != nil {
			return found
		}
	}
	return nil
}

// path names the node for a person.
func (h *holding) path() string {
	if h.parent == nil {
		return ""
	}
	path := h.node.AppendMemberName([]byte(h.parent.path() + "/"))
	if h.node.Kind == schema.LeafList {
		path = fmt.Appendf(path, "[.='%s']", h.stub.Text())
	}
	for _, key := range h.stub.Children {
		path = fmt.Appendf(path, "[%s='%s']", key.Name.Local(), key.Text())
	}
	return string(path)
}

// displaced yields the children that a change of a sibling removes, as they are in another case of a choice.
func (h *holding) displaced(c *change) iter.Seq[*holding] {
	return func(yield func(*holding) bool) {
		if c.node.Branch == nil || !c.creates() {
			return
		}
		for node, siblings := range h.children {
			if !inOtherCases(node, c.node) {
				continue
			}
			for _, sibling := range siblings {
				if !yield(sibling) {
					return
				}
			}
		}
	}
}

func inOtherCases(a, b *schema.Node) bool {
	for x := a.Branch; x != nil && x.Outer != nil; x = x.Outer.Outer {
		for y := b.Branch; y != nil && y.Outer != nil; y = y.Outer.Outer {
			if x.Outer == y.Outer {
				return x != y
			}
		}
	}
	return false
}

// obstacle returns a holding that keeps a writer from making a change to h, or nil.
func (h *holding) obstacle(c *change, writer *client) *holding {
	resists := func(owner *client) bool { return !writer.prevails(owner) }
	switch {
	case c.effect == writes || c.effect == removes:
		return h.find(resists)
	case c.moves() && resists(h.owner):
		return h
	}
	for _, next := range c.children {
		for sibling := range h.displaced(next) {
			if found := sibling.find(resists); found != nil {
				return found
			}
		}
		if child := h.child(next.instance); child != nil {
			if found := child.obstacle(next, writer); found != nil {
				return found
			}
		}
	}
	return nil
}

// record notes a change to h that has been made. stored is the node as it was
// before, if it existed and the agent did not know that.
func (h *holding) record(c, stored *change, existed bool, writer *client) {
	if c.effect == writes || c.effect == removes {
		h.owner, h.children, stored = nil, nil, nil
	}
	if isOwnable(c.node) && (c.effect == writes || c.effect == ensures && !existed) {
		h.owner = writer
	}
	var found map[instance]*change
	if stored != nil {
		found = byInstance(stored.children)
	}
	for _, next := range c.children {
		for sibling := range h.displaced(next) {
			sibling.detach()
		}
		child := h.child(next.instance)
		existed := child != nil || found[next.instance] != nil
		if child == nil {
			child = &holding{instance: next.instance, stub: next.stub(), parent: h}
		}
		if child.record(next, found[next.instance], existed, writer); child.isEmpty() {
			child.detach()
		} else {
			child.attach()
		}
		if next.effect == removes {
			delete(found, next.instance)
		}
	}
}

// unknowns returns the content of a subtree filter for the nodes that a change
// to h, which may be nil, might create or might find there already.
func (h *holding) unknowns(c *change) (selections []*tree.Node) {
	for _, next := range c.children {
		if next.effect == writes || next.effect == removes {
			continue
		}
		child := h.child(next.instance)
		isUnknown := child == nil && next.effect == ensures && isOwnable(next.node)
		var inner []*tree.Node
		// An entry's keys are returned whatever else is selected, but a container is not.
		if !isUnknown || next.node.Kind == schema.List {
			inner = child.unknowns(next)
		}
		if isUnknown || len(inner) > 0 {
			selection := next.stub()
			selection.Children = append(selection.Children, inner...)
			selections = append(selections, selection)
		}
	}
	return selections
}

// belongings returns the outermost holdings in h that are a client's and hold nothing of another's.
func (h *holding) belongings(c *client) (all []*holding) {
	if h.owner == c && h.find(func(owner *client) bool { return owner != c }) == nil {
		return []*holding{h}
	}
	for _, child := range h.sorted() {
		all = append(all, child.belongings(c)...)
	}
	return all
}

// removal returns the content of a <config> that applies an operation to each
// of the holdings, which are in the order of the tree.
func removal(holdings []*holding, op string) []*tree.Node {
	config, elements := new(tree.Node), map[*holding]*tree.Node{}
	var element func(*holding) *tree.Node
	element = func(h *holding) *tree.Node {
		if h.parent == nil {
			return config
		}
		if elements[h] == nil {
			parent := element(h.parent)
			elements[h] = h.stub.With(slices.Clone(h.stub.Children))
			parent.Children = append(parent.Children, elements[h])
		}
		return elements[h]
	}
	for _, h := range holdings {
		operation.Set(element(h), op)
	}
	return config.Children
}

// forget takes a client out of h. An entry of its that holds the data of
// others passes to the one with the highest priority, which it returns.
func (h *holding) forget(c *client) (heir *client) {
	consider := func(other *client) {
		if heir == nil || other != nil && cmp.Or(cmp.Compare(other.priority, heir.priority), strings.Compare(other.name, heir.name)) < 0 {
			heir = other
		}
	}
	for _, child := range h.sorted() {
		if consider(child.forget(c)); child.isEmpty() {
			child.detach()
		}
	}
	if h.owner == c {
		h.owner = heir
	}
	consider(h.owner)
	return heir
}
