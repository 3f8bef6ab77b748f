package bind

// The encoder's slow path, which takes any event in any state. For an element it
// tries the typed form first. That may be given up until the Writer is called,
// and the element then goes generic.

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// writeSlow writes or holds one event, and then gives the fast path its next chance.
func (e *Encoder) writeSlow(ev *ncwire.Event) error {
	if e.err != nil {
		return e.err
	}
	if err := e.makeRoom(); err != nil {
		return e.fail(err)
	}
	if err := e.dispatch(ev); err != nil {
		return e.fail(err)
	}
	e.openFastPath()
	return nil
}

func (e *Encoder) dispatch(ev *ncwire.Event) error {
	switch ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		if err := e.release(); err != nil {
			return err
		}
		return e.writeElement(ev)
	case ncwire.End:
		return e.writeEnd()
	case ncwire.Text:
		return e.holdText(ev.Value)
	case ncwire.Comment, ncwire.ProcInst, ncwire.Doctype:
		return nil // YANG data has no place for them
	case ncwire.EntityRef:
		return fault.Event("the entity &%s; was not expanded", ev.Name.Local())
	}
	return fault.Event("unknown event %v", ev.Kind)
}

// writeElement writes a Leaf, and writes or holds a Start.
func (e *Encoder) writeElement(ev *ncwire.Event) error {
	s, err := e.route(ev.Name)
	if err != nil {
		return err
	}
	if ev.Kind == ncwire.Start && e.mustHold(s, ev) {
		e.holdStart(ev)
		return nil
	}
	if err := e.declare(ev); err != nil {
		return err
	}
	switch {
	case s == nil:
		return e.writeGeneric(nil, ev)
	case ev.Kind == ncwire.Start:
		return e.openInterior(s, ev, ncwire.Value{})
	case s.base == Interior:
		return e.writeChildless(s, ev)
	}
	return e.writeLeaf(s, ev)
}

// mustHold reports whether the form of a Start depends on what follows it. s is
// its slot, or nil.
func (e *Encoder) mustHold(s *slot, ev *ncwire.Event) bool {
	if s == nil || s.base != Interior {
		return true // a leaf or a generic element is written together with its text
	}
	// A node that has members may turn out to hold only text. That may use the
	// prefixes that the node declares, or be a foreign value.
	return slices.ContainsFunc(ev.Namespaces, hasPrefix) || e.foreignSyntax(s, ev) != NotForeign
}

func hasPrefix(ns ncwire.Namespace) bool { return ns.Prefix != "" }

// writeLeaf writes the Leaf event of a leaf or a leaf-list: typed if its value
// fits, and else generic.
func (e *Encoder) writeLeaf(s *slot, ev *ncwire.Event) error {
	if err := e.sortAttributes(s.node, ev); err != nil {
		return err
	}
	fits, err := e.typeValue(s.node, ev.Value)
	if err != nil {
		return err
	}
	if !fits {
		return e.writeGeneric(s, ev)
	}
	meta, err := e.annotations()
	if err != nil {
		return err
	}
	span := e.place(s)
	e.writer.Leaf(span, s.node, &e.typed, meta)
	span.Count++
	e.guess = &s.next
	e.undeclare(s.depth)
	return nil
}

// openInterior opens a node that has members. text is what comes before its
// first child, which the caller writes.
func (e *Encoder) openInterior(s *slot, ev *ncwire.Event, text ncwire.Value) error {
	if err := e.sortAttributes(s.node, ev); err != nil {
		return err
	}
	e.carryFor(text)
	meta, err := e.annotations()
	if err != nil {
		return err
	}
	e.enter(s, meta)
	return nil
}

// writeChildless writes the Leaf event of a node that has members.
func (e *Encoder) writeChildless(s *slot, ev *ncwire.Event) error {
	if syntax := e.foreignSyntax(s, ev); syntax != NotForeign {
		written, err := e.writeForeign(s, ev, syntax)
		if written || err != nil {
			return err
		}
	}
	if err := e.openInterior(s, ev, ev.Value); err != nil {
		return err
	}
	if err := e.writeMixedText(ev.Value); err != nil {
		return err
	}
	e.closeElement()
	return nil
}

// foreignSyntax returns what the attribute ncwire:format says of an anyxml node.
func (e *Encoder) foreignSyntax(s *slot, ev *ncwire.Event) Foreign {
	if len(ev.Attrs) == 0 || !s.node.IsAnyXML() {
		return NotForeign
	}
	format := e.model.foreign
	v, _ := ev.Attr(format.Name)
	label := format.Type.Labels.ByName(v.Bytes())
	if label == nil || v.Kind() != ncwire.KindText {
		return NotForeign
	}
	return ForeignJSON + Foreign(label.Index) // the labels are in the order of the constants
}

// writeForeign offers the Writer an anyxml node with a foreign value, and reports
// whether it took it.
func (e *Encoder) writeForeign(s *slot, ev *ncwire.Event, syntax Foreign) (bool, error) {
	if err := e.sortAttributes(s.node, ev); err != nil {
		return false, err
	}
	text, err := e.textOf(ev.Value, tagIsWritten)
	if err != nil {
		return false, err
	}
	e.dropAnnotation(e.model.foreign) // a value in its own syntax needs no mark
	e.carryFor(ev.Value)
	meta, err := e.annotations()
	if err != nil {
		return false, err
	}
	span := e.place(s)
	if !e.writer.Foreign(span, s.node, syntax, text, meta) {
		return false, nil
	}
	span.Count++
	e.undeclare(s.depth)
	e.guessAfter(s)
	e.leaveData()
	return true, nil
}

func (e *Encoder) writeEnd() error {
	if e.held.hasStart() {
		return e.releaseAsLeaf()
	}
	if err := e.release(); err != nil {
		return err
	}
	if e.open == e.root {
		return fault.Event("End with no open element")
	}
	e.closeElement()
	return nil
}

// closeElement closes the open element, with the nodes within and around it that
// route opened and that are no elements.
func (e *Encoder) closeElement() {
	e.leaveOutput()
	e.undeclare(e.open.depth)
	e.leave()
	e.leaveData()
}

// leaveOutput closes the open node if it is the operation around a reply's parameters.
func (e *Encoder) leaveOutput() {
	if e.open.node.role == outputRole {
		e.leave()
	}
}

// leaveData closes the open node if it is ncwire:xml/data, which holds one element.
func (e *Encoder) leaveData() {
	if e.open.node.role == dataRole {
		e.leave()
		e.leave() // the generic entry around it
	}
}
