package schema_test

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/yang"
)

const types = `module a { namespace urn:a; prefix a;
	identity animal; identity cat { base animal; } identity stone;
	leaf i8 { type int8; } leaf i64 { type int64; } leaf u8 { type uint8 { range 1..5; } } leaf u64 { type uint64; }
	leaf dec { type decimal64 { fraction-digits 2; } } leaf bool { type boolean; } leaf str { type string; }
	leaf enum { type enumeration { enum a; enum b; enum c; enum d; enum e; enum f; enum g; enum h; enum "i j" { value 70; } } }
	leaf bits { type bits { bit high { position 9; } bit low { position 1; } } }
	leaf bin { type binary; } leaf empty { type empty; } leaf id { type identityref { base animal; } }
	leaf path { type instance-identifier; }
	leaf mix { type union {
		type string { pattern '[a-zé]+'; pattern 'no' { modifier invert-match; } length 2; } type int8 { range -5..5; }
		type uint16; type decimal64 { fraction-digits 1; range 0..9; } type boolean; type identityref { base animal; }
		type binary { length 1; } type string { pattern '\d'; } } }
	container c {
		list l { key "k id"; leaf k { type string; } leaf id { type identityref { base animal; } } leaf v { type empty; } }
		list by-path { key p; leaf p { type instance-identifier; } }
		leaf-list many { type string; } }
	rpc r { input { leaf x { type empty; } } } }`

func newParser(t *testing.T) *schema.Parser {
	t.Helper()
	s, err := yang.Load(yang.Options{Texts: []string{
		types, `module b { namespace urn:b; prefix b; import a { prefix a; } identity dog { base a:animal; } augment /a:c { anyxml x; } }`,
	}})
	if err != nil {
		t.Fatal(err)
	}
	return &schema.Parser{Schema: (*schema.Schema)(s)}
}

func xmlScope() *xmlns.Scope {
	var scope xmlns.Scope
	for prefix, uri := range map[string]string{"": "urn:b", "p": "urn:a", "q": "urn:b"} {
		scope.Declare(1, ncwire.Namespace{Prefix: prefix, URI: uri})
	}
	return &scope
}

const refused = "(refused)"

// parse returns the canonical text, and then the member if there is one.
func parse(p *schema.Parser, leaf string, v ncwire.Value) string {
	n := p.Schema.Find("/a:" + leaf)
	switch typed, ok := p.Parse(n.Type, n.Module, v); {
	case !ok:
		return refused
	case typed.Value.Member() > 0:
		return fmt.Sprint(typed.Value, " #", typed.Value.Member())
	default:
		return typed.Value.String()
	}
}

func TestParseText(t *testing.T) {
	p := newParser(t)
	for leaf, cases := range map[string]map[string]string{
		"i8":    {"+007": "7", "-128": "-128", "\n 5\t": "5", "128": refused, "-129": refused, "0x1": refused, "": refused, "1.0": refused},
		"i64":   {"-9223372036854775808": "-9223372036854775808", "9223372036854775808": refused},
		"u8":    {"200": "200", "-0": "0", "-1": refused, "256": refused, "1_0": refused},
		"u64":   {"0018446744073709551615": "18446744073709551615", "18446744073709551616": refused},
		"dec":   {"+1.500": "1.5", "-0": "0.0", "3": "3.0", "1.234": refused, "1.": refused, ".5": refused, "1e2": refused, "92233720368547758.08": refused},
		"bool":  {"true": "true", "\tfalse\n\n": "false", "1": refused, "True": refused},
		"str":   {"  a  ": "  a  ", "": ""},
		"enum":  {"i j": "i j", " a ": "a", "z": refused},
		"bits":  {" high\nlow": "low high", "": "", "low low": refused, "low high low": refused, "mid": refused},
		"bin":   {"AQ==": "AQ==", "AQ\n==": "AQ==", "": "", "AR==": refused, "AQ": refused},
		"empty": {"": "", " ": "", "x": refused},
		"id":    {"cat": "{urn:a}cat", "b:dog": "{urn:b}dog", "dog": refused, "animal": refused, "stone": refused, ":cat": refused, "z:cat": refused},
		"path":  {"  /a:c  ": "/a:c", "/a:none": refused},
		"mix": {
			"éé": "éé #1", "no": refused, "5": "5 #2", "6": "6 #3", "  6  ": "6 #3", "1.5": "1.5 #4", "9.5": refused,
			"true": "true #5", "cat": "{urn:a}cat #6", "AQ==": "AQ== #7", "AQE=": refused,
		},
	} {
		for text, want := range cases {
			if got := parse(p, leaf, ncwire.StringValue(text)); got != want {
				t.Errorf("%s %q: got %q, want %q", leaf, text, got, want)
			}
		}
	}
	p.Scope = xmlScope()
	for text, want := range map[string]string{"dog": "{urn:b}dog", "p:cat": "{urn:a}cat", "cat": refused, "a:cat": refused} {
		if got := parse(p, "id", ncwire.StringValue(text)); got != want {
			t.Errorf("in XML, %q: got %q, want %q", text, got, want)
		}
	}
}

