package xml

// This file holds what makes both coders fast: a tree of the tags that they have
// met, which outlives a message.
//
// The slow path makes a tag once, in three steps: newTag, declare for each
// namespace, and add. Every check of names, declarations and depth happens there.
// It also records, as guesses, which tag came first in an element and which came
// after which. The fast paths follow those guesses and never make a tag.

import (
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A tag is a start tag with its attribute values cut out, at one place in the
// document: under the same ancestors, and so the same namespace declarations.
// Its names are checked and resolved once, when it is made. From then on,
// reading it is comparing bytes and writing it is copying them.
//
// A tag is open at most once at a time, so parent links are the element stack.
type tag struct {
	// shortOpen exists only if the text of open decides all of the event but its value.
	shortOpen, shortClose shortTag

	name       ncwire.Name
	prefix     string        // in the encoder, the hint that the event gave
	attrs      []ncwire.Attr // the decoder stores each element's values here
	namespaces []ncwire.Namespace

	parent      *tag
	firstChild  guess
	nextSibling guess
	blanks      blankRule // of the element, while it is open

	open  string // the text up to the first attribute value, or all of it
	close string // the end tag; in the decoder, empty after "/>"
	slots []slot // one for each attribute in the text

	key       string // what sets the tag apart among its parent's children
	depth     int
	held      int // bytes in this tag and its ancestors
	defaulted int // bytes that attribute defaults add to the text
	declared  int // bytes in the declarations of prefixes by this tag and its ancestors
	repeats   int // in the encoder, bytes of the text that count as repeated

	// In the encoder, what the event gave besides its name and attributes.
	givenNamespaces []ncwire.Namespace
	content         ncwire.Value // if it is a QName
	valuePrefix     string       // for that QName
}

// A slot is the place of an attribute value in a tag.
type slot struct {
	after       string // the text from the closing quote to the next value
	valuePrefix string // in the encoder, for a QName
	tokenized   bool   // the DTD gives a type whose spaces collapse (section 3.3.3)
}

// isEmptyElement reports whether the tag was read with "/>" at its end.
func (t *tag) isEmptyElement() bool { return t.close == "" }

// qualifiedName returns the name of a tag that has an end tag, as it is written.
func (t *tag) qualifiedName() string { return strings.Trim(t.close, "</>") }

// A guess holds the last two tags that came at some point in a document. Two
// serve a list, whose entry is followed by another entry or by what comes after.
type guess struct {
	likely, other *tag
}

func (g *guess) learn(t *tag) {
	if g.likely != t {
		g.other = g.likely
		g.likely = t
	}
}

// A blankRule holds the reasons why blank text in an element is data. With none,
// a decoder may skip such text and an encoder may add it.
type blankRule uint8

const (
	blanksPreserved blankRule = 1 << iota // xml:space="preserve" (section 2.10)
	blanksMixed                           // the element or an ancestor holds other text
)

func (r blankRule) areData() bool { return r != 0 }

var xmlSpace = ncwire.NewName(xmlns.XML, "space")

// inherit returns the rule of a child element that has the given attributes.
func (r blankRule) inherit(attrs []ncwire.Attr) blankRule {
	for i := range attrs {
		if attrs[i].Name != xmlSpace {
			continue
		}
		switch string(attrs[i].Value.Bytes()) {
		case "preserve":
			return r | blanksPreserved
		case "default":
			return r &^ blanksPreserved
		}
	}
	return r
}

// A tagTree forgets its tags when they take more than tagBudget bytes, counting
// tagCost for each and partCost for each attribute or declaration besides text.
const (
	tagBudget = 8 << 20
	tagCost   = 512
	partCost  = 128
)

// A tagTree holds the tags that a coder has met, and its place among them.
type tagTree struct {
	current *tag   // the innermost open element, or the root
	guess   *guess // for the next start tag: current.firstChild, or the last child's nextSibling
	root    tag    // stands for the document
	known   map[tagKey]*tag
	size    int

	// Only making a tag needs the declarations in scope, so scope lags behind:
	// it holds those of scoped and its ancestors.
	scope   xmlns.Scope
	scoped  *tag
	descent []*tag // scratch space of syncScope
}

type tagKey struct {
	parent *tag
	name   ncwire.Name // only in the encoder
	key    string
}

// rewind goes to the start of a document.
func (tr *tagTree) rewind() {
	tr.enter(&tr.root)
	if tr.size > tagBudget {
		tr.forget()
	}
}

// forget drops every tag that is not open.
func (tr *tagTree) forget() {
	*tr.guess = guess{}
	for t := tr.current; t != nil; t = t.parent {
		t.firstChild = guess{}
		t.nextSibling = guess{}
	}
	*tr = tagTree{current: tr.current, guess: tr.guess, root: tr.root}
}

// enter opens a child of the current element.
func (tr *tagTree) enter(t *tag) {
	tr.current = t
	tr.guess = &t.firstChild
}

// leave closes t, which is the current element.
func (tr *tagTree) leave(t *tag) {
	tr.current = t.parent
	tr.guess = &t.nextSibling
}

// pass is enter and leave at once, for a leaf.
func (tr *tagTree) pass(t *tag) { tr.guess = &t.nextSibling }

// atTop reports whether no element is open.
func (tr *tagTree) atTop() bool { return tr.current == &tr.root }

// hasChild reports whether the current element has had a child element.
func (tr *tagTree) hasChild() bool { return tr.guess != &tr.current.firstChild }

// newTag starts a child of the current element. The caller declares its
// namespaces, fills it in and adds it.
func (tr *tagTree) newTag(key []byte, limits *ncwire.Limits) (*tag, error) {
	if tr.current.depth >= limits.Depth {
		return nil, fault.Limit(ncwire.LimitDepth, limits.Depth)
	}
	if tr.size > tagBudget {
		tr.forget()
	}
	tr.syncScope()
	t := &tag{shortOpen: notShort, parent: tr.current, depth: tr.current.depth + 1, key: string(key)}
	tr.scoped = t
	return t, nil
}

// syncScope makes scope hold the declarations of the open elements. It moves
// no further than the document has moved since the last call.
func (tr *tagTree) syncScope() {
	from := tr.scoped
	if from == nil {
		from = &tr.root
	}

	// Climb from both ends to the common ancestor, and note the way back down.
	tr.descent = tr.descent[:0]
	for to := tr.current; from != to; {
		if from.depth > to.depth {
			from = from.parent
		} else {
			tr.descent = append(tr.descent, to)
			to = to.parent
		}
	}

	tr.scope.Leave(from.depth + 1)
	for _, t := range slices.Backward(tr.descent) {
		for _, ns := range t.namespaces {
			tr.scope.Declare(t.depth, ns)
		}
	}
	tr.scoped = tr.current
}

// declare adds a namespace declaration to a new tag.
func (tr *tagTree) declare(t *tag, ns ncwire.Namespace, limits *ncwire.Limits, newFault faultMaker) error {
	if max(len(ns.Prefix), len(ns.URI)) > limits.NameSize {
		return fault.Limit(ncwire.LimitNameSize, limits.NameSize)
	}
	if len(t.namespaces) >= limits.Attributes {
		return fault.Limit(ncwire.LimitAttributes, limits.Attributes)
	}
	if err := tr.scope.Check(t.depth, ns); err != nil {
		return newFault("%w", err)
	}
	tr.scope.Declare(t.depth, ns)
	t.namespaces = append(t.namespaces, ns)
	return nil
}

// add finishes a new tag and files it under the given name and its key.
func (tr *tagTree) add(t *tag, name ncwire.Name, limits *ncwire.Limits, newFault faultMaker) error {
	if len(t.attrs) > limits.Attributes {
		return fault.Limit(ncwire.LimitAttributes, limits.Attributes)
	}
	if twice, found := repeatedName(t.attrs); found {
		return newFault("the attribute %s appears twice", twice)
	}
	// Only open tags count against the limit, since all others can be forgotten.
	size := t.footprint()
	if size > limits.Memory-t.parent.held {
		return fault.Limit(ncwire.LimitMemory, limits.Memory)
	}
	t.held = t.parent.held + size
	t.declared = t.parent.declared
	for _, ns := range t.namespaces {
		if ns.Prefix != "" {
			t.declared += len(ns.Prefix) + len(ns.URI)
		}
	}
	t.shortClose = newShortTag(t.close)

	// Events lend these out, and a caller's append must not write into them.
	t.attrs = slices.Clip(t.attrs)
	t.namespaces = slices.Clip(t.namespaces)

	if tr.known == nil {
		tr.known = map[tagKey]*tag{}
	}
	tr.known[tagKey{parent: t.parent, name: name, key: t.key}] = t
	tr.size += size
	return nil
}

// footprint estimates the memory that a tag keeps alive.
func (t *tag) footprint() int {
	size := tagCost + 2*len(t.key) + len(t.open) + len(t.close) + len(t.name.Space())
	for _, a := range t.attrs {
		size += partCost + len(a.Name.Space())
	}
	for _, ns := range t.namespaces {
		size += partCost + len(ns.URI)
	}
	return size
}

// repeatedName returns the first name that two attributes share.
func repeatedName(attrs []ncwire.Attr) (name ncwire.Name, found bool) {
	if len(attrs) < 2 {
		return ncwire.Name{}, false
	}
	seen := make(map[ncwire.Name]bool, len(attrs))
	for _, a := range attrs {
		if seen[a.Name] {
			return a.Name, true
		}
		seen[a.Name] = true
	}
	return ncwire.Name{}, false
}

// path returns the path of the open elements, for an error.
func (tr *tagTree) path() string {
	var locals []string
	for t := tr.current; t != &tr.root; t = t.parent {
		locals = append(locals, t.name.Local())
	}
	return fault.PathOutwards(locals)
}
