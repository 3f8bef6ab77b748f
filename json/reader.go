package json

// Reading has these parts:
//
//   - input.go holds the text, a window ahead of where it is being read;
//   - scan.go reads tokens, and value.go gives them their types;
//   - this file follows objects and arrays down the schema;
//   - scout.go and annotation.go find annotations that come after their node;
//   - survey.go finds out whether a generic list is the last of its object;
//   - decoder.go takes a short cut past all of that for what is plain.
//
// The structure is read here, not by a jsontext.Decoder, which can neither look
// ahead nor match a whole `,"name":` against the member that is likely next.

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A reader implements [bind.Reader].
type reader struct {
	input
	// due is the position from which the window must be topped up.
	due int

	model    *bind.Model
	strict   bool
	value    bound
	nameSize int
	parser   schema.Parser

	objects []object     // the open ones, outermost first
	lists   []*bind.Node // the lists that they have had
	notes   []note       // and the annotations that have been found in them
	scout   scout
	survey  survey
	// guesses holds the Position of the member that came last time: at a node's
	// Number, after it, and at the next index, first within it. Any guess is safe.
	guesses [guessCount]uint16

	// These last for one item.
	scratch []byte
	meta    []bind.Annotation
}

const guessCount = 2048

// An object is the message or a node that is open.
type object struct {
	members  *bind.Members
	previous *bind.Node // the last data member
	guess    uint       // of the next one, as an index
	offset   int64      // of its brace
	// The object's own are reader.lists[firstList:] and reader.notes[firstNote:].
	firstList, firstNote int
	// listNote is 1 + the index of the note on the open array, or else 0.
	listNote int

	begun     bool // it has had a member
	inList    bool // the array of previous is open
	listBegun bool // and has had an entry
	listLast  bool // and is known to be the last member
}

func (r *reader) reset(source io.Reader) {
	r.input.reset(source, r.model.Limits.Memory)
	r.due = 0
	r.value = bound{ncwire.LimitValueSize, r.model.Limits.ValueSize}
	r.nameSize = r.model.Limits.NameSize
	r.objects, r.lists, r.notes, r.scratch = r.objects[:0], r.lists[:0], r.notes[:0], emptied(r.scratch)
	clear(r.meta[:cap(r.meta)])
	r.scout.reset()
	r.survey.reset()
	r.parser.Trim()
}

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
	for {
		r.scratch = r.scratch[:0]
		if r.pos >= r.due {
			r.slide()
		}
		o := &r.objects[len(r.objects)-1]
		if o.inList {
			if done, err := r.entry(o, it); done || err != nil {
				return err
			}
		} else if done, err := r.member(o, it); done || err != nil {
			return err
		}
	}
}

// slide lets go of what has been read, once that is worth moving the rest for.
func (r *reader) slide() {
	slack := r.model.Window/2 + 1
	if r.pos >= slack && r.err == nil {
		if n := r.firstNeeded(); n >= slack {
			r.discard(n)
		}
	}
	r.readAhead()
	r.due = math.MaxInt
	if r.err == nil {
		r.due = min(slack, len(r.buf)-r.model.Window-len(escapedAt))
	}
}

// readAhead fills the window, with enough after it to tell how a string there
// starts. A failure shows only when reading gets that far.
func (r *reader) readAhead() {
	r.require(r.pos + min(r.model.Window+len(escapedAt), math.MaxInt-r.pos))
}

// member reads the next member or the end of an object, and reports whether
// that made an item.
func (r *reader) member(o *object, it *bind.Item) (done bool, err error) {
	if more, err := r.more('}', !o.begun); !more {
		it.Kind = bind.Close
		if err == nil {
			err = r.close(o)
		}
		return true, err
	}
	r.peek()
	o.begun = true
	n := r.guess(o, r.buf[r.pos:])
	if n != nil {
		r.pos += len(n.Key) - len(",")
	} else {
		n, err = r.namedMember(o)
		if n == nil {
			return false, err
		}
		r.guesses[o.guess%guessCount] = uint16(n.Position)
	}
	o.previous = n
	o.guess = uint(n.Number)
	if n.Repeated {
		return false, r.openList(o, n)
	}
	return true, r.node(n, it)
}

// guess returns the member that came next last time, if text starts with its
// name and colon, or else nil.
func (r *reader) guess(o *object, text []byte) *bind.Node {
	all, i := o.members.All, int(r.guesses[o.guess%guessCount])
	if i >= len(all) {
		return nil
	}
	// Comparing words that may overlap spares most keys a call.
	le, key, same := binary.LittleEndian, all[i].Key[len(","):], false
	switch n := len(key); {
	case n > len(text) || n > r.nameSize:
	case n < 8:
		same = le.Uint32(text) == le.Uint32(key) && le.Uint32(text[n-4:]) == le.Uint32(key[n-4:])
	case n <= 16:
		same = le.Uint64(text) == le.Uint64(key) && le.Uint64(text[n-8:]) == le.Uint64(key[n-8:])
	default:
		same = string(text[:n]) == string(key)
	}
	if !same {
		return nil
	}
	return all[i]
}

