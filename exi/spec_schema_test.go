package exi_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
)

// numbered repeats a format, with each number below n in place of "#".
func numbered(n int, format string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(strings.ReplaceAll(format, "#", fmt.Sprintf("%05d", i)))
	}
	return text.String()
}

// TestSpecCostlySchemas takes schemas whose grammars, written out, grow with the
// square of their size or worse.
func TestSpecCostlySchemas(t *testing.T) {
	const bound = 200 << 20
	n := 2000
	if testing.Short() {
		n = 300
	}
	for name, test := range map[string]struct{ schema, document string }{
		"many attributes":   {root(numbered(20*n, `<attribute name="a#"/>`)), `<r@ a00001="x"/>`},
		"all of them used":  {root(numbered(n, `<attribute name="a#" type="int"/>`)), `<r@` + numbered(n, ` a#="1"`) + `/>`},
		"optional elements": {root(`<sequence>` + numbered(n, `<element name="a#" minOccurs="0"/>`) + `</sequence>`), `<r@>` + numbered(n, `<a#/>`) + `</r>`},
		"nested counts": {
			root(strings.Repeat(`<sequence maxOccurs="99999">`, 4) + `<element name="a" maxOccurs="99999"/>` + strings.Repeat(`</sequence>`, 4)),
			`<r@>` + strings.Repeat(`<a/>`, n) + `</r>`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := specSchema(t, test.schema)
			s.Strict = true
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			specChecker{}.expect(t, s, test.document)
			runtime.GC()
			runtime.ReadMemStats(&after)
			if kept := int64(after.HeapAlloc - before.HeapAlloc); kept > bound {
				t.Errorf("the schema keeps %d MiB", kept>>20)
			}
			runtime.KeepAlive(s)
		})
	}
}

func TestSpecSchemaBombs(t *testing.T) {
	t.Parallel()
	doubling := `<group name="g0"><sequence><element ref="t:head"/></sequence></group><element name="head"/>`
	for i := range 15 {
		doubling += fmt.Sprintf(`<group name="g%d"><sequence><group ref="t:g%d"/><group ref="t:g%[2]d"/></sequence></group>`, i+1, i)
	}
	for name, content := range map[string]string{
		"many types":       numbered(100, `<complexType name="c#"><group ref="t:g15"/></complexType>`),
		"many substitutes": root(`<group ref="t:g15"/>`) + numbered(100, `<element name="m#" substitutionGroup="t:head"/>`),
	} {
		files := fstest.MapFS{"t.xsd": {Data: []byte(schemaDocument(`targetNamespace="urn:t"`, doubling+content))}}
		if _, err := grammar.LoadXSDFS(files, "t.xsd"); err == nil || !strings.Contains(err.Error(), "t.xsd:1: the schema is too large") {
			t.Errorf("%s: got %v", name, err)
		}
	}
	// One use of such a group is within bounds.
	s := specSchema(t, doubling+root(`<group ref="t:g12"/>`))
	s.Strict = true
	specChecker{}.expect(t, s, `<r@>`+strings.Repeat(`<head/>`, 1<<12)+`</r>`)
}

func TestSpecSchemaFilesAsPeopleHaveThem(t *testing.T) {
	t.Parallel()
	clean := schemaDocument(`targetNamespace="urn:t"`, "\n"+`<element name="é"><simpleType>`+restriction("string", "enumeration=a", "enumeration=ü")+"\n</simpleType></element>\n")
	declared := func(name string) string { return `<?xml version="1.0" encoding="` + name + `"?>` + "\n" + clean }
	recode := func(e encoding.Encoding, text string) string {
		text, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"clean":           clean,
		"byte order mark": "\uFEFF" + declared("UTF-8"),
		"CRLF":            strings.ReplaceAll(declared("UTF-8"), "\n", "\r\n"),
		"blank lines":     "\n\n" + declared("UTF-8"),
		"UTF-16LE":        recode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), declared("UTF-16")),
		"UTF-16BE":        recode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"Latin-1":         recode(charmap.ISO8859_1, declared("ISO-8859-1")),
		"entities":        `<!DOCTYPE schema SYSTEM "XMLSchema.dtd" [<!ENTITY u "ü">]>` + strings.ReplaceAll(clean, "ü", "&u;"),
	} {
		schema, err := grammar.LoadXSDFS(fstest.MapFS{"t.xsd": {Data: []byte(text)}}, "t.xsd")
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		// After the header, one bit for the element and one for the value.
		stream, err := encode(newCodec(t, exi.Options{Schema: schema, Strict: true}), parse(t, `<é xmlns="urn:t">ü</é>`))
		if string(stream) != "\x80\x40" || err != nil {
			t.Errorf("%s: got %x, %v", name, stream, err)
		}
	}
}
