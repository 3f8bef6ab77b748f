package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// Within the decoder, a value's union member is a mark that says what is still
// to be done with it. No mark reaches the caller.
const (
	placeholder = 1 // it is the index of a value that its block has yet to give
	qualified   = 2 // it may be an identity or a path in the form of RFC 7951
)

// value reads the value of a CH or an AT, or puts it off until its channel comes.
func (d *decoder) value(q *qname, t *datatype.Type) ncwire.Value {
	if d.inBlocks() {
		return d.putOff(q, t)
	}
	return d.readValue(q, t)
}

func (d *decoder) readValue(q *qname, t *datatype.Type) ncwire.Value {
	switch t.Rep {
	case datatype.String:
		v := ncwire.TextValue(d.string(q, t.Charset))
		if t.Qualified != nil {
			return v.WithMember(qualified)
		}
		return v
	case datatype.List:
		return d.list(q, t.Item)
	}
	v := d.typed.Decode(&d.r, t)
	d.budget -= int64(len(v.Bytes()))
	return v
}

func (d *decoder) string(q *qname, charset *datatype.Charset) []byte {
	d.r.Fill()
	text := d.values.Read(&d.r, &q.values, charset, &d.typed)
	d.budget -= int64(len(text))
	return text
}

// list reads a list as text. An item may take no bits, so only the limits end
// a count that lies.
func (d *decoder) list(q *qname, item *datatype.Type) ncwire.Value {
	n := d.r.Uint()
	if n > uint64(d.typed.ValueSize)/2+1 {
		d.r.Fail(fault.Limit(ncwire.LimitValueSize, d.typed.ValueSize))
	}
	start, list := len(d.typed.Buf), d.scratch[:0]
	for i := uint64(0); i < n && d.withinBudget() && d.r.OK(); i++ {
		if i > 0 {
			list = append(list, ' ')
		}
		list = d.readValue(q, item).Append(list)
		if len(list) > d.typed.ValueSize {
			d.r.Fail(fault.Limit(ncwire.LimitValueSize, d.typed.ValueSize))
		}
		d.typed.Buf = d.typed.Buf[:start]
		d.budget -= 2
	}
	d.scratch = list
	d.typed.Buf = append(d.typed.Buf, list...)
	return ncwire.TextValue(d.typed.Buf[start:])
}

// literal reads a string that does not go through the table.
func (d *decoder) literal() ncwire.Value {
	start := len(d.typed.Buf)
	chars := d.r.Uint()
	if chars <= uint64(d.typed.ValueSize) {
		d.typed.Buf = d.r.AppendChars(d.typed.Buf, int(chars))
	}
	text := d.typed.Buf[start:]
	if max(chars, uint64(len(text))) > uint64(d.typed.ValueSize) {
		d.r.Fail(fault.Limit(ncwire.LimitValueSize, d.typed.ValueSize))
	}
	d.budget -= int64(len(text))
	return ncwire.TextValue(text)
}

// restore gives a start tag back the declarations that its values depend on.
func (d *decoder) restore(ev *ncwire.Event) {
	d.rewriter.Start(d.schema.YANG())
	if ev.Value.Member() == qualified {
		ev.Value = d.rewriter.Restore(ev.Value.Bytes())
	}
	for i := range ev.Attrs {
		if v := &ev.Attrs[i].Value; v.Member() == qualified {
			*v = d.rewriter.Restore(v.Bytes())
		}
	}
	ev.Namespaces = d.rewriter.Declared
}

// unmarked is for text that comes too late to have its declarations restored.
func unmarked(v ncwire.Value) ncwire.Value {
	if v.Member() == qualified {
		return v.WithMember(0)
	}
	return v
}
