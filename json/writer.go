package json

// The writer appends RFC 7951 text as the binder calls it. The one hard part is
// annotations (RFC 7952 section 5.2), whose metadata members go:
//
//   - first in their object, for a container, a list entry or anydata;
//   - just before anyxml that has members, which may be of any length;
//   - just after a leaf or a foreign value;
//   - just after a leaf-list, as an array that is gathered while its entries come.
//
// A reader looks only one window ahead for them, so the writer refuses a message
// in which they would lie further from their node.

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/ncwire/ncwire/internal/base/buffer"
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
	// The elements past its length keep their buffers for reuse.
	gathered []metadataArray
}

// A metadataArray annotates the entries of a leaf-list. It follows the
// leaf-list, and is kept until their parent ends, since the leaf-list may be
// closed again with more entries.
type metadataArray struct {
	node  *bind.Node
	depth int    // of the leaf-list's span
	count int    // of the elements in text
	text  []byte // without the brackets
}

// Only whether a count of earlier items is zero matters to what parts them.
const (
	noComma   = 0
	withComma = 1
)

func (c *Codec) newWriter(e *bind.Encoder) bind.Writer {
	return &writer{Output: &e.Output, model: c.model, indent: c.indent}
}

// Reset implements [bind.Writer].
func (w *writer) Reset(idle bool) {
	all := w.gathered[:cap(w.gathered)]
	for i := range all {
		all[i].text = buffer.Trim(all[i].text, idle)
	}
	w.gathered = all[:0]
}

// Open implements [bind.Writer].
func (w *writer) Open(in, s *bind.Span, meta []bind.Annotation) {
	switch {
	case in == nil: // the message has no name
	case len(meta) > 0 && s.Node.IsAnyXML():
		w.startMetadataBeside(len(w.Buf), items(in), in.Depth, s.Node)
		w.Buf = w.appendMetadataObject(w.Buf, in.Depth+1, meta)
		w.Buf = w.appendKey(w.Buf, withComma, in.Depth, s.Node)
		w.Reserve(s, '{')
		return
	case w.takesWholeKey(in):
		w.Buf = append(w.Buf, s.Node.Key...)
	default:
		w.Buf = w.appendLead(w.Buf, in, s.Node)
	}
	if s.List {
		w.Reserve(s, '[')
		return
	}
	w.Reserve(s, '{')
	if len(meta) > 0 {
		w.startMetadata(s.Body, noComma, s.Depth, s.Node)
		w.Buf = w.appendSpace(append(w.Buf, `":`...))
		w.Buf = w.appendMetadataObject(w.Buf, s.Depth+1, meta)
		s.State = 1
	}
}

// items counts what an open span holds. The State of an object counts its "@",
// of which the binder knows nothing.
func items(s *bind.Span) int { return s.Count + s.State }

// Close implements [bind.Writer].
func (w *writer) Close(s *bind.Span) {
	if s.List {
		w.closeArray(s)
		return
	}

	// The object's leaf-lists can get no more entries.
	for last := len(w.gathered) - 1; last >= 0 && w.gathered[last].depth > s.Depth; last-- {
		w.Held -= len(w.gathered[last].text)
		w.gathered = w.gathered[:last]
	}

	if items(s) > 0 {
		w.Buf = w.appendBreak(w.Buf, noComma, s.Depth-1)
	}
	w.Buf = append(w.Buf, '}')
	if w.indent && s.Depth == 0 {
		w.Buf = append(w.Buf, '\n')
	}
}

func (w *writer) closeArray(s *bind.Span) {
	outer := s.Depth - 1
	w.Buf = append(w.appendBreak(w.Buf, noComma, outer), ']')
	array := w.gatheredFor(s)
	if array == nil {
		return
	}
	if s.Sealed { // its start has left the window
		w.refuse(s.Node)
	}
	w.startMetadataBeside(s.Body, withComma, outer, s.Node)
	w.Buf = append(w.Buf, '[')
	w.Buf = append(w.Buf, array.text...)
	w.Buf = append(w.appendBreak(w.Buf, noComma, outer), ']')
}

// Seal has nothing to do: JSON has no counts.
func (*writer) Seal(*bind.Span) {}

// Leaf implements [bind.Writer].
func (w *writer) Leaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	buf := w.Buf
	if w.takesWholeKey(in) {
		buf = append(buf, n.Key...)
	} else {
		buf = w.appendLead(buf, in, n)
	}
	w.Buf = appendValue(buf, v)
	if len(meta) > 0 {
		w.annotate(in, n, meta)
	}
}

