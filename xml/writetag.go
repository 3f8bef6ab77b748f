package xml

// This file finds or makes the tag for an event.
//
// An event's prefixes are only hints, and it need not declare the namespaces that
// it uses. A composer makes the declarations that the event gives, and then any
// that its names and QName values still lack. The outcome depends only on the
// parent, the name and a key of the rest, so it is filed under those.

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
func (e *encoder) tagFor(ev *ncwire.Event) (*tag, error) {
	if t := e.guess.likely; t.fits(ev) {
		return t, nil
	}
	e.key = appendKey(e.key[:0], ev)
	t := e.known[tagKey{parent: e.current, name: ev.Name, key: string(e.key)}]
	if t == nil {
		var err error
		t, err = e.composeTag(ev)
		if err != nil {
			return nil, err
		}
	}
	e.guess.learn(t)
	return t, nil
}

// The fields of a key. Each has one of these marks, and a string has its length
// too, so different events cannot share a key.
const (
	keyPrefix         = 'p'
	keyDeclaredPrefix = 'n'
	keyDeclaredURI    = 'u'
	keyAttribute      = 'a'
	keyValueSpace     = 'q'
	keyValuePrefix    = 'h'
	keyLateURI        = 'w' // see redeclare
)

// appendKey appends all that decides the text of an event's tag, but its name.
func appendKey(key []byte, ev *ncwire.Event) []byte {
	if ev.Prefix != "" {
		key = appendField(key, keyPrefix, ev.Prefix)
	}
	for _, ns := range ev.Namespaces {
		key = appendField(key, keyDeclaredPrefix, ns.Prefix)
		key = appendField(key, keyDeclaredURI, ns.URI)
	}
	key = appendValueKey(key, contentOf(ev))
	for i := range ev.Attrs {
		a := &ev.Attrs[i]
		key = append(key, keyAttribute)
		key = binary.AppendUvarint(key, names.ID(a.Name)) // the tag keeps the name alive
		key = appendField(key, keyPrefix, a.Prefix)
		key = appendValueKey(key, a.Value)
	}
	return key
}

func appendValueKey(key []byte, v ncwire.Value) []byte {
	if !needsScope(v) {
		return key
	}
	key = appendField(key, keyValueSpace, v.QName().Space())
	return appendField(key, keyValuePrefix, v.Prefix())
}

