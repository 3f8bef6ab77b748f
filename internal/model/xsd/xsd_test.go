package xsd_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

// schema wraps a body, which may start with attributes for the root and ">".
// The prefix x is XML Schema's, and is added to every tag.
func schema(body string) string {
	if strings.HasPrefix(strings.TrimSpace(body), "<") || body == "" {
		body = ">" + body
	}
	body = strings.NewReplacer("</", "</x:", "<", "<x:").Replace(body)
	return `<x:schema xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:a="a" xmlns:b="b" ` + body + "</x:schema>"
}

// load reads 0.xsd from among the documents 0.xsd, 1.xsd and so on.
func load(bodies ...string) (*xsd.Set, error) {
	fsys := fstest.MapFS{}
	for i, body := range bodies {
		fsys[fmt.Sprint(i, ".xsd")] = &fstest.MapFile{Data: []byte(schema(body))}
	}
	return xsd.LoadFS(fsys, "0.xsd")
}

type list = []string

func derived(name, content, method, base, body string) string {
	return fmt.Sprintf(`<complexType name=%q><%sContent><%s base=%q>%s</%[3]s></%[2]sContent></complexType>`, name, content, method, base, body)
}

func restricted(name, base, facets string) string {
	return fmt.Sprintf(`<simpleType name=%q><restriction base=%q>%s</restriction></simpleType>`, name, base, facets)
}

