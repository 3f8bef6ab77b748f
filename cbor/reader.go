package cbor

// Reading has these parts:
//
//   - head.go and input.go read data items, and key.go the keys of maps;
//   - level.go keeps the place in each open map;
//   - this file, the slow path, follows maps and arrays down the schema;
//   - subtree.go reads the outermost map, and annotation.go annotated nodes;
//   - value.go gives values their types, with bits.go and instance.go;
//   - foreign.go and json.go carry the values of anyxml that are not XML;
//   - decoder.go is the fast path, for what is plain.

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A reader implements [bind.Reader].
type reader struct {
	input
	*level // the innermost open map
	// breakDue says that the array of an annotated node has yet to be closed. That
	// waits for the next Read, since reading the break may move the node's value.
	breakDue bool

	model   *bind.Model
	root    level
	subtree subtree

	// What these hold lasts for one item.
	parser      schema.Parser
	annotations annotations
	text        []byte // a value that is not text on the wire
	raw         []byte // a foreign value
	path        []byte // an instance-identifier
	pathDepth   int    // how many of those are being read, one within another
}

// init sets what is the same for every message. reset must follow.
func (r *reader) init(model *bind.Model) {
	r.model = model
	r.parser.Schema = model.Schema
	r.root.kind = outermostMap

	// A string is held whole, so the lesser of two limits bounds it.
	r.valueSize = model.Limits.ValueSize
	r.valueLimit = ncwire.LimitValueSize
	if model.Limits.Memory < r.valueSize {
		r.valueSize = model.Limits.Memory
		r.valueLimit = ncwire.LimitMemory
	}
}

func (r *reader) reset(source io.Reader) {
	r.input.reset(source)
	r.level = &r.root
	r.members = nil
	r.array = nil
	r.breakDue = false
	r.subtree.reset()

	r.parser.Trim()
	r.path = r.path[:0]
	r.pathDepth = 0

	// These are judged together, as one test is all that a small message can afford.
	// Each is reused for every item, so its length says nothing of what is needed.
	size := cap(r.text) + cap(r.raw) + cap(r.path) + cap(r.annotations.values)
	if !buffer.Keeps(size, 0, source == nil) {
		r.text = nil
		r.raw = nil
		r.path = nil
		r.annotations = annotations{}
	}
}

// Locate implements [bind.Reader].
func (r *reader) Locate() (offset int64, line, column int) { return r.Offset(), 0, 0 }

// Read implements [bind.Reader].
func (r *reader) Read(it *bind.Item) error {
	if r.members == nil {
		if err := r.openMessage(); err != nil {
			return err
		}
	}
	if r.breakDue {
		r.breakDue = false
		if err := r.exhausted(untilBreak, "the array of an annotated node"); err != nil {
			return err
		}
	}

	// The start and the end of an array make no item.
	for {
		if r.array != nil {
			more, err := r.more(&r.entries)
			if err != nil {
				return err
			}
			if more {
				return r.instance(it, r.array, r.arrayReference)
			}
			r.array = nil
		}
		n, reference, err := r.member(it)
		if err != nil || n == nil {
			return err
		}
		if !n.Repeated {
			return r.instance(it, n, reference)
		}
		if err := r.openArray(n, reference); err != nil {
			return err
		}
	}
}

func (r *reader) openMessage() error {
	h, err := r.head()
	if err == nil && h.isTag(tagSelfDescribed) {
		h, err = r.head()
	}
	if err != nil {
		return err
	}
	if h.major() != majorMap {
		return fault.Malformed("the message is %v, not a map", h)
	}
	r.members = r.model.Root.Members()
	r.pairs = h.count()
	return nil
}

func (r *reader) openArray(n *bind.Node, reference schema.SID) error {
	h, err := r.head()
	if err != nil {
		return err
	}
	if h.major() != majorArray {
		return mismatch(n, h, "an array")
	}
	r.enterArray(n, h.count(), reference)
	return nil
}

func mismatch(n *bind.Node, h head, want string) error {
	return fault.Schema("%s is %v, where the schema has %s", n.MemberName, h, want)
}

// member reads a key, and returns its node with the reference SID of its value.
// If something else comes first, such as the end of the map, it stores that in
// the item and returns nil.
func (r *reader) member(it *bind.Item) (*bind.Node, schema.SID, error) {
	if r.kind == outermostMap {
		return r.rootMember(it)
	}
	h, more, err := r.element(&r.pairs)
	if err != nil {
		return nil, 0, err
	}
	if !more {
		it.Kind = bind.Close
		r.breakDue = r.kind == mapBeforeBreak
		r.level = r.outer
		return nil, 0, nil
	}
	k, err := r.key(h, r.reference)
	if err != nil {
		return nil, 0, err
	}
	n := k.in(r.members, r.previous)
	if n == nil {
		return nil, 0, r.unknown(k, "member")
	}
	r.previous = n
	return n, k.sid, nil
}

// instance reads a node that is not repeated, or one entry of a node that is.
func (r *reader) instance(it *bind.Item, n *bind.Node, reference schema.SID) error {
	*it = bind.Item{Kind: bind.Leaf, Node: n, Last: r.pairs == 0}
	h, err := r.head()
	if err != nil {
		return err
	}

	breakFollows := false
	if h.isTag(tagAnnotated) {
		breakFollows, err = r.openAnnotated(reference)
		if err != nil {
			return err
		}
		it.Meta = r.annotations.all
		h, err = r.head()
		if err != nil {
			return err
		}
	}

	switch {
	case n.Type != nil:
		it.Value, err = r.value(n.Type, n.Module, h)
		err = explained(err, n, h)
	case n.IsAnyXML() && !r.holdsMembers(h, n, reference):
		err = r.foreign(it, h)
	case h.major() != majorMap:
		return mismatch(n, h, "a map")
	default:
		// An empty map is a Leaf, and any other an Open.
		pairs := h.count()
		if pairs == untilBreak && r.takeBreak() {
			pairs = 0
		}
		if pairs != 0 {
			kind := plainMap
			if breakFollows {
				kind = mapBeforeBreak
			}
			it.Kind = bind.Open
			r.push(n, kind, pairs, reference)
			return nil
		}
	}
	r.breakDue = breakFollows
	return err
}
