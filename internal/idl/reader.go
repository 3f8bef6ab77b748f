package idl

import (
	"io"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/fault"
	"github.com/ncwire/ncwire/internal/schema"
)

// A Reader is the [bind.Reader] of both formats.
//
// Fields may come in any order, so the annotations of a node may be the last of
// its bytes, and protobuf may overrule a field with a later one. The reader
// therefore holds the message, and on entering a node has all of the node's own
// fields scanned into slots. The slots of the open nodes form a stack.
type Reader struct {
	Input
	level // of the innermost open node

	layout  *Layout
	scanner Scanner
	source  io.Reader // until it has been read
	outer   []level
	entry   Slot
	part    Slot
	begun   bool

	// seen holds, by a field's index, the last round of scanning that met it.
	seen  []uint64
	round uint64

	notes  []note
	meta   []bind.Annotation
	parser schema.Parser
	text   []byte // values that the parser rewrote
}

// A level is the progress through the slots of one node.
type level struct {
	base, next int    // the first slot, and the one to read
	last       *Field // that of the last slot
	end        int32  // of the node's bytes

	// notes is where the node's own start, and unused how many of them have yet
	// to meet their leaf. They name the entries of a leaf-list by counting.
	notes, unused int
	counted       *Field
	count         uint64
}

// Init readies a reader, whose scanner must fill its Input.
func (r *Reader) Init(l *Layout, s Scanner, skipUnknown bool) {
	r.layout, r.scanner, r.parser.Schema = l, s, l.Model.Schema
	r.Limits, r.skipUnknown = l.Model.Limits, skipUnknown
}

// Reset starts the next message.
func (r *Reader) Reset(source io.Reader) {
	idle := source == nil
	r.Data, r.Slots, r.notes, r.text = Trim(r.Data, idle), Trim(r.Slots, idle), Trim(r.notes, idle), Trim(r.text, idle)
	r.source, r.begun, r.level, r.outer, r.Offset, r.held = source, false, level{}, r.outer[:0], 0, 0
	clear(r.meta[:cap(r.meta)])
	r.parser.Trim()
	r.scanner.Reset(idle)
}

// Locate implements [bind.Reader].
func (r *Reader) Locate() (offset int64, line, column int) { return r.scanner.Position(r.Offset), 0, 0 }

// Read implements [bind.Reader].
func (r *Reader) Read(it *bind.Item) error {
	if r.next >= len(r.Slots) {
		return r.leave(it)
	}
	s := &r.Slots[r.next]
	f := s.Field
	it.Kind, it.Node, it.Last, it.Foreign, it.Meta = bind.Leaf, f.Node, f == r.last, bind.NotForeign, nil
	if f.Repeated {
		if err := r.scanner.Entry(s, &r.entry); err != nil {
			return err
		}
		if s.Start == s.End {
			r.next++
		}
		s = &r.entry
	} else if f.Kind.IsMessage() {
		return r.readParts(it, f)
	} else {
		r.next++
	}
	if f.Kind == Struct {
		return r.readNode(it, f, s, nil)
	}
	if err := r.value(s, nil, &it.Value); err != nil || r.unused == 0 {
		return err
	}
	return r.annotateLeaf(it, f)
}

// readParts reads a node or a union that is not repeated.
func (r *Reader) readParts(it *bind.Item, f *Field) error {
	parts := r.parts(r.next)
	r.next += len(parts)
	if f.Kind == Struct {
		return r.readNode(it, f, &parts[0], parts[1:])
	}
	if err := r.value(&parts[0], parts[1:], &it.Value); err != nil || r.unused == 0 {
		return err
	}
	return r.annotateLeaf(it, f)
}

// parts returns the slots from i on that have the same field.
func (r *Reader) parts(i int) []Slot {
	end := i + 1
	for end < len(r.Slots) && r.Slots[end].Field == r.Slots[i].Field {
		end++
	}
	return r.Slots[i:end]
}

// readNode opens the node that s and any more parts hold.
func (r *Reader) readNode(it *bind.Item, f *Field, s *Slot, more []Slot) (err error) {
	start := s.Start
	r.outer = append(r.outer, r.level)
	if it.Meta, err = r.enter(r.layout.Message(f), s, more); err != nil {
		return err
	}
	if r.next < len(r.Slots) {
		it.Kind, r.Offset = bind.Open, start
		return nil
	}
	it.Value = schema.Typed{}
	return r.pop()
}

// enter makes a message the innermost level, and returns its annotations.
func (r *Reader) enter(m *Message, s *Slot, more []Slot) (meta []bind.Annotation, err error) {
	base := len(r.Slots)
	r.level = level{base: base, next: base, end: s.End, notes: len(r.notes)}
	if len(more) > 0 {
		r.end = more[len(more)-1].End
	}
	annotated, err := r.scan(m, s, more)
	if annotated && err == nil {
		meta, err = r.takeMetadata(m)
	}
	if len(r.Slots) > base {
		r.last = r.Slots[len(r.Slots)-1].Field
	}
	return meta, err
}

// leave closes the innermost level, unless the message has yet to begin.
func (r *Reader) leave(it *bind.Item) error {
	if r.begun {
		it.Kind = bind.Close
		return r.pop()
	}
	if r.source == nil {
		return io.ErrUnexpectedEOF
	}
	source := r.source
	r.source, r.begun = nil, true
	if err := r.scanner.Begin(source); err != nil {
		return err
	}
	r.MaxSlots, r.outer = Room[Slot](&r.Input), append(r.outer, level{})
	if _, err := r.enter(r.layout.Root, &r.Slots[0], r.Slots[1:]); err != nil {
		return err
	}
	r.end = int32(len(r.Data))
	return r.Read(it)
}

func (r *Reader) pop() error {
	if r.Offset = r.end; r.unused > 0 {
		return fault.Malformed("leaf-metadata names a leaf or an entry that is absent")
	}
	r.Slots, r.notes = r.Slots[:r.base], r.notes[:r.level.notes]
	r.level, r.outer = r.outer[len(r.outer)-1], r.outer[:len(r.outer)-1]
	return nil
}
