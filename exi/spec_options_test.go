package exi_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
)

// datatypeMap gives types other representations (EXI 7.4). In each case the
// value has the type s, and the map is a list of "type=representation".
func (c specChecker) datatypeMap(t *testing.T) {
	const others = `<simpleType name="few"><restriction base="int"><enumeration value="5"/><enumeration value="7"/></restriction></simpleType>
		<simpleType name="ints"><list itemType="int"/></simpleType><simpleType name="either"><union memberTypes="int decimal"/></simpleType>`
	for _, test := range []struct{ definition, mappings, values string }{
		{restriction("decimal"), "decimal=string", "1.50|x| 1 "},
		{restriction("int"), "decimal=string", "5"},
		{restriction("int"), "integer=string", "05"},
		{restriction("byte"), "long=decimal", "5|5.5"},
		{restriction("byte"), "long=decimal short=double", "5"},
		{restriction("byte"), "t:s=integer", "~5|~500"},
		{restriction("unsignedInt"), "integer=integer", "5|-5"},
		{restriction("decimal", "minInclusive=0", "maxInclusive=5"), "decimal=integer", "3|1.5"},
		{restriction("float"), "double=string", "1e3"},
		{restriction("float"), "float=decimal", "1.5|1e3"},
		{restriction("string"), "string=hexBinary", "0A|x"},
		{restriction("string"), "t:s=base64Binary", "QQ=="},
		{restriction("token"), "string=boolean", "true"},
		{restriction("string"), "string=dateTime", "2000-01-01T00:00:00"},
		{restriction("string"), "string=gMonthDay", "--01-02"},
		{restriction("string", "pattern=[a-c]*"), "t:s=string", "~abc"},
		{restriction("boolean", "pattern=.*"), "boolean=boolean", "~1"},
		{restriction("boolean"), "boolean=integer", "1|true"},
		{restriction("hexBinary"), "hexBinary=base64Binary", "ABCD"},
		{restriction("anyURI"), "anySimpleType=integer", "5"},
		{restriction("date"), "anySimpleType=integer", "2000-01-01"},
		{restriction("t:few"), "t:few=integer", "5|6"},
		{restriction("t:few"), "int=string", "5|05|6"},
		{restriction("t:few", "enumeration=7"), "t:few=string", "7"},
		{restriction("string", "enumeration=1", "enumeration=2"), "string=integer", "2|3"},
		{restriction("t:ints"), "t:ints=string", "1 2"},
		{restriction("t:ints"), "int=string", "~1 02 1"},
		{restriction("t:ints"), "int=decimal", "~1 2"},
		{listOf(restriction("t:few")), "t:few=integer", "~5 7"},
		{restriction("NMTOKENS"), "NMTOKENS=string", "a b"},
		{restriction("NMTOKENS"), "string=integer", "1 2"},
		{restriction("t:either"), "t:either=decimal", "1.5"},
		{restriction("t:either", "enumeration=1"), "t:either=decimal", "1"},
		{restriction("t:either"), "int=double", "1"},
		{restriction("int"), "t:absent=string", "1"},
	} {
		t.Run(test.mappings, func(t *testing.T) {
			s := specSchema(t, others+`<simpleType name="s">`+test.definition+`</simpleType><element name="e" type="t:s"/>`)
			for mapping := range strings.FieldsSeq(test.mappings) {
				from, to, _ := strings.Cut(mapping, "=")
				m := exi.DatatypeMapping{Type: ncwire.NewName(xmlns.XSD, from), Representation: ncwire.NewName(datatype.Namespace, to)}
				if local, ok := strings.CutPrefix(from, "t:"); ok {
					m.Type = ncwire.NewName("urn:t", local)
				}
				s.DatatypeMap = append(s.DatatypeMap, m)
			}
			s.HeaderOptions = true
			s.Alignment = exi.ByteAligned
			c.expect(t, s, inElements(test.values))
		})
	}
}

