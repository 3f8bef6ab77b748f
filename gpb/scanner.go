package gpb

import (
	"errors"
	"io"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/ncwire/ncwire/internal/fault"
	"github.com/ncwire/ncwire/internal/idl"
)

// A scanner implements [idl.Scanner].
type scanner struct{ in *idl.Input }

// packed is the Number of a slot whose run is numbers without tags.
const packed = 1

var errOverrun = fault.Malformed("a field runs past the end of the message that holds it")

func (s scanner) Position(offset int32) int64 { return int64(offset) }

func (scanner) Reset(bool) {}

// Begin finds the parts of the body. Only here is a field that ends early a
// truncation, since all else lies within a length that has been checked.
func (s scanner) Begin(r io.Reader) (err error) {
	in := s.in
	if in.Data, err = in.ReadAll(in.Data, r); err != nil {
		return err
	}
	for at, data := 0, in.Data; at < len(data); {
		number, wire, size := protowire.ConsumeField(data[at:])
		switch {
		case size < 0:
			err = in.Fail(at, parseError(size, io.ErrUnexpectedEOF))
		case number != bodyNumber:
			err = in.Unknown(at, "Message", int64(number))
		case wire != protowire.BytesType:
			err = in.Fail(at, fault.Schema("field %d of Message cannot be of the type %s", number, wireName(wire)))
		case len(in.Slots) >= idl.Room[idl.Slot](in):
			err = in.Full()
		default:
			_, start := idl.Uvarint(data, at)
			_, start = idl.Uvarint(data, start)
			in.Slots = append(in.Slots, idl.Slot{Start: int32(start), End: int32(at + size)})
		}
		if at += size; err != nil {
			return err
		}
	}
	if len(in.Slots) == 0 {
		return io.ErrUnexpectedEOF
	}
	return nil
}

func (s scanner) Scan(m *idl.Message, message idl.Slot, marks idl.Marks) (_ idl.Marks, err error) {
	in := s.in
	data, base := in.Data[:message.End], len(in.Slots)
	for at, end := int(message.Start), 0; at < len(data); at = end {
		var tag, value uint64
		start := at + 2
		if start <= len(data) && data[at]|data[at+1] < 0x80 {
			tag, value = uint64(data[at]), uint64(data[at+1])
		} else {
			tag, start = idl.Uvarint(data, at)
			value, start = idl.Uvarint(data, start)
		}
		f, wire := m.Field(tag>>3), uint8(tag&7)
		if f == nil || start > len(data) || wire != f.Wire && (wire != delimited || !f.Repeated) {
			if end, err = s.skip(m, data, at); err != nil {
				return marks, err
			}
			continue
		}
		if end = start; wire == delimited {
			if value > uint64(len(data)-start) {
				return marks, in.Fail(at, errOverrun)
			}
			end += int(value)
		}
		switch {
		case f.Kind == idl.Wrapper:
			if marks, err = s.Scan(f.Inner(), idl.Slot{Start: int32(start), End: int32(end)}, marks); err != nil {
				return marks, err
			}
			continue
		case !f.Repeated:
		case wire != f.Wire:
			if value = packed; start == end {
				continue
			}
		case len(in.Slots) > base && extend(&in.Slots[len(in.Slots)-1], f, at, end):
			continue
		default:
			value, start = 0, at
		}
		if len(in.Slots) >= in.MaxSlots {
			return marks, in.Fail(at, in.Full())
		}
		in.Slots = append(in.Slots, idl.Slot{Field: f, Number: value, Start: int32(start), End: int32(end)})
		marks = marks.With(f)
	}
	return marks, nil
}

// extend adds an entry to a run of the same field that ends where it starts.
func extend(run *idl.Slot, f *idl.Field, start, end int) bool {
	if run.Field != f || run.Number == packed || int(run.End) != start {
		return false
	}
	run.End = int32(end)
	return true
}

// skip returns the end of a field that Scan could not take, or why it matters.
func (s scanner) skip(m *idl.Message, data []byte, at int) (int, error) {
	number, wire, size := protowire.ConsumeField(data[at:])
	if size < 0 {
		return 0, s.in.Fail(at, parseError(size, errOverrun))
	}
	if f := m.Field(uint64(number)); f != nil {
		return 0, s.in.Mistyped(at, m, f, wireName(wire))
	}
	return at + size, s.in.Unknown(at, m.String(), int64(number))
}

func (s scanner) Entry(run, entry *idl.Slot) error {
	data, start := s.in.Data[:run.End], int(run.Start)
	if run.Number != packed {
		_, start = idl.Uvarint(data, start)
	}
	value, start := idl.Uvarint(data, start)
	if start > len(data) {
		return s.in.Fail(int(run.Start), fault.Malformed("%v has a packed number that is cut short or too long", run.Field))
	}
	end := start
	if run.Field.Wire == delimited {
		end += int(value)
	}
	*entry, run.Start = idl.Slot{Field: run.Field, Number: value, Start: int32(start), End: int32(end)}, int32(end)
	return nil
}

// parseError explains a negative length from protowire.
func parseError(code int, cutShort error) error {
	if errors.Is(protowire.ParseError(code), io.ErrUnexpectedEOF) {
		return cutShort
	}
	return fault.Malformed("not a protobuf field: its number, wire type or varint is invalid")
}

func wireName(wire protowire.Type) string {
	return [...]string{"VARINT", "I64", "LEN", "SGROUP", "EGROUP", "I32"}[wire]
}
