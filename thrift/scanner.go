package thrift

import (
	"errors"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind/idl"
)

// A scanner implements [idl.Scanner] for the compact protocol.
//
// A struct does not tell its length, so to step over one would mean to read it,
// once for each struct around it. Instead Begin has the walker check the whole
// message and note the extents of its containers. Scan and Entry then trust the
// bytes, and step over a container by its extent.
//
// Extents are met in the order of their table, so none is searched for. The
// Number of a container's record is the index of the first extent that may lie
// within it, and each extent links to the one that follows it.
type scanner struct {
	in *idl.Input
	walker
}

// In a long message the short containers get no extent, and are walked again when
// they are met. That keeps the table small beside the bytes: the least length
// grows by one for each minExtentStep of input, up to maxMinExtent.
const (
	minExtentStep = 64 << 10
	maxMinExtent  = 128
)

func (s *scanner) Reset(idle bool) {
	s.data = nil
	s.err = nil
	s.extents = buffer.Trim(s.extents, idle)
}

func (s *scanner) Position(offset int32) int64 { return int64(offset) }

func (s *scanner) Begin(input []byte) error {
	in := s.in
	in.Data = input
	s.data = input
	s.limits = &in.Limits
	s.maxDepth = maxContainers(s.limits)
	s.minExtent = min(len(input)/minExtentStep, maxMinExtent)
	s.maxExtents = buffer.Share[extent](&in.Quota)

	s.check()
	if s.err != nil {
		if errors.Is(s.err, ncwire.ErrLimit) {
			return in.Fail(s.errOffset, s.err)
		}
		in.Cut(s.sound, s.errOffset, s.err)
	}
	s.trust()

	// The first extent is the message's own.
	in.Records = append(in.Records, idl.Record{Number: 1, End: int32(len(in.Data))})
	if !in.Quota.Take(buffer.SizeOf[extent](len(s.extents))) {
		return in.Quota.Err()
	}
	return nil
}

// Scan takes wrappers in the same loop as their fields, since a module's nodes
// have up to four around them: m goes in to a wrapper, and out at its stop.
func (s *scanner) Scan(m *idl.Message, part idl.Record, met idl.FieldSet) (idl.FieldSet, error) {
	in := s.in
	data := in.Data
	at := int(part.Start)
	nextExtent := part.Number
	var id int64 // of the last field

	for uint(at) < uint(len(data)) { // unsigned, which spares the bounds check
		header := data[at]
		if header == typeStop {
			if m.Outer == nil {
				return met, nil
			}
			id = int64(m.Number)
			m = m.Outer
			at++
			continue
		}

		start := at + 1
		if delta := header >> typeBits; delta != 0 {
			id += int64(delta)
		} else {
			id, start = longFieldID(data, start)
		}

		// Find the value's bounds and the record's Number.
		var number uint64
		var end int
		typ := header & typeMask
		switch typ {
		case typeI32, typeI64:
			number, end = trustedVarint(data, start)
		case typeBinary:
			number, start = trustedVarint(data, start)
			end = start + int(number)
		case typeTrue, typeFalse:
			number = uint64(typeFalse - typ) // 1 for true
			typ = typeTrue
			end = start
		default:
			if e := s.extents.at(nextExtent, start); e != nil {
				number = nextExtent + 1
				nextExtent = uint64(e.link)
				end = int(e.end)
			} else {
				number = nextExtent
				end = s.valueEnd(start, typ, 0)
			}
		}

		f := m.Field(uint64(id))
		if f == nil || f.Repeated || typ != f.Wire {
			// The fast path takes only a single value of its field's own type.
			var err error
			record := idl.Record{Field: f, Number: number, Start: int32(start), End: int32(end)}
			met, err = s.takeSlow(m, fieldHeader{at: at, id: id, typ: typ}, record, met)
			if err != nil {
				return met, err
			}
			at = end
			continue
		}
		if f.Kind == idl.Wrapper {
			m = f.Inner()
			id = 0
			nextExtent = number
			at = start
			continue
		}
		record := idl.Record{Field: f, Number: number, Start: int32(start), End: int32(end)}
		if !in.TryAdd(record) {
			// Records must grow, or is at its limit.
			if err := in.Add(at, record); err != nil {
				return met, err
			}
		}
		met = met.With(f)
		at = end
	}
	// Only a message that has been cut ends without a stop.
	return met, in.CutAt(at)
}

// A fieldHeader is where a field starts, and what its header says.
type fieldHeader struct {
	at  int
	id  int64
	typ uint8
}

// takeSlow is the slow path of Scan, for a field that is a list, is unknown or
// has the wrong type.
func (s *scanner) takeSlow(m *idl.Message, header fieldHeader, record idl.Record, met idl.FieldSet) (idl.FieldSet, error) {
	in := s.in
	f := record.Field
	if f == nil {
		if err := in.Unknown(header.at, int(record.End), m, header.id); err != nil {
			return met, err
		}
		return met.WithDropped(), nil
	}
	if !f.Repeated || header.typ != typeList {
		return met, in.Mistyped(header.at, m, f, typeNames[header.typ])
	}

	size, elementType, elements := listHeader(s.data, int(record.Start))
	// Writers differ on which of the two boolean types a list has.
	fits := elementType == f.Wire || (isBool(elementType) && isBool(f.Wire))
	if size > 0 && !fits {
		return met, in.Mistyped(header.at, m, f, "list<"+typeNames[elementType]+">")
	}
	record.Start = int32(elements)
	if record.Start == record.End {
		return met, nil // a run has at least one entry
	}
	if err := in.Add(header.at, record); err != nil {
		return met, err
	}
	return met.With(f), nil
}

func (s *scanner) Entry(run, entry *idl.Record) error {
	var number uint64
	var end int
	start := int(run.Start)
	switch run.Field.Wire {
	case typeStruct:
		if e := s.extents.at(run.Number, start); e != nil {
			number = run.Number + 1
			run.Number = uint64(e.link)
			end = int(e.end)
		} else {
			number = run.Number
			end = s.structEnd(start, 0)
		}
	case typeBinary:
		number, start = trustedVarint(s.data, start)
		end = start + int(number)
	case typeTrue:
		// An element is typeTrue or typeFalse, and older writers have 0 for false.
		element := s.data[start]
		if element > typeFalse {
			return s.in.Fail(start, fault.Malformed("%d is not a boolean", element))
		}
		if element == typeTrue {
			number = 1
		}
		end = start + 1
	default:
		number, end = trustedVarint(s.data, start)
	}
	*entry = idl.Record{Field: run.Field, Number: number, Start: int32(start), End: int32(end)}
	run.Start = int32(end)
	return nil
}
