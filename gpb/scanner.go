package gpb

import (
	"errors"
	"io"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind/idl"
)

// A scanner implements [idl.Scanner].
//
// A LEN record tells its length, so the scanner steps over a submessage unread,
// and comes back to it when the reader opens that node.
//
// The entries of a repeated field make a run in one of two ways. Packed numbers
// are the payload of one record. Any other entry is a record of its own, and the
// run holds those that stand side by side, with their tags.
type scanner struct{ in *idl.Input }

// The Number of a run says which kind it is.
const (
	taggedRun = iota
	packedRun
)

var errNoField = fault.Malformed("not a protobuf field: its number, wire type or varint is invalid")

func (scanner) Reset(bool) {}

func (scanner) Position(offset int32) int64 { return int64(offset) }

// Begin finds the parts of the body. Only here is a record that ends early a
// truncation, since all else lies within a length that has been checked.
func (s scanner) Begin(input []byte) error {
	in := s.in
	in.Data = input
	for at := 0; at < len(input); {
		end, err := s.outermostRecord(at)
		if err != nil {
			return s.cutAfterBody(err)
		}
		at = end
	}
	if len(in.Records) == 0 {
		return io.ErrUnexpectedEOF
	}
	return nil
}

// cutAfterBody puts off a fault until the body before it has been read, if there is any.
func (s scanner) cutAfterBody(err error) error {
	in := s.in
	if len(in.Records) == 0 {
		return err
	}
	last := in.Records[len(in.Records)-1]
	in.Cut(int(last.End), int(in.Offset), err)
	return nil
}

// outermost names the message around the body in errors.
type outermost struct{}

func (outermost) String() string { return "Message" }

// outermostRecord takes a record of the outermost message, and returns its end.
func (s scanner) outermostRecord(at int) (int, error) {
	in := s.in
	data := in.Data
	tag, start := idl.Uvarint(data, at)
	length, start := idl.Uvarint(data, start)
	if tag != makeTag(bodyNumber, wireLen) || start > len(data) {
		return s.skipOutermost(at)
	}

	in.ShareRecords()
	whole := length <= uint64(len(data)-start)
	end := len(data)
	if whole {
		end = start + int(length)
	}
	if err := in.Add(at, idl.Record{Start: int32(start), End: int32(end)}); err != nil {
		return 0, err
	}
	if !whole {
		return 0, in.Fail(len(data), io.ErrUnexpectedEOF)
	}
	return end, nil
}

// skipOutermost is skip for a record of the outermost message that is no body.
func (s scanner) skipOutermost(at int) (int, error) {
	in := s.in
	number, wire, size := protowire.ConsumeField(in.Data[at:])
	switch {
	case isCutShort(size):
		return 0, in.Fail(len(in.Data), io.ErrUnexpectedEOF)
	case size < 0:
		return 0, in.Fail(at, errNoField)
	case number == bodyNumber:
		return 0, in.Fail(at, fault.Schema("field %d of Message cannot be of the type %s", number, wireTypeName(wire)))
	}
	return at + size, in.Unknown(at, at+size, outermost{}, int64(number))
}

// Scan is the fast path, for a whole record of its field's own wire type. It does
// what scanSlow would, and has changed nothing when it leaves a record to that.
func (s scanner) Scan(m *idl.Message, part idl.Record, met idl.FieldSet) (idl.FieldSet, error) {
	in := s.in
	data := in.Data[:part.End]
	var end int
	for at := int(part.Start); at < len(data); at = end {
		// Mostly the tag takes one byte, and so does the value or the length.
		var tag, value uint64
		start := at + 2
		if start <= len(data) && data[at]|data[at+1] < idl.Continuation {
			tag = uint64(data[at])
			value = uint64(data[at+1])
		} else {
			tag, start = idl.Uvarint(data, at)
			value, start = idl.Uvarint(data, start)
		}
		wire := uint8(tag & wireTypeMask)
		var payload uint64
		if wire == wireLen {
			payload = value
		}

		f := m.Field(tag >> wireTypeBits)
		if f == nil || wire != f.Wire || start > len(data) || payload > uint64(len(data)-start) {
			// The record is unknown, packed or mistyped, or runs past the end.
			var err error
			end, met, err = s.scanSlow(m, data, at, met)
			if err != nil {
				return met, err
			}
			continue
		}
		end = start + int(payload)

		switch {
		case f.Kind == idl.Wrapper:
			var err error
			met, err = s.Scan(f.Inner(), idl.Record{Start: int32(start), End: int32(end)}, met)
			if err != nil {
				return met, err
			}
			continue
		case f.Repeated:
			if s.extendRun(f, at, end) {
				continue
			}
			value = taggedRun
			start = at
		}
		record := idl.Record{Field: f, Number: value, Start: int32(start), End: int32(end)}
		if !in.TryAdd(record) {
			// Records must grow, or is at its limit.
			if err := in.Add(at, record); err != nil {
				return met, err
			}
		}
		met = met.With(f)
	}
	return met, in.CutAt(len(data))
}