// inElements puts each value of a list in an element e.
func inElements(values string) string {
	var documents []string
	for _, value := range splitValues(values) {
		text := strings.TrimPrefix(value, "~")
		documents = append(documents, value[:len(value)-len(text)]+`<e@>`+text+`</e>`)
	}
	return strings.Join(documents, "|")
}

// canonical checks that documents which mean the same have one stream (Canonical EXI 4).
func (c specChecker) canonical(t *testing.T) {
	for _, test := range []struct {
		typ, same string
		utc       bool
	}{
		{typ: "decimal", same: "0|-0|-0.00|+.0"},
		{typ: "double", same: "1200|12e2|1.2E+3|120000e-2|01200.0"},
		{typ: "double", same: "0|-0|0e7|-0.0e-7"},
		{typ: "integer", same: "0|-0|+00"},
		{typ: "boolean", same: "true|1"},
		{typ: "token", same: "a b|  a\n\tb "},
		{typ: "int", same: " |\n\t"},
		{typ: "dateTime", same: "2000-03-01T00:00:00|~2000-02-29T24:00:00|2000-03-01T00:00:00.000"},
		{typ: "dateTime", same: "2001-01-01T00:00:00+01:00|2000-12-31T24:00:00+01:00"},
		{typ: "time", same: "00:00:00|24:00:00"},
		{typ: "dateTime", utc: true, same: "2000-01-01T00:30:00Z|1999-12-31T23:00:00-01:30|2000-01-01T14:30:00+14:00|1999-12-31T24:00:00-00:30"},
		{typ: "dateTime", utc: true, same: "1900-02-28T23:30:00Z|1900-03-01T00:30:00+01:00"},
		{typ: "dateTime", utc: true, same: "2016-12-31T23:59:60Z|~2017-01-01T00:59:60+01:00"},
		{typ: "dateTime", utc: true, same: "2000-01-01T12:00:00"},
		{typ: "time", utc: true, same: "23:30:00.5Z|00:30:00.50+01:00"},
		{typ: "date", utc: true, same: "~2000-01-01+05:00"},
	} {
		s := specSchema(t, `<element name="e" type="`+test.typ+`"/>`)
		s.Canonical = true
		s.HeaderOptions = true
		s.UTCTime = test.utc
		values := splitValues(test.same)
		stream := func(value string) string {
			return fmt.Sprintf("%x", mustEncode(t, newCodec(t, s.Options), parse(t, `<e xmlns="urn:t">`+strings.TrimPrefix(value, "~")+`</e>`)))
		}
		for _, value := range values {
			if got, want := stream(value), stream(values[0]); got != want {
				t.Errorf("%s %q is %s, but %q is %s", test.typ, value, got, values[0], want)
			}
		}
		if c.peer != nil {
			c.expect(t, s, inElements(test.same))
		}
	}
	s := peercodec.Settings{Options: exi.Options{Canonical: true, HeaderOptions: true, Cookie: true, Alignment: exi.Compressed, Preserve: exi.PreservePrefixes}}
	c.expect(t, s, `<r@ z="1" o:a="2" a="3" xsi:nil="true" xsi:type="t:x"> <a> </a> </r>`)
}

