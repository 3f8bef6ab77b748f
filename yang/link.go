package yang

// Linking loads the chosen modules and, depth first, what they import and
// include (RFC 7950, section 5.1). Imports by revision can bring in several
// revisions of a module. One of them is then made the active one, which the
// schema holds: the chosen revision, or else the newest.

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
	units       []*unit                      // the module's own text, then its submodules
	included    map[string]bool              // the names of those submodules
	definitions map[definitionKey]definition // those at the top level of any unit
	identities  map[string]*identity
	names       map[string]ncwire.Name // interned in its namespace, by local part
	out         *schema.Module         // nil unless the revision is active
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
		m.chosen = true
		c.active[m.name] = m
	}
	for _, m := range c.modules {
		if m.supersedes(c.active[m.name]) {
			c.active[m.name] = m
		}
	}
	c.ordered = slices.SortedFunc(maps.Values(c.active), byName)
	if c.err == nil {
		c.describeModules()
	}
	return c.err
}

// supersedes reports whether m is to be active in place of another revision, which may be nil.
func (m *module) supersedes(other *module) bool {
	if other == nil {
		return true
	}
	return !other.chosen && m.revision > other.revision
}

func byName(a, b *module) int { return strings.Compare(a.name, b.name) }

// choose finds the modules asked for, and makes imports prefer their revisions.
func (c *compiler) choose(chosen []string) ([]*source, error) {
	var sources []*source
	taken := map[string]*source{}
	sorted := slices.Compact(slices.Sorted(slices.Values(chosen)))
	// Backward, "name@revision" comes before "name", which then finds that revision.
	for _, choice := range slices.Backward(sorted) {
		name, revision, _ := strings.Cut(choice, "@")
		src, err := c.lib.find(name, revision)
		switch {
		case err != nil:
			return nil, err
		case src.top.Keyword != "module":
			return nil, fmt.Errorf("%s is a submodule: choose its module, %s", name, src.top.ArgumentOf("belongs-to"))
		case taken[name] != nil && taken[name] != src:
			return nil, fmt.Errorf("two revisions of module %s are chosen", name)
		}
		taken[name] = src
		c.lib.preferred[name] = src.revision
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
	if src.top.First("namespace") == nil || src.top.First("prefix") == nil {
		c.fail(src.top, "module %s needs a namespace and a prefix", src.name)
	}
	c.addUnit(m, src, src.top.ArgumentOf("prefix"))
	return m
}

// addUnit adds a text to a module, with what it imports and includes. prefix is
// what the text calls its own module.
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
	for _, s := range src.top.Subs {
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
		owner := sub.top.First("belongs-to")
		if owner == nil || owner.Argument != m.name {
			c.fail(sub.top, "submodule %s does not belong to %s, which includes it", sub.name, m.name)
			return
		}
		c.addUnit(m, sub, owner.ArgumentOf("prefix"))
	}
}

func (c *compiler) addImport(u *unit, s *statement) {
	prefix := s.ArgumentOf("prefix")
	if u.prefixes[prefix] != nil {
		c.fail(s, "the import of %s needs a prefix of its own", s.Argument)
	}
	if src := c.dependency(s, "module"); src != nil {
		u.prefixes[prefix] = c.load(src)
		if src.name == "openconfig-extensions" {
			u.anchored = true
		}
	}
}

// dependency finds what an import or include names, or returns nil.
func (c *compiler) dependency(s *statement, keyword string) *source {
	if c.err != nil {
		return nil
	}
	src, err := c.lib.find(s.Argument, s.ArgumentOf("revision-date"))
	if _, placed := errors.AsType[*Error](err); placed {
		// The fault is in the other file, not at this statement.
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

// describeModules makes the schema's form of each active module.
func (c *compiler) describeModules() {
	byNamespace := map[string]*module{}
	for _, m := range c.ordered {
		m.out = &schema.Module{
			Name:       m.name,
			Revision:   m.revision,
			Namespace:  m.top.ArgumentOf("namespace"),
			Prefix:     m.top.ArgumentOf("prefix"),
			Submodules: slices.Sorted(maps.Keys(m.included)),
		}
		if other := byNamespace[m.out.Namespace]; other != nil {
			c.fail(m.top, "modules %s and %s have the same namespace", other.name, m.name)
		}
		byNamespace[m.out.Namespace] = m
	}

	// Imports point to other modules, so they wait until all are made.
	for _, m := range c.ordered {
		imports := map[*module]bool{}
		for _, u := range m.units {
			for s := range u.top.All("import") {
				imports[c.active[s.Argument]] = true
			}
			for s := range u.top.All("feature") {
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
	name, known := m.names[local]
	if known {
		return name
	}
	// Interning hashes the namespace, and exports spell out the module with each name.
	if c.spend(at, int64(len(m.out.Namespace)+len(m.name))) {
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

// sources lists every text that was used. Two revisions may share a submodule.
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
		Name:      u.name,
		Revision:  u.revision,
		File:      u.file,
		Text:      u.text,
		Namespace: c.active[u.module.name].out.Namespace,
		BelongsTo: u.top.ArgumentOf("belongs-to"),
		Version:   cmp.Or(u.top.ArgumentOf("yang-version"), "1"),
		Chosen:    u.module.chosen && u.source == u.module.source,
	}
	for _, s := range u.top.Subs {
		if s.Keyword == "import" || s.Keyword == "include" {
			src.Imports = append(src.Imports, s.Argument)
		}
	}
	return src
}
