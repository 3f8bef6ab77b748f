package idl

import (
	"cmp"
	"io"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A Reader is the [bind.Reader] of both formats.
//
// Fields may come in any order, so the annotations of a node may be the last of
// its bytes, and protobuf may overrule a field with a later one. The reader
// therefore holds the message, and on entering a node has all of the node's own
// fields scanned into slots. The slots of the open nodes form a stack.
type Reader struct {
	Input
	*level     // the innermost
	next   int // the slot to read
	unused int // how many of the level's notes have yet to meet their leaf

	layout       *Layout
	source       io.Reader // until it has been read
	unopened     level     // the outermost, which has no slots
	entry, noted [1]Slot   // one entry of a list, and of LeafMetadata

	// seen holds, by a field's index, the last round of scanning that met it.
	seen  []uint64
	round uint64

	notes []note
	// Notes name the entries of a leaf-list by counting them.
	counted *Field
	count   uint64

	meta   []bind.Annotation
	parser schema.Parser
	text   []byte // values that the parser rewrote
}

// A level is an open node.
type level struct {
	base, firstNote int // where its slots and its notes start
	// outerNext and outerUnused are those of the Reader, when it comes back.
	outerNext, outerUnused int
	end                    int32 // of the node's bytes
	// fault has ended the node's slots early, and is reported after them.
	faultAt int32
	fault   error
	// The levels form a chain, which is kept for reuse.
	outer, inner *level
}

// Init readies a reader, whose scanner must fill its Input.
func (r *Reader) Init(l *Layout, s Scanner, unknowns Unknowns) {
	r.layout = l
	r.scanner = s
	r.parser.Schema = l.Model.Schema
	r.Limits = l.Model.Limits
	r.unknowns = unknowns
}

// Reset starts the next message.
func (r *Reader) Reset(source io.Reader) {
	idle := source == nil
	r.Data, r.Slots, r.notes, r.text = Trim(r.Data, idle), Trim(r.Slots, idle), Trim(r.notes, idle), Trim(r.text, idle)
	r.source = source
	r.level = &r.unopened
	r.Offset = 0
	r.held = 0
	r.next = 0
	r.unused = 0
	r.counted = nil
	r.cut = nil
	r.dropped = tally{}
	clear(r.meta[:cap(r.meta)])
	r.parser.Trim()
	r.scanner.Reset(idle)
}

// Locate implements [bind.Reader].
func (r *Reader) Locate() (offset int64, line, column int) { return r.scanner.Position(r.Offset), 0, 0 }

// Read implements [bind.Reader].
func (r *Reader) Read(it *bind.Item) (err error) {
	if r.next >= len(r.Slots) {
		return r.leave(it)
	}
	s, parts := &r.Slots[r.next], r.entry[:]
	f := s.Field
	it.Kind, it.Node, it.Last, it.Foreign, it.Meta = bind.Leaf, f.Node, r.isLast(f), bind.NotForeign, nil
	if !f.Repeated {
		parts = r.parts(r.next)
		r.next += len(parts)
	} else if err := r.scanner.Entry(s, &parts[0]); err != nil {
		return err
	} else if s.Start == s.End {
		r.next++
	}
	if f.Kind != Struct {
		if err := r.value(parts, &it.Value); err != nil || r.unused == 0 {
			return err
		}
		return r.annotateLeaf(it, f)
	}
	m, start := f.Inner(), parts[0].Start
	if m == nil {
		m = r.layout.Message(f)
	}
	it.Meta, err = r.enter(m, parts)
	if err != nil {
		return err
	}
	if r.next < len(r.Slots) {
		it.Kind = bind.Open
		r.Offset = start
		return nil
	}
	it.Value = schema.Typed{}
	return r.close()
}

func (r *Reader) isLast(f *Field) bool { return f == r.Slots[len(r.Slots)-1].Field }

// parts returns the slots from i on that have the same field.
func (r *Reader) parts(i int) []Slot {
	end := i + 1
	for end < len(r.Slots) && r.Slots[end].Field == r.Slots[i].Field {
		end++
	}
	return r.Slots[i:end]
}

// enter makes a message the innermost level, and returns its annotations.
func (r *Reader) enter(m *Message, parts []Slot) ([]bind.Annotation, error) {
	if r.inner == nil {
		r.inner = &level{outer: r.level}
	}
	l, base := r.inner, len(r.Slots)
	l.base = base
	l.firstNote = len(r.notes)
	l.outerNext = r.next
	l.outerUnused = r.unused
	l.end = parts[len(parts)-1].End
	r.level = l
	r.next = base
	r.unused = 0
	marks, err := r.scanner.Scan(m, parts[0], Marks{})
	if err == nil && len(parts) > 1 {
		marks, err = r.scanParts(m, parts[1:], marks)
	}
	l.fault = err
	l.faultAt = r.Offset
	if marks.again != 0 {
		if twice := r.arrange(m, base); twice != nil {
			return nil, cmp.Or(err, twice)
		}
		if marks.dropped() && err == nil {
			if err := r.checkRemains(parts[0].Field); err != nil {
				return nil, err
			}
		}
	}
	if !marks.annotated() {
		return nil, nil
	}
	return r.takeMetadata(m)
}

// leave closes the innermost level, unless the message has yet to begin.
func (r *Reader) leave(it *bind.Item) error {
	if r.outer != nil {
		it.Kind = bind.Close
		err := r.close()
		if r.dropped.fields > 0 && r.outer == nil {
			r.reportDropped()
		}
		return err
	}
	source := r.source
	r.source = nil
	if source == nil {
		return io.ErrUnexpectedEOF
	}
	if err := r.scanner.Begin(source); err != nil {
		return err
	}
	r.MaxSlots = Room[Slot](&r.Input)
	if err := r.coverSlots(); err != nil {
		return err
	}
	if _, err := r.enter(r.layout.Root, r.Slots); err != nil {
		return err
	}
	// Whatever a scanner makes of a message that was cut, it must not pass as whole.
	r.end = int32(len(r.Data))
	if r.fault == nil {
		r.fault = r.cut
		r.faultAt = int32(r.cutAt)
	}
	return r.Read(it)
}

var errUnusedNote = fault.Malformed("leaf-metadata names a leaf or an entry that is absent")

func (r *Reader) close() error {
	switch {
	case r.fault != nil:
		return r.Fail(int(r.faultAt), r.fault)
	case r.unused > 0:
		return r.Fail(int(r.end), errUnusedNote)
	}
	r.pop()
	return nil
}

func (r *Reader) pop() {
	l := r.level
	r.Offset = l.end
	r.Slots = r.Slots[:l.base]
	r.notes = r.notes[:l.firstNote]
	r.level = l.outer
	r.next = l.outerNext
	r.unused = l.outerUnused
}
