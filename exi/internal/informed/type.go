package informed

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/xsd"
)

// A typeGrammar holds the states of one type (EXI 8.5.4.1.3).
type typeGrammar struct {
	typ    *xsd.Type
	firsts [2]*State         // for an element that is not nillable, and one that is
	states map[string]*State // of element content, by the key of their rests
}

func (s *Schema) grammarOf(t *xsd.Type) *typeGrammar {
	g := s.grammars[t]
	if g == nil {
		g = &typeGrammar{typ: t}
		first := g.startTag(g.content())
		first.Nil = g.startTag(emptyContent)
		first.Nil.Nil = first.Nil
		first.Castable = t.HasNamedSubtype || t.Simple != nil && t.Simple.Variety == xsd.Union
		g.firsts[0], s.grammars[t] = first, g
	}
	return g
}

func (g *typeGrammar) first(nillable bool) *State {
	if !nillable {
		return g.firsts[0]
	}
	if g.firsts[1] == nil {
		first := new(*g.firsts[0])
		first.Nillable, first.Productions = true, slices.Clone(first.Productions)
		for i := range first.Productions {
			if p := &first.Productions[i]; p.next == g.firsts[0] {
				p.next = first
			}
		}
		g.firsts[1] = first
	}
	return g.firsts[1]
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
