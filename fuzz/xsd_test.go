package fuzz

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/model/xsdregexp"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
)

// FuzzXSD checks that a schema either fails with its place, or loads whole and
// gives grammars that any document comes back through.
func FuzzXSD(f *testing.F) {
	const root = `<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:a="a" targetNamespace="a">`
	part := []byte(root + `<group name="g"><all><any/></all></group><attributeGroup name="h"><anyAttribute namespace="##other"/></attributeGroup>
<complexType name="t"><group ref="a:g"/><attributeGroup ref="a:h"/></complexType><simpleType name="l"><list itemType="int"/></simpleType></schema>`)
	f.Add([]byte(root+`<import schemaLocation="b" namespace="a"/><attribute name="x" type="a:s"/>
<simpleType name="s"><restriction base="byte"><maxExclusive value="9"/><pattern value="\d+"/><enumeration value="1"/></restriction></simpleType>
<simpleType name="u"><union memberTypes="a:s a:l"/></simpleType></schema>`), part)
	f.Add([]byte(root+`<element name="e" nillable="true"><complexType mixed="true"><choice maxOccurs="unbounded"><element ref="a:e" minOccurs="0"/>
<element name="v"><complexType><simpleContent><extension base="date"><attribute ref="xml:lang" use="required"/></extension></simpleContent>
</complexType></element></choice></complexType></element></schema>`), []byte{})
	f.Add([]byte(root+`<redefine schemaLocation="b"><complexType name="t"><complexContent><extension base="a:t"/></complexContent></complexType></redefine>
<element name="e" type="a:t" block="#all"/><element name="f" substitutionGroup="a:e"/></schema>`), part)
	f.Fuzz(func(t *testing.T, a, b []byte) {
		files := fstest.MapFS{"a": {Data: a}, "b": {Data: b}}
		set, err := xsd.LoadFS(files, "a")
		if err != nil {
			if e, ok := errors.AsType[*xsd.Error](err); !ok || e.Line < 1 {
				t.Fatalf("an error without a place: %v", err)
			}
			return
		}
		for _, e := range slices.Concat(set.Elements, set.LocalElements) {
			checkParticle(t, e.Type.Particle, map[*xsd.Group]bool{})
			root := e.Type
			for root.Base != nil {
				root = root.Base
			}
			if root.Name.Local() != "anyType" {
				t.Fatalf("the type of %s does not derive from anyType", e.Name)
			}
		}
		checkGrammars(t, files)
	})
}

// checkGrammars takes a document with the seeds' names through a schema. It keeps
// lexical values, which no type may then respell.
func checkGrammars(t *testing.T, files fstest.MapFS) {
	schema, err := grammar.LoadXSDFS(files, "a")
	if err != nil {
		t.Fatal(err)
	}
	document := codectest.Parse(t, `<a:e xmlns:a="a" a:x="1" xml:lang="en"><a:e/><v xml:lang="en">2000-01-01</v>text<a:f><a:e>1</a:e></a:f><v/></a:e>`)
	for _, fragment := range []bool{false, true} {
		codec, err := exi.NewCodec(exi.Options{Schema: schema, Fragment: fragment, Preserve: exi.PreservePrefixes | exi.PreserveLexicalValues})
		if err != nil {
			t.Fatal(err)
		}
		var stream bytes.Buffer
		if err := codectest.WriteAll(codec.NewEncoder(&stream), document); errors.Is(err, ncwire.ErrSchema) {
			continue // the content model is too ambiguous
		} else if err != nil {
			t.Fatal(err)
		}
		codectest.Same(t, document, codectest.Decode(t, codec, stream.Bytes()), 0)
	}
}

// checkParticle checks what building a grammar relies on: a term, bounds in
// order, and no group within itself.
func checkParticle(t *testing.T, p *xsd.Particle, open map[*xsd.Group]bool) {
	switch {
	case p == nil:
	case p.Max != xsd.Unbounded && p.Min > p.Max, p.Element == nil && p.Wildcard == nil && p.Group == nil, open[p.Group]:
		t.Fatalf("an unsound particle: %+v", p)
	case p.Group != nil:
		open[p.Group] = true
		for _, member := range p.Group.Particles {
			checkParticle(t, member, open)
		}
		delete(open, p.Group)
	}
}

// FuzzXSDRegexp checks that what a pattern matches once it matches twice over
// when repeated.
func FuzzXSDRegexp(f *testing.F) {
	f.Add(`([0-9a-f]{1,4}:){2}[\i-[:]]\p{L}*`, []byte("2001:db8:é"))
	f.Add(`[^\s-[a]]+|\p{IsGreek}?`, []byte("b"))
	f.Fuzz(func(t *testing.T, pattern string, text []byte) {
		xsdregexp.Charset([]string{pattern})
		once, err := xsdregexp.Compile(pattern)
		if err != nil || len(text) > 256 || !once.Match(text) {
			return
		}
		if twice, err := xsdregexp.Compile("(" + pattern + "){2}"); err == nil && !twice.Match(slices.Concat(text, text)) {
			t.Fatalf("%s matches %q, but %s does not match it twice over", once, text, twice)
		}
	})
}
