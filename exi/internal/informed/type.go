package informed

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/xsd"
)

// A typeGrammar holds the states of one type (EXI 8.5.4.1.3).
type typeGrammar struct {
	typ    *xsd.Type
	firsts [nillableElement + 1]*State
	states map[string]*State // of element content, by the key of their rests
}

func (s *Schema) grammarOf(t *xsd.Type) *typeGrammar {
	g := s.grammars[t]
	if g == nil {
		g = &typeGrammar{typ: t}
		first := g.startTag(g.content())
		first.Nil = g.startTag(emptyContent)
		first.Nil.Nil = first.Nil
		g.firsts[castTarget], s.grammars[t] = first, g
	}
	return g
}

// A role is how a type's grammar is entered, which decides what a strict
// stream allows in the first state (EXI 8.5.4.4.2).
type role uint8

const (
	castTarget role = iota // through xsi:type, after which neither it nor xsi:nil may come
	plainElement
	nillableElement
)

func (g *typeGrammar) first(r role) *State {
	if g.firsts[r] == nil {
		t, first := g.typ, new(*g.firsts[castTarget])
		first.Castable = t.HasNamedSubtype || t.Simple != nil && t.Simple.Variety == xsd.Union
		first.Nillable, first.Productions = r == nillableElement, slices.Clone(first.Productions)
		for i := range first.Productions {
			if p := &first.Productions[i]; p.next == g.firsts[castTarget] {
				p.next = first
			}
		}
		g.firsts[r] = first
	}
	return g.firsts[r]
}

// emptyContent allows only the end of the element.
var emptyContent = new(State).with([]Production{{Terminal: End}})

// content returns the first state of the type's content.
func (g *typeGrammar) content() *State {
	text := g.typ.Text
	if g.typ.Simple != nil {
		text = g.typ
	}
	if text != nil {
		return new(State).with([]Production{{Terminal: Text, Type: text, next: emptyContent}})
	}
	if g.typ.Particle == nil && !g.typ.Mixed {
		return emptyContent
	}
	var whole *rest
	if g.typ.Particle != nil {
		whole = compile(g.typ.Particle, new(int)).whole(nil)
	}
	g.states = map[string]*State{}
	st, _ := g.contentState([]*rest{whole}) // one rest is never too many
	return st
}

// startTag returns the first of the states that take the type's attributes, in
// sorted order, before the given content. State i has the first i behind it.
func (g *typeGrammar) startTag(content *State) *State {
	uses := slices.SortedFunc(slices.Values(g.typ.Attributes), func(a, b xsd.AttributeUse) int {
		return CompareNames(a.Name, b.Name)
	})
	states := make([]State, len(uses)+1)
	for i := range states {
		st := &states[i]
		var productions []Production
		required := false
		for j := i; j < len(uses) && !required; j++ {
			productions = append(productions, Production{Terminal: Attribute, Name: uses[j].Name, Type: uses[j].Type, next: &states[j+1]})
			required = uses[j].Required
		}
		if w := g.typ.AnyAttribute; w != nil && w.Open {
			productions = append(productions, Production{Terminal: AnyAttribute, next: st})
		} else if w != nil {
			for _, uri := range slices.Compact(slices.Sorted(slices.Values(w.Namespaces))) {
				productions = append(productions, Production{Terminal: AttributeInURI, Name: ncwire.NewName(uri, ""), next: st})
			}
		}
		if !required {
			productions = append(productions, content.Productions...)
		}
		st.with(productions)
		st.Content, st.First, st.grammar = content, i == 0, g
	}
	return &states[0]
}
