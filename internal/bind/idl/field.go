package idl

import (
	"cmp"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// Kind says what a [Field] holds.
type Kind uint8

// The kinds of field: numbers, then strings, then messages.
const (
	Unsigned Kind = iota
	Signed
	Decimal  // the mantissa
	Enum     // the enum's value
	Identity // its SID
	Bool
	Empty // true

	Text
	Binary
	Bits // text, as in RFC 7951
	Path // an instance-identifier, likewise

	Union        // a message with a field for each member
	Struct       // a node that has members
	Wrapper      // a message that only spells a part of a key
	Metadata     // the annotations of a node
	LeafMetadata // those of its leaves, which have no message of their own
)

var kinds = [...]Kind{
	schema.String: Text, schema.Binary: Binary, schema.Bits: Bits, schema.InstanceIdentifier: Path,
	schema.Int8: Signed, schema.Int16: Signed, schema.Int32: Signed, schema.Int64: Signed,
	schema.Uint8: Unsigned, schema.Uint16: Unsigned, schema.Uint32: Unsigned, schema.Uint64: Unsigned,
	schema.Decimal64: Decimal, schema.Boolean: Bool, schema.Empty: Empty,
	schema.Enumeration: Enum, schema.IdentityRef: Identity, schema.Union: Union,
}

// IsNumber reports whether a value of the kind is an integer or a boolean.
func (k Kind) IsNumber() bool { return k < Text }

// IsMessage reports whether a value of the kind has fields.
func (k Kind) IsMessage() bool { return k >= Union }

// A Field is a numbered part of a [Message].
type Field struct {
	Number   int32
	Kind     Kind
	Repeated bool
	// Wire and Zigzag are the format's, to set in [Format.Prepare]: the type of a
	// value on the wire, and whether a number is zigzag-coded there.
	Wire   uint8
	Zigzag bool

	index  int32  // in [Message.Members]
	mark   uint64 // its bit in Marks
	max    uint64 // of an integer
	labels *schema.Labels

	// Node is nil unless the field is a member of one of the binder's tables.
	Node    *bind.Node
	Type    *schema.Type // of a scalar or a union
	message atomic.Pointer[Message]
	// Wrappers holds the numbers of the fields that lead from the message of the
	// node's parent to the one that has this field.
	Wrappers []int32
	name     string // if it has no Node, and is in no union
}

// Inner returns the field's message if it has been built, as a wrapper's always has.
func (f *Field) Inner() *Message { return f.message.Load() }

// setType makes f a field for values of type t.
func (f *Field) setType(t *schema.Type) {
	f.Type, f.Kind, f.max, f.labels = t, kinds[t.Base], t.Base.Max(), t.Labels
}

// A Message is a protobuf message or a Thrift struct.
type Message struct {
	// Members holds the fields of a table's nodes by their Position, wrapped or
	// not, or those of a union's members.
	Members []Field
	// Metadata and LeafMetadata are nil where there can be none.
	Metadata, LeafMetadata *Field
	// Outer is nil unless this is a wrapper, which is then its field Number.
	Outer  *Message
	Number int32

	fields   []*Field // what the message itself has, in order of number
	byNumber []*Field // open-addressed, with a power of two for its length
	table    *bind.Members
	what     string // for errors, if there is no node to name
}

// Field returns the field with that number, or nil.
func (m *Message) Field(number uint64) *Field { return *m.slot(number) }

func (m *Message) slot(number uint64) **Field {
	for i := number; ; i++ {
		if p := &m.byNumber[i&uint64(len(m.byNumber)-1)]; *p == nil || uint64((*p).Number) == number {
			return p
		}
	}
}

// seal makes the fields of a message and of its wrappers ready for look-up.
func (m *Message) seal() {
	slices.SortFunc(m.fields, func(a, b *Field) int { return cmp.Compare(a.Number, b.Number) })
	m.byNumber = make([]*Field, 2<<bits.Len(uint(len(m.fields))))
	for _, f := range m.fields {
		*m.slot(uint64(f.Number)) = f
		switch f.Kind {
		case Wrapper:
			f.Inner().seal()
		case Metadata, LeafMetadata:
			f.mark = metadataMark << (f.Kind - Metadata)
		default:
			f.mark = 1 << (f.index % memberMarks)
		}
	}
}

// Marks is a hashed set of the fields that a scanner has met in one message. It
// spares most messages a closer look for metadata and for fields that come twice.
type Marks struct{ met, again uint64 }

// The members share the low bits. Above them is one for dropped fields, and then
// one for each kind of metadata.
const (
	memberMarks  = 61
	droppedMark  = 1 << memberMarks
	metadataMark = droppedMark << 1
)

// With returns the set with one more field.
func (m Marks) With(f *Field) Marks { return Marks{m.met | f.mark, m.again | m.met&f.mark} }

// WithDropped returns the set with a note that a field was dropped. The note
// calls for the closer look, so other messages pay nothing for it.
func (m Marks) WithDropped() Marks { return Marks{m.met, m.again | droppedMark} }

func (m Marks) dropped() bool { return m.again&droppedMark != 0 }

func (m Marks) annotated() bool { return m.met >= metadataMark }

// String names the message for an error.
func (m *Message) String() string {
	if m.what != "" {
		return m.what
	}
	return m.table.Owner.Schema.Path()
}

// String names the field for an error.
func (f *Field) String() string {
	if f.Node != nil {
		return f.Node.MemberName
	}
	return cmp.Or(f.name, "a member of a union")
}
