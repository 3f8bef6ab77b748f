package yang

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A module is one revision of a module. Others than the active one only lend
// their typedefs and groupings to what imports them by revision.
type module struct {
	*source
	chosen      bool
	units       []*unit // the module's own text, then its submodules
	included    map[string]bool
	definitions map[definitionKey]definition // those at the top level of any unit
	identities  map[string]*identity
	names       map[string]ncwire.Name
	out         *schema.Module
}

// A unit is the text of a module or submodule, which has prefixes of its own.
type unit struct {
	*source
	module   *module
	prefixes map[string]*module
	scope    *scope
	// anchored says that patterns may be written "^...$", as OpenConfig does.
	anchored bool
}

func (c *compiler) link(chosen []string) error {
	if len(chosen) == 0 {
		var err error
		chosen, err = c.lib.everyModule()
		if err != nil {
			return err
		}
	}
	sources, err := c.choose(chosen)
	if err != nil {
		return err
	}
	for _, src := range sources {
		m := c.load(src)
		m.chosen, c.active[m.name] = true, m
	}
	for _, m := range c.modules {
		if other := c.active[m.name]; other == nil || !other.chosen && m.revision > other.revision {
			c.active[m.name] = m
		}
	}
	c.ordered = slices.SortedFunc(maps.Values(c.active), byName)
	if c.err == nil {
		c.describeModules()
	}
	return c.err
}

func byName(a, b *module) int { return strings.Compare(a.name, b.name) }

// choose finds the modules asked for, and makes imports prefer their revisions.
func (c *compiler) choose(chosen []string) ([]*source, error) {
	var sources []*source
	taken := map[string]*source{}
	// In this order "name@revision" comes before "name", which then agrees.
	for _, choice := range slices.Backward(slices.Compact(slices.Sorted(slices.Values(chosen)))) {
		name, revision, _ := strings.Cut(choice, "@")
		src, err := c.lib.find(name, revision)
		switch {
		case err != nil:
			return nil, err
		case src.top.Keyword != "module":
			return nil, fmt.Errorf("%s is a submodule: choose its module, %s", name, argument(src.top, "belongs-to"))
		case taken[name] != nil && taken[name] != src:
			return nil, fmt.Errorf("two revisions of module %s are chosen", name)
		}
		taken[name], c.lib.preferred[name] = src, src.revision
		sources = append(sources, src)
	}
	slices.Reverse(sources)
	return sources, nil
}

// load links a module. Imports may form a cycle, since vendors' do.
func (c *compiler) load(src *source) *module {
	if m := c.modules[src]; m != nil {
		return m
	}
	m := &module{
		source:      src,
		included:    map[string]bool{},
		definitions: map[definitionKey]definition{},
		identities:  map[string]*identity{},
		names:       map[string]ncwire.Name{},
	}
	c.modules[src] = m
	if first(src.top, "namespace") == nil || first(src.top, "prefix") == nil {
		c.fail(src.top, "module %s needs a namespace and a prefix", src.name)
	}
	c.addUnit(m, src, argument(src.top, "prefix"))
	return m
}

func (c *compiler) addUnit(m *module, src *source, prefix string) {
	if !c.visit(src.top) || !c.enter(src.top) {
		return
	}
	defer c.leave()
	u := &unit{source: src, module: m, prefixes: map[string]*module{"": m, prefix: m}}
	u.scope = &scope{unit: u, definitions: m.definitions}
	m.units = append(m.units, u)
	c.define(u.scope, src.top)

	var included []*source
	for _, s := range src.top.SubStatements() {
		switch {
		case s.Keyword == "import":
			c.addImport(u, s)
		case s.Keyword == "include" && !m.included[s.Argument]:
			m.included[s.Argument] = true
			if sub := c.dependency(s, "submodule"); sub != nil {
				included = append(included, sub)
			}
		}
	}
	for _, sub := range included {
		owner := first(sub.top, "belongs-to")
		if owner == nil || owner.Argument != m.name {
			c.fail(sub.top, "submodule %s does not belong to %s, which includes it", sub.name, m.name)
			return
		}
		c.addUnit(m, sub, argument(owner, "prefix"))
	}
}

