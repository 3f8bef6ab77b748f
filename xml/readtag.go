package xml

// This file reads tags on the slow path (section 3.1, and Namespaces in XML).
//
// A start tag is first lexed, which checks its syntax and yields a key: its text
// without the attribute values. The key finds the tag if it has been met under the
// same parent. Otherwise resolveTag makes one. Either way the values then go into
// the tag's attributes.

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A lexedTag is a start tag as it was written, before its names are resolved.
type lexedTag struct {
	name  []byte
	attrs []lexedAttr // with the namespace declarations
	key   []byte      // the text, less the values of all but the declarations
	empty bool        // it ends with "/>"
}

type lexedAttr struct {
	name, value []byte
	cut         int // where in the key the value was cut out; 0 if it was not
}

func (a *lexedAttr) isDeclaration() bool {
	return string(a.name) == "xmlns" || hasAt(a.name, 0, "xmlns:")
}

// readStartTag consumes a start tag and returns it with its attribute values.
func (d *decoder) readStartTag() (*tag, error) {
	start := d.Pos
	if err := d.lexStartTag(); err != nil {
		return nil, d.hintAtEscape(err)
	}
	t := d.known[tagKey{parent: d.current, key: string(d.lexed.key)}]
	if t == nil {
		var err error
		t, err = d.resolveTag()
		if err != nil {
			d.Pos = start
			return nil, err
		}
	}
	d.guess.learn(t)
	t.fill(d.lexed.attrs)

	unwritten := t.defaulted
	if d.inEntity() {
		unwritten += t.impliedSize()
	}
	if unwritten > 0 {
		return t, d.expand(unwritten)
	}
	return t, nil
}

// hintAtEscape adds the likeliest cause to the error for a bad tag that follows text.
func (d *decoder) hintAtEscape(err error) error {
	followsText := !d.atTop() && !d.hasChild() && d.current.blanks&blanksMixed != 0
	if followsText && errors.Is(err, ncwire.ErrMalformed) {
		return fmt.Errorf(`%w (if this "<" is part of the text, it must be written "&lt;")`, err)
	}
	return err
}

// fill gives a tag's slots the values that were cut out of its key.
func (t *tag) fill(written []lexedAttr) {
	i := 0
	for _, a := range written {
		if a.cut == 0 {
			continue
		}
		if t.slots[i].tokenized {
			a.value = collapseSpaces(a.value)
		}
		t.attrs[i].Value = ncwire.TextValue(a.value)
		i++
	}
}

// lexStartTag consumes a start tag or an empty-element tag into d.lexed.
func (d *decoder) lexStartTag() error {
	lexed := &d.lexed
	lexed.attrs = lexed.attrs[:0]
	lexed.key = lexed.key[:0]
	copied := d.Pos // the text before this is in the key, or was cut out
	d.Pos += len("<")
	name, err := d.readName()
	if err != nil {
		return err
	}
	lexed.name = name

	for {
		spaced := d.skipSpace()
		if c := d.peek(); c == '>' || c == '/' {
			break
		}
		if !spaced {
			return d.unexpected(fmt.Sprintf(`white space or ">" in the tag <%s>`, name))
		}
		// The limit holds for attributes and for declarations, and is applied exactly
		// to each when the tag is made.
		if len(lexed.attrs)/2 >= d.Limits.Attributes {
			return fault.Limit(ncwire.LimitAttributes, d.Limits.Attributes)
		}
		attr, valueAt, err := d.lexAttribute()
		if err != nil {
			return err
		}
		// The value of a declaration decides what names mean, so it stays in the key.
		if !attr.isDeclaration() {
			lexed.key = append(lexed.key, d.Buf[copied:valueAt]...)
			attr.cut = len(lexed.key)
			copied = d.Pos - len(`"`)
		}
		lexed.attrs = append(lexed.attrs, attr)
	}

	lexed.empty = d.accept("/")
	if err := d.expect(">"); err != nil {
		return err
	}
	lexed.key = append(lexed.key, d.Buf[copied:d.Pos]...)
	return nil
}

// lexAttribute consumes production 41, and also returns where its value begins.
func (d *decoder) lexAttribute() (attr lexedAttr, valueAt int, err error) {
	attr.name, err = d.readName()
	if err != nil {
		return attr, 0, err
	}
	if err := d.readEquals(); err != nil {
		return attr, 0, err
	}
	valueAt = d.Pos + len(`"`)
	attr.value, err = d.readAttrValue()
	return attr, valueAt, err
}

// resolveTag makes a tag of the one just lexed.
func (d *decoder) resolveTag() (*tag, error) {
	t, err := d.newTag(d.lexed.key, &d.Limits)
	if err != nil {
		return nil, err
	}

	attlist := d.dtd.attributesOf(d.lexed.name)
	attrs := attlist.withDefaults(d.lexed.attrs)
	defaults := attrs[len(d.lexed.attrs):]
	for _, a := range defaults {
		t.defaulted += len(a.name) + len(a.value) + expansionCost
	}
	// Resolving a default costs far more than repeating it.
	if err := d.expand(tagCost * len(defaults)); err != nil {
		return nil, err
	}

	// Declarations come first, since they hold for names that stand before them.
	if err := d.declareAll(t, attrs, attlist); err != nil {
		return nil, err
	}
	t.name, t.prefix, err = d.resolveName(d.lexed.name, true)
	if err != nil {
		return nil, err
	}
	if err := d.resolveAttrs(t, attrs); err != nil {
		return nil, err
	}

	t.splitKey(d.lexed.attrs, attlist)
	if !d.lexed.empty {
		t.close = "</" + string(d.lexed.name) + ">"
	}
	if len(t.attrs) == 0 {
		t.shortOpen = newShortTag(t.open)
	}
	return t, d.add(t, ncwire.Name{}, &d.Limits, fault.Malformed)
}

