package gotype

// A tag mostly names no namespace, so a plan cannot know beforehand which interned
// names will reach a field. A table learns them as they come, and from then on finds
// a field by the name's address: a multiplication and a comparison, in whatever
// order the children come.

import (
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/names"
)

// A route says where a child goes: to a field, or to a table if it is a parent
// in a path such as "a>b>c". With neither, it is unknown.
type route struct {
	name ncwire.Name // that the route was learned for

	// scalar is the field's plan if a Leaf can be stored straight at offset.
	scalar *decodePlan
	offset uintptr

	field  *boundField
	inside *routeTable
	space  string // that the child must be in, unless it is empty
	// isInnerXML says that a child with no field is still part of an ",innerxml" one.
	isInnerXML bool
}

// A routeTable holds the routes for the children of a struct, or of a parent in its paths.
type routeTable struct {
	// learned is a hash table with linear probing. It is never more than half
	// full, and a slot that is set never changes.
	learned []atomic.Pointer[route]

	byLocal   map[string][]route // in the order of the fields
	otherwise route

	// What may still be learned. Names with no field of their own have separate
	// room, so that a peer who sends endless new ones cannot crowd out the others.
	mu          sync.Mutex
	room        atomic.Int32
	unknownRoom atomic.Int32
}

const (
	// unknownNames is how many names without a field a table learns.
	unknownNames = 32
	// longestLearned bounds the bytes of a name that a table keeps alive.
	longestLearned = 512
)

// newRouteTable returns the table for fields whose first depth parents are the same.
func newRouteTable(fields []*boundField, depth int) *routeTable {
	t := &routeTable{byLocal: map[string][]route{}}
	below := map[string][]*boundField{}
	for _, f := range fields {
		if len(f.parents) > depth {
			below[f.parents[depth]] = append(below[f.parents[depth]], f)
		}
	}
	tables := map[string]*routeTable{}
	for parent, fields := range below {
		tables[parent] = newRouteTable(fields, depth+1)
	}

	for _, f := range fields {
		local := f.path()[depth]
		r := route{space: f.name.Space}
		if len(f.parents) > depth {
			r.inside = tables[local]
		} else {
			r.leadTo(f)
		}
		t.byLocal[local] = append(t.byLocal[local], r)
	}

	// One struct often serves a few modules, each with its own namespace.
	room := 4 * len(fields)
	t.room.Store(int32(room))
	t.unknownRoom.Store(unknownNames)
	t.learned = make([]atomic.Pointer[route], 2<<bits.Len(uint(room+unknownNames)))
	return t
}

func (r *route) leadTo(f *boundField) {
	r.field = f
	isDirect := len(f.hops) == 0 && !f.unexported
	if isDirect && f.plan.form.isScalar() && !f.plan.methods.has(elementMethods) {
		r.scalar = f.plan
		r.offset = f.offset
	}
}

// home returns the slot at which the search for a name starts.
func (t *routeTable) home(name ncwire.Name) *atomic.Pointer[route] {
	return &t.learned[int(names.Hash(name))&(len(t.learned)-1)]
}

// probe returns the slot that holds a name's route, or else the empty one that would.
func (t *routeTable) probe(name ncwire.Name) *atomic.Pointer[route] {
	for i := int(names.Hash(name)); ; i++ {
		slot := &t.learned[i&(len(t.learned)-1)]
		if r := slot.Load(); r == nil || r.name == name {
			return slot
		}
	}
}

// find returns the route of a child.
func (t *routeTable) find(name ncwire.Name) *route {
	// Another goroutine may have filled an empty slot since the probe.
	if r := t.probe(name).Load(); r != nil && r.name == name {
		return r
	}
	candidates := t.byLocal[name.Local()]
	for i := range candidates {
		if r := &candidates[i]; r.space == "" || r.space == name.Space() {
			t.learn(name, r, &t.room)
			return r
		}
	}
	t.learn(name, &t.otherwise, &t.unknownRoom)
	return &t.otherwise
}

func (t *routeTable) learn(name ncwire.Name, r *route, room *atomic.Int32) {
	if room.Load() == 0 || len(name.Space())+len(name.Local()) > longestLearned {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	slot := t.probe(name)
	if room.Load() == 0 || slot.Load() != nil {
		return // another goroutine came first
	}
	room.Add(-1)
	learned := *r
	learned.name = name
	slot.Store(&learned)
}
