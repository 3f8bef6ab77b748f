package bind

// The generic form, as the encoder writes it. An entry of the generic list is an
// element (name, and perhaps namespace, attributes, and text or further entries),
// a piece of mixed content (text alone), or a typed top-level node (data alone).

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

const strictHint = " (without StrictSchema or --strict-schema it would travel in the generic form)"

var xmlSpace = ncwire.NewName(xmlns.XML, "space")

// entryNodes holds the members of an entry of the generic list.
type entryNodes struct{ name, namespace, attributes, text, data *Node }

func findEntryNodes(m *Model) entryNodes {
	all := m.Root.Members().Generic.Members().All // in the order of ncwire.yang
	return entryNodes{name: all[0], namespace: all[1], attributes: all[2], text: all[3], data: all[4]}
}

// writeGeneric opens an entry for an element, and for a Leaf event closes it too.
// unfit is the slot of the leaf that the element fails to be, or nil.
func (e *Encoder) writeGeneric(unfit *slot, ev *ncwire.Event) error {
	if e.refusesGeneric() {
		return e.refuseElement(unfit, ev)
	}
	if unfit != nil {
		unfit.cameIn = e.open.visit
		unfit.wentGenericIn = e.open.visit
	}
	if err := e.checkName(ev.Name); err != nil {
		return err
	}
	text, attributes, err := e.renderGeneric(ev)
	if err != nil {
		return err
	}

	outerSpace := e.open.name.Space()
	e.enterEntry(ev.Name)
	local := ev.Name.Local()
	e.writeEntryLeaf(e.entry.name, bytesOf(local))
	e.Repeats.Add(expansion.Excess(len(local)))
	if space := ev.Name.Space(); space != outerSpace {
		e.writeEntryLeaf(e.entry.namespace, bytesOf(space))
		e.Repeats.Add(expansion.Excess(len(space)))
	}
	if len(attributes) > 0 {
		e.writeEntryLeaf(e.entry.attributes, attributes)
	}

	if ev.Kind == ncwire.Start {
		// The element's own xml:space overrides what it inherits (XML 1.0, section 2.10).
		if v, ok := ev.Attr(xmlSpace); ok {
			e.open.content = genericContent
			if string(v.Bytes()) == "preserve" {
				e.open.content = preservedContent
			}
		}
		return nil
	}
	if len(text) > 0 {
		e.writeEntryLeaf(e.entry.text, text)
	}
	e.closeElement()
	return nil
}

// renderGeneric returns the leaves "text" and "attributes" of a generic element.
func (e *Encoder) renderGeneric(ev *ncwire.Event) (text, attributes []byte, err error) {
	if err := e.sortAttributes(nil, ev); err != nil {
		return nil, nil, err
	}
	if ev.Kind == ncwire.Start {
		// Text that comes later may use what the element declares.
		for _, ns := range ev.Namespaces {
			e.carry(ns.Prefix)
		}
	} else {
		text, err = e.textOf(ev.Value, tagIsOpen)
		if err != nil {
			return nil, nil, err
		}
	}
	e.carryFor(ev.Value)

	// A bare name may be an identity in the default namespace. A decoder takes
	// that for the element's own, so any other must be carried.
	defaultSpace, _ := e.scope.URI("")
	if len(text) > 0 && defaultSpace != "" && defaultSpace != ev.Name.Space() && isName(text) {
		e.carried.Declare(carriedDepth, ncwire.Namespace{URI: defaultSpace})
	}
	attributes, err = e.attributeText()
	return text, attributes, err
}

// writeMixedText writes a piece of text that is not a leaf's value. What follows
// it in the element must keep its order, and so goes generic too.
func (e *Encoder) writeMixedText(v ncwire.Value) error {
	isIndentation := e.open.content < mixedContent && events.IsBlank(v)
	if isIndentation || v.IsEmpty() {
		return nil
	}
	e.leaveOutput()
	if e.refusesGeneric() {
		return fault.Schema("the schema allows no text here" + strictHint)
	}
	text, err := e.textOf(v, tagIsWritten)
	if err != nil {
		return err
	}
	e.open.advanceTo(mixedContent)
	e.enterEntry(ncwire.Name{})
	e.writeEntryLeaf(e.entry.text, text)
	e.leave()
	return nil
}

// enterEntry opens an entry of the generic list. The name is zero unless it is an element.
func (e *Encoder) enterEntry(name ncwire.Name) {
	in := e.open
	s := e.child(in.members.Generic)
	e.enter(s, nil)
	s.name = name
	s.content = genericContent
	if in.content == preservedContent {
		s.content = preservedContent
	}
	// One slot serves every generic element here, so its guesses would mean nothing.
	e.guess = &e.noGuess
}

// writeEntryLeaf writes a member of the open generic entry.
func (e *Encoder) writeEntryLeaf(n *Node, text []byte) {
	// Left to append, long texts would enlarge a message that is held whole in
	// many small steps, and leave several times its size as garbage.
	if len(text) > cap(e.Buf)-len(e.Buf) && e.model.format.Whole {
		e.grow()
	}
	e.typed = schema.Typed{Value: ncwire.TextValue(text), Type: n.Type}
	e.writer.Leaf(&e.open.span, n, &e.typed, nil)
	e.open.span.Count++
}

// refusesGeneric reports whether the generic form is an error in the open node.
func (e *Encoder) refusesGeneric() bool {
	return e.model.strict && !e.open.node.allowsAnything()
}

// refuseElement says why an element would go generic.
func (e *Encoder) refuseElement(unfit *slot, ev *ncwire.Event) error {
	e.refused = ev.Name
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
