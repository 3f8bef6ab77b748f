package bind

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A holding says which events the encoder has taken and not written: a Start
// that may turn out to be a leaf, and text that may go on. The fast path is shut
// in every state but holdsNothing. An event changes the state like this:
//
//	event          with no Start held               with a Start held
//	Text           is added to the text             is added to the text
//	Start or Leaf  the text is written as mixed     the Start is written as a parent,
//	               content                          and then the text as mixed content
//	End            the same, and the open           the Start, the text and the End
//	               element is closed                are written as one Leaf
//
// After a Start, a Leaf or an End nothing is held, unless it is that Start itself:
// see mustHold.
type holding uint8

const (
	holdsNothing holding = 0
	holdsStart   holding = 1 << 0
	holdsText    holding = 1 << 1 // which follows the Start, if both are held
)

// heldEvents has copies of the held events, since an event's bytes are only borrowed.
type heldEvents struct {
	state holding

	start ncwire.Event
	arena []byte // the values of its attributes

	text      ncwire.Value // a lone piece keeps its kind; several are joined as text
	textBytes []byte
}

func (h *heldEvents) hasStart() bool { return h.state&holdsStart != 0 }

func (h *heldEvents) hasText() bool { return h.state&holdsText != 0 }

// take ends the holding, and returns the text, which is empty if there was none.
// It and h.start last until the next event is held.
func (h *heldEvents) take() (text ncwire.Value) {
	if h.hasText() {
		text = h.text
	}
	h.state = holdsNothing
	return text
}

func (e *Encoder) holdStart(ev *ncwire.Event) {
	h := &e.held
	h.state = holdsStart
	h.start.Name = ev.Name
	h.start.Prefix = ev.Prefix
	h.start.Namespaces = append(h.start.Namespaces[:0], ev.Namespaces...)
	h.start.Attrs = append(h.start.Attrs[:0], ev.Attrs...)
	h.arena = h.arena[:0]
	for i := range h.start.Attrs {
		a := &h.start.Attrs[i]
		h.arena, a.Value = events.Keep(h.arena, a.Value)
	}
}

func (e *Encoder) holdText(v ncwire.Value) error {
	h := &e.held
	if v.IsEmpty() {
		return nil
	}
	if e.open == e.root && !h.hasStart() {
		if !events.IsBlank(v) {
			return fault.Event("text outside any element")
		}
		return nil
	}

	switch {
	case !h.hasText():
		h.textBytes, h.text = events.Keep(h.textBytes[:0], v)
	case v.Kind() == ncwire.KindQName || h.text.Kind() == ncwire.KindQName:
		return fault.Event("a name is only part of an element's text")
	default:
		if h.text.Kind() != ncwire.KindText {
			// A binary value borrows the very bytes that its text is to replace.
			h.textBytes = h.text.Clone().Append(h.textBytes[:0])
		}
		h.textBytes = v.Append(h.textBytes)
		h.text = ncwire.TextValue(h.textBytes)
	}
	h.state |= holdsText
	if len(h.textBytes) > e.valueSize {
		return fault.Limit(ncwire.LimitValueSize, e.valueSize)
	}
	return nil
}

// releaseAsLeaf writes the held Start and text as a whole element.
func (e *Encoder) releaseAsLeaf() error {
	leaf := &e.held.start
	leaf.Kind = ncwire.Leaf
	leaf.Value = e.held.take()
	return e.writeElement(leaf)
}

// release writes what is held, because a child element follows or the open one ends.
func (e *Encoder) release() error {
	if e.held.state == holdsNothing {
		return nil
	}
	hadStart := e.held.hasStart()
	text := e.held.take()
	if hadStart {
		if err := e.openHeld(text); err != nil {
			return err
		}
	}
	return e.writeMixedText(text)
}

// openHeld writes the Start that was held, which has proved to have a child.
func (e *Encoder) openHeld(text ncwire.Value) error {
	start := &e.held.start
	start.Kind = ncwire.Start
	start.Value = text // so that the prefixes that it uses are carried
	s, err := e.route(start.Name)
	if err != nil {
		return err
	}
	if err := e.declare(start); err != nil {
		return err
	}
	if s != nil && s.base == Interior {
		return e.openInterior(s, start, text)
	}
	return e.writeGeneric(s, start)
}
