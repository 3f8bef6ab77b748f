package json

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A writer implements [bind.Writer].
type writer struct {
	*bind.Output
	model  *bind.Model
	indent bool
	// gathered holds the annotated leaf-lists of the open nodes, outermost first.
	gathered []entryAnnotations
}

// entryAnnotations is the array that annotates the entries of a leaf-list. It
// follows the leaf-list, and is kept until their parent ends, since the leaf-list
// may be closed again with more entries.
type entryAnnotations struct {
	node  *bind.Node
	depth int    // of the leaf-list's span
	count int    // of the elements in text
	text  []byte // without the brackets
}

func (w *writer) reset() {
	all := w.gathered[:cap(w.gathered)]
	for i := range all {
		all[i].text = emptied(all[i].text)
	}
	w.gathered = all[:0]
	w.Held = 0
	w.Refusal = nil
}

func (w *writer) Open(in, s *bind.Span, meta []bind.Annotation) {
	switch {
	case in == nil:
	case len(meta) > 0 && s.Node.IsAnyXML():
		w.startSibling(len(w.Buf), items(in), in.Depth, s.Node)
		w.Buf = w.appendAnnotations(w.Buf, in.Depth+1, meta)
		w.Buf = w.appendKey(w.Buf, 1, in.Depth, s.Node)
		meta = nil
	default:
		w.Buf = w.appendLead(w.Buf, in, s.Node)
	}
	if s.List {
		w.Reserve(s, '[')
		return
	}
	w.Reserve(s, '{')
	if len(meta) > 0 {
		w.startNote(s.Body, 0, s.Depth, s.Node)
		w.Buf = w.appendSpace(append(w.Buf, `":`...))
		w.Buf = w.appendAnnotations(w.Buf, s.Depth+1, meta)
		s.State = 1
	}
}

// items counts what an open span holds. The State of an object counts its "@".
func items(s *bind.Span) int { return s.Count + s.State }

func (w *writer) Close(s *bind.Span) {
	if s.List {
		w.closeList(s)
		return
	}
	for n := len(w.gathered); n > 0 && w.gathered[n-1].depth > s.Depth; n-- {
		w.gathered, w.Held = w.gathered[:n-1], w.Held-len(w.gathered[n-1].text)
	}
	if items(s) > 0 {
		w.Buf = w.appendBreak(w.Buf, 0, s.Depth-1)
	}
	w.Buf = append(w.Buf, '}')
	if w.indent && s.Depth == 0 {
		w.Buf = append(w.Buf, '\n')
	}
}

func (w *writer) closeList(s *bind.Span) {
	w.Buf = append(w.appendBreak(w.Buf, 0, s.Depth-1), ']')
	g := w.gatheredFor(s)
	if g == nil {
		return
	}
	if s.Sealed { // its start has left the window
		w.refuse(s.Node)
	}
	w.startSibling(s.Body, 1, s.Depth-1, s.Node)
	w.Buf = append(append(w.Buf, '['), g.text...)
	w.Buf = append(w.appendBreak(w.Buf, 0, s.Depth-1), ']')
}

// Seal has nothing to do: JSON has no counts.
func (*writer) Seal(*bind.Span) {}

func (w *writer) Leaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	w.Buf = appendValue(w.appendLead(w.Buf, in, n), v)
	if len(meta) > 0 {
		w.annotate(in, n, meta)
	}
}

// Foreign takes only the JSON that a reader would give back as it is.
func (w *writer) Foreign(in *bind.Span, n *bind.Node, syntax bind.Foreign, text []byte, meta []bind.Annotation) bool {
	if syntax != bind.ForeignJSON || holdsMembers(n, text) || bytes.Contains(text, []byte("]]>")) ||
		nesting(text) > w.model.Limits.Depth {
		return false
	}
	buf := w.appendLead(w.Buf, in, n)
	formatted, err := jsontext.AppendFormat(buf, text)
	if err != nil || !bytes.Equal(formatted[len(buf):], text) {
		return false
	}
	w.Buf = formatted
	if len(meta) > 0 {
		w.annotate(in, n, meta)
	}
	return true
}

