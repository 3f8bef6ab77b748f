package gotype

import (
	"encoding/xml"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
)

// A fieldSet holds the names that a struct's fields take, for a struct whose
// fields could be the outermost elements of a message.
type fieldSet struct {
	elements   []xml.Name // the children that a field names; an empty Space stands for any
	attrs      []xml.Name
	anyElement bool
	anyAttr    bool
}

// newFieldSet returns nil for a struct that can only stand for one element: it
// decodes itself, names its element, takes that element's text, or takes no children.
func newFieldSet(p *decodePlan) *fieldSet {
	takesText := p.charData != nil || p.comment != nil || p.innerXML != nil
	if p.methods.has(elementMethods) || p.layout.name.Local != "" || takesText {
		return nil
	}
	set := &fieldSet{anyElement: p.anyElement != nil, anyAttr: p.anyAttr != nil}
	for _, f := range p.layout.fields {
		switch f.mode {
		case modeElement:
			set.elements = append(set.elements, xml.Name{Space: f.name.Space, Local: f.path()[0]})
		case modeAttr:
			set.attrs = append(set.attrs, f.name)
		}
	}
	if len(set.elements) == 0 && !set.anyElement {
		return nil
	}
	return set
}

func anyCovers(tags []xml.Name, name ncwire.Name) bool {
	actual := xmlNameOf(name)
	return slices.ContainsFunc(tags, func(tag xml.Name) bool { return covers(tag, actual) })
}

// names reports whether a field names an element.
func (s *fieldSet) names(name ncwire.Name) bool { return anyCovers(s.elements, name) }

func (s *fieldSet) takesAttr(a ncwire.Attr) bool { return s.anyAttr || anyCovers(s.attrs, a.Name) }

// resembles reports whether a field would take an element but for its case or namespace.
func (s *fieldSet) resembles(name ncwire.Name) bool {
	return slices.ContainsFunc(s.elements, func(n xml.Name) bool { return strings.EqualFold(n.Local, name.Local()) })
}
