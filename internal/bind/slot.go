package bind

// The encoder's stack of open nodes, and its memory of which element follows which.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A slot is a node at one path, as one encoder has met it. Only one instance of
// a path is open at a time, so the slots from the open one up are the stack.
// They outlast the message, with the order in which they came.
//
// Each opening of a slot is a visit, with a number that is never used again. A
// child notes the parent's visit in which it came, so a new visit forgets all of
// the children without touching any.
type slot struct {
	name ncwire.Name // for a generic entry, that of the open element
	node *Node
	base schema.Base // the node's, but InstanceIdentifier for XPath, to keep it off the fast path
	next guess       // of the sibling that follows
	// The parent's last visit in which the element came, and the last in which it
	// did not fit the node.
	cameIn, wentGenericIn uint64
	lastEnum              *schema.Label // which the next value often repeats
	parent                *slot
	depth                 int // in elements

	// These are for a node that has members.
	visit uint64
	run   *slot // the child whose list is taking entries, or nil
	first guess // of the first child
	span  Span
	lists []*slot // the children whose lists are closed, in the order of Buf
	// ordinary says that the slot is a typed element whose End closes no other
	// node. Only such slots are guessed, and closed by the fast path.
	ordinary bool
	hasAside bool // some child's entries have been set aside in this visit
	content  content
	members  *Members
	children []*slot // by position; nil until met

	list list // of a repeated node, in the parent's visit
}

// A content says how an open node takes what comes in it. A typed node starts at
// typedContent, and within a visit only moves down this list. A generic entry
// starts at genericContent, or at preservedContent as xml:space says.
type content uint8

const (
	// A child is typed if it fits, and blank text is dropped.
	typedContent content = iota
	// Every further child goes in the generic list, which has become too long to
	// be set aside, and so must be the last member.
	genericContent
	// The same, because text has come. Blank text counts from here on.
	mixedContent
	// The same, under xml:space="preserve", which the children inherit.
	preservedContent
)

func (s *slot) advanceTo(c content) { s.content = max(s.content, c) }

// hasHad reports whether a child has come in this visit, typed or not.
func (s *slot) hasHad(child *slot) bool { return child.cameIn == s.visit }

// hasHadUnfit reports whether a child has gone generic in this visit for its content.
func (s *slot) hasHadUnfit(child *slot) bool { return child.wentGenericIn == s.visit }

// continuesRun reports whether a child is the next entry of the list that is open.
func (s *slot) continuesRun(child *slot) bool { return s.run == child && !s.hasHadUnfit(child) }

// admits reports whether a child may come in its typed form. Only a list may come
// again, and once an entry has gone generic the later ones must too, or their
// order would change.
func (s *slot) admits(child *slot) bool {
	return !s.hasHad(child) || (child.node.Repeated && !s.hasHadUnfit(child))
}

// isElement reports whether an open slot stands for an element of the events.
func (s *slot) isElement() bool {
	return s.node.role == plainRole || (s.node.role == entryRole && s.name != ncwire.Name{})
}

// A guess holds the last two slots that came at one point: at the start of a
// node, or after one of its children. Two, since an entry of a list is followed
// by either another entry or the next member.
type guess struct{ likely, other *slot }

func (g *guess) swap() { g.likely, g.other = g.other, g.likely }

// match returns the guessed slot that has a name, and makes it the likely one.
// It returns nil if neither has.
func (g *guess) match(name ncwire.Name) *slot {
	if g.other != nil && g.other.name == name {
		g.swap()
	}
	if g.likely != nil && g.likely.name == name {
		return g.likely
	}
	return nil
}

func (g *guess) learn(s *slot) {
	g.other = g.likely
	g.likely = s
}

// guessAfter takes up the guess of what follows an element that has ended.
func (e *Encoder) guessAfter(s *slot) {
	e.guess = &s.next
	if !s.ordinary {
		e.guess = &e.noGuess // what follows may have to go generic, whatever its name
	}
}

