package yang

import (
	"maps"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/yangsyntax"
)

// An identity is an identity statement (RFC 7950, section 7.18).
type identity struct {
	definition
	resolved bool // out has its ancestors
	out      *schema.Identity
}

// resolveIdentities makes every identity before it follows any base, which may come later.
func (c *compiler) resolveIdentities() {
	var identities []*identity
	for _, m := range c.ordered {
		for _, u := range m.units {
			for s := range u.top.All("identity") {
				if m.identities[s.Argument] != nil {
					c.fail(s, "identity %s is defined twice", s.Argument)
				}
				out := &schema.Identity{Name: c.qualify(s, m, s.Argument), Module: m.out}
				out.Value = ncwire.PrefixedQNameValue(out.Name, m.out.Prefix)
				m.identities[s.Argument] = &identity{definition: definition{s, u.scope}, out: out}
			}
		}
		for _, name := range slices.Sorted(maps.Keys(m.identities)) {
			identities = append(identities, m.identities[name])
			m.out.Identities = append(m.out.Identities, m.identities[name].out)
		}
	}
	for _, id := range identities {
		c.resolveAncestors(id)
	}
}

func (c *compiler) resolveAncestors(id *identity) {
	if id.resolved {
		return
	}
	c.within(id.statement, func() {
		seen := map[*schema.Identity]bool{}
		for _, base := range c.bases(id.scope.unit, id.statement) {
			c.resolveAncestors(base)
			if !c.spend(id.statement, partCost*int64(len(base.out.Ancestors))) {
				return
			}
			for _, ancestor := range append([]*schema.Identity{base.out}, base.out.Ancestors...) {
				if !seen[ancestor] {
					seen[ancestor] = true
					id.out.Ancestors = append(id.out.Ancestors, ancestor)
				}
			}
		}
	})
	id.resolved = true
}

// bases returns the identities that the base substatements of s name.
func (c *compiler) bases(u *unit, s *statement) (bases []*identity) {
	for base := range s.All("base") {
		prefix, name := splitName(base.Argument)
		if m := c.activeModule(u, prefix); m != nil && m.identities[name] != nil {
			bases = append(bases, m.identities[name])
		} else {
			c.fail(base, "unknown identity %q", base.Argument)
		}
	}
	return bases
}

// resolveAnnotations makes the annotations of RFC 7952. It needs the finished tree, for leafrefs.
func (c *compiler) resolveAnnotations(root *schema.Node) {
	for _, m := range c.ordered {
		found := map[string]*schema.Annotation{}
		for _, u := range m.units {
			for _, s := range u.top.Subs {
				if u.keyword(s) != extAnnotation {
					continue
				}
				if found[s.Argument] != nil || !yangsyntax.IsIdentifier(s.Argument) {
					c.fail(s, "an annotation needs an identifier of its own, not %q", s.Argument)
				}
				typ := c.annotationType(root, u, s)
				found[s.Argument] = &schema.Annotation{Name: c.qualify(s, m, s.Argument), Module: m.out, Type: typ}
			}
		}
		for _, name := range slices.Sorted(maps.Keys(found)) {
			m.out.Annotations = append(m.out.Annotations, found[name])
		}
	}
}

// annotationType resolves the type as if a copy of the root were a leaf that
// had it. An annotation has no place, so only an absolute path leads anywhere.
func (c *compiler) annotationType(root *schema.Node, u *unit, s *statement) *schema.Type {
	holder := *root
	holder.Module = u.module.out
	holder.Type = c.typeIn(s, u.scope)
	c.noteLeafrefs(&holder)
	c.resolveLeaf(&holder)
	return holder.Type
}
