package xsd

import (
	"github.com/ncwire/ncwire"
)

// An attributeSet is what an attribute group, or one step of a derivation, says
// about attributes.
type attributeSet struct {
	uses       []AttributeUse
	index      map[ncwire.Name]int
	prohibited map[ncwire.Name]bool
	wildcard   *namespaceSet
}

func (b *builder) newAttribute(n *node, name ncwire.Name) *Attribute {
	t := b.declaredType(n, b.builtins["anySimpleType"])
	return &Attribute{Name: name, Type: b.simple(n, t)}
}

func (b *builder) globalAttribute(n *node) *Attribute {
	if b.attributes[n] == nil {
		b.attributes[n] = b.newAttribute(n, symbolOf(n).name)
	}
	return b.attributes[n]
}

func (b *builder) attributeGroup(n *node) *attributeSet {
	if b.attrGroups[n] == nil && b.enter(n) {
		b.attrGroups[n] = b.attributeSet(n)
		b.leave(n)
	}
	if b.attrGroups[n] == nil {
		return &attributeSet{} // after an error
	}
	return b.attrGroups[n]
}

// attributeSet gathers the attributes among n's children.
func (b *builder) attributeSet(n *node) *attributeSet {
	set := &attributeSet{index: map[ncwire.Name]int{}, prohibited: map[ncwire.Name]bool{}}
	if c := b.only(n, "anyAttribute"); c != nil {
		set.wildcard = b.namespaceSet(c)
	}
	for _, c := range n.children {
		switch c.kind {
		case "attribute":
			b.attributeUse(set, c)
		case "attributeGroup":
			if target := b.lookup(c, "attributeGroup", c.names["ref"]); target != nil {
				b.merge(set, b.attributeGroup(target), c)
			}
		}
	}
	return set
}

// merge adds the attribute group that n refers to.
func (b *builder) merge(set, group *attributeSet, n *node) {
	if !b.charge(n, len(group.uses)+len(group.prohibited)+group.wildcard.size()+set.wildcard.size()) {
		return
	}
	for _, use := range group.uses {
		b.addUse(set, use, n)
	}
	for name := range group.prohibited {
		set.prohibited[name] = true
	}
	set.wildcard = set.wildcard.intersect(group.wildcard)
}

func (b *builder) attributeUse(set *attributeSet, n *node) {
	const (
		optional = iota
		required
		prohibited
	)
	use := b.keyword(n, "use", optional, "optional", "required", "prohibited")
	name, isRef := n.names["ref"]
	if !isRef {
		name = b.localName(n)
	}
	switch {
	case use == prohibited:
		set.prohibited[name] = true
	case !isRef:
		b.addUse(set, AttributeUse{Attribute: b.newAttribute(n, name), Required: use == required}, n)
	default:
		if target := b.lookup(n, "attribute", name); target != nil {
			b.addUse(set, AttributeUse{Attribute: b.globalAttribute(target), Required: use == required}, n)
		}
	}
}

// addUse takes one declaration any number of times, but not two of one name.
func (b *builder) addUse(set *attributeSet, use AttributeUse, n *node) {
	i, ok := set.index[use.Name]
	switch {
	case !ok:
		set.index[use.Name] = len(set.uses)
		set.uses = append(set.uses, use)
	case set.uses[i].Attribute != use.Attribute:
		b.fail(n, "attribute %s is declared twice", use.Name)
	case use.Required:
		set.uses[i].Required = true
	}
}

// addAttributes gives t the attributes of step and those that it inherits.
func (b *builder) addAttributes(t *Type, step *node) {
	set := b.attributeSet(step)
	inherited := b.states[t.Base].wildcard
	if !b.charge(step, len(t.Base.Attributes)+inherited.size()) {
		return
	}
	extends := step.kind == "extension"
	for _, use := range t.Base.Attributes {
		// Only a restriction may replace or prohibit an attribute of its base.
		_, replaced := set.index[use.Name]
		overridden := replaced || set.prohibited[use.Name]
		if extends || !overridden {
			b.addUse(set, use, step)
		}
	}
	if extends {
		set.wildcard = set.wildcard.union(inherited)
	}
	t.Attributes = set.uses
	t.AnyAttribute = set.wildcard.wildcard()
	b.states[t].wildcard = set.wildcard
}
