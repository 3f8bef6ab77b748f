package xmldiff_test

import (
	"fmt"
	"testing"
	"testing/fstest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/internal/tool/xmldiff"
	"github.com/ncwire/ncwire/xml"
)

const (
	everything = ^xmldiff.Ignore(0)
	// never marks a difference that no rule forgives.
	never = xmldiff.Ignore(0)
	// lenient is all that the encodings of YANG may change.
	lenient = everything &^ xmldiff.Declarations
)

func parse(t *testing.T, text string) []ncwire.Event {
	t.Helper()
	return codectest.Decode(t, xml.NewCodec(xml.Options{Fragment: true}), []byte(yangtest.Expand(text)))
}

// Each difference is forgiven by one rule, and not by all the others together.
func TestRulesWithoutTypes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		want, got string
		rule      xmldiff.Ignore
	}{
		{`<p:a xmlns:p="u"/>`, `<a xmlns="u"/>`, xmldiff.NamePrefixes},
		{`<a xmlns:p="u"/>`, `<a/>`, xmldiff.NamePrefixes},
		{`<a xmlns:p="u" xmlns:q="u">/p:x</a>`, `<a xmlns:p="u" xmlns:q="u">/q:x</a>`, xmldiff.ValuePrefixes},
		{`<a xmlns:p="u">p:x</a>`, `<a>p:x</a>`, xmldiff.Declarations},
		{`<a xmlns:p="u">p:x<b/></a>`, `<a>p:x<b/></a>`, xmldiff.Declarations},
		{`<a> <b/> </a>`, `<a><b/></a>`, xmldiff.Blanks},
		{`<a>1<!--c-->2<?p?></a>`, `<a>12</a>`, xmldiff.Comments},
		{`<a><b/><c/></a>`, `<a><c/><b/></a>`, xmldiff.Order},
		{`<hello NC><session-id>04</session-id></hello>`, `<hello NC><session-id>4</session-id></hello>`, xmldiff.Spelling},
		{`<rpc NC><commit> </commit></rpc>`, `<rpc NC><commit/></rpc>`, xmldiff.Spelling},

		{`<a>007</a>`, `<a>7</a>`, never},
		{`<a>1.50</a>`, `<a>1.5</a>`, never},
		{`<a>1</a>`, `<a>true</a>`, never},
		{`<a>up down</a>`, `<a>down up</a>`, never},
		{`<a> x</a>`, `<a>x</a>`, never},
		{`<a> </a>`, `<a/>`, never},
		{`<a>AAAA AAAA</a>`, `<a>AAAAAAAA</a>`, never},
		{`<a>'x'</a>`, `<a>"x"</a>`, never},
		{`<a x="01"/>`, `<a x="1"/>`, never},
		{`<a x="1"/>`, `<a/>`, never},
		{`<a/>`, `<a><b/></a>`, never},
		{`<a xmlns="u"/>`, `<a xmlns="v"/>`, never},
		{`<a xmlns="u">x</a>`, `<a xmlns="u" xmlns:q="u">q:x</a>`, never},
		{`<a xmlns:p="u">p:x</a>`, `<a xmlns:p="v">p:x</a>`, never},
		{`<a xmlns:p="u">p:x</a>`, `<a>{u}x</a>`, never},
		{`<a xmlns:p="u"><b/>p:x</a>`, `<a xmlns:p="v"><b/>p:x</a>`, never},
		{`<a><b>1</b><b>2</b></a>`, `<a><b>2</b><b>1</b></a>`, never},
		{`<a>x<b/><c/>y</a>`, `<a>x<c/><b/>y</a>`, never},
		{`<session-id>04</session-id>`, `<session-id>4</session-id>`, never},
	} {
		want, got := parse(t, c.want), parse(t, c.got)
		if (xmldiff.Rules{Ignore: everything &^ c.rule}).Check(want, got) == nil {
			t.Errorf("%s passes as %s", c.got, c.want)
		}
		if err := (xmldiff.Rules{Ignore: everything}).Check(want, got); c.rule != never && err != nil {
			t.Errorf("%s against %s: %v", c.want, c.got, err)
		}
	}
}

