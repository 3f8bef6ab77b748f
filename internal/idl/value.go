package idl

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/fault"
	"github.com/ncwire/ncwire/internal/schema"
)

// number returns the integer that a slot holds, in two's complement.
func (s *Slot) number() uint64 {
	if s.Field.Zigzag {
		return s.Number>>1 ^ -(s.Number & 1)
	}
	return s.Number
}

// value reads a scalar, or the union that s and any more parts hold.
func (r *Reader) value(s *Slot, more []Slot, v *schema.Typed) error {
	f := s.Field
	v.Type, r.Offset = f.Type, s.End
	switch f.Kind {
	case Unsigned:
		if v.Value = ncwire.UintValue(s.number()); s.number() > f.max {
			return r.misfit(s)
		}
	case Signed:
		n := int64(s.number())
		if v.Value = ncwire.IntValue(n); uint64(n^n>>63) > f.max {
			return r.misfit(s)
		}
	case Decimal:
		v.Value = ncwire.DecimalValue(int64(s.number()), f.Type.FractionDigits)
	case Enum:
		if v.Enum = f.Type.Labels.ByValue(int64(s.number())); v.Enum == nil {
			return r.misfit(s)
		}
		v.Value = ncwire.StringValue(v.Enum.Name)
	case Identity:
		if v.Identity = r.layout.numbers.identity(s.number()); v.Identity == nil || !v.Identity.DerivedFrom(f.Type.Bases) {
			return r.misfit(s)
		}
		v.Value = ncwire.QNameValue(v.Identity.Name)
	case Bool:
		v.Value = ncwire.BoolValue(s.Number != 0)
	case Empty:
		if v.Value = (ncwire.Value{}); s.Number == 0 {
			return r.Fail(int(s.Start), fault.Schema("%v is of the type empty, so its field must be true or absent", f))
		}
	case Union:
		return r.union(s, more, v)
	default:
		text := r.Data[s.Start:s.End]
		if v.Value = ncwire.TextValue(text); f.Kind != Text || len(text) > r.Limits.ValueSize || !bind.IsUTF8(text) {
			return r.otherString(s, v)
		}
	}
	return nil
}

// otherString reads any string but text that is in order.
func (r *Reader) otherString(s *Slot, v *schema.Typed) error {
	f, text := s.Field, r.Data[s.Start:s.End]
	switch {
	case len(text) > r.Limits.ValueSize:
		return r.Fail(int(s.Start), fault.Limit(ncwire.LimitValueSize, r.Limits.ValueSize))
	case f.Kind == Binary:
		v.Value = ncwire.BinaryValue(text)
		return nil
	case !bind.IsUTF8(text):
		return r.Fail(int(s.Start), fault.Malformed("the text of %v is not UTF-8", f))
	case f.Kind == Path:
		return nil // the binder reads it
	}
	var ok bool
	if *v, ok = r.parser.Parse(f.Type, nil, ncwire.TextValue(text)); !ok {
		return r.Fail(int(s.Start), fault.Schema("%.100q is no value of %v, whose type is %v", text, f, f.Type.Base))
	}
	return nil
}

func (r *Reader) misfit(s *Slot) error {
	f, n := s.Field, ncwire.UintValue(s.number())
	if f.Zigzag || f.Kind == Enum {
		n = ncwire.IntValue(int64(s.number()))
	}
	return r.Fail(int(s.Start), fault.Schema("%v is no value of %v, whose type is %v", n, f, f.Type.Base))
}

func (r *Reader) union(s *Slot, more []Slot, v *schema.Typed) error {
	base := len(r.Slots)
	if err := r.scanParts(r.layout.Message(s.Field), s, more); err != nil {
		return err
	}
	members := r.Slots[base:]
	if len(members) == 0 || len(members) > 1 && !r.layout.format.Merges {
		return r.Fail(int(s.Start), fault.Malformed("the union of %v has %d members set, not one", s.Field, len(members)))
	}
	member := &members[len(members)-1]
	if err := r.value(member, nil, v); err != nil {
		return err
	}
	v.Value, r.Slots, r.Offset = v.Value.WithMember(int(member.Field.index)+1), r.Slots[:base], s.End
	return nil
}