// child returns the slot for a member of the open node.
func (e *Encoder) child(n *Node) *slot {
	in := e.open
	if in.children == nil {
		in.children = make([]*slot, len(in.members.All))
		e.slotBytes += buffer.SizeOf[*slot](len(in.children))
	}
	s := in.children[n.Position]
	if s == nil {
		s = newSlot(in, n)
		in.children[n.Position] = s
		e.slotBytes += buffer.SizeOf[slot](1)
	}
	return s
}

func newSlot(parent *slot, n *Node) *slot {
	s := &slot{name: n.Name, node: n, base: n.Base, parent: parent, depth: parent.depth + 1}
	s.ordinary = n.role == plainRole && parent.node.role != dataRole
	switch n.role {
	case outputRole: // it stands within the element <rpc-reply>, and adds none
		s.name = parent.name
		s.depth = parent.depth
	case dataRole: // neither it nor the entry around it is an element
		s.depth = parent.depth - 1
	}
	switch {
	case n.Type == nil:
		s.members = n.Members()
	case n.Type.XPath:
		s.base = schema.InstanceIdentifier // which the fast path leaves alone
	}
	return s
}

// route returns the slot for an element, or nil if it must go generic. On the
// way it opens and closes the nodes that have no element of their own. It is
// where guesses are learnt.
func (e *Encoder) route(name ncwire.Name) (*slot, error) {
	if e.open.depth >= e.model.Limits.Depth {
		return nil, fault.Limit(ncwire.LimitDepth, e.model.Limits.Depth)
	}
	s := e.guess.match(name)
	if s == nil {
		s = e.find(name)
		if s == nil {
			return nil, nil
		}
		if s.ordinary && e.guess != &e.noGuess {
			e.guess.learn(s)
		}
	}
	if !s.parent.admits(s) {
		return nil, nil
	}
	if s.isLate() {
		return nil, e.lateEntry(s)
	}
	return s, nil
}

// find is route's search of the model.
func (e *Encoder) find(name ncwire.Name) *slot {
	if e.open.node.role == outputRole && e.open.members.byName[name] == nil {
		e.leave() // the operation's parameters have ended
	}
	in := e.open
	if in.content != typedContent {
		return e.findAmidGeneric(name)
	}
	if n := in.members.byName[name]; n != nil {
		return e.child(n)
	}
	return e.findOutput(name)
}

// findOutput opens the operation that has an output parameter of a name. In XML
// the parameters stand directly in <rpc-reply> (RFC 7950, section 7.14.4).
func (e *Encoder) findOutput(name ncwire.Name) *slot {
	reply := e.open
	n := reply.members.outputs[name]
	if n == nil || n.Unusable {
		return nil
	}
	// The generic list is decoded last, so it must not hold an earlier parameter.
	if reply.hasHad(e.child(reply.members.Generic)) {
		return nil
	}
	operation := e.child(n)
	parameter := operation.members.byName[name]
	if parameter == nil || !reply.admits(operation) {
		return nil
	}
	e.enter(operation, nil)
	return e.child(parameter)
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
// span that it goes in: its list's, or else the node's.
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
	s.cameIn = in.visit
	return &in.span
}

// enter opens an instance of a child that has members.
func (e *Encoder) enter(s *slot, meta []Annotation) {
	in := e.place(s)
	s.span = Span{Node: s.node, Depth: in.Depth + 1}
	e.writer.Open(in, &s.span, meta)
	in.Count++
	e.beginVisit(s)
}

func (e *Encoder) beginVisit(s *slot) {
	e.visits++
	s.visit = e.visits
	s.lists = s.lists[:0]
	s.run = nil
	s.hasAside = false
	s.content = typedContent
	e.open = s
	e.guess = &s.first
}

// leave closes the open node.
func (e *Encoder) leave() {
	s := e.open
	if s.run != nil || s.hasAside {
		e.endLists(s)
	}
	e.writer.Close(&s.span)
	e.open = s.parent
	e.guessAfter(s)
}
