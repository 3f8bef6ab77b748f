package gotype

// This file reads the `xml` tags of a struct type into a layout, which both
// directions compile their plans from. A tag is first taken apart (splitTag) and
// checked, then given its default name. The fields of an embedded struct are
// lifted into the outer one, where the shallowest of rival fields wins.
//
// What is valid, who wins and how an error reads are as in encoding/xml, since
// programs' structs are written for that package.

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

// A mode says which part of an element a field stands for.
type mode uint8

const (
	modeElement    mode = iota // a child with the field's name
	modeAnyElement             // ",any": such a child too, and those that no field takes
	modeAttr                   // ",attr"
	modeAnyAttr                // ",any,attr": one with the field's name, and those that no field takes
	modeCharData               // ",chardata"
	modeCDATA                  // ",cdata"
	modeInnerXML               // ",innerxml"
	modeComment                // ",comment"
	modeInvalid                // options that exclude each other
)

func (m mode) isElement() bool { return m == modeElement || m == modeAnyElement }
func (m mode) isAttr() bool    { return m == modeAttr || m == modeAnyAttr }

// A layout is what the tags of one type say. It is shared, and never changes.
type layout struct {
	// fields are in the order in which they are written. XMLName is not among them.
	fields []*taggedField

	// hasXMLName is set if the struct, or one that it embeds, has a field XMLName.
	hasXMLName bool
	// name is what that field's tag says. An empty part leaves that part open.
	name xml.Name
	// nameField is the xml.Name that holds the element's name, or nil.
	nameField *taggedField

	nameIndex int // of XMLName, in the struct that declares it
}

// A taggedField is one field of a struct, or of a struct embedded in it.
type taggedField struct {
	mode      mode
	name      xml.Name // Local is never empty; an empty Space matches any, and inherits when written
	parents   []string // the elements around it, outermost first: a and b of "a>b>c"
	omitEmpty bool

	typ    reflect.Type
	goName string
	tag    string
	index  []int // as for [reflect.Value.FieldByIndex]
	// unexported is set for an embedded field of an unexported type that is no
	// struct. Package reflect reads it, but neither sets it nor calls its methods.
	unexported bool

	hops   []hop   // the embedded pointers on the way to the field, outermost first
	offset uintptr // from the start of the struct, or of what the last hop points to
}

// A hop is an embedded pointer to a struct.
type hop struct {
	offset     uintptr      // from the start of the struct, or of what the hop before points to
	elem       reflect.Type // what it points to
	unexported bool         // package reflect would refuse to set it
}

// find returns the address of the field in the struct at base, or nil if an
// embedded pointer on the way is nil. base must point to the layout's type: the
// offsets come from reflect, and so stay within the struct that they are added to.
func (f *taggedField) find(base unsafe.Pointer) unsafe.Pointer {
	for _, h := range f.hops {
		base = *(*unsafe.Pointer)(unsafe.Add(base, h.offset))
		if base == nil {
			return nil
		}
	}
	return unsafe.Add(base, f.offset)
}

var (
	xmlNameType = reflect.TypeFor[xml.Name]()

	layouts sync.Map // of reflect.Type to *layout
)

// layoutOf returns the layout of t, which is empty unless t is a struct other
// than xml.Name. It does not look into the types of fields, so a bad tag in one
// of those is an error only for whoever asks about that type.
func layoutOf(t reflect.Type) (*layout, error) {
	cached, _ := layouts.Load(t)
	if known, ok := cached.(*layout); ok {
		return known, nil
	}
	built, err := newLayout(t, nil)
	if err != nil {
		return nil, err
	}
	layouts.Store(t, built)
	return built, nil
}

// newLayout reads the tags of t, which is embedded in each of outer.
func newLayout(t reflect.Type, outer []reflect.Type) (*layout, error) {
	l := new(layout)
	// A struct that embeds itself adds only fields that its outer copy hides.
	if t.Kind() != reflect.Struct || t == xmlNameType || slices.Contains(outer, t) {
		return l, nil
	}
	for field := range t.Fields() {
		var err error
		switch {
		case field.Tag.Get("xml") == "-":
		case embeddedStruct(field) != nil:
			err = l.lift(t, field, outer)
		case field.IsExported() || field.Anonymous:
			err = l.declare(t, field)
		}
		if err != nil {
			return nil, err
		}
	}
	l.findNameField(t)
	return l, nil
}

