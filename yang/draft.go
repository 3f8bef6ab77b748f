package yang

import (
	"strings"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// The kinds of draft that do not become nodes.
const (
	kindChoice schema.Kind = 100 + iota
	kindCase
	kindYANGData
)

var kinds = map[string]schema.Kind{
	"container": schema.Container, "list": schema.List, "leaf": schema.Leaf, "leaf-list": schema.LeafList,
	"anydata": schema.AnyData, "anyxml": schema.AnyXML, "rpc": schema.RPC, "action": schema.Action,
	"notification": schema.Notification, "choice": kindChoice, "case": kindCase,
	extStructure: schema.Container, extYANGData: kindYANGData,
}

// A draft is a node of the schema tree while refinements, augments and
// deviations can still change it.
type draft struct {
	draftName
	at       *statement
	typ      *schema.Type
	children []*draft
	byName   map[draftName]*draft // for a wide node, a prefix of children
	pathSize int64                // in bytes, with choices and cases
	depth    int32
	indexed  int32 // the length of that prefix

	kind      schema.Kind
	stateOnly bool
	presence  bool
	removed   bool
}

type draftName struct {
	module *module
	name   string
}

// holds reports whether YANG allows a child of that kind.
func (d *draft) holds(child schema.Kind) bool {
	switch d.kind {
	case schema.Leaf, schema.LeafList, schema.AnyData, schema.AnyXML, schema.RPC, schema.Action:
		return false
	}
	switch child {
	case schema.RPC, kindYANGData:
		return d.kind == schema.Root
	case schema.Action:
		return d.kind == schema.Container || d.kind == schema.List
	case kindCase:
		return d.kind == kindChoice
	}
	return true
}

// child returns the first child of that name, or nil.
func (d *draft) child(name draftName) *draft {
	const wide = 16
	if len(d.children) < wide {
		for _, c := range d.children {
			if c.draftName == name {
				return c
			}
		}
		return nil
	}
	if d.byName == nil {
		d.byName = map[draftName]*draft{}
	}
	for _, c := range d.children[d.indexed:] {
		if d.byName[c.draftName] == nil {
			d.byName[c.draftName] = c
		}
	}
	d.indexed = int32(len(d.children))
	return d.byName[name]
}

// descendant follows a schema node identifier, or returns nil. moduleOf gives
// the module of each step's prefix.
func (d *draft) descendant(path string, moduleOf func(prefix string) *module) *draft {
	for step := range strings.SplitSeq(strings.TrimPrefix(strings.TrimSpace(path), "/"), "/") {
		prefix, name := splitName(strings.TrimSpace(step))
		d = d.child(draftName{moduleOf(prefix), name})
		if d == nil {
			return nil
		}
	}
	return d
}

// setProperties applies the substatements of a definition, refine or deviate.
func (d *draft) setProperties(s *statement) {
	for _, sub := range s.SubStatements() {
		switch sub.Keyword {
		case "config":
			d.stateOnly = sub.Argument == "false"
		case "presence":
			d.presence = true
		}
	}
}
