package xml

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
	// The snippets of open and close, if those alone decide the event.
	shortOpen, shortClose snippet

	name       ncwire.Name
	prefix     string        // in the encoder, the hint that the event gave
	attrs      []ncwire.Attr // the decoder stores each element's values here
	namespaces []ncwire.Namespace

	parent *tag
	first  guess // the first child
	next   guess // the following sibling
	keep   keep  // while the tag is open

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
	given       []ncwire.Namespace
	content     ncwire.Value // if it is a QName
	valuePrefix string       // for that QName
}

// A slot is the place of an attribute value in a tag.
type slot struct {
	after       string // the text from the closing quote to the next value
	valuePrefix string // in the encoder, for a QName
	tokenized   bool   // the DTD gives a type whose spaces collapse
}

// A guess holds the last two tags that came at some point in a document.
type guess struct {
	likely, other *tag
}

func (g *guess) learn(t *tag) {
	if g.likely != t {
		g.likely, g.other = t, g.likely
	}
}

// keep says why blank text in an element is data.
type keep uint8

const (
	keepPreserved keep = 1 << iota // xml:space="preserve"
	keepMixed                      // it or an ancestor holds other text
)

var xmlSpace = ncwire.NewName(xmlns.XML, "space")

// with returns k as an element's attributes change it.
func (k keep) with(attrs []ncwire.Attr) keep {
	for i := range attrs {
		if attrs[i].Name != xmlSpace {
			continue
		}
		switch string(attrs[i].Value.Bytes()) {
		case "preserve":
			return k | keepPreserved
		case "default":
			return k &^ keepPreserved
		}
	}
	return k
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
	guess   *guess // for the next start tag: current.first, or the last child's next
	root    tag    // stands for the document
	known   map[tagKey]*tag
	size    int

	// Only making a tag needs the declarations in scope, so scope lags behind:
	// it holds those of scoped and its ancestors.
	scope   xmlns.Scope
	scoped  *tag
	descent []*tag
}

type tagKey struct {
	parent *tag
	name   ncwire.Name // only in the encoder
	key    string
}

// rewind goes to the start of a document.
func (tr *tagTree) rewind() {
	tr.current = &tr.root
	tr.guess = &tr.root.first
	if tr.size > tagBudget {
		tr.forget()
	}
}

// forget drops every tag that is not open.
func (tr *tagTree) forget() {
	*tr.guess = guess{}
	for t := tr.current; t != nil; t = t.parent {
		t.first = guess{}
		t.next = guess{}
	}
	tr.known = nil
	tr.size = 0
	tr.scoped = nil
	tr.descent = nil
	tr.scope = xmlns.Scope{}
}

func (tr *tagTree) enter(t *tag) {
	tr.current = t
	tr.guess = &t.first
}

func (tr *tagTree) leave(t *tag) {
	tr.current = t.parent
	tr.guess = &t.next
}

func (tr *tagTree) atTop() bool { return tr.current == &tr.root }

// hasChild reports whether the current element has had a child element.
func (tr *tagTree) hasChild() bool { return tr.guess != &tr.current.first }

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
	tr.scoped = &tag{shortOpen: noSnippet, parent: tr.current, depth: tr.current.depth + 1, key: string(key)}
	return tr.scoped, nil
}

// syncScope makes scope hold the declarations of the open elements. It moves
// no further than the document has moved since the last call.
func (tr *tagTree) syncScope() {
	from, to := tr.scoped, tr.current
	if from == nil {
		from = &tr.root
	}
	tr.descent = tr.descent[:0]
	for from != to {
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
func (tr *tagTree) declare(t *tag, ns ncwire.Namespace, limits *ncwire.Limits, blame blame) error {
	switch {
	case max(len(ns.Prefix), len(ns.URI)) > limits.NameSize:
		return fault.Limit(ncwire.LimitNameSize, limits.NameSize)
	case len(t.namespaces) >= limits.Attributes:
		return fault.Limit(ncwire.LimitAttributes, limits.Attributes)
	case ns.Prefix != "" && !isNCName(ns.Prefix):
		return blame("%q is not a valid prefix", ns.Prefix)
	case ns.Prefix == "xmlns" || ns.URI == xmlns.XMLNS || (ns.Prefix == "xml") != (ns.URI == xmlns.XML):
		return blame("the prefix %q cannot be bound to %q: one of them is reserved", ns.Prefix, ns.URI)
	case ns.Prefix != "" && ns.URI == "":
		return blame("the prefix %q is bound to an empty namespace", ns.Prefix)
	case tr.scope.DeclaredAt(t.depth, ns.Prefix):
		return blame("the prefix %q is declared twice on one element", ns.Prefix)
	}
	tr.scope.Declare(t.depth, ns)
	t.namespaces = append(t.namespaces, ns)
	return nil
}

// add finishes a new tag and files it under the given name and its key.
func (tr *tagTree) add(t *tag, name ncwire.Name, limits *ncwire.Limits, blame blame) error {
	if len(t.attrs) > limits.Attributes {
		return fault.Limit(ncwire.LimitAttributes, limits.Attributes)
	}
	if twice, ok := repeated(t.attrs); ok {
		return blame("the attribute %s appears twice", twice)
	}
	size := tagCost + 2*len(t.key) + len(t.open) + len(t.close) + len(t.name.Space())
	for _, a := range t.attrs {
		size += partCost + len(a.Name.Space())
	}
	t.declared = t.parent.declared
	for _, ns := range t.namespaces {
		size += partCost + len(ns.URI)
		if ns.Prefix != "" {
			t.declared += len(ns.Prefix) + len(ns.URI)
		}
	}
	if size > limits.Memory-t.parent.held {
		return fault.Limit(ncwire.LimitMemory, limits.Memory)
	}
	if tr.known == nil {
		tr.known = map[tagKey]*tag{}
	}
	t.shortClose = newSnippet(t.close)
	t.held = t.parent.held + size
	tr.size = tr.size + size
	t.attrs, t.namespaces = slices.Clip(t.attrs), slices.Clip(t.namespaces)
	tr.known[tagKey{t.parent, name, t.key}] = t
	return nil
}

// repeated returns the first name that two attributes share.
func repeated(attrs []ncwire.Attr) (ncwire.Name, bool) {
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

// path returns the local names of the open elements.
func (tr *tagTree) path() string {
	var locals []string
	for t := tr.current; t != nil; t = t.parent {
		locals = append(locals, t.name.Local())
	}
	slices.Reverse(locals)
	return strings.Join(locals, "/")
}
