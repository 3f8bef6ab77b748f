// Package inlineaction lets one <edit-config> add a range to a list of ranges,
// or take one out, without the client knowing what the list holds
// (draft-zheng-netconf-inline-action-capability-02).
//
// A [List] declares a list of ranges. [NewHandler] adds the actions to a
// server, and [List.Merge] and [List.Split] make a client's requests.
package inlineaction

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// Capability is in the hello of a server that has inline actions.
const Capability = "urn:ietf:params:netconf:capability:inline-action:1.1"

// The values of the operation attribute, and the actions.
const (
	recordMerge = "record-merge"
	recordSplit = "record-split"
	rangeMerge  = "range-merge"
	rangeSplit  = "range-split"
)

// A Range is the integers from Lower to Upper, both included.
type Range struct {
	Lower, Upper int64
}

// A List declares that each entry of a YANG list is a range of integers.
type List struct {
	// Path leads to the list. It names the keys of the lists on the way, and a
	// namespace wherever that changes:
	//
	//	/{urn:example}interfaces/interface[name]/vlans/range
	//
	// A server that has the YANG needs no keys, and takes "module:name" too. A
	// server also takes a path without namespaces, to mean any.
	Path string
	// Key names the list's key leaves, separated by blanks; with YANG it can be
	// empty. They may be Lower, Upper and one other, which in a new entry is
	// given the least number that is free.
	Key string
	// Lower and Upper name the leaves that hold the bounds. An entry without
	// Upper is one number.
	Lower, Upper string
	// Bounds, if not nil, is what a range must lie within, besides fitting the
	// types that YANG gives those leaves.
	Bounds *Range
}

// A rangeList is a List that has been checked.
type rangeList struct {
	List
	path   datapath.Path
	keys   []string
	models *schema.Schema
}

func (l List) compile(models *yang.Schema) (*rangeList, error) {
	path, err := datapath.Parse(l.Path, nil, models)
	if err != nil {
		return nil, fmt.Errorf("inlineaction: %w", err)
	}
	c := &rangeList{List: l, path: path, keys: strings.Fields(l.Key), models: (*schema.Schema)(models)}
	if err := c.check(); err != nil {
		return nil, fmt.Errorf("inlineaction: the list %.200q: %w", l.Path, err)
	}
	return c, nil
}

func (l *rangeList) check() error {
	for i := range l.path {
		step := &l.path[i]
		if slices.ContainsFunc(step.Keys, func(k datapath.Key) bool { return k.HasValue }) {
			return errors.New("a declaration names keys, but gives them no values")
		}
		if step.Node == nil && i > 0 && l.path[i-1].Node != nil {
			return fmt.Errorf("YANG has no %s in %s", step.Name.Local(), l.path[i-1].Node.Path())
		}
		if step.Node != nil {
			step.Keys = nil
			for _, key := range step.Node.Keys {
				step.Keys = append(step.Keys, datapath.Key{Leaf: &tree.Node{Name: key.Name}})
			}
		}
	}
	last := l.path[len(l.path)-1]
	if len(last.Keys) > 0 {
		var keys []string
		for _, key := range last.Keys {
			keys = append(keys, key.Leaf.Name.Local())
		}
		if len(l.keys) > 0 && !slices.Equal(slices.Sorted(slices.Values(keys)), slices.Sorted(slices.Values(l.keys))) {
			return fmt.Errorf("its key is %q, not %q", strings.Join(keys, " "), l.Key)
		}
		l.keys = keys
	}
	switch {
	case last.Node != nil && (last.Node.Kind != schema.List || !last.Node.Config):
		return errors.New("it is not a list of configuration")
	case len(l.keys) == 0 || l.Lower == "" || l.Upper == "" || l.Lower == l.Upper:
		return errors.New("it needs a key, a lower leaf and another for the upper")
	case len(slices.DeleteFunc(slices.Clone(l.keys), l.isBound)) > 1:
		return errors.New("it can have only one key besides its bounds")
	case l.Bounds != nil && l.Bounds.Lower > l.Bounds.Upper:
		return errors.New("its bounds are inverted")
	}
	for _, local := range [...]string{l.Lower, l.Upper} {
		if leaf := l.leaf(local); last.Node != nil && (leaf == nil || leaf.Kind != schema.Leaf) {
			return fmt.Errorf("it has no leaf %q", local)
		}
	}
	return nil
}

func (l *rangeList) isBound(local string) bool { return local == l.Lower || local == l.Upper }

// leaf returns what YANG says of a leaf of the list, or nil.
func (l *rangeList) leaf(local string) *schema.Node {
	last := l.path[len(l.path)-1]
	return datapath.Describe(last.Node, ncwire.NewName(last.Name.Space(), local))
}

// canonical returns one text for all the spellings of a leaf of an entry, or "" if it has none.
func (l *rangeList) canonical(entry *tree.Node, local string) string {
	leaf := entry.Child(local)
	if leaf == nil {
		return ""
	}
	if n, ok := schema.ParseInt([]byte(leaf.Text())); ok && l.isBound(local) {
		return strconv.FormatInt(n, 10) // even without YANG
	}
	return datapath.Canonical(l.models, l.leaf(local), leaf)
}

// fits reports whether a leaf of the list can hold a text, as far as YANG says.
func (l *rangeList) fits(local, text string) bool {
	leaf := l.leaf(local)
	if leaf == nil {
		return true
	}
	parser := schema.Parser{Schema: l.models}
	typed, ok := parser.Parse(leaf.Type, leaf.Module, ncwire.StringValue(text))
	return ok && typed.Type.Allows(typed.Value)
}
