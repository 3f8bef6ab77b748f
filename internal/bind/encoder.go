package bind

import (
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// Reset keeps this much for the next message, and Reset(nil) a sixteenth.
const keptBytes = 16 << 20

// spareRoom is how much capacity Buf has left when it is enlarged. Left to append,
// a large buffer would grow in many small steps.
const spareRoom = 256

// An Encoder implements [ncwire.Encoder] on a [Writer]. It must not be copied.
//
// Write itself is the quick path, for an element that it has guessed, with no
// attributes and a plain value. All else goes to step.
type Encoder struct {
	Output
	// quickBelow is the length of Buf up to which the quick path may run. It is
	// 0 after an error and while an event is held.
	quickBelow int
	open       *slot
	guess      *guess // of the next element
	writer     Writer
	visits     uint64
	typed      schema.Typed
	valueSize  int
	// prefixedAt is the depth of the outermost declaration of a prefix, or 0.
	prefixedAt int
	scope      xmlns.Scope

	model   *Model
	root    *slot
	noGuess guess // stays empty
	entry   entryNodes
	w       io.Writer
	err     error
	flushed int64

	full       int // the length of Buf at which the window is full
	checkAt    int // and at which to look for output that is settled
	asideBytes int // in entries that are set aside
	slotBytes  int
	spareBytes int // that slots have for such entries
	tail       []byte

	heldEvents
	valueScratch
	meter buffer.Meter
}

// Init prepares a new encoder. Reset must follow.
func (e *Encoder) Init(model *Model, writer Writer) {
	e.model, e.writer, e.valueSize, e.entry = model, writer, model.Limits.ValueSize, findEntryNodes(model)
}

// Reset implements [ncwire.Encoder]. It opens the message, so the writer must
// be ready for it.
func (e *Encoder) Reset(w io.Writer) {
	keep := keptBytes
	if w == nil {
		keep /= 16
	}
	if cap(e.Buf)+cap(e.tail) > keep {
		e.Buf = nil
		e.tail = nil
	}
	if e.root == nil || e.slotBytes+e.spareBytes > min(keep, e.model.Limits.Memory/8) {
		e.root = &slot{node: e.model.Root, members: e.model.Root.Members()}
		e.slotBytes = 0
		e.spareBytes = 0
	}
	e.resetHeld(keep)
	e.resetValues(keep)
	e.scope.Reset()
	e.Repeats = expansion.Meter{}
	e.Buf = e.Buf[:0]
	e.w = w
	e.err = nil
	e.flushed = 0
	e.prefixedAt = 0
	e.asideBytes = 0
	e.full = e.model.Window
	e.checkAt = e.model.Window
	if !e.model.format.Whole {
		e.full = 2 * e.full
		e.checkAt = e.checkAt + flushStep
	}
	e.root.span = Span{Node: e.model.Root}
	e.writer.Open(nil, &e.root.span, nil)
	e.begin(e.root)
	e.allowQuick()
}

func (e *Encoder) allowQuick() {
	e.quickBelow = 0
	if !e.pending && !e.hasText {
		e.quickBelow = min(cap(e.Buf)-spareRoom, e.full, e.checkAt, e.model.maxHeld-e.asideBytes-e.slotBytes)
	}
}

// Write implements [ncwire.Encoder]. It is one function because calls would
// cost as much as the work.
func (e *Encoder) Write(ev *ncwire.Event) error {
	if len(e.Buf) >= e.quickBelow {
		return e.step(ev)
	}
	if ev.Kind == ncwire.End && e.open.plain {
		if depth := e.open.depth; e.scope.Declares(depth) {
			e.undeclare(depth)
		}
		e.leave()
		return nil
	}
	s := e.guess.likely
	if s == nil || s.name != ev.Name {
		s = e.guess.other
		if s == nil || s.name != ev.Name {
			return e.step(ev)
		}
		e.guess.likely, e.guess.other = s, e.guess.likely
	}
	in := e.open
	// A node that has come before must be the list whose run is open.
	if len(ev.Attrs) > 0 || s.met == in.visit && (in.run != s || s.spoiled == s.met) {
		return e.step(ev)
	}
	if ev.Kind == ncwire.Start && s.base == Interior {
		if len(ev.Namespaces) > 0 {
			if len(ev.Namespaces) > 1 || ev.Namespaces[0].Prefix != "" {
				return e.step(ev)
			}
			e.scope.Declare(s.depth, ev.Namespaces[0])
		}
		e.enter(s, nil)
		return nil
	}
	if ev.Kind != ncwire.Leaf {
		return e.step(ev)
	}

	v, t := ev.Value, &e.typed
	var fits bool
	switch kind := v.Kind(); {
	case len(ev.Namespaces) > 0:
		fits = s.base == schema.IdentityRef && len(ev.Namespaces) == 1 && e.knownIdentity(s.node.Type, v, ev.Namespaces[0])
	case kind == ncwire.KindUint && s.base.IsUnsigned():
		*t, fits = schema.Typed{Value: ncwire.UintValue(v.Uint()), Type: s.node.Type}, v.Uint() <= s.base.Max()
	case kind == ncwire.KindText && s.base == schema.String:
		*t, fits = schema.Typed{Value: v.WithMember(0), Type: s.node.Type}, e.isPlain(v.Bytes())
	default:
		fits = e.typeQuickly(s, v)
	}
	if !fits {
		return e.step(ev)
	}
	span := &in.span
	if in.run != nil || s.node.Repeated {
		span = e.place(s)
	}
	s.met = in.visit
	e.guess = &s.next
	e.writer.Leaf(span, s.node, t, nil)
	span.Count++
	return nil
}

// leaf writes e.typed as an instance of a child.
func (e *Encoder) leaf(s *slot, meta []Annotation) {
	in := e.place(s)
	e.writer.Leaf(in, s.node, &e.typed, meta)
	in.Count++
	e.guess = &s.next
}

// step writes an event by the careful path.
func (e *Encoder) step(ev *ncwire.Event) error {
	if e.err != nil {
		return e.err
	}
	err := e.makeRoom()
	if err == nil {
		err = e.write(ev)
	}
	if err != nil {
		return e.fail(err)
	}
	e.allowQuick()
	return nil
}

func (e *Encoder) write(ev *ncwire.Event) error {
	switch ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		if err := e.release(); err != nil {
			return err
		}
		return e.element(ev)
	case ncwire.End:
		return e.end()
	case ncwire.Text:
		return e.holdText(ev.Value)
	case ncwire.Comment, ncwire.ProcInst, ncwire.Doctype:
		return nil
	case ncwire.EntityRef:
		return fault.Event("the entity &%s; was not expanded", ev.Name.Local())
	}
	return fault.Event("unknown event %v", ev.Kind)
}

