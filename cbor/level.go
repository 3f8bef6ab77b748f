package cbor

import (
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A level is an open map, together with the array of a list or a leaf-list that
// is open in it. Both paths keep it in the same way:
//
//	array == nil, pairs != 0    a key is due; that of a repeated node sets array
//	array == nil, pairs == 0    the map has ended, and outer goes on
//	array != nil, entries != 0  an entry is due
//	array != nil, entries == 0  the array has ended, and array becomes nil
//
// A count that is untilBreak becomes 0 at the break, which only the slow path
// reads. The levels form a chain, which is kept for reuse.
type level struct {
	members *bind.Members // nil before the message's head has been read
	kind    mapKind
	pairs   int64 // that the map has left
	// reference is the SID from which the keys are deltas (RFC 9254 section 3.2).
	reference schema.SID
	// deltaToNumber turns such a delta into a member's Number, which is the delta
	// from the SID of the map's node. They differ where that node was given by name.
	deltaToNumber int64
	previous      *bind.Node // the last member, as a hint for finding the next by name

	array          *bind.Node
	entries        int64      // that the array has left
	arrayReference schema.SID // for the keys within them

	outer, inner *level
}

// A mapKind says what there is to read of a map besides its members.
type mapKind uint8

const (
	// The outermostMap may hold the root of any subtree: see subtree.go.
	outermostMap mapKind = iota
	// A plainMap has only its members. It alone is open to the fast path.
	plainMap
	// A mapBeforeBreak is the value in an annotated node's array of indefinite
	// length. Its end sets reader.breakDue.
	mapBeforeBreak
)

// push opens the map of a node.
func (r *reader) push(n *bind.Node, kind mapKind, pairs int64, reference schema.SID) {
	if r.inner == nil {
		r.inner = &level{outer: r.level}
	}
	l := r.inner
	l.members = n.Members()
	l.kind = kind
	l.pairs = pairs
	l.reference = reference
	l.deltaToNumber = int64(reference - n.SID)
	l.previous = nil
	l.array = nil
	r.level = l
}

// enterArray opens a leaf-list or a list (RFC 9254 sections 4.3 and 4.4).
func (l *level) enterArray(n *bind.Node, entries int64, reference schema.SID) {
	l.array = n
	l.entries = entries
	l.arrayReference = reference
}
