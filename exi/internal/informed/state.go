package informed

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// Terminal is the kind of event that a production matches, in the order of
// their event codes (EXI 8.5.4.3).
type Terminal uint8

// The terminals.
const (
	Attribute      Terminal = iota // AT(qname)
	AttributeInURI                 // AT(uri:*)
	AnyAttribute                   // AT(*)
	Element                        // SE(qname)
	ElementInURI                   // SE(uri:*)
	AnyElement                     // SE(*)
	End                            // EE
	Text                           // CH
)

// A Production is one that the schema declares.
type Production struct {
	Terminal Terminal
	behind   int32 // for AT(qname), how many attributes the next state is past
	// Name is zero for a terminal that has none, and has no local part for a
	// wildcard in one namespace.
	Name ncwire.Name
	// Type is that of an attribute or of text, and nil if the value is untyped.
	Type *xsd.Type

	element *xsd.Element // nil stands for the element fragment grammar
	next    *State
	rests   []*rest // what next is built from
}

// startOf returns the production SE(qname) for an element.
func startOf(e *xsd.Element) Production {
	return Production{Terminal: Element, Name: e.Name, element: e}
}

func sortByName(productions []Production) {
	slices.SortFunc(productions, func(a, b Production) int { return CompareNames(a.Name, b.Name) })
}

// A State is a non-terminal, with its declared productions in the order of their codes.
type State struct {
	Productions []Production
	// Attributes counts the productions that are AT(qname), which come first.
	Attributes int

	// Content is set for a state in the start tag, and is where undeclared
	// content leads from it.
	Content *State
	// First is set for an element's first state. Nil is then where
	// xsi:nil="true" leads, and the flags say what a strict grammar allows.
	First, Nillable, Castable bool
	Nil                       *State

	// Transient is set for a state that is not kept, and so must not be cached.
	Transient bool

	grammar *typeGrammar
	tag     *startTag
	index   map[terminalKey]int // nil if the productions are few
}

type terminalKey struct {
	terminal Terminal
	name     ncwire.Name
}

// with gives the state its productions.
func (st *State) with(productions []Production) *State {
	const few = 16
	st.Productions = productions
	st.Attributes = 0
	st.index = nil
	if len(productions) > few {
		st.index = make(map[terminalKey]int, len(productions))
	}
	for i, p := range productions {
		if p.Terminal == Attribute {
			st.Attributes++
		}
		if st.index != nil {
			st.index[terminalKey{p.Terminal, p.Name}] = i
		}
	}
	return st
}

// Find returns the code of the production with a terminal and name, or -1.
func (st *State) Find(terminal Terminal, name ncwire.Name) int {
	if st.index != nil {
		if i, ok := st.index[terminalKey{terminal, name}]; ok {
			return i
		}
		return -1
	}
	for i := range st.Productions {
		if p := &st.Productions[i]; p.Terminal == terminal && p.Name == name {
			return i
		}
	}
	return -1
}

// Next returns the state that a production of st leads to, or nil if it is End
// or belongs to DocContent.
func (s *Schema) Next(st *State, p *Production) (next *State, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case p.next != nil:
		return p.next, nil
	case p.behind > 0:
		next = st.tag.state(int(p.behind))
	case p.rests != nil:
		next, err = st.grammar.contentState(p.rests)
	default:
		return nil, nil
	}
	if err == nil && !next.Transient {
		p.next = next
	}
	return next, err
}
