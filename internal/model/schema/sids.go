package schema

import (
	"fmt"
	"iter"
	"maps"
)

// A SID identifies an [Item], as RFC 9595 defines. It is below 2^63, and the
// zero SID means none.
type SID = uint64

// An Item is what a SID stands for. At most one field is set.
type Item struct {
	Node       *Node
	Identity   *Identity
	Annotation *Annotation
	Module     *Module
}

// String describes the item for an error message.
func (it Item) String() string {
	switch {
	case it.Node != nil:
		return it.Node.Path()
	case it.Identity != nil:
		return "identity " + string(it.Identity.AppendQualified(nil))
	case it.Annotation != nil:
		return "annotation " + it.Annotation.Module.Name + ":" + it.Annotation.Name.Local()
	case it.Module != nil:
		return "module " + it.Module.Name
	}
	return "nothing"
}

// SIDs maps the items of one schema to SIDs and back. It is filled by Assign
// and Derive, and is immutable and safe to share from then on.
type SIDs struct {
	schema *Schema
	// Each of these is indexed by the item's Index.
	nodes, identities, annotations, modules []SID

	assigned map[SID]Item     // what .sid files say, with a zero Item for one that the schema lacks
	filed    map[*Module]bool // the modules that have a .sid file
	blocks   map[SID][]Item   // derived SIDs, by the first of their block
}

// NewSIDs returns a table in which nothing has a SID.
func NewSIDs(s *Schema) *SIDs {
	return &SIDs{
		schema:      s,
		nodes:       make([]SID, len(s.nodes)),
		identities:  make([]SID, len(s.identities)),
		annotations: make([]SID, len(s.annotations)),
		modules:     make([]SID, len(s.modules)),
		assigned:    map[SID]Item{},
		filed:       map[*Module]bool{},
		blocks:      map[SID][]Item{},
	}
}

// Schema returns the schema whose items the table holds.
func (t *SIDs) Schema() *Schema { return t.schema }

// Node returns the SID of a node, or 0 if it has none: its module's .sid file
// may be older than the module, or SIDs may not have been derived.
func (t *SIDs) Node(n *Node) SID { return t.nodes[n.Index] }

// Identity returns the SID of an identity, or 0.
func (t *SIDs) Identity(id *Identity) SID { return t.identities[id.Index] }

// Annotation returns the SID of an annotation, or 0.
func (t *SIDs) Annotation(a *Annotation) SID { return t.annotations[a.Index] }

// Module returns the SID of a module, or 0.
func (t *SIDs) Module(m *Module) SID { return t.modules[m.Index] }

// Derived reports whether the module's SIDs are derived, not from a .sid file.
func (t *SIDs) Derived(m *Module) bool { return t.blocks[t.Module(m)] != nil }

// Item returns what a SID stands for, or the zero Item.
func (t *SIDs) Item(sid SID) Item {
	offset := sid % blockSize
	if block := t.blocks[sid-offset]; offset < SID(len(block)) {
		return block[offset]
	}
	return t.assigned[sid]
}

// Assigned yields, in no order, every SID that was given to Assign.
func (t *SIDs) Assigned() iter.Seq[SID] { return maps.Keys(t.assigned) }

// Assign gives an item a SID. The zero Item only marks the SID as taken, for a
// feature, say. An item that is given several is written with the first.
func (t *SIDs) Assign(sid SID, it Item) error {
	if other, taken := t.assigned[sid]; taken && other != it {
		return fmt.Errorf("SID %d is given to both %v and %v", sid, other, it)
	}
	t.assigned[sid] = it
	t.set(sid, it)
	return nil
}

// MarkFiled keeps Derive away from a module, even one with no SID of its own.
func (t *SIDs) MarkFiled(m *Module) { t.filed[m] = true }

// set records the SID that an item is written with, unless it has one.
func (t *SIDs) set(sid SID, it Item) {
	var slot *SID
	switch {
	case it.Node != nil:
		slot = &t.nodes[it.Node.Index]
	case it.Identity != nil:
		slot = &t.identities[it.Identity.Index]
	case it.Annotation != nil:
		slot = &t.annotations[it.Annotation.Index]
	case it.Module != nil:
		slot = &t.modules[it.Module.Index]
	}
	if slot != nil && *slot == 0 {
		*slot = sid
	}
}
