package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/names"
)

// An edgeTable finds an edge by its state, kind and name. It is open-addressed,
// at most half full, and hashes addresses, which a peer cannot choose.
type edgeTable struct {
	slots []*edge
	count int
}

func newEdgeTable() edgeTable { return edgeTable{slots: make([]*edge, 32)} }

// slot returns where an edge is, or would be.
func (t *edgeTable) slot(st *state, k kind, name ncwire.Name) **edge {
	for i := names.Hash(name) + st.salt; ; i++ {
		slot := &t.slots[i&uint32(len(t.slots)-1)]
		if p := *slot; p == nil || p.name == name && p.from == st && p.kind == k {
			return slot
		}
	}
}

// add takes an edge that is not in the table.
func (t *edgeTable) add(p *edge) {
	t.count++
	if 2*t.count > len(t.slots) {
		old := t.slots
		t.slots = make([]*edge, 2*len(old))
		for _, p := range old {
			if p != nil {
				*t.slot(p.from, p.kind, p.name) = p
			}
		}
	}
	*t.slot(p.from, p.kind, p.name) = p
}
