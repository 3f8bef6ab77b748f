package gpb

import (
	"encoding/binary"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/bind/idl"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A writer implements [bind.Writer]. It leaves one byte for each length, and
// moves what follows when that proves too few.
type writer struct {
	idl.WholeWriter
	*bind.Output
	idl.Stack
	head []byte
}

// The states of a span say what its head is.
const (
	lengthHead  = iota
	noHead      // a list whose entries have their own tags
	wrappedHead // the tags and lengths of wrappers, and then the span's own
)

func (w *writer) Open(in, s *bind.Span, meta []bind.Annotation) {
	if in == nil {
		w.Begin()
		w.Buf = appendTag(w.Buf, bodyNumber, delimited)
		w.Reserve(s, 0)
		return
	}
	f := w.Field(s.Node)
	switch {
	case f.Wrappers != nil && !in.List:
		w.openWrapped(s, f)
	case !hasLength(s, f):
		s.State = noHead
		s.Head = len(w.Buf)
		s.Body = len(w.Buf)
	default:
		w.Buf = appendTag(w.Buf, f.Number, delimited)
		w.Reserve(s, 0)
	}
	if !s.List {
		w.Push(f)
		if len(meta) > 0 {
			w.Buf = w.appendMetadata(w.Buf, w.Top.Metadata, meta)
		}
	}
}

// wrapperHead is the size of a wrapper's tag, which has 32 bits, and a short length.
const wrapperHead = 5 + 1

// hasLength reports whether a span is one field, not a list of them.
func hasLength(s *bind.Span, f *idl.Field) bool { return !s.List || f.Wire == varint }

func (w *writer) openWrapped(s *bind.Span, f *idl.Field) {
	buf := w.Buf
	for _, number := range f.Wrappers {
		buf = append(appendTag(buf, number, delimited), 0)
	}
	if hasLength(s, f) {
		buf = append(appendTag(buf, f.Number, delimited), 0)
	}
	s.State = wrappedHead
	s.Head = len(w.Buf)
	s.Body = len(buf)
	w.Buf = buf
}

func (w *writer) closeWrapped(s *bind.Span, f *idl.Field) {
	size := len(w.Buf) - s.Body
	if whole := w.Buf[s.Head:]; len(whole) < 0x80 {
		for i := range f.Wrappers {
			whole[(i+1)*wrapperHead-1] = byte(len(whole) - (i+1)*wrapperHead)
		}
		if hasLength(s, f) {
			w.Buf[s.Body-1] = byte(size)
		}
		return
	}
	w.head = w.head[:0]
	if hasLength(s, f) {
		w.head = enclose(w.head, 0, f.Number, size)
	}
	w.head = wrap(w.head, 0, f, size)
	w.setHead(s)
}

// setHead gives a span w.head for its head, which moves its body. As each span
// around it does the same, the moves of deep spans count as repeats.
func (w *writer) setHead(s *bind.Span) {
	const (
		usualDepth          = 64 // in spans, of which a generic element has two
		movedPerByteWritten = 64
	)
	if s.Depth > usualDepth {
		w.Repeats.Add((len(w.Buf) - s.Body) / movedPerByteWritten)
	}
	w.SetHead(s, w.head)
}

func (w *writer) Close(s *bind.Span) {
	if !s.List {
		if notes := w.Pop(); len(notes) > 0 {
			w.Buf = append(w.Buf, notes...)
		}
	}
	switch size := len(w.Buf) - s.Body; {
	case s.State == lengthHead && size < 0x80:
		w.Buf[s.Head] = byte(size)
	case s.State == lengthHead:
		w.head = binary.AppendUvarint(w.head[:0], uint64(size))
		w.setHead(s)
	case s.State == wrappedHead:
		w.closeWrapped(s, w.Field(s.Node))
	}
}

func (w *writer) Leaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	if len(meta) > 0 {
		w.note(in, n, meta)
	}
	switch number := int32(n.Number); {
	case number == 0 || n.Repeated:
		w.anyLeaf(in, w.Field(n), v)
	case n.Base.IsUnsigned():
		w.Buf = binary.AppendUvarint(appendTag(w.Buf, number, varint), v.Value.Uint())
	case n.Base == schema.String:
		w.Buf = idl.AppendBytes(appendTag(w.Buf, number, delimited), v.Value.Bytes())
	case n.Base == schema.Enumeration:
		w.Buf = binary.AppendUvarint(appendTag(w.Buf, number, varint), uint64(v.Enum.Value))
	default:
		w.Buf = w.appendField(w.Buf, w.Field(n), v)
	}
}

