package bind

import (
	"bytes"
	"math/bits"
	"slices"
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
	simple   bool // the decoder's quick path can take the node
	scoped   bool // its values may depend on the declarations in scope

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
	bit             uint64 // marks the node as seen; 0 if it is repeated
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

// Members returns what a node without a Type may hold.
func (n *Node) Members() *Members {
	if m := n.members.Load(); m != nil {
		return m
	}
	return n.model.membersOf(n)
}

// Members is the table of what one node may hold, or of the annotations. It is
// immutable once prepared.
type Members struct {
	// Owner is one of the nodes that have these members, which all agree in
	// Schema, Module and SID. It is nil for the annotations.
	Owner *Node
	// All holds the owner's children in schema order; then, where they may
	// stand, the top-level nodes or operations of every module; then Generic.
	All []*Node
	// Generic is the generic list. Only the annotations and ncwire:xml/data lack it.
	Generic *Node

	byNumber []*Node // open-addressed, with a power of two for its length
	byMember map[string]*Node
	byName   map[ncwire.Name]*Node
	// outputs finds an operation by the name of an output parameter. It holds
	// nil for a name that operations use in different ways.
	outputs map[ncwire.Name]*Node
	// rest is the rank of the members that need no order.
	rest int32
	// takesLate says that a member which comes too late to be put in order is
	// given where it stands, and is no error.
	takesLate bool
}

func (m *Members) index(distinct bool) {
	m.byNumber = make([]*Node, 2<<bits.Len(uint(len(m.All))))
	m.byMember = make(map[string]*Node, len(m.All))
	m.byName = make(map[ncwire.Name]*Node, len(m.All))
	for _, n := range m.All {
		n.rankAfter = n.rank
		if !n.Repeated {
			n.bit = 1 << n.Position
			if n.rank < m.rest {
				n.rankAfter++
			}
		}
		n.simple = n.role == plainRole && (n.Repeated || n.bit != 0 || distinct) && !n.IsAnyXML() && !someMember(n.Type, needsPrefixes)
		n.scoped = someMember(n.Type, func(t *schema.Type) bool { return needsPrefixes(t) || t.Base == schema.IdentityRef })
		if n.Numbered {
			*m.numberSlot(n.Number) = n
		}
		if m.byMember[n.MemberName] == nil {
			m.byMember[n.MemberName] = n
		}
		if m.byName[n.Name] == nil && !n.Unusable && (n.role == plainRole || n.role == formatRole) {
			m.byName[n.Name] = n
		}
	}
}

// someMember reports whether a type, or a member of it, has a property.
func someMember(t *schema.Type, has func(*schema.Type) bool) bool {
	return t != nil && (has(t) || slices.ContainsFunc(t.Members, has))
}

// needsPrefixes reports whether values of a type may name modules in their text.
func needsPrefixes(t *schema.Type) bool { return t.Base == schema.InstanceIdentifier || t.XPath }

func (m *Members) numberSlot(number int64) **Node {
	// Multiplying spreads the blocks of derived SIDs, whose low bits are alike.
	for i := uint64(number) * 0x9e3779b97f4a7c15 >> 40; ; i++ {
		if p := &m.byNumber[i&uint64(len(m.byNumber)-1)]; *p == nil || (*p).Number == number {
			return p
		}
	}
}

// ByNumber returns the member with that Number, or nil.
func (m *Members) ByNumber(number int64) *Node { return *m.numberSlot(number) }

// ByMemberName returns the member with that RFC 7951 name, or nil. It accepts a
// module's name where none is needed. It is quickest for the member that
// follows previous, which may be nil.
func (m *Members) ByMemberName(name []byte, previous *Node) *Node {
	next := 0
	if previous != nil {
		next = previous.Position + 1
	}
	if next < len(m.All) && m.All[next].MemberName == string(name) {
		return m.All[next]
	}
	if n := m.byMember[string(name)]; n != nil {
		return n
	}
	module, local, _ := bytes.Cut(name, []byte{':'})
	if n := m.byMember[string(local)]; n != nil && n.Module.Name == string(module) && bytes.IndexByte(local, ':') < 0 {
		return n
	}
	return nil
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
