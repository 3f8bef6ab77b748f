package tree

import (
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
)

const (
	// ChildCost is the bytes of one place among a node's children, in a slice
	// that may have grown to twice its length.
	ChildCost = 2 * int(unsafe.Sizeof((*Node)(nil)))
	// NodeCost is the bytes of a node and its place, without what it refers to.
	// The allocator rounds sizes up.
	NodeCost = (int(unsafe.Sizeof(Node{}))+15)&^15 + ChildCost

	// These two are in slices that may have grown to twice their length.
	namespaceCost = 2 * int(unsafe.Sizeof(ncwire.Namespace{}))
	pieceCost     = 2 * int(unsafe.Sizeof(ncwire.Value{}))
	// nameCost is what interning a name takes, and noting it in a builder, besides its text.
	nameCost = 256
)

// Cost returns the bytes that a stored node keeps alive, without its children.
// It counts names as if no other node shared them, but for the namespace of the parent.
func (n *Node) Cost(parent ncwire.Name) int {
	cost := NodeCost + len(n.Name.Local()) + len(n.Prefix) + valueCost(n.Value) + AttrsCost(n.Attrs)
	if space := n.Name.Space(); space != parent.Space() {
		cost += len(space)
	}
	for _, a := range n.Attrs {
		cost += len(a.Name.Space()) + len(a.Name.Local()) + len(a.Prefix)
	}
	for _, ns := range n.Namespaces {
		cost += namespaceCost + len(ns.Prefix) + len(ns.URI)
	}
	return cost
}

// AttrsCost returns the bytes of a copy of some attributes.
func AttrsCost(attrs []ncwire.Attr) int {
	cost := bytesCost(len(attrs) * int(unsafe.Sizeof(ncwire.Attr{})))
	for i := range attrs {
		cost += valueCost(attrs[i].Value)
	}
	return cost
}

func valueCost(v ncwire.Value) int { return bytesCost(len(v.Bytes())) }

// bytesCost allows for the allocator, which rounds a size up by as much as an eighth.
func bytesCost(n int) int { return (n + n/8 + 7) &^ 7 }

// charge reports whether the builder may hold n more bytes. A refusal is final.
func (b *Builder) charge(n int) bool {
	if b.refusal == nil {
		b.refusal = b.Account.Charge(n)
	}
	return b.refusal == nil
}

// chargeEvent charges for the copy of an event.
func (b *Builder) chargeEvent(ev *ncwire.Event) bool {
	if b.Account == nil {
		return true
	}
	cost := 0
	if events.IsTag(ev) {
		cost += NodeCost + AttrsCost(ev.Attrs) + b.newNameCost(ev.Name)
		for i := range ev.Attrs {
			cost += b.newNameCost(ev.Attrs[i].Name)
		}
	}
	if ev.Kind == ncwire.Leaf || ev.Kind == ncwire.Text {
		cost += valueCost(ev.Value)
	}
	if ev.Kind == ncwire.Text && len(b.text) > 0 {
		cost += pieceCost
	}
	return b.charge(cost)
}

// newNameCost returns the cost of a name the first time, and then 0.
func (b *Builder) newNameCost(name ncwire.Name) int {
	if _, ok := b.named[name]; ok {
		return 0
	}
	if b.named == nil {
		b.named = map[ncwire.Name]struct{}{}
	}
	b.named[name] = struct{}{}
	cost := nameCost + len(name.Local())
	// Names share their namespace, which is noted as a name with no local part.
	if name.Local() != "" {
		return cost + b.newNameCost(ncwire.NewName(name.Space(), ""))
	}
	return cost + len(name.Space())
}
