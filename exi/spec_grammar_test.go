package exi_test

import (
	"strings"
	"testing"

	"github.com/ncwire/ncwire/exi"
)

// A specGrammar is a schema with documents that a strict stream takes, and others.
type specGrammar struct {
	name, schema string
	others       []string
	valid, stray string
}

// root declares the element r, with the given content for its type.
func root(content string) string {
	return `<element name="r"><complexType>` + content + `</complexType></element>`
}

const (
	elementA = `<element name="a" type="int"/>`
	elementB = `<element name="b" type="boolean"/>`
)

// specGrammars holds what the random schemas leave out.
var specGrammars = []specGrammar{
	{name: "no elements", valid: `<r@/>|<r@ xsi:type="xs:int">5</r>|<r@ xsi:nil="true"/>`},
	{name: "empty sequence", schema: root(`<sequence/>`), valid: `<r@/>`, stray: `<r@><a/>x</r>`},
	{name: "empty choice", schema: root(`<sequence><choice/>` + elementA + `</sequence>`), valid: `<r@><a>1</a></r>`, stray: `<r@/>`},
	{name: "empty all", schema: root(`<all/>`), valid: `<r@/>`, stray: `<r@>x</r>`},
	{name: "empty branch", schema: root(`<choice><sequence/>` + elementA + `</choice>`), valid: `<r@/>|<r@><a>1</a></r>`},
	{
		name:   "never occurs",
		schema: root(`<sequence><element name="n" minOccurs="0" maxOccurs="0"/><sequence minOccurs="0" maxOccurs="0"><element name="m"/><any namespace="urn:a"/></sequence>` + elementA + `</sequence>`),
		valid:  `<r@><a>1</a></r>`, stray: `<r@><n/><m/><z/></r>`,
	},
	{
		name:   "branch that never occurs",
		schema: root(`<choice><element name="n" minOccurs="0" maxOccurs="0"/>` + elementA + `</choice>`),
		valid:  `<r@><a>1</a></r>`, stray: `<r@/>`,
	},
	{name: "all repeats", schema: root(`<all>` + elementA + elementB + `</all>`), valid: `<r@/>|<r@><b>1</b><a>1</a><b>0</b></r>`},
	{
		name:   "counts within counts",
		schema: root(`<sequence minOccurs="2" maxOccurs="3"><element name="a" minOccurs="1" maxOccurs="2"/><element name="b" minOccurs="0"/></sequence>`),
		valid:  `<r@><a/><a/></r>|<r@><a/><a/><a/><a/><a/><a/></r>|<r@><a/><b/><a/><a/><a/><b/></r>`, stray: `<r@><a/></r>|<r@><a/><b/><a/><b/><a/><b/><a/></r>`,
	},
	{
		name:   "loop within a loop",
		schema: root(`<choice maxOccurs="unbounded"><element name="a" maxOccurs="unbounded"/><sequence><element name="b" minOccurs="0" maxOccurs="unbounded"/><element name="c" minOccurs="0"/></sequence></choice>`),
		valid:  `<r@/>|<r@><a/><a/><b/><b/><c/><c/><a/></r>`,
	},
	{
		name:   "one name twice",
		schema: root(`<sequence><element name="a" minOccurs="2" maxOccurs="2"/><element name="b" minOccurs="0"/><element name="a" minOccurs="0" maxOccurs="2"/></sequence>`),
		valid:  `<r@><a/><a/><a/></r>|<r@><a/><a/><b/><a/><a/></r>`,
	},
	{
		name:   "group used twice",
		schema: `<group name="g"><choice>` + elementB + elementA + `</choice></group>` + root(`<sequence><group ref="t:g"/><element name="c" minOccurs="0"/><group ref="t:g" minOccurs="0"/></sequence>`),
		valid:  `<r@><a>1</a><b>1</b></r>|<r@><b>1</b><c/><a>1</a></r>`,
	},
	{
		name:   "wildcards in schema order",
		schema: root(`<choice maxOccurs="unbounded"><any namespace="urn:z urn:o"/><any namespace="##local urn:a"/>` + elementA + `</choice>`),
		valid:  `<r@><o:x/><x xmlns=""/><x xmlns="urn:a"/><x xmlns="urn:z"/><a>1</a><o:x/></r>`, stray: `<r@><x/></r>`,
	},
	{name: "wildcard of nothing", schema: root(`<sequence><any namespace="" minOccurs="0"/>` + elementA + `</sequence><anyAttribute namespace=""/>`), valid: `~<r@><a>1</a></r>`},
	{
		name: "abstract and blocked heads",
		schema: `<element name="m" abstract="true" type="decimal"/><element name="z" substitutionGroup="t:m" block="substitution"/><element name="y" substitutionGroup="t:z"/>
			<element name="c" substitutionGroup="t:m" type="int" abstract="true" block="restriction"/><element name="b" substitutionGroup="t:c" type="byte"/><element name="a" substitutionGroup="t:c"/>` +
			root(`<sequence><element ref="t:m"/><element ref="t:z" minOccurs="1"/><element ref="t:c"/></sequence>`),
		valid: `<r@><y>1.5</y><z>2</z><a>3</a></r>|<r@><b>1</b><z>2</z><a>3</a></r>|<r@><m>1</m><z>2</z><c>3</c></r>`, stray: `<r@><z>1</z><y>2</y><b>3</b></r>`,
	},
	{
		name: "restriction",
		schema: `<complexType name="base"><sequence><element name="a" minOccurs="0" maxOccurs="9"/><element name="b" minOccurs="0"/></sequence>
			<attribute name="p"/><attribute name="q" type="int"/><attribute name="s" type="int"/><anyAttribute/></complexType>
			<complexType name="less"><complexContent><restriction base="t:base"><sequence><element name="a" type="int"/></sequence>
			<attribute name="p" use="prohibited"/><attribute name="q" type="byte" use="required"/></restriction></complexContent></complexType><element name="r" type="t:base"/>`,
		valid: `<r@ p="1" z="2"/>|<r@ xsi:type="t:less" q="1" s="2"><a>1</a></r>|<r@ xsi:type="t:base"/>`, stray: `<r@ xsi:type="less" p="1"><b/></r>`,
	},
	{
		name: "restricted simple content",
		schema: `<complexType name="base"><simpleContent><extension base="int"><attribute name="p"/></extension></simpleContent></complexType>` +
			root(`<simpleContent><restriction base="t:base"><minInclusive value="1"/><maxInclusive value="9"/></restriction></simpleContent>`) + `<element name="s" type="t:base"/>`,
		valid: `<r@ p="a">5</r>|<s@>5</s>`, stray: `<r@>50</r>|<s@ xsi:type="t:base">5</s>`,
	},
	{
		name: "mixed made simple",
		schema: `<complexType name="base" mixed="true"><sequence minOccurs="0">` + elementA + `</sequence></complexType>` +
			root(`<simpleContent><restriction base="t:base"><simpleType><restriction base="int"/></simpleType></restriction></simpleContent>`),
		valid: `<r@>5</r>`,
	},
	{name: "extended anyType", schema: root(`<complexContent><extension base="anyType"><attribute name="p" type="int"/></extension></complexContent>`), valid: `<r@ a="1" p="1" z="1">x<r/></r>`},
	{
		name: "attribute wildcards meet",
		schema: `<attributeGroup name="g"><attribute name="p" type="int"/><anyAttribute namespace="urn:o urn:gone ##local"/></attributeGroup>
			<complexType name="base"><attributeGroup ref="t:g"/><anyAttribute namespace="urn:o urn:lost"/></complexType>` +
			root(`<complexContent><extension base="t:base"><anyAttribute namespace="urn:a"/></extension></complexContent>`),
		valid: `<r@ o:a="1" p="1" o:z="1"/>`, stray: `<r@ a="1"><o:x/><y xmlns="urn:gone"/></r>`,
	},
	{
		name:   "unused declarations",
		schema: `<group name="g"><sequence><element name="unused"/><any namespace="urn:a"/></sequence></group><attributeGroup name="h"><attribute name="idle"/></attributeGroup>` + root(``),
		valid:  `<r@/>`, stray: `<r@ idle="1"><unused/><o:x/></r>`,
	},
	{
		name:   "prohibited attribute",
		schema: root(`<attribute name="p" use="prohibited"/><attribute name="q"/>`), valid: `<r@ q="1"/>`, stray: `<r@ p="1" q="1"/>`,
	},
	{
		name:   "defaults",
		schema: root(`<sequence><element name="a" type="int" default="5"/><element name="s" type="string" fixed="x"/></sequence><attribute name="p" type="int" fixed="1"/>`),
		valid:  `<r@><a>1</a><s/></r>`, stray: `<r@ p="2"><a/><s>y</s></r>`,
	},
	{
		name:   "recursion",
		schema: `<complexType name="n"><sequence><element name="n" type="t:n" minOccurs="0" maxOccurs="2"/><element ref="t:r" minOccurs="0"/></sequence></complexType><element name="r" type="t:n"/>`,
		valid:  `<r@><n><n/><r><n/></r></n><n/></r>`,
	},
	{
		name: "named subtypes",
		schema: `<simpleType name="leaf"><restriction base="date"/></simpleType><simpleType name="grandchild"><restriction><simpleType><restriction base="time"/></simpleType></restriction></simpleType>
			<simpleType name="items"><list itemType="gDay"/></simpleType><simpleType name="either"><union memberTypes="int gYear"/></simpleType>
			<complexType name="more"><simpleContent><extension base="hexBinary"/></simpleContent></complexType>` +
			root(`<choice><element name="a" type="date"/><element name="b" type="time"/><element name="c" type="gDay"/><element name="d" type="t:either"/><element name="e" type="hexBinary"/>
			<element name="f" type="t:leaf"/><element name="g" type="NMTOKEN"/><element name="h" type="anySimpleType"/><element name="i" type="t:items"/><element name="j" type="gYear"/>
			<element name="k"><simpleType><union memberTypes="int"/></simpleType></element><element name="l"><complexType><simpleContent><extension base="t:either"/></simpleContent></complexType></element></choice>`),
		valid: `<r@><a>2000-01-01</a></r>|~<r@><b>01:00:00</b></r>|<r@><c>---01</c></r>|<r@><d xsi:type="xs:int">1</d></r>|<r@><e xsi:type="t:more">00</e></r>|<r@><f>2000-01-01</f></r>|` +
			`<r@><g>a</g></r>|<r@><h xsi:type="xs:int">1</h></r>|<r@><i>---01</i></r>|<r@><j>2000</j></r>|<r@><k xsi:type="xs:int">1</k></r>|<r@><l>1</l></r>`,
	},
	{
		name:   "xsi attributes",
		schema: `<element name="r" nillable="true"/><element name="s" type="int" nillable="true"/><attribute name="g" type="int"/>`,
		valid: `<r@ xsi:nil="1" t:g="1" a="1"/>|<r@ xsi:schemaLocation="urn:t x"/>|<r@><u xsi:nil="true" xsi:type="t:none">x</u><u xsi:type="xs:int">1</u><u xsi:type="xs:anyType"><s>1</s></u></r>|<s@ xsi:nil=" true "/>|` +
			`<s@ xsi:type="t:none">1</s>|<s@ xsi:type="none:x">1</s>|~<s@ xsi:type=" xs:byte ">1</s>|<s@ xsi:type="">1</s>|<s@ xsi:type="t:none" xsi:nil="true"/>|<r@><u t:g="1"/></r>`,
		stray: `<s@ xsi:nil="maybe" a="1">1</s>|<s@ xsi:nil="true">1</s>|<s@ xsi:nil="true" xsi:type="xs:byte"/>|<r@ t:g="x"/>|<s@ xsi:other="1">1</s>|<r@ xsi:nil="true"><s>1</s>x</r>`,
	},
	{
		name:   "text in pieces",
		schema: root(`<sequence><element name="a" type="int" maxOccurs="2"/></sequence>`),
		valid:  `<r@><a>1<![CDATA[2]]>&#51;</a></r>`, stray: `<r@><a>1<!--c-->2</a><a><?p?>1<u/>2</a></r>|<r@><a>x<u/>1</a></r>|<r@><a><u/></a></r>`,
	},
	{
		name:   "other documents",
		schema: `<import namespace="urn:o" schemaLocation="0.xsd"/><import schemaLocation="1.xsd"/><include schemaLocation="2.xsd"/><import namespace="urn:absent"/>` + root(`<sequence><element ref="o:x"/><element ref="t:c"/></sequence>`),
		others: []string{
			schemaDocument(`targetNamespace="urn:o" attributeFormDefault="qualified"`, `<element name="x"><complexType><sequence>`+elementA+`</sequence><attribute name="p" type="int"/></complexType></element>`),
			schemaDocument(``, `<element name="r" type="int"/><simpleType name="s"><restriction base="int"/></simpleType>`),
			schemaDocument(``, `<element name="c" type="byte"/>`),
		},
		valid: `<r@><o:x o:p="1"><a xmlns="">1</a></o:x><c>1</c></r>|<r>1</r>`, stray: `<r@><x xmlns="urn:absent"/><s xmlns=""/></r>`,
	},
	{
		name:   "redefine",
		schema: `<redefine schemaLocation="0.xsd"><complexType name="c"><complexContent><extension base="t:c"><sequence>` + elementB + `</sequence></extension></complexContent></complexType></redefine>`,
		others: []string{schemaDocument(`targetNamespace="urn:t" elementFormDefault="qualified"`, `<complexType name="c"><sequence>`+elementA+`</sequence></complexType><element name="r" type="t:c"/>`)},
		valid:  `<r@><a>1</a><b>1</b></r>`, stray: `~<r@><a>1</a><c/></r>`,
	},
	{
		name:   "order of names",
		schema: `<element name="é"/><element name="Z"/><element name="a"/><element name="_"/><element name="a.b"/><element name="aa"/><element name="中"/>`,
		valid:  `<é@><Z/><_/><a.b/><中/></é>|<aa@/>`,
	},
}

