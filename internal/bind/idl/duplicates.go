package idl

import (
	"cmp"
	"slices"

	"github.com/ncwire/ncwire/internal/base/fault"
)

// A FieldSet is a hashed set of the fields that a scanner has met in one message.
// It fits in two registers, and spares most messages a closer look for metadata
// and for fields that come twice.
type FieldSet struct {
	once  uint64 // the bits of the fields that have been met
	twice uint64 // those that have been met again, and droppedBit
}

// The bits of a [FieldSet]. Members share the low ones, so two may look like one
// that comes twice. That only costs the closer look.
const (
	memberBits      = 61
	droppedBit      = 1 << memberBits
	metadataBit     = droppedBit << 1
	leafMetadataBit = droppedBit << 2
)

// With returns the set with one more field.
func (s FieldSet) With(f *Field) FieldSet {
	return FieldSet{once: s.once | f.bit, twice: s.twice | (s.once & f.bit)}
}

// WithDropped returns the set with a sign that an unknown field was dropped. The
// sign calls for the closer look, so other messages pay nothing for it.
func (s FieldSet) WithDropped() FieldSet {
	return FieldSet{once: s.once, twice: s.twice | droppedBit}
}

// irregular reports whether a field may have come twice, or one was dropped.
func (s FieldSet) irregular() bool { return s.twice != 0 }

func (s FieldSet) hasDropped() bool { return s.twice&droppedBit != 0 }

func (s FieldSet) hasMetadata() bool { return s.once&(metadataBit|leafMetadataBit) != 0 }

// A duplicateFinder is the exact set behind a [FieldSet]. Each search has a
// number of its own, so nothing need be cleared between searches.
type duplicateFinder struct {
	search uint64
	metIn  []uint64 // by a field's index, the last search that met it
}

// first returns the first of a message's records whose field has come before, or nil.
func (d *duplicateFinder) first(m *Message, records []Record) *Record {
	if fields := len(m.Members) + metadataFields; len(d.metIn) < fields {
		d.metIn = make([]uint64, fields)
	}
	d.search++
	for i := range records {
		index := records[i].Field.index
		if d.metIn[index] == d.search {
			return &records[i]
		}
		d.metIn[index] = d.search
	}
	return nil
}

// resolveDuplicates merges or refuses the fields that come more than once in
// Records[base:]. It leaves the records of one field side by side, and one
// record at most for a scalar.
func (r *Reader) resolveDuplicates(m *Message, base int) error {
	again := r.duplicates.first(m, r.Records[base:])
	if again == nil {
		return nil
	}
	if !r.layout.format.Merges {
		return r.Fail(int(again.Start), fault.Malformed("field %d, %v, comes twice", again.Field.Number, again.Field))
	}
	r.merge(base)
	return nil
}

// merge applies "Last One Wins" of protobuf's encoding guide: repeated fields are
// concatenated, messages are merged, and of a scalar's records the last counts.
func (r *Reader) merge(base int) {
	records := r.Records[base:]
	slices.SortFunc(records, func(a, b Record) int {
		return cmp.Or(cmp.Compare(a.Field.index, b.Field.index), cmp.Compare(a.Start, b.Start))
	})
	r.Records = r.Records[:base]
	for i, record := range records {
		f := record.Field
		isScalar := !f.Repeated && !f.Kind.IsMessage()
		comesAgain := i+1 < len(records) && records[i+1].Field == f
		if !isScalar || !comesAgain {
			r.Records = append(r.Records, record)
		}
	}
}
