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

// kindOf returns the kind of draft that a keyword defines, if any.
func kindOf(keyword string) (kind schema.Kind, definesNode bool) {
	switch keyword {
	case "container", extStructure:
		return schema.Container, true
	case "list":
		return schema.List, true
	case "leaf":
		return schema.Leaf, true
	case "leaf-list":
		return schema.LeafList, true
	case "anydata":
		return schema.AnyData, true
	case "anyxml":
		return schema.AnyXML, true
	case "rpc":
		return schema.RPC, true
	case "action":
		return schema.Action, true
	case "notification":
		return schema.Notification, true
	case "choice":
		return kindChoice, true
	case "case":
		return kindCase, true
	case extYANGData:
		return kindYANGData, true
	}
	return 0, false
}

// A draft is a node of the schema tree while refinements, augments and
// deviations can still change it.
type draft struct {
	draftName
	at       *statement // that defines it
	typ      *schema.Type
	children []*draft
	pathSize int64 // in bytes, with choices and cases
	depth    int32

	// byName holds children[:indexed]. A wide draft brings it up to date when it is searched.
	indexed int32
	byName  map[draftName]*draft

	kind      schema.Kind
	stateOnly bool // "config false"
	presence  bool
	removed   bool // by "deviate not-supported"
}

type draftName struct {
	module *module
	name   string
}

// isBranch reports whether the draft becomes a [schema.Branch] instead of a node.
func (d *draft) isBranch() bool { return d.kind >= kindChoice }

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
	path = strings.TrimPrefix(strings.TrimSpace(path), "/")
	for step := range strings.SplitSeq(path, "/") {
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
	for _, sub := range s.Subs {
		switch sub.Keyword {
		case "config":
			d.stateOnly = sub.Argument == "false"
		case "presence":
			d.presence = true
		}
	}
}
