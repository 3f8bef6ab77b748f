package inlineaction

import (
	"errors"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// Merge returns the <edit-config> that adds ranges to the list in a datastore,
// such as "running", joining those that overlap or touch. keys are the values of
// the keys that l.Path names, in its order. A fault in the arguments shows when
// the reader is read, before anything is sent.
func (l List) Merge(datastore string, keys []ncwire.Value, ranges ...Range) netconf.Reader {
	return l.request(recordMerge, rangeMerge, datastore, keys, ranges)
}

// Split is like [List.Merge], but takes the ranges out: 4..4 out of 1..10 leaves
// 1..3 and 5..10. Numbers that are not in the list are ignored.
func (l List) Split(datastore string, keys []ncwire.Value, ranges ...Range) netconf.Reader {
	return l.request(recordSplit, rangeSplit, datastore, keys, ranges)
}

func (l List) request(marker, action, datastore string, keys []ncwire.Value, ranges []Range) netconf.Reader {
	path, err := datapath.Parse(l.Path, nil, nil)
	if err == nil {
		err = fillKeys(path[:len(path)-1], keys)
	}
	if err == nil && (len(ranges) == 0 || path[0].Name.Space() == "") {
		err = errors.New("a request needs a range, and a path that starts with a namespace")
	}
	if err != nil {
		return failure{fmt.Errorf("inlineaction: %w", err)}
	}
	entryName := path[len(path)-1].Name
	name := func(local string) ncwire.Name { return ncwire.NewName(entryName.Space(), local) }
	actions := tree.New(name("action"))
	for _, r := range ranges {
		actions.Children = append(actions.Children, tree.New(name(action), tree.New(name("input"),
			&tree.Node{Name: name(l.Lower), Value: ncwire.IntValue(r.Lower)},
			&tree.Node{Name: name(l.Upper), Value: ncwire.IntValue(r.Upper)})))
	}
	top := path[:len(path)-1].Around(tree.New(entryName, actions))
	return operation.Reader(operation.NewEdit(datastore, operation.Set(top, marker)))
}

func fillKeys(path datapath.Path, values []ncwire.Value) error {
	var keys []datapath.Key
	for _, step := range path {
		keys = append(keys, step.Keys...)
	}
	if len(keys) != len(values) {
		return fmt.Errorf("the path has %d keys above the list, but %d values were given", len(keys), len(values))
	}
	for i, key := range keys {
		key.Leaf.Value = values[i]
	}
	return nil
}

// A failure is a reader that fails.
type failure struct{ err error }

func (f failure) Next(*ncwire.Event) error { return f.err }
