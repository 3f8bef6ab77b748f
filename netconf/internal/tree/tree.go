// Package tree holds XML elements in memory, for the small messages that the
// protocol itself reads and for data that is kept.
package tree

import (
	"io"
	"iter"
	"slices"
	"strings"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/netconf/internal/budget"
)

// Blanks are the characters that XML counts as white space.
const Blanks = " \t\r\n"

// A Node is an element, or with a zero Name a piece of mixed content. Each
// node declares the prefixes that its own values use, so it can be moved.
type Node struct {
	Name       ncwire.Name
	Prefix     string
	Attrs      []ncwire.Attr
	Namespaces []ncwire.Namespace
	Value      ncwire.Value // of a node without children
	Children   []*Node
}

// New returns an element with the given children, leaving out nil ones.
func New(name ncwire.Name, children ...*Node) *Node {
	return &Node{Name: name, Children: slices.DeleteFunc(children, func(n *Node) bool { return n == nil })}
}

// Leaf returns an element that holds text.
func Leaf(name ncwire.Name, text string) *Node {
	return &Node{Name: name, Value: ncwire.StringValue(text)}
}

// Child returns the first child with a local name, in any namespace, or nil.
// Like Text, it can be called on nil.
func (n *Node) Child(local string) *Node {
	for c := range n.All(local) {
		return c
	}
	return nil
}

// All yields the children with a local name.
func (n *Node) All(local string) iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		if n == nil {
			return
		}
		for _, c := range n.Children {
			if c.Name.Local() == local && !yield(c) {
				return
			}
		}
	}
}

// Text returns the node's value without surrounding blanks.
func (n *Node) Text() string {
	if n == nil {
		return ""
	}
	return strings.Trim(n.Value.String(), Blanks)
}

// Canonical returns Text, with a prefixed name spelled as a resolved one is.
func (n *Node) Canonical() string {
	text := n.Text()
	if prefix, local, ok := strings.Cut(text, ":"); ok && prefix != "" {
		for _, ns := range n.Namespaces {
			if ns.Prefix == prefix {
				return "{" + ns.URI + "}" + local
			}
		}
	}
	return text
}

// Attr returns the text of an attribute.
func (n *Node) Attr(name ncwire.Name) (string, bool) {
	ev := ncwire.Event{Attrs: n.Attrs}
	v, ok := ev.Attr(name)
	return v.String(), ok
}

// With returns a copy of the node that has other children.
func (n *Node) With(children []*Node) *Node {
	c := *n
	c.Children = children
	return &c
}

// Write passes the node's events to write.
func (n *Node) Write(write func(*ncwire.Event) error) error {
	return n.write(write, new(ncwire.Event))
}

// opening sets ev to the node's first event, which for a node without children is its only one.
func (n *Node) opening(ev *ncwire.Event) {
	*ev = ncwire.Event{Kind: ncwire.Leaf, Name: n.Name, Prefix: n.Prefix, Value: n.Value, Attrs: n.Attrs, Namespaces: n.Namespaces}
	switch {
	case len(n.Children) > 0:
		ev.Kind = ncwire.Start
	case n.Name == (ncwire.Name{}):
		ev.Kind = ncwire.Text
	}
}

func (n *Node) write(write func(*ncwire.Event) error, ev *ncwire.Event) error {
	n.opening(ev)
	if len(n.Children) == 0 {
		return write(ev)
	}
	if err := write(ev); err != nil {
		return err
	}
	for _, c := range n.Children {
		if err := c.write(write, ev); err != nil {
			return err
		}
	}
	*ev = ncwire.Event{Kind: ncwire.End, Name: n.Name}
	return write(ev)
}

// Events returns the events of the nodes. They borrow from the nodes.
func Events(nodes ...*Node) []ncwire.Event {
	var events []ncwire.Event
	for _, n := range nodes {
		_ = n.Write(func(ev *ncwire.Event) error {
			events = append(events, *ev)
			return nil
		})
	}
	return events
}

// Read returns a nameless node whose children are all that next yields.
func Read(next func(*ncwire.Event) error, limits ncwire.Limits) (*Node, error) {
	return ReadCharged(next, limits, nil)
}

// ReadCharged is like [Read], and charges the nodes to an account.
func ReadCharged(next func(*ncwire.Event) error, limits ncwire.Limits, account *budget.Account) (*Node, error) {
	b := NewBuilder(limits)
	b.Account = account
	for ev := new(ncwire.Event); ; {
		err := next(ev)
		if events.AtEnd(err) {
			return b.Root()
		}
		if err == nil {
			err = b.Write(ev)
		}
		if err != nil {
			return nil, err
		}
	}
}

// Size estimates the memory that a copy of an event takes.
func Size(ev *ncwire.Event) int {
	size := int(unsafe.Sizeof(*ev)) + len(ev.Name.Local())
	if ev.Kind != ncwire.Start && ev.Kind != ncwire.End {
		size += len(ev.Value.Bytes())
	}
	if events.IsTag(ev) {
		for _, a := range ev.Attrs {
			size += int(unsafe.Sizeof(a)) + len(a.Name.Local()) + len(a.Value.Bytes())
		}
		for _, ns := range ev.Namespaces {
			size += int(unsafe.Sizeof(ns)) + len(ns.Prefix) + len(ns.URI)
		}
	}
	return size
}

