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

func (s scanner) Scan(m *idl.Message, message *idl.Slot) (err error) {
	in := s.in
	data, slots := in.Data[:message.End], in.Slots
	for at := int(message.Start); at < len(data); {
		tag, start := idl.Uvarint(data, at)
		value, start := idl.Uvarint(data, start)
		f, wire, end := m.Field(tag>>3), uint8(tag&7), start
		if f == nil || start > len(data) || wire != f.Wire && (wire != delimited || !f.Repeated) {
			if at, err = s.skip(m, data, at); err != nil {
				return err
			}
			continue
		}
		if wire == delimited {
			if value > uint64(len(data)-start) {
				return in.Fail(at, errOverrun)
			}
			end += int(value)
		}
		switch last := len(slots) - 1; {
		case last >= in.MaxSlots:
			return in.Fail(at, in.Full())
		case !f.Repeated:
			slots = append(slots, idl.Slot{Field: f, Number: value, Start: int32(start), End: int32(end)})
		case wire != f.Wire:
			if start < end {
				slots = append(slots, idl.Slot{Field: f, Number: packed, Start: int32(start), End: int32(end)})
			}
		case last >= len(in.Slots) && slots[last].Field == f && slots[last].Number != packed && int(slots[last].End) == at:
			slots[last].End = int32(end)
		default:
			slots = append(slots, idl.Slot{Field: f, Start: int32(at), End: int32(end)})
		}
		at = end
	}
	in.Slots = slots
	return nil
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
