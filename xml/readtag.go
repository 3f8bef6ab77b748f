package xml

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A lexedTag is a start tag as it was written, before its names are resolved.
type lexedTag struct {
	name  []byte
	attrs []lexedAttr // with the namespace declarations
	key   []byte      // the text, less the values of all but the declarations
	empty bool
}

type lexedAttr struct {
	name, value []byte
	cut         int // the value's place in the key, or -1 for a declaration
}

func isDeclaration(name []byte) bool {
	return hasAt(name, 0, "xmlns") && (len(name) == len("xmlns") || name[len("xmlns")] == ':')
}

// readStartTag consumes a start tag and returns it with its attribute values.
func (d *decoder) readStartTag() (*tag, error) {
	start := d.pos
	if err := d.lexStartTag(); err != nil {
		if errors.Is(err, ncwire.ErrMalformed) && !d.atTop() && !d.hasChild() && d.current.keep&keepMixed != 0 {
			err = fmt.Errorf(`%w (if this "<" is part of the text, it must be written "&lt;")`, err)
		}
		return nil, err
	}
	t := d.known[tagKey{parent: d.current, key: string(d.lexed.key)}]
	if t == nil {
		var err error
		t, err = d.resolveTag()
		if err != nil {
			d.pos = start
			return nil, err
		}
	}
	d.guess.learn(t)
	i := 0
	for _, a := range d.lexed.attrs {
		if a.cut < 0 {
			continue
		}
		if t.slots[i].tokenized {
			a.value = collapseSpaces(a.value)
		}
		t.attrs[i].Value = ncwire.TextValue(a.value)
		i++
	}
	added := t.defaulted
	if len(d.frames) > 0 {
		added += t.impliedSize()
	}
	if added > 0 {
		return t, d.expand(added)
	}
	return t, nil
}

func (d *decoder) lexStartTag() (err error) {
	lexed := &d.lexed
	lexed.attrs = lexed.attrs[:0]
	lexed.key = lexed.key[:0]
	copied := d.pos // the text before this is in the key
	d.pos++
	lexed.name, err = d.readName()
	if err != nil {
		return err
	}
	for {
		spaced := d.skipSpace()
		if c := d.peek(); c == '>' || c == '/' {
			lexed.empty = d.accept("/")
			err = d.expect(">")
			lexed.key = append(lexed.key, d.buf[copied:d.pos]...)
			return err
		}
		if !spaced {
			return d.unexpected(fmt.Sprintf(`white space or ">" in the tag <%s>`, lexed.name))
		}
		if len(lexed.attrs)/2 >= d.Limits.Attributes {
			return fault.Limit(ncwire.LimitAttributes, d.Limits.Attributes)
		}
		a := lexedAttr{cut: -1}
		a.name, err = d.readName()
		if err != nil {
			return err
		}
		if err = d.readEquals(); err != nil {
			return err
		}
		valueStart := d.pos + 1
		a.value, err = d.readAttrValue()
		if err != nil {
			return err
		}
		if !isDeclaration(a.name) {
			lexed.key = append(lexed.key, d.buf[copied:valueStart]...)
			a.cut = len(lexed.key)
			copied = d.pos - 1
		}
		lexed.attrs = append(lexed.attrs, a)
	}
}

