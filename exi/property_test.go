package exi_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
)

// propertySchema declares some of the generator's names, which the generator
// then uses both as declared and otherwise.
const propertySchema = `
	<element name="a"><complexType><sequence>
		<element name="b" type="int" minOccurs="0" maxOccurs="3" nillable="true"/>
		<choice minOccurs="0" maxOccurs="unbounded"><element ref="t:a"/><element name="c" type="t:words"/><any namespace="urn:u"/></choice>
		<element name="d" type="t:mixed" minOccurs="0"/>
	</sequence><attribute name="x" type="boolean"/><attribute name="y" type="t:digits" use="required"/><anyAttribute namespace="urn:u"/></complexType></element>
	<element name="b" type="t:colour"/>
	<element name="e" type="decimal"/>
	<attribute name="z" type="unsignedByte"/>
	<complexType name="mixed" mixed="true"><all><element name="b" type="t:numbers"/><element ref="t:e"/></all></complexType>
	<simpleType name="words"><list itemType="token"/></simpleType>
	<simpleType name="numbers"><list itemType="short"/></simpleType>
	<simpleType name="digits"><restriction base="string"><pattern value="[0-9]+"/></restriction></simpleType>
	<simpleType name="colour"><restriction base="string"><enumeration value="red"/><enumeration value="true"/></restriction></simpleType>`

type generator struct {
	*rand.Rand
	strings.Builder
}

func (g *generator) one(choices ...string) string { return choices[g.IntN(len(choices))] }

// value returns text that reads the same once a type has respelled it.
func (g *generator) value() string {
	switch g.IntN(6) {
	case 0:
		return strconv.Itoa(g.IntN(600) + 2)
	case 1:
		return strings.Repeat(g.one("long-", "é", "𝄞"), g.IntN(40)) + strconv.Itoa(g.IntN(9)) + "x"
	}
	return g.one("", "red", "true", "-7", "2.5", "3 4 5", "two words", "a&amp;b")
}

func (g *generator) element(depth int) {
	name := g.one("t:", "t:", "t:", "", "u:") + g.one("a", "a", "b", "c", "d", "e")
	g.WriteString("<" + name)
	if depth == 0 {
		g.WriteString(` xmlns:t="urn:t" xmlns:u="urn:u" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`)
	}
	if g.IntN(8) == 0 {
		g.WriteString(g.one(` xmlns="urn:t"`, ` xmlns=""`, fmt.Sprintf(` xmlns:p%d="urn:t"`, g.IntN(12))))
	}
	for _, attribute := range []string{"y", "x", "t:z", "u:z"} {
		if g.IntN(6) == 0 {
			fmt.Fprintf(g, ` %s="%s"`, attribute, g.value())
		}
	}
	if g.IntN(12) == 0 {
		g.WriteString(g.one(` xsi:nil="true"`, ` xsi:nil="false"`, ` xsi:nil="no"`))
	}
	if g.IntN(12) == 0 {
		g.WriteString(` xsi:type="` + g.one("t:mixed", "t:digits", "u:none") + `"`)
	}
	g.WriteString(">")
	if depth > 4 || depth > 0 && g.IntN(2) == 0 {
		g.WriteString(g.value())
	} else {
		for range g.IntN(9) {
			if g.IntN(5) == 0 {
				g.WriteString(g.one("word", "<!--note-->", "<?go on?>"))
			}
			g.element(depth + 1)
		}
	}
	g.WriteString("</" + name + ">")
}

func (g *generator) options(schema *grammar.Schema) exi.Options {
	flip := func() bool { return g.IntN(2) == 0 }
	bound := func(n int) *int {
		if g.IntN(3) > 0 {
			return nil
		}
		return new(g.IntN(n))
	}
	o := exi.Options{
		Alignment: alignments[g.IntN(len(alignments))], Preserve: exi.Preserve(g.IntN(32)),
		Fragment: flip(), HeaderOptions: flip(), Cookie: flip(), Canonical: g.IntN(8) == 0,
		BlockSize: []int{0, 1, 2, 7, 150}[g.IntN(5)], ValueMaxLength: bound(12), ValuePartitionCapacity: bound(6),
		Schema: []*grammar.Schema{nil, grammar.Builtin(), schema, schema}[g.IntN(4)],
	}
	if o.Alignment < exi.PreCompression && flip() {
		o.SelfContained = []ncwire.Name{ncwire.NewName("urn:t", "a"), ncwire.NewName("", "b")}
	}
	if g.IntN(4) == 0 {
		o.DatatypeMap = []exi.DatatypeMapping{{
			Type:           ncwire.NewName("http://www.w3.org/2001/XMLSchema", "int"),
			Representation: ncwire.NewName("http://www.w3.org/2009/exi", "string"),
		}}
	}
	return o
}

func TestRandomDocumentsSurviveRandomOptions(t *testing.T) {
	t.Parallel()
	schema := schemaOf(t, propertySchema)
	const batchSize = 60
	seeds := uint64(1200)
	if testing.Short() {
		seeds = batchSize
	}
	for first := uint64(0); first < seeds; first += batchSize {
		t.Run(fmt.Sprint("from seed ", first), func(t *testing.T) {
			t.Parallel()
			checkSeeds(t, schema, first, first+batchSize)
		})
	}
}

func checkSeeds(t *testing.T, schema *grammar.Schema, first, end uint64) {
	// One decoder meets every stream that describes itself, in whatever format.
	versatile := newCodec(t, exi.Options{Schema: schema}).NewDecoder(nil)
	for seed := first; seed < end; seed++ {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
		options := g.options(schema)
		options.DeclareSchemaless = true
		codec := newCodec(t, options)
		enc, dec := codec.NewEncoder(nil), codec.NewDecoder(nil)
		if options.HeaderOptions {
			dec = versatile
		}
		for range 2 {
			g.Reset()
			g.element(0)
			if options.Fragment {
				g.element(0)
			}
			if err := checkDocument(t, options, codec, enc, dec, parse(t, g.String())); err != nil {
				t.Fatalf("seed %d: %v\n%+v\n%.2000s", seed, err, options, g.String())
			}
		}
	}
}

// checkDocument takes coders that may have been used before.
func checkDocument(t *testing.T, options exi.Options, codec ncwire.Codec, enc ncwire.Encoder, dec ncwire.Decoder, events []ncwire.Event) error {
	var stream bytes.Buffer
	enc.Reset(&stream)
	if err := feed(enc, events); err != nil {
		return err
	}
	if fresh := mustEncode(t, codec, codectest.SplitLeaves(events)); !bytes.Equal(stream.Bytes(), fresh) {
		return fmt.Errorf("a new encoder, given no Leaf, writes %x, not %x", fresh, stream.Bytes())
	}
	dec.Reset(iotest.OneByteReader(&stream))
	got, err := drain(dec)
	if err != nil {
		return err
	}
	c := comparison{preserve: options.Preserve, typed: options.Schema != nil}
	if len(options.SelfContained) > 0 { // those declare again what they use
		c.preserve &^= exi.PreservePrefixes
	}
	return c.diff(got, events)
}
