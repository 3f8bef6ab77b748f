package gotype

import (
	"cmp"
	"encoding"
	"encoding/xml"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
)

// A form says how a type holds what is stored in it, its methods aside.
type form uint8

const (
	formUnknown form = iota // a type that can hold nothing, such as a map

	// The scalars, which are made from text.
	formString
	formBytes
	formBool
	formInt
	formUint
	formFloat

	formStruct
	formName // xml.Name
	formSlice
	formPointer
	formInterface
)

func (f form) isScalar() bool { return formString <= f && f <= formFloat }

// A methodSet says which unmarshalers a pointer to some type implements.
type methodSet uint8

const (
	unmarshalsEvents methodSet = 1 << iota
	unmarshalsValue
	unmarshalsXML
	unmarshalsXMLAttr
	unmarshalsText

	// Those that apply to an element, to an attribute, and to character data.
	elementMethods  = unmarshalsEvents | unmarshalsValue | unmarshalsXML | unmarshalsText
	attrMethods     = unmarshalsValue | unmarshalsXMLAttr | unmarshalsText
	charDataMethods = unmarshalsValue | unmarshalsText
)

var unmarshalerTypes = map[methodSet]reflect.Type{
	unmarshalsEvents:  reflect.TypeFor[eventUnmarshaler](),
	unmarshalsValue:   reflect.TypeFor[valueUnmarshaler](),
	unmarshalsXML:     reflect.TypeFor[xml.Unmarshaler](),
	unmarshalsXMLAttr: reflect.TypeFor[xml.UnmarshalerAttr](),
	unmarshalsText:    reflect.TypeFor[encoding.TextUnmarshaler](),
}

func methodSetOf(t reflect.Type) methodSet {
	var set methodSet
	for method, contract := range unmarshalerTypes {
		if t.Implements(contract) {
			set |= method
		}
	}
	return set
}

func (s methodSet) has(methods methodSet) bool { return s&methods != 0 }

// A decodePlan says how to store things in one type. All goroutines share it.
type decodePlan struct {
	form    form
	methods methodSet
	size    uintptr
	typ     reflect.Type
	elem    *decodePlan // of a slice or a pointer
	// lastLength is about that of the longest such slice in the last message with a long one.
	lastLength atomic.Int64

	// The rest is for a struct.
	layout *layout
	// err is the fault in its tags, which counts only when an element reaches it.
	err        error
	children   *routeTable
	attrs      []*boundField
	takesAttrs bool
	// The first field of each mode, or nil.
	anyElement, anyAttr, charData, comment, innerXML *boundField
	// plain is set if, of its content, it takes only children and each by its name.
	plain bool
	// onlyChildren is set if it is plain, takes nothing of its tag, and has no methods.
	onlyChildren bool
	// outermost is nil if the type can only stand for one element.
	outermost *fieldSet
}

// A boundField is a field with the plan of its type.
type boundField struct {
	*taggedField
	plan *decodePlan
}

var decodePlans sync.Map // of reflect.Type to *decodePlan

func decodePlanOf(t reflect.Type) *decodePlan {
	if cached, ok := decodePlans.Load(t); ok {
		return cached.(*decodePlan)
	}
	// Plans refer to each other, so none is shared until all are complete.
	drafts := decodePlanner{}
	plan := drafts.plan(t)
	for typ, draft := range drafts {
		decodePlans.LoadOrStore(typ, draft)
	}
	return plan
}

// A decodePlanner holds the plans that are being built.
type decodePlanner map[reflect.Type]*decodePlan

func (drafts decodePlanner) plan(t reflect.Type) *decodePlan {
	if cached, ok := decodePlans.Load(t); ok {
		return cached.(*decodePlan)
	}
	if draft := drafts[t]; draft != nil {
		return draft
	}
	p := &decodePlan{form: formOf(t), methods: methodSetOf(reflect.PointerTo(t)), size: t.Size(), typ: t}
	drafts[t] = p
	switch p.form {
	case formSlice, formPointer:
		p.elem = drafts.plan(t.Elem())
	case formStruct:
		drafts.planStruct(p)
	}
	return p
}

func formOf(t reflect.Type) form {
	switch t.Kind() {
	case reflect.String:
		return formString
	case reflect.Bool:
		return formBool
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return formInt
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64, reflect.Uintptr:
		return formUint
	case reflect.Float32, reflect.Float64:
		return formFloat
	case reflect.Interface:
		return formInterface
	case reflect.Struct:
		if t == xmlNameType {
			return formName
		}
		return formStruct
	case reflect.Slice:
		if t.Elem().Kind() == reflect.Uint8 {
			return formBytes
		}
		if !isBottomless(t) {
			return formSlice
		}
	case reflect.Pointer:
		return formPointer
	}
	return formUnknown
}

// isBottomless reports whether a slice holds slices and pointers all the way down,
// as "type T []T" does. To store anything in one would take for ever.
func isBottomless(t reflect.Type) bool {
	var seen []reflect.Type
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		if methodSetOf(reflect.PointerTo(t)).has(charDataMethods) {
			return false // its method takes over, for an element and for an attribute
		}
		if slices.Contains(seen, t) {
			return t == seen[0] // a type that only leads to such a one fails when it gets there
		}
		seen = append(seen, t)
		t = t.Elem()
	}
	return false
}

func (drafts decodePlanner) planStruct(p *decodePlan) {
	p.layout, p.err = layoutOf(p.typ)
	if p.err != nil {
		return
	}
	var elements []*boundField
	for _, tagged := range p.layout.fields {
		f := &boundField{taggedField: tagged, plan: drafts.plan(tagged.typ)}
		switch f.mode {
		case modeElement:
			elements = append(elements, f)
		case modeAnyElement:
			elements = append(elements, f)
			p.anyElement = cmp.Or(p.anyElement, f)
		case modeAttr:
			p.attrs = append(p.attrs, f)
		case modeAnyAttr:
			p.anyAttr = cmp.Or(p.anyAttr, f)
		case modeCharData, modeCDATA:
			p.charData = cmp.Or(p.charData, f)
		case modeComment:
			p.comment = cmp.Or(p.comment, f)
		case modeInnerXML:
			p.innerXML = cmp.Or(p.innerXML, f)
		}
	}
	p.children = newRouteTable(elements, 0)
	p.children.otherwise = route{field: p.anyElement, isInnerXML: p.innerXML != nil}
	p.plain = cmp.Or(p.anyElement, p.charData, p.comment, p.innerXML) == nil
	p.takesAttrs = len(p.attrs) > 0 || p.anyAttr != nil
	p.onlyChildren = p.plain && !p.takesAttrs && !p.layout.hasXMLName && !p.methods.has(elementMethods)
	p.outermost = newFieldSet(p)
}
