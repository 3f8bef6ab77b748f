package idl

import (
	"encoding/binary"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A Stack follows a [bind.Writer] through the messages that are open.
type Stack struct {
	*Layout
	Top *Message // the innermost
	// Notes holds the encoded entries of LeafMetadata. They wait for the end of
	// their message, since they may arise in the middle of a list. NoteCount is
	// for a writer that must count those of Top.
	Notes     []byte
	NoteCount int

	frames []frame
}

// A frame is what opening a message has put aside.
type frame struct {
	top              *Message
	notes, noteCount int
}

// Begin opens the root message.
func (s *Stack) Begin() {
	s.Top = s.Root
	s.Notes = s.Notes[:0]
	s.NoteCount = 0
	s.frames = append(s.frames[:0], frame{})
}

// Field returns the field of a member of the innermost message.
func (s *Stack) Field(n *bind.Node) *Field { return &s.Top.Members[n.Position] }

// Member returns the field that holds a union's value.
func (s *Stack) Member(union *Field, v *schema.Typed) *Field {
	return &s.Message(union).Members[v.Value.Member()-1]
}

// Push opens the message of a field.
func (s *Stack) Push(f *Field) {
	s.frames = append(s.frames, frame{s.Top, len(s.Notes), s.NoteCount})
	s.Top = f.Inner()
	s.NoteCount = 0
	if s.Top == nil {
		s.Top = s.Message(f)
	}
}

// Pop closes the innermost message, and returns its notes.
func (s *Stack) Pop() (notes []byte) {
	f := s.frames[len(s.frames)-1]
	notes, s.Notes = s.Notes[f.notes:], s.Notes[:f.notes]
	s.Top = f.top
	s.NoteCount = f.noteCount
	s.frames = s.frames[:len(s.frames)-1]
	return notes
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