func TestComponents(t *testing.T) {
	t.Parallel()
	tests := map[string]struct{ documents, want, absent list }{
		"forms": {documents: list{`targetNamespace="a" attributeFormDefault="qualified">
			<annotation><appinfo><whatever/></appinfo></annotation>
			<element name="e" nillable="1"><complexType><all>
			<element name="u" type="x:int" minOccurs="0"/><element name="q" form="qualified" nillable="true"/><element ref="a:e"/>
			</all><attribute name="p"/><attribute name="r" form="unqualified" use="required"/></complexType><key name="k"/></element>`},
			want: list{
				"element {a}e [of anyType @{a}p=anySimpleType @r=anySimpleType! all(u{0,1} {a}q {a}e)] nillable",
				"local element u int", "local element {a}q anyType nillable", "local attribute r anySimpleType", `namespaces ["a"]`,
			}},
		"simple types": {documents: list{
			restricted("small", "low", `<maxExclusive value="+10"/><minInclusive value="-999"/><enumeration value=" 3"/>`) +
				restricted("low", "x:byte", `<minExclusive value="-3"/><pattern value="a"/><pattern value="b{9999999}"/>`) +
				restricted("real", "x:decimal", `<minInclusive value="0.5"/>`) + restricted("s", "x:string", `<whiteSpace value="replace"/>`) +
				restricted("few", "l", `<length value="2"/>`) + restricted("v", "u", "") + `
			<simpleType name="l"><list><simpleType><restriction base="s"/></simpleType></list></simpleType>
			<simpleType name="u"><union memberTypes="l x:int"/></simpleType>`},
			want: list{
				`type low of byte subtyped collapse >=-2 <=127 pattern["a" "b{9999999}"]`, `type small of low collapse >=-2 <=9 enum[" 3"]`,
				"type real of decimal collapse", "type s of string replace", "type few of l list [of s replace] collapse", "type v of u union",
			}},
		"complex content": {documents: list{
			derived("more", "complex", "extension", "base", `<choice maxOccurs="unbounded"><element name="c"/><any namespace="u ##local u"/></choice><attribute name="z"/>`) +
				derived("same", "complex", "extension", "base", `<sequence/>`) +
				derived("less", "complex", "restriction", "base", `<group ref="g" maxOccurs="99999999999"/><attribute name="p" use="prohibited"/><attribute name="q" type="x:int"/>`) + `
			<complexType name="base" mixed="true"><sequence><element name="b"/><element name="no" minOccurs="0" maxOccurs="0"/></sequence>
			<attribute name="p"/><attribute name="q"/><attribute name="r"/></complexType>
			<complexType name="text"><complexContent mixed="true"><restriction base="x:anyType"/></complexContent></complexType>
			<complexType name="empty"><choice minOccurs="0"/></complexType><complexType name="never"><choice/></complexType>
			<group name="g"><sequence><element name="t"><complexType><group ref="g"/></complexType></element></sequence></group>
			<group name="unused"><choice><element name="idle"/></choice></group>`},
			want: list{
				`type more of base @z=anySimpleType @p=anySimpleType @q=anySimpleType @r=anySimpleType seq(seq(b) choice(c *["u" ""]){1,-1})`,
				"type same of base mixed @p=anySimpleType @q=anySimpleType @r=anySimpleType seq(b)",
				"type less of base @q=int @r=anySimpleType seq(t){1,2147483647}", "type text of anyType mixed seq()",
				"type empty of anyType", "type never of anyType choice()", "local element t [of anyType seq(t)]",
				`namespaces ["" "u"]`,
			}, absent: list{"local element no anyType", "local element idle anyType"}},
		"simple content": {documents: list{
			derived("n", "simple", "extension", "x:byte", `<attribute ref="xml:space"/>`) +
				derived("m", "simple", "restriction", "n", `<maxInclusive value="5"/><attribute ref="xml:space" use="prohibited"/>`) +
				derived("o", "complex", "extension", "m", `<anyAttribute/>`) +
				derived("p", "simple", "restriction", "x:anyType", `<simpleType><restriction base="x:date"/></simpleType>`)},
			want: list{
				"type m of n subtyped text [of byte collapse >=-128 <=5]", "type o of m @* text [of byte collapse >=-128 <=5]",
				"type p of anyType text [of date collapse]", "attribute {http://www.w3.org/XML/1998/namespace}id ID",
			}},
		"attribute groups and wildcards": {documents: list{`targetNamespace="a" xmlns="a"><attribute name="g" type="x:int"/>
			<attributeGroup name="other"><attribute ref="g"/><anyAttribute namespace="##other"/></attributeGroup>
			<attributeGroup name="two"><attribute ref="g" use="required"/><anyAttribute namespace="c d gone"/></attributeGroup>
			<attributeGroup name="ban"><attribute ref="g" use="prohibited"/></attributeGroup>
			<complexType name="cut"><attributeGroup ref="other"/><anyAttribute namespace="##targetNamespace b ##local c"/></complexType>
			<complexType name="both"><attributeGroup ref="other"/><attributeGroup ref="two"/><anyAttribute/></complexType>` +
			derived("wide", "complex", "extension", "cut", `<anyAttribute namespace="e c"/>`) +
			derived("open", "complex", "extension", "cut", `<anyAttribute namespace="##other"/>`) +
			derived("shut", "complex", "restriction", "cut", `<attributeGroup ref="ban"/>`)},
			want: list{
				`type {a}cut of anyType subtyped @{a}g=int @*["b" "c"]`, `type {a}both of anyType @{a}g=int! @*["c" "d" "gone"]`,
				`type {a}wide of {a}cut @{a}g=int @*["e" "c" "b"]`, "type {a}open of {a}cut @{a}g=int @*", "type {a}shut of {a}cut",
			}},
		"substitution": {documents: list{`blockDefault="#all"><complexType name="t" block=""/><complexType name="final"/>` +
			derived("ext", "complex", "extension", "t", "") + derived("res", "complex", "restriction", "t", "") + derived("sub", "complex", "extension", "final", "") + `
			<element name="leaf" substitutionGroup="mid"/><element name="mid" substitutionGroup="head" abstract="true" block="substitution"/>
			<element name="head" type="t" block="extension"/><element name="e" type="ext" substitutionGroup="head"/>
			<element name="r" type="res" substitutionGroup="head"/><element name="f" type="final" block="restriction"/>
			<element name="s" type="sub" substitutionGroup="f"/>`},
			want: list{"element head t <leaf <mid <r", "element mid t abstract", "element leaf t", "element f final"}},
		"composition": {documents: list{
			`targetNamespace="a"><include schemaLocation="1.xsd"/><include schemaLocation="/%31.xsd"/><import namespace="b" schemaLocation="x/../2.xsd"/>
			<import namespace="b" schemaLocation="https://example.com/b.xsd"/><import namespace="unused"/>
			<import namespace="urn:ietf:params:xml:ns:netconf:base:1.0" schemaLocation="netconf.xsd"/>`,
			`<element name="e" type="t"/><complexType name="t"/>`,
			`targetNamespace="b"><import namespace="a" schemaLocation="0.xsd"/><include schemaLocation="1.xsd"/><element name="f" type="a:t"/>`,
		}, want: list{"element {a}e {a}t", "element {b}e {b}t", "element {b}f {a}t", "local element {urn:ietf:params:xml:ns:netconf:base:1.0}ok anyType"}},
		"redefine": {documents: list{
			`<redefine schemaLocation="1.xsd">` + restricted("s", "s", `<maxInclusive value="7"/>`) +
				derived("t", "complex", "extension", "t", `<sequence><element name="again" type="t"/></sequence>`) + `
			<group name="g"><choice><group ref="g"/><element name="new"/></choice></group>
			<attributeGroup name="g"><attributeGroup ref="g"/><attribute name="new"/></attributeGroup></redefine>`,
			restricted("s", "x:unsignedByte", "") + `<element name="e" type="t"/><complexType name="t"><group ref="g"/></complexType>
			<group name="g"><all><element name="old"/></all></group><attributeGroup name="g"><attribute name="old"/></attributeGroup>
			<complexType name="user"><attributeGroup ref="g"/></complexType>`,
		}, want: list{
			"type s of [of unsignedByte subtyped collapse >=0 <=255] collapse >=0 <=7", "element e t", "local element again t",
			"type t of [of anyType subtyped choice(all(old) new)] seq(choice(all(old) new) seq(again))",
			"type user of anyType @old=anySimpleType @new=anySimpleType",
		}},
	}
	for title, tt := range tests {
		t.Run(title, func(t *testing.T) {
			set, err := load(tt.documents...)
			if err != nil {
				t.Fatal(err)
			}
			got := describe(set)
			for _, line := range slices.Concat(tt.want, tt.absent) {
				if want := slices.Contains(tt.want, line); slices.Contains(got, line) != want {
					t.Errorf("want %v that there is\n%s\namong\n%s", want, line, strings.Join(got, "\n"))
				}
			}
		})
	}
}