func TestMixedDeclarations(t *testing.T) {
	t.Parallel()
	want, got := parse(t, `<a xmlns:p="u"><b/>p:x</a>`), parse(t, `<a><b/>p:x</a>`)
	if err := (xmldiff.Rules{Ignore: lenient}).Check(want, got); err != nil {
		t.Error(err)
	}
	const message = `the round trip differs at /a/text(): "{u}x" came back as "p:x"`
	if err := (xmldiff.Rules{Ignore: lenient &^ xmldiff.MixedDeclarations}).Check(want, got); fmt.Sprint(err) != message {
		t.Errorf("got %v, want %s", err, message)
	}
}

func TestFormOfEventsNeverCounts(t *testing.T) {
	t.Parallel()
	want := parse(t, `<a xmlns:p="u" x="1" y="2"><n>7</n><id>p:x</id></a>`)
	got := parse(t, `<a y="2" x="1" xmlns:p="u"><n/><id/></a>`)
	got[1].Value = ncwire.UintValue(7)
	got[2].Value = ncwire.QNameValue(ncwire.NewName("u", "x"))
	if err := (xmldiff.Rules{}).Check(want, codectest.SplitLeaves(got)); err != nil {
		t.Error(err)
	}
	for _, unbalanced := range [][]ncwire.Event{want[:3], append(want, want[3])} {
		if (xmldiff.Rules{Ignore: everything}).Check(want, unbalanced) == nil {
			t.Errorf("%s passes", codectest.Format(unbalanced))
		}
	}
}

// A spelling is two texts of one element, and whether they are one value.
type spelling struct {
	element, want, got string
	same               bool
}

func checkSpellings(t *testing.T, types xmldiff.Types, outer string, cases []spelling) {
	t.Helper()
	for _, c := range cases {
		document := func(text string) []ncwire.Event {
			return parse(t, fmt.Sprintf(outer, fmt.Sprintf("<%s>%s</%[1]s>", c.element, text)))
		}
		err := xmldiff.Rules{Ignore: lenient, Types: types}.Check(document(c.want), document(c.got))
		if (err == nil) != c.same {
			t.Errorf("%s: %q against %q gave %v", c.element, c.want, c.got, err)
		}
	}
}

func TestYANGTypes(t *testing.T) {
	t.Parallel()
	const route = `/ev:top/ev:port[ev:id='1']/ev:route`
	checkSpellings(t, xmldiff.Types{YANG: yangtest.Schema(t)}, `<data NC><top EV EV: xmlns:e="urn:example:every">%s</top></data>`, []spelling{
		{"i8", " +007 ", "7", true},
		{"i8", "-0128", "-128", true},
		{"i8", "7", "8", false},
		{"i8", "0128", "128", false},
		{"i8", "7.0", "7", false},
		{"u8", "-0", "0", true},
		{"u8", " ", "", false},
		{"price", "01.50", "1.5", true},
		{"price", "2", "2.0", true},
		{"price", "1.23450", "1.2345", false},
		{"price", ".5", "0.5", false},
		{"price", "99999999999999999999", "99999999999999999999.0", false},
		{"flag", " true", "true", true},
		{"flag", "1", "true", false},
		{"text", "007", "7", false},
		{"text", "a b", "b a", false},
		{"text", " ", "", false},
		{"text", "ev:x", "e:x", false},
		{"state", " unknown ", "unknown", true},
		{"state", " other ", "other", false},
		{"alarms", "far  minor", "minor far", true},
		{"alarms", "far minor", "minor", false},
		{"alarms", "far other", "other far", false},
		{"octets", "AAAA\nAAAA", "AAAAAAAA", true},
		{"octets", "AAAA AAAA", "AAAAAAAA", false},
		{"present", " ", "", true},
		{"options", "\n", "", true},
		{"options", "x", "", false},
		{"medium", "fibre", "e:fibre", true},
		{"medium", "fibre", "e:copper", false},
		{"limit", "05", "5", true},
		{"limit", " 5x", "5x", false},
		{"select", "/ev:top", "/e:top", true},
		{"select", "/ev:top/u8", "/ev:top/ev:u8", false},
		{"select", "/ev:top[.='ev:x']", "/ev:top[.='e:x']", false},
		{"target", route + `[ev:prefix = "p"][ev:medium='fibre']`, route + `[e:medium='e:fibre'][e:prefix='p']`, true},
		{"target", `/ev:top/ev:port[ev:id='01']`, `/ev:top/ev:port[ev:id='1']`, true},
		{"target", `/ev:top/ev:tag[.='01']`, `/ev:top/ev:tag[.='1']`, false},
		{"target", `/ev:top/ev:tag[.='a b']`, `/ev:top/ev:tag[.='b a']`, false},
		{"target", `/ev:top/ev:sample[1]`, `/ev:top/ev:sample[2]`, false},
		{"unknown", "007", "7", false},
	})
}

