package yang

// A type statement names a built-in type or a typedef, and its substatements
// restrict a copy of that (RFC 7950, sections 7.3, 7.4 and 9). Each is resolved
// once, and the leaves that come from it share the result.

import (
	"math"
	"strconv"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// builtins holds the built-in types with no restrictions. A leafref is a
// string until the leaf that has it is known.
var builtins = func() map[string]*schema.Type {
	types := map[string]*schema.Type{}
	for base := range schema.Union + 1 {
		t := &schema.Type{Base: base}
		switch limit := base.Max(); {
		case base.IsSigned() || base == schema.Decimal64:
			t.Signed = schema.Intervals[int64]{{Min: -int64(limit) - 1, Max: int64(limit)}}
		case base.IsUnsigned():
			t.Unsigned = schema.Intervals[uint64]{{Max: limit}}
		case base == schema.String || base == schema.Binary:
			t.Lengths = schema.Intervals[uint64]{{Max: math.MaxUint64}}
		}
		types[base.String()] = t
	}
	types["leafref"] = types["string"]
	return types
}()

// required holds the substatement that some built-in types cannot do without.
var required = map[string]string{
	"decimal64": "fraction-digits", "enumeration": "enum", "bits": "bit",
	"identityref": "base", "leafref": "path", "union": "type",
}

// typeIn returns the type of a leaf, typedef or the like. After an error,
// it and the functions below return some type, so callers need not check.
func (c *compiler) typeIn(owner *statement, in *scope) *schema.Type {
	s := owner.First("type")
	if s == nil {
		c.fail(owner, "%s %s has no type", owner.Keyword, owner.Argument)
		return builtins["string"]
	}
	return c.typeOf(s, in)
}

// typeOf resolves a type statement, once however often its grouping is used.
func (c *compiler) typeOf(s *statement, in *scope) *schema.Type {
	t := builtins[s.Argument]
	if t != nil && len(s.Subs) == 0 && required[s.Argument] == "" {
		return t // too common, and too quickly found, to be worth remembering
	}
	if known := c.types[s]; known != nil {
		return known
	}
	if t == nil {
		t = c.typedef(s, in)
	}
	if keyword := required[s.Argument]; keyword != "" && s.First(keyword) == nil {
		c.fail(s, "type %s needs a %s statement", s.Argument, keyword)
	}
	if len(s.Subs) > 0 && c.enter(s) {
		t = c.restrict(t, s, in)
		c.leave()
	}
	c.types[s] = t
	return t
}

// typedef returns the type of the typedef that a type statement names.
func (c *compiler) typedef(s *statement, in *scope) *schema.Type {
	d, ok := c.lookUp(in, "typedef", s)
	if ok && c.types[d.statement] == nil {
		c.within(d.statement, func() { c.types[d.statement] = c.resolveTypedef(d) })
	}
	if c.err != nil {
		return builtins["string"]
	}
	return c.types[d.statement]
}

func (c *compiler) resolveTypedef(d definition) *schema.Type {
	moduleName := d.scope.unit.module.name
	t := c.derive(c.typeIn(d.statement, d.scope))
	t.Typedef = d.Argument
	t.Module = c.active[moduleName].out
	t.Notation = schema.NotationOf(moduleName, d.Argument, t.Notation)
	if moduleName == "ietf-yang-types" && d.Argument == "xpath1.0" {
		t.XPath = true
	}
	return c.weigh(d.statement, t)
}

// derive returns a copy of a type, to be changed.
func (c *compiler) derive(from *schema.Type) *schema.Type {
	t := new(*from)
	if c.hasLeafref[from] {
		c.hasLeafref[t] = true
		c.leafrefs[t] = c.leafrefs[from]
	}
	return t
}

// restrict applies the substatements of a type statement.
func (c *compiler) restrict(from *schema.Type, s *statement, in *scope) *schema.Type {
	t := c.derive(from)

	// These belong to the built-in type itself: a typedef of it cannot change them.
	switch s.Argument {
	case "decimal64":
		digits, err := strconv.ParseUint(s.ArgumentOf("fraction-digits"), 10, 8)
		t.FractionDigits = uint8(digits)
		if err != nil || digits < 1 || digits > 18 {
			c.fail(s, "fraction-digits must be from 1 to 18")
		}
	case "identityref":
		for _, base := range c.bases(in.unit, s) {
			t.Bases = append(t.Bases, base.out)
		}
	case "leafref":
		c.hasLeafref[t] = true
		c.leafrefs[t] = &leafref{path: s.First("path"), unit: in.unit}
	case "union":
		for member := range s.All("type") {
			c.addMember(member, t, c.typeOf(member, in))
		}
	}

	// The rest may restrict a typedef too.
	switch t.Base {
	case schema.Enumeration:
		t.Labels = c.labels(enums, t.Labels, s)
	case schema.Bits:
		t.Labels = c.labels(bits, t.Labels, s)
	}
	c.restrictValues(t, s, in.unit)
	return c.weigh(s, t)
}

// addMember adds a member to a union, or the members of a nested one.
func (c *compiler) addMember(at *statement, union, member *schema.Type) {
	members := member.Members
	if member.Base != schema.Union {
		members = []*schema.Type{member}
	}
	// A value has 16 bits to say which member it is of.
	if len(union.Members)+len(members) > math.MaxUint16 {
		c.fail(at, "a union has more than %d members", math.MaxUint16)
		return
	}
	union.Members = append(union.Members, members...)
	if c.hasLeafref[member] {
		c.hasLeafref[union] = true
	}
}

// weigh pays for a new type as if it shared nothing, which is how its
// signature and an exported schema will spell it out.
func (c *compiler) weigh(at *statement, t *schema.Type) *schema.Type {
	weight := partCost * int64(1+len(t.Signed)+len(t.Unsigned)+len(t.Lengths))
	for _, p := range t.Patterns {
		weight += partCost + int64(len(p.String()))
	}
	if t.Labels != nil {
		for _, label := range t.Labels.All {
			weight += partCost + int64(len(label.Name))
		}
	}
	for _, base := range t.Bases {
		weight += partCost + int64(len(base.Module.Name)+len(base.Name.Local()))
	}
	for _, member := range t.Members {
		weight += partCost + c.weights[member]
	}
	c.weights[t] = weight
	c.spend(at, weight)
	return t
}
