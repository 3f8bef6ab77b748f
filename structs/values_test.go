package structs_test

// These tests hold the field types on their own, and under plain encoding/xml.

import (
	"encoding/json"
	stdxml "encoding/xml"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/structs"
)

func TestInstanceIdentifiersCompareByMeaning(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		a, b             string
		identical, equal bool
	}{
		{`/s:a/s:b[s:k='1']/s:c[2]`, `/s2:a/s:b[ s2:k = "1" ]/s:c[ 2 ]`, true, true},
		{`/s:a[.='x']`, `/s2:a[. = "x"]`, true, true},
		{`/s:a[s:k='1'][s:l='2']`, `/s:a[s:l='2'][s:k='1']`, false, true},
		{`/s:a[s:k='k:x']`, `/s:a[s:k='k2:x']`, false, true},
		{`/s:a[s:k="/k:a[k:b='s:x']"]`, `/s:a[s:k="/k2:a[k2:b='s2:x']"]`, false, true},
		{`/s:a`, `/o:a`, false, false},
		{`/s:a/o:b`, `/s:a/s:b`, false, false},
		{`/s:a`, `/s:a/s:a`, false, false},
		{`/s:a[1]`, `/s:a[2]`, false, false},
		{`/s:a[s:k='1'][s:l='2']`, `/s:a[s:k='2'][s:l='1']`, false, false},
		{`/s:a[s:k='k:x']`, `/s:a[s:k='s:x']`, false, false},
		{`/s:a[s:k='k:x']`, `/s:a[s:k='k:x ']`, false, false},
		{`/s:a[s:k='p:x']`, `/s:a[s:k='q:x']`, false, false},
	} {
		a, b := instance(t, c.a), instance(t, c.b)
		if (a == b) != c.identical || a.Equal(b) != c.equal || b.Equal(a) != c.equal {
			t.Errorf("%s and %s: == is %v, and Equal is %v", c.a, c.b, a == b, a.Equal(b))
		}
		if again, err := structs.ParseInstanceIdentifier(a.String(), a.Namespaces()...); err != nil || again != a {
			t.Errorf("%v reads back as %v, %v", a, again, err)
		}
	}
}

func TestInstanceIdentifierLeavesKeysAlone(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		`/s:a[s:k='k:x']`:     `/shelf:a[shelf:k='k:x'] [{k urn:example:kinds} {shelf urn:example:shelf}]`,
		`/s:a[s:k='shelf:x']`: `/shelf2:a[shelf2:k='shelf:x'] [{shelf2 urn:example:shelf}]`,
		`/s:a/o:b[.="'"]`:     `/shelf:a/shelf2:b[.="'"] [{shelf urn:example:shelf} {shelf2 urn:other:shelf}]`,
	} {
		p := instance(t, text)
		if got := fmt.Sprint(p, p.Namespaces()); got != want {
			t.Errorf("%s is %s, want %s", text, got, want)
		}
	}
}

