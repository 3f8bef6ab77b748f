package cbor

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A reader implements [bind.Reader].
type reader struct {
	input
	*level // the innermost open map
	root   level
	model  *bind.Model
	// owed says that the array of an annotated node has yet to be closed. That
	// waits for the next read, which may move the node's value.
	owed bool
	subtree

	parser schema.Parser
	meta   []bind.Annotation
	arena  []byte // the values in meta
	text   []byte // a value that is not text on the wire
	path   []byte // an instance-identifier
	raw    []byte // a foreign value

	pathDepth int // how many paths are being read
}

// A level is an open map, and the array that is open in it. The levels form a
// chain, which is kept for reuse.
type level struct {
	members   *bind.Members // nil before the message's head has been read
	left      int64
	reference schema.SID
	bias      int64 // from a delta to a member's Number
	// quick says that the quick path may read the map: it is not the outermost,
	// and no break code of an annotated node follows it.
	quick        bool
	outer, inner *level
	previous     *bind.Node // the last member
	list         *bind.Node // the member whose entries are being read, or nil
	entries      int64      // that it has left
	listSID      schema.SID // their reference SID
	owes         bool       // as reader.owed, once the map ends
}

func (r *reader) restart(src io.Reader) {
	r.reset(src)
	r.parser.Trim()
	if cap(r.arena)+cap(r.text)+cap(r.path)+cap(r.raw) > keptBuffer {
		r.meta = nil
		r.arena = nil
		r.text = nil
		r.path = nil
		r.raw = nil
	}
	r.path = r.path[:0]
	r.pathDepth = 0
	r.level = &r.root
	r.owed = false
	r.ancestors = nil
	r.target = nil
	r.members = nil
	r.list = nil
	r.left = untilBreak
}

// push opens the map of a node.
func (r *reader) push(n *bind.Node, left int64, reference schema.SID, owes bool) {
	if r.inner == nil {
		r.inner = &level{outer: r.level}
	}
	l := r.inner
	l.members, l.left, l.reference, l.previous, l.list = n.Members(), left, reference, nil, nil
	l.owes, l.quick, l.bias, r.level = owes, !owes, int64(reference-n.SID), l
}

func (r *reader) Locate() (offset int64, line, column int) { return r.offset(), 0, 0 }

const annotatedArray = "the array of an annotated node"

func (r *reader) Read(it *bind.Item) error {
	if r.members == nil {
		if err := r.begin(); err != nil {
			return err
		}
	}
	if r.owed {
		r.owed = false
		if err := r.exhausted(untilBreak, annotatedArray); err != nil {
			return err
		}
	}
	for {
		if r.list != nil {
			if more, err := r.more(&r.entries); more {
				return r.instance(it, r.list, r.listSID)
			} else if err != nil {
				return err
			}
			r.list = nil
		}
		n, sid, err := r.member(it)
		switch {
		case n == nil || err != nil:
			return err
		case !n.Repeated:
			return r.instance(it, n, sid)
		}
		h, err := r.head()
		if err == nil && h.major() != majorArray {
			err = mismatch(n, h, "an array")
		}
		if err != nil {
			return err
		}
		r.list, r.entries, r.listSID = n, count(h), sid
	}
}

func (r *reader) begin() error {
	h, err := r.head()
	if h.isTag(tagSelfDescribed) && err == nil {
		h, err = r.head()
	}
	if err == nil && h.major() != majorMap {
		err = fault.Malformed("the message is %v, not a map", h)
	}
	r.members, r.left = r.model.Root.Members(), count(h)
	return err
}

func mismatch(n *bind.Node, h head, want string) error {
	return fault.Schema("%s is %v, where the schema has %s", n.MemberName, h, want)
}

// member reads a key, and returns its node with the reference SID of its value.
// Where there is none it stores another item, and returns nil.
func (r *reader) member(it *bind.Item) (*bind.Node, schema.SID, error) {
	if r.outer == nil {
		return r.rootMember(it)
	}
	h, more, err := r.element(&r.left)
	if err != nil {
		return nil, 0, err
	}
	if !more {
		it.Kind = bind.Close
		r.owed = r.owes
		r.level = r.outer
		return nil, 0, nil
	}
	k, err := r.key(h, r.reference)
	if err != nil {
		return nil, 0, err
	}
	r.previous = k.in(r.members, r.previous)
	if r.previous == nil {
		return nil, 0, r.unknown(k, "member")
	}
	return r.previous, k.sid, nil
}

// A key is a SID, or else a name.
type key struct {
	sid  schema.SID
	name []byte
}

