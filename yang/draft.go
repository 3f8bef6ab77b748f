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
//
// A vendor's release has some 700,000 of them, so each word here counts.
type draft struct {
	module   *module
	at       *statement // that defines it
	typ      *schema.Type
	children []*draft
	index    *draftIndex // nil until a wide draft is searched
	pathSize int64       // in bytes, with choices and cases
	depth    int32

	kind      schema.Kind
	stateOnly bool // "config false"
	presence  bool
	removed   bool // by "deviate not-supported"
}

// A draftIndex finds the first count children by name. It catches up at each search.
type draftIndex struct {
	byName map[draftName]*draft
	count  int
}

func (d *draft) name() string {
	if d.kind == schema.Input || d.kind == schema.Output {
		return d.kind.String() // their statement is the operation's
	}
	return d.at.Argument
}

func (d *draft) qualifiedName() draftName { return draftName{d.module, d.name()} }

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
			if c.qualifiedName() == name {
				return c
			}
		}
		return nil
	}
	if d.index == nil {
		d.index = &draftIndex{byName: map[draftName]*draft{}}
	}
	for _, c := range d.children[d.index.count:] {
		if key := c.qualifiedName(); d.index.byName[key] == nil {
			d.index.byName[key] = c
		}
	}
	d.index.count = len(d.children)
	return d.index.byName[name]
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
