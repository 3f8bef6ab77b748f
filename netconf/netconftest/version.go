package netconftest

import (
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A version is the content of a datastore between two edits. It is charged to
// the server for as long as a datastore has it or a reply is made from it,
// since a slow reader keeps alive what later edits have removed. Versions
// share nodes, so together they are charged more than they hold.
//
// The device's mutex guards all but root.
type version struct {
	root    *tree.Node
	grown   int64 // bytes more than the device's initial data; may be negative
	users   int
	account *budget.Account
}

func (v *version) cost() int { return int(min(max(v.grown, 0), math.MaxInt)) }

// release ends one use of a version, which may be nil.
func (v *version) release() {
	if v == nil {
		return
	}
	v.users--
	if v.users == 0 {
		v.account.Refund(v.cost())
	}
}

// replace makes next the content of a datastore, if the account has room for it.
func replace(store **version, next *version, account *budget.Account) error {
	old := *store
	// A version that ends here hands its charge on, so an edit that adds nothing needs no room.
	handedOn := 0
	if old != nil && old.users == 1 && old.account == account {
		handedOn = min(old.cost(), next.cost())
	}
	if err := account.Charge(next.cost() - handedOn); err != nil {
		return err
	}
	if handedOn > 0 {
		old.grown -= int64(handedOn)
	}
	old.release()
	next.account = account
	*store = next
	return nil
}

// treeCost returns the bytes of a stored node with all that is below it.
func treeCost(n *tree.Node, parent ncwire.Name) int64 {
	cost := int64(n.Cost(parent))
	for _, child := range n.Children {
		cost += treeCost(child, n.Name)
	}
	return cost
}
