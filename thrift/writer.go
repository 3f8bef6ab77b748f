package thrift

import (
	"encoding/binary"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/idl"
	"github.com/ncwire/ncwire/internal/schema"
)

// A writer implements [bind.Writer] for the compact protocol. It gives each
// wrapped member wrappers of its own, and joins those of a struct as it closes.
type writer struct {
	idl.WholeWriter
	*bind.Output
	*idl.Stack
	head []byte
	joiner
}

// A state is what the writer knows of a struct that is open.
type state int32

// The parts of a state.
const (
	lastNumber state = 1<<15 - 1 // of the last field
	mustJoin   state = 1 << 15   // it may have the same wrapper twice
	inList     state = 1 << 16   // it is an entry, so any wrappers are its list's
	// The bits from firstWrapper on are a hashed set of the wrappers that it has.
	firstWrapper, wrapperBits = 17, 13
)

// appendKey appends the headers of a field's wrappers, and its own.
func (s *state) appendKey(buf []byte, f *idl.Field, typ uint8) []byte {
	last := int32(*s & lastNumber)
	if f.Wrappers == nil {
		*s += state(f.Number - last)
		return appendHeader(buf, last, f.Number, typ)
	}
	bit := state(1) << (firstWrapper + f.Wrappers[0]%wrapperBits)
	if *s&bit != 0 {
		*s |= mustJoin
	}
	*s = *s&^lastNumber | bit | state(f.Wrappers[0])
	for _, number := range f.Wrappers {
		buf, last = appendHeader(buf, last, number, typeStruct), 0
	}
	return appendHeader(buf, 0, f.Number, typ)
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
		w.joiner.reset()
		return
	}
	f, outer, own := w.Field(s.Node), state(in.State), state(0)
	switch {
	case s.List:
		w.Buf = outer.appendKey(w.Buf, f, typeList)
		in.State = int(outer)
		w.Reserve(s, 0)
		return
	case in.List:
		own = inList
	default:
		w.Buf = outer.appendKey(w.Buf, f, typeStruct)
	}
	w.Push(f)
	if s.Head, s.Body = len(w.Buf), len(w.Buf); len(meta) > 0 {
		w.Buf = w.appendMetadata(w.Buf, &own, w.Top.Metadata, meta)
	}
	in.State, s.State = int(outer), int(own)
}

func (w *writer) Close(s *bind.Span) {
	if s.List {
		w.closeList(s)
		return
	}
	own := state(s.State)
	if w.NoteCount > 0 {
		w.Buf = appendListHeader(own.appendKey(w.Buf, w.Top.LeafMetadata, typeList), w.NoteCount, typeStruct)
	}
	if w.Buf = append(append(w.Buf, w.Pop()...), typeStop); own&mustJoin != 0 {
		w.Buf = w.join(w.Buf, s.Body)
	}
	if own&inList == 0 && w.Top != nil {
		w.Buf = appendStops(w.Buf, w.Field(s.Node))
	}
}

func (w *writer) closeList(s *bind.Span) {
	f := w.Field(s.Node)
	if w.head = appendListHeader(w.head[:0], s.Count, f.Wire); len(w.head) == 1 {
		w.Buf[s.Head] = w.head[0]
	} else {
		w.SetHead(s, w.head)
	}
	w.Buf = appendStops(w.Buf, f)
}

func (w *writer) Leaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	if f, outer := w.Field(n), state(in.State); in.List {
		w.Buf = w.appendValue(w.Buf, f, v)
	} else {
		w.Buf = w.appendField(w.Buf, &outer, f, v)
		in.State = int(outer)
	}
	if len(meta) > 0 {
		w.note(in, n, meta)
	}
}

func (w *writer) appendField(buf []byte, in *state, f *idl.Field, v *schema.Typed) []byte {
	if f.Wire == typeTrue {
		return appendStops(in.appendKey(buf, f, boolType(f, v)), f)
	}
	return appendStops(w.appendValue(in.appendKey(buf, f, f.Wire), f, v), f)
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
		text := v.Value.Bytes()
		return append(binary.AppendUvarint(buf, uint64(len(text))), text...)
	case typeTrue:
		return append(buf, boolType(f, v))
	case typeStruct:
		return append(w.appendField(buf, new(state), w.Member(f, v), v), typeStop)
	}
	return binary.AppendVarint(buf, int64(w.Number(f.Kind, v)))
}

func (w *writer) appendMetadata(buf []byte, in *state, f *idl.Field, meta []bind.Annotation) []byte {
	buf = in.appendKey(buf, f, typeStruct)
	start, own := len(buf), state(0)
	for i := range meta {
		buf = w.appendField(buf, &own, &w.Annotations.Members[meta[i].Node.Position], &meta[i].Value)
	}
	if buf = append(buf, typeStop); own&mustJoin != 0 {
		return w.join(buf, start)
	}
	return buf
}

// note keeps the annotations of a leaf for the end of its parent.
func (w *writer) note(in *bind.Span, n *bind.Node, meta []bind.Annotation) {
	fields, own := w.Note.Members, state(0)
	buf := own.appendKey(w.Notes, &fields[idl.NoteLeaf], typeBinary)
	buf = append(binary.AppendUvarint(buf, uint64(len(n.MemberName))), n.MemberName...)
	if index := &fields[idl.NoteIndex]; in.List {
		buf = binary.AppendVarint(own.appendKey(buf, index, index.Wire), int64(in.Count))
	}
	w.Notes = append(w.appendMetadata(buf, &own, &fields[idl.NoteMetadata], meta), typeStop)
	w.NoteCount++
}
