package xml

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/names"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// tagFor returns the tag for a Start or Leaf event.
func (e *encoder) tagFor(ev *ncwire.Event) (t *tag, err error) {
	t = e.guess.likely
	if t.fits(ev) {
		return t, nil
	}
	e.key = appendKey(e.key[:0], ev)
	t = e.known[tagKey{e.current, ev.Name, string(e.key)}]
	if t == nil {
		t, err = e.composeTag(ev)
		if err != nil {
			return nil, err
		}
	}
	e.guess.learn(t)
	return t, nil
}

// appendKey appends all that decides the text of an event's tag, but its name.
func appendKey(key []byte, ev *ncwire.Event) []byte {
	if ev.Prefix != "" {
		key = appendField(key, 'p', ev.Prefix)
	}
	for _, ns := range ev.Namespaces {
		key = appendField(appendField(key, 'n', ns.Prefix), 'u', ns.URI)
	}
	key = appendValueKey(key, contentOf(ev))
	for i := range ev.Attrs {
		a := &ev.Attrs[i]
		key = binary.AppendUvarint(append(key, 'a'), names.ID(a.Name)) // the tag keeps the name alive
		key = appendValueKey(appendField(key, 'p', a.Prefix), a.Value)
	}
	return key
}

func appendValueKey(key []byte, v ncwire.Value) []byte {
	if !needsScope(v) {
		return key
	}
	return appendField(key, 'q', v.QName().Space())
}

func appendField(key []byte, field byte, s string) []byte {
	return append(binary.AppendUvarint(append(key, field), uint64(len(s))), s...)
}

// needsScope reports whether the text of a value depends on declarations. EXI
// reports a name with an undeclared prefix as a local part that holds a colon,
// which reads the same under any default namespace.
func needsScope(v ncwire.Value) bool {
	return v.Kind() == ncwire.KindQName && (v.QName().Space() != "" || !strings.Contains(v.QName().Local(), ":"))
}

// scopeOf returns as much of a value as a tag depends on, which borrows nothing.
func scopeOf(v ncwire.Value) ncwire.Value {
	if needsScope(v) {
		return v
	}
	return ncwire.Value{}
}

func lacksNamespace(v ncwire.Value) bool { return needsScope(v) && v.QName().Space() == "" }

// composeTag makes the tag for an event.
func (e *encoder) composeTag(ev *ncwire.Event) (*tag, error) {
	t, err := e.newTag(e.key, &e.Limits)
	if err != nil {
		return nil, err
	}
	content := scopeOf(contentOf(ev))
	t.name, t.prefix, t.given, t.content = ev.Name, ev.Prefix, slices.Clone(ev.Namespaces), content

	// A name in no namespace can be written only where there is no default one.
	noDefault := ev.Name.Space() == "" || lacksNamespace(content) ||
		slices.ContainsFunc(ev.Attrs, func(a ncwire.Attr) bool { return lacksNamespace(a.Value) })
	c := composer{encoder: e, tag: t}
	for _, ns := range ev.Namespaces {
		if ns.Prefix == "" && noDefault {
			ns.URI = ""
		}
		c.bind(ns.Prefix, ns.URI)
	}
	if noDefault && !c.binds("", "") {
		c.bind("", "")
	}
	name := c.qualify(c.elementPrefix(ev, noDefault), ev.Name)
	t.repeats *= 2 // the end tag has the name again
	t.valuePrefix = c.valuePrefix(content)

	t.slots = make([]slot, len(ev.Attrs))
	attrNames := make([]string, len(ev.Attrs))
	for i, a := range ev.Attrs {
		if a.Name.Space() == "" && a.Name.Local() == "xmlns" {
			return nil, fault.Event("xmlns is not an attribute: declarations go in Namespaces")
		}
		attrNames[i] = c.qualify(c.prefixFor(a.Name.Space(), a.Prefix), a.Name)
		t.slots[i].valuePrefix = c.valuePrefix(a.Value)
		t.attrs = append(t.attrs, ncwire.Attr{Name: a.Name, Prefix: a.Prefix, Value: scopeOf(a.Value)})
		if err := c.checkRepeats(); err != nil {
			return nil, err
		}
	}
	c.spell(name, attrNames)
	if c.err != nil {
		return nil, c.err
	}
	if len(t.key) == 0 && len(t.close) <= wide {
		t.shortOpen = newSnippet(t.open)
	}
	return t, e.add(t, ev.Name, &e.Limits, fault.Event)
}

// A composer chooses the prefixes of a new tag. It keeps the first error.
type composer struct {
	*encoder
	tag *tag
	err error
}

func (c *composer) check(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *composer) bind(prefix, uri string) {
	c.check(c.declare(c.tag, ncwire.Namespace{Prefix: prefix, URI: uri}, &c.Limits, fault.Event))
}

func (c *composer) binds(prefix, uri string) bool {
	bound, ok := c.scope.URI(prefix)
	return ok && bound == uri
}

// isFree reports whether a hinted prefix can be declared. One that is bound is
// never declared again, since text further in may depend on it.
func (c *composer) isFree(prefix string) bool {
	_, bound := c.scope.URI(prefix)
	return !bound && prefix != "xmlns" && len(prefix) <= c.Limits.NameSize && isNCName(prefix)
}

