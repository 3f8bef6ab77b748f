package codectest

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/xmlns"
)

// Ignore is a set of differences that do not count. These never do: the order
// of attributes and declarations, how text is cut into events, Leaf against
// Start and End, and a typed value against its text.
type Ignore uint8

// The differences that can be ignored.
const (
	// Prefixes ignores prefixes and declarations. A prefix inside a value is
	// then compared by the namespace that it is bound to.
	Prefixes Ignore = 1 << iota
	// Blanks ignores blank text in an element that has child elements.
	Blanks
	// Comments ignores comments, processing instructions and the DOCTYPE.
	Comments
	// Order ignores the order of sibling elements that have different names,
	// and no text between them. It takes mixed content to hold no prefixes.
	Order
	// Spelling ignores how numbers and booleans are written, the white space
	// around words or alone, and their order, as in YANG's bits and predicates.
	Spelling

	// YANG is what the encodings that YANG drives may change.
	YANG = Prefixes | Blanks | Comments | Order | Spelling
)

// Same fails the test unless the events are the same document.
func Same(tb testing.TB, want, got []ncwire.Event, ignore Ignore) {
	tb.Helper()
	if diff := Diff(want, got, ignore); diff != "" {
		tb.Error(diff)
	}
}

// Diff describes the first difference between two documents, or returns "".
func Diff(want, got []ncwire.Event, ignore Ignore) string {
	return ignore.diff(ignore.tree(want), ignore.tree(got))
}

// A node is an element, an attribute, a declaration, text or other markup.
type node struct {
	label    string // all that must be equal besides value and children
	element  bool
	name     ncwire.Name
	value    value
	children []*node // attributes and declarations first
}

const textLabel = "text"

// A value is text, or a QName, in the forms in which it may be compared.
type value struct {
	raw      string
	resolved string // with "{namespace}" in place of each bound prefix
	asQName  string // read as a name in the default namespace
	qname    bool
}

var prefixed = regexp.MustCompile(`[\pL_][\pL\pN_.-]*:`)

func resolve(raw string, qname bool, scope *xmlns.Scope) value {
	space, _ := scope.URI("")
	v := value{raw: raw, resolved: raw, asQName: "{" + space + "}" + raw, qname: qname}
	if !qname && strings.Contains(raw, ":") {
		v.resolved = prefixed.ReplaceAllStringFunc(raw, func(prefix string) string {
			if uri, ok := scope.URI(strings.TrimSuffix(prefix, ":")); ok {
				return "{" + uri + "}"
			}
			return prefix
		})
	}
	return v
}

type treeBuilder struct {
	ignore Ignore
	open   []*node
	scope  xmlns.Scope
	text   []byte
	qname  bool
}

func (ignore Ignore) tree(events []ncwire.Event) *node {
	b := treeBuilder{ignore: ignore, open: []*node{{element: true}}}
	for _, ev := range SplitLeaves(events) {
		switch {
		case ev.Kind == ncwire.Text:
			b.text, b.qname = ev.Value.Append(b.text), len(b.text) == 0 && ev.Value.Kind() == ncwire.KindQName
		case ev.Kind == ncwire.Start:
			b.start(&ev)
		case ev.Kind == ncwire.End && len(b.open) > 1:
			b.end()
		case ev.Kind == ncwire.End || ev.Kind == ncwire.EntityRef || ignore&Comments == 0:
			b.add(&node{label: formatEvent(&ev)})
		}
	}
	for len(b.open) > 1 {
		b.add(&node{label: "a missing End"})
		b.end()
	}
	root := b.open[0]
	b.end()
	return root
}

// add appends a child, after any text that has gathered. A nil child adds only that.
func (b *treeBuilder) add(child *node) {
	parent := b.open[len(b.open)-1]
	if len(b.text) > 0 {
		parent.children = append(parent.children, &node{label: textLabel, value: resolve(string(b.text), b.qname, &b.scope)})
		b.text = b.text[:0]
	}
	if child != nil {
		parent.children = append(parent.children, child)
	}
}

