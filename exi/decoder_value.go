package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// Within the decoder, a value's union member is a mark that says what is still
// to be done with it. No mark reaches the caller.
const (
	markPlaceholder = 1 // it is the index of a value that its block has yet to give
	markQualified   = 2 // it may be an identity or a path in the form of RFC 7951
)

// readValue reads the value of a CH or an AT, or defers it until its channel comes.
func (d *decoder) readValue(q *qname, t *datatype.Type) ncwire.Value {
	if d.inBlocks() {
		return d.deferValue(q, t)
	}
	return d.readValueHere(q, t)
}

func (d *decoder) readValueHere(q *qname, t *datatype.Type) ncwire.Value {
	switch t.Rep {
	case datatype.String:
		v := ncwire.TextValue(d.readString(q, t.Charset))
		if t.Qualified != nil {
			return v.WithMember(markQualified)
		}
		return v
	case datatype.List:
		return d.readList(q, t.Item)
	}
	v := d.typed.Decode(&d.r, t)
	d.budget -= int64(len(v.Bytes()))
	return v
}

// readString reads a string through the value partitions (EXI 7.3.3).
func (d *decoder) readString(q *qname, charset *datatype.Charset) []byte {
	d.r.Fill()
	text := d.values.Read(&d.r, &q.values, charset, &d.typed)
	d.budget -= int64(len(text))
	return text
}

// readList reads a list (EXI 7.1.11) as text. An item may take no bits, so only
// the limits end a count that lies.
func (d *decoder) readList(q *qname, item *datatype.Type) ncwire.Value {
	// An item and its space take two bytes or more.
	const minItemSize = 2
	count := d.r.Uint()
	if count > uint64(d.typed.ValueSize)/minItemSize+1 {
		d.failValueSize()
	}

	// Each item passes through the end of typed.Buf, so the list grows elsewhere.
	start := len(d.typed.Buf)
	list := d.scratch[:0]
	for i := range count {
		d.checkExpansion()
		if !d.r.OK() {
			break
		}
		if i > 0 {
			list = append(list, ' ')
		}
		list = d.readValueHere(q, item).Append(list)
		if len(list) > d.typed.ValueSize {
			d.failValueSize()
		}
		d.typed.Buf = d.typed.Buf[:start]
		d.budget -= minItemSize
	}
	d.scratch = list
	d.typed.Buf = append(d.typed.Buf, list...)
	return ncwire.TextValue(d.typed.Buf[start:])
}

// readLiteral reads a string that does not go through the table (EXI 7.1.10).
func (d *decoder) readLiteral() ncwire.Value {
	// The limit is in bytes, and a character takes one or more.
	limit := uint64(d.typed.ValueSize)
	start := len(d.typed.Buf)
	chars := d.r.Uint()
	if chars <= limit {
		d.typed.Buf = d.r.AppendChars(d.typed.Buf, int(chars))
	}
	text := d.typed.Buf[start:]
	if chars > limit || uint64(len(text)) > limit {
		d.failValueSize()
	}
	d.budget -= int64(len(text))
	return ncwire.TextValue(text)
}

func (d *decoder) failValueSize() { d.r.Fail(fault.Limit(ncwire.LimitValueSize, d.typed.ValueSize)) }

// readMarkup reads the content of a CM, a PI, an ER or a DT (EXI 4).
func (d *decoder) readMarkup(ev *ncwire.Event, term terminal) {
	switch term {
	case termCM:
		ev.Kind = ncwire.Comment
		ev.Value = d.readLiteral()
	case termPI:
		ev.Kind = ncwire.ProcInst
		ev.Name = d.strings.Name("", d.readNameChars(d.r.Uint()))
		d.refuse(xmlns.CheckTarget(ev.Name.Local()))
		ev.Value = d.readLiteral()
	case termER:
		ev.Kind = ncwire.EntityRef
		ev.Name = d.strings.Name("", d.readNameChars(d.r.Uint()))
		d.refuse(xmlns.CheckLocal(ev.Name.Local()))
	default:
		d.docType.Name = d.strings.String(d.readNameChars(d.r.Uint()))
		d.docType.PublicID = d.strings.String(d.readLiteral().Bytes())
		d.docType.SystemID = d.strings.String(d.readLiteral().Bytes())
		d.docType.Subset = d.strings.String(d.readLiteral().Bytes())
		ev.Kind = ncwire.Doctype
		ev.DocType = &d.docType
	}
}

// restorePrefixes turns the module names in a start tag's values back into
// prefixes, and gives the tag the declarations that those need.
func (d *decoder) restorePrefixes(ev *ncwire.Event) {
	d.rewriter.Start(d.schema.YANG())
	if ev.Value.Member() == markQualified {
		ev.Value = d.rewriter.Restore(ev.Value.Bytes())
	}
	for i := range ev.Attrs {
		if v := &ev.Attrs[i].Value; v.Member() == markQualified {
			*v = d.rewriter.Restore(v.Bytes())
		}
	}
	ev.Namespaces = d.rewriter.Declared
}

// unmarked is for text that comes too late to have its declarations restored.
func unmarked(v ncwire.Value) ncwire.Value {
	if v.Member() == markQualified {
		return v.WithMember(0)
	}
	return v
}