func (w *writer) anyLeaf(in *bind.Span, f *idl.Field, v *schema.Typed) {
	switch {
	case !in.List:
		w.Buf = wrap(w.appendField(w.Buf, f, v), len(w.Buf), f, 0)
	case f.Wire == varint: // packed
		w.Buf = binary.AppendUvarint(w.Buf, w.number(f, v))
	default:
		w.Buf = w.appendField(w.Buf, f, v)
	}
}

func (w *writer) appendField(buf []byte, f *idl.Field, v *schema.Typed) []byte {
	switch {
	case f.Wire == varint:
		return binary.AppendUvarint(appendTag(buf, f.Number, varint), w.number(f, v))
	case f.Kind == idl.Union:
		buf = append(appendTag(buf, f.Number, delimited), 0)
		return setLength(w.appendField(buf, w.Member(f, v), v), len(buf))
	}
	return idl.AppendBytes(appendTag(buf, f.Number, delimited), v.Value.Bytes())
}

func (w *writer) number(f *idl.Field, v *schema.Typed) uint64 {
	n := w.Number(f.Kind, v)
	if f.Zigzag {
		return protowire.EncodeZigZag(int64(n))
	}
	return n
}

func (w *writer) appendMetadata(buf []byte, f *idl.Field, meta []bind.Annotation) []byte {
	buf = append(appendTag(buf, f.Number, delimited), 0)
	start := len(buf)
	for i := range meta {
		a := &w.Annotations.Members[meta[i].Node.Position]
		buf = wrap(w.appendField(buf, a, &meta[i].Value), len(buf), a, 0)
	}
	return setLength(buf, start)
}

// note keeps the annotations of a leaf for the end of its parent.
func (w *writer) note(in *bind.Span, n *bind.Node, meta []bind.Annotation) {
	fields, start := w.Note.Members, len(w.Notes)
	buf := protowire.AppendString(appendTag(w.Notes, fields[idl.NoteLeaf].Number, delimited), n.MemberName)
	if in.List {
		buf = binary.AppendUvarint(appendTag(buf, fields[idl.NoteIndex].Number, varint), uint64(in.Count))
	}
	w.Notes = enclose(w.appendMetadata(buf, &fields[idl.NoteMetadata], meta), start, w.Top.LeafMetadata.Number, 0)
	w.Held = len(w.Notes)
}

func appendTag(buf []byte, number int32, wire uint8) []byte {
	return binary.AppendUvarint(buf, uint64(number)<<3|uint64(wire))
}

// setLength puts the length of buf[start:] in place of the byte before it.
func setLength(buf []byte, start int) []byte {
	if size := len(buf) - start; size >= 0x80 {
		var length [binary.MaxVarintLen64]byte
		return slices.Replace(buf, start-1, start, binary.AppendUvarint(length[:0], uint64(size))...)
	}
	buf[start-1] = byte(len(buf) - start)
	return buf
}

// enclose makes buf[start:], and the more bytes that will follow it, the value
// of a field.
func enclose(buf []byte, start int, number int32, more int) []byte {
	var head [2 * binary.MaxVarintLen64]byte
	n := len(binary.AppendUvarint(appendTag(head[:0], number, delimited), uint64(len(buf)-start+more)))
	buf = append(buf, head[:n]...)
	copy(buf[start+n:], buf[start:])
	copy(buf[start:], head[:n])
	return buf
}

// wrap encloses a field in its wrappers.
func wrap(buf []byte, start int, f *idl.Field, more int) []byte {
	for _, number := range slices.Backward(f.Wrappers) {
		buf = enclose(buf, start, number, more)
	}
	return buf
}