func (e *Encoder) element(ev *ncwire.Event) error {
	s, err := e.route(ev.Name)
	if err != nil {
		return err
	}
	interior := s != nil && s.node.Type == nil
	// A node that has members may turn out to hold only text, which may use the
	// prefixes that it declares.
	if ev.Kind == ncwire.Start && (!interior || slices.ContainsFunc(ev.Namespaces, hasPrefix) || e.foreignSyntax(s, ev) != NotForeign) {
		return e.holdStart(ev)
	}
	if err := e.declare(ev); err != nil {
		return err
	}
	if interior {
		return e.interior(s, ev)
	}
	if s != nil {
		if done, err := e.typedLeaf(s, ev); done || err != nil {
			return err
		}
	}
	return e.genericElement(s, ev)
}

func hasPrefix(ns ncwire.Namespace) bool { return ns.Prefix != "" }

// typedLeaf writes a leaf, and reports whether its value fitted.
func (e *Encoder) typedLeaf(s *slot, ev *ncwire.Event) (bool, error) {
	if err := e.annotate(s.node, ev); err != nil {
		return false, err
	}
	if fits, err := e.typeValue(s.node, ev.Value); !fits || err != nil {
		return false, err
	}
	meta, err := e.annotations()
	if err == nil {
		e.leaf(s, meta)
		e.undeclare(s.depth)
	}
	return true, err
}

// interior opens a node that has members. For a Leaf event it closes it too.
func (e *Encoder) interior(s *slot, ev *ncwire.Event) error {
	if err := e.annotate(s.node, ev); err != nil {
		return err
	}
	if ev.Kind == ncwire.Leaf {
		if done, err := e.foreign(s, ev); done || err != nil {
			return err
		}
	}
	// A Start that was held has the text before its first child for a value.
	if ev.Kind == ncwire.Leaf || ev == &e.held {
		e.carryFor(ev.Value)
	}
	meta, err := e.annotations()
	if err != nil {
		return err
	}
	e.enter(s, meta)
	if ev.Kind == ncwire.Start {
		return nil
	}
	if err := e.textEntry(ev.Value); err != nil {
		return err
	}
	e.endElement()
	return nil
}

func (e *Encoder) end() error {
	if e.pending {
		return e.releaseLeaf()
	}
	if err := e.release(); err != nil {
		return err
	}
	if e.open == e.root {
		return fault.Event("End with no open element")
	}
	e.endElement()
	return nil
}

// endElement closes the open element, and the nodes that stand in for none.
func (e *Encoder) endElement() {
	if e.open.node.role == outputRole {
		e.leave()
	}
	e.undeclare(e.open.depth)
	e.leave()
	e.leaveData()
}

func (e *Encoder) leaveData() {
	if e.open.node.role == dataRole {
		e.leave()
		e.leave()
	}
}

// Close implements [ncwire.Encoder].
func (e *Encoder) Close() error {
	switch {
	case e.err == e.model.closed: //nolint:errorlint // a state, never wrapped
		return nil
	case e.err != nil:
		return e.err
	case e.pending || e.open != e.root:
		return e.fail(fault.Event("an element is still open"))
	}
	err := e.makeRoom()
	if err == nil {
		e.leave()
		err = e.flush(len(e.Buf))
	}
	if err != nil {
		return e.fail(err)
	}
	e.err = e.model.closed
	e.quickBelow = 0
	return nil
}

func (e *Encoder) fail(err error) error {
	e.quickBelow = 0
	e.err = &ncwire.Error{Format: e.model.format.Name, Offset: e.flushed + int64(len(e.Buf)), Path: e.path(), Err: err}
	return e.err
}