// namedMember reads a name. If it is that of annotations, it passes them too
// and returns nil.
func (r *reader) namedMember(o *object) (*bind.Node, error) {
	name, err := r.name()
	switch {
	case err != nil:
		return nil, err
	case len(name) > 0 && name[0] == '@':
		return nil, r.passNote(o)
	}
	return r.lookUp(o, name)
}

func (r *reader) lookUp(o *object, name []byte) (*bind.Node, error) {
	if n := o.members.ByMemberName(name, o.previous); n != nil {
		return n, nil
	}
	return nil, r.unknownMember(o, string(name))
}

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
			return fault.Schema("the member %q belongs in %s: give that as Parent or --parent", name, path[len(path)-2].Schema.Path())
		}
	}
	return fault.Schema("the schema has no member %.200q here", name)
}

func (r *reader) openList(o *object, n *bind.Node) (err error) {
	if slices.Contains(r.lists[o.firstList:], n) {
		return fault.Malformed("the member %q comes twice", n.MemberName)
	}
	if !r.take('[') {
		return r.misshapen(n, "an array")
	}
	r.enterList(o, n)
	if n.Type != nil && r.mayHaveNotes(o) {
		return r.openEntryNotes(o, n)
	}
	return nil
}

func (r *reader) enterList(o *object, n *bind.Node) {
	r.lists = append(r.lists, n)
	o.inList = true
	o.listBegun = false
	o.listNote = 0
	o.listLast = n.IsGeneric()
	if o.listLast {
		r.readAhead()
		o.listLast = r.survey.isLast(&r.input, r.model.Window)
	}
}

// entry reads the next entry or the end of an array, and reports whether that
// made an item.
func (r *reader) entry(o *object, it *bind.Item) (done bool, err error) {
	more, err := r.more(']', !o.listBegun)
	switch {
	case err != nil:
		return false, err
	case !more:
		o.inList = false
		return false, r.closeEntryNotes(o)
	}
	o.listBegun = true
	if o.listNote > 0 {
		it.Meta, err = r.nextEntryNote(o)
		if err != nil {
			return false, err
		}
	}
	it.Last = o.listLast
	return true, r.node(o.previous, it)
}

// node reads a leaf, or opens a node that has members.
func (r *reader) node(n *bind.Node, it *bind.Item) (err error) {
	it.Kind = bind.Leaf
	it.Node = n
	switch {
	case n.Type != nil:
		err = r.leafValue(n, &it.Value)
	case !n.IsAnyXML():
		return r.open(n, it)
	case r.atMembers(n):
		it.Meta, err = r.annotationsOf(n)
		if err != nil {
			return err
		}
		return r.open(n, it)
	default:
		err = r.foreignValue(it)
	}
	if err == nil && !n.Repeated && r.mayHaveNotes(&r.objects[len(r.objects)-1]) {
		it.Meta, err = r.annotationsOf(n)
	}
	return err
}

func (r *reader) open(n *bind.Node, it *bind.Item) (err error) {
	if !r.take('{') {
		return r.misshapen(n, "an object")
	}
	it.Value = schema.Typed{}
	brace := r.pos
	if r.take('}') {
		return nil
	}
	it.Kind = bind.Open
	r.pos = brace
	if o := r.push(n); r.mayHaveNotes(o) && !n.IsAnyXML() {
		it.Meta, err = r.ownAnnotations(o)
	}
	return err
}

// misshapen returns the error for a value that is not the kind that its node has.
func (r *reader) misshapen(n *bind.Node, want string) error {
	if c := r.peek(); c != '"' && c != '[' && c != '{' && !inWord[c] {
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

// push enters the object whose brace has just been passed.
func (r *reader) push(n *bind.Node) *object {
	r.objects = append(r.objects, object{})
	o := &r.objects[len(r.objects)-1]
	o.members, o.guess, o.offset, o.firstList, o.firstNote = n.Members(), uint(n.Number+1), r.offset()-1, len(r.lists), len(r.notes)
	return o
}

func (r *reader) pop(o *object) {
	r.objects = r.objects[:len(r.objects)-1]
	r.lists = r.lists[:o.firstList]
	r.notes = r.notes[:o.firstNote]
}

func (r *reader) close(o *object) error {
	if err := r.checkNotesUsed(o); err != nil {
		return err
	}
	r.pop(o)
	if len(r.objects) == 0 {
		return r.end()
	}
	return nil
}
