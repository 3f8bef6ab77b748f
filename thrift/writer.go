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
// A struct has no length, so only the header of a list waits for its end. The
// writer leaves one byte for that, and moves the elements if the long form is needed.
//
// A struct must have each wrapper only once. A wrapped member goes into the
// wrappers of the one before it, if they are the same. Otherwise it gets its own,
// and any that the struct then has twice are joined as it closes (join.go).
type writer struct {
	idl.WholeWriter
	*bind.Output
	idl.Stack
	head   []byte // scratch, for the long form of a list's header
	joiner joiner
	// wrapped is the last wrapped member, and wrappedEnd its end in Buf. It is nil
	// after a list, whose end the binder may come back to.
	wrapped    *idl.Field
	wrappedEnd int
}

// A structState is what must be known of a struct that is being written. It is
// packed into an int, so that it can be the State of the struct's span.
type structState int

// The parts of a structState. They fit in 30 bits.
const (
	lastIDMask structState = 1<<15 - 1 // the id of the last field, for the next one's delta
	mustJoin   structState = 1 << 15   // the struct may have the same wrapper twice
	isElement  structState = 1 << 16   // it is in a list, so any wrappers are the list's

	// The bits above those are a hashed set of the wrappers that the struct has.
	wrapperSetShift = 17
	wrapperSetBits  = 13
)

func stateOf(s *bind.Span) *structState { return (*structState)(&s.State) }

func (s structState) lastID() int32 { return int32(s & lastIDMask) }

// advance records the id of the next field, and returns that of the one before.
func (s *structState) advance(id int32) (last int32) {
	last = s.lastID()
	*s += structState(id - last)
	return last
}

// addWrapper records that the struct has a wrapper with that id.
func (s *structState) addWrapper(id int32) {
	bit := structState(1) << (wrapperSetShift + id%wrapperSetBits)
	if *s&bit != 0 {
		*s |= mustJoin
	}
	*s |= bit
}

// appendHeaders appends the headers of a field's wrappers, and its own.
func appendHeaders(buf []byte, state *structState, f *idl.Field, typ uint8) []byte {
	if f.Wrappers == nil {
		return appendFieldHeader(buf, state.advance(f.Number), f.Number, typ)
	}
	state.addWrapper(f.Wrappers[0])
	last := state.advance(f.Wrappers[0])
	for _, id := range f.Wrappers {
		buf = appendFieldHeader(buf, last, id, typeStruct)
		last = 0 // what follows is the first field of this wrapper
	}
	return appendFieldHeader(buf, 0, f.Number, typ)
}

// appendStops closes a field's wrappers.
func appendStops(buf []byte, f *idl.Field) []byte {
	for range f.Wrappers {
		buf = append(buf, typeStop)
	}
	return buf
}

// beginMember starts a member of the open node.
func (w *writer) beginMember(in *bind.Span, f *idl.Field, typ uint8) {
	state := stateOf(in)
	switch {
	case f.Wrappers == nil:
		w.Buf = appendFieldHeader(w.Buf, state.advance(f.Number), f.Number, typ)
	case w.endsInWrappersOf(f, *state):
		// Taking back their stops opens them again.
		reopened := w.Buf[:len(w.Buf)-len(f.Wrappers)]
		w.Buf = appendFieldHeader(reopened, w.wrapped.Number, f.Number, typ)
	default:
		w.Buf = appendHeaders(w.Buf, state, f, typ)
	}
}

// endsInWrappersOf reports whether Buf ends with a member of the open struct that
// has the same wrappers as f.
func (w *writer) endsInWrappersOf(f *idl.Field, state structState) bool {
	if w.wrapped == nil || w.wrappedEnd != len(w.Buf) {
		return false
	}
	return state.lastID() == f.Wrappers[0] && slices.Equal(w.wrapped.Wrappers, f.Wrappers)
}

// endMember ends a member that is not a list.
func (w *writer) endMember(f *idl.Field) {
	if f.Wrappers != nil {
		w.Buf = appendStops(w.Buf, f)
		w.wrapped = f
		w.wrappedEnd = len(w.Buf)
	}
}

func (w *writer) Open(in, s *bind.Span, meta []bind.Annotation) {
	if in == nil {
		w.Begin()
		w.joiner.reset()
		return
	}

	f := w.Field(s.Node)
	switch {
	case s.List:
		w.beginMember(in, f, typeList)
		w.Reserve(s, 0)
		return
	case in.List:
		*stateOf(s) = isElement // which has no header
	default:
		w.beginMember(in, f, typeStruct)
	}

	w.Push(f)
	s.Head = len(w.Buf)
	s.Body = len(w.Buf)
	if len(meta) > 0 {
		w.Buf = w.appendMetadata(w.Buf, stateOf(s), w.Top.Metadata, meta)
	}
}

func (w *writer) Close(s *bind.Span) {
	if s.List {
		w.closeList(s)
		return
	}

	state := stateOf(s)
	if w.DeferredCount > 0 {
		w.Buf = appendHeaders(w.Buf, state, w.Top.LeafMetadata, typeList)
		w.Buf = appendListHeader(w.Buf, w.DeferredCount, typeStruct)
	}
	if leafMetadata := w.Pop(); len(leafMetadata) > 0 {
		w.Buf = append(w.Buf, leafMetadata...)
	}
	w.Buf = append(w.Buf, typeStop)
	if *state&mustJoin != 0 {
		w.Buf = w.joiner.join(w.Buf, s.Body)
	}

	// A node has a Number unless it has wrappers, or is the root, after which Top is nil.
	hasWrappers := s.Node.Number == 0 && *state&isElement == 0 && w.Top != nil
	if hasWrappers {
		w.endMember(w.Field(s.Node))
	}
}