func (c *compiler) addImport(u *unit, s *statement) {
	prefix := argument(s, "prefix")
	if u.prefixes[prefix] != nil {
		c.fail(s, "the import of %s needs a prefix of its own", s.Argument)
	}
	if src := c.dependency(s, "module"); src != nil {
		u.prefixes[prefix] = c.load(src)
		u.anchored = u.anchored || src.name == "openconfig-extensions"
	}
}

// dependency finds what an import or include names, or returns nil.
func (c *compiler) dependency(s *statement, keyword string) *source {
	if c.err != nil {
		return nil
	}
	src, err := c.lib.find(s.Argument, argument(s, "revision-date"))
	if _, placed := errors.AsType[*Error](err); placed {
		c.err = err
	}
	if c.check(s, err) && src.top.Keyword != keyword {
		c.fail(s, "%s is not a %s", s.Argument, keyword)
	}
	if c.err != nil {
		return nil
	}
	return src
}

func (c *compiler) describeModules() {
	byNamespace := map[string]*module{}
	for _, m := range c.ordered {
		m.out = &schema.Module{
			Name: m.name, Revision: m.revision,
			Namespace: argument(m.top, "namespace"), Prefix: argument(m.top, "prefix"),
			Submodules: slices.Sorted(maps.Keys(m.included)),
		}
		if other := byNamespace[m.out.Namespace]; other != nil {
			c.fail(m.top, "modules %s and %s have the same namespace", other.name, m.name)
		}
		byNamespace[m.out.Namespace] = m
	}
	for _, m := range c.ordered {
		imports := map[*module]bool{}
		for _, u := range m.units {
			for s := range all(u.top, "import") {
				imports[c.active[s.Argument]] = true
			}
			for s := range all(u.top, "feature") {
				m.out.Features = append(m.out.Features, s.Argument)
			}
		}
		slices.Sort(m.out.Features)
		for _, imported := range slices.SortedFunc(maps.Keys(imports), byName) {
			m.out.Imports = append(m.out.Imports, imported.out)
		}
	}
}

// qualify returns a name in the namespace of an active module.
func (c *compiler) qualify(at *statement, m *module, local string) ncwire.Name {
	name, ok := m.names[local]
	if !ok && c.spend(at, int64(len(m.out.Namespace)+len(m.name))) {
		name = ncwire.NewName(m.out.Namespace, local)
		m.names[local] = name
	}
	return name
}

// activeModule returns the active revision of what a prefix stands for, or nil.
func (c *compiler) activeModule(u *unit, prefix string) *module {
	if m := u.prefixes[prefix]; m != nil {
		return c.active[m.name]
	}
	return nil
}

func (c *compiler) sources() []schema.Source {
	var sources []schema.Source
	seen := map[*source]bool{}
	for _, m := range c.modules {
		for _, u := range m.units {
			if !seen[u.source] {
				seen[u.source] = true
				sources = append(sources, c.describeUnit(u))
			}
		}
	}
	slices.SortFunc(sources, func(a, b schema.Source) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.Revision, b.Revision))
	})
	return sources
}

func (c *compiler) describeUnit(u *unit) schema.Source {
	src := schema.Source{
		Name: u.name, Revision: u.revision, File: u.file, Text: u.text,
		Namespace: c.active[u.module.name].out.Namespace,
		BelongsTo: argument(u.top, "belongs-to"),
		Version:   cmp.Or(argument(u.top, "yang-version"), "1"),
		Chosen:    u.module.chosen && u.source == u.module.source,
	}
	for _, s := range u.top.SubStatements() {
		if s.Keyword == "import" || s.Keyword == "include" {
			src.Imports = append(src.Imports, s.Argument)
		}
	}
	return src
}