// annotate writes or gathers the annotations of what has just been written.
func (w *writer) annotate(in *bind.Span, n *bind.Node, meta []bind.Annotation) {
	if !in.List {
		w.startSibling(len(w.Buf), 1, in.Depth, n)
		w.Buf = w.appendAnnotations(w.Buf, in.Depth+1, meta)
		return
	}
	if in.Sealed {
		w.refuse(n)
	}
	g := w.gatheredFor(in)
	if g == nil {
		w.gathered = slices.Grow(w.gathered, 1)[:len(w.gathered)+1]
		g = &w.gathered[len(w.gathered)-1]
		*g = entryAnnotations{node: n, depth: in.Depth, text: g.text[:0]}
	}
	had := len(g.text)
	for ; g.count < in.Count; g.count++ {
		g.text = append(w.appendBreak(g.text, g.count, in.Depth), "null"...)
	}
	g.text = w.appendAnnotations(w.appendBreak(g.text, g.count, in.Depth), in.Depth+1, meta)
	g.count = g.count + 1
	w.Held = w.Held + len(g.text) - had
}

func (w *writer) gatheredFor(list *bind.Span) *entryAnnotations {
	for i := len(w.gathered) - 1; i >= 0 && w.gathered[i].depth >= list.Depth; i-- {
		if g := &w.gathered[i]; g.depth == list.Depth && g.node == list.Node {
			return g
		}
	}
	return nil
}

// startNote begins the name of the member that annotates n, in an object that has
// some depth and count members so far. A reader looks for it within one window of Buf[from].
func (w *writer) startNote(from, count, depth int, n *bind.Node) {
	w.Buf = w.appendBreak(w.Buf, count, depth)
	if len(w.Buf)-from >= w.model.Window {
		w.refuse(n)
	}
	w.Buf = append(w.Buf, `"@`...)
}

// startSibling is startNote with the rest of the key, for annotations beside their node.
func (w *writer) startSibling(from, count, depth int, n *bind.Node) {
	w.startNote(from, count, depth, n)
	w.Buf = w.appendSpace(append(w.Buf, n.Key[len(`,"`):]...))
}

func (w *writer) refuse(n *bind.Node) {
	if w.Refusal == nil {
		w.Refusal = fault.Event("the annotations of %s would follow it by more than the window of %d bytes, too far to be read back (raise Window or --window)",
			n.Schema.Path(), w.model.Window)
	}
}

// appendLead appends what comes before the value of a span's next item.
func (w *writer) appendLead(dst []byte, in *bind.Span, n *bind.Node) []byte {
	if in.List {
		return w.appendBreak(dst, in.Count, in.Depth)
	}
	return w.appendKey(dst, items(in), in.Depth, n)
}

// appendKey starts a member of an object that has some depth, and count members so far.
func (w *writer) appendKey(dst []byte, count, depth int, n *bind.Node) []byte {
	if count > 0 && !w.indent {
		return append(dst, n.Key...)
	}
	return w.appendSpace(append(w.appendBreak(dst, count, depth), n.Key[len(`,`):]...))
}

// appendBreak parts the next item from the count before it.
func (w *writer) appendBreak(dst []byte, count, depth int) []byte {
	if count > 0 {
		dst = append(dst, ',')
	}
	if w.indent {
		return w.appendIndent(dst, depth)
	}
	return dst
}

func (w *writer) appendIndent(dst []byte, depth int) []byte {
	w.Repeats.Add(expansion.Excess(2 * (depth + 1)))
	dst = append(dst, '\n')
	for range depth + 1 {
		dst = append(dst, "  "...)
	}
	return dst
}

func (w *writer) appendSpace(dst []byte) []byte {
	if w.indent {
		return append(dst, ' ')
	}
	return dst
}

func (w *writer) appendAnnotations(dst []byte, depth int, meta []bind.Annotation) []byte {
	dst = append(dst, '{')
	for i := range meta {
		dst = appendValue(w.appendKey(dst, i, depth, meta[i].Node), &meta[i].Value)
	}
	return append(w.appendBreak(dst, 0, depth-1), '}')
}

func appendValue(dst []byte, v *schema.Typed) []byte {
	switch v.Type.Base {
	case schema.Uint8, schema.Uint16, schema.Uint32:
		return strconv.AppendUint(dst, v.Value.Uint(), 10)
	case schema.Int8, schema.Int16, schema.Int32, schema.Boolean:
		return v.Value.Append(dst)
	case schema.Int64, schema.Uint64, schema.Decimal64, schema.Binary:
		return append(v.Value.Append(append(dst, '"')), '"')
	case schema.IdentityRef:
		return append(v.Identity.AppendQualified(append(dst, '"')), '"')
	case schema.Empty:
		return append(dst, "[null]"...)
	default:
		return appendString(dst, v.Value.Bytes())
	}
}