// builtInDocuments exercise the grammars that learn, and the string table.
var builtInDocuments = strings.Join([]string{
	`<a/>`,
	`<a><a><a/>x</a><a/>y<a>x</a></a>`,
	`<a p="" q="x"><b q="x" p="y"/><b p="y">x</b><b>y</b><b></b></a>`,
	`<a@ xsi:type="t:x"><a xsi:type="xs:int">1</a><a xsi:nil="true" xsi:type="o:y"/><b xsi:nil="x"/><b xsi:type="none:x"/></a>`,
	`<a xml:lang="en" xml:other="1"><xml:b xml:id="x"/></a>`,
	`<p:a xmlns:p="urn:p" xmlns:q="urn:p"><q:a q:b="1"/><r:a xmlns:r="urn:p" p:b="1"/><p:a xmlns:p="urn:q"><p:b/></p:a><p:b/></p:a>`,
	`<a xmlns="urn:p"><b xmlns=""><c/></b><b/></a>`,
	`<!--1--><?p 1?><a><!--2-->x<?p 2?><b><?p?></b>y<!--3--></a><!--4--><?p 3?>`,
	`<a><b>😀</b><c>😀</c><b>😀</b><c>é😀é</c><b>a&#13;&#x85;</b></a>`,
	`<a><b> </b><b>x </b><b xml:space="preserve"> <c>x</c> </b></a>`,
	`<a><b>1</b><b>2</b><c>3</c><b>1</b><b>2</b><c>4</c><c>3</c><b>2</b><b>long</b><b>long</b></a>`,
	`<a>` + strings.Repeat(`<b p="1">x</b>`, 50) + `</a>`,
	`<a>` + strings.Repeat(`<b>x</b>`, 101) + strings.Repeat(`<c>y</c>`, 100) + `<d b="1"/></a>`,
	`<a>` + strings.Repeat(`<b>x</b>`, 101) + `</a>`,
}, "|")

// builtIn tries the built-in grammars under each option (EXI 8.4, 7.3.3 and 9).
func (c specChecker) builtIn(t *testing.T) {
	const all = exi.PreserveComments | exi.PreservePIs | exi.PreserveDTD | exi.PreservePrefixes | exi.PreserveLexicalValues
	contained := []ncwire.Name{ncwire.NewName("", "a"), ncwire.NewName("", "b")}
	for _, options := range []exi.Options{
		{}, {Strict: true}, {Preserve: all}, {Preserve: exi.PreserveComments}, {Preserve: exi.PreservePIs, Fragment: true},
		{Preserve: exi.PreserveDTD, Cookie: true}, {Preserve: exi.PreservePrefixes, Alignment: exi.ByteAligned},
		{Schema: grammar.Builtin(), OmitSchemaID: true}, {Schema: grammar.Builtin(), OmitSchemaID: true, Preserve: all, Alignment: exi.PreCompression},
		{Alignment: exi.PreCompression}, {Alignment: exi.PreCompression, BlockSize: 1, Preserve: all}, {Alignment: exi.PreCompression, BlockSize: 101},
		{ValueMaxLength: new(2)}, {ValueMaxLength: new(0)}, {ValuePartitionCapacity: new(0)}, {ValuePartitionCapacity: new(1)},
		{ValuePartitionCapacity: new(3), Alignment: exi.PreCompression, BlockSize: 4},
		{SelfContained: contained}, {SelfContained: contained[1:], Fragment: true, Alignment: exi.ByteAligned},
	} {
		options.HeaderOptions = true
		c.expect(t, peercodec.Settings{Options: options}, builtInDocuments)
	}
}

// profile reads streams that limit what is learned (the EXI Profile).
func (c specChecker) profile(t *testing.T) {
	s := specSchema(t, `<element name="r"/>`)
	same := comparison{typed: true, ignoreAnyType: true}
	for _, s.Profile = range [][]string{
		{"localValuePartitions=false"}, {"maxGrammars=0"}, {"maxGrammars=1"}, {"maxGrammars=2"}, {"maxProductions=0"},
		{"maxProductions=1"}, {"maxProductions=3"}, {"maxGrammars=2", "maxProductions=2", "localValuePartitions=false"},
	} {
		for _, s.Alignment = range alignments {
			s.HeaderOptions = s.Alignment != exi.ByteAligned
			for _, document := range splitValues(builtInDocuments) {
				if strings.Contains(document, "xsi:type") || strings.Contains(document, "<!--") {
					continue // EXIficient adds a second xsi:type, or fails to add one
				}
				stream, err := c.peer.Encode(s, []byte(document))
				var decoded []ncwire.Event
				if err == nil {
					decoded, err = decode(newCodec(t, s.Options), stream)
				}
				if err == nil {
					err = same.diff(decoded, parse(t, document))
				}
				if err != nil {
					t.Errorf("%.200s under %v, alignment %d: %v", document, s.Profile, s.Alignment, err)
				}
			}
		}
	}
}
