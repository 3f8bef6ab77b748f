package bind

// Attributes and namespace declarations on the decoder's slow path. Each tag
// stands alone: between startTag and endTag it gets every declaration that its
// attributes and its value need, so no scope is kept from one to the next.

import (
	"bytes"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/names"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// The declarations of one tag are kept at two depths, which say where they come from.
const (
	carriedDepth = 1 // from ncwire:attributes
	chosenDepth  = 2 // from the decoder, for a value that names modules
)

// tagScratch holds the attributes and declarations of the event being made.
type tagScratch struct {
	attrs      []ncwire.Attr
	namespaces []ncwire.Namespace
	scope      xmlns.Scope // the same declarations
	arena      []byte      // values that differ from the wire
	locals     [][]byte    // of the attributes being read, until their prefixes are known

	attrSet      attrSet
	names        names.Cache
	parser       schema.Parser
	inheritance  inheritance
	modulePrefix func(*schema.Module) string // prefixOf, bound once so that passing it allocates nothing

	// For Limits.Expansion: the bytes that events repeat, and how many the input
	// allowed when it was last asked.
	repeated, allowed int64
	needsTrim         bool // the message has used names, parser or arena
}

func (d *Decoder) resetTags() {
	d.repeated = 0
	d.allowed = 0
	if !d.needsTrim {
		return
	}
	d.needsTrim = false
	if cap(d.arena) > buffer.Kept {
		// The other two may point into it.
		d.arena = nil
		d.attrs = nil
		d.locals = nil
	}
	d.names.Trim()
	d.parser.Trim()
}

func (d *Decoder) startTag() {
	d.attrs = d.attrs[:0]
	d.namespaces = d.namespaces[:0]
	d.arena = d.arena[:0]
	d.scope.Reset()
}

func (d *Decoder) endTag(ev *ncwire.Event) error {
	ev.Prefix = ""
	ev.Attrs = d.attrs
	ev.Namespaces = d.namespaces
	if name, found := d.attrSet.repeated(d.attrs); found {
		return fault.Malformed("the attribute %v comes twice", name)
	}
	return d.checkAttributeCount()
}

func (d *Decoder) checkAttributeCount() error {
	if most := d.model.Limits.Attributes; max(len(d.attrs), len(d.namespaces)) > most {
		return fault.Limit(ncwire.LimitAttributes, most)
	}
	return nil
}

func (d *Decoder) checkNameSize(n int) error {
	if size := d.model.Limits.NameSize; n > size {
		return fault.Limit(ncwire.LimitNameSize, size)
	}
	return nil
}

// charge counts n bytes that the input gives once and the events repeat.
func (d *Decoder) charge(n int) error {
	d.repeated += int64(n)
	if d.repeated <= d.allowed {
		return nil
	}
	return d.allowMore()
}

func (d *Decoder) allowMore() error {
	offset, _, _ := d.reader.Locate()
	d.allowed = d.model.Limits.MaxOutput(offset)
	if d.repeated > d.allowed {
		return fault.Limit(ncwire.LimitExpansion, d.model.Limits.Expansion)
	}
	return nil
}

// describe sets all but the kind of a typed node's event.
func (d *Decoder) describe(ev *ncwire.Event, it *Item) error {
	d.startTag()
	if len(it.Meta) > 0 {
		if err := d.addAnnotations(it); err != nil {
			return err
		}
	}
	ev.Name = it.Node.Name
	if it.Kind == Leaf {
		var err error
		ev.Value, err = d.value(it.Node, &it.Value)
		if err != nil {
			return err
		}
		if it.Foreign != NotForeign {
			format := d.model.foreign
			syntax := format.Type.Labels.All[it.Foreign-ForeignJSON].Name
			d.addAttribute(format, ncwire.StringValue(syntax))
		}
	}
	return d.endTag(ev)
}

func (d *Decoder) addAnnotations(it *Item) error {
	// Carried declarations come first, so that the prefixes chosen below avoid them.
	hasAttributes := false
	for i := range it.Meta {
		a := &it.Meta[i]
		if a.Node.role != attributesRole {
			continue
		}
		if hasAttributes {
			return fault.Malformed("the annotation %s comes twice", a.Node.MemberName)
		}
		hasAttributes = true
		if err := d.readAttributes(a.Value.Value.Bytes()); err != nil {
			return err
		}
	}
	if len(d.attrs) > 0 && d.model.refusesLooseAttributes(it.Node) {
		return fault.Schema("the attribute %v is no annotation, which StrictSchema or --strict-schema refuses", d.attrs[0].Name)
	}

	for i := range it.Meta {
		a := &it.Meta[i]
		if a.Node.role == attributesRole {
			continue
		}
		v, err := d.value(a.Node, &a.Value)
		if err != nil {
			return err
		}
		d.addAttribute(a.Node, v)
	}
	return nil
}

func (d *Decoder) addAttribute(annotation *Node, v ncwire.Value) {
	d.attrs = append(d.attrs, ncwire.Attr{Name: annotation.Name, Prefix: annotation.prefix, Value: v})
}

// value returns a value as XML has it, declaring the prefixes that it needs.
func (d *Decoder) value(n *Node, v *schema.Typed) (ncwire.Value, error) {
	switch {
	case v.Type == nil:
		return v.Value, nil
	case v.Type.XPath:
		return d.xpathValue(v.Value)
	case v.Type.Base == schema.InstanceIdentifier && !d.model.isBareName(n, v.Value):
		return d.pathValue(n, v.Value)
	}
	return v.Value, nil
}

// pathValue turns an instance-identifier of RFC 7951, section 6.11, into one of
// RFC 7950, section 9.13.2, in which every name has a prefix.
func (d *Decoder) pathValue(n *Node, v ncwire.Value) (ncwire.Value, error) {
	d.needsTrim = true
	start := len(d.arena)
	steps, ok := d.parser.Path(v.Bytes())
	if ok {
		d.arena, ok = d.parser.AppendPath(d.arena, steps, d.modulePrefix)
	}
	if !ok {
		return v, fault.Schema("%s has the type instance-identifier, and %.200q is no path in the schema", n.MemberName, v.Bytes())
	}
	return ncwire.TextValue(d.arena[start:]).WithMember(v.Member()), nil
}

func (d *Decoder) isFree(prefix string) bool {
	_, bound := d.scope.URI(prefix)
	return !bound && prefix != "xmlns"
}

func (d *Decoder) declare(depth int, ns ncwire.Namespace) {
	d.scope.Declare(depth, ns)
	d.namespaces = append(d.namespaces, ns)
}

// prefixOf returns a prefix for a module. If the tag has none it declares one:
// the module's own if that is free.
func (d *Decoder) prefixOf(m *schema.Module) string {
	if prefix, ok := d.scope.Prefix(m.Namespace); ok {
		return prefix
	}
	prefix := m.Prefix
	if !d.isFree(prefix) {
		prefix = d.scope.Unused()
	}
	d.declare(chosenDepth, ncwire.Namespace{Prefix: prefix, URI: m.Namespace})
	return prefix
}

// readAttributes reads the declarations and attributes of a start tag into a tag
// that has none yet.
func (d *Decoder) readAttributes(text []byte) error {
	d.locals = d.locals[:0]
	d.needsTrim = true
	text = bytes.TrimLeft(text, whiteSpace)
	for len(text) > 0 {
		a, rest, ok := cutAttribute(text)
		start := len(d.arena)
		if ok {
			d.arena, ok = appendUnescaped(d.arena, a.value)
		}
		if !ok {
			return fault.Malformed("%.100q is not a list of XML attributes", text)
		}
		a.value = d.arena[start:]
		if err := d.readAttribute(a); err != nil {
			return err
		}
		text = rest
	}
	// A declaration may follow the attribute that uses it.
	return d.resolveAttributes()
}

func (d *Decoder) readAttribute(a rawAttribute) error {
	if err := d.checkNameSize(max(len(a.prefix), len(a.local))); err != nil {
		return err
	}
	switch {
	case string(a.prefix) == "xmlns":
		return d.readDeclaration(a.local, a.value)
	case len(a.prefix) == 0 && string(a.local) == "xmlns":
		return d.readDeclaration(nil, a.value)
	}
	d.attrs = append(d.attrs, ncwire.Attr{Prefix: d.names.String(a.prefix), Value: ncwire.TextValue(a.value)})
	d.locals = append(d.locals, a.local)
	return d.checkAttributeCount()
}

func (d *Decoder) readDeclaration(prefix, uri []byte) error {
	if err := d.checkNameSize(len(uri)); err != nil {
		return err
	}
	ns := ncwire.Namespace{Prefix: d.names.String(prefix), URI: d.names.String(uri)}
	// XML allows a declaration of xml, and an empty default, but an encoder carries neither.
	neverCarried := ns.Prefix == "xml" || ns.URI == ""
	if neverCarried || d.scope.DeclaredAt(carriedDepth, ns.Prefix) {
		return fault.Malformed("the prefix %q cannot be declared as %.100q here", ns.Prefix, ns.URI)
	}
	if err := xmlns.CheckBinding(ns); err != nil {
		return fault.Malformed("%w", err)
	}
	d.declare(carriedDepth, ns)
	return d.checkAttributeCount()
}

// resolveAttributes names the attributes that readAttribute has added.
func (d *Decoder) resolveAttributes() error {
	for i, local := range d.locals {
		a := &d.attrs[i]
		space := "" // the default namespace does not apply (Namespaces in XML, section 6.2)
		if a.Prefix != "" {
			space, _ = d.scope.URI(a.Prefix)
			if space == "" {
				return fault.Malformed("the prefix of the attribute %s:%s is not declared", a.Prefix, local)
			}
		}
		if err := d.charge(len(space)); err != nil {
			return err
		}
		a.Name = d.names.Name(space, local)
	}
	clear(d.locals) // they borrow from the input
	return nil
}
