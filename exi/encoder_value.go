package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// A heldValue is text that waits for the next event, since pieces join and
// what follows decides whether blank text counts.
type heldValue struct {
	value ncwire.Value
	buf   []byte
}

func (h *heldValue) reset() { h.value = ncwire.Value{} }

func (e *encoder) hold(v ncwire.Value) {
	h := &e.held
	if v.IsEmpty() {
		return
	}
	switch {
	case !h.value.IsEmpty():
		if h.value.Kind() != ncwire.KindText {
			first := e.textOf(nil, e.declared(h.value))
			h.buf = append(h.buf[:0], first...)
		}
		h.buf = append(h.buf, e.textOf(nil, e.declared(v))...)
		h.value = ncwire.TextValue(h.buf)
	case v.Kind() == ncwire.KindText:
		h.buf = append(h.buf[:0], v.Bytes()...)
		h.value = ncwire.TextValue(h.buf)
	case v.Kind() == ncwire.KindBinary:
		h.buf = append(h.buf[:0], v.Bytes()...)
		h.value = ncwire.BinaryValue(h.buf)
	default:
		h.value = v
	}
	e.checkSize(nil, len(h.value.Bytes()))
}

// declared turns a name into prefixed text if the stream keeps prefixes. A
// prefix can be declared for it only while the start tag is open.
func (e *encoder) declared(v ncwire.Value) ncwire.Value {
	if v.Kind() != ncwire.KindQName || !e.prefixes {
		return v
	}
	name, f := v.QName(), e.top()
	prefix, found := e.findPrefix(name.Space(), "", false)
	if !found {
		if !f.state.level.has(declaration) {
			e.fail(nil, fault.Event("the value %v needs a prefix, and comes too late for one to be declared", name))
			return ncwire.Value{}
		}
		e.tag.declared = e.tag.declared[:0]
		prefix = e.bind(len(e.frames)-1, name.Space(), "", false)
		if prefix == "" && f.q.space.uri != "" {
			e.fail(nil, fault.Event("the value %v has no namespace, but its element has a default one", name))
		}
		e.declaration(f.state, e.declaredNamespace(name.Space()), prefix, false)
	}
	e.scratch = prefixed(e.scratch[:0], prefix, name.Local())
	return ncwire.TextValue(e.scratch)
}

// release writes what is held back. If closing, the element ends next.
func (e *encoder) release(closing bool) {
	if len(e.tag.attrs) == 0 && e.held.value.IsEmpty() {
		return
	}
	v := e.declared(e.held.value)
	e.held.reset()
	if len(e.tag.attrs) > 0 {
		e.writeAttributes()
	}
	switch f := e.top(); {
	case v.IsEmpty() || e.err != nil:
	case closing && f.state.startTag:
		f.moveTo(e.wholeContent(f.state, f.q, v))
	case isBlank(v) && (!f.keepBlank || f.q == nil || f.state.text.rank == 0 && !f.state.level.has(text)):
	case f.q == nil:
		e.fail(nil, fault.Event("text comes outside any element"))
	default:
		f.moveTo(e.characters(f.state, f.q, v))
	}
}

func isBlank(v ncwire.Value) bool {
	return v.Kind() == ncwire.KindText && len(datatype.Trim(v.Bytes())) == 0
}

// wholeContent writes text that is all that an element holds, and returns the
// next state. Blank text counts here, unless the schema allows no text.
func (e *encoder) wholeContent(st *state, q *qname, v ncwire.Value) *state {
	p := &st.text
	switch {
	case p.rank == 0:
		if st.source != nil && st.content.text.rank == 0 && isBlank(v) && (e.strict || !e.top().keepBlank) {
			return st
		}
	case isBlank(v) && e.collapses(p.typ):
		return st
	case p.typ.Qualified != nil:
		if text, ok := e.qualify(p.typ, v); ok {
			e.w.NBit(st.code(p), st.width)
			e.tableValue(q, p.typ, text)
			return p.next
		}
	}
	return e.characters(st, q, v)
}

// collapses reports whether blank text of a type is written as no text. Outside
// Canonical EXI that is so only where the empty string is a value of the type.
func (e *encoder) collapses(t *datatype.Type) bool {
	base := t
	if t.Rep == datatype.Enumeration {
		base = t.Item
	}
	if base.Rep == datatype.String && base.WhiteSpace != xsd.Collapse {
		return false
	}
	return t.Rep == datatype.String || t.Rep == datatype.List || e.codec.options.Canonical
}

