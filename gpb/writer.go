package gpb

import (
	"encoding/binary"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/bind/idl"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A writer implements [bind.Writer].
//
// A length comes before its payload but is known only after it. So the writer
// leaves one byte for each, and moves the payload when that proves too few.
//
// Each wrapped member gets wrappers of its own, even if its neighbour has the
// same, since a protobuf parser merges the records of one submessage.
type writer struct {
	idl.WholeWriter
	*bind.Output
	idl.Stack
	head []byte // scratch, for a head that has outgrown its place
}

// The State of a span says what its head is. Open sets it, and Close acts on it.
const (
	lengthHead  = iota // the length of a submessage or of packed numbers
	noHead             // nothing: a list whose entries are records of their own
	wrappedHead        // the tags and lengths of wrappers, and then any of the span's own
)

// isOneRecord reports whether a span is one LEN record, and not a list of records.
func isOneRecord(s *bind.Span, f *idl.Field) bool { return !s.List || f.Wire == wireVarint }

func (w *writer) Open(in, s *bind.Span, meta []bind.Annotation) {
	if in == nil {
		w.Begin()
		w.Buf = appendTag(w.Buf, bodyNumber, wireLen)
		w.Reserve(s, 0)
		return
	}

	f := w.Field(s.Node)
	switch {
	case f.Wrappers != nil && !in.List: // an entry is within the wrappers of its list
		w.openWrapped(s, f)
	case isOneRecord(s, f):
		w.Buf = appendTag(w.Buf, f.Number, wireLen)
		w.Reserve(s, 0)
	default:
		s.State = noHead
		s.Head = len(w.Buf)
		s.Body = len(w.Buf)
	}
	if s.List {
		return
	}

	w.Push(f)
	if len(meta) > 0 {
		w.Buf = w.appendMetadata(w.Buf, w.Top.Metadata, meta)
	}
}

func (w *writer) openWrapped(s *bind.Span, f *idl.Field) {
	buf := w.Buf
	s.State = wrappedHead
	s.Head = len(buf)
	for _, number := range f.Wrappers {
		buf = beginLen(buf, number)
	}
	if isOneRecord(s, f) {
		buf = beginLen(buf, f.Number)
	}
	s.Body = len(buf)
	w.Buf = buf
}

func (w *writer) Close(s *bind.Span) {
	if !s.List {
		if leafMetadata := w.Pop(); len(leafMetadata) > 0 {
			w.Buf = append(w.Buf, leafMetadata...)
		}
	}
	size := len(w.Buf) - s.Body
	switch {
	case s.State == lengthHead && size < idl.Continuation:
		w.Buf[s.Head] = byte(size)
	case s.State == lengthHead:
		w.head = binary.AppendUvarint(w.head[:0], uint64(size))
		w.replaceHead(s)
	case s.State == wrappedHead:
		w.closeWrapped(s, w.Field(s.Node))
	}
}

func (w *writer) closeWrapped(s *bind.Span, f *idl.Field) {
	size := len(w.Buf) - s.Body
	whole := w.Buf[s.Head:]
	if len(whole) >= idl.Continuation {
		// Some length may need more than its byte, so the head is made anew.
		w.head = w.head[:0]
		if isOneRecord(s, f) {
			w.head = enclose(w.head, 0, f.Number, size)
		}
		w.head = wrap(w.head, 0, f, size)
		w.replaceHead(s)
		return
	}

	// A wrapper's number has 29 bits, so its tag always takes five bytes.
	const wrapperHead = 5 + 1
	for i := range f.Wrappers {
		payload := (i + 1) * wrapperHead
		whole[payload-1] = byte(len(whole) - payload)
	}
	if isOneRecord(s, f) {
		w.Buf[s.Body-1] = byte(size)
	}
}

// replaceHead gives a span w.head for its head, which moves its body. As each
// span around it does the same, the moves of deep spans count as repeats.
func (w *writer) replaceHead(s *bind.Span) {
	const (
		usualDepth          = 64 // in spans, of which a generic element has two
		movedPerByteWritten = 64
	)
	if s.Depth > usualDepth {
		w.Repeats.Add((len(w.Buf) - s.Body) / movedPerByteWritten)
	}
	w.SetHead(s, w.head)
}

// Leaf has a fast path for the commonest types, which writes what writeLeaf would
// from the node alone, without fetching its field.
func (w *writer) Leaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	if len(meta) > 0 {
		w.deferLeafMetadata(in, n, meta)
	}
	number := int32(n.Number)
	switch {
	case number == 0 || n.Repeated:
		// The leaf needs wrappers, or may be packed.
		w.writeLeaf(in, w.Field(n), v)
	case n.Base.IsUnsigned():
		buf := appendTag(w.Buf, number, wireVarint)
		w.Buf = binary.AppendUvarint(buf, v.Value.Uint())
	case n.Base == schema.String:
		buf := appendTag(w.Buf, number, wireLen)
		w.Buf = idl.AppendBytes(buf, v.Value.Bytes())
	case n.Base == schema.Enumeration:
		buf := appendTag(w.Buf, number, wireVarint)
		w.Buf = binary.AppendUvarint(buf, uint64(v.Enum.Value))
	default:
		// Only the field knows how this type is written.
		w.Buf = w.appendRecord(w.Buf, w.Field(n), v)
	}
}