// chain repeats a definition that takes its own number and the next.
func chain(n int, format, last string, backward bool) string {
	parts := list{fmt.Sprintf(last, n)}
	for i := n - 1; i >= 0; i-- {
		parts = append(parts, fmt.Sprintf(format, i, i+1))
	}
	if backward {
		slices.Reverse(parts)
	}
	return strings.Join(parts, "")
}

func TestErrors(t *testing.T) {
	t.Parallel()
	const emptyGroup, plainType = `<group name="g%d"><all/></group>`, `<complexType name="t%d"/>`
	inType := func(body string) string { return `<complexType name="t">` + body + `</complexType>` }
	nextGroup := `<group name="g%d"><choice><group ref="g%d"/></choice></group>`
	nextType := derived("t%d", "complex", "extension", "t%d", "")
	tests := []struct{ body, want string }{
		{"\r\n\r<element name='e'\n type='t'>\n</element>", "0.xsd:3: type t is not declared"},
		{"\n<element name='e'/>\n<element name='e'/>", "0.xsd:3: element e is already declared at 0.xsd:2"},
		{"\n\n<element>", "0.xsd:3: "},
		{"\n<include schemaLocation='gone.xsd'/>", "0.xsd:2: cannot include gone.xsd"},
		{`<include schemaLocation="2.xsd"/>`, "2.xsd:1: XML Schema 1.0 does not allow"},
		{`<include schemaLocation="&#x9b;"/>`, `cannot include \u009b`},
		{`<include schemaLocation="."/>`, "not a regular file"},
		{`<include schemaLocation="../0.xsd"/>`, "cannot include"},
		{`<include schemaLocation="1.xsd"/>`, `target namespace "b", not ""`},
		{`<include schemaLocation="https://example.com/a"/>`, "nothing is fetched"},
		{`<import namespace="c" schemaLocation="https://example.com/a"/>`, "nothing is fetched"},
		{`<redefine schemaLocation="0.xsd"><group name="g"/></redefine>`, "no group g to redefine"},
		{`<element name="a:b"/>`, "needs a name"},
		{`<element name="e" type="p:t"/>`, "prefix"},
		{`<element name="e" type=""/>`, "not a qualified name"},
		{`<element name="e" nillable="yes"/>`, "not one of"},
		{`<element name="e" block="it"/>`, "not something to block"},
		{`<element name="e" type="x:int"><complexType/></element>`, "both type and <complexType>"},
		{`<element name="e" substitutionGroup="e"/>`, "in terms of itself"},
		{`<attribute name="a" type="x:anyType"/>`, "is complex"},
		{`<group name="g"/>`, "needs an all"},
		{`<group name="g"><all><group ref="g"/></all></group>`, "in terms of itself"},
		{`<attributeGroup name="g"><attributeGroup ref="g"/></attributeGroup>`, "in terms of itself"},
		{`<simpleType name="s"/>`, "needs a restriction"},
		{`<simpleType name="s"><list/></simpleType>`, "needs a simple type"},
		{`<simpleType name="s"><list itemType="x:IDREFS"/></simpleType>`, "cannot be lists"},
		{`<simpleType name="s"><union/></simpleType>`, "no members"},
		{`<simpleType name="s"><union memberTypes="s"/></simpleType>`, "in terms of itself"},
		{`<simpleType name="s"><union memberTypes="p:s"/></simpleType>`, "prefix"},
		{restricted("s", "s", ""), "in terms of itself"},
		{restricted("s", "x:int", `<all/>`), "cannot have <all>"},
		{restricted("s", "x:int", `<pattern/>`), "needs a value"},
		{restricted("s", "x:int", `<pattern value="("/>`), "missing )"},
		{restricted("s", "x:int", `<minInclusive value="1.5"/>`), "not an integer"},
		{restricted("s", "x:byte", `<minInclusive value="128"/>`), "no integer"},
		{inType(`<all/><choice/>`), "both <all> and <choice>"},
		{inType(`<all minOccurs="2"/>`), "more than maxOccurs"},
		{inType(`<all maxOccurs="-1"/>`), "not a count"},
		{inType(`<all><element/></all>`), "needs a name"},
		{inType(`<all><element ref="e"/></all>`), "element e is not declared"},
		{inType(`<group/>`), "which group"},
		{inType(`<anyAttribute namespace="a ##any"/>`), "list of namespaces"},
		{inType(`<attribute name="a"/><attribute name="a"/>`), "declared twice"},
		{inType(`<simpleContent/>`), "a restriction or an extension"},
		{derived("t", "complex", "extension", "t", ""), "in terms of itself"},
		{derived("t", "complex", "extension", "x:int", ""), "from the simple type"},
		{derived("t", "simple", "extension", "x:anyType", ""), "no simple content"},
		{derived("t", "simple", "extension", "x:int", "<all/>"), "cannot have <all>"},
		{derived("t", "simple", "extension", "x:int", "") + derived("u", "complex", "extension", "t", "<all><any/></all>"), "cannot extend"},
		{inType(strings.Repeat("<choice>", 5000)), "nesting deeper"},
		{chain(64, `<group name="g%d"><choice><group ref="g%d"/><group ref="g%[2]d"/></choice></group>`, emptyGroup, false), "written out"},
		{chain(2000, nextGroup, emptyGroup, false), "deep"},
		{chain(2000, nextGroup, emptyGroup, true), "deep"},
		{chain(2000, nextType, plainType, false), "deep"},
		{chain(2000, nextType, plainType, true), "deep"},
		{chain(5000, `<element name="e%d" substitutionGroup="e%d"/>`, `<element name="e%d"/>`, false), "too large"},
	}
	for _, tt := range tests {
		_, err := load(tt.body, `targetNamespace="b">`, `<override/>`)
		if e, ok := errors.AsType[*xsd.Error](err); !ok || e.Line == 0 || !strings.Contains(e.Error(), tt.want) {
			t.Errorf("%.150s\ngot %v, want %q", tt.body, err, tt.want)
		}
	}
}

