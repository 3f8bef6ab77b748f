package xmldiff

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

type nodeKind uint8

const (
	elementNode nodeKind = iota
	attributeNode
	declarationNode
	textNode
	markupNode
)

// An identity is all of a node that must be equal, besides its value and what it holds.
type identity struct {
	kind  nodeKind
	name  ncwire.Name
	label string // a prefix, or all of a declaration or of markup
}

func (id identity) String() string {
	switch {
	case id.kind == textNode:
		return "text()"
	case id.kind == declarationNode || id.kind == markupNode:
		return id.label
	case id.label != "":
		return id.label + ":" + id.name.String()
	}
	return id.name.String()
}

type node struct {
	identity
	value    value   // of an element, all its content if that is only text
	attrs    []*node // and declarations, sorted
	children []*node

	declaresPrefix bool
}

// step returns the node's part of a path.
func (n *node) step() string {
	switch n.kind {
	case elementNode:
		return "/" + n.name.Local()
	case attributeNode:
		return "/@" + n.name.Local()
	}
	return "/" + n.String()
}

func (n *node) isElement() bool { return n.kind == elementNode }

func (n *node) isText() bool { return n.kind == textNode }

func byName(a, b *node) int {
	if a.name == b.name {
		return 0
	}
	return cmp.Or(strings.Compare(a.name.Local(), b.name.Local()), strings.Compare(a.name.Space(), b.name.Space()))
}

type treeBuilder struct {
	Rules
	open  []*node
	scope xmlns.Scope
	text  []byte      // that has gathered since the last node
	name  ncwire.Name // the text, if that is one name
}

// tree returns an element whose children are the top-level nodes of a message,
// less what the rules ignore.
func (r Rules) tree(events []ncwire.Event) *node {
	root := new(node)
	b := treeBuilder{Rules: r, open: []*node{root}}
	for i := range events {
		b.take(&events[i])
	}
	for len(b.open) > 1 {
		b.addMarkup("a missing End")
		b.end()
	}
	b.end()
	return root
}

func (b *treeBuilder) take(ev *ncwire.Event) {
	switch ev.Kind {
	case ncwire.Start:
		b.start(ev)
	case ncwire.Leaf:
		b.start(ev)
		b.gather(ev.Value)
		b.end()
	case ncwire.Text:
		b.gather(ev.Value)
	case ncwire.End:
		if len(b.open) == 1 {
			b.addMarkup("a spare End")
			return
		}
		b.end()
	case ncwire.Comment, ncwire.ProcInst, ncwire.Doctype:
		if !b.ignores(Comments) {
			b.addMarkup(describeMarkup(ev))
		}
	default:
		b.addMarkup(describeMarkup(ev))
	}
}

func describeMarkup(ev *ncwire.Event) string {
	c := ev.Clone() // without the fields that its kind does not use
	if c.DocType != nil {
		return fmt.Sprintf("%v%q", c.Kind, *c.DocType)
	}
	return fmt.Sprintf("%v(%v %q)", c.Kind, c.Name, c.Value.String())
}

func (b *treeBuilder) top() *node { return b.open[len(b.open)-1] }

func (b *treeBuilder) gather(v ncwire.Value) {
	if v.IsEmpty() {
		return
	}
	b.name = ncwire.Name{}
	if len(b.text) == 0 {
		b.name = v.QName()
	}
	b.text = v.Append(b.text)
}

// endText adds the text that has gathered.
func (b *treeBuilder) endText() {
	if len(b.text) == 0 {
		return
	}
	text := &node{identity: identity{kind: textNode}, value: newValue(string(b.text), b.name, &b.scope)}
	b.top().children = append(b.top().children, text)
	b.text = b.text[:0]
}

func (b *treeBuilder) add(child *node) {
	b.endText()
	b.top().children = append(b.top().children, child)
}

func (b *treeBuilder) addMarkup(label string) {
	b.add(&node{identity: identity{kind: markupNode, label: label}})
}

func (b *treeBuilder) named(kind nodeKind, prefix string, name ncwire.Name) *node {
	if b.ignores(NamePrefixes) {
		prefix = ""
	}
	return &node{identity: identity{kind, name, prefix}}
}

func (b *treeBuilder) start(ev *ncwire.Event) {
	n := b.named(elementNode, ev.Prefix, ev.Name)
	b.add(n)
	b.open = append(b.open, n)
	depth := len(b.open)
	for _, ns := range ev.Namespaces {
		b.scope.Declare(depth, ns)
		n.declaresPrefix = n.declaresPrefix || ns.Prefix != ""
		if !b.ignores(NamePrefixes) {
			label := fmt.Sprintf("xmlns:%s=%q", ns.Prefix, ns.URI)
			n.attrs = append(n.attrs, &node{identity: identity{kind: declarationNode, label: label}})
		}
	}
	if uri, _ := b.scope.URI(""); ev.Prefix == "" && uri != ev.Name.Space() && !b.scope.DeclaredAt(depth, "") {
		b.scope.Declare(depth, ncwire.Namespace{URI: ev.Name.Space()}) // as an XML writer would
	}
	for _, a := range ev.Attrs {
		attr := b.named(attributeNode, a.Prefix, a.Name)
		attr.value = newValue(a.Value.String(), a.Value.QName(), &b.scope)
		n.attrs = append(n.attrs, attr)
	}
	slices.SortFunc(n.attrs, func(a, b *node) int { return cmp.Or(byName(a, b), strings.Compare(a.label, b.label)) })
}

func (b *treeBuilder) end() {
	b.endText()
	n := b.top()
	b.scope.Leave(len(b.open))
	b.open = b.open[:len(b.open)-1]
	switch {
	case len(n.children) == 1 && n.children[0].isText():
		n.value = n.children[0].value
		n.children = nil
	case slices.ContainsFunc(n.children, (*node).isElement):
		b.arrange(n)
	}
}

// arrange applies the rules to an element that has child elements.
func (b *treeBuilder) arrange(n *node) {
	if b.ignores(Blanks) {
		n.children = slices.DeleteFunc(n.children, func(c *node) bool { return c.isText() && c.value.isBlank() })
	}
	for i, c := range n.children {
		c.value.late = c.isText() && (i > 0 || !n.declaresPrefix)
	}
	if !b.ignores(Order) {
		return
	}
	beforeText := n.children
	if first := slices.IndexFunc(n.children, (*node).isText); first >= 0 {
		beforeText = n.children[:first]
	}
	slices.SortStableFunc(beforeText, byName)
}
