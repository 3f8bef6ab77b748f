package sid

// A .sid file names data nodes by path, and tools write paths differently. A
// catalog lists what a module defines, and matches a file's items to that in
// three steps: styleOf tells whether the file's paths have choices and cases;
// lookUp tries a path exactly; and failing that, it tries it without module names.

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// A style is a way to write the paths of a file. Implementations disagree on
// whether choices and cases are steps, and so on whether they get SIDs.
type style int

const (
	withChoices style = iota // as pyang writes them
	withoutChoices
	styles // how many there are
)

// An entry is something in a module that can have a SID.
type entry struct {
	namespace Namespace
	// identifiers is by style. A choice or case has none without choices.
	identifiers [styles]string
	item        schema.Item // zero if it never appears in data
}

func (e *entry) isBranch() bool { return e.identifiers[withoutChoices] == "" }

// A catalog lists a module's entries, and finds them from a file's items.
type catalog struct {
	module  *schema.Module
	entries []*entry
	exact   [styles]map[itemKey]*entry
	// loose is by path without module names, and nil where two share one.
	loose [styles]map[string]*entry
}

func newCatalog(m *schema.Module) *catalog {
	c := &catalog{module: m, exact: [styles]map[itemKey]*entry{{}, {}}}
	named := func(namespace Namespace, name string, it schema.Item) {
		c.add(&entry{namespace: namespace, identifiers: [styles]string{name, name}, item: it})
	}
	named(Module, m.Name, schema.Item{Module: m})
	for _, name := range m.Submodules {
		named(Module, name, schema.Item{})
	}
	for _, name := range m.Features {
		named(Feature, name, schema.Item{})
	}
	for _, id := range m.Identities {
		named(Identity, id.Name.Local(), schema.Item{Identity: id})
	}
	for _, a := range m.Annotations {
		named(Annotation, a.Name.Local(), schema.Item{Annotation: a})
	}
	for _, b := range m.Branches {
		if !b.Template {
			c.add(&entry{namespace: Data, identifiers: [styles]string{withChoices: fullPath(b.Owner, b).text}})
		}
	}
	for _, n := range m.Nodes {
		c.addNode(n)
	}
	return c
}

// add enters e under each identifier that it has. Where one is taken, the earlier entry stays.
func (c *catalog) add(e *entry) {
	for s, identifier := range e.identifiers {
		if identifier == "" {
			continue
		}
		key := itemKey{e.namespace, identifier}
		if c.exact[s][key] != nil {
			return
		}
		c.exact[s][key] = e
	}
	c.entries = append(c.entries, e)
}

func (c *catalog) addNode(n *schema.Node) {
	identifiers := [styles]string{withChoices: fullPath(n, nil).text, withoutChoices: n.Path()}
	c.add(&entry{namespace: Data, identifiers: identifiers, item: schema.Item{Node: n}})
	for _, child := range n.Children {
		if child.Module == n.Module {
			c.addNode(child)
		}
	}
}

// A path is an identifier under construction.
type path struct {
	text   string
	module string // of its last step
}

func (p path) step(module, name string) path {
	if module != p.module {
		name = module + ":" + name
	}
	return path{p.text + "/" + name, module}
}

// fullPath returns the path, with choices and cases, of a branch under n, or of n.
func fullPath(n *schema.Node, b *schema.Branch) path {
	switch {
	case b != nil && !b.Template:
		return fullPath(n, b.Outer).step(b.Module.Name, b.Name)
	case n.Kind == schema.Root:
		return path{}
	}
	return fullPath(n.Parent, n.Branch).step(n.Module.Name, n.Name.Local())
}

// qualify gives a path's first step a module name, if it has none.
func qualify(identifier, module string) string {
	identifier = strings.TrimPrefix(identifier, "/")
	if first, _, _ := strings.Cut(identifier, "/"); !strings.Contains(first, ":") {
		identifier = module + ":" + identifier
	}
	return "/" + identifier
}

