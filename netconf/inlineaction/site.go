package inlineaction

import (
	"slices"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

func (s *site) entryName() ncwire.Name { return s.trail[len(s.trail)-1].Name }

// path returns the path of the site's list, with the keys that the edit gives.
func (s *site) path() (datapath.Path, error) {
	var path datapath.Path
	for i, n := range s.trail[1 : len(s.trail)-1] {
		declared, step := s.list.path[i], datapath.Step{Name: n.Name}
		for _, key := range declared.Keys {
			leaf := n.Child(key.Leaf.Name.Local())
			if leaf == nil {
				return nil, operation.Missing(key.Leaf.Name.Local())
			}
			step.Keys = append(step.Keys, datapath.Key{Leaf: &tree.Node{Name: leaf.Name, Value: leaf.Value, Namespaces: leaf.Namespaces}, HasValue: true})
		}
		// Taking a list for a container would read the ranges of another entry.
		if declared.Node == nil && len(step.Keys) == 0 && slices.ContainsFunc(n.Children, func(c *tree.Node) bool { return !events.IsBlank(c.Value) }) {
			return nil, netconf.OperationFailed.Errorf("the server cannot tell whether <%s> has keys: it needs the YANG, or the keys in the path of the list", n.Name.Local())
		}
		path = append(path, step)
	}
	return append(path, datapath.Step{Name: s.entryName()}), nil
}

// key returns one text for all the spellings of an entry's keys.
func (s *site) key(entry *tree.Node) (key string) {
	for _, local := range s.list.keys {
		key += strconv.Quote(s.list.canonical(entry, local))
	}
	return key
}

// apply runs the actions on the stored entries, and adds the difference to the edit.
func (s *site) apply(before []record) error {
	after := act(slices.Clone(before), s.actions)
	old := make(map[string]record, len(before))
	for _, r := range before {
		old[s.key(r.source)] = r
	}
	entries, err := s.entries(after)
	if err != nil {
		return err
	}
	var writes, deletes []*tree.Node
	kept := make(map[string]bool, len(entries))
	for i, entry := range entries {
		key := s.key(entry)
		if kept[key] {
			return netconf.OperationFailed.Errorf("two overlapping ranges would both get the key %s", key)
		}
		kept[key] = true
		switch was, exists := old[key]; {
		case !exists:
			writes = append(writes, operation.Set(entry, operation.Create))
		case was.Range != after[i].Range || was.source != after[i].source:
			writes = append(writes, operation.Set(entry, operation.Replace))
		}
	}
	for _, r := range before {
		if !kept[s.key(r.source)] {
			var keys []*tree.Node
			for _, local := range s.list.keys {
				keys = append(keys, r.source.Child(local))
			}
			deletes = append(deletes, operation.Set(tree.New(s.entryName(), keys...), operation.Delete))
		}
	}
	parent := s.trail[len(s.trail)-2]
	parent.Children = slices.Concat(parent.Children, deletes, writes)
	return nil
}

// entries returns the list entries that hold the records.
func (s *site) entries(records []record) ([]*tree.Node, error) {
	list, used := s.list, map[string]bool{}
	label := "" // the key that is not a bound
	if i := slices.IndexFunc(list.keys, func(local string) bool { return !list.isBound(local) }); i >= 0 {
		label = list.keys[i]
	}
	for _, r := range records {
		if r.keepsKey {
			used[list.canonical(r.source, label)] = true
		}
	}
	free := freeLabels{list: list, leaf: label, used: used}
	var entries []*tree.Node
	for _, r := range records {
		own := map[string]*tree.Node{list.Lower: s.number(list.Lower, r.Lower), list.Upper: s.number(list.Upper, r.Upper)}
		if r.keepsKey {
			own[label] = r.source.Child(label)
		} else if label != "" {
			n, err := free.next()
			if err != nil {
				return nil, err
			}
			own[label] = s.number(label, n)
		}
		var children []*tree.Node
		for _, local := range slices.Concat(list.keys, []string{list.Lower, list.Upper}) {
			children = append(children, own[local])
			own[local] = nil
		}
		if r.source != nil {
			children = append(children, slices.DeleteFunc(slices.Clone(r.source.Children), func(n *tree.Node) bool {
				_, isOwn := own[n.Name.Local()]
				return isOwn && n.Name.Space() == r.source.Name.Space()
			})...)
		}
		entries = append(entries, tree.New(s.entryName(), children...))
	}
	return entries, nil
}

func (s *site) number(local string, n int64) *tree.Node {
	return tree.Leaf(ncwire.NewName(s.entryName().Space(), local), strconv.FormatInt(n, 10))
}

// freeLabels yields the numbers that a key can hold and does not, in order.
type freeLabels struct {
	list *rangeList
	leaf string
	used map[string]bool
	n    int64
}

func (f *freeLabels) next() (int64, error) {
	const patience = 1 << 16 // numbers that the key's type refuses
	for refused := 0; refused < patience; f.n++ {
		switch text := strconv.FormatInt(f.n, 10); {
		case f.used[text]:
		case !f.list.fits(f.leaf, text):
			refused++
		default:
			f.used[text] = true
			return f.n, nil
		}
	}
	return 0, netconf.ResourceDenied.Errorf("no number is free for the %s of a new range", f.leaf)
}