func (in *input) key(h head, reference schema.SID) (k key, err error) {
	if h.major() == majorText {
		k.name, err = in.content(h)
		return k, err
	}
	if h.isTag(tagAbsoluteSID) {
		h, err = in.head()
		if err != nil {
			return k, err
		}
		reference = 0
	}
	delta, ok := h.int()
	k.sid = reference + uint64(delta)
	if !ok || int64(k.sid) <= 0 {
		return k, fault.Malformed("a key is %v, which gives neither a name nor a SID", h)
	}
	return k, nil
}

// in returns the member that has the key, or nil.
func (k key) in(members *bind.Members, previous *bind.Node) *bind.Node {
	switch {
	case k.sid == 0:
		return members.ByMemberName(k.name, previous)
	case members.Owner == nil:
		return members.ByNumber(int64(k.sid))
	}
	return members.ByNumber(int64(k.sid - members.Owner.SID))
}

func (r *reader) unknown(k key, what string) error {
	const mend = "both ends need the same versions of the modules and .sid files"
	if k.sid == 0 {
		return fault.Schema("the schema has no %s %.200q here: both ends need the same modules", what, k.name)
	}
	if item := r.model.SIDs.Item(k.sid); item != (schema.Item{}) {
		return fault.Schema("SID %d is %v, which is no %s here: %s", k.sid, item, what, mend)
	}
	return fault.Schema("unknown SID %d: %s", k.sid, mend)
}

// instance reads a node that is not repeated, or one entry of a node that is.
func (r *reader) instance(it *bind.Item, n *bind.Node, reference schema.SID) error {
	*it = bind.Item{Kind: bind.Leaf, Node: n, Last: r.left == 0}
	h, err := r.head()
	owes := false
	if h.isTag(tagAnnotated) && err == nil {
		h, owes, err = r.annotated(reference)
		it.Meta = r.meta
	}
	switch {
	case err != nil:
		return err
	case n.Type != nil:
		it.Value, err = r.value(n.Type, n.Module, h)
		if err == errNotOfType { //nolint:errorlint // value's own signal, never wrapped
			err = mismatch(n, h, "the type "+n.Type.Base.String())
		}
	case n.IsAnyXML() && !r.holdsMembers(h, n, reference):
		err = r.foreign(it, h)
	case h.major() != majorMap:
		return mismatch(n, h, "a map")
	default:
		left := count(h)
		if left == untilBreak && r.has(1) && r.buf[r.pos] == breakCode {
			r.pos = r.pos + 1
			left = 0
		}
		if left != 0 {
			it.Kind = bind.Open
			r.push(n, left, reference, owes)
			return nil
		}
	}
	r.owed = owes
	return err
}

// annotated reads what follows the tag of an annotated node, up to the head of
// its value. It reports whether a break code will follow that value.
func (r *reader) annotated(reference schema.SID) (value head, owes bool, err error) {
	h, err := r.head()
	if err != nil {
		return h, false, err
	}
	owes = h.first == majorArray|indefinite
	if !owes && (h.major() != majorArray || h.arg != 2) {
		return h, false, fault.Malformed("an annotated node is %v, not an array of two", h)
	}
	h, err = r.head()
	if err == nil && h.major() != majorMap {
		err = fault.Malformed("a node's annotations are %v, not a map", h)
	}
	r.meta = r.meta[:0]
	r.arena = r.arena[:0]
	for left, more := count(h), true; more && err == nil; {
		h, more, err = r.element(&left)
		if more {
			err = r.annotation(h, reference)
		}
	}
	if err == nil {
		h, err = r.head()
	}
	return h, owes, err
}

func (r *reader) annotation(h head, reference schema.SID) error {
	k, err := r.key(h, reference)
	if err != nil {
		return err
	}
	n := k.in(r.model.Annotations, nil)
	if n == nil {
		return r.unknown(k, "annotation")
	}
	h, err = r.head()
	if err != nil {
		return err
	}
	typed, err := r.value(n.Type, n.Module, h)
	switch limits := &r.model.Limits; {
	case err == errNotOfType: //nolint:errorlint // value's own signal, never wrapped
		return mismatch(n, h, "the type "+n.Type.Base.String())
	case len(r.meta) > limits.Attributes: // one more may hold only declarations
		return fault.Limit(ncwire.LimitAttributes, limits.Attributes)
	case len(r.arena) > limits.Memory-len(typed.Value.Bytes()):
		return fault.Limit(ncwire.LimitMemory, limits.Memory)
	}
	r.arena, typed.Value = bind.KeepValue(r.arena, typed.Value)
	r.meta = append(r.meta, bind.Annotation{Node: n, Value: typed})
	return err
}