// withoutModules returns the key of a path in [catalog.loose]: "/a:b/c" gives "b/c/".
func withoutModules(identifier string) string {
	var b strings.Builder
	for step := range strings.SplitSeq(identifier, "/") {
		if name := step[strings.IndexByte(step, ':')+1:]; name != "" {
			b.WriteString(name)
			b.WriteByte('/')
		}
	}
	return b.String()
}

// styleOf tells a file's style from its paths. It matters where a choice and
// a node in it have the same name, so that one path fits both.
func (c *catalog) styleOf(f *File) style {
	found := withChoices
	for _, it := range f.Items {
		with := c.lookUp(it, withChoices)
		without := c.lookUp(it, withoutChoices)
		switch {
		case with != nil && without == nil:
			// Only a path with a choice in it does this, which settles the matter.
			return withChoices
		case with != without:
			found = withoutChoices
		}
	}
	return found
}

// find returns the entry of an item, or nil if the module has none.
func (c *catalog) find(it Item, s style) *entry {
	if e := c.lookUp(it, s); e != nil {
		return e
	}
	return c.lookUp(it, withoutChoices)
}

func (c *catalog) lookUp(it Item, s style) *entry {
	if e := c.exact[s][it.key()]; e != nil || it.Namespace != Data {
		return e
	}
	// Tools leave module names out under augments, or repeat them, and some
	// make the name of a yang-data statement a step. For a grouping that is used
	// in an augment, pyang writes "/module:" and then the augment's own argument.
	if c.loose[s] == nil {
		c.indexLoosely(s)
	}
	if e := c.loose[s][withoutModules(it.Identifier)]; e != nil && !c.contradicts(it.Identifier, e.identifiers[s]) {
		return e
	}
	return nil
}

// contradicts reports whether a path, as a file has it, names a module that an
// entry's path does not: it is then that of a namesake under another module's
// node, which a deviation or a new revision has removed.
func (c *catalog) contradicts(written, own string) bool {
	if strings.HasPrefix(written, "/"+c.module.Name+":/") {
		return false // the rest has prefixes, not module names
	}
	for step := range strings.SplitSeq(written, "/") {
		qualifier, _, qualified := strings.Cut(step, ":")
		if qualified && !strings.Contains(own, "/"+c.moduleOf(qualifier)+":") {
			return true
		}
	}
	return false
}

// moduleOf returns the name of a module, for which tools also write that of a submodule.
func (c *catalog) moduleOf(qualifier string) string {
	for _, m := range append([]*schema.Module{c.module}, c.module.Imports...) {
		if slices.Contains(m.Submodules, qualifier) {
			return m.Name
		}
	}
	return qualifier
}

func (c *catalog) indexLoosely(s style) {
	c.loose[s] = map[string]*entry{}
	add := func(identifier string, e *entry) {
		key := withoutModules(identifier)
		if _, shared := c.loose[s][key]; shared {
			e = nil
		}
		c.loose[s][key] = e
	}
	for _, e := range c.entries {
		if e.namespace == Data && e.identifiers[s] != "" {
			add(e.identifiers[s], e)
			if name := templateName(e.item.Node); name != "" {
				add("/"+name+e.identifiers[s], e)
			}
		}
	}
}

// templateName returns the name of the yang-data statement that n is in, or "".
func templateName(n *schema.Node) string {
	for ; n != nil; n = n.Parent {
		for b := n.Branch; b != nil; b = b.Outer {
			if b.Template {
				return b.Name
			}
		}
	}
	return ""
}

// unlisted returns the items, with no SIDs yet, of the entries that a file
// lacks, in the order in which RFC 9595 assigns them.
func (c *catalog) unlisted(listed map[*entry]bool, s style, annotations bool) []Item {
	var items []Item
	for _, e := range c.entries {
		needsSID := e.identifiers[s] != "" && (annotations || e.namespace != Annotation)
		if needsSID && !listed[e] {
			items = append(items, Item{Namespace: e.namespace, Identifier: e.identifiers[s]})
		}
	}
	slices.SortFunc(items, func(a, b Item) int {
		return cmp.Or(
			slices.Index(namespaces, a.Namespace)-slices.Index(namespaces, b.Namespace),
			strings.Compare(a.Identifier, b.Identifier))
	})
	return items
}
