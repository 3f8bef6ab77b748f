package informed

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// describe lists the productions of a state, with the type of each value.
func describe(st *State) string {
	var words []string
	for _, p := range st.Productions {
		word := [...]string{
			Attribute: "@" + p.Name.Local(), AttributeInURI: "@" + p.Name.Space() + ":*", AnyAttribute: "@*",
			Element: p.Name.Local(), ElementInURI: p.Name.Space() + ":*", AnyElement: "*", End: "EE", Text: "CH",
		}[p.Terminal]
		if p.Type != nil {
			word += "=" + p.Type.Name.Local()
		}
		words = append(words, word)
	}
	return fmt.Sprint(words)
}

func load(t *testing.T, content string) *Schema {
	t.Helper()
	text := `<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="t" targetNamespace="t" elementFormDefault="qualified">` + content + `</schema>`
	set, err := xsd.LoadFS(fstest.MapFS{"t": {Data: []byte(text)}}, "t")
	if err != nil {
		t.Fatal(err)
	}
	return New(set)
}

func name(local string) ncwire.Name { return ncwire.NewName("t", local) }

func expect(t *testing.T, what string, st *State, want string) {
	t.Helper()
	if got := describe(st); got != want {
		t.Errorf("%s: got %s, want %s", what, got, want)
	}
}

const sample = `<attribute name="g" type="date"/>
	<element name="r" type="t:c" nillable="true"/><element name="m" type="int"/><element name="a" substitutionGroup="t:m"/><element name="e"><complexType/></element>
	<complexType name="c" mixed="true">
		<choice minOccurs="0"><any namespace="##other"/><any namespace="z y"/><element name="n" type="int"/><element ref="t:m"/><element name="a" type="date"/></choice>
		<attribute name="z" type="int"/><attribute name="q" type="int" use="required"/><attribute name="b" type="int"/><anyAttribute namespace="z y"/>
	</complexType>
	<complexType name="d"><sequence><element name="n" type="int"/></sequence><attribute name="z" type="byte"/><attribute name="q" type="int"/><anyAttribute/></complexType>`

func TestTypeGrammar(t *testing.T) {
	t.Parallel()
	s := load(t, sample)
	next := func(st *State, code int) *State {
		to, err := s.Next(st, &st.Productions[code])
		if err != nil {
			t.Fatal(err)
		}
		return to
	}
	first := s.Element(name("r"))
	expect(t, "up to the required attribute", first, "[@b=int @q=int @y:* @z:*]")
	expect(t, "past it", next(first, 1), "[@z=int @y:* @z:* n a m z:* y:* * EE CH]")
	expect(t, "content", first.Content, "[n a m z:* y:* * EE CH]")
	expect(t, "after an element", next(first.Content, 0), "[EE CH]")
	expect(t, "nil", next(first.Nil, 1), "[@z=int @y:* @z:* EE]")
	expect(t, "a child", s.Child(&first.Content.Productions[0]), "[CH=int]")
	expect(t, "an empty type", s.Element(name("e")), "[EE]")
	expect(t, "a cast", s.Type(name("d")), "[@q=int @z=byte @* n]")
	if next(first, 2) != first || first.Attributes != 2 {
		t.Error("an attribute wildcard does not stay in the first state, or counts as an attribute")
	}
	if cast, number := s.Type(name("c")), s.Element(name("m")); !first.Nillable || first.Castable || cast.Nillable || !number.Castable || number.Nillable {
		t.Error("a strict grammar would allow xsi:nil or xsi:type in the wrong places")
	}
}

func TestDocumentAndFragments(t *testing.T) {
	t.Parallel()
	s := load(t, sample)
	expect(t, "document", s.Document(), "[a e m r *]")
	fragment := s.Fragment()
	expect(t, "fragment", fragment, "[a e m n r * EE]")
	expect(t, "declared alike", s.Child(&fragment.Productions[3]), "[CH=int]")
	relaxed := s.Child(&fragment.Productions[0])
	expect(t, "declared unalike", relaxed, "[@b=int @g=date @q=int @z @* a e m n r * EE CH]")
	expect(t, "its content", relaxed.Content, "[a e m n r * EE CH]")
	expect(t, "nil", relaxed.Nil, "[@b=int @g=date @q=int @z @* EE]")
}

func TestFindAmongMany(t *testing.T) {
	t.Parallel()
	var content strings.Builder
	for i := range 40 {
		fmt.Fprintf(&content, `<element name="e%02d"/>`, i)
	}
	st := load(t, content.String()).Document()
	if got := [...]int{st.Find(Element, name("e33")), st.Find(AnyElement, ncwire.Name{}), st.Find(Element, name("x"))}; got != [...]int{33, 40, -1} {
		t.Errorf("got the codes %v", got)
	}
}

func TestPartitions(t *testing.T) {
	t.Parallel()
	s := load(t, sample)
	var got []string
	for i, p := range s.Partitions() {
		got = append(got, fmt.Sprint(p.URI, p.Locals))
		if s.PartitionOf(p.URI) != i {
			t.Errorf("%q is not partition %d", p.URI, i)
		}
	}
	if xsdNames := s.Partitions()[3].Locals; len(xsdNames) != 46 || xsdNames[0] != "ENTITIES" {
		t.Errorf("the built-in types are %v", xsdNames)
	}
	if got, want := got[0]+fmt.Sprint(got[4:]), "[b q z][t[a c d e g m n r] y[] z[]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if s.PartitionOf("x") != -1 || s.Datatype(s.Attribute(name("g"))).Rep != datatype.Date {
		t.Error("an unknown namespace has a partition, or a global attribute lacks its type")
	}
}

func TestNoSchema(t *testing.T) {
	t.Parallel()
	var s *Schema
	if s.Element(name("r")) != nil || s.Attribute(name("g")) != nil || s.Type(name("c")) != nil || s.YANG() != nil {
		t.Error("a nil schema declares something")
	}
	if len(s.Partitions()) != 3 || s.PartitionOf(xmlns.XSI) != 2 || s.PartitionOf(xmlns.XSD) != -1 {
		t.Errorf("a nil schema has the partitions %v", s.Partitions())
	}
}

func TestIdentity(t *testing.T) {
	t.Parallel()
	s, modules, typ, origin := load(t, ""), new(schema.Schema), new(xsd.Type), new(schema.Type)
	if _, ok := s.ID(); ok {
		t.Error("a schema from XSD has an ID")
	}
	if id, ok := s.WithID("").WithYANG(modules, map[*xsd.Type]*schema.Type{typ: origin}).ID(); id != "" || !ok || s.YANG() != modules || s.Origin(typ) != origin {
		t.Error("a schema does not keep what it was given")
	}
}
