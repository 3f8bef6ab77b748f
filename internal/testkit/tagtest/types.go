package tagtest

import (
	"encoding/xml"
	"fmt"
	"reflect"
	"slices"
	"strconv"
)

func typesOf(values ...any) (types []reflect.Type) {
	for _, v := range values {
		types = append(types, reflect.TypeOf(v))
	}
	return types
}

var (
	scalarTypes = typesOf("", "", "", "", false, false, 0, int8(0), int16(0), int32(0), int64(0),
		uint(0), uint8(0), uint16(0), uint32(0), uint64(0), uintptr(0), float32(0), float64(0),
		[]byte(nil), label(""), counter(0), blob(nil))
	textTypes       = append(typesOf(level(0), note{}, words(nil), stamp{}), timeType)
	embeddableTypes = typesOf(tree{}, named{}, box[int32]{}, hidden{}, embedsHidden{}, open{})
	elementTypes    = append(typesOf(recorder{}, recorder{}, delegate{}, labels(nil), flag{}, embedsHidden{}), anyType, anyType)
	// awkwardTypes fail in one direction at least.
	awkwardTypes = append(typesOf(quitter{}, map[string]string(nil), complex64(0), [3]byte{}, [2]int{}, []octet(nil),
		new(*string), new(*named), embedsHiddenPointer{}, embedsHiddenScalar{}, struct{}{}), nameType, attrType)
	awkwardTags = []string{
		"s,chardata", ",attr,chardata", ",chardata,omitempty", "a>", "a>s,attr", "urn:a ,attr", "urn:a ", "s,any", "s,innerxml",
		",comment,cdata", "a>>s", "-,", "s,unknown", ",any,attr,omitempty", "p:s", "xmlns,attr", "xmlns:p,attr", "xmlns p,attr",
		"xml:lang,attr", "1s", " s", "urn:a s s", ",cdata", ",chardata", ",comment", ",innerxml", ",attr", ",any", ",any,attr",
	}
)

// maxNesting bounds the structs within a random struct.
const maxNesting = 2

// A typeMaker makes one random type.
type typeMaker struct {
	dice
	fields int // made so far, to give each a name of its own
}

func randomType(seed uint64) reflect.Type {
	m := &typeMaker{dice: newDice(seed, 1)}
	if m.oneIn(12) {
		return m.wrapped(m.elementType(1))
	}
	// A type without a name can only be written if an XMLName gives it one.
	var name []reflect.StructField
	if !m.oneIn(8) {
		name = append(name, xmlNameField(pick(m.dice, "urn:a a", "urn:a a", "urn:a c", "a", "", "")))
	}
	return m.structType(name, 0)
}

func xmlNameField(tag string) reflect.StructField {
	return reflect.StructField{Name: "XMLName", Type: nameType, Tag: xmlTag(tag)}
}

func xmlTag(tag string) reflect.StructTag { return reflect.StructTag("xml:" + strconv.Quote(tag)) }

// structType returns a struct of the given fields among random ones.
func (m *typeMaker) structType(fields []reflect.StructField, depth int) reflect.Type {
	for range 1 + m.IntN(7-2*depth) {
		field := m.field(depth)
		// Two fields for one name are mostly a conflict, which ends a case early.
		if m.flaw(6) || !clashes(fields, field) {
			fields = append(fields, field)
		}
	}
	if m.oneIn(4) {
		m.Shuffle(len(fields), func(i, j int) { fields[i], fields[j] = fields[j], fields[i] })
	}
	return reflect.StructOf(fields)
}

func clashes(fields []reflect.StructField, field reflect.StructField) bool {
	added := tagOf(field)
	for _, other := range fields {
		old := tagOf(other)
		shared := min(len(old.path), len(added.path))
		overlap := added.path[0] != "" && slices.Equal(old.path[:shared], added.path[:shared])
		sameKind := old.has("attr") == added.has("attr") && other.Name != "XMLName"
		distinctSpaces := old.space != added.space && old.space != "" && added.space != ""
		if overlap && sameKind && !distinctSpaces {
			return true
		}
	}
	return false
}

