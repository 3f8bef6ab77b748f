package bind

import (
	"sync/atomic"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A Node is a schema node as a member of one table, or an annotation. A
// top-level node has a Node in every table that it may stand in, and they all
// share its Members.
type Node struct {
	// Name is the element's or the attribute's name in XML.
	Name ncwire.Name
	// Type is nil unless the node is a leaf, a leaf-list or an annotation. A
	// union of nothing but strings counts as its first member.
	Type *schema.Type
	// Base is that of Type, or [Interior].
	Base     schema.Base
	Repeated bool // a list or a leaf-list
	role     role
	// simple says that the decoder's fast path may take the node: it is an element
	// of its own name, its value needs no declaration and cannot be foreign, and
	// if it came twice that would be noticed.
	simple bool
	// scoped says that the meaning of its values in XML may depend on the
	// declarations in scope.
	scoped bool

	// Numbered says that Number is set. It is distinct within the table.
	Numbered bool
	// Unusable, if Prepare sets it, sends the node through the generic form.
	Unusable bool
	// Number and Key are the codec's, to set in [Format.Prepare]: what
	// [Members.ByNumber] finds the member by, and the bytes that introduce it.
	// Without Numbered the binder reads neither, so they may be set later.
	Number int64
	// Members are decoded in the order of their ranks. rankAfter is the lowest
	// that may follow this one.
	rank, rankAfter int32
	bit             uint64 // marks the node as seen; 0 if it is repeated, or past the 64th
	members         atomic.Pointer[Members]
	Key             []byte
	SID             schema.SID // or 0

	// Envelope is the node's place in the envelope module, from 1, or 0 for a
	// node of the user's schema. Unlike its SID it never changes.
	Envelope int
	Position int // in [Members.All]
	// MemberName is the name as RFC 7951 writes it in this table.
	MemberName string
	// Module is the module that defines the node.
	Module *schema.Module
	// Schema is nil for an annotation. For an operation it is the RPC or action,
	// and Members holds the parameters: the output's in a reply, else the input's.
	Schema *schema.Node

	prefix string // the usual one for an annotation
	model  *Model
}

// Interior is the Base of a node that has members.
const Interior = schema.Union + 1

// A role marks the nodes that are not just an element of their own name.
type role uint8

const (
	plainRole      role = iota
	outputRole          // an operation in a reply: only its children are elements
	entryRole           // the generic list, whose members follow
	nameRole            // an element's local name
	namespaceRole       // its namespace
	attributesRole      // its attributes; also the annotation of that name
	textRole            // its text, or a piece of mixed content
	dataRole            // a known node amid generic content
	formatRole          // the annotation that marks a foreign value
)

// IsGeneric reports whether the node is the generic list, ncwire:xml.
func (n *Node) IsGeneric() bool { return n.role == entryRole }

// IsOutput reports whether the node is an operation that holds its output.
func (n *Node) IsOutput() bool { return n.role == outputRole }

// IsAnyXML reports whether the node may hold a [Foreign] value.
func (n *Node) IsAnyXML() bool { return n.Schema != nil && n.Schema.Kind == schema.AnyXML }

// allowsAnything reports whether the schema leaves the node's content open, so
// that even a strict model takes the generic form in it. An entry of the generic
// list only gets to be open within such a node.
func (n *Node) allowsAnything() bool {
	return n.role == entryRole || (n.Envelope == 0 && isAny(n.Schema))
}

// Members returns what a node without a Type may hold.
func (n *Node) Members() *Members {
	if m := n.members.Load(); m != nil {
		return m
	}
	return n.model.membersOf(n)
}

// An Annotation is an attribute as RFC 7952 has it.
type Annotation struct {
	Node  *Node // in [Model.Annotations]
	Value schema.Typed
}

// Foreign names the syntax of an anyxml value that has no XML form, such as
// [true, null]. In events it is an element with the attribute ncwire:format.
type Foreign uint8

// The syntaxes of foreign values.
const (
	NotForeign  Foreign = iota
	ForeignJSON         // the text is JSON
	ForeignCBOR         // the text is one CBOR item in base64
)
