package idl

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// This file gives every item its field number. docs/wire-formats.md is the
// specification, and any change here changes what is on the wire.
//
// An item has a slot, which is small, and perhaps a key, which says whose slot
// it is. No field number is wide enough for a key, and a shorter hash would
// collide, so a key is spelled out in the numbers of nested wrapper messages.

// metadataNumber is that of a node's annotations, which so come first.
const metadataNumber = 1

// A Dialect says how a format's field numbers are shared out.
type Dialect struct {
	leafMetadata, generic int32
	// A slot from 1 to maxSlot has the number slotBase more.
	slotBase, maxSlot uint64
	// digitBits is how much of a key the number of one wrapper holds. The bit
	// above those marks it as a wrapper.
	digitBits uint
	// spareBits is how much of a key fits above a slot, from the bit spareShift.
	spareBits uint
}

// spareShift leaves a clear bit, which avoids protobuf's reserved 19000 to 19999.
const spareShift = 15

var (
	// Protobuf keeps the numbers that take one byte for a node's children.
	Protobuf = Dialect{leafMetadata: 16382, generic: 16383, slotBase: 1, maxSlot: 16380, digitBits: 28, spareBits: 13}
	// Thrift keeps all numbers far below its 15 bits, because the Python that its
	// compiler generates has a line for each up to a struct's highest.
	Thrift = Dialect{leafMetadata: 2, generic: 3, slotBase: 3, maxSlot: 1020, digitBits: 10}
)

// A place is where an item stands in its parent's message.
type place struct {
	key  uint64 // 0 if the item needs no wrapper
	slot uint64
}

// route returns the numbers of the wrappers around an item, outermost first,
// and the item's own number. Different places have different routes.
func (d Dialect) route(p place) (wrappers []int32, number int32) {
	if p.key == 0 {
		return nil, int32(d.slotBase + p.slot)
	}
	// Wrappers take the key, lowest bits first, until the rest fits above the slot.
	wrapperBit := uint64(1) << d.digitBits
	rest := p.key
	for len(wrappers) == 0 || rest>>d.spareBits != 0 {
		digit := rest & (wrapperBit - 1)
		wrappers = append(wrappers, int32(wrapperBit|digit))
		rest >>= d.digitBits
	}
	return wrappers, int32((rest << spareShift) | (d.slotBase + p.slot))
}

// A numbering knows the places of the items of one schema.
type numbering struct {
	Dialect
	given *schema.SIDs
	// derived stands in wherever given has no SID from a file.
	derived *schema.SIDs
	keys    []uint64 // for derived SIDs, by the module's Index
	// ranks holds, by Index, each node's place among its siblings of the same
	// module, in schema order and from 1.
	ranks []int32
}

// A derived key is a digest of its module, shifted left and made odd. The key
// of a SID from a file is even.
const digestBits = 39

func newNumbering(d Dialect, given *schema.SIDs) (*numbering, error) {
	s := given.Schema()
	n := &numbering{Dialect: d, given: given, derived: given}
	// A module with a file has no derived SIDs in given, and needs them for its gaps.
	hasFile := func(m *schema.Module) bool { return !given.Derived(m) }
	if slices.ContainsFunc(s.Modules(), hasFile) {
		n.derived = schema.NewSIDs(s)
		if err := n.derived.Derive(); err != nil {
			return nil, err
		}
	}
	n.rankNodes()
	return n, n.deriveKeys()
}

func (n *numbering) rankNodes() {
	s := n.given.Schema()
	n.ranks = make([]int32, len(s.Nodes()))
	counts := make([]int32, len(s.Modules())) // of one parent's children, by module
	for _, parent := range s.Nodes() {
		for _, c := range parent.Children {
			counts[c.Module.Index]++
			n.ranks[c.Index] = counts[c.Module.Index]
		}
		for _, c := range parent.Children {
			counts[c.Module.Index] = 0
		}
	}
}

