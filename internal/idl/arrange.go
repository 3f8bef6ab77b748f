package idl

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire/internal/fault"
)

// scan pushes the slots of a message that s and any more parts hold. It leaves
// no wrappers, the slots of one field side by side, and one slot at most for a
// scalar. It reports whether any are for metadata.
func (r *Reader) scan(m *Message, s *Slot, more []Slot) (annotated bool, err error) {
	base := len(r.Slots)
	if err := r.scanParts(m, s, more); err != nil {
		return false, err
	}
	if len(r.seen) < len(m.Members) {
		r.seen = make([]uint64, len(m.Members))
	}
	r.round++
	seen, round := r.seen, r.round
	for i, slots := 0, r.Slots[base:]; i < len(slots); i++ {
		f := slots[i].Field
		if f.Kind >= Wrapper || seen[f.index] == round {
			return r.arrange(base)
		}
		seen[f.index] = round
	}
	return false, nil
}

func (r *Reader) scanParts(m *Message, s *Slot, more []Slot) error {
	err := r.scanner.Scan(m, s)
	for i := 0; i < len(more) && err == nil; i++ {
		err = r.scanner.Scan(m, &more[i])
	}
	return err
}

// arrange is the rest of scan, for a message that has more than distinct members.
func (r *Reader) arrange(base int) (annotated bool, err error) {
	if err := r.unwrap(base); err != nil {
		return false, err
	}
	r.round++
	var metadata, leafMetadata uint64
	repeats := false
	for _, s := range r.Slots[base:] {
		var seen *uint64
		switch s.Field.Kind {
		case Metadata:
			seen, annotated = &metadata, true
		case LeafMetadata:
			seen, annotated = &leafMetadata, true
		default:
			seen = &r.seen[s.Field.index]
		}
		if *seen == r.round && !r.layout.format.Merges {
			return false, r.Fail(int(s.Start), fault.Malformed("field %d, %v, comes twice", s.Field.Number, s.Field))
		}
		repeats, *seen = repeats || *seen == r.round, r.round
	}
	if repeats {
		r.merge(base)
	}
	return annotated, nil
}

// unwrap replaces each wrapper with the slots of what it holds.
func (r *Reader) unwrap(base int) error {
	for slices.ContainsFunc(r.Slots[base:], isWrapper) {
		end := len(r.Slots)
		for i := base; i < end; i++ {
			if s := &r.Slots[i]; s.Field.Kind != Wrapper {
				r.Slots = append(r.Slots, *s)
			} else if err := r.scanner.Scan(s.Field.message.Load(), s); err != nil {
				return err
			}
		}
		r.Slots = slices.Delete(r.Slots, base, end)
	}
	return nil
}

func isWrapper(s Slot) bool { return s.Field.Kind == Wrapper }

// merge brings the slots of each field together, and keeps the last of a scalar's.
func (r *Reader) merge(base int) {
	slots := r.Slots[base:]
	slices.SortFunc(slots, func(a, b Slot) int {
		return cmp.Or(cmp.Compare(a.Field.index, b.Field.index), cmp.Compare(a.Field.Number, b.Field.Number), cmp.Compare(a.Start, b.Start))
	})
	r.Slots = r.Slots[:base]
	for i, s := range slots {
		if f := s.Field; f.Repeated || f.Kind.IsMessage() || i == len(slots)-1 || slots[i+1].Field != f {
			r.Slots = append(r.Slots, s)
		}
	}
}
