package fuzz

import (
	"bytes"
	"errors"
	"testing"
	"testing/fstest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/yang"
)

// exiLimits keeps each input quick.
var exiLimits = ncwire.Limits{Depth: 32, ValueSize: 1 << 12, NameSize: 1 << 8, Attributes: 32, Memory: 1 << 20}

const everyDatatype = `<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" targetNamespace="urn:t" elementFormDefault="qualified">
	<simpleType name="code"><restriction base="string"><pattern value="[a-f]+"/></restriction></simpleType>
	<attribute name="g" type="date"/>
	<element name="h" type="decimal" nillable="true"/><element name="s" type="int" substitutionGroup="t:h"/>
	<element name="a"><complexType mixed="true">
		<choice maxOccurs="unbounded">
			<element ref="t:h"/><element name="b" type="boolean" maxOccurs="3"/><element name="c" type="t:code"/><element name="d" type="dateTime"/>
			<element name="e"><simpleType><restriction base="token"><enumeration value="x"/><enumeration value="y"/><enumeration value="z"/></restriction></simpleType></element>
			<element name="f" type="double"/><element name="i" type="integer"/><element name="n" type="byte"/><element name="u" type="unsignedLong"/>
			<element name="l"><simpleType><list itemType="short"/></simpleType></element><element name="o" type="base64Binary"/><element name="x" type="hexBinary"/>
			<element name="all"><complexType><all><element name="p" type="time"/><element name="q" type="gMonth" minOccurs="0"/></all></complexType></element>
			<any namespace="urn:w"/>
		</choice>
		<attribute name="k" type="int"/><anyAttribute/>
	</complexType></element></schema>`

var exiDocuments = []string{
	`<a xmlns="urn:t" xmlns:t="urn:t" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" k="1" t:g="2026-01-01Z">m<h xsi:nil="true"/><h>-1.5</h><s>7</s>` +
		`<b>true</b><c>abz</c><d>2026-01-01T10:00:00.5+02:00</d><e>y</e><f>1E9</f><i>-99999999999999999999</i><n>-3</n><u>300</u><l>1 2</l>` +
		`<o>AAEC</o><x>0A</x><all><q>--05</q><p>10:00:00</p></all><w xmlns="urn:w"><w>abz</w></w></a>`,
	`<?p d?><!DOCTYPE a SYSTEM "s"><a xmlns:p="urn:p" p:b="é"><!--c--><b>1</b><b>1</b><p:c>1<b/>2</p:c></a>`,
}

// exiVariants returns options that between them use every mode.
func exiVariants(schema *grammar.Schema, alignments ...exi.Alignment) (variants []exi.Options) {
	const all = exi.PreserveComments | exi.PreservePIs | exi.PreserveDTD | exi.PreservePrefixes | exi.PreserveLexicalValues
	for _, alignment := range alignments {
		bounded := exi.Options{Preserve: exi.PreservePrefixes, BlockSize: 3, ValueMaxLength: new(8), ValuePartitionCapacity: new(2)}
		if alignment < exi.PreCompression {
			bounded.SelfContained = []ncwire.Name{ncwire.NewName("", "b"), ncwire.NewName("urn:t", "all")}
		}
		for _, options := range []exi.Options{{}, {Preserve: all, Fragment: true}, bounded, {Strict: true}} {
			options.Schema = schema
			options.Alignment = alignment
			options.KeepWhitespace = true
			options.Limits = exiLimits
			variants = append(variants, options)
		}
	}
	return variants
}

func exiCodecs(f *testing.F, variants []exi.Options) (codecs []*exi.Codec) {
	f.Helper()
	for _, options := range variants {
		codec, err := exi.NewCodec(options)
		if err != nil {
			f.Fatal(err)
		}
		codecs = append(codecs, codec)
	}
	return codecs
}

// eachEXISeed yields the documents that a codec takes, encoded.
func eachEXISeed(f *testing.F, codec *exi.Codec, yield func([]byte)) {
	f.Helper()
	for _, document := range [][]byte{[]byte(exiDocuments[0]), []byte(exiDocuments[1]), corpus.Message{Kind: corpus.EditConfig}.Bytes()} {
		var stream bytes.Buffer
		if codectest.WriteAll(codec.NewEncoder(&stream), codectest.Parse(f, document)) == nil {
			yield(stream.Bytes())
		}
	}
}

func newEXIProperty(codec *exi.Codec, types codectest.Types) *codectest.Property {
	property := codectest.NewProperty(codec, codectest.Prefixes|codectest.Blanks|codectest.Spelling)
	property.Types = types
	// A stream can hold what no document does, such as text in two pieces where the schema takes one.
	property.MayRefuse = func(err error) bool {
		return errors.Is(err, ncwire.ErrLimit) || errors.Is(err, ncwire.ErrEvent) || errors.Is(err, ncwire.ErrSchema)
	}
	return property
}

func fuzzEXI(f *testing.F, schema *grammar.Schema, types codectest.Types, alignments ...exi.Alignment) {
	f.Helper()
	var properties []*codectest.Property
	for i, codec := range exiCodecs(f, exiVariants(schema, alignments...)) {
		properties = append(properties, newEXIProperty(codec, types))
		eachEXISeed(f, codec, func(stream []byte) { f.Add(byte(i), stream[1:]) })
	}
	f.Fuzz(func(t *testing.T, variant byte, body []byte) {
		const header = 0x80 // with no options
		_, _ = properties[int(variant)%len(properties)].Check(t, append([]byte{header}, body...))
	})
}

func FuzzEXI(f *testing.F) { fuzzEXI(f, nil, codectest.Types{}, exi.BitPacked, exi.ByteAligned) }
func FuzzEXIBlocks(f *testing.F) {
	fuzzEXI(f, nil, codectest.Types{}, exi.PreCompression, exi.Compressed)
}

func FuzzEXIWithXSD(f *testing.F) {
	files := fstest.MapFS{"t.xsd": {Data: []byte(everyDatatype)}}
	schema, err := grammar.LoadXSDFS(files, "t.xsd")
	set, setErr := xsd.LoadFS(files, "t.xsd")
	if err := errors.Join(err, setErr); err != nil {
		f.Fatal(err)
	}
	fuzzEXI(f, schema, codectest.Types{XSD: set}, exi.BitPacked, exi.ByteAligned, exi.PreCompression, exi.Compressed)
}

func FuzzEXIWithYANG(f *testing.F) {
	modules, err := yang.Load(yang.Options{FS: corpus.YANG()})
	if err != nil {
		f.Fatal(err)
	}
	fuzzEXI(f, grammar.FromYANG(modules), codectest.Types{YANG: modules, XSD: xsd.NETCONF()}, exi.BitPacked, exi.ByteAligned, exi.PreCompression)
}

// FuzzEXIHeader lets each stream choose its own options, on one reused decoder.
func FuzzEXIHeader(f *testing.F) {
	variants := exiVariants(grammar.NETCONF(), exi.BitPacked, exi.PreCompression)
	for i := range variants {
		variants[i].HeaderOptions, variants[i].Cookie = true, i%2 == 0
	}
	for _, codec := range exiCodecs(f, variants) {
		eachEXISeed(f, codec, func(stream []byte) { f.Add(stream) })
	}
	property := newEXIProperty(exiCodecs(f, exiVariants(nil, exi.BitPacked))[1], codectest.Types{XSD: xsd.NETCONF()})
	f.Fuzz(func(t *testing.T, stream []byte) { _, _ = property.Check(t, stream) })
}
