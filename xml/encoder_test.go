package xml_test

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/xml"
)

type (
	events     = []ncwire.Event
	attrs      = []ncwire.Attr
	namespaces = []ncwire.Namespace
)

var (
	name = ncwire.NewName
	str  = ncwire.StringValue

	a, xa, xb, yb = name("", "a"), name("urn:x", "a"), name("urn:x", "b"), name("urn:y", "b")
	end           = ncwire.Event{Kind: ncwire.End}
)

func start(n ncwire.Name) ncwire.Event { return ncwire.Event{Kind: ncwire.Start, Name: n} }
func text(v ncwire.Value) ncwire.Event { return ncwire.Event{Kind: ncwire.Text, Value: v} }
func comment(s string) ncwire.Event    { return ncwire.Event{Kind: ncwire.Comment, Value: str(s)} }

func leaf(n ncwire.Name, v ncwire.Value) ncwire.Event {
	return ncwire.Event{Kind: ncwire.Leaf, Name: n, Value: v}
}

func instruction(target, data string) ncwire.Event {
	return ncwire.Event{Kind: ncwire.ProcInst, Name: name("", target), Value: str(data)}
}

func doctype(subset string) ncwire.Event {
	return ncwire.Event{Kind: ncwire.Doctype, DocType: &ncwire.DocType{Name: "a", Subset: subset}}
}

func reference(entity string) ncwire.Event {
	return ncwire.Event{Kind: ncwire.EntityRef, Name: name("", entity)}
}

func TestEncode(t *testing.T) {
	t.Parallel()
	enc := plain.NewEncoder(nil)
	for _, test := range []struct {
		events events
		want   string
	}{
		{events{start(xa), leaf(xb, str("1")), leaf(yb, str("")), start(a), end, end},
			`<a xmlns="urn:x"><b>1</b><b xmlns="urn:y"/><a xmlns=""/></a>`},
		{events{{Kind: ncwire.Leaf, Name: xa, Namespaces: namespaces{{URI: "urn:x"}}}}, `<a xmlns="urn:x"/>`},
		{events{{Kind: ncwire.Leaf, Name: xa, Prefix: "p"}}, `<p:a xmlns:p="urn:x"/>`},
		{events{{Kind: ncwire.Leaf, Name: xa, Prefix: "not a prefix"}}, `<a xmlns="urn:x"/>`},
		{events{{Kind: ncwire.Leaf, Name: xa, Attrs: attrs{{Name: xb, Value: str("1")}}}},
			`<a xmlns="urn:x" xmlns:ns1="urn:x" ns1:b="1"/>`},
		{events{{Kind: ncwire.Leaf, Name: xa, Prefix: "p", Namespaces: namespaces{{URI: "urn:y"}, {Prefix: "p", URI: "urn:z"}}}},
			`<ns1:a xmlns="urn:y" xmlns:p="urn:z" xmlns:ns1="urn:x"/>`},
		{events{{Kind: ncwire.Leaf, Name: a, Namespaces: namespaces{{Prefix: "p", URI: "urn:p"}}, Value: str("p:eth")}},
			`<a xmlns:p="urn:p">p:eth</a>`},
		{events{{Kind: ncwire.Leaf, Name: a, Attrs: attrs{{Name: name(xmlns.XML, "lang"), Value: str("\"<'\t\n\r&>")}}}},
			`<a xml:lang="&quot;&lt;'&#9;&#10;&#13;&amp;&gt;"/>`},
		{events{leaf(a, ncwire.QNameValue(yb))}, `<a xmlns:ns1="urn:y">ns1:b</a>`},
		{events{start(a), text(ncwire.QNameValue(yb)), end}, `<a xmlns:ns1="urn:y">ns1:b</a>`},
		{events{leaf(xa, ncwire.QNameValue(a))}, `<ns1:a xmlns:ns1="urn:x">a</ns1:a>`},
		{events{start(a), leaf(a, ncwire.UintValue(7)), leaf(a, ncwire.BinaryValue([]byte("hi"))), leaf(a, ncwire.QNameValue(yb)), end},
			`<a><a>7</a><a>aGk=</a><a xmlns:ns1="urn:y">ns1:b</a></a>`},
		{events{start(a), leaf(a, ncwire.IntValue(-1)), leaf(a, ncwire.BoolValue(true)), leaf(a, ncwire.DecimalValue(15, 1)), end},
			`<a><a>-1</a><a>true</a><a>1.5</a></a>`},
		{events{start(a), text(str("]]>]]>\n##\n")), text(str("#4\n")), end}, "<a>]]&gt;]]&gt;\n&#35;#\n&#35;4\n</a>"},
		{events{text(str("\n")), comment(" c "), start(a), instruction("p", "d"), instruction("q", ""), end}, `<!-- c --><a><?p d?><?q?></a>`},
		{events{doctype(`<!ENTITY e "<b/>">`), start(a), reference("e"), reference("lt"), end},
			`<!DOCTYPE a [<!ENTITY e "<b/>">]><a>&e;&lt;</a>`},
	} {
		for range 3 { // with another document's guesses, and then with its own
			var out strings.Builder
			enc.Reset(&out)
			if err := codectest.WriteAll(enc, test.events); err != nil || out.String() != test.want {
				t.Errorf("%s gave\n%s, %v, want\n%s", codectest.Format(test.events), &out, err, test.want)
			}
		}
	}
}