// Foreign takes only the JSON that a reader would give back as it is.
func (w *writer) Foreign(in *bind.Span, n *bind.Node, syntax bind.Foreign, text []byte, meta []bind.Annotation) bool {
	if syntax != bind.ForeignJSON || holdsMembers(n, text) {
		return false
	}
	if bytes.Contains(text, []byte("]]>")) || nesting(text) > w.model.Limits.Depth {
		return false // it could end a NETCONF 1.0 message, or a reader would refuse it
	}
	buf := w.appendLead(w.Buf, in, n)
	formatted, err := jsontext.AppendFormat(buf, text)
	if err != nil || !bytes.Equal(formatted[len(buf):], text) {
		return false // it is not JSON, or not in the compact form that a reader gives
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
		w.startMetadataBeside(len(w.Buf), withComma, in.Depth, n)
		w.Buf = w.appendMetadataObject(w.Buf, in.Depth+1, meta)
		return
	}
	if in.Sealed { // the start of the leaf-list has left the window
		w.refuse(n)
	}
	array := w.gatheredFor(in)
	if array == nil {
		w.gathered = slices.Grow(w.gathered, 1)[:len(w.gathered)+1]
		array = &w.gathered[len(w.gathered)-1]
		*array = metadataArray{node: n, depth: in.Depth, text: array.text[:0]}
	}

	// Each earlier entry that has no annotations takes a null.
	had := len(array.text)
	for ; array.count < in.Count; array.count++ {
		array.text = w.appendBreak(array.text, array.count, in.Depth)
		array.text = append(array.text, "null"...)
	}
	array.text = w.appendBreak(array.text, array.count, in.Depth)
	array.text = w.appendMetadataObject(array.text, in.Depth+1, meta)
	array.count++
	w.Held += len(array.text) - had
}

// gatheredFor returns the annotations of a leaf-list, or nil if it has had none.
func (w *writer) gatheredFor(list *bind.Span) *metadataArray {
	for i := len(w.gathered) - 1; i >= 0 && w.gathered[i].depth >= list.Depth; i-- {
		if array := &w.gathered[i]; array.depth == list.Depth && array.node == list.Node {
			return array
		}
	}
	return nil
}

// startMetadata begins the name of the member that annotates n, in an object that
// has some depth and count members so far. A reader looks for it within one
// window of Buf[from].
func (w *writer) startMetadata(from, count, depth int, n *bind.Node) {
	w.Buf = w.appendBreak(w.Buf, count, depth)
	if len(w.Buf)-from >= w.model.Window {
		w.refuse(n)
	}
	w.Buf = append(w.Buf, `"@`...)
}

// startMetadataBeside is startMetadata with the rest of the key, for annotations
// that stand beside their node.
func (w *writer) startMetadataBeside(from, count, depth int, n *bind.Node) {
	w.startMetadata(from, count, depth, n)
	w.Buf = w.appendSpace(append(w.Buf, n.Key[len(`,"`):]...))
}

func (w *writer) refuse(n *bind.Node) {
	if w.Refusal == nil {
		w.Refusal = fault.Event("the annotations of %s would follow it by more than the window of %d bytes, "+
			"too far to be read back (raise Window or --window)", n.Schema.Path(), w.model.Window)
	}
}

// takesWholeKey reports whether all that comes before the value of a span's next
// item is the node's Key, comma and all. That holds for most items, and spares
// them the call of appendLead, which would give the same bytes.
func (w *writer) takesWholeKey(in *bind.Span) bool {
	return in.Count > 0 && !in.List && !w.indent
}

// appendLead appends what comes before the value of a span's next item.
func (w *writer) appendLead(dst []byte, in *bind.Span, n *bind.Node) []byte {
	if in.List {
		return w.appendBreak(dst, in.Count, in.Depth)
	}
	if items(in) == 0 && !w.indent { // the first member, without another call
		return append(dst, n.Key[len(","):]...)
	}
	return w.appendKey(dst, items(in), in.Depth, n)
}

// appendKey starts a member of an object that has some depth, and count members so far.
func (w *writer) appendKey(dst []byte, count, depth int, n *bind.Node) []byte {
	dst = w.appendBreak(dst, count, depth)
	dst = append(dst, n.Key[len(","):]...)
	return w.appendSpace(dst)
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
	const step = "  "
	// Deep nesting makes far more indentation than it took input.
	w.Repeats.Add(expansion.Excess(len(step) * (depth + 1)))
	dst = append(dst, '\n')
	for range depth + 1 {
		dst = append(dst, step...)
	}
	return dst
}

func (w *writer) appendSpace(dst []byte) []byte {
	if w.indent {
		return append(dst, ' ')
	}
	return dst
}

func (w *writer) appendMetadataObject(dst []byte, depth int, meta []bind.Annotation) []byte {
	dst = append(dst, '{')
	for i := range meta {
		dst = w.appendKey(dst, i, depth, meta[i].Node)
		dst = appendValue(dst, &meta[i].Value)
	}
	return append(w.appendBreak(dst, noComma, depth-1), '}')
}

// appendValue follows RFC 7951 section 6. Only what may need escapes goes
// through appendString.
func appendValue(dst []byte, v *schema.Typed) []byte {
	switch v.Type.Base {
	case schema.Uint8, schema.Uint16, schema.Uint32:
		return strconv.AppendUint(dst, v.Value.Uint(), 10)
	case schema.Int8, schema.Int16, schema.Int32, schema.Boolean:
		return v.Value.Append(dst)
	case schema.Int64, schema.Uint64, schema.Decimal64, schema.Binary:
		dst = v.Value.Append(append(dst, '"'))
		return append(dst, '"')
	case schema.IdentityRef:
		dst = v.Identity.AppendQualified(append(dst, '"'))
		return append(dst, '"')
	case schema.Empty:
		return append(dst, "[null]"...)
	default:
		return appendString(dst, v.Value.Bytes())
	}
}
