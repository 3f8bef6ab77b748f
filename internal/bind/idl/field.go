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

// The kinds of field: numbers, then strings, then messages. The methods of Kind
// depend on this order.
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

// isPlain reports whether a value of the kind is whole in its record, and needs no parsing.
func (k Kind) isPlain() bool { return k <= Binary }

// IsMessage reports whether a value of the kind has fields.
func (k Kind) IsMessage() bool { return k >= Union }

// A Field is a numbered part of a [Message].
type Field struct {
	Number   int32
	Kind     Kind
	Repeated bool
	// Wire and Zigzag are the format's, to set in [Format.Prepare]: the wire type
	// of a value, and whether a number has ZigZag encoding.
	Wire   uint8
	Zigzag bool

	index  int32          // in [Message.Members], or past them for metadata
	bit    uint64         // in a [FieldSet]
	max    uint64         // of an integer
	labels *schema.Labels // of an enumeration

	// Node is nil unless the field is a member of one of the binder's tables.
	Node    *bind.Node
	Type    *schema.Type            // of a scalar or a union
	message atomic.Pointer[Message] // see [Layout.Message]
	// Wrappers holds the numbers of the fields that lead from the message of the
	// node's parent to the one that has this field.
	Wrappers []int32
	name     string // if it has no Node, and is in no union
}

// Inner returns the field's message if it has been built, as a wrapper's always has.
func (f *Field) Inner() *Message { return f.message.Load() }

// setType makes f a field for values of type t.
func (f *Field) setType(t *schema.Type) {
	f.Type = t
	f.Kind = kinds[t.Base]
	f.max = t.Base.Max()
	f.labels = t.Labels
}

// metadataFields is how many fields a message may have beside its Members.
const metadataFields = 2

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
	byNumber []*Field // a hash table: see bucket
	table    *bind.Members
	what     string // for errors, if there is no node to name
}

// Field returns the field with that number, or nil.
func (m *Message) Field(number uint64) *Field { return *m.bucket(number) }

// bucket returns where the field with that number is in byNumber, or would be.
// The table has linear probing. Its length is a power of two, and it is at most
// half full, so a search ends. Numbers are mostly dense, and are their own hash.
func (m *Message) bucket(number uint64) **Field {
	for i := number; ; i++ {
		p := &m.byNumber[i&uint64(len(m.byNumber)-1)]
		if *p == nil || uint64((*p).Number) == number {
			return p
		}
	}
}

// seal makes the fields of a message and of its wrappers ready for look-up.
func (m *Message) seal() {
	slices.SortFunc(m.fields, func(a, b *Field) int { return cmp.Compare(a.Number, b.Number) })
	m.byNumber = make([]*Field, 2<<bits.Len(uint(len(m.fields))))
	for _, f := range m.fields {
		*m.bucket(uint64(f.Number)) = f
		switch f.Kind {
		case Wrapper:
			f.Inner().seal()
		case Metadata:
			f.bit = metadataBit
		case LeafMetadata:
			f.bit = leafMetadataBit
		default:
			f.bit = 1 << (f.index % memberBits)
		}
	}
}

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