// embeddedStruct returns the struct that field embeds, if any.
func embeddedStruct(field reflect.StructField) reflect.Type {
	t := field.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if !field.Anonymous || t.Kind() != reflect.Struct {
		return nil
	}
	return t
}

// findNameField sets nameField. An embedded XMLName lends the outer struct its
// tag, but not its storage: encoding/xml looks for that at the same position
// among the outer struct's own fields, and programs see the result.
func (l *layout) findNameField(t reflect.Type) {
	if !l.hasXMLName || l.nameIndex >= t.NumField() {
		return
	}
	field := t.Field(l.nameIndex)
	if field.Type == xmlNameType && field.IsExported() {
		l.nameField = untagged(field)
	}
}

// declare adds a field that owner itself declares.
func (l *layout) declare(owner reflect.Type, field reflect.StructField) error {
	f, err := readField(owner, field)
	if err != nil {
		return err
	}
	if field.Name != "XMLName" {
		return l.admit(owner, f)
	}
	l.hasXMLName = true
	l.name = f.name
	l.nameIndex = field.Index[0]
	return nil
}

// lift adds the fields of a struct that owner embeds.
func (l *layout) lift(owner reflect.Type, embedded reflect.StructField, outer []reflect.Type) error {
	inner, err := newLayout(embeddedStruct(embedded), append(outer, owner))
	if err != nil {
		return err
	}
	if !l.hasXMLName {
		l.hasXMLName = inner.hasXMLName
		l.name = inner.name
		l.nameIndex = inner.nameIndex
	}
	// The inner layout is not shared, so its fields can be rebased in place.
	for _, f := range inner.fields {
		f.index = slices.Concat(embedded.Index, f.index)
		switch {
		case embedded.Type.Kind() == reflect.Pointer:
			first := hop{offset: embedded.Offset, elem: embedded.Type.Elem(), unexported: !embedded.IsExported()}
			f.hops = slices.Insert(f.hops, 0, first)
		case len(f.hops) > 0:
			f.hops[0].offset += embedded.Offset
		default:
			f.offset += embedded.Offset
		}
		if err := l.admit(owner, f); err != nil {
			return err
		}
	}
	return nil
}

// admit adds f in place of its rivals, unless one of them is embedded less
// deeply. A rival at the same depth is an error.
func (l *layout) admit(owner reflect.Type, f *taggedField) error {
	var peer *taggedField
	for _, other := range l.fields {
		if !f.rivals(other) {
			continue
		}
		if len(other.index) < len(f.index) {
			return nil
		}
		if len(other.index) == len(f.index) && peer == nil {
			peer = other
		}
	}
	if peer != nil {
		return &xml.TagPathError{Struct: owner, Field1: peer.goName, Tag1: peer.tag, Field2: f.goName, Tag2: f.tag}
	}
	l.fields = append(slices.DeleteFunc(l.fields, f.rivals), f)
	return nil
}

// rivals reports whether two fields claim the same thing, or one claims an
// element that the other's path leads through.
func (f *taggedField) rivals(other *taggedField) bool {
	if f.mode != other.mode {
		return false
	}
	shared := min(len(f.parents), len(other.parents)) + 1
	if !slices.Equal(f.path()[:shared], other.path()[:shared]) {
		return false
	}
	sameSpace := f.name.Space == other.name.Space
	if len(f.parents) == len(other.parents) {
		return sameSpace
	}
	return sameSpace || f.name.Space == "" || other.name.Space == ""
}

// path returns the local names from the outermost parent to the field's own.
func (f *taggedField) path() []string {
	return append(slices.Clip(f.parents), f.name.Local)
}

func untagged(field reflect.StructField) *taggedField {
	return &taggedField{
		typ:        field.Type,
		goName:     field.Name,
		tag:        field.Tag.Get("xml"),
		index:      field.Index,
		unexported: !field.IsExported(),
		offset:     field.Offset,
	}
}