func appendField(key []byte, mark byte, s string) []byte {
	key = append(key, mark)
	key = binary.AppendUvarint(key, uint64(len(s)))
	return append(key, s...)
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

// forbidsDefault reports whether an event has a name that can be written only
// where there is no default namespace: its own or a value, in no namespace.
func forbidsDefault(ev *ncwire.Event) bool {
	lacksNamespace := func(v ncwire.Value) bool { return needsScope(v) && v.QName().Space() == "" }
	if ev.Name.Space() == "" || lacksNamespace(contentOf(ev)) {
		return true
	}
	return slices.ContainsFunc(ev.Attrs, func(a ncwire.Attr) bool { return lacksNamespace(a.Value) })
}

// composeTag makes the tag for an event, whose key is in e.key.
func (e *encoder) composeTag(ev *ncwire.Event) (*tag, error) {
	t, err := e.newTag(e.key, &e.Limits)
	if err != nil {
		return nil, err
	}
	t.name = ev.Name
	t.prefix = ev.Prefix
	t.givenNamespaces = slices.Clone(ev.Namespaces)
	t.content = scopeOf(contentOf(ev))

	c := composer{encoder: e, tag: t, noDefault: forbidsDefault(ev)}
	c.bindGiven(ev.Namespaces)
	name := c.qualify(c.elementPrefix(ev), ev.Name)
	t.repeats *= 2 // the end tag has the name again
	t.valuePrefix = c.valuePrefix(t.content)
	attrNames, err := c.addAttributes(ev.Attrs)
	if err != nil {
		return nil, err
	}
	c.spell(name, attrNames)
	if c.err != nil {
		return nil, c.err
	}

	// Write takes a short start tag to mean that the event has no more than a name,
	// and that the end tag is short too.
	if t.key == "" && len(t.close) <= tagWidth {
		t.shortOpen = newShortTag(t.open)
	}
	return t, e.add(t, ev.Name, &e.Limits, fault.Event)
}

// A composer chooses the prefixes of a new tag. It keeps the first error.
type composer struct {
	*encoder
	tag       *tag
	noDefault bool // see forbidsDefault
	err       error
}

func (c *composer) check(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *composer) bind(prefix, uri string) {
	c.check(c.declare(c.tag, ncwire.Namespace{Prefix: prefix, URI: uri}, &c.Limits, fault.Event))
}

func (e *encoder) isBoundTo(prefix, uri string) bool {
	bound, ok := e.scope.URI(prefix)
	return ok && bound == uri
}

// isFree reports whether a hinted prefix can be declared. One that is bound is
// never declared again, since text further in may depend on it.
func (e *encoder) isFree(prefix string) bool {
	_, bound := e.scope.URI(prefix)
	return !bound && prefix != "xmlns" && len(prefix) <= e.Limits.NameSize && xmlns.IsName(prefix)
}

// boundPrefix returns a non-empty prefix that is bound to a namespace, the hint if that is.
func (e *encoder) boundPrefix(space, hint string) (prefix string, ok bool) {
	if hint != "" && e.isBoundTo(hint, space) {
		return hint, true
	}
	return e.scope.Prefix(space)
}

// newPrefix returns a prefix that can be declared, the hint if that can.
func (e *encoder) newPrefix(hint string) string {
	if e.isFree(hint) {
		return hint
	}
	return e.scope.Unused()
}

// bindGiven makes an event's own declarations, and undeclares the default namespace if need be.
func (c *composer) bindGiven(given []ncwire.Namespace) {
	for _, ns := range given {
		if ns.Prefix == "" && c.noDefault {
			ns.URI = ""
		}
		c.bind(ns.Prefix, ns.URI)
	}
	if c.noDefault && !c.isBoundTo("", "") {
		c.bind("", "")
	}
}

// elementPrefix prefers the event's hint, then the default namespace.
func (c *composer) elementPrefix(ev *ncwire.Event) string {
	space := ev.Name.Space()
	if c.isBoundTo(ev.Prefix, space) {
		return ev.Prefix
	}
	if c.isBoundTo("", space) {
		return ""
	}

	declaresIt := slices.ContainsFunc(c.tag.namespaces, func(ns ncwire.Namespace) bool { return ns.URI == space })
	prefersPrefix := declaresIt || c.isFree(ev.Prefix)
	canBeDefault := !c.noDefault && space != xmlns.XML && !c.scope.DeclaredAt(c.tag.depth, "")
	if prefersPrefix || !canBeDefault {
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
	if prefix, ok := c.boundPrefix(space, hint); ok {
		return prefix
	}
	prefix := c.newPrefix(hint)
	c.bind(prefix, space)
	return prefix
}

// valuePrefix returns the prefix for a value, which is empty for all but a QName.
func (c *composer) valuePrefix(v ncwire.Value) string {
	prefix := c.prefixFor(v.QName().Space(), v.Prefix())
	c.tag.repeats += expansion.Excess(len(prefix))
	return prefix
}

// addAttributes gives the tag a slot for each attribute, and returns their qualified names.
func (c *composer) addAttributes(attrs []ncwire.Attr) ([]string, error) {
	t := c.tag
	t.slots = make([]slot, len(attrs))
	qualified := make([]string, len(attrs))
	for i, a := range attrs {
		if a.Name.Space() == "" && a.Name.Local() == "xmlns" {
			return nil, fault.Event("%w", xmlns.ErrDeclarationAsAttribute)
		}
		qualified[i] = c.qualify(c.prefixFor(a.Name.Space(), a.Prefix), a.Name)
		t.slots[i].valuePrefix = c.valuePrefix(a.Value)
		t.attrs = append(t.attrs, ncwire.Attr{Name: a.Name, Prefix: a.Prefix, Value: scopeOf(a.Value)})
		if err := c.checkRepeats(); err != nil {
			return nil, err
		}
	}
	return qualified, nil
}

// checkRepeats refuses a tag that could not be written even once, before all of
// its text is built. Thousands of attributes may share one long prefix.
func (c *composer) checkRepeats() error {
	trial := c.repeats
	trial.Add(c.tag.repeats)
	return trial.Check(&c.Limits, c.offset())
}

// qualify checks a name, and returns it as it is written.
func (c *composer) qualify(prefix string, name ncwire.Name) string {
	local := name.Local()
	c.tag.repeats += expansion.Excess(len(prefix) + len(local))
	if len(local) > c.Limits.NameSize {
		c.check(fault.Limit(ncwire.LimitNameSize, c.Limits.NameSize))
		return local
	}
	if err := xmlns.CheckLocal(local); err != nil {
		c.check(fault.Event("%w", err))
		return local
	}
	if prefix == "" {
		return local
	}
	return prefix + ":" + local
}

// spell writes the tag's text, once its declarations are all known.
func (c *composer) spell(name string, attrNames []string) {
	t := c.tag
	text := append([]byte{'<'}, name...)
	for _, ns := range t.namespaces {
		var err error
		text, err = appendDeclaration(text, ns)
		c.check(err)
	}
	t.repeats += expansion.Excess(len(text) - len(name))

	// Each piece runs up to the next value, and the one after it starts with the closing quote.
	piece := &t.open
	for i, attr := range attrNames {
		*piece = string(text) + " " + attr + `="`
		piece = &t.slots[i].after
		text = append(text[:0], '"')
	}
	*piece = string(text) + ">"
	t.close = "</" + name + ">"
}

func appendDeclaration(dst []byte, ns ncwire.Namespace) ([]byte, error) {
	dst = append(dst, " xmlns"...)
	if ns.Prefix != "" {
		dst = append(dst, ':')
		dst = append(dst, ns.Prefix...)
	}
	dst = append(dst, `="`...)
	dst, err := appendEscaped(dst, ncwire.StringValue(ns.URI).Bytes(), inAttribute)
	return append(dst, '"'), err
}

// latePrefix returns the prefix for a QName that comes as a Text event, after its
// element's tag has been chosen.
func (e *encoder) latePrefix(v ncwire.Value) (string, error) {
	if !needsScope(v) {
		return "", nil
	}
	e.syncScope()
	space := v.QName().Space()
	if prefix, ok := e.boundPrefix(space, v.Prefix()); ok {
		return prefix, nil
	}
	if space != "" && e.endsWithStartTag() {
		return e.declareLate(ncwire.Namespace{Prefix: e.newPrefix(v.Prefix()), URI: space})
	}
	if defaultSpace, _ := e.scope.URI(""); defaultSpace == space {
		return "", nil
	}
	return "", fault.Event("it is too late to declare the namespace of the value %s: give it in a Leaf event", v.QName())
}

// declareLate adds a declaration to the start tag that ends the buffer, and returns its prefix.
func (e *encoder) declareLate(ns ncwire.Namespace) (string, error) {
	if err := e.redeclare(ns); err != nil {
		return "", err
	}
	if err := e.repeat(expansion.Excess(len(ns.URI))); err != nil {
		return "", err
	}
	var err error
	e.buf, err = appendDeclaration(e.buf[:e.tagEnd-len(">")], ns)
	e.buf = append(e.buf, '>')
	e.tagEnd = len(e.buf)
	return ns.Prefix, err
}

// redeclare replaces the current tag by a twin with one more declaration. The
// tag itself cannot change, since its children were resolved without that.
func (e *encoder) redeclare(ns ncwire.Namespace) error {
	old := e.current
	e.key = append(e.key[:0], old.key...)
	e.key = appendField(e.key, keyLateURI, ns.URI)
	e.key = appendField(e.key, keyValuePrefix, ns.Prefix)
	twin := e.known[tagKey{parent: old.parent, name: old.name, key: string(e.key)}]
	if twin == nil {
		e.leave(old) // the twin is its sibling
		var err error
		twin, err = e.composeTwin(old, ns)
		if err != nil {
			return err
		}
	}
	twin.blanks = old.blanks
	e.enter(twin)
	return nil
}

// composeTwin makes the tag for redeclare. It is never guessed, and so needs no start tag text.
func (e *encoder) composeTwin(old *tag, added ncwire.Namespace) (*tag, error) {
	twin, err := e.newTag(e.key, &e.Limits)
	if err != nil {
		return nil, err
	}
	twin.name = old.name
	twin.close = old.close
	for _, ns := range append(old.namespaces, added) {
		if err := e.declare(twin, ns, &e.Limits, fault.Event); err != nil {
			return nil, err
		}
	}
	return twin, e.add(twin, twin.name, &e.Limits, fault.Event)
}