// declareAll gives a new tag the namespace declarations among attrs.
func (d *decoder) declareAll(t *tag, attrs []lexedAttr, attlist *attributeList) error {
	for _, a := range attrs {
		if !a.isDeclaration() {
			continue
		}
		_, prefix, hasColon := bytes.Cut(a.name, []byte{':'})
		if hasColon && len(prefix) == 0 {
			return fault.Malformed(`"xmlns:" lacks a prefix`)
		}
		if attlist.isTokenized(a.name) {
			a.value = collapseSpaces(a.value)
		}
		ns := ncwire.Namespace{Prefix: d.names.String(prefix), URI: d.names.String(a.value)}
		if err := d.declare(t, ns, &d.Limits, fault.Malformed); err != nil {
			return err
		}
	}
	return nil
}

// resolveAttrs gives a new tag the rest of attrs. Those that were written come
// first, and get other values at each use; the defaults after them keep theirs.
func (d *decoder) resolveAttrs(t *tag, attrs []lexedAttr) error {
	for _, a := range attrs {
		if a.isDeclaration() {
			continue
		}
		name, prefix, err := d.resolveName(a.name, false)
		if err != nil {
			return err
		}
		t.attrs = append(t.attrs, ncwire.Attr{Name: name, Prefix: prefix, Value: ncwire.TextValue(a.value)})
	}
	return nil
}

// splitKey divides a new tag's key into open and the text after each slot.
func (t *tag) splitKey(written []lexedAttr, attlist *attributeList) {
	t.open = t.key
	t.slots = make([]slot, 0, len(t.attrs))
	// The last piece always runs to the end of the key, until the next cut shortens it.
	last := &t.open
	lastAt := 0
	for _, a := range written {
		if a.cut == 0 {
			continue
		}
		*last = t.key[lastAt:a.cut]
		t.slots = append(t.slots, slot{after: t.key[a.cut:], tokenized: attlist.isTokenized(a.name)})
		last = &t.slots[len(t.slots)-1].after
		lastAt = a.cut
	}
}

// splitName returns the parts of a name, which must be a qualified one.
func splitName(name []byte) (prefix, local []byte, err error) {
	prefix, local, hasColon := bytes.Cut(name, []byte{':'})
	if !hasColon {
		return nil, name, nil
	}
	if len(prefix) == 0 || !xmlns.IsName(string(local)) {
		return nil, nil, fault.Malformed("%q is not a valid qualified name", name)
	}
	return prefix, local, nil
}

// resolveName returns the expanded name for a qualified one, and its prefix. The
// default namespace holds for elements only (Namespaces in XML, section 6.2).
func (d *decoder) resolveName(qualified []byte, isElement bool) (name ncwire.Name, prefix string, err error) {
	prefixText, local, err := splitName(qualified)
	if err != nil {
		return name, "", err
	}
	prefix = d.names.String(prefixText)
	if max(len(prefix), len(local)) > d.Limits.NameSize {
		return name, "", fault.Limit(ncwire.LimitNameSize, d.Limits.NameSize)
	}
	if prefix == "" && !isElement {
		return d.names.Name("", local), "", nil
	}

	space, isBound := d.scope.URI(prefix)
	if !isBound {
		return name, "", fault.Malformed(`the prefix %q of %q is not declared (add xmlns:%[1]s="...")`, prefix, qualified)
	}
	// Interning a name hashes its namespace. Only for one of many kilobytes does
	// that outweigh the rest of making a tag.
	const hashedPerByteWritten = 32
	if cost := expansion.Excess(len(space) / hashedPerByteWritten); cost > 0 {
		if err := d.expand(cost); err != nil {
			return name, "", err
		}
	}
	return d.names.Name(space, local), prefix, nil
}

// readEndTag consumes the end tag of the current element.
func (d *decoder) readEndTag() error {
	t := d.current
	if d.inEntity() && d.innermostEntity().element == t {
		return fault.Malformed("an entity closes <%s>, which it did not open", t.qualifiedName())
	}
	if !d.accept(t.close) {
		if err := d.readUnusualEndTag(t.qualifiedName()); err != nil {
			return err
		}
	}
	d.leave(t)
	return nil
}

// readUnusualEndTag consumes an end tag that has white space in it, or is wrong.
func (d *decoder) readUnusualEndTag(want string) error {
	start := d.Pos
	d.Pos += len("</")
	name, err := d.readName()
	if err != nil {
		return err
	}
	if string(name) != want {
		d.Pos = start
		return fault.Malformed("<%s> is closed by </%s>", want, name)
	}
	d.skipSpace()
	return d.expect(">")
}
