package gotype

import (
	"encoding/xml"
	"reflect"
	"unsafe"

	"github.com/ncwire/ncwire"
)

// An attribute is one as encoding/xml sees it, so it may be a declaration.
type attribute struct {
	name   xml.Name
	value  ncwire.Value
	prefix string // of the value, if that is a QName
}

// attributes stores a tag's declarations and attributes in the struct at base.
func (d *decoder) attributes(p *decodePlan, base unsafe.Pointer) error {
	d.resolve()
	if err := d.declarations(p, base, d.innermost().inherited); err != nil {
		return err
	}
	for i, given := range d.ev.Attrs {
		a := attribute{name: xmlNameOf(given.Name), value: given.Value, prefix: d.attrPrefixes[i].value}
		if err := d.offerAttr(p, base, &a); err != nil {
			return err
		}
	}
	return nil
}

// declarations stores those of the scope from an index on, as attributes.
func (d *decoder) declarations(p *decodePlan, base unsafe.Pointer, from int) error {
	for i := from; i < d.scope.Len(); i++ {
		ns := d.scope.At(i)
		a := attribute{name: xml.Name{Space: "xmlns", Local: ns.Prefix}, value: ncwire.StringValue(ns.URI)}
		if ns.Prefix == "" {
			a.name = xml.Name{Local: "xmlns"}
		}
		if err := d.offerAttr(p, base, &a); err != nil {
			return err
		}
	}
	return nil
}

// offerAttr stores an attribute in every field that names it, or else in the one for any.
func (d *decoder) offerAttr(p *decodePlan, base unsafe.Pointer, a *attribute) error {
	taken := false
	for _, f := range p.attrs {
		if err := d.reachAll(base, f); err != nil {
			return err
		}
		if !covers(f.name, a.name) {
			continue
		}
		taken = true
		if err := d.attrField(f, base, a); err != nil {
			return err
		}
	}
	if taken || p.anyAttr == nil {
		return nil
	}
	return d.attrField(p.anyAttr, base, a)
}

// covers reports whether the name in a tag stands for a name in a document.
func covers(tag, name xml.Name) bool {
	return tag.Local == name.Local && (tag.Space == "" || tag.Space == name.Space)
}

func (d *decoder) attrField(f *boundField, base unsafe.Pointer, a *attribute) error {
	at, err := d.reach(f, base)
	if err != nil {
		return err
	}
	return d.attr(f.plan, at, a)
}

// attr stores an attribute in a variable, or in what that points to.
func (d *decoder) attr(p *decodePlan, at unsafe.Pointer, a *attribute) error {
	if p.form == formPointer {
		at = d.deref(p, at)
		p = p.elem
	}
	receiver, methods := d.receiver(p, at, attrMethods)
	switch {
	case methods.has(unmarshalsXMLAttr) && !methods.has(unmarshalsValue):
		return d.placeUnlessBare(receiver.(xml.UnmarshalerAttr).UnmarshalXMLAttr(d.xmlAttr(a)))
	case methods != 0:
		return d.valueByMethod(receiver, methods, a.value, a.prefix)
	case p.form == formSlice:
		err := d.attr(p.elem, d.extend(p, at), a)
		if err != nil {
			retract(at)
		}
		return err
	case p.typ == reflect.TypeFor[xml.Attr]():
		*(*xml.Attr)(at) = d.xmlAttr(a)
		return nil
	}
	return d.storeThrough(p, at, a.value, a.prefix)
}

func (d *decoder) xmlAttr(a *attribute) xml.Attr {
	return xml.Attr{Name: a.name, Value: d.chunks.string(d.textOf(a.value, a.prefix))}
}
