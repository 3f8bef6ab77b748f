package fuzz

import (
	"errors"
	"os"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/ncwire/ncwire/internal/xsd"
	"github.com/ncwire/ncwire/internal/xsdregexp"
)

// FuzzXSD checks that a schema either loads whole or fails with its place.
func FuzzXSD(f *testing.F) {
	netconf, err := os.ReadFile("../internal/xsd/schemas/netconf.xsd")
	if err != nil {
		f.Fatal(err)
	}
	const root = `<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:a="a" targetNamespace="a">`
	part := []byte(root + `<group name="g"><all><any/></all></group><attributeGroup name="h"><anyAttribute namespace="##other"/></attributeGroup>
<complexType name="t"><group ref="a:g"/><attributeGroup ref="a:h"/></complexType><simpleType name="l"><list itemType="int"/></simpleType></schema>`)
	f.Add(netconf, part)
	f.Add([]byte(root+`<redefine schemaLocation="b"><complexType name="t"><complexContent><extension base="a:t"/></complexContent></complexType></redefine>
<element name="e" type="a:t" block="#all"/><element name="f" substitutionGroup="a:e"/></schema>`), part)
	f.Fuzz(func(t *testing.T, a, b []byte) {
		set, err := xsd.LoadFS(fstest.MapFS{"a": {Data: a}, "b": {Data: b}}, "a")
		if err != nil {
			if e, ok := errors.AsType[*xsd.Error](err); !ok || e.Line < 1 {
				t.Fatalf("an error without a place: %v", err)
			}
			return
		}
		for _, e := range slices.Concat(set.Elements, set.LocalElements) {
			root := e.Type
			for root.Base != nil {
				root = root.Base
			}
			if root.Name.Local() != "anyType" {
				t.Fatalf("the type of %s does not derive from anyType", e.Name)
			}
		}
	})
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