func TestLocalFiles(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write := func(name, text string) string {
		name = filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
		return name
	}
	part := write("sub dir/part.xsd", "\uFEFF<!DOCTYPE x:schema SYSTEM 'absent.dtd' [<!ENTITY n 'e'>]>\r\n"+schema(`<element name="&n;"/>`))
	main := write("main.xsd", schema(`<include schemaLocation="sub%20dir/part.xsd"/><include schemaLocation="`+filepath.ToSlash(part)+`"/>`))
	set, err := xsd.Load(main, part)
	if err != nil || len(set.Elements) != 1 || set.Elements[0].Name.Local() != "e" {
		t.Errorf("got %v, %v, want the one element e", set, err)
	}
	if _, err := xsd.Load(filepath.Join(dir, "gone.xsd")); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "gone.xsd: ") {
		t.Errorf("a missing file gave %v", err)
	}
	for _, text := range (list{"", "<html/>", schema("") + schema("")}) {
		if _, err := xsd.Load(write("bad.xsd", text)); err == nil || !strings.Contains(err.Error(), "bad.xsd:1: ") {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func TestLinesInEveryEncoding(t *testing.T) {
	t.Parallel()
	body := schema("<!-- " + strings.Repeat("é", 99) + " -->\r\n<element name='é'/>\r\n<element name='f' type='t'/>\n<element name='g'/>\n\n")
	body = strings.Replace(body, "<x:!--", "<!--", 1)
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8BOM, "UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "ISO-8859-1": charmap.ISO8859_1,
	} {
		data, err := enc.NewEncoder().Bytes([]byte(`<?xml version="1.0" encoding="` + name + `"?>` + body))
		if err != nil {
			t.Fatal(err)
		}
		if _, err = xsd.LoadFS(fstest.MapFS{"s": {Data: data}}, "s"); fmt.Sprint(err) != "s:3: type t is not declared" {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestBuiltin(t *testing.T) {
	t.Parallel()
	got := map[string]string{}
	for _, typ := range xsd.Builtin().Types {
		if typ.Base != nil {
			got[typ.Name.Local()] = typeBody(typ)
		} else if !typ.Mixed || !typ.AnyAttribute.Open || particle(typ.Particle) != "seq(*{0,-1})" {
			t.Errorf("%s is not mixed and open", typ.Name)
		}
	}
	for name, want := range map[string]string{
		"string": "of anySimpleType subtyped", "normalizedString": "of string subtyped replace", "IDREFS": "of anySimpleType list IDREF collapse",
		"unsignedByte": "of unsignedShort collapse >=0 <=255", "negativeInteger": "of nonPositiveInteger collapse <=-1",
	} {
		if got[name] != want {
			t.Errorf("%s is %q, want %q", name, got[name], want)
		}
	}
	if len(got) != 45 || len(xsd.NETCONF().Elements) != 6 {
		t.Errorf("%d simple types and %d NETCONF elements, want 45 and 6", len(got), len(xsd.NETCONF().Elements))
	}
}

// The schema for schemas defines the built-in types. Moved to another
// namespace, its definitions are read like any others.
func TestBuiltinEqualsPublished(t *testing.T) {
	t.Parallel()
	text := string(sharedtest.Read(t, "w3c-exi/data/interop/datatypes/compact-identifiers/XMLSchema.xsd"))
	text = strings.NewReplacer(
		`targetNamespace="http://www.w3.org/2001/XMLSchema"`, `targetNamespace="p" xmlns="p"`, `base="xs:anySimpleType"`, `base="xs:anySimpleType"`,
		`base="xs:decimal"`, `base="xs:integer"`, `="xs:`, `="`, ` xs:`, ` `,
	).Replace(text[max(strings.Index(text, "<xs:schema "), 0):])
	text = strings.ReplaceAll(text, `type="anySimpleType"`, `type="xs:anySimpleType"`)
	set, err := xsd.LoadFS(fstest.MapFS{"p": {Data: []byte(text)}}, "p")
	if err != nil {
		t.Fatal(err)
	}
	published := map[string]*xsd.Type{}
	for _, typ := range set.Types {
		published[typ.Name.String()] = typ
	}
	for _, ours := range xsd.Builtin().Types[2:] {
		theirs := published["{p}"+ours.Name.Local()]
		facts := func(s *xsd.Simple) string { return fmt.Sprint(s.Variety, s.WhiteSpace, s.Min, s.Max) }
		sameBase := ours.Base.Name.Local() == theirs.Base.Name.Local() || ours.Simple.Variety == xsd.List || ours.Name.Local() == "integer"
		if facts(ours.Simple) != facts(theirs.Simple) || !sameBase {
			t.Errorf("%s is %s, want %s", ours.Name, typeBody(ours), typeBody(theirs))
		}
	}
}

func TestEmbeddedEqualsPublished(t *testing.T) {
	t.Parallel()
	published, err := xsd.Load(sharedtest.Path(t, "specs", "netconf.xsd"), sharedtest.Path(t, "specs", "xml.xsd"))
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(describe(published), describe(xsd.NETCONF())); diff != "" {
		t.Error(diff)
	}
}

func TestW3CSchemasLoad(t *testing.T) {
	t.Parallel()
	loaded := map[string]bool{"": true}
	for _, c := range sharedtest.Lines[struct{ Schema string }](t, "w3c-exi", "cases.jsonl") {
		if !loaded[c.Schema] {
			loaded[c.Schema] = true
			if _, err := xsd.Load(sharedtest.Path(t, "w3c-exi", c.Schema)); err != nil {
				t.Error(err)
			}
		}
	}
	if len(loaded) == 1 {
		t.Error("no case has a schema")
	}
}

func BenchmarkLoadNETCONF(b *testing.B) {
	for b.Loop() {
		if _, err := xsd.Load("schemas/netconf.xsd"); err != nil {
			b.Fatal(err)
		}
	}
}
