package idl

import (
	"encoding/binary"

	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A Stack follows a [bind.Writer] through the messages that are open.
type Stack struct {
	*Layout
	Top *Message // the innermost

	// Deferred holds the encoded entries of leaf_metadata, for all open messages.
	// They wait for the end of their message, since they may arise in the middle
	// of a list.
	Deferred []byte
	// DeferredCount is for a writer that must count the entries that are Top's.
	DeferredCount int

	outer []frame
}

// A frame is an open message that has another open within it.
type frame struct {
	message       *Message
	deferredEnd   int // where its entries end in Deferred
	deferredCount int
}

// Reset implements [bind.Writer].
func (s *Stack) Reset(idle bool) { s.Deferred = buffer.Trim(s.Deferred, idle) }

// Begin opens the root message.
func (s *Stack) Begin() {
	s.Top = s.Root
	s.Deferred = s.Deferred[:0]
	s.DeferredCount = 0
	// The empty frame lets Pop close the root like any message. Top is then nil.
	s.outer = append(s.outer[:0], frame{})
}

// Field returns the field of a member of the innermost message.
func (s *Stack) Field(n *bind.Node) *Field { return &s.Top.Members[n.Position] }

// Member returns the field that holds a union's value.
func (s *Stack) Member(union *Field, v *schema.Typed) *Field {
	return &s.Message(union).Members[v.Value.Member()-1]
}

// Push opens the message of a field.
func (s *Stack) Push(f *Field) {
	s.outer = append(s.outer, frame{message: s.Top, deferredEnd: len(s.Deferred), deferredCount: s.DeferredCount})
	s.DeferredCount = 0
	s.Top = f.Inner() // unlike Message, this inlines
	if s.Top == nil {
		s.Top = s.Message(f)
	}
}

// Pop closes the innermost message, and returns its entries of leaf_metadata.
// They last until Deferred is next appended to.
func (s *Stack) Pop() []byte {
	outer := s.outer[len(s.outer)-1]
	s.outer = s.outer[:len(s.outer)-1]
	s.Top = outer.message
	s.DeferredCount = outer.deferredCount

	entries := s.Deferred[outer.deferredEnd:]
	s.Deferred = s.Deferred[:outer.deferredEnd]
	return entries
}

// AppendBytes appends a string as both formats write it, after its length.
func AppendBytes(buf, text []byte) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(text))), text...)
}

// WholeWriter has the methods of [bind.Writer] that neither format has a use for.
type WholeWriter struct{}

// Foreign leaves a foreign value to travel as annotated text.
func (WholeWriter) Foreign(*bind.Span, *bind.Node, bind.Foreign, []byte, []bind.Annotation) bool {
	return false
}

// Seal is never called, since no span is written out before the message ends.
func (WholeWriter) Seal(*bind.Span) {}
