package gotype

// This file compiles a Go type into what the emitter needs to know of it. Building
// a plan never fails: a bad tag or an unsupported type is an error only for a value
// that reaches it.

import (
	"encoding"
	"encoding/xml"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
)

// An outPlan says how to write the values of one type. It is shared, and never changes.
type outPlan struct {
	typ   reflect.Type
	kind  reflect.Kind
	shape outShape
	size  uintptr
	elem  *outPlan // of a pointer, a slice or an array

	methods outMethods
	// needsCopy says that a contract has a pointer receiver, and the value no
	// address that may be given out.
	needsCopy bool
	// inWord says that an interface holds such a value itself, and not its address.
	inWord bool
	// usualPrefix is for the attributes that the type makes. See UsePrefix.
	usualPrefix string

	// The rest describes the type as an element.
	typeName *outName // for want of any other; nil if the type has no name
	err      error    // in the tags of a struct
	layout   *layout
	ownName  *outName // from the tag of XMLName
	attrs    []outField
	content  []outField
	// isContainer is set for a struct that says nothing about its tag, and always has a child.
	isContainer bool

	mayBeRefused func() bool
}

// An outShape sorts types by how they are written if they have no marshaler.
type outShape uint8

const (
	outUnsupported outShape = iota
	outScalar               // a number, a boolean, a string or bytes
	outStruct
	outPointer
	outInterface
	outList // a slice or an array
)

// outMethods is a set of the interfaces that a type implements.
type outMethods uint8

const (
	marshalsEvents outMethods = 1 << iota
	marshalsValue
	marshalsUnlessZero // it has IsZero too
	marshalsXML
	marshalsXMLAttr
	marshalsText
	marshalsByAppending // its AppendText is known to agree with its MarshalText

	marshalsElement = marshalsEvents | marshalsValue | marshalsXML | marshalsText
	marshalsAttr    = marshalsValue | marshalsXMLAttr | marshalsText
)

func (p *outPlan) has(anyOf outMethods) bool { return p.methods&anyOf != 0 }

// An outField is a field of a struct, with its plan.
type outField struct {
	// run holds this field and those that can be written along with it, if it is a plain leaf.
	run *outRun
	// isInline is set for an element that is in the struct itself, with no parents or options.
	isInline bool

	name      *outName
	parents   []*outName // within one struct, equal names are the same pointer
	mode      mode
	omitEmpty bool
	plan      *outPlan
	tagged    *taggedField
}

// An outPlanKey includes whether the value has an address, since encoding/xml
// calls a method that has a pointer receiver only then.
type outPlanKey struct {
	typ         reflect.Type
	addressable bool
}

var (
	// outPlans maps the dynamic types of interfaces, where every walk starts, to *outPlan.
	outPlans sync.Map

	outPlanner = struct {
		sync.Mutex
		plans outPlanSet
	}{plans: outPlanSet{}}

	outAnyPlan = &outPlan{typ: reflect.TypeFor[any]()}
)

// outPlanOf returns the plan for a value that an interface holds.
func outPlanOf(t reflect.Type) *outPlan {
	cached, _ := outPlans.Load(t)
	if plan, ok := cached.(*outPlan); ok {
		return plan
	}
	outPlanner.Lock()
	defer outPlanner.Unlock()
	plan := outPlanner.plans.plan(t, false)
	outPlans.Store(t, plan)
	return plan
}

type outPlanSet map[outPlanKey]*outPlan

// plan returns the plan of t, which is still incomplete if t is being compiled.
// What a plan says of its own type is set before any other type is looked at.
func (s outPlanSet) plan(t reflect.Type, addressable bool) *outPlan {
	key := outPlanKey{t, addressable}
	if known := s[key]; known != nil {
		return known
	}
	p := &outPlan{typ: t, kind: t.Kind(), shape: outShapeOf(t), size: t.Size(), inWord: isHeldInWord(t)}
	p.findMethods(addressable)
	p.usualPrefix = usualPrefixes[t]
	p.mayBeRefused = sync.OnceValue(func() bool { return p.reachesRefusal(map[*outPlan]bool{}) })
	if name, _, _ := strings.Cut(t.Name(), "["); name != "" {
		p.typeName = newOutName(xml.Name{Local: name})
	}
	s[key] = p

	switch p.shape {
	case outPointer, outList:
		p.elem = s.plan(t.Elem(), addressable || p.kind != reflect.Array)
	case outStruct:
		if !p.has(marshalsElement) {
			s.addFields(p, addressable)
		}
	}
	return p
}

func outShapeOf(t reflect.Type) outShape {
	switch t.Kind() {
	case reflect.Struct:
		return outStruct
	case reflect.Pointer:
		return outPointer
	case reflect.Interface:
		return outInterface
	case reflect.Slice, reflect.Array:
		if t.Elem().Kind() != reflect.Uint8 {
			return outList
		}
	case reflect.Complex64, reflect.Complex128, reflect.Chan, reflect.Func, reflect.Map, reflect.UnsafePointer:
		return outUnsupported
	}
	return outScalar
}

