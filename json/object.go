package json

import (
	"encoding/binary"
	"slices"

	"github.com/ncwire/ncwire/internal/bind"
)

// An object is the message or a node that is open, together with the array of a
// list or a leaf-list that is open in it. Both paths keep it in the same way.
type object struct {
	members *bind.Members
	member  *bind.Node // the latest that holds data, and so the node of the open array
	guessAt uint       // where reader.guesses has the next member
	offset  int64      // of its opening brace

	// The object's own are reader.arrays[firstArray:] and reader.metadata[firstMetadata:].
	firstArray, firstMetadata int

	state objectState

	// These describe the open array.
	arrayIsLast   bool // it is known to be the last member
	entryMetadata int  // the index in reader.metadata of its annotations, or noMetadata
}

// An objectState says where in an object the reader stands:
//
//	beforeMembers, afterMember  --member-->     afterMember
//	beforeMembers, afterMember  --"name": [-->  beforeEntries
//	beforeMembers, afterMember  --}-->          the object is popped
//	beforeEntries, afterEntry   --entry-->      afterEntry
//	beforeEntries, afterEntry   --]-->          afterMember
//
// A state is two bits, so setting commaBit is the step past a member or an entry alike.
type objectState uint8

const (
	commaBit objectState = 1
	arrayBit objectState = 2

	beforeMembers objectState = 0
	afterMember               = commaBit
	beforeEntries             = arrayBit
	afterEntry                = arrayBit | commaBit
)

// needsComma reports whether a comma must precede the next member or entry.
func (s objectState) needsComma() bool { return s&commaBit != 0 }

func (s objectState) inArray() bool { return s&arrayBit != 0 }

func (o *object) setMember(n *bind.Node) {
	o.member = n
	o.guessAt = uint(n.Number)
}

func (r *reader) innermost() *object { return &r.objects[len(r.objects)-1] }

// push enters the object whose brace has just been passed.
func (r *reader) push(n *bind.Node) *object {
	// Filling it in place spares a copy.
	r.objects = append(r.objects, object{state: beforeMembers})
	o := r.innermost()
	o.members = n.Members()
	o.guessAt = uint(n.Number + 1)
	o.offset = r.Offset() - 1
	o.firstArray = len(r.arrays)
	o.firstMetadata = len(r.metadata)
	return o
}

func (r *reader) pop(o *object) {
	r.objects = r.objects[:len(r.objects)-1]
	r.arrays = r.arrays[:o.firstArray]
	r.metadata = r.metadata[:o.firstMetadata]
}

// hasHadArray reports whether a list or a leaf-list comes twice. The binder
// checks all other members, but cannot check these: it sees only their entries.
func (r *reader) hasHadArray(o *object, n *bind.Node) bool {
	return slices.Contains(r.arrays[o.firstArray:], n)
}

// enterArray enters the array whose bracket has just been passed.
func (r *reader) enterArray(o *object, n *bind.Node) {
	r.arrays = append(r.arrays, n)
	o.state = beforeEntries
	o.entryMetadata = noMetadata
	o.arrayIsLast = false
	if n.IsGeneric() {
		r.readAhead()
		o.arrayIsLast = r.arraysAhead.isLast(&r.input, r.model.Window)
	}
}

const guessCount = 2048

// guess returns the member that came next last time, if text starts with its
// name and colon, or else nil.
func (r *reader) guess(o *object, text []byte) *bind.Node {
	position := int(r.guesses[o.guessAt%guessCount])
	if position >= len(o.members.All) {
		return nil // the guess is that of another node, which shares its place
	}
	n := o.members.All[position]
	key := n.Key[len(","):]
	size := len(key)
	if size > len(text) || size > r.nameBound.max {
		return nil
	}

	// A key's first and last words, which may overlap, cover all of a short one,
	// and comparing them spares a call. The shortest, "x":, has four bytes.
	le := binary.LittleEndian
	var same bool
	switch {
	case size < 8:
		same = le.Uint32(text) == le.Uint32(key) && le.Uint32(text[size-4:]) == le.Uint32(key[size-4:])
	case size <= 16:
		same = le.Uint64(text) == le.Uint64(key) && le.Uint64(text[size-8:]) == le.Uint64(key[size-8:])
	default:
		same = string(text[:size]) == string(key)
	}
	if !same {
		return nil
	}
	return n
}

// mendGuess records that n came where guess expected another.
func (r *reader) mendGuess(o *object, n *bind.Node) {
	r.guesses[o.guessAt%guessCount] = uint16(n.Position)
}
