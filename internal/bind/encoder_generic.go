package bind

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

var xmlSpace = ncwire.NewName(xmlns.XML, "space")

// entryNodes holds the members of an entry of the generic list.
type entryNodes struct{ name, namespace, attributes, text, data *Node }

func findEntryNodes(m *Model) entryNodes {
	all := m.Root.Members().Generic.Members().All
	return entryNodes{all[0], all[1], all[2], all[3], all[4]}
}

// heldEvents is what cannot be written until more is known: a Start that may
// turn out to be a leaf, and text that may go on.
type heldEvents struct {
	pending   bool
	held      ncwire.Event
	heldBytes []byte // the values of its attributes

	hasText bool
	text    []byte
	only    ncwire.Value // the text's one piece, if that is a number or a name
}

func (h *heldEvents) resetHeld(keep int) {
	if cap(h.heldBytes)+cap(h.text) > keep {
		*h = heldEvents{}
	}
	h.pending = false
	h.hasText = false
}

func (e *Encoder) holdStart(ev *ncwire.Event) error {
	h := &e.held
	h.Name = ev.Name
	h.Prefix = ev.Prefix
	e.pending = true
	e.heldBytes = e.heldBytes[:0]
	h.Namespaces = append(h.Namespaces[:0], ev.Namespaces...)
	h.Attrs = append(h.Attrs[:0], ev.Attrs...)
	for i := range h.Attrs {
		e.heldBytes, h.Attrs[i].Value = KeepValue(e.heldBytes, h.Attrs[i].Value)
	}
	return nil
}

// KeepValue copies what a value borrows to the end of an arena.
func KeepValue(arena []byte, v ncwire.Value) ([]byte, ncwire.Value) {
	start := len(arena)
	arena = append(arena, v.Bytes()...)
	switch v.Kind() {
	case ncwire.KindText:
		return arena, ncwire.TextValue(arena[start:]).WithMember(v.Member())
	case ncwire.KindBinary:
		return arena, ncwire.BinaryValue(arena[start:]).WithMember(v.Member())
	}
	return arena, v
}

func (e *Encoder) holdText(v ncwire.Value) error {
	switch {
	case v.IsEmpty():
		return nil
	case !e.pending && e.open == e.root:
		if !isBlank(v) {
			return fault.Event("text outside any element")
		}
		return nil
	case !e.hasText:
		e.text, e.only = KeepValue(e.text[:0], v)
	case v.Kind() == ncwire.KindQName || e.only.Kind() == ncwire.KindQName:
		return fault.Event("a name is only part of an element's text")
	default:
		if e.only.Kind() != ncwire.KindText {
			e.text = e.only.Clone().Append(e.text[:0])
		}
		e.text = v.Append(e.text)
		e.only = ncwire.TextValue(e.text)
	}
	e.hasText = true
	if len(e.text) > e.valueSize {
		return fault.Limit(ncwire.LimitValueSize, e.valueSize)
	}
	return nil
}

func (e *Encoder) takeText() (v ncwire.Value) {
	if e.hasText {
		v = e.only
		e.hasText = false
	}
	return v
}

// releaseLeaf writes the held Start as a whole element.
func (e *Encoder) releaseLeaf() error {
	e.held.Kind, e.held.Value, e.pending = ncwire.Leaf, e.takeText(), false
	return e.element(&e.held)
}

// release writes what is held, now that a child element follows or the open one ends.
func (e *Encoder) release() error {
	text := e.takeText()
	if e.pending {
		e.held.Kind = ncwire.Start
		e.held.Value = text
		e.pending = false
		s, err := e.route(e.held.Name)
		if err == nil {
			err = e.declare(&e.held)
		}
		switch {
		case err != nil:
		case s != nil && s.node.Type == nil:
			err = e.interior(s, &e.held)
		default:
			err = e.genericElement(s, &e.held)
		}
		if err != nil {
			return err
		}
	}
	return e.textEntry(text)
}

func (e *Encoder) enterEntry(name ncwire.Name) {
	in := e.open
	s := e.child(in.members.Generic)
	e.enter(s, nil)
	s.name = name
	s.generic = true
	s.mixed = in.preserve
	s.preserve = in.preserve
	e.guess = &e.noGuess
}

// entryLeaf writes a member of the open generic entry.
func (e *Encoder) entryLeaf(n *Node, text []byte) {
	// Left to append, long texts would enlarge a message that is held whole in
	// many small steps, and leave several times its size as garbage.
	if len(text) > cap(e.Buf)-len(e.Buf) && e.model.format.Whole {
		e.grow()
	}
	e.typed = schema.Typed{Value: ncwire.TextValue(text), Type: n.Type}
	e.writer.Leaf(&e.open.span, n, &e.typed, nil)
	e.open.span.Count++
}

// textEntry writes a piece of mixed content. What follows it in the element
// must keep its order, and so goes generic too.
func (e *Encoder) textEntry(v ncwire.Value) error {
	if v.IsEmpty() || !e.open.mixed && isBlank(v) {
		return nil
	}
	if e.open.node.role == outputRole {
		e.leave()
	}
	if e.isStrict() {
		return fault.Schema("the schema allows no text here" + strictHint)
	}
	text, err := e.textOf(v, false)
	if err != nil {
		return err
	}
	e.open.generic = true
	e.open.mixed = true
	e.enterEntry(ncwire.Name{})
	e.entryLeaf(e.entry.text, text)
	e.leave()
	return nil
}

