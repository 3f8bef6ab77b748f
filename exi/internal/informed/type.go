package informed

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// A typeGrammar holds the states of one type (EXI 8.5.4.1.3).
type typeGrammar struct {
	typ    *xsd.Type
	firsts [nillableElement + 1]*State
	states map[string]*State // of element content, by the key of their rests
	kept   *int              // the schema's count
}

func (s *Schema) grammarOf(t *xsd.Type) *typeGrammar {
	g := s.grammars[t]
	if g == nil {
		g = &typeGrammar{typ: t, kept: &s.kept}
		first := g.startTag(g.content())
		first.Nil = g.startTag(emptyContent)
		first.Nil.Nil = first.Nil
		g.firsts[castTarget] = first
		s.grammars[t] = g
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

// first returns the first state for a role. Roles differ in nothing else, so it
// is a copy of that for castTarget, and leads to the same later states.
func (g *typeGrammar) first(r role) *State {
	if g.firsts[r] != nil {
		return g.firsts[r]
	}
	original := g.firsts[castTarget]
	isUnion := g.typ.Simple != nil && g.typ.Simple.Variety == xsd.Union

	first := new(*original)
	first.Castable = g.typ.HasNamedSubtype || isUnion
	first.Nillable = r == nillableElement
	first.Productions = slices.Clone(original.Productions)
	for i := range first.Productions {
		// An attribute wildcard leads back to its own state.
		if p := &first.Productions[i]; p.next == original {
			p.next = first
		}
	}
	g.firsts[r] = first
	return first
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

// A startTag holds the states that take a type's attributes, in sorted order,
// before some content. Each is built on first use, since together they grow with
// the square of the attributes.
type startTag struct {
	grammar *typeGrammar
	uses    []xsd.AttributeUse
	content *State
	states  map[int]*State // by how many of uses are behind
}

// startTag returns the first state of a start tag.
func (g *typeGrammar) startTag(content *State) *State {
	uses := slices.SortedFunc(slices.Values(g.typ.Attributes), func(a, b xsd.AttributeUse) int {
		return CompareNames(a.Name, b.Name)
	})
	tag := &startTag{grammar: g, uses: uses, content: content}
	return tag.state(0)
}

// state returns the state that is past so many attribute uses.
func (t *startTag) state(behind int) *State {
	if st := t.states[behind]; st != nil {
		return st
	}
	st := &State{Content: t.content, First: behind == 0, grammar: t.grammar, tag: t}

	// Optional attributes may be passed over, up to the first that is required.
	var productions []Production
	required := false
	for i := behind; i < len(t.uses) && !required; i++ {
		use := t.uses[i]
		productions = append(productions, Production{Terminal: Attribute, Name: use.Name, Type: use.Type, behind: int32(i + 1)})
		required = use.Required
	}
	productions = append(productions, attributeWildcard(t.grammar.typ.AnyAttribute, st)...)
	if !required {
		productions = append(productions, t.content.Productions...)
	}
	st.with(productions)

	// The grammar itself holds the first state.
	if behind > 0 && t.grammar.keeps(st) {
		if t.states == nil {
			t.states = map[int]*State{}
		}
		t.states[behind] = st
	}
	return st
}

// attributeWildcard returns the productions of w, which may be nil, in the state st.
func attributeWildcard(w *xsd.Wildcard, st *State) []Production {
	if w == nil {
		return nil
	}
	if w.Open {
		return []Production{{Terminal: AnyAttribute, next: st}}
	}
	var productions []Production
	uris := slices.Sorted(slices.Values(w.Namespaces))
	for _, uri := range slices.Compact(uris) {
		productions = append(productions, Production{Terminal: AttributeInURI, Name: ncwire.NewName(uri, ""), next: st})
	}
	return productions
}

// keeps reports whether there is room for a state other than a first one, and
// otherwise marks it transient.
func (g *typeGrammar) keeps(st *State) bool {
	st.Transient = len(g.states) >= maxStates || *g.kept >= maxKept
	if !st.Transient {
		*g.kept += len(st.Productions)
	}
	return !st.Transient
}