// elementPrefix prefers the event's hint, then the default namespace.
func (c *composer) elementPrefix(ev *ncwire.Event, noDefault bool) string {
	space := ev.Name.Space()
	declaresIt := slices.ContainsFunc(c.tag.namespaces, func(ns ncwire.Namespace) bool { return ns.URI == space })
	switch {
	case c.binds(ev.Prefix, space):
		return ev.Prefix
	case c.binds("", space):
		return ""
	case noDefault || declaresIt || space == xmlns.XML || c.isFree(ev.Prefix) || c.scope.DeclaredAt(c.tag.depth, ""):
		return c.prefixFor(space, ev.Prefix)
	}
	c.bind("", space)
	return ""
}

// prefixFor returns a prefix that is bound to a namespace, and is empty only
// for no namespace.
func (c *composer) prefixFor(space, hint string) string {
	if space == "" {
		return ""
	}
	if hint != "" && c.binds(hint, space) {
		return hint
	}
	if prefix, ok := c.scope.Prefix(space); ok {
		return prefix
	}
	if !c.isFree(hint) {
		hint = c.scope.Unused()
	}
	c.bind(hint, space)
	return hint
}

func (c *composer) valuePrefix(v ncwire.Value) string {
	prefix := c.prefixFor(v.QName().Space(), "")
	c.tag.repeats += expansion.Excess(len(prefix))
	return prefix
}

// checkRepeats refuses a tag that could not be written even once, before all of
// its text is built. Thousands of attributes may share one long prefix.
func (c *composer) checkRepeats() error {
	meter := c.repeats
	meter.Add(c.tag.repeats)
	return meter.Check(&c.Limits, c.flushed+int64(len(c.buf)))
}

func (c *composer) qualify(prefix string, name ncwire.Name) string {
	local := name.Local()
	c.tag.repeats += expansion.Excess(len(prefix) + len(local))
	switch {
	case len(local) > c.Limits.NameSize:
		c.check(fault.Limit(ncwire.LimitNameSize, c.Limits.NameSize))
	case !isNCName(local):
		c.check(fault.Event("%q is not a valid XML name", local))
	case prefix != "":
		return prefix + ":" + local
	}
	return local
}

// spell writes the tag's text, once its declarations are all known.
func (c *composer) spell(name string, attrNames []string) {
	text := append([]byte{'<'}, name...)
	for _, ns := range c.tag.namespaces {
		var err error
		text, err = appendDeclaration(text, ns)
		c.check(err)
	}
	c.tag.repeats += expansion.Excess(len(text) - len(name))
	piece := &c.tag.open
	for i, attr := range attrNames {
		*piece = string(text) + " " + attr + `="`
		piece = &c.tag.slots[i].after
		text = append(text[:0], '"')
	}
	*piece, c.tag.close = string(text)+">", "</"+name+">"
}

func appendDeclaration(dst []byte, ns ncwire.Namespace) ([]byte, error) {
	dst = append(dst, " xmlns"...)
	if ns.Prefix != "" {
		dst = append(append(dst, ':'), ns.Prefix...)
	}
	dst, err := appendEscaped(append(dst, `="`...), ncwire.StringValue(ns.URI).Bytes(), true)
	return append(dst, '"'), err
}

// latePrefix returns the prefix for a QName that comes as a Text event. If the
// start tag is the last thing written, it can still take a declaration.
func (e *encoder) latePrefix(name ncwire.Name) (string, error) {
	e.syncScope()
	space := name.Space()
	if prefix, ok := e.scope.Prefix(space); ok || !needsScope(ncwire.QNameValue(name)) {
		return prefix, nil
	}
	uri, _ := e.scope.URI("")
	if space == "" && uri == "" {
		return "", nil
	}
	if len(e.buf) != e.tagEnd || space == "" {
		if uri == space {
			return "", nil
		}
		return "", fault.Event("it is too late to declare the namespace of the value %s: give it in a Leaf event", name)
	}
	t, err := e.widen(ncwire.Namespace{Prefix: e.scope.Unused(), URI: space})
	if err != nil {
		return "", err
	}
	if err := e.repeat(expansion.Excess(len(space))); err != nil {
		return "", err
	}
	ns := t.namespaces[len(t.namespaces)-1]
	e.buf, err = appendDeclaration(e.buf[:e.tagEnd-1], ns)
	e.buf = append(e.buf, '>')
	e.tagEnd = len(e.buf)
	return ns.Prefix, err
}

// widen replaces the current tag by a twin with one more declaration.
func (e *encoder) widen(ns ncwire.Namespace) (t *tag, err error) {
	old := e.current
	e.key = appendField(append(e.key[:0], old.key...), 'w', ns.URI)
	t = e.known[tagKey{old.parent, old.name, string(e.key)}]
	if t == nil {
		e.leave(old)
		t, err = e.newTag(e.key, &e.Limits)
		if err != nil {
			return nil, err
		}
		t.name = old.name
		t.close = old.close
		c := composer{encoder: e, tag: t}
		for _, ns := range append(old.namespaces, ns) {
			c.bind(ns.Prefix, ns.URI)
		}
		c.check(e.add(t, t.name, &e.Limits, fault.Event))
		if c.err != nil {
			return nil, c.err
		}
	}
	t.keep = old.keep
	e.enter(t)
	return t, nil
}