func TestEncoderRefuses(t *testing.T) {
	t.Parallel()
	declaring := func(ns ...ncwire.Namespace) events { return events{{Kind: ncwire.Leaf, Name: xa, Namespaces: ns}} }
	for cause, events := range map[string]events{
		"no element":             {comment("")},
		"second top-level":       {leaf(a, str("")), leaf(a, str(""))},
		"not a valid XML name":   {leaf(name("", "a><b"), str(""))},
		`"" is not a valid`:      {{Kind: ncwire.Leaf}},
		"appears twice":          {{Kind: ncwire.Leaf, Name: a, Attrs: attrs{{Name: a}, {Name: a}}}},
		"not an attribute":       {{Kind: ncwire.Leaf, Name: a, Attrs: attrs{{Name: name("", "xmlns")}}}},
		"reserved":               {leaf(name(xmlns.XMLNS, "a"), str(""))},
		"not a valid prefix":     declaring(ncwire.Namespace{Prefix: `p="" q`, URI: "u"}),
		"declared twice":         declaring(ncwire.Namespace{Prefix: "p", URI: "u"}, ncwire.Namespace{Prefix: "p", URI: "v"}),
		"U+0001":                 declaring(ncwire.Namespace{Prefix: "p", URI: "\x01"}),
		"U+0000":                 {start(a), leaf(a, str("1")), leaf(a, str("2")), leaf(a, str("\x00"))},
		"not UTF-8":              {leaf(a, str("caf\xe9"))},
		"too late":               {start(a), comment(""), text(ncwire.QNameValue(yb))},
		`cannot hold "--"`:       {comment("--><b/><!--")},
		`end with "-"`:           {comment("-")},
		"carriage return":        {comment("\r")},
		"U+001B":                 {comment("\x1b")},
		`cannot hold "?>"`:       {instruction("p", "?><b/>")},
		"not a valid target":     {instruction("XML", "")},
		"only once":              {doctype(""), doctype("")},
		"would be ill-formed":    {doctype("<!ENTITY")},
		"would not read back":    {doctype("]><b/><!--")},
		"an open element":        {reference("e")},
		`"e" is not declared`:    {start(a), reference("e")},
		"the reference would be": {doctype(`<!ENTITY e "<b>">`), start(a), reference("e")},
	} {
		checkError(t, codectest.WriteAll(plain.NewEncoder(io.Discard), events), ncwire.ErrEvent, cause)
	}
}

