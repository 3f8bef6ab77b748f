package inlineaction

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// maxActions bounds the work of one edit, since each action may go through its list.
const maxActions = 10_000

// An action is a <range-merge> or a <range-split>.
type action struct {
	Range
	splits bool
}

// A site is one instance of a list of ranges, with the actions on it.
type site struct {
	list *rangeList
	// trail holds the elements of the edit from <config> to the first entry with an action.
	trail   []*tree.Node
	actions []action
	// ids identifies each ancestor, and then the list.
	ids []instance
}

// An instance identifies a node on the path of a list by its depth and the keys above it.
type instance struct {
	list *rangeList
	keys string
}

// idCost is the bytes of an instance's place in a map that has just grown, without its keys.
const idCost = 112

// child returns the instance that n is, given that it matches the list's path
// at a depth. All the entries of the list itself are one instance.
func (parent instance) child(n *tree.Node, depth int) instance {
	list := parent.list
	id := instance{list, parent.keys + "/"}
	if depth == len(list.path)-1 {
		return id
	}
	step := list.path[depth]
	for _, key := range step.Keys {
		if leaf := n.Child(key.Leaf.Name.Local()); leaf != nil {
			id.keys += digest(datapath.Canonical(list.models, datapath.Describe(step.Node, key.Leaf.Name), leaf))
		}
	}
	return id
}

// digest stands for a key's value. A long one is hashed, since every instance below it repeats it.
func digest(value string) string {
	if len(value) <= 2*sha256.Size {
		return strconv.Quote(value)
	}
	return fmt.Sprintf("#%x", sha256.Sum256([]byte(value)))
}

// A finder takes the actions out of an edit.
type finder struct {
	account *budget.Account
	sites   []*site
	byID    map[instance]*site
	actions int
	// others holds the elements whose operations change a whole ancestor, or an entry.
	others map[instance]*tree.Node
	// markers holds the elements whose record-merge or record-split has an action.
	markers map[*tree.Node]bool
}

// takeActions returns the actions of an <edit-config>, and leaves the ordinary part of it.
func takeActions(edit *tree.Node, lists []*rangeList, account *budget.Account) ([]*site, error) {
	config := edit.Child("config")
	if config == nil {
		return nil, nil
	}
	f := finder{account: account, byID: map[instance]*site{}, others: map[instance]*tree.Node{}, markers: map[*tree.Node]bool{}}
	for _, list := range lists {
		if err := f.find(list, []*tree.Node{config}, nil); err != nil {
			return nil, err
		}
	}
	for _, s := range f.sites {
		if edit.Child("default-operation").Text() == operation.Replace {
			return nil, operation.Invalid(edit.Child("default-operation"), "an inline action cannot be mixed with replacing everything")
		}
		for _, id := range s.ids {
			if other := f.others[id]; other != nil {
				return nil, mixed(other)
			}
		}
	}
	return f.sites, f.clearMarkers(config, false)
}

func mixed(n *tree.Node) error {
	return operation.BadOperation(n, "<%.80s> has both an inline action and another operation", n.Name.Local())
}

func isMarker(op string) bool { return op == recordMerge || op == recordSplit }

func isAction(n *tree.Node) bool {
	return n.Name.Local() == "action" && (n.Child(rangeMerge) != nil || n.Child(rangeSplit) != nil)
}

// find follows a list's path down from the last element of trail.
func (f *finder) find(list *rangeList, trail []*tree.Node, ids []instance) error {
	parent, step := trail[len(trail)-1], list.path[len(trail)-1]
	isEntry, above := len(trail) == len(list.path), instance{list: list}
	if len(ids) > 0 {
		above = ids[len(ids)-1]
	}
	var ordinary []*tree.Node
	for _, n := range parent.Children {
		if !step.Matches(n.Name) {
			ordinary = append(ordinary, n)
			continue
		}
		id := above.child(n, len(trail)-1)
		if err := f.account.Charge(tree.ChildCost + idCost + len(id.keys)); err != nil {
			return err
		}
		if isEntry && slices.ContainsFunc(n.Children, isAction) {
			if err := f.add(list, append(trail, n), append(ids, id)); err != nil {
				return err
			}
			continue
		}
		ordinary = append(ordinary, n)
		op := operation.Of(n)
		changesWhole := op != "" && op != operation.Merge && !isMarker(op)
		if isEntry || changesWhole {
			f.others[id] = n
		}
		if isEntry {
			continue
		}
		if err := f.find(list, append(trail, n), append(ids, id)); err != nil {
			return err
		}
	}
	parent.Children = ordinary
	return nil
}