func (b *treeBuilder) start(ev *ncwire.Event) {
	label := func(prefix string, name ncwire.Name) string {
		if b.ignore&Prefixes != 0 {
			return name.String()
		}
		return join(prefix, name.String())
	}
	n := &node{label: "<" + label(ev.Prefix, ev.Name) + ">", element: true, name: ev.Name}
	b.add(n)
	b.open = append(b.open, n)
	for _, ns := range ev.Namespaces {
		if b.scope.Declare(len(b.open), ns); b.ignore&Prefixes == 0 {
			n.children = append(n.children, &node{label: fmt.Sprintf("@xmlns:%s=%q", ns.Prefix, ns.URI)})
		}
	}
	if uri, _ := b.scope.URI(""); ev.Prefix == "" && uri != ev.Name.Space() && !b.scope.DeclaredAt(len(b.open), "") {
		b.scope.Declare(len(b.open), ncwire.Namespace{URI: ev.Name.Space()}) // as an XML writer would
	}
	for _, a := range ev.Attrs {
		v := resolve(a.Value.String(), a.Value.Kind() == ncwire.KindQName, &b.scope)
		n.children = append(n.children, &node{label: "@" + label(a.Prefix, a.Name), value: v})
	}
	slices.SortFunc(n.children, byLabel)
}

func byLabel(a, b *node) int { return strings.Compare(a.label, b.label) }

func (b *treeBuilder) end() {
	b.add(nil)
	n := b.open[len(b.open)-1]
	b.scope.Leave(len(b.open))
	b.open = b.open[:len(b.open)-1]
	if b.ignore&Spelling != 0 || b.ignore&Blanks != 0 && slices.ContainsFunc(n.children, func(c *node) bool { return c.element }) {
		n.children = slices.DeleteFunc(n.children, func(c *node) bool {
			return c.label == textLabel && strings.Trim(c.value.raw, " \t\r\n") == ""
		})
	}
	if b.ignore&Order != 0 && slices.ContainsFunc(n.children, func(c *node) bool { return c.element }) {
		for _, c := range n.children {
			if c.label == textLabel {
				c.value.resolved = c.value.raw
			}
		}
	}
	for rest := n.children; b.ignore&Order != 0 && len(rest) > 0; {
		end := slices.IndexFunc(rest, func(c *node) bool { return c.label == textLabel })
		if end < 0 {
			end = len(rest)
		}
		slices.SortStableFunc(rest[:end], func(a, b *node) int { return strings.Compare(a.name.String(), b.name.String()) })
		rest = rest[min(end+1, len(rest)):]
	}
}

// diff returns the path from the nodes to their first difference, and what it is.
func (ignore Ignore) diff(want, got *node) string {
	if want.label != got.label || !ignore.sameValue(want.value, got.value) {
		return fmt.Sprintf(": got %s, want %s", got, want)
	}
	for i := range max(len(want.children), len(got.children)) {
		var diff string
		switch {
		case i == len(want.children):
			diff = fmt.Sprintf(": got an extra %s", got.children[i])
		case i == len(got.children):
			diff = fmt.Sprintf(": %s is missing", want.children[i])
		default:
			diff = ignore.diff(want.children[i], got.children[i])
		}
		if diff != "" && want.label == "" {
			return "the documents differ at /" + strings.TrimPrefix(diff, "/")
		} else if diff != "" {
			return "/" + want.name.Local() + diff
		}
	}
	return ""
}

func (n *node) String() string {
	if n.value.raw == "" {
		return n.label
	}
	return fmt.Sprintf("%s %.200q", n.label, n.value.resolved)
}

func (ignore Ignore) sameValue(want, got value) bool {
	switch {
	case want.resolved == got.resolved && (want.raw == got.raw || want.qname || got.qname || ignore&Prefixes != 0):
		return true
	case got.raw == want.raw && want.resolved == want.raw: // it depended on no declaration
		return true
	case (want.qname || got.qname || ignore&Prefixes != 0) && (want.asQName == got.resolved || want.resolved == got.asQName):
		return true
	}
	return ignore&Spelling != 0 && (spell(want.resolved) == spell(got.resolved) || isSameBase64(want.raw, got.raw))
}

var number = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$`)

// separate makes words of a path's predicates, with one kind of quotation mark.
var separate = strings.NewReplacer(`"`, "'", "[", " [", "]", "] ")

// spell returns one spelling for all those of a value.
func spell(s string) string {
	words := strings.Fields(separate.Replace(s))
	for i, word := range words {
		switch {
		case word == "true":
			words[i] = "1"
		case word == "false":
			words[i] = "0"
		case number.MatchString(word):
			if r, ok := new(big.Rat).SetString(word); ok {
				words[i] = r.RatString()
			}
		}
	}
	slices.Sort(words)
	return strings.Join(words, " ")
}

var base64Text = regexp.MustCompile(`^(?:[A-Za-z0-9+/=]{4}\s*)+$`)

func isSameBase64(a, b string) bool {
	return base64Text.MatchString(strings.TrimSpace(a)) &&
		strings.Join(strings.Fields(a), "") == strings.Join(strings.Fields(b), "")
}