func (m *typeMaker) field(depth int) reflect.StructField {
	m.fields++
	field := reflect.StructField{Name: fmt.Sprintf("F%d", m.fields)}
	var tag string
	switch choice := m.IntN(40); {
	case choice < 5:
		field.Type = m.attrType()
		tag = m.nameFor(field.Type, false) + ",attr" + m.omitEmpty()
	case choice < 7:
		field.Type = m.pointed(m.valueType())
		tag = pick(m.dice, ",chardata", ",cdata")
	case choice < 9:
		field.Type = pick(m.dice, typesOf("", "", []byte(nil), label(""))...)
		tag = pick(m.dice, ",innerxml", ",comment")
	case choice < 10:
		field.Type = pick(m.dice, reflect.SliceOf(attrType), reflect.SliceOf(attrType), attrType, reflect.TypeFor[[]flag]())
		tag = ",any,attr"
	case choice < 12:
		field.Type = m.wrapped(pick(m.dice, reflect.TypeFor[open](), m.elementType(depth)))
		tag = ",any" + m.omitEmpty()
	case choice < 15 && depth < maxNesting:
		field.Anonymous = true
		field.Type = m.pointed(m.embeddedType(depth))
	case choice == 15:
		field.Type = m.valueType()
		tag = "-"
	case choice == 16:
		field.Name = fmt.Sprintf("f%d", m.fields)
		field.PkgPath = "tagtest"
		field.Type = m.valueType()
		tag = "s"
	default:
		field.Type = m.wrapped(m.elementType(depth))
		tag = m.nameFor(field.Type, true) + m.omitEmpty()
	}
	switch {
	case field.Anonymous:
	case m.flaw(20):
		tag = pick(m.dice, awkwardTags...)
	case m.flaw(12):
		field.Type = m.wrapped(pick(m.dice, pick(m.dice, awkwardTypes...), m.elementType(depth)))
	}
	field.Tag = xmlTag(tag)
	return field
}

func (m *typeMaker) omitEmpty() string { return pick(m.dice, "", "", "", ",omitempty") }

// valueType returns a type that is stored as text.
func (m *typeMaker) valueType() reflect.Type {
	if m.oneIn(6) {
		return pick(m.dice, textTypes...)
	}
	return pick(m.dice, scalarTypes...)
}

func (m *typeMaker) attrType() reflect.Type {
	switch m.IntN(16) {
	case 0, 1:
		return m.pointed(reflect.TypeFor[flag]())
	case 2:
		return pick(m.dice, attrType, anyType, reflect.SliceOf(m.valueType()))
	}
	return m.pointed(m.valueType())
}

func (m *typeMaker) elementType(depth int) reflect.Type {
	switch choice := m.IntN(12); {
	case choice < 3 && depth < maxNesting:
		return m.innerStruct(depth)
	case choice == 3:
		return pick(m.dice, elementTypes...)
	case choice == 4:
		return pick(m.dice, slices.Concat(embeddableTypes, typesOf(xml.Name{}))...)
	}
	return m.valueType()
}

func (m *typeMaker) embeddedType(depth int) reflect.Type {
	if m.oneIn(3) {
		return pick(m.dice, slices.Concat(embeddableTypes, typesOf(counter(0)))...)
	}
	return m.innerStruct(depth)
}

func (m *typeMaker) innerStruct(depth int) reflect.Type {
	if !m.oneIn(4) {
		return m.structType(nil, depth+1)
	}
	name := xmlNameField(pick(m.dice, "", "", "b", "urn:a c", otherSpace+" a"))
	if m.oneIn(5) {
		name.Type = pick(m.dice, typesOf(struct{}{}, "")...)
	}
	return m.structType([]reflect.StructField{name}, depth+1)
}

func (m *typeMaker) pointed(t reflect.Type) reflect.Type {
	if m.oneIn(4) {
		return reflect.PointerTo(t)
	}
	return t
}

func (m *typeMaker) wrapped(t reflect.Type) reflect.Type {
	t = m.pointed(t)
	switch choice := m.IntN(40); {
	case choice < 10:
		return reflect.SliceOf(t)
	case choice == 10:
		return reflect.PointerTo(reflect.SliceOf(t))
	case choice == 11:
		return reflect.SliceOf(reflect.SliceOf(t))
	case choice == 12:
		return reflect.ArrayOf(m.IntN(3), t)
	}
	return t
}

// nameFor returns the part of a tag before its options.
func (m *typeMaker) nameFor(t reflect.Type, isElement bool) string {
	if m.oneIn(12) {
		return ""
	}
	name := m.localFor(t)
	if isElement && m.oneIn(4) {
		name = pick(m.dice, "a>", "a>", "b>", "c>", "a>b>", "a>c>", ">") + name
	}
	return pick(m.dice, "", "", "", "", "", "", "", moduleSpace+" ", moduleSpace+" ", otherSpace+" ") + name
}

// localFor mostly returns a name whose type in the module suits t.
func (m *typeMaker) localFor(t reflect.Type) string {
	item := itemOf(t)
	if own := defaultName(reflect.StructField{Type: item}); own.Local != "" && !m.flaw(8) {
		return own.Local
	}
	zero := reflect.Zero(item)
	switch {
	case item.Kind() == reflect.Struct && item != timeType:
		return pick(m.dice, parentNames...)
	case m.oneIn(4):
	case item.Kind() == reflect.Bool:
		return pick(m.dice, "t", "t", "v")
	case zero.CanInt():
		return pick(m.dice, "i", "i", "n", "v")
	case zero.CanUint():
		return pick(m.dice, "u", "u", "n", "v")
	case zero.CanFloat():
		return "d"
	case item.Kind() == reflect.Slice:
		return "bin"
	}
	return pick(m.dice, leafNames...)
}
