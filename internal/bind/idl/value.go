package idl

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// number returns the integer that a slot holds, in two's complement.
func (s *Slot) number() uint64 {
	if s.Field.Zigzag {
		return s.Number>>1 ^ -(s.Number & 1)
	}
	return s.Number
}

// plain returns a value that needs no more than its slot, if it is valid.
func (r *Reader) plain(s *Slot) (ncwire.Value, bool) {
	switch f, n := s.Field, s.number(); f.Kind {
	case Unsigned:
		return ncwire.UintValue(n), n <= f.max
	case Signed:
		return ncwire.IntValue(int64(n)), n^uint64(int64(n)>>63) <= f.max
	case Decimal:
		return ncwire.DecimalValue(int64(n), f.Type.FractionDigits), true
	case Enum:
		if label := f.labels.ByValue(int64(n)); label != nil {
			return ncwire.StringValue(label.Name), true
		}
	case Identity:
		if id := r.layout.numbers.identity(n); id != nil {
			return ncwire.QNameValue(id.Name), id.DerivedFrom(f.Type.Bases)
		}
	case Bool:
		return ncwire.BoolValue(n != 0), true
	case Empty:
		return ncwire.Value{}, n != 0
	case Text:
		text := r.Data[s.Start:s.End]
		return ncwire.TextValue(text), len(text) <= r.Limits.ValueSize && bind.IsUTF8(text)
	case Binary:
		return ncwire.BinaryValue(r.Data[s.Start:s.End]), int(s.End-s.Start) <= r.Limits.ValueSize
	}
	return ncwire.Value{}, false
}

// value reads a scalar, or a union that may be in several parts.
func (r *Reader) value(parts []Slot, v *schema.Typed) error {
	var ok bool
	s, f := &parts[0], parts[0].Field
	if f.Kind == Union {
		return r.union(parts, v)
	}
	v.Type = f.Type
	r.Offset = s.End
	v.Value, ok = r.plain(s)
	if ok {
		return nil
	}
	switch text := r.Data[s.Start:s.End]; {
	case f.Kind == Empty:
		return r.Fail(int(s.Start), fault.Schema("%v is of the type empty, so its field must be true or absent", f))
	case f.Kind.IsNumber():
		return r.misfit(s)
	case len(text) > r.Limits.ValueSize:
		return r.Fail(int(s.Start), fault.Limit(ncwire.LimitValueSize, r.Limits.ValueSize))
	case !bind.IsUTF8(text):
		return r.Fail(int(s.Start), fault.Malformed("the text of %v is not UTF-8", f))
	case f.Kind == Path:
		v.Value = ncwire.TextValue(text) // the binder reads it
		return nil
	default:
		*v, ok = r.parser.Parse(f.Type, nil, ncwire.TextValue(text))
		if !ok {
			return r.Fail(int(s.Start), fault.Schema("%.100q is no value of %v, whose type is %v", text, f, f.Type.Base))
		}
		return nil
	}
}

func (r *Reader) misfit(s *Slot) error {
	f, n := s.Field, ncwire.UintValue(s.number())
	if f.Zigzag || f.Kind == Enum {
		n = ncwire.IntValue(int64(s.number()))
	}
	return r.Fail(int(s.Start), fault.Schema("%v is no value of %v, whose type is %v", n, f, f.Type.Base))
}

func (r *Reader) union(parts []Slot, v *schema.Typed) error {
	base, s := len(r.Slots), &parts[0]
	if _, err := r.scanParts(r.layout.Message(s.Field), parts, Marks{}); err != nil {
		return err
	}
	members := r.Slots[base:]
	if len(members) == 0 || len(members) > 1 && !r.layout.format.Merges {
		return r.Fail(int(s.Start), fault.Malformed("the union of %v has %d members set, not one", s.Field, len(members)))
	}
	last := members[len(members)-1:]
	if err := r.value(last, v); err != nil {
		return err
	}
	v.Value, r.Slots, r.Offset = v.Value.WithMember(int(last[0].Field.index)+1), r.Slots[:base], s.End
	return nil
}
