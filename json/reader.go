package json

// Reading has these parts:
//
//   - input.go holds the text, Options.Window bytes ahead of where it is read;
//   - scan.go reads tokens, and value.go gives them their types;
//   - object.go keeps the place in each open object;
//   - this file, the slow path, follows objects and arrays down the schema;
//   - metadata.go reads annotations, which may come before or after their node,
//     and lookahead_metadata.go finds the later ones;
//   - lookahead_array.go finds out whether a generic list is the last of its object;
//   - decoder.go is the fast path, for what is plain.
//
// The structure is read here, not by a jsontext.Decoder, which can neither look
// ahead nor match a whole `,"name":` against the member that is likely next.

import (
	"io"
	"math"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A reader implements [bind.Reader].
type reader struct {
	input
	// refillAt is the index from which slide is due. Before it, Buf holds a whole
	// Options.Window ahead, or all the rest of the message.
	refillAt int

	// These are set once, by init.
	model      *bind.Model
	strict     bool
	valueBound bound
	nameBound  bound

	objects  []object         // the open ones, outermost first
	arrays   []*bind.Node     // the lists and leaf-lists that they have had
	metadata []metadataMember // and the metadata members that have been found in them

	metadataAhead metadataLookahead
	arraysAhead   arrayLookahead

	// guesses holds the Position of the member that came last time: at a node's
	// Number the one after it, and at the next index the first within it. A guess
	// is checked against the text, so any is safe, and they outlive the message.
	guesses [guessCount]uint16

	// What these hold lasts for one item.
	parser      schema.Parser
	scratch     []byte
	annotations []bind.Annotation
}

// init sets what is the same for every message. reset must follow.
func (r *reader) init(model *bind.Model, strict bool) {
	r.model = model
	r.strict = strict
	r.memory = model.Limits.Memory
	r.valueBound = bound{ncwire.LimitValueSize, model.Limits.ValueSize}
	r.nameBound = bound{ncwire.LimitNameSize, model.Limits.NameSize}
	r.parser.Schema = model.Schema
}

func (r *reader) reset(source io.Reader) {
	idle := source == nil
	r.input.reset(source)
	r.refillAt = 0

	// Limits.Depth and the schema keep these small.
	r.objects = r.objects[:0]
	r.arrays = r.arrays[:0]
	r.metadata = r.metadata[:0]

	r.metadataAhead.reset(idle)
	r.arraysAhead.reset(idle)
	r.parser.Trim()
	r.scratch = buffer.Trim(r.scratch, idle)
	clear(r.annotations[:cap(r.annotations)]) // their values would pin old buffers
}

// Read implements [bind.Reader].
func (r *reader) Read(it *bind.Item) error {
	if len(r.objects) == 0 {
		r.sniff()
		if !r.take('{') {
			return r.unexpected("an object")
		}
		r.push(r.model.Root)
	}
	it.Last = false
	it.Foreign = bind.NotForeign
	it.Meta = nil

	// The brackets of an array and metadata members make no item.
	for {
		r.scratch = r.scratch[:0]
		if r.Pos >= r.refillAt {
			r.slide()
		}
		var made bool
		var err error
		if o := r.innermost(); o.state.inArray() {
			made, err = r.entry(o, it)
		} else {
			made, err = r.member(o, it)
		}
		if made || err != nil {
			return err
		}
	}
}

// slide lets go of what has been read, and reads ahead.
func (r *reader) slide() {
	// Discarding moves a whole window of bytes, so it waits until it gains half of one.
	worthwhile := r.model.Window/2 + 1
	if r.Pos >= worthwhile && r.Err == nil {
		if n := r.firstNeeded(); n >= worthwhile {
			r.discard(n)
		}
	}
	r.readAhead()
	if r.Err != nil {
		r.refillAt = math.MaxInt // no more will come
		return
	}
	r.refillAt = min(worthwhile, len(r.Buf)-r.model.Window-len(escapedAt))
}

// readAhead fills the window, with enough after it to tell how a string there
// starts. A failure shows only when reading gets that far.
func (r *reader) readAhead() {
	ahead := min(r.model.Window+len(escapedAt), math.MaxInt-r.Pos)
	r.require(r.Pos + ahead)
}

// member reads the next member or the end of an object, and reports whether
// that made an item.
func (r *reader) member(o *object, it *bind.Item) (made bool, err error) {
	more, err := r.more('}', o.state.needsComma())
	if err != nil {
		return false, err
	}
	if !more {
		it.Kind = bind.Close
		return true, r.closeObject(o)
	}
	o.state = afterMember

	r.peek()
	n := r.guess(o, r.Buf[r.Pos:])
	if n != nil {
		r.Pos += len(n.Key) - len(",")
	} else {
		name, err := r.name()
		if err != nil {
			return false, err
		}
		if len(name) > 0 && name[0] == '@' {
			return false, r.passMetadataMember(o)
		}
		n, err = r.lookUp(o, name)
		if err != nil {
			return false, err
		}
		r.mendGuess(o, n)
	}

	o.setMember(n)
	if n.Repeated {
		return false, r.openArray(o, n)
	}
	return true, r.node(n, it)
}

func (r *reader) lookUp(o *object, name []byte) (*bind.Node, error) {
	if n := o.members.ByMemberName(name, o.member); n != nil {
		return n, nil
	}
	return nil, r.unknownMember(o, string(name))
}

// unknownMember returns an error that names the likeliest mistake.
func (r *reader) unknownMember(o *object, name string) error {
	module, _, qualified := strings.Cut(name, ":")
	envelope := r.model.Root.Members().Generic.Module
	if qualified && r.model.Schema.Module(module) == nil && module != envelope.Name {
		return fault.Schema("the member %.200q is in a module that is not loaded: give it with --yang", name)
	}
	for _, n := range o.members.All {
		if strings.HasSuffix(n.MemberName, ":"+name) {
			return fault.Schema("the member %q needs its module's name, as in %q", name, n.MemberName)
		}
	}
	if len(r.objects) == 1 {
		if path, _ := r.model.Subtree([]byte(name)); len(path) > 1 {
			parent := path[len(path)-2]
			return fault.Schema("the member %q belongs in %s: give that as Parent or --parent", name, parent.Schema.Path())
		}
	}
	return fault.Schema("the schema has no member %.200q here", name)
}

// openArray starts a leaf-list or a list (RFC 7951 sections 5.3 and 5.4).
func (r *reader) openArray(o *object, n *bind.Node) error {
	if r.hasHadArray(o, n) {
		return fault.Malformed("the member %q comes twice", n.MemberName)
	}
	if !r.take('[') {
		return r.misshapen(n, "an array")
	}
	r.enterArray(o, n)
	isLeafList := n.Type != nil
	if isLeafList && r.mayHaveMetadata(o) {
		return r.openEntryMetadata(o, n)
	}
	return nil
}

// entry reads the next entry or the end of an array, and reports whether that
// made an item.
func (r *reader) entry(o *object, it *bind.Item) (made bool, err error) {
	more, err := r.more(']', o.state.needsComma())
	if err != nil {
		return false, err
	}
	if !more {
		o.state = afterMember
		return false, r.closeEntryMetadata(o)
	}
	o.state = afterEntry

	if o.entryMetadata != noMetadata {
		it.Meta, err = r.nextEntryMetadata(o)
		if err != nil {
			return false, err
		}
	}
	it.Last = o.arrayIsLast
	return true, r.node(o.member, it)
}

// node reads a leaf, or opens a node that has members.
func (r *reader) node(n *bind.Node, it *bind.Item) (err error) {
	it.Kind = bind.Leaf
	it.Node = n
	switch {
	case n.Type != nil:
		err = r.leafValue(n, &it.Value)
	case !n.IsAnyXML():
		return r.openObject(n, it)
	case r.atMembers(n):
		// The annotations of anyxml stand beside it, so they are sought before it opens.
		it.Meta, err = r.annotationsOf(n)
		if err != nil {
			return err
		}
		return r.openObject(n, it)
	default:
		err = r.foreignValue(it)
	}

	// An entry of a leaf-list has been given its annotations already.
	if err == nil && !n.Repeated && r.mayHaveMetadata(r.innermost()) {
		it.Meta, err = r.annotationsOf(n)
	}
	return err
}

// openObject makes the item an Open, or leaves it a Leaf if the object is empty.
func (r *reader) openObject(n *bind.Node, it *bind.Item) (err error) {
	if !r.take('{') {
		return r.misshapen(n, "an object")
	}
	it.Value = schema.Typed{}
	afterBrace := r.Pos
	if r.take('}') {
		return nil
	}
	it.Kind = bind.Open
	r.Pos = afterBrace // push takes the object's offset from there
	o := r.push(n)
	if r.mayHaveMetadata(o) && !n.IsAnyXML() {
		it.Meta, err = r.ownAnnotations(o)
	}
	return err
}

func (r *reader) closeObject(o *object) error {
	if err := r.checkMetadataUsed(o); err != nil {
		return err
	}
	r.pop(o)
	if len(r.objects) == 0 {
		return r.end()
	}
	return nil
}

// misshapen returns the error for a value that is not the kind that its node has.
func (r *reader) misshapen(n *bind.Node, want string) error {
	c := r.peek()
	startsValue := c == '"' || c == '[' || c == '{' || inWord[c]
	if !startsValue {
		return r.unexpected(want)
	}
	return fault.Schema("%s is a %v, which needs %s here", n.MemberName, kindOf(n), want)
}

func kindOf(n *bind.Node) string {
	if n.Schema == nil {
		return "metadata annotation"
	}
	return n.Schema.Kind.String() + " node"
}
