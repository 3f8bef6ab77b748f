package i2rs

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unsafe"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A holding is a node that is owned, or that has owned nodes inside it. A leaf
// belongs to the last client that wrote it; a list entry or a presence container
// to the one that created or replaced it.
type holding struct {
	instance
	stub     *tree.Node // the element that names it, or nil if its name is enough
	parent   *holding
	owner    *client // or nil
	children map[*schema.Node]map[string]*holding
	// size is the bytes of the holding itself, and innerSize those of all inside it.
	size, innerSize int64
}

func newHolding(c *change, parent *holding) *holding {
	h := &holding{instance: c.instance, parent: parent, size: holdingCost(c)}
	if c.isEntry() {
		h.stub = c.stub()
	}
	return h
}

func (c *change) isEntry() bool { return c.node.Kind == schema.List || c.node.Kind == schema.LeafList }

// holdingCost returns the bytes of a holding for the node of a change, with its share of maps.
func holdingCost(c *change) int64 {
	const placeCost = 64 // among many siblings
	cost := int(unsafe.Sizeof(holding{})) + len(c.key)
	if c.isEntry() {
		cost += c.stubCost() + placeCost
	} else {
		cost += mapCost
	}
	if c.isInterior() {
		cost += mapCost
	}
	return int64(cost)
}

// growth returns the most bytes that recording a change can add inside h, which may be nil.
func (h *holding) growth(c *change) (size int64) {
	for _, next := range c.children {
		child := h.child(next.instance)
		if child == nil && next.creates() {
			size += holdingCost(next)
		}
		size += child.growth(next)
	}
	return size
}

// element returns a new element that names the node.
func (h *holding) element() *tree.Node {
	if h.stub == nil {
		return tree.New(h.node.Name)
	}
	return h.stub.With(slices.Clone(h.stub.Children))
}

func (h *holding) isEmpty() bool { return h.owner == nil && len(h.children) == 0 }

// child returns a child of h, which may be nil, or nil.
func (h *holding) child(id instance) *holding {
	if h == nil {
		return nil
	}
	return h.children[id.node][id.key]
}

// attach adds h to its parent. From then on, it is changed through update.
func (h *holding) attach() {
	p := h.parent
	if p.children == nil {
		p.children = map[*schema.Node]map[string]*holding{}
	}
	if p.children[h.node] == nil {
		p.children[h.node] = map[string]*holding{}
	}
	p.children[h.node][h.key] = h
	p.innerSize += h.size + h.innerSize
}

func (h *holding) detach() {
	p := h.parent
	delete(p.children[h.node], h.key)
	if len(p.children[h.node]) == 0 {
		delete(p.children, h.node)
	}
	p.innerSize -= h.size + h.innerSize
}

// update calls a function that changes h, which is attached, and drops h if that leaves it empty.
func (h *holding) update(change func()) {
	before := h.innerSize
	change()
	h.parent.innerSize += h.innerSize - before
	if h.isEmpty() {
		h.detach()
	}
}

// all yields the children in any order.
func (h *holding) all() iter.Seq[*holding] {
	return func(yield func(*holding) bool) {
		for _, siblings := range h.children {
			for _, child := range siblings {
				if !yield(child) {
					return
				}
			}
		}
	}
}

func compareSiblings(a, b *holding) int {
	return cmp.Or(cmp.Compare(a.node.Index, b.node.Index), strings.Compare(a.key, b.key))
}

// sorted returns the children in an order that does not vary.
func (h *holding) sorted() []*holding { return slices.SortedFunc(h.all(), compareSiblings) }

// find returns the first of h and the holdings inside it whose owner is wanted, or nil.
func (h *holding) find(wanted func(owner *client) bool) *holding {
	if h.owner != nil && wanted(h.owner) {
		return h
	}
	var first, found *holding
	for child := range h.all() {
		if first != nil && compareSiblings(first, child) < 0 {
			continue
		}
		if inner := child.find(wanted); inner != nil {
			first = child
			found = inner
		}
	}
	return found
}

// path names the node for a person.
func (h *holding) path() string {
	if h.parent == nil {
		return ""
	}
	path := h.node.AppendMemberName([]byte(h.parent.path() + "/"))
	if h.node.Kind == schema.LeafList {
		path = fmt.Appendf(path, "[.='%s']", h.stub.Text())
	}
	for _, key := range h.element().Children {
		path = fmt.Appendf(path, "[%s='%s']", key.Name.Local(), key.Text())
	}
	return string(path)
}

// displaced yields the children that a change of a sibling removes, as they are in another case of a choice.
func (h *holding) displaced(c *change) iter.Seq[*holding] {
	return func(yield func(*holding) bool) {
		if c.node.Branch == nil || !c.creates() {
			return
		}
		for node, siblings := range h.children {
			if !inOtherCases(node, c.node) {
				continue
			}
			for _, sibling := range siblings {
				if !yield(sibling) {
					return
				}
			}
		}
	}
}

