package xsd

import (
	"cmp"
	"strings"
)

// derivations is a set of the ways in which one component stands in for another.
type derivations uint8

const (
	byRestriction derivations = 1 << iota
	byExtension
	bySubstitution
)

// An affiliation is the place of a global element among substitution groups.
type affiliation struct {
	node   *node
	head   *Element
	blocks derivations
}

// blocked returns what an element or a complex type does not let stand in for it.
func (b *builder) blocked(n *node) (set derivations) {
	words, ok := n.attr("block")
	if !ok {
		n = n.doc.root
		words = n.word("blockDefault")
	}
	for word := range strings.FieldsSeq(words) {
		switch word {
		case "restriction":
			set |= byRestriction
		case "extension":
			set |= byExtension
		case "substitution":
			set |= bySubstitution
		case "#all":
			set = byRestriction | byExtension | bySubstitution
		default:
			b.fail(n, "%q is not something to block", word)
		}
	}
	return set
}

func (b *builder) globalElement(n *node) *Element {
	if e := b.elements[n]; e != nil {
		return e
	}
	if !b.enter(n) {
		return &Element{}
	}
	defer b.leave(n)

	// A member of a substitution group that gives no type has that of its head.
	place := &affiliation{node: n, blocks: b.blocked(n)}
	implied := b.builtins["anyType"]
	if name, ok := n.names["substitutionGroup"]; ok {
		if head := b.lookup(n, "element", name); head != nil {
			place.head = b.globalElement(head)
			implied = place.head.Type
		}
	}
	e := &Element{
		Name:     symbolOf(n).name,
		Type:     b.declaredType(n, implied),
		Nillable: b.flag(n, "nillable"),
		Abstract: b.flag(n, "abstract"),
	}
	b.elements[n] = e
	b.heads[e] = place
	return e
}

// elementTerm returns the declaration that a particle makes or refers to.
func (b *builder) elementTerm(n *node) *Element {
	if name, ok := n.names["ref"]; ok {
		if target := b.lookup(n, "element", name); target != nil {
			return b.globalElement(target)
		}
		return nil
	}
	return &Element{Name: b.localName(n), Type: b.declaredType(n, b.builtins["anyType"]), Nillable: b.flag(n, "nillable")}
}

// addSubstitutes lists each element with every head above it that allows it.
func (b *builder) addSubstitutes() {
	if b.err != nil {
		return
	}
	for _, e := range b.set.Elements {
		place := b.heads[e]
		for head := place.head; head != nil; head = b.heads[head].head {
			if !b.charge(place.node, 1+b.states[e.Type].depth) {
				return
			}
			if b.substitutable(e, head) {
				head.Substitutes = append(head.Substitutes, e)
			}
		}
	}
}

// substitutable follows XML Schema 1.0 part 1, section 3.3.6: neither the head
// nor a type on the way up to its type may block a step on that way.
func (b *builder) substitutable(member, head *Element) bool {
	blocks := b.heads[head].blocks
	if blocks&bySubstitution != 0 {
		return false
	}
	var used derivations
	for t := member.Type; t != head.Type && t.Base != nil; t = t.Base {
		used |= cmp.Or(b.states[t].method, byRestriction) // a built-in type records none
		blocks |= b.states[t.Base].blocks
	}
	return used&blocks == 0
}