// A Builder makes nodes of events. It drops comments, processing instructions
// and blank text between elements.
type Builder struct {
	// Account, if not nil, is charged for the nodes.
	Account *budget.Account

	limits ncwire.Limits
	size   int64
	open   []*Node        // the root, then the open elements
	text   []ncwire.Value // since the last tag
	scope  xmlns.Scope

	named   map[ncwire.Name]struct{} // the names that Account has been charged for
	refusal error                    // of Account
}

// NewBuilder returns a builder that keeps to the Depth and Memory limits.
func NewBuilder(limits ncwire.Limits) *Builder {
	return &Builder{limits: limits.WithDefaults(), open: []*Node{{}}}
}

// Depth returns the number of open elements.
func (b *Builder) Depth() int { return len(b.open) - 1 }

// Root returns a nameless node whose children are the top-level elements.
func (b *Builder) Root() (*Node, error) {
	if b.Depth() > 0 {
		return nil, io.ErrUnexpectedEOF
	}
	b.endText()
	if b.refusal != nil {
		return nil, b.refusal
	}
	return b.open[0], nil
}

// Write adds an event.
func (b *Builder) Write(ev *ncwire.Event) error {
	b.size += int64(Size(ev))
	if b.size > int64(b.limits.Memory) {
		return fault.Limit(ncwire.LimitMemory, b.limits.Memory)
	}
	if !b.chargeEvent(ev) {
		return b.refusal
	}
	switch ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		if b.Depth() >= b.limits.Depth {
			return fault.Limit(ncwire.LimitDepth, b.limits.Depth)
		}
		b.start(ev)
		if ev.Kind == ncwire.Leaf {
			b.text = append(b.text, ev.Value.Clone())
			b.end()
		}
	case ncwire.Text:
		b.text = append(b.text, ev.Value.Clone())
	case ncwire.End:
		if b.Depth() == 0 {
			return fault.Event("an end with no open element")
		}
		b.end()
	case ncwire.EntityRef:
		return fault.Malformed("a reference to the entity %q", ev.Name.Local())
	}
	return b.refusal
}

func (b *Builder) start(ev *ncwire.Event) {
	b.endText()
	n, parent := &Node{Name: ev.Name, Prefix: ev.Prefix}, b.open[b.Depth()]
	parent.Children = append(parent.Children, n)
	b.open = append(b.open, n)
	for _, ns := range ev.Namespaces {
		b.scope.Declare(b.Depth(), ns)
	}
	n.Attrs = slices.Grow(n.Attrs, len(ev.Attrs))
	for _, a := range ev.Attrs {
		a.Value = a.Value.Clone()
		n.Attrs = append(n.Attrs, a)
		b.declareUsed(n, a.Value)
	}
}

func (b *Builder) end() {
	n := b.open[b.Depth()]
	if len(n.Children) > 0 {
		b.endText()
	} else {
		n.Value = b.takeText()
		b.declareUsed(n, n.Value)
		// A name without a prefix, such as an identity, is in the default namespace.
		if uri, _ := b.scope.URI(""); n.Prefix != "" && uri != "" && !n.Value.IsEmpty() && b.charge(namespaceCost) {
			n.Namespaces = append(n.Namespaces, ncwire.Namespace{URI: uri})
		}
	}
	b.scope.Leave(b.Depth())
	b.open = b.open[:b.Depth()]
}

// endText keeps the text before a tag as mixed content, unless it is blank.
func (b *Builder) endText() {
	v := b.takeText()
	if events.IsBlank(v) {
		b.Account.Refund(valueCost(v))
		return
	}
	b.charge(NodeCost)
	parent := b.open[b.Depth()]
	parent.Children = append(parent.Children, &Node{Value: v})
	b.declareUsed(parent, v)
}

func (b *Builder) takeText() ncwire.Value {
	pieces := b.text
	b.text = b.text[:0]
	if len(pieces) == 1 {
		return pieces[0]
	}
	size := 0
	for _, v := range pieces {
		size += len(v.Bytes())
	}
	if !b.charge(bytesCost(size)) {
		return ncwire.Value{}
	}
	joined := slices.Grow([]byte(nil), size)
	for _, v := range pieces {
		joined = v.Append(joined)
		b.Account.Refund(valueCost(v))
	}
	clear(pieces)
	return ncwire.TextValue(joined)
}

// declareUsed gives n the declaration of every bound name that precedes a colon in v.
func (b *Builder) declareUsed(n *Node, v ncwire.Value) {
	if v.Kind() != ncwire.KindText {
		return
	}
	text := v.Bytes()
	for start, end := range xmlns.Prefixes(text, xmlns.WholeWords|xmlns.UnicodeWords) {
		prefix := string(text[start:end])
		uri, bound := b.scope.URI(prefix)
		if !bound || prefix == "xml" {
			continue
		}
		ns := ncwire.Namespace{Prefix: prefix, URI: uri}
		if slices.Contains(n.Namespaces, ns) {
			continue
		}
		if len(n.Namespaces) >= b.limits.Attributes || !b.charge(namespaceCost+bytesCost(len(prefix))) {
			return
		}
		n.Namespaces = append(n.Namespaces, ns)
	}
}