// add notes the actions in the entry at the end of trail.
func (f *finder) add(list *rangeList, trail []*tree.Node, ids []instance) error {
	entry, marked := trail[len(trail)-1], false
	for _, n := range trail[1:] {
		if op := operation.Of(n); isMarker(op) {
			f.markers[n], marked = true, true
		} else if op != "" && (marked || n == entry) {
			return mixed(n)
		}
	}
	if !marked {
		return netconf.MissingAttribute.Errorf("an inline action needs the operation %s or %s on its entry or above", recordMerge, recordSplit).
			WithInfo("bad-attribute", "operation").WithInfo("bad-element", entry.Name.Local())
	}
	s := f.byID[ids[len(ids)-1]]
	if s == nil {
		s = &site{list: list, trail: slices.Clone(trail), ids: slices.Clone(ids)}
		f.byID[ids[len(ids)-1]], f.sites = s, append(f.sites, s)
	}
	for _, n := range entry.Children {
		if err := f.addChild(s, n); err != nil {
			return err
		}
	}
	return nil
}

func (f *finder) addChild(s *site, n *tree.Node) error {
	switch local := n.Name.Local(); {
	case hasOperation(n):
		return mixed(s.trail[len(s.trail)-1])
	case isAction(n):
	case s.list.isBound(local) || slices.Contains(s.list.keys, local):
		return nil // the draft shows the entry that is to be split, but the input decides
	default:
		return netconf.UnknownElement.Errorf("<%.80s> cannot be set beside an inline action", local).WithInfo("bad-element", local)
	}
	for _, element := range n.Children {
		a, err := s.list.parseAction(element)
		if err != nil {
			return err
		}
		f.actions++
		if f.actions > maxActions {
			return netconf.TooBig.Errorf("an edit can have at most %d inline actions", maxActions)
		}
		s.actions = append(s.actions, a)
	}
	return nil
}

func hasOperation(n *tree.Node) bool {
	return operation.Of(n) != "" || slices.ContainsFunc(n.Children, hasOperation)
}

// clearMarkers makes each record-merge or record-split a merge, and refuses
// those and the actions that belong to no declared list.
func (f *finder) clearMarkers(n *tree.Node, marked bool) error {
	op := operation.Of(n)
	strayMarker := isMarker(op) && !f.markers[n]
	strayAction := marked && isAction(n)
	if strayMarker || strayAction {
		return netconf.OperationNotSupported.Errorf("<%.80s> does not lead to a %s or %s on a list of ranges that the server has declared",
			n.Name.Local(), rangeMerge, rangeSplit).WithInfo("bad-element", n.Name.Local())
	}
	if isMarker(op) {
		operation.Set(n, operation.Merge)
	}
	for _, child := range n.Children {
		if err := f.clearMarkers(child, marked || isMarker(op)); err != nil {
			return err
		}
	}
	return nil
}

func (l *rangeList) parseAction(n *tree.Node) (a action, err error) {
	a.splits = n.Name.Local() == rangeSplit
	if !a.splits && n.Name.Local() != rangeMerge {
		return a, netconf.UnknownElement.Errorf("<%.80s> is not an inline action", n.Name.Local()).WithInfo("bad-element", n.Name.Local())
	}
	if len(n.Children) == 1 && n.Child("input") != nil {
		n = n.Children[0]
	}
	if err := operation.Only(n, l.Lower, l.Upper); err != nil {
		return a, err
	}
	a.Range, err = l.parseRange(n)
	if err != nil {
		return a, err
	}
	return a, l.checkRange(a.Range)
}

// parseRange reads the bounds among the children of n.
func (l *rangeList) parseRange(n *tree.Node) (Range, error) {
	lower, upper := n.Child(l.Lower), n.Child(l.Upper)
	if lower == nil {
		return Range{}, operation.Missing(l.Lower)
	}
	if upper == nil {
		upper = lower
	}
	var bounds [2]int64
	for i, leaf := range [...]*tree.Node{lower, upper} {
		var ok bool
		bounds[i], ok = schema.ParseInt([]byte(leaf.Text()))
		if !ok {
			return Range{}, operation.Invalid(leaf, "%.40q is not a signed 64-bit integer", leaf.Text())
		}
	}
	if bounds[0] > bounds[1] {
		return Range{}, operation.Invalid(upper, "the range %d..%d is inverted", bounds[0], bounds[1])
	}
	return Range{bounds[0], bounds[1]}, nil
}

func (l *rangeList) checkRange(r Range) error {
	for i, n := range [...]int64{r.Lower, r.Upper} {
		local := [...]string{l.Lower, l.Upper}[i]
		outOfBounds := l.Bounds != nil && (n < l.Bounds.Lower || n > l.Bounds.Upper)
		if outOfBounds || !l.fits(local, strconv.FormatInt(n, 10)) {
			return netconf.InvalidValue.Errorf("%d is not a value of %s", n, local).WithInfo("bad-element", local)
		}
	}
	return nil
}