type outZeroer interface{ IsZero() bool }

// outAppenders are types whose text can be had without allocating. For others
// AppendText may be that of an embedded field, and MarshalText their own.
var outAppenders = []reflect.Type{
	reflect.TypeFor[time.Time](), reflect.TypeFor[net.IP](),
	reflect.TypeFor[netip.Addr](), reflect.TypeFor[netip.Prefix](), reflect.TypeFor[netip.AddrPort](),
}

func (p *outPlan) findMethods(addressable bool) {
	if p.shape == outInterface {
		return // those of the value that it holds count
	}
	own := outMethodsOf(p.typ)
	byPointer := outMethodsOf(reflect.PointerTo(p.typ))
	if !addressable {
		// The contracts hold for any value, so that none is silently written another way.
		byPointer &= marshalsEvents | marshalsValue | marshalsUnlessZero
		p.needsCopy = byPointer&^own != 0
	}
	p.methods = own | byPointer
	if slices.Contains(outAppenders, p.typ) {
		p.methods |= marshalsByAppending
	}
}

func outMethodsOf(t reflect.Type) outMethods {
	if t.NumMethod() == 0 {
		return 0
	}
	var found outMethods
	for method, contract := range outContracts {
		if t.Implements(contract) {
			found |= method
		}
	}
	if found&marshalsValue != 0 && t.Implements(reflect.TypeFor[outZeroer]()) {
		found |= marshalsUnlessZero
	}
	return found
}

var outContracts = map[outMethods]reflect.Type{
	marshalsEvents:  reflect.TypeFor[eventMarshaler](),
	marshalsValue:   reflect.TypeFor[valueMarshaler](),
	marshalsXML:     reflect.TypeFor[xml.Marshaler](),
	marshalsXMLAttr: reflect.TypeFor[xml.MarshalerAttr](),
	marshalsText:    reflect.TypeFor[encoding.TextMarshaler](),
}

func (s outPlanSet) addFields(p *outPlan, addressable bool) {
	p.layout, p.err = layoutOf(p.typ)
	if p.err != nil {
		return
	}
	if p.layout.name.Local != "" {
		p.ownName = newOutName(p.layout.name)
	}
	parents := map[string]*outName{}
	for _, tagged := range p.layout.fields {
		f := outField{
			omitEmpty: tagged.omitEmpty,
			mode:      tagged.mode,
			plan:      s.plan(tagged.typ, addressable || len(tagged.hops) > 0),
			tagged:    tagged,
		}
		if f.mode.isAttr() {
			f.name = newOutAttrName(tagged.name)
			p.attrs = append(p.attrs, f)
			continue
		}
		f.name = newOutName(tagged.name)
		f.name.isWildcard = f.mode == modeAnyElement
		f.name.omitsEmpty = f.omitEmpty
		for _, local := range tagged.parents {
			if parents[local] == nil {
				parents[local] = newOutName(xml.Name{Local: local})
			}
			f.parents = append(f.parents, parents[local])
		}
		p.content = append(p.content, f)
	}
	s.openFastPaths(p)
}

// mayBeRefused reports whether a value of v's type could fail in encoding/xml, or
// hold inner XML that is not balanced.
func mayBeRefused(v any) bool {
	if v == nil {
		return false
	}
	return outPlanOf(reflect.TypeOf(v)).mayBeRefused()
}

// reachesRefusal works out mayBeRefused, erring towards true. isOpen holds the
// plans that have been visited, and is true for those on the way to p.
func (p *outPlan) reachesRefusal(isOpen map[*outPlan]bool) bool {
	if isCycle, visited := isOpen[p]; visited {
		return isCycle
	}
	switch {
	case p.has(marshalsEvents | marshalsValue):
		return false // encoding/xml has no say
	case p.methods != 0, p.err != nil, p.shape == outUnsupported, p.shape == outInterface:
		return true
	}
	isOpen[p] = true
	refused := (p.elem != nil && p.elem.reachesRefusal(isOpen)) ||
		slices.ContainsFunc(p.attrs, func(f outField) bool { return !f.plan.isSafeAttr() }) ||
		slices.ContainsFunc(p.content, func(f outField) bool {
			isRisky := f.mode == modeComment || f.mode == modeInnerXML || slices.ContainsFunc(f.parents, (*outName).isEmpty)
			return isRisky || f.plan.reachesRefusal(isOpen)
		})
	isOpen[p] = false
	return refused
}

func (p *outPlan) isSafeAttr() bool {
	if p.shape == outPointer {
		p = p.elem
	}
	return p.has(marshalsValue) || (p.shape == outScalar && p.methods == 0)
}