func (w *writer) closeList(s *bind.Span) {
	f := w.Field(s.Node)
	if s.Count < longList {
		w.Buf[s.Head] = byte(s.Count)<<typeBits | f.Wire
	} else {
		w.head = appendListHeader(w.head[:0], s.Count, f.Wire)
		w.SetHead(s, w.head)
	}
	w.Buf = appendStops(w.Buf, f)
	w.wrapped = nil
}

// Leaf has a fast path for the commonest types, which writes what writeLeaf would
// from the node alone, without fetching its field.
func (w *writer) Leaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	if len(meta) > 0 {
		w.deferLeafMetadata(in, n, meta)
	}
	id := int32(n.Number)
	switch {
	case id == 0 || n.Repeated:
		// The leaf needs wrappers, or is an element of a list.
		w.writeLeaf(in, w.Field(n), v)
	case n.Base.IsUnsigned():
		buf := appendFieldHeader(w.Buf, stateOf(in).advance(id), id, integerType(n.Base))
		w.Buf = binary.AppendVarint(buf, int64(v.Value.Uint()))
	case n.Base == schema.String:
		buf := appendFieldHeader(w.Buf, stateOf(in).advance(id), id, typeBinary)
		w.Buf = idl.AppendBytes(buf, v.Value.Bytes())
	case n.Base == schema.Enumeration:
		buf := appendFieldHeader(w.Buf, stateOf(in).advance(id), id, typeI32)
		w.Buf = binary.AppendVarint(buf, v.Enum.Value)
	default:
		// Only the field knows how this type is written.
		w.writeLeaf(in, w.Field(n), v)
	}
}

// writeLeaf is the slow path of Leaf.
func (w *writer) writeLeaf(in *bind.Span, f *idl.Field, v *schema.Typed) {
	switch {
	case in.List:
		w.Buf = w.appendValue(w.Buf, f, v)
	case f.Wire == typeTrue: // the header holds the value
		w.beginMember(in, f, boolType(f, v))
		w.endMember(f)
	default:
		w.beginMember(in, f, f.Wire)
		w.Buf = w.appendValue(w.Buf, f, v)
		w.endMember(f)
	}
}

// appendField appends an annotation or the member of a union.
func (w *writer) appendField(buf []byte, state *structState, f *idl.Field, v *schema.Typed) []byte {
	if f.Wire == typeTrue { // the header holds the value
		buf = appendHeaders(buf, state, f, boolType(f, v))
	} else {
		buf = appendHeaders(buf, state, f, f.Wire)
		buf = w.appendValue(buf, f, v)
	}
	return appendStops(buf, f)
}

func boolType(f *idl.Field, v *schema.Typed) uint8 {
	if f.Kind == idl.Empty || v.Value.Bool() {
		return typeTrue
	}
	return typeFalse
}

// appendValue appends a value as an element of a list has it, so a boolean takes a byte.
func (w *writer) appendValue(buf []byte, f *idl.Field, v *schema.Typed) []byte {
	switch f.Wire {
	case typeBinary:
		return idl.AppendBytes(buf, v.Value.Bytes())
	case typeTrue:
		return append(buf, boolType(f, v))
	case typeStruct:
		var union structState
		buf = w.appendField(buf, &union, w.Member(f, v), v)
		return append(buf, typeStop)
	}
	return binary.AppendVarint(buf, int64(w.Number(f.Kind, v)))
}

// appendMetadata appends f, which is of the kind Metadata, to the struct whose state is outer.
func (w *writer) appendMetadata(buf []byte, outer *structState, f *idl.Field, meta []bind.Annotation) []byte {
	buf = appendHeaders(buf, outer, f, typeStruct)
	start := len(buf)
	var state structState
	for i := range meta {
		annotation := &w.Annotations.Members[meta[i].Node.Position]
		buf = w.appendField(buf, &state, annotation, &meta[i].Value)
	}
	buf = append(buf, typeStop)
	if state&mustJoin != 0 {
		return w.joiner.join(buf, start)
	}
	return buf
}

// deferLeafMetadata keeps the annotations of a leaf for the end of its parent.
func (w *writer) deferLeafMetadata(in *bind.Span, n *bind.Node, meta []bind.Annotation) {
	fields := w.LeafEntry.Members
	var state structState
	buf := appendHeaders(w.Deferred, &state, &fields[idl.EntryLeaf], typeBinary)
	buf = binary.AppendUvarint(buf, uint64(len(n.MemberName)))
	buf = append(buf, n.MemberName...)
	if in.List {
		index := &fields[idl.EntryIndex]
		buf = appendHeaders(buf, &state, index, index.Wire)
		buf = binary.AppendVarint(buf, int64(in.Count))
	}
	buf = w.appendMetadata(buf, &state, &fields[idl.EntryMetadata], meta)
	buf = append(buf, typeStop)
	w.Deferred = buf
	w.DeferredCount++
	w.Held = len(w.Deferred)
}
