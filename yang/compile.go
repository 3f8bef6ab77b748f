package yang

// Compiling takes these steps, each in a file of its own:
//
//   - library.go finds texts, which package yangsyntax parses;
//   - link.go finds the modules with their imports and submodules;
//   - identity.go resolves identities and annotations;
//   - expand.go builds a draft of the tree, with choices and cases, from data
//     definitions, groupings, augments and deviations, and types.go its types;
//   - flatten.go turns the draft into schema nodes;
//   - leafref.go gives each leafref the type of its target.

import (
	"fmt"

	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsdregexp"
)

// A compiler keeps its first error. From then on enter, hold and spend report
// false, which unwinds whatever is under way.
type compiler struct {
	lib      *library
	err      error
	warnings []string
	warned   map[*statement]bool
	depth    int // of the recursion under way, whatever it follows

	modules   map[*source]*module
	active    map[string]*module    // by name, the revision that the schema holds
	ordered   []*module             // those, sorted by name
	scopes    map[*statement]*scope // of the statements that hold definitions
	resolving map[*statement]bool   // the groupings, typedefs and identities under way

	types    map[*statement]*schema.Type // of type and typedef statements
	weights  map[*schema.Type]int64      // see [compiler.weigh]
	patterns map[string]*xsdregexp.Regexp

	leafrefs   map[*schema.Type]*leafref // by the string type that stands in for each
	hasLeafref map[*schema.Type]bool     // true for those, and for unions that hold one
	referrers  map[*schema.Node]*referrer
	unresolved []*schema.Node // the keys of referrers, in the order of the tree

	// siblings is a stack: the children found so far of each node being flattened.
	siblings []sibling

	draftSlab    buffer.Slab[draft]
	nodeSlab     buffer.Slab[schema.Node]
	childrenSlab buffer.Slab[*schema.Node]
}

func compile(lib *library, chosen []string) (*Schema, error) {
	c := &compiler{
		lib:        lib,
		warned:     map[*statement]bool{},
		modules:    map[*source]*module{},
		active:     map[string]*module{},
		scopes:     map[*statement]*scope{},
		resolving:  map[*statement]bool{},
		types:      map[*statement]*schema.Type{},
		weights:    map[*schema.Type]int64{},
		patterns:   map[string]*xsdregexp.Regexp{},
		leafrefs:   map[*schema.Type]*leafref{},
		hasLeafref: map[*schema.Type]bool{},
		referrers:  map[*schema.Node]*referrer{},
	}
	if err := c.link(chosen); err != nil {
		return nil, err
	}
	c.resolveIdentities()
	root := c.flattenRoot(c.expandModules())
	for _, leaf := range c.unresolved {
		c.resolveLeaf(leaf)
	}
	c.resolveAnnotations(root)
	if c.err != nil {
		return nil, c.err
	}
	modules := make([]*schema.Module, len(c.ordered))
	for i, m := range c.ordered {
		modules[i] = m.out
	}
	origin := schema.Origin{Sources: c.sources(), Warnings: c.warnings, Limits: lib.budget.limits}
	return (*Schema)(schema.New(modules, root, origin)), nil
}

// check records err, if there is one, and reports whether all is still well.
func (c *compiler) check(at *statement, err error) bool {
	if err != nil && c.err == nil {
		c.err = errorAt(at, err)
	}
	return c.err == nil
}

func (c *compiler) fail(at *statement, format string, args ...any) {
	if c.err == nil {
		c.check(at, fmt.Errorf(format, args...))
	}
}

// warn records a fault once, however often its grouping is used.
func (c *compiler) warn(at *statement, format string, args ...any) {
	if !c.warned[at] {
		c.warned[at] = true
		c.warnings = append(c.warnings, errorAt(at, fmt.Errorf(format, args...)).Error())
	}
}

func (c *compiler) hold(at *statement, bytes int64) bool {
	return c.check(at, c.lib.budget.hold(bytes))
}

func (c *compiler) spend(at *statement, work int64) bool {
	return c.check(at, c.lib.budget.Spend(work))
}

// visit pays for reading a statement and its substatements.
func (c *compiler) visit(s *statement) bool {
	return c.spend(s, visitCost*int64(1+len(s.Subs))+int64(len(s.Argument)))
}

// enter goes one level deeper. If it reports true, the caller must call leave.
func (c *compiler) enter(at *statement) bool {
	if !c.check(at, c.lib.budget.CheckDepth(c.depth+1)) {
		return false
	}
	c.depth++
	return true
}

func (c *compiler) leave() { c.depth-- }

// within runs f to resolve a definition, unless that is already under way.
func (c *compiler) within(definition *statement, f func()) {
	if c.resolving[definition] {
		c.fail(definition, "%s %s is defined in terms of itself", definition.Keyword, definition.Argument)
	}
	if c.enter(definition) {
		c.resolving[definition] = true
		f()
		delete(c.resolving, definition)
		c.leave()
	}
}
