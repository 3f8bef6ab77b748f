package xsd

import (
	"cmp"
	"slices"
	"strings"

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
	return &Attribute{name, b.simple(n, cmp.Or(b.givenType(n, "type"), b.builtins["anySimpleType"]))}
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
	return cmp.Or(b.attrGroups[n], &attributeSet{})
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
	const optional, required, prohibited = 0, 1, 2
	use := b.keyword(n, "use", optional, "optional", "required", "prohibited")
	name, isRef := n.names["ref"]
	if !isRef {
		name = b.localName(n)
	}
	switch {
	case use == prohibited:
		set.prohibited[name] = true
	case !isRef:
		b.addUse(set, AttributeUse{b.newAttribute(n, name), use == required}, n)
	default:
		if target := b.lookup(n, "attribute", name); target != nil {
			b.addUse(set, AttributeUse{b.globalAttribute(target), use == required}, n)
		}
	}
}

// addUse takes one declaration any number of times, but not two of one name.
func (b *builder) addUse(set *attributeSet, use AttributeUse, n *node) {
	i, ok := set.index[use.Name]
	switch {
	case !ok:
		set.index[use.Name], set.uses = len(set.uses), append(set.uses, use)
	case set.uses[i].Attribute != use.Attribute:
		b.fail(n, "attribute %s is declared twice", use.Name)
	case use.Required:
		set.uses[i].Required = true
	}
}

// addAttributes gives t the attributes of step and those that it inherits.
func (b *builder) addAttributes(t *Type, step *node) {
	set, inherited := b.attributeSet(step), b.states[t.Base].wildcard
	if !b.charge(step, len(t.Base.Attributes)+inherited.size()) {
		return
	}
	extends := step.kind == "extension"
	for _, use := range t.Base.Attributes {
		if _, replaced := set.index[use.Name]; extends || !replaced && !set.prohibited[use.Name] {
			b.addUse(set, use, step)
		}
	}
	if extends {
		set.wildcard = set.wildcard.union(inherited)
	}
	t.Attributes, t.AnyAttribute, b.states[t].wildcard = set.uses, set.wildcard.wildcard(), set.wildcard
}

// A namespaceSet is what a wildcard allows: the namespaces listed or, if it is
// negated, all others. A nil set means that there is no wildcard.
type namespaceSet struct {
	negated bool
	listed  []string
}

func (b *builder) namespaceSet(n *node) *namespaceSet {
	if _, ok := n.attr("namespace"); !ok || n.word("namespace") == "##any" {
		return &namespaceSet{negated: true}
	}
	if n.word("namespace") == "##other" {
		return &namespaceSet{true, []string{n.doc.target, ""}}
	}
	words := strings.Fields(n.word("namespace"))
	for i, word := range words {
		switch {
		case word == "##targetNamespace":
			words[i] = n.doc.target
		case word == "##local":
			words[i] = ""
		case strings.HasPrefix(word, "##"):
			b.fail(n, "%q cannot be in a list of namespaces", word)
		}
	}
	return &namespaceSet{listed: distinct(words)}
}

func (s *namespaceSet) wildcard() *Wildcard {
	switch {
	case s == nil:
		return nil
	case s.negated:
		return &Wildcard{Open: true}
	}
	return &Wildcard{Namespaces: s.listed}
}

func (s *namespaceSet) size() int {
	if s == nil {
		return 0
	}
	return len(s.listed)
}

func (s *namespaceSet) complement() *namespaceSet { return &namespaceSet{!s.negated, s.listed} }

func (s *namespaceSet) union(t *namespaceSet) *namespaceSet {
	if s == nil || t == nil {
		return cmp.Or(s, t)
	}
	return s.complement().intersect(t.complement()).complement()
}

func (s *namespaceSet) intersect(t *namespaceSet) *namespaceSet {
	switch {
	case s == nil || t == nil:
		return cmp.Or(s, t)
	case s.negated && t.negated:
		return &namespaceSet{true, distinct(slices.Concat(s.listed, t.listed))}
	case s.negated:
		s, t = t, s
	}
	inT := map[string]bool{}
	for _, space := range t.listed {
		inT[space] = true
	}
	return &namespaceSet{listed: slices.DeleteFunc(slices.Clone(s.listed), func(space string) bool { return inT[space] == t.negated })}
}

// distinct drops repeats in place, keeping the order.
func distinct(list []string) []string {
	seen := map[string]bool{}
	out := list[:0]
	for _, s := range list {
		if !seen[s] {
			seen[s], out = true, append(out, s)
		}
	}
	return out
}