// qualify returns a value in the form that needs no declarations. One that has
// no such form goes untyped, which tells the decoder to leave it alone.
func (e *encoder) qualify(t *datatype.Type, v ncwire.Value) ([]byte, bool) {
	e.rewriter.Start(e.schema.YANG())
	return e.rewriter.Qualify(t.Qualified, v, &e.scope)
}

// characters writes CH, typed if it can be, and returns the next state.
func (e *encoder) characters(st *state, q *qname, v ncwire.Value) *state {
	e.w.Reserve()
	if p := &st.text; p.rank != 0 && (p.typ.Qualified == nil || e.strict) && !e.contentKeepsSpelling(st, q, v) {
		mark := e.w.Mark()
		e.w.NBit(st.code(p), st.width)
		if e.value(q, p.typ, v) {
			return p.next
		}
		e.w.Rewind(mark)
	}
	if !e.escape(st, text) {
		e.fail(q, strictError("this text"))
		return st
	}
	if st.learns {
		e.learnEdge(st, &st.text)
	}
	e.value(q, datatype.Untyped, v)
	return st.content
}

// value writes the value of a CH or an AT. If that does not fit the type, it
// reports false, and the caller must rewind.
func (e *encoder) value(q *qname, t *datatype.Type, v ncwire.Value) bool {
	switch {
	case t.UsesTable():
		e.tableValue(q, t, e.textOf(q, v))
		return true
	case !e.checkSize(q, len(v.Bytes())):
		return true
	case e.inBlocks():
		return e.channelTyped(q, t, v)
	}
	return e.typedValue(&e.w, t, v)
}

// fits reports whether value would succeed.
func (e *encoder) fits(t *datatype.Type, v ncwire.Value) bool {
	e.trial.Reset(false)
	return t.UsesTable() || e.typedValue(&e.trial, t, v)
}

// typedValue writes a value that does not go through the string table.
func (e *encoder) typedValue(w *bitio.Writer, t *datatype.Type, v ncwire.Value) bool {
	if t.Rep != datatype.List {
		return e.typed.Encode(w, t, v)
	}
	list := e.typed.Text(v)
	w.Uint(countWords(list))
	for word, rest := datatype.CutWord(list); len(word) > 0; word, rest = datatype.CutWord(rest) {
		if !e.typed.Encode(w, t.Item, ncwire.TextValue(word)) {
			return false
		}
	}
	return true
}

func countWords(list []byte) (n uint64) {
	for word, rest := datatype.CutWord(list); len(word) > 0; word, rest = datatype.CutWord(rest) {
		n++
	}
	return n
}

// textOf returns the text of a value, valid until the next call. A name that
// gets here has no prefix in the stream, and is written as "{uri}local".
func (e *encoder) textOf(q *qname, v ncwire.Value) []byte {
	switch {
	case v.Kind() == ncwire.KindQName:
		prefix, _ := e.scope.Prefix(v.QName().Space())
		e.reportUnbound(q, prefix)
	case e.watching:
		e.watch(q, v.Bytes())
	}
	return e.typed.Text(v)
}

// tableValue writes a value that goes through the string table, now or with its channel.
func (e *encoder) tableValue(q *qname, t *datatype.Type, text []byte) {
	if e.inBlocks() {
		e.channelText(q, t, text)
	} else {
		e.strings(q, t, text)
	}
}

// strings writes a string or a list of them.
func (e *encoder) strings(q *qname, t *datatype.Type, text []byte) {
	if t.Rep == datatype.String {
		e.string(q, e.typed.Normalize(text, t.WhiteSpace), t.Charset)
		return
	}
	e.w.Uint(countWords(text))
	for word, rest := datatype.CutWord(text); len(word) > 0 && e.checkSize(q, len(text)); word, rest = datatype.CutWord(rest) {
		e.w.Reserve()
		e.string(q, word, t.Item.Charset)
	}
}

func (e *encoder) string(q *qname, text []byte, charset *datatype.Charset) {
	if !e.checkSize(q, len(text)) {
		return
	}
	if err := e.values.Write(&e.w, &q.values, text, charset); err != nil {
		e.fail(q, err)
	}
}

func (e *encoder) checkSize(q *qname, size int) bool {
	if size > e.typed.ValueSize {
		e.tooLong(q)
	}
	return size <= e.typed.ValueSize
}

func (e *encoder) tooLong(q *qname) { e.fail(q, fault.Limit(ncwire.LimitValueSize, e.typed.ValueSize)) }
