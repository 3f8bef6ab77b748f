package thrift

import (
	"io"

	"github.com/ncwire/ncwire/internal/fault"
	"github.com/ncwire/ncwire/internal/idl"
)

// A scanner implements [idl.Scanner] for the compact protocol.
//
// A struct does not tell its length, so to step over one would mean to read it,
// once for each struct around it. Instead one walk checks the whole message and
// notes where containers end. The Number of a slot for a struct or a list is
// the index of the first of those extents that may lie within it.
type scanner struct {
	in *idl.Input
	walker
}

func (s *scanner) Position(offset int32) int64 { return int64(offset) }

func (s *scanner) Reset(idle bool) { s.walker = walker{extents: idl.Trim(s.extents, idle)} }

func (s *scanner) Begin(r io.Reader) (err error) {
	if s.in.Data, err = s.in.ReadAll(s.in.Data, r); err != nil {
		return err
	}
	return s.index()
}

// index checks the message and notes its extents. In a long message it leaves
// out the short ones, which keeps the table small beside the bytes.
func (s *scanner) index() error {
	in := s.in
	s.data, s.limits, s.minExtent, s.maxExtents = in.Data, &in.Limits, min(len(in.Data)>>16, 128), idl.Room[extent](in)
	if s.check(); s.err != nil {
		return in.Fail(s.at, s.err)
	}
	in.Slots = append(in.Slots, idl.Slot{Number: 1, End: int32(len(in.Data))})
	return idl.Hold(in, s.extents)
}

// end returns the end of any value but a field's boolean. Given the index of
// the next extent, it also returns that of the first within the value, and that
// of the first after it.
func (s *scanner) end(at int, typ uint8, next uint64) (end int, within, after uint64) {
	if next < uint64(len(s.extents)) {
		if e := &s.extents[next]; int(e.start) == at {
			return int(e.end), next + 1, uint64(e.after)
		}
	}
	return s.value(at, typ, unchecked), next, next
}

func (s *scanner) Scan(m *idl.Message, message *idl.Slot) error {
	in := s.in
	data, slots, next := in.Data, in.Slots, message.Number
	for at, number := int(message.Start), int64(0); data[at] != typeStop; {
		var typ uint8
		var start int
		number, typ, start = header(data, at, number)
		f, value, end := m.Field(uint64(number)), uint64(0), start
		switch typ {
		case typeTrue, typeFalse:
			value, typ = uint64(typeFalse-typ), typeTrue
		case typeI32, typeI64:
			value, end = idl.Uvarint(data, start)
		case typeBinary:
			value, start = idl.Uvarint(data, start)
			end = start + int(value)
		default:
			end, value, next = s.end(start, typ, next)
		}
		if f == nil || f.Repeated || typ != f.Wire {
			var err error
			if start, err = s.entries(m, f, at, number, typ, start); err != nil {
				return err
			}
			if f == nil || start == end {
				at = end
				continue
			}
		}
		if len(slots) >= in.MaxSlots {
			return in.Fail(at, in.Full())
		}
		slots, at = append(slots, idl.Slot{Field: f, Number: value, Start: int32(start), End: int32(end)}), end
	}
	in.Slots = slots
	return nil
}

// entries returns where the entries of a field start. Any field but a list of
// the right type is unknown or an error.
func (s *scanner) entries(m *idl.Message, f *idl.Field, at int, number int64, typ uint8, start int) (int, error) {
	switch {
	case f == nil:
		return 0, s.in.Unknown(at, m.String(), number)
	case !f.Repeated || typ != typeList:
		return 0, s.in.Mistyped(at, m, f, typeNames[typ])
	}
	count, typ, start := listHeader(s.data, start)
	if count > 0 && typ != f.Wire && (typ != typeFalse || f.Wire != typeTrue) {
		return 0, s.in.Mistyped(at, m, f, "list<"+typeNames[typ]+">")
	}
	return start, nil
}

func (s *scanner) Entry(run, entry *idl.Slot) error {
	start := int(run.Start)
	value, end := uint64(0), start+1
	switch run.Field.Wire {
	case typeStruct:
		end, value, run.Number = s.end(start, typeStruct, run.Number)
	case typeBinary:
		value, start = idl.Uvarint(s.data, start)
		end = start + int(value)
	case typeTrue:
		// Older writers have 0 for false.
		if s.data[start] > typeFalse {
			return s.in.Fail(start, fault.Malformed("%d is not a boolean", s.data[start]))
		}
		value = uint64(s.data[start] & 1)
	default:
		value, end = idl.Uvarint(s.data, start)
	}
	*entry, run.Start = idl.Slot{Field: run.Field, Number: value, Start: int32(start), End: int32(end)}, int32(end)
	return nil
}
