package thrift

import (
	"encoding/binary"
	"slices"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/bind/idl"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A writer implements [bind.Writer] for the compact protocol.
//
// A wrapped member goes into the wrappers of the one before it, if they are the
// same. Otherwise it gets its own, and any that a struct then has twice are
// joined as it closes.
type writer struct {
	idl.WholeWriter
	*bind.Output
	idl.Stack
	head []byte
	joiner
	// wrapped is the last wrapped member, and wrappedEnd its end in Buf. It is nil
	// after a list, whose end the binder may come back to.
	wrapped    *idl.Field
	wrappedEnd int
}

// The parts of the State of a struct that is open.
const (
	lastNumber = 1<<15 - 1 // of the last field
	mustJoin   = 1 << 15   // it may have the same wrapper twice
	inList     = 1 << 16   // it is an entry, so any wrappers are its list's
	// The bits from firstWrapper on are a hashed set of the wrappers that it has.
	firstWrapper, wrapperBits = 17, 13
)

// follow records the next field of a struct, and returns the one before.
func follow(state *int, number int32) (last int32) {
	last = int32(*state & lastNumber)
	*state += int(number - last)
	return last
}

// appendKey appends the headers of a field's wrappers, and its own.
func appendKey(buf []byte, state *int, f *idl.Field, typ uint8) []byte {
	if f.Wrappers == nil {
		return appendHeader(buf, follow(state, f.Number), f.Number, typ)
	}
	bit := 1 << (firstWrapper + f.Wrappers[0]%wrapperBits)
	if *state&bit != 0 {
		*state |= mustJoin
	}
	*state |= bit
	last := follow(state, f.Wrappers[0])
	for _, number := range f.Wrappers {
		buf = appendHeader(buf, last, number, typeStruct)
		last = 0
	}
	return appendHeader(buf, 0, f.Number, typ)
}

// key starts a member of the open node.
func (w *writer) key(in *bind.Span, f *idl.Field, typ uint8) {
	switch before := w.wrapped; {
	case f.Wrappers == nil:
		w.Buf = appendHeader(w.Buf, follow(&in.State, f.Number), f.Number, typ)
	case before != nil && w.wrappedEnd == len(w.Buf) && in.State&lastNumber == int(f.Wrappers[0]) && slices.Equal(before.Wrappers, f.Wrappers):
		w.Buf = appendHeader(w.Buf[:len(w.Buf)-len(f.Wrappers)], before.Number, f.Number, typ)
	default:
		w.Buf = appendKey(w.Buf, &in.State, f, typ)
	}
}

// endMember ends a member that is not a list.
func (w *writer) endMember(f *idl.Field) {
	if f.Wrappers != nil {
		w.Buf = appendStops(w.Buf, f)
		w.wrapped = f
		w.wrappedEnd = len(w.Buf)
	}
}

// appendStops closes a field's wrappers.
func appendStops(buf []byte, f *idl.Field) []byte {
	for range f.Wrappers {
		buf = append(buf, typeStop)
	}
	return buf
}

func (w *writer) Open(in, s *bind.Span, meta []bind.Annotation) {
	if in == nil {
		w.Begin()
		w.reset()
		return
	}
	f := w.Field(s.Node)
	switch {
	case s.List:
		w.key(in, f, typeList)
		w.Reserve(s, 0)
		return
	case in.List:
		s.State = inList
	default:
		w.key(in, f, typeStruct)
	}
	w.Push(f)
	s.Head = len(w.Buf)
	s.Body = len(w.Buf)
	if len(meta) > 0 {
		w.Buf = w.appendMetadata(w.Buf, &s.State, w.Top.Metadata, meta)
	}
}

func (w *writer) Close(s *bind.Span) {
	if s.List {
		w.closeList(s)
		return
	}
	if w.NoteCount > 0 {
		w.Buf = appendListHeader(appendKey(w.Buf, &s.State, w.Top.LeafMetadata, typeList), w.NoteCount, typeStruct)
	}
	if notes := w.Pop(); len(notes) > 0 {
		w.Buf = append(w.Buf, notes...)
	}
	w.Buf = append(w.Buf, typeStop)
	if s.State&mustJoin != 0 {
		w.Buf = w.join(w.Buf, s.Body)
	}
	if s.Node.Number == 0 && s.State&inList == 0 && w.Top != nil {
		w.endMember(w.Field(s.Node))
	}
}

func (w *writer) closeList(s *bind.Span) {
	f := w.Field(s.Node)
	if s.Count < longList {
		w.Buf[s.Head] = byte(s.Count)<<4 | f.Wire
	} else {
		w.head = appendListHeader(w.head[:0], s.Count, f.Wire)
		w.SetHead(s, w.head)
	}
	w.Buf = appendStops(w.Buf, f)
	w.wrapped = nil
}

func (w *writer) Leaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	if len(meta) > 0 {
		w.note(in, n, meta)
	}
	switch number := int32(n.Number); {
	case number == 0 || n.Repeated:
		w.anyLeaf(in, w.Field(n), v)
	case n.Base.IsUnsigned():
		w.Buf = binary.AppendVarint(appendHeader(w.Buf, follow(&in.State, number), number, integerType(n.Base)), int64(v.Value.Uint()))
	case n.Base == schema.String:
		w.Buf = idl.AppendBytes(appendHeader(w.Buf, follow(&in.State, number), number, typeBinary), v.Value.Bytes())
	case n.Base == schema.Enumeration:
		w.Buf = binary.AppendVarint(appendHeader(w.Buf, follow(&in.State, number), number, typeI32), v.Enum.Value)
	default:
		w.anyLeaf(in, w.Field(n), v)
	}
}

