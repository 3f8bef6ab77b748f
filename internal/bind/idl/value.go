package idl

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// This file turns records into values, by "Types" in docs/wire-formats.md.

// number returns the integer that a record holds, in two's complement.
func (r *Record) number() uint64 {
	if r.Field.Zigzag {
		return Unzigzag(r.Number)
	}
	return r.Number
}

// plainValue returns the value of a record, if its kind isPlain and it is valid.
func (r *Reader) plainValue(record *Record) (_ ncwire.Value, valid bool) {
	f := record.Field
	n := record.number()
	switch f.Kind {
	case Unsigned:
		return ncwire.UintValue(n), n <= f.max
	case Signed:
		// Inverting a negative number maps -max-1 to max, so one test checks both bounds.
		sign := uint64(int64(n) >> 63)
		return ncwire.IntValue(int64(n)), n^sign <= f.max
	case Decimal:
		return ncwire.DecimalValue(int64(n), f.Type.FractionDigits), true
	case Enum:
		if label := f.labels.ByValue(int64(n)); label != nil {
			return ncwire.StringValue(label.Name), true
		}
	case Identity:
		if id := r.layout.numbers.identity(n); id != nil {
			return id.Value, id.DerivedFrom(f.Type.Bases)
		}
	case Bool:
		return ncwire.BoolValue(n != 0), true
	case Empty:
		return ncwire.Value{}, n != 0
	case Text:
		text := r.Data[record.Start:record.End]
		return ncwire.TextValue(text), len(text) <= r.Limits.ValueSize && bind.IsUTF8(text)
	case Binary:
		octets := r.Data[record.Start:record.End]
		return ncwire.BinaryValue(octets), len(octets) <= r.Limits.ValueSize
	}
	return ncwire.Value{}, false
}

// value reads a scalar, or a union, which may be in several parts.
func (r *Reader) value(parts []Record, v *schema.Typed) error {
	record := &parts[0]
	if record.Field.Kind == Union {
		return r.union(parts, v)
	}
	v.Type = record.Field.Type
	r.Offset = record.End

	var valid bool
	v.Value, valid = r.plainValue(record)
	if valid {
		return nil
	}
	if record.Field.Kind.IsNumber() {
		return r.Fail(int(record.Start), numberMisfit(record))
	}
	if err := r.parseText(record, v); err != nil {
		return r.Fail(int(record.Start), err)
	}
	return nil
}

// numberMisfit returns the error for a number that plainValue has refused.
func numberMisfit(record *Record) error {
	f := record.Field
	if f.Kind == Empty {
		return fault.Schema("%v is of the type empty, so its field must be true or absent", f)
	}
	n := ncwire.UintValue(record.number())
	if f.Zigzag || f.Kind == Enum {
		n = ncwire.IntValue(int64(record.number()))
	}
	return fault.Schema("%v is no value of %v, whose type is %v", n, f, f.Type.Base)
}

// parseText reads bits or a path. For a string that plainValue has refused, it says why.
func (r *Reader) parseText(record *Record, v *schema.Typed) error {
	f := record.Field
	text := r.Data[record.Start:record.End]
	switch {
	case len(text) > r.Limits.ValueSize:
		return fault.Limit(ncwire.LimitValueSize, r.Limits.ValueSize)
	case !bind.IsUTF8(text):
		return fault.Malformed("the text of %v is not UTF-8", f)
	case f.Kind == Path:
		v.Value = ncwire.TextValue(text) // the binder parses it
		return nil
	}
	parsed, ok := r.parser.Parse(f.Type, nil, ncwire.TextValue(text))
	if !ok {
		return fault.Schema("%.100q is no value of %v, whose type is %v", text, f, f.Type.Base)
	}
	*v = parsed
	return nil
}

// union reads a protobuf oneof, of whose members the last counts, or a Thrift
// union, which must have exactly one.
func (r *Reader) union(parts []Record, v *schema.Typed) error {
	union := &parts[0]
	base := len(r.Records)
	if _, err := r.scanParts(r.layout.Message(union.Field), parts, FieldSet{}); err != nil {
		return err
	}
	members := r.Records[base:]
	tooMany := len(members) > 1 && !r.layout.format.Merges
	if len(members) == 0 || tooMany {
		return r.Fail(int(union.Start), fault.Malformed("the union of %v has %d members set, not one", union.Field, len(members)))
	}

	last := members[len(members)-1:]
	if err := r.value(last, v); err != nil {
		return err
	}
	v.Value = v.Value.WithMember(int(last[0].Field.index) + 1)
	r.Records = r.Records[:base]
	r.Offset = union.End
	return nil
}