// fragmentSchema declares names twice, alike and not.
const fragmentSchema = `<element name="a" type="int"/><attribute name="p" type="int"/><attribute name="g" type="int"/>
	<element name="r"><complexType><sequence><element name="a" type="date"/><element name="b" type="int"/><element name="n" type="int" nillable="true"/>
	<element name="anonymous"><simpleType><restriction base="int"/></simpleType></element></sequence>
	<attribute name="p" form="qualified" type="date"/><attribute name="q" type="int"/><attribute name="s" type="int"/></complexType></element>
	<complexType name="c"><sequence><element name="b" type="int"/><element name="n" type="int"/><element name="anonymous"><simpleType><restriction base="int"/></simpleType></element></sequence>
	<attribute name="q" type="int"/><attribute name="s" type="byte"/></complexType>`

// grammars tries each schema under each option that changes its grammars (EXI 8.5).
func (c specChecker) grammars(t *testing.T) {
	for _, g := range specGrammars {
		t.Run(g.name, func(t *testing.T) {
			s := specSchema(t, g.schema, g.others...)
			for _, s.Fragment = range []bool{false, true} {
				for _, s.Preserve = range []exi.Preserve{0, exi.PreservePrefixes | exi.PreserveComments | exi.PreservePIs | exi.PreserveDTD} {
					c.expect(t, s, g.valid+"|"+g.stray)
				}
			}
			s.Fragment = false
			s.Preserve = 0
			s.Strict = true
			c.expect(t, s, g.valid)
			for _, document := range splitValues(g.stray) {
				document = strings.ReplaceAll(strings.TrimPrefix(document, "~"), "@", specNamespaces)
				if _, err := encode(newCodec(t, s.Options), parse(t, document)); err == nil {
					t.Errorf("a strict stream took %s", document)
				}
			}
		})
	}
	t.Run("element fragments", func(t *testing.T) {
		s := specSchema(t, fragmentSchema)
		s.Fragment = true
		for _, s.Strict = range []bool{false, true} {
			c.expect(t, s, `<a@ t:g="1" t:p="x" q="1" s="x" z="1">x<b>1</b><a/><u>1</u>y</a><b@>1</b>|<n@ xsi:nil="true" q="1" z="1"/><n@ xsi:nil="false">1</n>|`+
				`<a@ xsi:type="xs:int">1</a>|<anonymous@>1</anonymous>|<u@/><u@><a>1</a></u>`)
		}
		s.Strict = false
		c.expect(t, s, `<a@ q="x" t:g="x"/>|<a@ xsi:nil="true">x<b>1</b></a>|<a@ xsi:nil="x"/>`)
	})
}