func (w *writer) anyLeaf(in *bind.Span, f *idl.Field, v *schema.Typed) {
	switch {
	case in.List:
		w.Buf = w.appendValue(w.Buf, f, v)
	case f.Wire == typeTrue:
		w.key(in, f, boolType(f, v))
		w.endMember(f)
	default:
		w.key(in, f, f.Wire)
		w.Buf = w.appendValue(w.Buf, f, v)
		w.endMember(f)
	}
}

// appendField appends an annotation or the member of a union.
func (w *writer) appendField(buf []byte, state *int, f *idl.Field, v *schema.Typed) []byte {
	if f.Wire == typeTrue {
		return appendStops(appendKey(buf, state, f, boolType(f, v)), f)
	}
	return appendStops(w.appendValue(appendKey(buf, state, f, f.Wire), f, v), f)
}

func boolType(f *idl.Field, v *schema.Typed) uint8 {
	if f.Kind == idl.Empty || v.Value.Bool() {
		return typeTrue
	}
	return typeFalse
}

func (w *writer) appendValue(buf []byte, f *idl.Field, v *schema.Typed) []byte {
	switch f.Wire {
	case typeBinary:
		return idl.AppendBytes(buf, v.Value.Bytes())
	case typeTrue:
		return append(buf, boolType(f, v))
	case typeStruct:
		return append(w.appendField(buf, new(int), w.Member(f, v), v), typeStop)
	}
	return binary.AppendVarint(buf, int64(w.Number(f.Kind, v)))
}

func (w *writer) appendMetadata(buf []byte, state *int, f *idl.Field, meta []bind.Annotation) []byte {
	buf = appendKey(buf, state, f, typeStruct)
	start, own := len(buf), 0
	for i := range meta {
		buf = w.appendField(buf, &own, &w.Annotations.Members[meta[i].Node.Position], &meta[i].Value)
	}
	buf = append(buf, typeStop)
	if own&mustJoin != 0 {
		return w.join(buf, start)
	}
	return buf
}

// note keeps the annotations of a leaf for the end of its parent.
func (w *writer) note(in *bind.Span, n *bind.Node, meta []bind.Annotation) {
	fields, own := w.Note.Members, 0
	buf := appendKey(w.Notes, &own, &fields[idl.NoteLeaf], typeBinary)
	buf = append(binary.AppendUvarint(buf, uint64(len(n.MemberName))), n.MemberName...)
	if index := &fields[idl.NoteIndex]; in.List {
		buf = binary.AppendVarint(appendKey(buf, &own, index, index.Wire), int64(in.Count))
	}
	w.Notes = append(w.appendMetadata(buf, &own, &fields[idl.NoteMetadata], meta), typeStop)
	w.NoteCount = w.NoteCount + 1
	w.Held = len(w.Notes)
}