// Hints, declarations and QName values are drawn from few choices, so that they clash.
func TestAnyNamesReadBack(t *testing.T) {
	t.Parallel()
	prefix := rapid.SampledFrom([]string{"", "p", "ns1"})
	anyName := rapid.SampledFrom([]ncwire.Name{a, xa, xb, yb})
	value := rapid.OneOf(rapid.Map(anyName, ncwire.QNameValue), rapid.SampledFrom([]ncwire.Value{{}, str("t"), ncwire.IntValue(-1)}))
	attr := rapid.Custom(func(t *rapid.T) ncwire.Attr {
		return ncwire.Attr{Name: anyName.Draw(t, "name"), Prefix: prefix.Draw(t, "prefix"), Value: value.Draw(t, "value")}
	})
	declaration := rapid.Custom(func(t *rapid.T) ncwire.Namespace {
		return ncwire.Namespace{Prefix: prefix.Draw(t, "prefix"), URI: rapid.SampledFrom([]string{"urn:x", "urn:y"}).Draw(t, "URI")}
	})
	element := rapid.Custom(func(t *rapid.T) ncwire.Event {
		content := attr.Draw(t, "element")
		return ncwire.Event{
			Kind: ncwire.Leaf, Name: content.Name, Prefix: content.Prefix, Value: content.Value,
			Attrs:      rapid.SliceOfNDistinct(attr, 0, 2, func(a ncwire.Attr) ncwire.Name { return a.Name }).Draw(t, "attributes"),
			Namespaces: rapid.SliceOfNDistinct(declaration, 0, 2, func(ns ncwire.Namespace) string { return ns.Prefix }).Draw(t, "declarations"),
		}
	})
	reused := plain.NewEncoder(nil)
	rapid.Check(t, func(r *rapid.T) {
		want := rapid.SliceOfN(element, 1, 30).Draw(r, "elements")
		for i := range min(len(want), 2) {
			want[i].Kind, want[i].Value = ncwire.Start, ncwire.Value{}
			want = append(want, end)
		}
		fresh := codectest.Encode(t, plain, want)
		if diff := codectest.Diff(want, codectest.Decode(t, plain, fresh), codectest.Prefixes); diff != "" {
			r.Fatalf("%s: %s", fresh, diff)
		}
		var out bytes.Buffer
		reused.Reset(&out)
		if err := codectest.WriteAll(reused, want); err != nil || !bytes.Equal(out.Bytes(), fresh) {
			r.Fatalf("a reused encoder gave %s, %v, but a fresh one %s", &out, err, fresh)
		}
	})
}

// An empty tag is made by changing the last byte written, wherever a flush falls.
func TestEmptyElementsAcrossFlushes(t *testing.T) {
	t.Parallel()
	const count = 20_000
	for shift := range 4 {
		padding := strings.Repeat("x", shift)
		all := slices.Concat(events{start(a), text(str(padding))}, slices.Repeat(events{start(a), end}, count), events{end})
		if codectest.XML(t, all) != "<a>"+padding+strings.Repeat("<a/>", count)+"</a>" {
			t.Errorf("wrong output after %d bytes of text", shift)
		}
	}
}

type shortWriter struct{}

func (shortWriter) Write(p []byte) (int, error) { return len(p) - 1, nil }

func TestShortWriteInLongMessage(t *testing.T) {
	t.Parallel()
	enc := plain.NewEncoder(shortWriter{})
	err := codectest.WriteAll(enc, slices.Concat(events{start(a)}, slices.Repeat(events{leaf(a, str("text"))}, 10_000)))
	checkError(t, err, io.ErrShortWrite, "in /a")
}

var indenting = xml.NewCodec(xml.Options{Indent: true, Fragment: true})

func TestIndent(t *testing.T) {
	t.Parallel()
	for from, want := range map[string]string{
		`<a><b>1</b><c><d/></c></a><a/>`:                "<a>\n  <b>1</b>\n  <c>\n    <d/>\n  </c>\n</a>\n<a/>\n",
		`<!--c--><a><!--d--><b> </b></a>`:               "<!--c-->\n<a>\n  <!--d-->\n  <b> </b>\n</a>\n",
		`<a><b><!--only--></b></a>`:                     "<a>\n  <b><!--only--></b>\n</a>\n",
		`<a><p><b><i/></b>late text<b><i/></b></p></a>`: "<a>\n  <p><b><i/></b>late text<b><i/></b></p>\n</a>\n",
		`<a xml:space="preserve"><b><c/></b></a>`:       `<a xml:space="preserve"><b><c/></b></a>` + "\n",
	} {
		if got := string(codectest.Encode(t, indenting, codectest.Parse(t, from))); got != want {
			t.Errorf("%s gave\n%swant\n%s", from, got, want)
		}
	}
}

func TestIndentPastItsWindow(t *testing.T) {
	t.Parallel()
	const count = 3_000
	value := strings.Repeat("v", 1000)
	long := slices.Concat(events{start(a)}, slices.Repeat(events{leaf(a, str(value))}, count))
	got := codectest.Encode(t, indenting, append(long, end))
	if string(got) != "<a>\n"+strings.Repeat("  <a>"+value+"</a>\n", count)+"</a>\n" {
		t.Error("a long message is not indented evenly")
	}
	checkError(t, codectest.WriteAll(indenting.NewEncoder(io.Discard), append(long, text(str("x")))), ncwire.ErrEvent, "do not indent")
}

func TestDeclaration(t *testing.T) {
	t.Parallel()
	got := codectest.Encode(t, xml.NewCodec(xml.Options{Declaration: true}), events{leaf(a, str(""))})
	if want := `<?xml version="1.0" encoding="UTF-8"?><a/>`; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