const strictHint = " (without StrictSchema or --strict-schema it would travel in the generic form)"

// isStrict reports whether the generic form is refused in the open node.
func (e *Encoder) isStrict() bool {
	return e.model.strict && !e.open.node.allowsAnything()
}

// allowsAnything reports whether the schema leaves the node's content open. An
// entry of the generic list only gets to be open within such a node.
func (n *Node) allowsAnything() bool {
	return n.role == entryRole || n.Envelope == 0 && isAny(n.Schema)
}

// genericElement opens an entry for an element, whose slot, if it has one, it
// does not fit. For a Leaf event it closes the entry too.
func (e *Encoder) genericElement(unfit *slot, ev *ncwire.Event) error {
	if e.isStrict() {
		return e.misfit(unfit, ev)
	}
	if unfit != nil {
		unfit.met = e.open.visit
		unfit.spoiled = e.open.visit
	}
	if err := e.checkName(ev.Name); err != nil {
		return err
	}
	text, attributes, err := e.describe(ev)
	if err != nil {
		return err
	}
	outer := e.open.name.Space()
	e.enterEntry(ev.Name)
	local := ev.Name.Local()
	e.entryLeaf(e.entry.name, bytesOf(local))
	e.Repeats.Add(expansion.Excess(len(local)))
	if space := ev.Name.Space(); space != outer {
		e.entryLeaf(e.entry.namespace, bytesOf(space))
		e.Repeats.Add(expansion.Excess(len(space)))
	}
	if len(attributes) > 0 {
		e.entryLeaf(e.entry.attributes, attributes)
	}
	if ev.Kind == ncwire.Start {
		if v, ok := ev.Attr(xmlSpace); ok {
			e.open.preserve = string(v.Bytes()) == "preserve"
			e.open.mixed = e.open.preserve
		}
		return nil
	}
	if len(text) > 0 {
		e.entryLeaf(e.entry.text, text)
	}
	e.endElement()
	return nil
}

// describe returns the text and the attributes of a generic element.
func (e *Encoder) describe(ev *ncwire.Event) (text, attributes []byte, err error) {
	if err := e.annotate(nil, ev); err != nil {
		return nil, nil, err
	}
	if ev.Kind == ncwire.Start {
		// Text that comes later may use what the element declares.
		for _, ns := range ev.Namespaces {
			e.carry(ns.Prefix)
		}
	} else if text, err = e.textOf(ev.Value, true); err != nil {
		return nil, nil, err
	}
	e.carryFor(ev.Value)
	if uri, _ := e.scope.URI(""); len(text) > 0 && uri != "" && uri != ev.Name.Space() && isName(text) {
		e.carried.Declare(1, ncwire.Namespace{URI: uri}) // the text may be an identity
	}
	attributes, err = e.attributeText()
	return text, attributes, err
}

// misfit says why an element would go generic.
func (e *Encoder) misfit(unfit *slot, ev *ncwire.Event) error {
	e.held.Name = ev.Name
	e.pending = true // for the error's path
	switch {
	case unfit != nil && ev.Kind == ncwire.Leaf:
		return fault.Schema("%.100q is not a value of type %v"+strictHint, ev.Value.String(), unfit.node.Type.Base)
	case unfit != nil:
		return fault.Schema("a leaf holds elements" + strictHint)
	case e.open.members.byName[ev.Name] != nil:
		return fault.Schema("the element comes twice, and is not a list" + strictHint)
	}
	return fault.Schema("the schema has no element %v here"+strictHint, ev.Name)
}

// foreignSyntax returns what the attribute ncwire:format says of an anyxml node.
func (e *Encoder) foreignSyntax(s *slot, ev *ncwire.Event) Foreign {
	if len(ev.Attrs) == 0 || !s.node.IsAnyXML() {
		return NotForeign
	}
	v, _ := ev.Attr(e.model.foreign.Name)
	if label := e.model.foreign.Type.Labels.ByName(v.Bytes()); label != nil && v.Kind() == ncwire.KindText {
		return ForeignJSON + Foreign(label.Index)
	}
	return NotForeign
}

// foreign writes an anyxml node with a foreign value, and reports whether it did.
func (e *Encoder) foreign(s *slot, ev *ncwire.Event) (bool, error) {
	syntax := e.foreignSyntax(s, ev)
	if syntax == NotForeign {
		return false, nil
	}
	text, err := e.textOf(ev.Value, false)
	if err != nil {
		return false, err
	}
	e.dropAnnotation(e.model.foreign)
	e.carryFor(ev.Value)
	meta, err := e.annotations()
	if err != nil {
		return false, err
	}
	in := e.place(s)
	if !e.writer.Foreign(in, s.node, syntax, text, meta) {
		return false, e.annotate(s.node, ev)
	}
	in.Count++
	e.undeclare(s.depth)
	e.guess = &s.next
	if !s.plain {
		e.guess = &e.noGuess
	}
	e.leaveData()
	return true, nil
}
