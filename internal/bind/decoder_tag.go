package bind

import (
	"bytes"

	"github.com/ncwire/ncwire"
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
	attrSet    attrSet
	names      names.Cache
	parser     schema.Parser

	inheritance inheritance

	modulePrefix       func(*schema.Module) string // prefixOf, bound once
	output, mostOutput int64
	spent              bool // names, parser or arena may hold something
}

func (d *Decoder) resetTags(keep int) {
	d.output = 0
	d.mostOutput = 0
	if !d.spent {
		return
	}
	d.spent = false
	if cap(d.arena) > keep {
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
	return d.checkAttributes()
}

func (d *Decoder) checkAttributes() error {
	if most := d.model.Limits.Attributes; max(len(d.attrs), len(d.namespaces)) > most {
		return fault.Limit(ncwire.LimitAttributes, most)
	}
	return nil
}

// describe sets all but the kind of a typed node's event.
func (d *Decoder) describe(ev *ncwire.Event, it *Item) error {
	d.startTag()
	// The declarations come first, so that the prefixes chosen here avoid them.
	read := false
	for i := range it.Meta {
		if a := &it.Meta[i]; a.Node.role == attributesRole {
			if read {
				return fault.Malformed("the annotation %s comes twice", a.Node.MemberName)
			}
			if err := d.readAttributes(a.Value.Value.Bytes()); err != nil {
				return err
			}
			read = true
		}
	}
	if d.model.strict && it.Node.Envelope == 0 && len(d.attrs) > 0 {
		return fault.Schema("the attribute %v is no annotation, which StrictSchema or --strict-schema refuses", d.attrs[0].Name)
	}
	for i := range it.Meta {
		if a := &it.Meta[i]; a.Node.role != attributesRole {
			v, err := d.value(a.Node, &a.Value)
			if err != nil {
				return err
			}
			d.attrs = append(d.attrs, ncwire.Attr{Name: a.Node.Name, Prefix: a.Node.prefix, Value: v})
		}
	}
	ev.Name = it.Node.Name
	if it.Kind == Leaf {
		var err error
		ev.Value, err = d.value(it.Node, &it.Value)
		if err != nil {
			return err
		}
		if n := d.model.foreign; it.Foreign != NotForeign {
			syntax := n.Type.Labels.All[it.Foreign-ForeignJSON].Name
			d.attrs = append(d.attrs, ncwire.Attr{Name: n.Name, Prefix: n.prefix, Value: ncwire.StringValue(syntax)})
		}
	}
	return d.endTag(ev)
}

// value returns a value as XML has it, declaring the prefixes that it needs.
func (d *Decoder) value(n *Node, v *schema.Typed) (ncwire.Value, error) {
	text := v.Value.Bytes()
	switch {
	case v.Type == nil:
	case v.Type.XPath:
		return d.xpathValue(v.Value)
	case v.Type.Base == schema.InstanceIdentifier && !d.model.isBareName(n, v.Value):
		start := len(d.arena)
		steps, ok := d.parser.Path(text)
		d.spent = true
		if ok {
			d.arena, ok = d.parser.AppendPath(d.arena, steps, d.modulePrefix)
		}
		if !ok {
			return v.Value, fault.Schema("%s has the type instance-identifier, and %.200q is no path in the schema", n.MemberName, text)
		}
		return ncwire.TextValue(d.arena[start:]).WithMember(v.Value.Member()), nil
	}
	return v.Value, nil
}

func (d *Decoder) isFree(prefix string) bool {
	_, bound := d.scope.URI(prefix)
	return !bound && prefix != "xmlns"
}

func (d *Decoder) declare(depth int, ns ncwire.Namespace) {
	d.scope.Declare(depth, ns)
	d.namespaces = append(d.namespaces, ns)
}

func (d *Decoder) prefixOf(m *schema.Module) string {
	prefix, ok := d.scope.Prefix(m.Namespace)
	if !ok {
		prefix = m.Prefix
		if !d.isFree(prefix) {
			prefix = d.scope.Unused()
		}
		d.declare(chosenDepth, ncwire.Namespace{Prefix: prefix, URI: m.Namespace})
	}
	return prefix
}

// readAttributes reads the declarations and attributes of a start tag.
func (d *Decoder) readAttributes(text []byte) error {
	d.locals = d.locals[:0]
	d.spent = true
	for text = bytes.TrimLeft(text, whiteSpace); len(text) > 0; {
		prefix, local, value, rest, ok := cutAttribute(text)
		start := len(d.arena)
		if ok {
			d.arena, ok = appendUnescaped(d.arena, value)
		}
		if !ok {
			return fault.Malformed("%.100q is not a list of XML attributes", text)
		}
		if err := d.readAttribute(prefix, local, d.arena[start:]); err != nil {
			return err
		}
		text = rest
	}
	for i, local := range d.locals {
		a := &d.attrs[i]
		space, _ := d.scope.URI(a.Prefix)
		if a.Prefix == "" {
			space = ""
		} else if space == "" {
			return fault.Malformed("the prefix of the attribute %s:%s is not declared", a.Prefix, local)
		}
		if err := d.charge(len(space)); err != nil {
			return err
		}
		a.Name = d.names.Name(space, local)
	}
	clear(d.locals)
	return nil
}

func (d *Decoder) readAttribute(prefix, local, value []byte) error {
	if err := d.checkNameSize(max(len(prefix), len(local))); err != nil {
		return err
	}
	switch {
	case string(prefix) == "xmlns":
	case len(prefix) == 0 && string(local) == "xmlns":
		local = nil
	default:
		d.attrs = append(d.attrs, ncwire.Attr{Prefix: d.names.String(prefix), Value: ncwire.TextValue(value)})
		d.locals = append(d.locals, local)
		return d.checkAttributes()
	}
	if err := d.checkNameSize(len(value)); err != nil {
		return err
	}
	ns := ncwire.Namespace{Prefix: d.names.String(local), URI: d.names.String(value)}
	if d.scope.DeclaredAt(carriedDepth, ns.Prefix) || ns.Prefix == "xml" || ns.URI == "" {
		return fault.Malformed("the prefix %q cannot be declared as %.100q here", ns.Prefix, ns.URI)
	}
	if err := xmlns.CheckBinding(ns); err != nil {
		return fault.Malformed("%w", err)
	}
	d.declare(carriedDepth, ns)
	return d.checkAttributes()
}
