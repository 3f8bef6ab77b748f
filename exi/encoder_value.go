package exi

// This file writes the value of a CH or an AT (EXI 7). Strings and lists of them go
// through the string table, and take any text. Other types go to package datatype,
// and may not fit. Either sort is written in place, or deferred to its channel.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
)

// writeValue reports false if the value does not fit the type, and then the caller must rewind.
func (e *encoder) writeValue(q *qname, t *datatype.Type, v ncwire.Value) bool {
	if t.UsesTable() {
		e.writeTableValue(q, t, e.textOf(q, v))
		return true
	}
	if !e.checkValueSize(q, len(v.Bytes())) {
		return true // the message has failed, so there is nothing else to try
	}
	if e.inBlocks() {
		return e.deferTyped(q, t, v)
	}
	return e.writeTyped(&e.w, t, v)
}

// fits reports whether writeValue would succeed.
func (e *encoder) fits(t *datatype.Type, v ncwire.Value) bool {
	if t.UsesTable() {
		return true
	}
	e.trial.Reset(false)
	return e.writeTyped(&e.trial, t, v)
}

// writeTyped writes a value that does not go through the string table, and reports whether it fits.
func (e *encoder) writeTyped(w *bitio.Writer, t *datatype.Type, v ncwire.Value) bool {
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

// qualify returns an identity or a path in the form of RFC 7951, which needs no
// declarations. One that has no such form goes untyped, which tells the decoder to
// leave it alone.
func (e *encoder) qualify(t *datatype.Type, v ncwire.Value) ([]byte, bool) {
	e.rewriter.Start(e.schema.YANG())
	return e.rewriter.Qualify(t.Qualified, v, &e.scope)
}

// textOf returns the text of a value, valid until the next call. A name that
// gets here has no prefix in the stream, and is written as "{uri}local".
func (e *encoder) textOf(q *qname, v ncwire.Value) []byte {
	switch {
	case v.Kind() == ncwire.KindQName:
		prefix, _ := e.scope.Prefix(v.QName().Space())
		e.reportUnbound(q, prefix)
	case e.watching:
		e.watchPrefixes(q, v.Bytes())
	}
	return e.typed.Text(v)
}

// writeTableValue writes a value that goes through the string table, now or with its channel.
func (e *encoder) writeTableValue(q *qname, t *datatype.Type, text []byte) {
	if e.inBlocks() {
		e.deferText(q, t, text)
	} else {
		e.writeStrings(q, t, text)
	}
}

// writeStrings writes a string, or a list of them (EXI 7.1.11).
func (e *encoder) writeStrings(q *qname, t *datatype.Type, text []byte) {
	if t.Rep == datatype.String {
		e.writeString(q, e.typed.Normalize(text, t.WhiteSpace), t.Charset)
		return
	}
	count := countWords(text)
	e.w.Uint(count)
	// A decoder joins the items into one value, so the limit is on all of them.
	if count == 0 || !e.checkValueSize(q, len(text)) {
		return
	}
	for word, rest := datatype.CutWord(text); len(word) > 0; word, rest = datatype.CutWord(rest) {
		e.w.Reserve()
		e.writeString(q, word, t.Item.Charset)
	}
}

// writeString writes a string through the value partitions (EXI 7.3.3).
func (e *encoder) writeString(q *qname, text []byte, charset *datatype.Charset) {
	if !e.checkValueSize(q, len(text)) {
		return
	}
	if err := e.values.Write(&e.w, &q.values, text, charset); err != nil {
		e.fail(q, err)
	}
}

// checkValueSize reports whether a value of q is within its limit, and fails if not.
func (e *encoder) checkValueSize(q *qname, size int) bool {
	if size > e.typed.ValueSize {
		e.failValueSize(q)
	}
	return size <= e.typed.ValueSize
}
