package gotype

import (
	"encoding/xml"
	"reflect"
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
	// whole is set if the struct names its own element, or takes its text.
	whole bool
}

// newFieldSet returns nil for a struct that can only stand for one element.
func newFieldSet(p *decodePlan) *fieldSet {
	set := new(fieldSet)
	set.addAll(p.typ, nil)
	takesElements := len(set.elements) > 0 || set.anyElement
	if set.whole || !takesElements || p.methods.has(elementMethods) {
		return nil
	}
	return set
}

// addAll adds the fields of t, which is embedded in each of outer. Unlike a
// layout, it counts those that others hide.
func (s *fieldSet) addAll(t reflect.Type, outer []reflect.Type) {
	if slices.Contains(outer, t) {
		return
	}
	for field := range t.Fields() {
		switch {
		case field.Tag.Get("xml") == "-":
		case embeddedStruct(field) != nil:
			s.addAll(embeddedStruct(field), append(outer, t))
		case field.IsExported() || field.Anonymous:
			// A bad tag is for the layout to report.
			if f, err := readField(t, field); err == nil {
				s.add(f)
			}
		}
	}
}

func (s *fieldSet) add(f *taggedField) {
	switch {
	case f.goName == "XMLName":
		s.whole = s.whole || f.name.Local != ""
	case f.mode == modeElement:
		s.elements = append(s.elements, xml.Name{Space: f.name.Space, Local: f.path()[0]})
	case f.mode == modeAttr:
		s.attrs = append(s.attrs, f.name)
	case f.mode == modeAnyElement:
		s.anyElement = true
	case f.mode == modeAnyAttr:
		s.anyAttr = true
	default:
		s.whole = true
	}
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
