package bind

import "github.com/ncwire/ncwire/internal/model/schema"

// A Reader yields what a format's bytes hold, in their order. It keeps its own
// stack of the [Members] that are open, starting with those of [Model.Root].
type Reader interface {
	// Read stores the next item, setting every field that its kind uses. The last
	// is the Close of the message, which has no Open, and which Read gives only
	// once it knows that the input has ended. What an item borrows must last until
	// the next call. An error is a bare cause: the [Decoder] adds the place.
	//
	// The reader checks that text is UTF-8 and within Limits.ValueSize, and that
	// an element has no more annotations than Limits.Attributes.
	Read(it *Item) error
	// Locate returns the offset of a fault, and in a text format its line and column.
	Locate() (offset int64, line, column int)
}

// ItemKind says what an [Item] is.
type ItemKind uint8

// The kinds of item. A list has none of its own: each entry is an Open or a
// Leaf of the list's node, and entries may be interleaved with other members.
const (
	// Open starts a node that has members: Node, Meta and Last.
	Open ItemKind = iota + 1
	// Close ends the innermost open node.
	Close
	// Leaf is a whole node: the fields of Open, Value and Foreign. For a node
	// without a Type it stands for Open and Close, and is better than they are.
	Leaf
)

// An Item is one step through a message on the wire.
type Item struct {
	Kind ItemKind
	// Last promises that no later member of the open node belongs before this
	// one, as is so if none follows but entries of the same list. It spares the
	// decoder from holding the member back. Keys belong first and the generic
	// list last, but a generic entry may stand for a key or a parameter.
	Last bool
	// Implied marks an ancestor that the reader supplies for the root of a
	// subtree. It may come more than once.
	Implied bool
	// Foreign is set for an anyxml node whose Value is the text of a foreign value.
	Foreign Foreign
	Node    *Node
	// Value is in the form that [schema.Typed] describes, with instance-identifiers
	// as in RFC 7951. Only its Value and Type are used. For a node without a Type
	// it is zero, unless it is foreign.
	Value schema.Typed
	Meta  []Annotation
}
