package thrift

import (
	"errors"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind/idl"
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

func (s *scanner) Reset(idle bool) { s.data, s.err, s.extents = nil, nil, idl.Trim(s.extents, idle) }

func (s *scanner) Begin(r io.Reader) (err error) {
	s.in.Data, err = s.in.ReadAll(s.in.Data, r)
	if err != nil {
		return err
	}
	return s.index()
}

// index checks the message and notes its extents. In a long message it leaves
// out the short ones, which keeps the table small beside the bytes.
func (s *scanner) index() error {
	in := s.in
	s.data, s.limits, s.minExtent, s.maxExtents = in.Data, &in.Limits, min(len(in.Data)>>16, 128), idl.Room[extent](in)
	s.maxDepth = maxContainers(s.limits)
	s.check()
	if errors.Is(s.err, ncwire.ErrLimit) {
		return in.Fail(s.at, s.err)
	} else if s.err != nil {
		in.Cut(s.sound, s.at, s.err)
	}
	s.trust()
	in.Slots = append(in.Slots, idl.Slot{Number: 1, End: int32(len(in.Data))})
	return idl.Hold(in, s.extents)
}

// extent returns that of the value at at, if it is the next in the table.
func (s *scanner) extent(at int, next uint64) *extent {
	if next < uint64(len(s.extents)) && int(s.extents[next].start) == at {
		return &s.extents[next]
	}
	return nil
}

func (s *scanner) Scan(m *idl.Message, message idl.Slot, marks idl.Marks) (_ idl.Marks, err error) {
	in := s.in
	data, next := in.Data, message.Number
	var end int
	for at, number := int(message.Start), int64(0); ; at = end {
		if uint(at) >= uint(len(data)) {
			return marks, in.Reached(at)
		}
		if data[at] == typeStop && m.Outer == nil {
			return marks, nil
		}
		if data[at] == typeStop {
			m, number, end = m.Outer, int64(m.Number), at+1
			continue
		}
		var value uint64
		start, typ := at+1, data[at]&0x0f
		if delta := data[at] >> 4; delta != 0 {
			number += int64(delta)
		} else {
			number, start = longNumber(data, start)
		}
		switch typ {
		case typeTrue, typeFalse:
			value = uint64(typeFalse - typ)
			typ = typeTrue
			end = start
		case typeI32, typeI64:
			value, end = uvarint(data, start)
		case typeBinary:
			value, start = uvarint(data, start)
			end = start + int(value)
		default:
			if e := s.extent(start, next); e != nil {
				end = int(e.end)
				value = next + 1
				next = uint64(e.after)
			} else {
				end, value = s.value(start, typ, 0), next
			}
		}
		f := m.Field(uint64(number))
		switch {
		case f == nil:
			if err := in.Unknown(at, end, m, number); err != nil {
				return marks, err
			}
			marks = marks.WithDropped()
			continue
		case f.Repeated || typ != f.Wire:
			start, err = s.entries(m, f, at, typ, start)
			if err != nil {
				return marks, err
			}
			if start == end {
				continue
			}
		case f.Kind == idl.Wrapper:
			m, number, end, next = f.Inner(), 0, start, value
			continue
		}
		if len(in.Slots) >= in.MaxSlots {
			return marks, in.Fail(at, in.Full())
		}
		in.Slots = append(in.Slots, idl.Slot{Field: f, Number: value, Start: int32(start), End: int32(end)})
		marks = marks.With(f)
	}
}

// entries returns where the entries of a field start. Any field but a list of
// the right type is an error.
func (s *scanner) entries(m *idl.Message, f *idl.Field, at int, typ uint8, start int) (int, error) {
	if !f.Repeated || typ != typeList {
		return 0, s.in.Mistyped(at, m, f, typeNames[typ])
	}
	count, typ, start := listHeader(s.data, start)
	if count > 0 && typ != f.Wire && (typ != typeFalse || f.Wire != typeTrue) {
		return 0, s.in.Mistyped(at, m, f, "list<"+typeNames[typ]+">")
	}
	return start, nil
}

func (s *scanner) Entry(run, entry *idl.Slot) error {
	var value uint64
	start, end := int(run.Start), int(run.Start)+1
	switch run.Field.Wire {
	case typeStruct:
		if e := s.extent(start, run.Number); e != nil {
			end = int(e.end)
			value = run.Number + 1
			run.Number = uint64(e.after)
		} else {
			end, value = s.fields(start, 0), run.Number
		}
	case typeBinary:
		value, start = uvarint(s.data, start)
		end = start + int(value)
	case typeTrue:
		// Older writers have 0 for false.
		if s.data[start] > typeFalse {
			return s.in.Fail(start, fault.Malformed("%d is not a boolean", s.data[start]))
		}
		value = uint64(s.data[start] & 1)
	default:
		value, end = uvarint(s.data, start)
	}
	*entry, run.Start = idl.Slot{Field: run.Field, Number: value, Start: int32(start), End: int32(end)}, int32(end)
	return nil
}
