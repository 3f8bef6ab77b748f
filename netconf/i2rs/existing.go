package i2rs

import (
	"slices"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// An existing holds the containers and list entries that were in a node before
// a write, as far as they matter to it. A merge owns only those that it creates.
// An inner one is nil until something is added to it.
type existing map[instance]existing

// existingCost is the bytes of a place in an existing, in a map that has just grown.
const existingCost = 96

// add notes a child, and returns what is in it if c has children that can matter.
func (e existing) add(c *change, account *budget.Account) (existing, error) {
	inner := e[c.instance]
	cost := existingCost
	if inner == nil && slices.ContainsFunc(c.children, (*change).isInterior) {
		inner = existing{}
		cost += mapCost
	}
	e[c.instance] = inner
	return inner, account.Charge(cost)
}

// addAll notes all that is inside a node that was read from the datastore.
func (e existing) addAll(stored *change, account *budget.Account) error {
	for _, c := range stored.children {
		if !c.isInterior() {
			continue
		}
		inner, err := e.add(c, account)
		if err != nil {
			return err
		}
		if err := inner.addAll(c, account); err != nil {
			return err
		}
	}
	return nil
}

// unknowns returns the content of a subtree filter for the nodes that a change
// to h, which may be nil, might create or might find there already. Those that
// have a holding are added to known.
func (r reader) unknowns(h *holding, c *change, known existing) ([]*tree.Node, error) {
	var selections []*tree.Node
	for _, next := range c.children {
		if next.effect == writes || next.effect == removes || !next.isInterior() {
			continue
		}
		child := h.child(next.instance)
		var knownInside existing
		var inner []*tree.Node
		var err error
		if child != nil {
			knownInside, err = known.add(next, r.account)
		}
		isUnknown := child == nil && next.effect == ensures && isOwnable(next.node)
		// An entry's keys are returned whatever else is selected, but a container is not.
		if err == nil && (!isUnknown || next.node.Kind == schema.List) {
			inner, err = r.unknowns(child, next, knownInside)
		}
		if err == nil && (isUnknown || len(inner) > 0) {
			selections, err = r.appendSelection(selections, next, inner)
		}
		if err != nil {
			return nil, err
		}
	}
	return selections, nil
}

// appendSelection appends filter nodes that select inner in a container or list
// entry, or all of it if inner is empty.
func (r reader) appendSelection(selections []*tree.Node, c *change, inner []*tree.Node) ([]*tree.Node, error) {
	selection := c.stub()
	selection.Children = append(selection.Children, inner...)
	spellings := datapath.Spellings(r.models, c.node, selection)
	cost := len(spellings) * (c.stubCost() + len(inner)*tree.ChildCost)
	return append(selections, spellings...), r.account.Charge(cost)
}
