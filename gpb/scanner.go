package gpb

import (
	"cmp"
	"errors"
	"io"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind/idl"
)

// A scanner implements [idl.Scanner].
type scanner struct{ in *idl.Input }

// packed is the Number of a slot whose run is numbers without tags.
const packed = 1

var errNoField = fault.Malformed("not a protobuf field: its number, wire type or varint is invalid")

func (s scanner) Position(offset int32) int64 { return int64(offset) }

func (scanner) Reset(bool) {}

// Begin finds the parts of the body. Only here is a field that ends early a
// truncation, since all else lies within a length that has been checked.
func (s scanner) Begin(r io.Reader) (err error) {
	in := s.in
	in.Data, err = in.ReadAll(in.Data, r)
	if err != nil {
		return err
	}
	for at := 0; at < len(in.Data) && err == nil; {
		at, err = s.part(at)
	}
	if len(in.Slots) == 0 {
		return cmp.Or(err, io.ErrUnexpectedEOF)
	}
	if err != nil {
		in.Cut(int(in.Slots[len(in.Slots)-1].End), int(in.Offset), err)
	}
	return nil
}

// outermost names the message around the body in errors.
type outermost struct{}

func (outermost) String() string { return "Message" }

// part takes a field of the outermost message, and returns its end.
func (s scanner) part(at int) (end int, err error) {
	in, data := s.in, s.in.Data
	tag, start := idl.Uvarint(data, at)
	length, start := idl.Uvarint(data, start)
	if tag == bodyNumber<<3|uint64(delimited) && start <= len(data) {
		if len(in.Slots) >= idl.Room[idl.Slot](in) {
			return 0, in.Fail(at, in.Full())
		}
		end = start + int(length)
		if length > uint64(len(data)-start) {
			end, err = len(data), in.Fail(len(data), io.ErrUnexpectedEOF)
		}
		in.Slots = append(in.Slots, idl.Slot{Start: int32(start), End: int32(end)})
		return end, err
	}
	switch number, wire, size := protowire.ConsumeField(data[at:]); {
	case size < 0 && isCutShort(size):
		return 0, in.Fail(len(data), io.ErrUnexpectedEOF)
	case size < 0:
		return 0, in.Fail(at, errNoField)
	case number == bodyNumber:
		return 0, in.Fail(at, fault.Schema("field %d of Message cannot be of the type %s", number, wireName(wire)))
	default:
		return at + size, in.Unknown(at, at+size, outermost{}, int64(number))
	}
}

func (s scanner) Scan(m *idl.Message, message idl.Slot, marks idl.Marks) (_ idl.Marks, err error) {
	in := s.in
	data, base := in.Data[:message.End], len(in.Slots)
	var end int
	for at := int(message.Start); at < len(data); at = end {
		var tag, value uint64
		start := at + 2
		if start <= len(data) && data[at]|data[at+1] < 0x80 {
			tag = uint64(data[at])
			value = uint64(data[at+1])
		} else {
			tag, start = idl.Uvarint(data, at)
			value, start = idl.Uvarint(data, start)
		}
		f, wire := m.Field(tag>>3), uint8(tag&7)
		if f == nil || start > len(data) || wire != f.Wire && (wire != delimited || !f.Repeated) {
			end, err = s.skip(m, data, at)
			if err != nil {
				return marks, err
			}
			marks = marks.WithDropped()
			continue
		}
		end = start
		if wire == delimited {
			end += int(value)
			if value > uint64(len(data)-start) {
				// What there is of a node that has been cut is still read.
				end = len(data)
				if in.Reached(end) == nil || f.Kind != idl.Struct && f.Kind != idl.Wrapper {
					return marks, s.overrun(data, at)
				}
			}
		}
		switch {
		case f.Kind == idl.Wrapper:
			marks, err = s.Scan(f.Inner(), idl.Slot{Start: int32(start), End: int32(end)}, marks)
			if err != nil {
				return marks, err
			}
			continue
		case !f.Repeated:
		case wire != f.Wire:
			value = packed
			if start == end {
				continue
			}
		case len(in.Slots) > base && extend(&in.Slots[len(in.Slots)-1], f, at, end):
			continue
		default:
			value = 0
			start = at
		}
		if len(in.Slots) >= in.MaxSlots {
			return marks, in.Fail(at, in.Full())
		}
		in.Slots = append(in.Slots, idl.Slot{Field: f, Number: value, Start: int32(start), End: int32(end)})
		marks = marks.With(f)
	}
	return marks, in.Reached(len(data))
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
	if size < 0 && isCutShort(size) {
		return 0, s.overrun(data, at)
	} else if size < 0 {
		return 0, s.in.Fail(at, errNoField)
	}
	if f := m.Field(uint64(number)); f != nil {
		return 0, s.in.Mistyped(at, m, f, wireName(wire))
	}
	return at + size, s.in.Unknown(at, at+size, m, int64(number))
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
		end += int(min(value, uint64(len(data)-start))) // the last may have been cut
	}
	*entry, run.Start = idl.Slot{Field: run.Field, Number: value, Start: int32(start), End: int32(end)}, int32(end)
	return nil
}

// overrun returns the error for a field that runs past the end of data.
func (s scanner) overrun(data []byte, at int) error {
	if err := s.in.Reached(len(data)); err != nil {
		return err
	}
	return s.in.Fail(at, fault.Malformed("a field runs past the end of the message that holds it"))
}

// isCutShort explains a negative length from protowire.
func isCutShort(code int) bool { return errors.Is(protowire.ParseError(code), io.ErrUnexpectedEOF) }

func wireName(wire protowire.Type) string {
	return [...]string{"VARINT", "I64", "LEN", "SGROUP", "EGROUP", "I32"}[wire]
}
