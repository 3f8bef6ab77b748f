package tagtest

import (
	"cmp"
	"encoding"
	"encoding/xml"
	"reflect"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
)

// A fieldSet says what encoding/xml stores in the fields of a struct type.
type fieldSet struct {
	elements   []xml.Name // the children that a field takes; an empty Space stands for any
	attrs      []xml.Name
	anyElement bool
	anyAttr    bool
	// whole is set if the struct names its own element, or takes its text.
	whole bool
}

// newFieldSet returns nil for a type that can only stand for one element.
func newFieldSet(t reflect.Type) *fieldSet {
	pointer := reflect.PointerTo(t)
	decodesItself := pointer.Implements(reflect.TypeFor[xml.Unmarshaler]()) ||
		pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
	if t.Kind() != reflect.Struct || t == reflect.TypeFor[xml.Name]() || decodesItself {
		return nil
	}
	set := new(fieldSet)
	set.addAll(t)
	takesElements := len(set.elements) > 0 || set.anyElement
	if set.whole || !takesElements {
		return nil
	}
	return set
}

func (s *fieldSet) addAll(t reflect.Type) {
	for field := range t.Fields() {
		switch {
		case field.Tag.Get("xml") == "-":
		case field.Anonymous && indirect(field.Type).Kind() == reflect.Struct:
			s.addAll(indirect(field.Type))
		case field.IsExported() || field.Anonymous:
			s.add(field)
		}
	}
}

func (s *fieldSet) add(field reflect.StructField) {
	name, options := parseTag(field)
	has := func(option string) bool { return slices.Contains(options, option) }
	switch {
	case field.Name == "XMLName":
		s.whole = s.whole || name.Local != ""
	case has("chardata"), has("cdata"), has("innerxml"), has("comment"):
		s.whole = true
	case has("attr") && has("any"):
		s.anyAttr = true
	case has("attr"):
		name.Local = cmp.Or(name.Local, field.Name)
		s.attrs = append(s.attrs, name)
	case has("any"):
		s.anyElement = true
	case name.Local == "":
		s.elements = append(s.elements, defaultName(field))
	default:
		outermost, _, _ := strings.Cut(name.Local, ">")
		name.Local = cmp.Or(outermost, field.Name)
		s.elements = append(s.elements, name)
	}
}

// parseTag splits a tag of the form "space local,option,option".
func parseTag(field reflect.StructField) (name xml.Name, options []string) {
	tag := field.Tag.Get("xml")
	if space, rest, ok := strings.Cut(tag, " "); ok {
		name.Space = space
		tag = rest
	}
	parts := strings.Split(tag, ",")
	name.Local = parts[0]
	return name, parts[1:]
}

// defaultName returns the element of a field whose tag names none.
func defaultName(field reflect.StructField) xml.Name {
	if t := indirect(field.Type); t.Kind() == reflect.Struct {
		own, _ := t.FieldByName("XMLName")
		if name, _ := parseTag(own); name.Local != "" && len(own.Index) == 1 {
			return name
		}
	}
	return xml.Name{Local: field.Name}
}

func indirect(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

func contains(names []xml.Name, name ncwire.Name) bool {
	return slices.ContainsFunc(names, func(n xml.Name) bool {
		return n.Local == name.Local() && (n.Space == "" || n.Space == name.Space())
	})
}

func (s *fieldSet) takesAttr(a ncwire.Attr) bool { return s.anyAttr || contains(s.attrs, a.Name) }

// resembles reports whether a field would take an element but for its case or namespace.
func (s *fieldSet) resembles(name ncwire.Name) bool {
	return slices.ContainsFunc(s.elements, func(n xml.Name) bool { return strings.EqualFold(n.Local, name.Local()) })
}