// resolveTag makes a tag of the one just lexed.
func (d *decoder) resolveTag() (*tag, error) {
	t, err := d.newTag(d.lexed.key, &d.Limits)
	if err != nil {
		return nil, err
	}
	written := len(d.lexed.attrs)
	declared := d.dtd.attributesOf(d.lexed.name)
	attrs := declared.withDefaults(d.lexed.attrs)
	for _, a := range attrs[written:] {
		t.defaulted += len(a.name) + len(a.value) + expansionCost
	}
	// Resolving a default costs far more than repeating it.
	if err := d.expand(tagCost * (len(attrs) - written)); err != nil {
		return nil, err
	}
	if err := d.declareAll(t, attrs, declared); err != nil {
		return nil, err
	}
	t.name, t.prefix, err = d.resolveName(d.lexed.name, true)
	if err != nil {
		return nil, err
	}
	if !d.lexed.empty {
		t.close = "</" + string(d.lexed.name) + ">"
	}
	t.open = t.key
	piece, cut := &t.open, 0 // the piece of the key that is still to be ended, and its start
	t.slots = make([]slot, 0, written-min(written, len(t.namespaces)))
	for i, a := range attrs {
		if isDeclaration(a.name) {
			continue
		}
		var attr ncwire.Attr
		attr.Name, attr.Prefix, err = d.resolveName(a.name, false)
		if err != nil {
			return nil, err
		}
		if i < written {
			*piece, cut = t.key[cut:a.cut], a.cut
			t.slots = append(t.slots, slot{after: t.key[cut:], tokenized: declared.isTokenized(a.name)})
			piece = &t.slots[len(t.slots)-1].after
		} else {
			attr.Value = ncwire.TextValue(a.value)
		}
		t.attrs = append(t.attrs, attr)
	}
	if len(t.attrs) == 0 {
		t.shortOpen = newSnippet(t.open)
	}
	return t, d.add(t, ncwire.Name{}, &d.Limits, fault.Malformed)
}

func (d *decoder) declareAll(t *tag, attrs []lexedAttr, declared *attributeList) error {
	for _, a := range attrs {
		if !isDeclaration(a.name) {
			continue
		}
		_, prefix, colon := bytes.Cut(a.name, []byte{':'})
		if colon && len(prefix) == 0 {
			return fault.Malformed(`"xmlns:" lacks a prefix`)
		}
		if declared.isTokenized(a.name) {
			a.value = collapseSpaces(a.value)
		}
		ns := ncwire.Namespace{Prefix: d.names.String(prefix), URI: d.names.String(a.value)}
		if err := d.declare(t, ns, &d.Limits, fault.Malformed); err != nil {
			return err
		}
	}
	return nil
}

// splitName returns the parts of a name, which must be a qualified one.
func splitName(name []byte) (prefix, local []byte, err error) {
	prefix, local, ok := bytes.Cut(name, []byte{':'})
	switch {
	case !ok:
		return nil, name, nil
	case len(prefix) == 0 || !isNCName(string(local)):
		return nil, nil, fault.Malformed("%q is not a valid qualified name", name)
	}
	return prefix, local, nil
}

func (d *decoder) resolveName(qualified []byte, element bool) (name ncwire.Name, prefix string, err error) {
	before, local, err := splitName(qualified)
	if err != nil {
		return name, "", err
	}
	prefix = d.names.String(before)
	if max(len(prefix), len(local)) > d.Limits.NameSize {
		return name, "", fault.Limit(ncwire.LimitNameSize, d.Limits.NameSize)
	}
	space, ok := "", true
	if element || prefix != "" {
		space, ok = d.scope.URI(prefix)
	}
	if !ok {
		return name, "", fault.Malformed("the prefix %q of %q is not declared (add xmlns:%[1]s=\"...\")", prefix, qualified)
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

// qualifiedName returns the name of a tag that has an end tag, as it is written.
func (t *tag) qualifiedName() string { return strings.Trim(t.close, "</>") }

// readEndTag consumes the end tag of the current element.
func (d *decoder) readEndTag() error {
	t, start := d.current, d.pos
	if n := len(d.frames); n > 0 && d.frames[n-1].element == t {
		return fault.Malformed("an entity closes <%s>, which it did not open", t.qualifiedName())
	}
	if !d.accept(t.close) {
		d.pos += len("</")
		name, err := d.readName()
		if err != nil {
			return err
		}
		if string(name) != t.qualifiedName() {
			d.pos = start
			return fault.Malformed("<%s> is closed by </%s>", t.qualifiedName(), name)
		}
		d.skipSpace()
		if err := d.expect(">"); err != nil {
			return err
		}
	}
	d.leave(t)
	return nil
}