// deriveKeys hashes each module's derived SIDs in schema order. The SIDs pin
// the module's items and types, and this adds their order, which slots follow.
func (n *numbering) deriveKeys() error {
	s := n.given.Schema()
	texts := make([][]byte, len(s.Modules()))
	for i, m := range s.Modules() {
		texts[i] = binary.BigEndian.AppendUint64(nil, n.derived.Module(m))
	}
	for _, node := range s.Nodes()[1:] { // the first is the root, which has no module
		text := &texts[node.Module.Index]
		*text = binary.BigEndian.AppendUint64(*text, n.derived.Node(node))
	}
	owners := map[uint64]*schema.Module{}
	for i, m := range s.Modules() {
		sum := sha256.Sum256(texts[i])
		digest := binary.BigEndian.Uint64(sum[:]) >> (64 - digestBits)
		key := 2*digest + 1
		if other := owners[key]; other != nil {
			return fmt.Errorf("modules %s and %s get the same field numbers: change one of them", other.Name, m.Name)
		}
		owners[key] = m
		n.keys = append(n.keys, key)
	}
	return nil
}

// filed returns a node's SID if it comes from a .sid file, and else 0. An input
// or output counts as its operation, as in RFC 9254.
func (n *numbering) filed(node *schema.Node) schema.SID {
	if node.Kind == schema.Input || node.Kind == schema.Output {
		node = node.Parent
	}
	if n.given.Derived(node.Module) {
		return 0
	}
	return n.given.Node(node)
}

// node returns the place of a node under its parent, or of a top-level node
// wherever it stands.
func (n *numbering) node(node *schema.Node) place {
	sid := n.filed(node)
	rank := uint64(n.ranks[node.Index])
	underOwnModule := node.Module == node.Parent.Module
	switch {
	case sid != 0 && underOwnModule:
		return n.distant(0, n.filed(node.Parent), sid)
	case sid != 0:
		return n.inFiledModule(node.Module, sid)
	case rank > n.maxSlot:
		return n.detached(node)
	case underOwnModule && n.filed(node.Parent) == 0:
		return place{slot: rank} // the key of an ancestor says whose rank it is
	}
	return place{key: n.keys[node.Module.Index], slot: rank}
}

// detached returns a place that does not depend on the node's parent.
func (n *numbering) detached(node *schema.Node) place {
	if sid := n.filed(node); sid != 0 {
		return alone(sid)
	}
	return n.derivedAlone(node.Module, n.derived.Node(node))
}

// annotation returns the place of an annotation in the message of annotations.
func (n *numbering) annotation(a *schema.Annotation) place {
	rank := uint64(a.Index - a.Module.Annotations[0].Index + 1)
	switch sid := n.given.Annotation(a); {
	case sid != 0 && !n.given.Derived(a.Module):
		return n.inFiledModule(a.Module, sid)
	case rank > n.maxSlot:
		return n.derivedAlone(a.Module, n.derived.Annotation(a))
	}
	return place{key: n.keys[a.Module.Index], slot: rank}
}

// inFiledModule places a SID from a file under the key of its module.
func (n *numbering) inFiledModule(m *schema.Module, sid schema.SID) place {
	base := n.given.Module(m)
	return n.distant(2*base, base, sid)
}

// distant places a SID by its distance from another. Unlike a rank, that holds
// when a later file fills a gap, and when a sibling is gone from the schema.
func (n *numbering) distant(key uint64, base, sid schema.SID) place {
	if base == 0 || sid <= base || sid-base > n.maxSlot {
		return alone(sid)
	}
	return place{key: key, slot: sid - base}
}

// alone places an item under a key of its own.
func alone(sid schema.SID) place { return place{key: 2 * sid, slot: 1} }

// derivedAlone is alone for a derived SID.
func (n *numbering) derivedAlone(m *schema.Module, sid schema.SID) place {
	const keyBits = digestBits + 1
	distance := sid - n.derived.Module(m)
	return place{key: (distance << keyBits) | n.keys[m.Index], slot: 1}
}

// identitySID returns the number that stands for an identity.
func (n *numbering) identitySID(id *schema.Identity) schema.SID {
	if sid := n.given.Identity(id); sid != 0 {
		return sid
	}
	return n.derived.Identity(id)
}

// identity returns the identity that a number stands for, or nil.
func (n *numbering) identity(sid schema.SID) *schema.Identity {
	if id := n.given.Item(sid).Identity; id != nil {
		return id
	}
	return n.derived.Item(sid).Identity
}