func TestYANGPlaces(t *testing.T) {
	t.Parallel()
	rules := xmldiff.Rules{Ignore: lenient, Types: xmldiff.Types{YANG: yangtest.Schema(t)}}
	for document, same := range map[string]bool{
		`<top EV EV: ev:weight="%s"/>`:                        true,
		`<top EV EV: ev:note="%s"/>`:                          false,
		`<rpc NC><ping EV><count>%s</count></ping></rpc>`:     true,
		`<rpc-reply NC><sent EV>%s</sent></rpc-reply>`:        true,
		`<top EV><extra><top><u8>%s</u8></top></extra></top>`: true,
		`<top EV><unknown><u8>%s</u8></unknown></top>`:        false,
		`<top xmlns="urn:other"><u8>%s</u8></top>`:            false,
	} {
		err := rules.Check(parse(t, fmt.Sprintf(document, "07")), parse(t, fmt.Sprintf(document, "7")))
		if (err == nil) != same {
			t.Errorf("%s gave %v", document, err)
		}
	}
	want := parse(t, `<top EV><medium>fibre</medium></top>`)
	got := parse(t, `<ev:top EV: xmlns="urn:other"><ev:medium>fibre</ev:medium></ev:top>`)
	if rules.Check(want, got) == nil {
		t.Error("an identity passes in another default namespace")
	}
}

func TestXSDTypes(t *testing.T) {
	t.Parallel()
	text := `<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a"><complexType><choice>` +
		`<element name="list"><simpleType><list itemType="int"/></simpleType></element><element name="empty"><complexType/></element>`
	for _, name := range []string{"int", "decimal", "double", "boolean", "string", "token", "normalizedString", "hexBinary", "base64Binary", "dateTime"} {
		text += fmt.Sprintf(`<element name="%s" type="%[1]s"/>`, name)
	}
	set, err := xsd.LoadFS(fstest.MapFS{"a.xsd": {Data: []byte(text + `</choice></complexType></element></schema>`)}}, "a.xsd")
	if err != nil {
		t.Fatal(err)
	}
	checkSpellings(t, xmldiff.Types{XSD: set}, `<a>%s</a>`, []spelling{
		{"int", " +010", "10", true},
		{"int", "10", "1", false},
		{"int", "1.0", "1", false},
		{"decimal", ".50", "0.5", true},
		{"decimal", "-1", "1", false},
		{"decimal", "1e1", "10", false},
		{"double", "1500", "15E2", true},
		{"double", "1500", "15E3", false},
		{"boolean", "1", "true", true},
		{"boolean", "0", "true", false},
		{"string", " 07", "07", false},
		{"token", " a  b", "a b", true},
		{"token", "a b", "b a", false},
		{"normalizedString", "a\tb", "a b", true},
		{"normalizedString", "a  b", "a b", false},
		{"hexBinary", "0a", "0A", true},
		{"base64Binary", "AAAA AAAA", "AAAAAAAA", true},
		{"dateTime", "2026-01-01T10:00:00.50+00:00", "2026-01-01T10:00:00.5Z", true},
		{"dateTime", "2026-01-01T10:00:00Z", "2026-01-01T10:00:00", false},
		{"list", "01  2", "1 2", true},
		{"list", "1 2", "2 1", false},
		{"empty", " ", "", true},
		{"unknown", "07", "7", false},
	})
}
