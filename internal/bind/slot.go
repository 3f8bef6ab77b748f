package bind

import (
	"slices"
	"strings"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A slot is a node at one path, as one encoder has met it. Only one instance of
// a path is open at a time, so the slots from the open one up are the stack.
// They outlast the message, with the order in which they came.
type slot struct {
	name ncwire.Name // for a generic entry, that of the open element
	node *Node
	base schema.Base // the node's, except that an XPath expression is no plain string
	next guess       // the sibling that follows
	// met and spoiled hold the parent's visit in which the node last came, and in
	// which it last went generic.
	met, spoiled uint64
	enum         *schema.Label // the last, which the next often repeats
	parent       *slot
	depth        int // in elements

	visit    uint64 // numbers the open instance
	run      *slot  // the child whose list is open
	first    guess
	span     Span
	lists    []*slot // the children whose lists are closed, in the order of Buf
	plain    bool    // closing it closes one element and nothing else
	unsorted bool    // some child has entries set aside
	generic  bool    // every further child goes in the generic list
	mixed    bool    // blank text counts
	preserve bool    // under xml:space="preserve"
	members  *Members
	children []*slot // by position

	list list // of a repeated node, in the parent's open instance
}

// A guess holds the last two slots that came at some point.
type guess struct{ likely, other *slot }

// admits reports whether the node may come now in its typed form. Once an entry
// has gone generic the later ones must too, or their order would change.
func (s *slot) admits() bool {
	visit := s.parent.visit
	return s.met != visit || s.node.Repeated && s.spoiled != visit
}

// child returns the slot for a member of the open node.
func (e *Encoder) child(n *Node) *slot {
	in := e.open
	if in.children == nil {
		in.children = make([]*slot, len(in.members.All))
		e.slotBytes += len(in.children) * int(unsafe.Sizeof(in))
	}
	if s := in.children[n.Position]; s != nil {
		return s
	}
	s := &slot{name: n.Name, node: n, parent: in, depth: in.depth + 1, plain: n.role == plainRole && in.node.role != dataRole}
	switch n.role {
	case outputRole:
		s.name = in.name
		s.depth = in.depth
	case dataRole:
		s.depth = in.depth - 1
	}
	s.base = n.Base
	if n.Type == nil {
		s.members = n.Members()
	} else if n.Type.XPath {
		s.base = schema.InstanceIdentifier
	}
	in.children[n.Position] = s
	e.slotBytes += int(unsafe.Sizeof(*s))
	return s
}

// route returns the slot for an element, or nil if it must go generic. On the
// way it opens and closes the nodes that have no element of their own.
func (e *Encoder) route(name ncwire.Name) (*slot, error) {
	if e.open.depth >= e.model.Limits.Depth {
		return nil, fault.Limit(ncwire.LimitDepth, e.model.Limits.Depth)
	}
	if g := e.guess; g.other != nil && g.other.name == name {
		g.likely, g.other = g.other, g.likely
	}
	s := e.guess.likely
	if s == nil || s.name != name {
		s = e.find(name)
		if s == nil {
			return nil, nil
		}
		if g := e.guess; g != &e.noGuess && s.plain {
			g.likely, g.other = s, g.likely
		}
	}
	if !s.admits() {
		return nil, nil
	}
	return s, e.checkWindow(s)
}

func (e *Encoder) find(name ncwire.Name) *slot {
	if e.open.node.role == outputRole && e.open.members.byName[name] == nil {
		e.leave()
	}
	in := e.open
	if in.generic {
		return e.findAmidGeneric(name)
	}
	if n := in.members.byName[name]; n != nil {
		return e.child(n)
	}
	// The generic list is decoded last, so it must not hold an earlier parameter.
	if op := in.members.outputs[name]; op != nil && !op.Unusable && e.child(in.members.Generic).met != in.visit {
		if s := e.child(op); s.admits() && s.members.byName[name] != nil {
			e.enter(s, nil)
			return e.find(name)
		}
	}
	return nil
}

// findAmidGeneric opens an entry of the generic list for a top-level node. In
// its parent's namespace, an element of that name is more likely some other node.
func (e *Encoder) findAmidGeneric(name ncwire.Name) *slot {
	top := e.model.Schema.Root().Child(name)
	if top == nil || top.Type != nil || name.Space() == e.open.name.Space() {
		return nil
	}
	data := e.entry.data
	n := data.Members().byName[name]
	if n == nil {
		return nil
	}
	e.enterEntry(ncwire.Name{})
	e.enter(e.child(data), nil)
	return e.child(n)
}

// place makes way for an instance of a child of the open node, and returns the
// span that it goes in.
func (e *Encoder) place(s *slot) *Span {
	in := e.open
	if in.run == s {
		return &s.list.Span
	}
	if in.run != nil {
		e.endRun(in)
	}
	if s.node.Repeated {
		e.startRun(s)
		return &s.list.Span
	}
	s.met = in.visit
	return &in.span
}

// enter opens an instance of a child that has members.
func (e *Encoder) enter(s *slot, meta []Annotation) {
	in := e.place(s)
	s.span = Span{Node: s.node, Depth: in.Depth + 1}
	e.writer.Open(in, &s.span, meta)
	in.Count++
	e.begin(s)
}

func (e *Encoder) begin(s *slot) {
	e.visits++
	s.visit = e.visits
	s.lists = s.lists[:0]
	s.run = nil
	s.unsorted = false
	s.generic = false
	s.mixed = false
	s.preserve = false
	e.open = s
	e.guess = &s.first
}

// leave closes the open node.
func (e *Encoder) leave() {
	s := e.open
	if s.run != nil || s.unsorted {
		e.endLists(s)
	}
	e.writer.Close(&s.span)
	e.open = s.parent
	e.guess = &s.next
	if !s.plain {
		e.guess = &e.noGuess
	}
}

// path returns the local names of the open elements.
func (e *Encoder) path() string {
	var names []string
	if e.pending {
		names = append(names, e.held.Name.Local())
	}
	for s := e.open; s != nil && s.parent != nil; s = s.parent {
		if s.node.role == plainRole || s.node.role == entryRole && s.name != (ncwire.Name{}) {
			names = append(names, s.name.Local())
		}
	}
	return joinPath(names)
}

// joinPath makes a path of names that run from the innermost outwards.
func joinPath(names []string) string {
	if len(names) == 0 {
		return ""
	}
	slices.Reverse(names)
	return "/" + strings.Join(names, "/")
}
