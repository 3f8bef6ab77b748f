package idl

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire/internal/base/fault"
)

// scanParts pushes the slots of a message that is given in parts.
func (r *Reader) scanParts(m *Message, parts []Slot, marks Marks) (_ Marks, err error) {
	for i := 0; i < len(parts) && err == nil; i++ {
		marks, err = r.scanner.Scan(m, parts[i], marks)
	}
	return marks, err
}

// scan pushes and arranges the slots of a message that is not a node.
func (r *Reader) scan(m *Message, parts []Slot) error {
	base := len(r.Slots)
	if marks, err := r.scanParts(m, parts, Marks{}); err != nil || marks.again == 0 {
		return err
	}
	return r.arrange(m, base)
}

// arrange deals with fields that come more than once. It leaves the slots of one
// field side by side, and one slot at most for a scalar.
func (r *Reader) arrange(m *Message, base int) error {
	// The two kinds of metadata count as further members.
	if size := len(m.Members) + 2; len(r.seen) < size {
		r.seen = make([]uint64, size)
	}
	r.round++
	for _, s := range r.Slots[base:] {
		seen := &r.seen[s.Field.index]
		if *seen != r.round {
			*seen = r.round
			continue
		}
		if !r.layout.format.Merges {
			return r.Fail(int(s.Start), fault.Malformed("field %d, %v, comes twice", s.Field.Number, s.Field))
		}
		r.merge(base)
		break
	}
	return nil
}

// merge brings the slots of each field together, and keeps the last of a scalar's.
func (r *Reader) merge(base int) {
	slots := r.Slots[base:]
	slices.SortFunc(slots, func(a, b Slot) int {
		return cmp.Or(cmp.Compare(a.Field.index, b.Field.index), cmp.Compare(a.Start, b.Start))
	})
	r.Slots = r.Slots[:base]
	for i, s := range slots {
		if f := s.Field; f.Repeated || f.Kind.IsMessage() || i == len(slots)-1 || slots[i+1].Field != f {
			r.Slots = append(r.Slots, s)
		}
	}
}
