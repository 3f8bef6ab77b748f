package idl

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A note is an entry of LeafMetadata that waits for its leaf.
type note struct {
	member int32 // the leaf's index
	entry  uint64
	slot   [1]Slot
}

func compareNotes(a, b note) int {
	return cmp.Or(cmp.Compare(a.member, b.member), cmp.Compare(a.entry, b.entry))
}

// takeMetadata removes the slots for metadata from the innermost level. It
// keeps the annotations of leaves as notes, and returns the node's own.
func (r *Reader) takeMetadata(m *Message) (meta []bind.Annotation, err error) {
	kept := r.base
	for i := kept; i < len(r.Slots) && err == nil; i++ {
		switch s := r.Slots[i]; s.Field.Kind {
		case Metadata:
			parts := r.parts(i)
			meta, err = r.annotations(parts)
			i += len(parts) - 1
		case LeafMetadata:
			if r.Reached(int(s.End)) == nil { // else the node's end reports the fault
				err = r.addNotes(m, i)
			}
		default:
			r.Slots[kept] = s
			kept++
		}
	}
	r.Slots = r.Slots[:kept]
	if err != nil || r.firstNote == len(r.notes) {
		return meta, err
	}
	return meta, r.sortNotes(m)
}

func (r *Reader) sortNotes(m *Message) error {
	notes := r.notes[r.firstNote:]
	slices.SortFunc(notes, compareNotes)
	r.unused = len(notes)
	for i := 1; i < len(notes); i++ {
		if compareNotes(notes[i-1], notes[i]) == 0 {
			return r.Fail(int(notes[i].slot[0].Start), fault.Malformed("leaf-metadata names %v twice", &m.Members[notes[i].member]))
		}
	}
	return nil
}

// annotations reads a field of the kind Metadata.
func (r *Reader) annotations(parts []Slot) ([]bind.Annotation, error) {
	base := len(r.Slots)
	r.meta = r.meta[:0]
	r.text = r.text[:0]
	if err := r.scan(r.layout.Annotations, parts); err != nil {
		return nil, err
	}
	for i := base; i < len(r.Slots); {
		if len(r.meta) == r.Limits.Attributes {
			return nil, fault.Limit(ncwire.LimitAttributes, r.Limits.Attributes)
		}
		parts := r.parts(i)
		r.meta = slices.Grow(r.meta, 1)[:len(r.meta)+1]
		a := &r.meta[len(r.meta)-1]
		if err := r.value(parts, &a.Value); err != nil {
			return nil, err
		}
		a.Node = parts[0].Field.Node
		if a.Value.Type.Base == schema.Bits {
			r.keep(&a.Value)
		}
		i += len(parts)
	}
	r.Slots = r.Slots[:base]
	return r.meta, nil
}

// keep makes text that the parser has rewritten outlast its next value.
func (r *Reader) keep(v *schema.Typed) {
	start := len(r.text)
	r.text = append(r.text, v.Value.Bytes()...)
	v.Value = ncwire.TextValue(r.text[start:]).WithMember(v.Value.Member())
}

// addNotes reads whom each entry of a run of LeafMetadata is for.
func (r *Reader) addNotes(m *Message, run int) error {
	for base := len(r.Slots); r.Slots[run].Start < r.Slots[run].End; r.Slots = r.Slots[:base] {
		if err := r.scanner.Entry(&r.Slots[run], &r.noted[0]); err != nil {
			return err
		}
		if err := r.scan(r.layout.Note, r.noted[:]); err != nil {
			return err
		}
		n, name := note{slot: r.noted}, []byte(nil)
		for i := base; i < len(r.Slots); i++ {
			switch s := &r.Slots[i]; s.Field.index {
			case NoteLeaf:
				name = r.Data[s.Start:s.End]
			case NoteIndex:
				n.entry = s.number()
			}
		}
		leaf := m.table.ByMemberName(name, nil)
		if leaf == nil || leaf.Type == nil {
			return r.Fail(int(n.slot[0].Start), fault.Schema("leaf-metadata names %.100q, which is no leaf of %v", name, m))
		}
		if len(r.notes) >= Room[note](&r.Input) {
			return r.Full()
		}
		n.member = int32(leaf.Position)
		r.notes = append(r.notes, n)
	}
	return nil
}

// annotateLeaf gives a leaf the annotations of its note, if it has one.
func (r *Reader) annotateLeaf(it *bind.Item, f *Field) error {
	r.count++
	if r.counted != f {
		r.counted = f
		r.count = 0
	}
	// The same field may come next in another node, and must then count anew.
	if r.next == len(r.Slots) || r.Slots[r.next].Field != f {
		r.counted = nil
	}
	notes := r.notes[r.firstNote:]
	i, found := slices.BinarySearchFunc(notes, note{member: f.index, entry: r.count}, compareNotes)
	if !found {
		return nil
	}
	r.unused--
	if r.unused == 0 {
		r.counted = nil
	}
	base, offset := len(r.Slots), r.Offset
	dropped := r.dropped
	err := r.scan(r.layout.Note, notes[i].slot[:])
	r.dropped = dropped // addNotes has scanned the same bytes
	if i := slices.IndexFunc(r.Slots[base:], func(s Slot) bool { return s.Field.Kind == Metadata }); i >= 0 && err == nil {
		it.Meta, err = r.annotations(r.parts(base + i))
	}
	if err == nil {
		r.Slots = r.Slots[:base]
		r.Offset = offset
	}
	return err
}
