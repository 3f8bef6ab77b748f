package i2rs

// A write holds a turn from its check until its outcome is recorded, which takes
// as long as the server does. It waits only for earlier writes to the same data,
// so a large or slow one does not hold up the other clients.

import (
	"context"
	"slices"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/operation"
)

// A scope is what a piece of work touches.
type scope struct {
	// changes gives changes to the root that cover the work. It is nil for work that changes no data.
	changes func() []*change
	// unchecked is set for a write that needs no check as long as nothing is owned.
	unchecked bool
	// locks is set if the agent takes a lock of its own, which would fail any other work.
	locks bool
}

type turn = operation.Turn[scope]

func covering(changes ...*change) func() []*change {
	return func() []*change { return changes }
}

// everything covers any change.
var everything = &change{effect: writes}

func (a *Agent) takeTurn(ctx context.Context, own scope) (*turn, error) {
	return a.turns.Take(ctx, own, func(other scope) bool {
		switch {
		case own.locks || other.locks:
			return true
		case own.changes == nil || other.changes == nil:
			return false
		case own.unchecked && other.unchecked:
			return false
		}
		ours, theirs := own.changes(), other.changes()
		a.owning.Lock()
		defer a.owning.Unlock()
		return a.owned.overlap(ours, theirs)
	})
}

// overlap reports whether the order of two sets of changes to h, which may be nil, can matter.
func (h *holding) overlap(xs, ys []*change) bool {
	if len(xs) == 0 || len(ys) == 0 {
		return false
	}
	if slices.ContainsFunc(xs, h.isAtStake) || slices.ContainsFunc(ys, h.isAtStake) {
		return true
	}
	if inRivalCases(xs, ys) {
		return true
	}
	if countChildren(xs) > countChildren(ys) {
		xs, ys = ys, xs
	}
	type sides struct{ xs, ys []*change }
	inner := map[instance]*sides{}
	for _, x := range xs {
		for _, child := range x.children {
			if inner[child.instance] == nil {
				inner[child.instance] = new(sides)
			}
			both := inner[child.instance]
			both.xs = append(both.xs, child)
		}
	}
	for _, y := range ys {
		for _, child := range y.children {
			if both := inner[child.instance]; both != nil {
				both.ys = append(both.ys, child)
			}
		}
	}
	for id, both := range inner {
		if h.child(id).overlap(both.xs, both.ys) {
			return true
		}
	}
	return false
}

// isAtStake reports whether a change to h, which may be nil, concerns the node
// itself and not only what is inside it. A node with a holding exists already.
func (h *holding) isAtStake(c *change) bool {
	if c.effect == writes || c.effect == removes {
		return true
	}
	mayCreate := c.effect == ensures && isOwnable(c.node) && h == nil
	return mayCreate || c.moves()
}

func countChildren(changes []*change) int {
	n := 0
	for _, c := range changes {
		n += len(c.children)
	}
	return n
}

// inRivalCases reports whether two sets of changes to a node touch different cases of a choice in it.
func inRivalCases(xs, ys []*change) bool {
	theirs := childrenInCases(ys)
	for x := range childrenInCases(xs) {
		for y := range theirs {
			if inOtherCases(x, y) {
				return true
			}
		}
	}
	return false
}

func childrenInCases(changes []*change) map[*schema.Node]bool {
	nodes := map[*schema.Node]bool{}
	for _, c := range changes {
		for _, child := range c.children {
			if child.node.Branch != nil {
				nodes[child.node] = true
			}
		}
	}
	return nodes
}