func TestInstanceIdentifierSyntax(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		``:                       `at offset 0, "/" is missing`,
		`s:a`:                    `"/" is missing`,
		`/s:a/`:                  `at offset 5, a name is missing`,
		`/s:*`:                   `a name is missing`,
		`/s:a/b`:                 `the name "b" has no prefix`,
		`/s:a[k='1']`:            `the name "k" has no prefix`,
		`/s:a[s:k]`:              `"=" is missing`,
		`/s:a[s:k=1]`:            `a quoted value is missing`,
		`/s:a[s:k='1]`:           `a quoted value is missing`,
		`/s:a[s:k='1'`:           `"]" is missing`,
		`/s:a[0]`:                `not a positive integer`,
		`/s:a[1x1]`:              `not a positive integer`,
		`/s:a[1][2]`:             `a position stands beside`,
		`/s:a[s:k='1'][2]`:       `a position stands beside`,
		`/s:a[s:k='1'][s:k='2']`: `selected twice`,
		`/s:a[s:k='1'][.='2']`:   `selected twice`,
		`/s:a | /s:b`:            `"/" is missing`,
	} {
		_, err := structs.ParseInstanceIdentifier(text, ncwire.Namespace{Prefix: "s", URI: "urn:s"})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestDecimal64IsExact(t *testing.T) {
	t.Parallel()
	d, err := structs.ParseDecimal64("-922337203685477580.800")
	mantissa, scale := d.Parts()
	if err != nil || mantissa != -1<<63 || scale != 1 || d.String() != "-922337203685477580.8" {
		t.Errorf("got %v as %d and %d, %v", d, mantissa, scale, err)
	}
	if d := structs.NewDecimal64(300, 3); d != structs.NewDecimal64(3, 1) || d.Float64() != 0.3 {
		t.Errorf("0.300 is %#v, or %v", d, d.Float64())
	}
	if d, err := structs.ParseDecimal64(""); err == nil {
		t.Errorf("no text is %v", d)
	}
}

func TestAnyDataEqual(t *testing.T) {
	t.Parallel()
	a := anyDataOf(t, `<a xmlns="urn:a" xmlns:p="urn:p" x="1" y="2"><b>p:i</b><c>text</c></a>`)
	for other, want := range map[string]bool{
		`<n:a xmlns:n="urn:a" y="2" x="1"> <n:b xmlns:q="urn:p">q:i</n:b> <n:c>te<!---->xt</n:c> </n:a>`: true,
		`<a xmlns="urn:b" xmlns:p="urn:p" x="1" y="2"><b>p:i</b><c>text</c></a>`:                         false,
		`<a xmlns="urn:a" xmlns:p="urn:q" x="1" y="2"><b>p:i</b><c>text</c></a>`:                         false,
		`<a xmlns="urn:a" xmlns:p="urn:p" x="2" y="1"><b>p:i</b><c>text</c></a>`:                         false,
		`<a xmlns="urn:a" xmlns:p="urn:p" x="1" y="2"><b>p:i</b><c>text </c></a>`:                        false,
		`<a xmlns="urn:a" xmlns:p="urn:p" x="1" y="2"><b>p:i<c>text</c></b></a>`:                         false,
		`<a xmlns="urn:a" x="1" y="2"><b>p:i</b><c>text</c></a>`:                                         false,
	} {
		if got := a.Equal(anyDataOf(t, other)); got != want {
			t.Errorf("%s: got %v", other, got)
		}
	}
}

func TestIdentityAllocatesNothingWhenRepeated(t *testing.T) {
	scope := new(xmlns.Scope)
	scope.Declare(1, ncwire.Namespace{Prefix: "k", URI: fibre.Namespace})
	var id structs.Identity
	allocations := testing.AllocsPerRun(10, func() {
		typed, _, err := fibre.MarshalValue()
		for _, v := range []ncwire.Value{typed, ncwire.StringValue("k:fibre")} {
			if err != nil || id.UnmarshalValue(v, scope) != nil || id != fibre {
				t.Fatalf("%v reads as %v, %v", v, id, err)
			}
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations, want none", allocations)
	}
}

func TestIdentityUnderEncodingJSON(t *testing.T) {
	t.Parallel()
	text, err := json.Marshal(fibre)
	if err != nil {
		t.Fatal(err)
	}
	var got structs.Identity
	if err := json.Unmarshal(text, &got); err != nil || got != fibre {
		t.Errorf("%s reads as %v, %v", text, got, err)
	}
}

func TestFieldTypesUnderEncodingXML(t *testing.T) {
	t.Parallel()
	full := fullShelf(t)
	full.Rest = structs.AnyData{}
	full.Port[0].Operation = structs.Delete
	for _, want := range []shelf{full, {XMLName: shelfName}} {
		text, err := stdxml.Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		checkReadsAs(t, "by package structs", plainXML, text, want)
		var got shelf
		if err := stdxml.Unmarshal(text, &got); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("-want +got:\n%s", diff)
		}
	}
}

func TestFieldTypesFailWhereEncodingXMLWouldBeWrong(t *testing.T) {
	t.Parallel()
	type attribute[T any] struct {
		Value T `xml:"value,attr"`
	}
	path := instance(t, "/s:shelf")
	write := func(v any) error {
		return stdxml.NewEncoder(new(strings.Builder)).EncodeElement(v, stdxml.StartElement{Name: shelfName})
	}
	read := func(content string) error {
		return stdxml.Unmarshal([]byte(`<shelf xmlns="urn:example:shelf" xmlns:k="urn:k">`+content+`</shelf>`), new(shelf))
	}
	readLeaf := stdxml.Unmarshal([]byte(`<a xmlns:k="urn:k">k:fibre</a>`), new(editedLeaf[structs.Identity]))
	for what, err := range map[string]error{
		"an identity as an attribute":   write(attribute[structs.Identity]{fibre}),
		"a path as an attribute":        write(attribute[structs.InstanceIdentifier]{path}),
		"an identity as character data": write(editedLeaf[structs.Identity]{Value: fibre}),
		"a path as character data":      write(editedLeaf[structs.InstanceIdentifier]{Value: path}),
		"an any field":                  write(shelf{Rest: anyDataOf(t, "<a/>")}),
		"reading character data":        readLeaf,
		"an outer prefix":               read(`<medium>k:fibre</medium>`),
		"an outer default":              read(`<medium>radio</medium>`),
		"an outer prefix in a path":     read(`<target>/k:a</target>`),
		"an outer prefix in a key":      read(`<target xmlns:s="urn:s">/s:a[s:b='k:fibre']</target>`),
		"an outer prefix in anydata":    read(`<extra><a xmlns:k="urn:k"/><a>k:fibre</a></extra>`),
	} {
		if err == nil {
			t.Errorf("%s gives no error", what)
		}
	}
}
