package yang

import (
	"slices"
	"strings"
)

// A scope holds the typedefs and groupings that a statement defines (RFC 7950, section 5.5).
type scope struct {
	unit        *unit
	outer       *scope
	definitions map[definitionKey]definition
}

type definitionKey struct{ keyword, name string }

// A definition is a statement with the scope that it stands in.
type definition struct {
	*statement
	scope *scope
}

func isDefinition(s *statement) bool { return s.Keyword == "typedef" || s.Keyword == "grouping" }

// define adds the definitions among the substatements of s.
func (c *compiler) define(in *scope, s *statement) {
	for _, sub := range s.Subs {
		if !isDefinition(sub) {
			continue
		}
		key := definitionKey{sub.Keyword, sub.Argument}
		if _, twice := in.definitions[key]; twice {
			c.fail(sub, "%s %s is defined twice", sub.Keyword, sub.Argument)
		}
		in.definitions[key] = definition{sub, in}
	}
}

// inner returns the scope of the substatements of s.
func (c *compiler) inner(outer *scope, s *statement) *scope {
	if !slices.ContainsFunc(s.Subs, isDefinition) {
		return outer
	}
	// A statement's scope is the same wherever its grouping is used.
	in := c.scopes[s]
	if in == nil {
		in = &scope{unit: outer.unit, outer: outer, definitions: map[definitionKey]definition{}}
		c.scopes[s] = in
		c.define(in, s)
	}
	return in
}

// lookUp finds the typedef or grouping that a type or uses statement names.
func (c *compiler) lookUp(in *scope, keyword string, s *statement) (definition, bool) {
	prefix, name := splitName(s.Argument)
	switch m := in.unit.prefixes[prefix]; {
	case m == nil:
		c.fail(s, "no import has the prefix of %q", s.Argument)
		return definition{}, false
	case m != in.unit.module:
		// Of another module, only the top level can be seen.
		in = m.units[0].scope
	}
	for ; in != nil; in = in.outer {
		if !c.visit(s) {
			break
		}
		if d, ok := in.definitions[definitionKey{keyword, name}]; ok {
			return d, true
		}
	}
	c.fail(s, "unknown %s %q", keyword, s.Argument)
	return definition{}, false
}

// The extensions that define data, as "module:keyword".
const (
	extAnnotation       = "ietf-yang-metadata:annotation"
	extYANGData         = "ietf-restconf:yang-data"
	extStructure        = "ietf-yang-structure-ext:structure"
	extAugmentStructure = "ietf-yang-structure-ext:augment-structure"
)

// keyword returns that of a statement, with an extension's prefix replaced by
// the name of its module.
func (u *unit) keyword(s *statement) string {
	if prefix, name, ok := strings.Cut(s.Keyword, ":"); ok && u.prefixes[prefix] != nil {
		return u.prefixes[prefix].name + ":" + name
	}
	return s.Keyword
}