// readField interprets the tag of one field of owner.
func readField(owner reflect.Type, field reflect.StructField) (*taggedField, error) {
	f := untagged(field)
	parts := splitTag(f.tag)
	f.mode = parts.mode()
	f.omitEmpty = slices.Contains(parts.options, "omitempty")
	f.name = xml.Name{Space: parts.space, Local: parts.path}

	switch {
	case !f.optionsFit():
		return nil, fmt.Errorf("xml: invalid tag in field %s of type %s: %q", f.goName, owner, f.tag)
	case parts.space != "" && parts.path == "":
		return nil, fmt.Errorf("xml: namespace without name in field %s of type %s: %q", f.goName, owner, f.tag)
	case f.goName == "XMLName":
		return f, nil
	case parts.path == "":
		f.name = cmp.Or(declaredName(f.typ), xml.Name{Local: f.goName})
		return f, nil
	case strings.HasSuffix(parts.path, ">"):
		return nil, fmt.Errorf("xml: trailing '>' in field %s of type %s", f.goName, owner)
	}

	steps := strings.Split(parts.path, ">")
	steps[0] = cmp.Or(steps[0], f.goName)
	f.parents = steps[:len(steps)-1]
	f.name.Local = steps[len(steps)-1]
	if f.mode != modeElement {
		if len(f.parents) > 0 {
			return nil, fmt.Errorf("xml: %s chain not valid with %s flag", parts.path, strings.Join(parts.options, ","))
		}
		return f, nil
	}
	if own := declaredName(f.typ).Local; own != "" && own != f.name.Local {
		return nil, fmt.Errorf("xml: name %q in tag of %s.%s conflicts with name %q in %s.XMLName",
			f.name.Local, owner, f.goName, own, f.typ)
	}
	return f, nil
}

// optionsFit reports whether the tag's options go with each other, and with the
// name as the tag spells it.
func (f *taggedField) optionsFit() bool {
	switch {
	case f.mode == modeElement:
		return true
	case f.mode == modeInvalid, f.goName == "XMLName":
		return false
	case f.name.Local != "" && f.mode != modeAttr:
		return false
	}
	return !f.omitEmpty || f.mode.isElement() || f.mode.isAttr()
}

// declaredName returns the name in the tag of the XMLName field that t, or what
// it points to, itself declares. A bad tag is left for t's own layout to report.
func declaredName(t reflect.Type) xml.Name {
	var seen []reflect.Type // a pointer type can point to itself
	for t.Kind() == reflect.Pointer && !slices.Contains(seen, t) {
		seen = append(seen, t)
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return xml.Name{}
	}
	field, ok := t.FieldByName("XMLName")
	if !ok || len(field.Index) > 1 {
		return xml.Name{}
	}
	f, err := readField(t, field)
	if err != nil {
		return xml.Name{}
	}
	return f.name
}

// tagParts are the parts of a tag of the form "space path,option,option".
type tagParts struct {
	space   string
	path    string
	options []string
}

func splitTag(tag string) tagParts {
	space, rest, hasSpace := strings.Cut(tag, " ")
	if !hasSpace {
		space = ""
		rest = tag
	}
	words := strings.Split(rest, ",")
	return tagParts{space: space, path: words[0], options: words[1:]}
}

var modeOptions = map[string]mode{
	"any":      modeAnyElement,
	"attr":     modeAttr,
	"chardata": modeCharData,
	"cdata":    modeCDATA,
	"innerxml": modeInnerXML,
	"comment":  modeComment,
}

// mode returns what the options choose. Those that mean nothing are ignored.
func (p tagParts) mode() mode {
	var chosen []mode
	for _, option := range p.options {
		if m, ok := modeOptions[option]; ok && !slices.Contains(chosen, m) {
			chosen = append(chosen, m)
		}
	}
	switch {
	case len(chosen) == 0:
		return modeElement
	case len(chosen) == 1:
		return chosen[0]
	case len(chosen) == 2 && slices.Contains(chosen, modeAnyElement) && slices.Contains(chosen, modeAttr):
		return modeAnyAttr
	}
	return modeInvalid
}
