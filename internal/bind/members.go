package bind

import (
	"bytes"
	"math/bits"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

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

	byNumber []*Node // open-addressed, never full, with a power of two for its length
	byMember map[string]*Node
	byName   map[ncwire.Name]*Node // the members that an element or attribute may be typed as
	// outputs finds an operation by the name of an output parameter. It holds
	// nil for a name that operations use in different ways.
	outputs map[ncwire.Name]*Node
	// restRank is the rank of the members that need no order. Each lower rank
	// belongs to one member.
	restRank int32
	// takesLate says that a member which comes too late to be put in order is
	// given where it stands, and is no error.
	takesLate bool
}

func (m *Members) add(n *Node) {
	n.Base = Interior
	if n.Type != nil {
		n.Base = n.Type.Base
	}
	n.Position = len(m.All)
	m.All = append(m.All, n)
}

// index builds the look-up tables, in which the first member of a name wins.
// distinct is [Format.Distinct].
func (m *Members) index(distinct bool) {
	m.byNumber = make([]*Node, 2<<bits.Len(uint(len(m.All))))
	m.byMember = make(map[string]*Node, len(m.All))
	m.byName = make(map[ncwire.Name]*Node, len(m.All))
	for _, n := range m.All {
		m.classify(n, distinct)
		if n.Numbered {
			*m.numberSlot(n.Number) = n
		}
		if m.byMember[n.MemberName] == nil {
			m.byMember[n.MemberName] = n
		}
		hasXMLName := n.role == plainRole || n.role == formatRole
		if hasXMLName && !n.Unusable && m.byName[n.Name] == nil {
			m.byName[n.Name] = n
		}
	}
}

// classify works out once what the fast paths would have to ask of a node each time.
func (m *Members) classify(n *Node, distinct bool) {
	n.rankAfter = n.rank
	if !n.Repeated {
		n.bit = 1 << n.Position // 0 past the 64th
		if n.rank < m.restRank {
			n.rankAfter++
		}
	}

	// Take can tell that a member comes twice only by its bit.
	needsCounting := !n.Repeated && n.bit == 0 && !distinct
	hasPrefixes := typeHas(n.Type, needsPrefixes)
	n.simple = n.role == plainRole && !n.IsAnyXML() && !hasPrefixes && !needsCounting
	n.scoped = hasPrefixes || typeHas(n.Type, isIdentityRef)
}

// typeHas reports whether a type, or a member of its union, has a property.
func typeHas(t *schema.Type, property func(*schema.Type) bool) bool {
	return t != nil && (property(t) || slices.ContainsFunc(t.Members, property))
}

// needsPrefixes reports whether values of a type may name modules in their text.
func needsPrefixes(t *schema.Type) bool { return t.Base == schema.InstanceIdentifier || t.XPath }

func isIdentityRef(t *schema.Type) bool { return t.Base == schema.IdentityRef }

// numberSlot returns the place in byNumber that has a number, or else is free for it.
func (m *Members) numberSlot(number int64) **Node {
	// Fibonacci hashing: the high bits of this product depend on all of the number.
	// That spreads the blocks of derived SIDs, whose low bits are alike.
	const goldenRatio = 0x9e3779b97f4a7c15
	for i := (uint64(number) * goldenRatio) >> 40; ; i++ {
		p := &m.byNumber[i&uint64(len(m.byNumber)-1)]
		if *p == nil || (*p).Number == number {
			return p
		}
	}
}

// ByNumber returns the member with that Number, or nil.
func (m *Members) ByNumber(number int64) *Node { return *m.numberSlot(number) }

// ByMemberName returns the member with that RFC 7951 name, or nil. It accepts a
// module's name where none is needed. It is fastest for the member that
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
	n := m.byMember[string(local)]
	isQualifiedTwice := bytes.IndexByte(local, ':') >= 0
	if n == nil || n.Module.Name != string(module) || isQualifiedTwice {
		return nil
	}
	return n
}