func TestParseOtherKinds(t *testing.T) {
	p, cat := newParser(t), ncwire.QNameValue(ncwire.NewName("urn:a", "cat"))
	for _, tt := range []struct {
		leaf  string
		value ncwire.Value
		want  string
	}{
		{"u8", ncwire.UintValue(256), refused},
		{"u8", ncwire.IntValue(3), "3"},
		{"u64", ncwire.IntValue(-1), refused},
		{"i8", ncwire.IntValue(-129), refused},
		{"i64", ncwire.UintValue(math.MaxInt64 + 1), refused},
		{"dec", ncwire.DecimalValue(-1500, 3), "-1.5"},
		{"dec", ncwire.DecimalValue(1501, 3), refused},
		{"dec", ncwire.DecimalValue(math.MaxInt64, 0), refused},
		{"dec", ncwire.IntValue(2), "2.0"},
		{"str", ncwire.BoolValue(true), "true"},
		{"str", cat, refused},
		{"id", ncwire.QNameValue(ncwire.NewName("urn:z", "cat")), refused},
		{"mix", cat, "{urn:a}cat #6"},
		{"mix", ncwire.UintValue(6), "6 #3"},
		{"mix", ncwire.BoolValue(false), "false #5"},
		{"mix", ncwire.DecimalValue(1, 0), "1.0 #4"},
		{"mix", ncwire.BinaryValue([]byte{1}), "AQ== #7"},
		{"mix", ncwire.StringValue("5").WithMember(8), "5 #8"},
		{"mix", ncwire.StringValue("55").WithMember(8), "55 #3"},
		{"mix", ncwire.StringValue("5").WithMember(9), "5 #2"},
	} {
		if got := parse(p, tt.leaf, tt.value); got != tt.want {
			t.Errorf("%s %v: got %q, want %q", tt.leaf, tt.value, got, tt.want)
		}
	}
}

func TestDecimalsAgreeWithBigRat(t *testing.T) {
	lexical := regexp.MustCompile(`^[+-]?\d+(\.\d+)?$`)
	rapid.Check(t, func(t *rapid.T) {
		text, scale := rapid.StringMatching(`[+-]?[0-9]{0,21}\.?[0-9]{0,4}0*`).Draw(t, "text"), rapid.Uint8Max(18).Draw(t, "scale")
		want, valid := new(big.Rat).SetString(fmt.Sprint(text, "e", scale))
		valid = valid && lexical.MatchString(text) && want.IsInt() && want.Num().IsInt64()
		if got, ok := schema.ParseDecimal([]byte(text), scale); ok != valid || ok && got != want.Num().Int64() {
			t.Fatalf("got %d, %t; want %v, %t", got, ok, want, valid)
		}
	})
}

func TestLabelsByValue(t *testing.T) {
	labels := newParser(t).Schema.Find("/a:enum").Type.Labels
	if labels.ByValue(2).Name != "c" || labels.ByValue(70).Name != "i j" || labels.ByValue(8) != nil || labels.ByValue(math.MinInt64) != nil {
		t.Errorf("wrong look-up in %v", labels.All)
	}
}

func TestPaths(t *testing.T) {
	fromJSON, fromXML := newParser(t), newParser(t)
	fromXML.Scope = xmlScope()
	prefix := func(m *schema.Module) string { return map[string]string{"a": "p", "b": "q"}[m.Name] }
	convert := func(p *schema.Parser, text string, prefix func(*schema.Module) string) string {
		if steps, ok := p.Path([]byte(text)); ok {
			if out, ok := p.AppendPath(nil, steps, prefix); ok {
				return string(out)
			}
		}
		return refused
	}
	for json, xml := range map[string]string{
		`/a:c/b:x`:                       `/p:c/q:x`,
		`/a:c/l[k="it's"][id='b:dog']/v`: `/p:c/p:l[p:k="it's"][p:id='q:dog']/p:v`,
		`/a:c/l[12]`:                     `/p:c/p:l[12]`,
		`/a:c/many[.='a]/b']`:            `/p:c/p:many[.='a]/b']`,
		`/a:c/by-path[p='/a:c/b:x']`:     `/p:c/p:by-path[p:p='/p:c/q:x']`,
	} {
		if got := convert(fromJSON, json, prefix); got != xml {
			t.Errorf("%s: got %s, want %s", json, got, xml)
		}
		if got := convert(fromXML, strings.ReplaceAll(xml, "=", " = "), nil); got != json {
			t.Errorf("%s: got %s, want %s", xml, got, json)
		}
	}
	for text := range strings.FieldsSeq(`/ /c a:c /a:c/ /a:c/x /a:c[1] /a:c/l[0] /a:c/l[1][2] /a:c/l[v=''] /a:c/l[k] /a:c/l[k=1]
		/a:c/l[k='1] /a:c/l[k='1' /a:c/l[k='1'][k='2'] /a:c/l[k='1'][1] /a:c/l[.='1'] /a:c/l[ /a:r/y`) {
		if got := convert(fromJSON, text, nil); got != refused {
			t.Errorf("%s passes as %s", text, got)
		}
	}
	if got := convert(fromXML, "/p:c/l", nil); got != refused {
		t.Errorf("in XML, a name without a prefix passes as %s", got)
	}
}

func TestWarmParserDoesNotAllocate(t *testing.T) {
	p := newParser(t)
	p.Scope = xmlScope()
	for leaf, text := range map[string]string{"mix": "AQ==", "bits": "high low", "id": "p:cat", "path": "/p:c/p:l[p:k='1']"} {
		n := p.Schema.Find("/a:" + leaf)
		if allocs := testing.AllocsPerRun(5, func() {
			p.Parse(n.Type, n.Module, ncwire.StringValue(text))
			p.Trim()
		}); allocs > 0 {
			t.Errorf("%s: %v allocations", leaf, allocs)
		}
	}
}