// writeLeaf is the slow path of Leaf.
func (w *writer) writeLeaf(in *bind.Span, f *idl.Field, v *schema.Typed) {
	switch {
	case !in.List:
		w.Buf = w.appendWrapped(w.Buf, f, v)
	case f.Wire == wireVarint: // packed
		w.Buf = binary.AppendUvarint(w.Buf, w.varint(f, v))
	default:
		w.Buf = w.appendRecord(w.Buf, f, v)
	}
}

// appendWrapped appends the record of a scalar or a union within its wrappers, if it has any.
func (w *writer) appendWrapped(buf []byte, f *idl.Field, v *schema.Typed) []byte {
	start := len(buf)
	buf = w.appendRecord(buf, f, v)
	return wrap(buf, start, f, 0)
}

// appendRecord appends the record of a scalar or a union.
func (w *writer) appendRecord(buf []byte, f *idl.Field, v *schema.Typed) []byte {
	switch {
	case f.Wire == wireVarint:
		buf = appendTag(buf, f.Number, wireVarint)
		return binary.AppendUvarint(buf, w.varint(f, v))
	case f.Kind == idl.Union:
		buf = beginLen(buf, f.Number)
		start := len(buf)
		buf = w.appendRecord(buf, w.Member(f, v), v)
		return endLen(buf, start)
	}
	buf = appendTag(buf, f.Number, wireLen)
	return idl.AppendBytes(buf, v.Value.Bytes())
}

// varint returns a number as it goes on the wire.
func (w *writer) varint(f *idl.Field, v *schema.Typed) uint64 {
	n := w.Number(f.Kind, v)
	if f.Zigzag {
		return protowire.EncodeZigZag(int64(n))
	}
	return n
}

// appendMetadata appends the record of f, which is of the kind Metadata.
func (w *writer) appendMetadata(buf []byte, f *idl.Field, meta []bind.Annotation) []byte {
	buf = beginLen(buf, f.Number)
	start := len(buf)
	for i := range meta {
		annotation := &w.Annotations.Members[meta[i].Node.Position]
		buf = w.appendWrapped(buf, annotation, &meta[i].Value)
	}
	return endLen(buf, start)
}

// deferLeafMetadata keeps the annotations of a leaf for the end of its parent.
func (w *writer) deferLeafMetadata(in *bind.Span, n *bind.Node, meta []bind.Annotation) {
	fields := w.LeafEntry.Members
	buf := beginLen(w.Deferred, w.Top.LeafMetadata.Number)
	start := len(buf)
	buf = appendTag(buf, fields[idl.EntryLeaf].Number, wireLen)
	buf = protowire.AppendString(buf, n.MemberName)
	if in.List {
		buf = appendTag(buf, fields[idl.EntryIndex].Number, wireVarint)
		buf = binary.AppendUvarint(buf, uint64(in.Count))
	}
	buf = w.appendMetadata(buf, &fields[idl.EntryMetadata], meta)
	w.Deferred = endLen(buf, start)
	w.Held = len(w.Deferred)
}
