package inlineaction

// The ranges of all the sites of a list are read with one <get-config>, since a
// server goes through the lists above them for each request.

import (
	"cmp"
	"context"
	"slices"

	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A source reads the ranges in a datastore.
type source struct {
	ctx     context.Context
	backend operation.Backend
	store   string
}

// resolve puts what the actions make of the stored ranges in the edit. The sites are of one list.
func (src source) resolve(sites []*site) error {
	found, err := src.read(sites)
	if err != nil {
		return err
	}
	for _, s := range sites {
		own := found
		if found.hasStrays && !found.hasAncestorsOf(s) {
			// The server may spell this site's keys in a way that only it knows to be the same.
			own, err = src.read([]*site{s})
			if err != nil {
				return err
			}
		}
		records, err := s.stored(own)
		if err != nil {
			return err
		}
		if err := budget.From(src.ctx).Charge((len(records) + len(s.actions)) * recordCost); err != nil {
			return err
		}
		if err := s.apply(records); err != nil {
			return err
		}
	}
	return nil
}

// recordCost is the bytes that [site.apply] takes for one range: the records
// before and after, an entry with three leaves, and places in three maps.
const recordCost = 4*tree.NodeCost + 512

// A reading is what a datastore holds of some sites.
type reading struct {
	// nodes has a key for each ancestor and list that was asked for.
	nodes map[instance][]*tree.Node
	// hasStrays is set if the server returned an ancestor with keys that no site has.
	hasStrays bool
}

func (r *reading) hasAncestorsOf(s *site) bool {
	return !slices.ContainsFunc(s.ids[:len(s.ids)-1], func(id instance) bool { return len(r.nodes[id]) == 0 })
}

func (src source) read(sites []*site) (*reading, error) {
	r := &reading{nodes: map[instance][]*tree.Node{}}
	filter := operation.Filter()
	selections := map[instance]*tree.Node{}
	for _, s := range sites {
		path, err := s.path()
		if err != nil {
			return nil, err
		}
		parent := filter
		for i, id := range s.ids {
			if selections[id] == nil {
				// Twice, for another spelling.
				if err := budget.From(src.ctx).Charge(2*(1+len(path[i].Keys))*tree.NodeCost + 2*idCost); err != nil {
					return nil, err
				}
				selections[id] = path[i : i+1].Around(nil)
				parent.Children = append(parent.Children, selections[id])
				r.nodes[id] = nil
			}
			parent = selections[id]
		}
	}
	list := sites[0].list
	list.addSpellings(filter, 0)
	data, err := src.backend.GetConfig(src.ctx, src.store, filter)
	if err != nil {
		return nil, err
	}
	if len(sites) == 1 {
		return r, r.follow(sites[0], data)
	}
	r.index(data, instance{list: list}, 0)
	return r, nil
}

// addSpellings adds to a filter, or a selection at some depth in it, the canonical spellings of its keys.
func (l *rangeList) addSpellings(parent *tree.Node, depth int) {
	if depth == len(l.path)-1 {
		return
	}
	step := l.path[depth]
	var children []*tree.Node
	for _, n := range parent.Children {
		if !step.Matches(n.Name) {
			children = append(children, n) // a key of the parent
			continue
		}
		l.addSpellings(n, depth+1)
		children = append(children, datapath.Spellings(l.models, step.Node, n)...)
	}
	parent.Children = children
}

// index notes the nodes of the list's path that are inside parent, by their keys.
func (r *reading) index(parent *tree.Node, parentID instance, depth int) {
	list := parentID.list
	for _, n := range parent.Children {
		if !list.path[depth].Matches(n.Name) {
			continue
		}
		id := parentID.child(n, depth)
		if _, isWanted := r.nodes[id]; !isWanted {
			r.hasStrays = true
			continue
		}
		r.nodes[id] = append(r.nodes[id], n)
		if isFirst := len(r.nodes[id]) == 1; isFirst && depth < len(list.path)-1 {
			r.index(n, id, depth+1)
		}
	}
}

// follow notes the nodes of a site in data, which a filter for it alone selected.
func (r *reading) follow(s *site, data *tree.Node) error {
	path, err := s.path()
	if err != nil {
		return err
	}
	for i, step := range path {
		found := slices.DeleteFunc(slices.Clone(data.Children), func(n *tree.Node) bool { return !isInstance(n, step) })
		r.nodes[s.ids[i]] = found
		if len(found) == 0 {
			break
		}
		data = found[0]
	}
	return nil
}

// isInstance reports whether an element that a filter returned is the one that
// its step names. The server compares the keys, but to it a blank one means any.
func isInstance(n *tree.Node, step datapath.Step) bool {
	return step.Matches(n.Name) && !slices.ContainsFunc(step.Keys, func(key datapath.Key) bool {
		stored := n.Child(key.Leaf.Name.Local())
		return events.IsBlank(key.Leaf.Value) && (stored == nil || stored.Value.String() != key.Leaf.Value.String())
	})
}

// stored returns the site's entries, in order of their lower bounds.
func (s *site) stored(r *reading) ([]record, error) {
	last := len(s.ids) - 1
	for i, id := range s.ids[:last] {
		local := s.list.path[i].Name.Local()
		found := r.nodes[id]
		// A server may return an entry once for each spelling that selects it.
		if len(found) > 1 && !s.list.areSame(found, i) {
			return nil, netconf.OperationFailed.Errorf("the edit does not say which <%s> it means", local)
		}
		if len(found) > 0 {
			continue
		}
		lacksEntry := slices.ContainsFunc(s.list.path[i:last], func(step datapath.Step) bool { return len(step.Keys) > 0 })
		merges := slices.ContainsFunc(s.actions, func(a action) bool { return !a.splits })
		if lacksEntry && !merges {
			return nil, netconf.DataMissing.Errorf("there is no such <%s> to take a range from", local)
		}
		return nil, nil
	}
	var records []record
	for _, entry := range r.nodes[s.ids[last]] {
		bounds, err := s.list.parseRange(entry)
		if err != nil {
			return nil, netconf.OperationFailed.Errorf("the stored <%s> with the key %s is not a range: %v", entry.Name.Local(), s.key(entry), err)
		}
		records = append(records, record{bounds, entry, true})
	}
	slices.SortStableFunc(records, func(a, b record) int { return cmp.Compare(a.Lower, b.Lower) })
	return records, nil
}

// areSame reports whether YANG shows some elements at a depth of the list's path to be one entry.
func (l *rangeList) areSame(entries []*tree.Node, depth int) bool {
	id := func(n *tree.Node) instance { return instance{list: l}.child(n, depth) }
	differs := func(n *tree.Node) bool { return id(n) != id(entries[0]) }
	return l.path[depth].Node != nil && len(l.path[depth].Keys) > 0 && !slices.ContainsFunc(entries, differs)
}