func inOtherCases(a, b *schema.Node) bool {
	for x := a.Branch; x != nil && x.Outer != nil; x = x.Outer.Outer {
		for y := b.Branch; y != nil && y.Outer != nil; y = y.Outer.Outer {
			if x.Outer == y.Outer {
				return x != y
			}
		}
	}
	return false
}

// A search looks for what keeps a writer from making a change. An edit can name
// a node any number of times, so the search notes what it has been through.
type search struct {
	writer *client
	// cleared holds the holdings that the writer may wipe. With a schema node,
	// that is only the part of them that the node displaces.
	cleared map[clearance]bool
}

type clearance struct {
	holding *holding
	by      *schema.Node
}

func newSearch(writer *client) *search { return &search{writer, map[clearance]bool{}} }

func (s *search) resists(owner *client) bool { return !s.writer.prevails(owner) }

// isNew notes a clearance, and reports whether it still has to be searched.
func (s *search) isNew(c clearance) bool {
	seen := s.cleared[c]
	s.cleared[c] = true
	return !seen
}

// obstacle returns a holding that keeps the writer from making a change to h, or nil.
func (s *search) obstacle(h *holding, c *change) *holding {
	if c.effect == writes || c.effect == removes {
		if len(h.children) > 0 && !s.isNew(clearance{holding: h}) {
			return nil
		}
		return h.find(s.resists)
	}
	if c.moves() && s.resists(h.owner) {
		return h
	}
	for _, next := range c.children {
		if next.node.Branch != nil && next.creates() && s.isNew(clearance{h, next.node}) {
			for sibling := range h.displaced(next) {
				if found := sibling.find(s.resists); found != nil {
					return found
				}
			}
		}
		if child := h.child(next.instance); child != nil {
			if found := s.obstacle(child, next); found != nil {
				return found
			}
		}
	}
	return nil
}

// record notes a change to h that has been made. before, which may be nil, is
// what was inside the node, and loses what the change takes away.
func (h *holding) record(c *change, before existing, writer *client) {
	if c.effect == writes || c.effect == removes {
		h.owner = nil
		h.children = nil
		h.innerSize = 0
		clear(before)
	}
	if c.effect == writes && isOwnable(c.node) {
		h.owner = writer
	}
	for _, next := range c.children {
		for sibling := range h.displaced(next) {
			sibling.detach()
		}
		child := h.child(next.instance)
		if child == nil {
			child = newHolding(next, h)
			child.attach()
		}
		inside, existed := before[next.instance]
		isCreated := next.effect == ensures && !existed && isOwnable(next.node)
		if isCreated && child.owner == nil {
			child.owner = writer
		}
		child.update(func() { child.record(next, inside, writer) })
		if next.effect == removes {
			delete(before, next.instance)
		}
	}
}

// outermost returns the holdings in h that are a client's and lie in no other of its, in the order of the tree.
func (h *holding) outermost(c *client) []*holding {
	return h.collect(func(h *holding) bool { return h.owner == c })
}

func (h *holding) collect(wanted func(*holding) bool) (all []*holding) {
	if wanted(h) {
		return []*holding{h}
	}
	for _, child := range h.sorted() {
		all = append(all, child.collect(wanted)...)
	}
	return all
}

// belongings returns the outermost holdings in h that are a client's and hold nothing of another's.
func (h *holding) belongings(c *client) []*holding {
	isOther := func(owner *client) bool { return owner != c }
	return h.collect(func(h *holding) bool { return h.owner == c && h.find(isOther) == nil })
}

// removal returns the content of a <config> that applies an operation to each
// of the holdings, which are in the order of the tree.
func removal(holdings []*holding, op string) []*tree.Node {
	config, elements := new(tree.Node), map[*holding]*tree.Node{}
	var element func(*holding) *tree.Node
	element = func(h *holding) *tree.Node {
		if h.parent == nil {
			return config
		}
		if elements[h] == nil {
			parent := element(h.parent)
			elements[h] = h.element()
			parent.Children = append(parent.Children, elements[h])
		}
		return elements[h]
	}
	for _, h := range holdings {
		operation.Set(element(h), op)
	}
	return config.Children
}

// forget takes a client out of h. An entry of its that holds the data of
// others passes to the one with the highest priority, which it returns.
func (h *holding) forget(c *client) (heir *client) {
	consider := func(other *client) {
		if other == nil {
			return
		}
		// Names settle a tie, so that the heir does not depend on the order of a map.
		if heir == nil || cmp.Or(cmp.Compare(other.priority, heir.priority), strings.Compare(other.name, heir.name)) < 0 {
			heir = other
		}
	}
	for child := range h.all() {
		child.update(func() { consider(child.forget(c)) })
	}
	if h.owner == c {
		h.owner = heir
	}
	consider(h.owner)
	return heir
}
