package gotype

// Events need not declare the namespaces that they use, but a program sees
// declarations: as xmlns attributes, and as the prefix of a QName in a string. This
// file makes those that package xml's encoder would, by the rules of its composer.
// A test holds the two together.
//
// Most structs never ask, so an element is resolved only when it or one inside it
// needs to be.

import (
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// An attrPrefix holds the prefixes of an attribute's name and of its value.
type attrPrefix struct{ name, value string }

// URI implements [Scope].
func (c *cursor) URI(prefix string) (uri string, ok bool) {
	c.resolve()
	return c.scope.URI(prefix)
}

// resolve brings the declarations of the current element, and of all around it, into scope.
func (c *cursor) resolve() {
	switch {
	case c.atUnopenedLeaf():
		c.push()
		c.closing = true
		c.resolveTag()
	case c.resolved == len(c.open):
	case c.ev.Kind == ncwire.Start:
		c.resolveTag()
	default:
		c.resolvePlain(len(c.open))
	}
}

// resolvePlain resolves the open elements up to a depth. Those that are left
// have nothing but a name, or they would have been resolved when they were read.
func (c *cursor) resolvePlain(depth int) {
	for c.resolved < depth {
		element := &c.open[c.resolved]
		c.resolved++
		element.inherited = c.scope.Len()
		c.resolveName(element, element.name.Space() == "")
	}
}

// resolveTag resolves the innermost element, whose tag is the event.
func (c *cursor) resolveTag() {
	c.resolvePlain(len(c.open) - 1)
	c.resolved++
	element := c.innermost()
	element.inherited = c.scope.Len()

	var content ncwire.Value
	if c.ev.Kind == ncwire.Leaf {
		content = c.ev.Value
	}
	noDefault := element.name.Space() == "" || isUnqualified(content) ||
		slices.ContainsFunc(c.ev.Attrs, func(a ncwire.Attr) bool { return isUnqualified(a.Value) })
	for _, ns := range c.ev.Namespaces {
		if ns.Prefix == "" && noDefault {
			ns.URI = ""
		}
		c.bind(ns.Prefix, ns.URI)
	}
	c.resolveName(element, noDefault)

	c.valuePrefix = c.prefixFor(content.QName().Space(), content.Prefix())
	c.attrPrefixes = c.attrPrefixes[:0]
	for _, a := range c.ev.Attrs {
		name := c.prefixFor(a.Name.Space(), a.Prefix)
		value := c.prefixFor(a.Value.QName().Space(), a.Value.Prefix())
		c.attrPrefixes = append(c.attrPrefixes, attrPrefix{name: name, value: value})
	}
}

// isUnqualified reports whether a value is a name that a default namespace would
// change. EXI reports one with an undeclared prefix as a local part with a colon.
func isUnqualified(v ncwire.Value) bool {
	return v.Kind() == ncwire.KindQName && v.QName().Space() == "" && !strings.Contains(v.QName().Local(), ":")
}

// resolveName chooses the prefix of the element being resolved: its hint, or else
// none. noDefault says that its tag has a name in no namespace.
func (c *cursor) resolveName(element *openElement, noDefault bool) {
	if noDefault && !c.isBoundTo("", "") {
		c.bind("", "")
	}
	space := element.name.Space()
	hint := element.prefix
	if c.isBoundTo(hint, space) {
		return
	}
	element.prefix = ""
	if c.isBoundTo("", space) {
		return
	}

	prefersPrefix := c.isFree(hint)
	for i := element.inherited; i < c.scope.Len(); i++ {
		prefersPrefix = prefersPrefix || c.scope.At(i).URI == space
	}
	canBeDefault := !noDefault && space != xmlns.XML && !c.scope.DeclaredAt(c.resolved, "")
	if prefersPrefix || !canBeDefault {
		element.prefix = c.prefixFor(space, hint)
		return
	}
	c.bind("", space)
}

// prefixFor returns a prefix that is bound to a namespace, and is empty only for no namespace.
func (c *cursor) prefixFor(space, hint string) string {
	if space == "" {
		return ""
	}
	if prefix, ok := c.boundPrefix(space, hint); ok {
		return prefix
	}
	prefix := hint
	if !c.isFree(hint) {
		prefix = c.scope.Unused()
	}
	c.bind(prefix, space)
	return prefix
}

// boundPrefix returns a non-empty prefix that is bound to a namespace already, the hint if it can.
func (c *cursor) boundPrefix(space, hint string) (prefix string, ok bool) {
	if hint != "" && c.isBoundTo(hint, space) {
		return hint, true
	}
	return c.scope.Prefix(space)
}

// resolveText chooses the prefix for a QName in a Text event. The element can
// still declare one if it is bare.
func (c *cursor) resolveText(bare bool) error {
	c.resolve()
	name := c.ev.Value.QName()
	hint := c.ev.Value.Prefix()
	prefix, isBound := c.boundPrefix(name.Space(), hint)
	switch {
	case isBound || name.Space() == "":
	case bare:
		prefix = c.prefixFor(name.Space(), hint)
		if c.recorders > 0 {
			c.printLate(ncwire.Namespace{Prefix: prefix, URI: name.Space()})
		}
	case !c.isBoundTo("", name.Space()):
		return fault.Event("it is too late to declare the namespace of the value %s: give it in a Leaf event", name)
	}
	c.valuePrefix = prefix
	return nil
}

// prefixOf returns the prefix for a value of the current element, which is empty
// for all but a QName. Such a one is the event's, since pieces are gathered as text.
func (c *cursor) prefixOf(v ncwire.Value) string {
	if v.Kind() != ncwire.KindQName {
		return ""
	}
	c.resolve()
	return c.valuePrefix
}

// bind adds a declaration to the element that was resolved last.
func (c *cursor) bind(prefix, uri string) {
	c.scope.Declare(c.resolved, ncwire.Namespace{Prefix: prefix, URI: uri})
}

func (c *cursor) isBoundTo(prefix, uri string) bool {
	bound, ok := c.scope.URI(prefix)
	return ok && bound == uri
}

// isFree reports whether a hinted prefix can be declared.
func (c *cursor) isFree(prefix string) bool {
	if !xmlns.IsName(prefix) || prefix == "xmlns" {
		return false
	}
	_, bound := c.scope.URI(prefix)
	return !bound
}

// appendInScope appends the declarations that are in force, the outermost first.
func (c *cursor) appendInScope(dst []ncwire.Namespace) []ncwire.Namespace {
	c.resolve()
	first := len(dst)
	seen := map[string]bool{}
	for i := c.scope.Len() - 1; i >= 0; i-- {
		ns := c.scope.At(i)
		if !seen[ns.Prefix] && ns.URI != "" {
			dst = append(dst, ns)
		}
		seen[ns.Prefix] = true
	}
	slices.Reverse(dst[first:])
	return dst
}
