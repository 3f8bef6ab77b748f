package bind

import (
	"slices"

	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A Writer appends a format's bytes to the Buf of its [Encoder].
//
// In each call, in is the open span that gets a new item, and in.Count the
// number that it had before. If in.List is set the item is an entry, and
// otherwise a member, which needs its key. An instance-identifier comes in the
// form of RFC 7951. Nothing that a call is given outlives it.
type Writer interface {
	// Reset readies the writer for the next message. idle says that none follows.
	Reset(idle bool)
	// Open starts a list, or a node that has members. For the message itself,
	// in is nil. It must set s.Head and s.Body; [Output.Reserve] does.
	Open(in, s *Span, meta []Annotation)
	// Close ends a span, whose body runs to the end of Buf. A list may be closed
	// again with more entries, once what the last Close appended has been cut off.
	Close(s *Span)
	// Leaf writes a leaf, or an entry of a leaf-list.
	Leaf(in *Span, n *Node, v *schema.Typed, meta []Annotation)
	// Foreign writes an anyxml node with a foreign value. If it cannot, it writes
	// nothing and returns false, and the value travels as annotated text.
	Foreign(in *Span, n *Node, syntax Foreign, text []byte, meta []Annotation) bool
	// Seal gives an open span a head that needs no count, in place, because it
	// is about to be written out. It is never called for a Whole format.
	Seal(s *Span)
}

// A Span is the bytes of the message, a list, or a node that has members.
type Span struct {
	Node *Node
	// Buf[Head:Body] is the part that Close may rewrite: a count or a length.
	// Neither has a meaning once the span is sealed.
	Head, Body int
	Count      int // of members or entries
	Depth      int // how many spans are around this one
	State      int // the writer's own, and zero at Open
	List       bool
	Sealed     bool
}

// Output is the bytes that have not been written out.
type Output struct {
	Buf []byte
	// Held is how many bytes the writer keeps elsewhere, for Limits.Memory.
	Held int
	// Refusal, once the writer sets it, fails the message before any more is written out.
	Refusal error
	// Repeats counts long names, namespaces and indentation, for Limits.Expansion.
	Repeats expansion.Meter
}

// Reserve appends a head of one byte, which most spans need no more than.
func (o *Output) Reserve(s *Span, head byte) {
	s.Head = len(o.Buf)
	s.Body = len(o.Buf) + 1
	o.Buf = append(o.Buf, head)
}

// SetHead replaces the head of a span that is being closed, moving its body if
// the length differs.
func (o *Output) SetHead(s *Span, head []byte) {
	body := s.Head + len(head)
	size := len(o.Buf) - s.Body
	buf := slices.Grow(o.Buf, max(body-s.Body, 0))[:body+size]
	// The body moves first, since a longer head overwrites its start.
	copy(buf[body:], o.Buf[s.Body:])
	copy(buf[s.Head:], head)
	o.Buf = buf
	s.Body = body
}