// scanSlow is the slow path. It takes any one record, and returns its end.
func (s scanner) scanSlow(m *idl.Message, data []byte, at int, met idl.FieldSet) (int, idl.FieldSet, error) {
	tag, start := idl.Uvarint(data, at)
	value, start := idl.Uvarint(data, start)
	f := m.Field(tag >> wireTypeBits)
	wire := uint8(tag & wireTypeMask)
	if f == nil || start > len(data) || !takesWireType(f, wire) {
		end, err := s.skip(m, data, at)
		if err != nil {
			return 0, met, err
		}
		return end, met.WithDropped(), nil
	}

	end := start
	if wire == wireLen {
		switch {
		case value <= uint64(len(data)-start):
			end += int(value)
		case (f.Kind == idl.Struct || f.Kind == idl.Wrapper) && s.in.CutAt(len(data)) != nil:
			end = len(data) // what there is of a node that has been cut is still read
		default:
			return 0, met, s.overrun(data, at)
		}
	}

	record := idl.Record{Field: f, Number: value, Start: int32(start), End: int32(end)}
	switch {
	case f.Kind == idl.Wrapper:
		met, err := s.Scan(f.Inner(), record, met)
		return end, met, err
	case wire != f.Wire:
		if start == end {
			return end, met, nil // a run has at least one entry
		}
		record.Number = packedRun
	case f.Repeated:
		if s.extendRun(f, at, end) {
			return end, met, nil
		}
		record.Number = taggedRun
		record.Start = int32(at)
	}
	if err := s.in.Add(at, record); err != nil {
		return 0, met, err
	}
	return end, met.With(f), nil
}

// takesWireType reports whether a field may come in a record of that wire type.
// A repeated number may be packed or not ("Packed Repeated Fields").
func takesWireType(f *idl.Field, wire uint8) bool {
	return wire == f.Wire || (f.Repeated && wire == wireLen)
}

// extendRun adds the record in [start, end) to the last run, if that is of the
// same field and ends where it starts.
//
// There is always a last record, if only a part of the body. It may be of an
// outer message, but none of those ends at a record of this one.
func (s scanner) extendRun(f *idl.Field, start, end int) bool {
	run := &s.in.Records[len(s.in.Records)-1]
	if run.Field != f || run.Number == packedRun || int(run.End) != start {
		return false
	}
	run.End = int32(end)
	return true
}

// skip returns the end of a record that fits no field of m, or why it may not be dropped.
func (s scanner) skip(m *idl.Message, data []byte, at int) (int, error) {
	number, wire, size := protowire.ConsumeField(data[at:])
	switch {
	case isCutShort(size):
		return 0, s.overrun(data, at)
	case size < 0:
		return 0, s.in.Fail(at, errNoField)
	}
	if f := m.Field(uint64(number)); f != nil {
		return 0, s.in.Mistyped(at, m, f, wireTypeName(wire))
	}
	return at + size, s.in.Unknown(at, at+size, m, int64(number))
}

func (s scanner) Entry(run, entry *idl.Record) error {
	data := s.in.Data[:run.End]
	start := int(run.Start)
	if run.Number == taggedRun {
		_, start = idl.Uvarint(data, start)
	}
	value, start := idl.Uvarint(data, start)
	if start > len(data) { // Scan has checked the varints of a tagged run
		return s.in.Fail(int(run.Start), fault.Malformed("%v has a packed number that is cut short or too long", run.Field))
	}
	end := start
	if run.Field.Wire == wireLen {
		end += int(min(value, uint64(len(data)-start))) // the last entry may have been cut
	}
	*entry = idl.Record{Field: run.Field, Number: value, Start: int32(start), End: int32(end)}
	run.Start = int32(end)
	return nil
}

// overrun returns the error for a record that runs past the end of data.
func (s scanner) overrun(data []byte, at int) error {
	if err := s.in.CutAt(len(data)); err != nil {
		return err
	}
	return s.in.Fail(at, fault.Malformed("a field runs past the end of the message that holds it"))
}

// isCutShort reports whether a size from protowire is its code for a truncation.
func isCutShort(size int) bool {
	return size < 0 && errors.Is(protowire.ParseError(size), io.ErrUnexpectedEOF)
}
