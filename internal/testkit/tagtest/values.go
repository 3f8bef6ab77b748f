package tagtest

import (
	"encoding/xml"
	"fmt"
	"hash/fnv"
	"math"
	"reflect"
	"strings"
	"time"
)

// breakout is inner XML that ends its own element.
const breakout = "</a><a>"

var (
	plainTexts = []string{
		"", "x", "up", "7", "true", "-3", "1.50", "AQID", "007", "one", "m:one", "p:one", " padded ", " ", "\n", "é世😀",
		`a<b>&"c'`, "]]>", "tab\tline\nreturn\r\nend\r", "a-", strings.Repeat("long text ", 30),
	}
	awkwardTexts = []string{"nul\x00", "bad\xff", "\uFFFE", "\uFFFD", "a--b", "\u0085\u2028"}
	innerTexts   = []string{
		"", "text", "<s>x</s>", "<u>5</u><u>6</u>", `<id xmlns:p="urn:a">p:one</id>`, "<!--c--> <a/>", "<![CDATA[<]]>&amp;&#x41;",
		`<b xmlns=""><i>1</i></b>`, "<?pi x?>", "\r\n",
	}
	awkwardInnerTexts = []string{"<open>", breakout, "&unknown;", "<b:s/>", "<", "]]>"}
)

// maxValueDepth bounds the values of recursive types.
const maxValueDepth = 7

// randomValue returns a pointer to a value of the type. Each field draws from a
// stream of its own, so it keeps its value when a neighbour is shrunk away.
func randomValue(t reflect.Type, seed uint64) reflect.Value {
	v := reflect.New(t)
	valueMaker{seed: seed}.fill(v.Elem())
	return v
}

// A valueMaker fills the value at one place.
type valueMaker struct {
	seed       uint64
	place      string
	depth      int
	isInnerXML bool
}

func (m valueMaker) at(step any) valueMaker {
	m.place += fmt.Sprint("/", step)
	m.depth++
	return m
}

func (m valueMaker) fill(v reflect.Value) {
	place := fnv.New64a()
	_, _ = place.Write([]byte(m.place)) // a hash cannot fail
	d := newDice(m.seed, place.Sum64())
	staysZero := m.depth > 0 && d.oneIn(7)
	if staysZero || m.depth > maxValueDepth {
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		m.fillStruct(d, v)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		m.at("*").fill(v.Elem())
	case reflect.Interface:
		held := reflect.New(pick(d, typesOf("", 0, new(string), new(uint8), named{}, new(tree), note{}, new(note), []string{}, level(0))...))
		m.at("*").fill(held.Elem())
		v.Set(held.Elem())
	case reflect.Slice:
		m.fillSlice(d, v)
	case reflect.Array:
		m.fillItems(v)
	case reflect.String:
		v.SetString(m.text(d))
	case reflect.Bool:
		v.SetBool(true)
	default:
		fillNumber(d, v)
	}
}

func (m valueMaker) text(d dice) string {
	switch {
	case m.isInnerXML && d.flaw(3):
		return pick(d, awkwardInnerTexts...)
	case m.isInnerXML:
		return pick(d, innerTexts...)
	case d.flaw(8):
		return refusedText
	case d.flaw(6):
		return pick(d, awkwardTexts...)
	}
	return pick(d, plainTexts...)
}

func (m valueMaker) fillStruct(d dice, v reflect.Value) {
	switch v.Type() {
	case timeType:
		v.Set(reflect.ValueOf(time.Unix(d.Int64N(1<<32), d.Int64N(2)*5e8).In(time.FixedZone("", d.IntN(3)*1800))))
	case nameType:
		v.Set(reflect.ValueOf(randomName(d, parentNames)))
	case attrType:
		attr := xml.Attr{Name: randomName(d, leafNames), Value: m.text(d)}
		if d.oneIn(8) {
			// These are how a declaration is written, and how one is read.
			attr.Name = pick(d, xml.Name{Local: "xmlns:p"}, xml.Name{Local: "xmlns"}, xml.Name{Space: "xmlns", Local: "p"})
			attr.Value = moduleSpace
		}
		v.Set(reflect.ValueOf(attr))
	default:
		for field, value := range v.Fields() {
			inner := m.at(field.Name)
			inner.isInnerXML = tagOf(field).has("innerxml")
			if value.CanSet() || (field.Anonymous && value.Kind() == reflect.Struct) {
				inner.fill(value)
			}
		}
	}
}

func randomName(d dice, locals []string) xml.Name {
	if d.flaw(8) {
		return xml.Name{Space: pick(d, "", "xml", "a b", "http://x/xmlish"), Local: pick(d, "", "p:s", "a b", "s")}
	}
	space := pick(d, "", "", "", moduleSpace, moduleSpace, otherSpace)
	if d.oneIn(30) {
		space = "http://www.w3.org/XML/1998/namespace"
	}
	return xml.Name{Space: space, Local: pick(d, locals...)}
}

// fillSlice may leave used items in the spare capacity, as s = s[:0] does.
func (m valueMaker) fillSlice(d dice, v reflect.Value) {
	if v.Type().Elem().Kind() == reflect.Uint8 {
		v.SetBytes([]byte(m.text(d)))
		return
	}
	length := d.IntN(4)
	v.Set(reflect.MakeSlice(v.Type(), length, length))
	m.fillItems(v)
	if d.oneIn(5) {
		v.SetLen(length / 2)
	}
}

func (m valueMaker) fillItems(v reflect.Value) {
	for i := range v.Len() {
		m.at(i).fill(v.Index(i))
	}
}

// fillNumber leaves a value of any other kind alone. The setters cut a number to its type.
func fillNumber(d dice, v reflect.Value) {
	switch {
	case v.CanInt():
		v.SetInt(pick(d, 1, 7, -1, 100, -128, math.MaxInt32, math.MinInt64, math.MaxInt64, d.Int64()))
	case v.CanUint():
		v.SetUint(pick(d, 1, 7, 100, 255, 1234, math.MaxUint64, d.Uint64(), d.Uint64N(16)))
	case v.CanFloat():
		v.SetFloat(pick(d, 1, 1.5, -0.25, 0.1, 1e21, 1e-7, math.Copysign(0, -1), math.NaN(), math.Inf(1), d.NormFloat64()))
	}
}
