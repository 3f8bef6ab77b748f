package tree

import (
	"unsafe"

	"github.com/ncwire/ncwire"
)

const (
	// ChildCost is the bytes of one place among a node's children, in a slice
	// that may have grown to twice its length.
	ChildCost = 2 * int(unsafe.Sizeof((*Node)(nil)))
	// NodeCost is the bytes of a node and its place, without what it refers to.
	// The allocator rounds sizes up.
	NodeCost = (int(unsafe.Sizeof(Node{}))+15)&^15 + ChildCost
)

// eventCost returns the bytes that a [Builder] keeps of an event.
func eventCost(ev *ncwire.Event) int {
	switch ev.Kind {
	case ncwire.Start:
		return NodeCost + attrsCost(ev.Attrs)
	case ncwire.Leaf:
		return NodeCost + attrsCost(ev.Attrs) + valueCost(ev.Value)
	case ncwire.Text:
		return NodeCost + valueCost(ev.Value)
	}
	return 0
}

func attrsCost(attrs []ncwire.Attr) int {
	cost := len(attrs) * int(unsafe.Sizeof(ncwire.Attr{}))
	for i := range attrs {
		cost += valueCost(attrs[i].Value)
	}
	return cost
}

// valueCost allows for the allocator, which rounds a size up by as much as an eighth.
func valueCost(v ncwire.Value) int {
	n := len(v.Bytes())
	return (n + n/8 + 7) &^ 7
}
