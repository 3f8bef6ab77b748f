package exi_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/exi"
)

// A specType is a simple type with values to try, which "|" separates. See
// [specChecker.expect] for "~".
type specType struct {
	definition string
	fit        string // EXI's representation of the type takes these
	unfit      string // these go untyped
}

func restriction(base string, facets ...string) string {
	text := `<restriction base="` + base + `">`
	for _, facet := range facets {
		name, value, _ := strings.Cut(facet, "=")
		text += `<` + name + ` value="` + value + `"/>`
	}
	return text + `</restriction>`
}

// derived restricts an anonymous type further.
func derived(base string, facets ...string) string {
	return strings.Replace(restriction("", facets...), ` base="">`, `><simpleType>`+base+`</simpleType>`, 1)
}

func listOf(item string) string { return `<list><simpleType>` + item + `</simpleType></list>` }

var specTypes = []specType{
	{restriction("base64Binary"), "QQ==|QUI=|QUJD| QU JD\n RA== ", "Q|QQ|QQ=|QR==|QUJ=|QQ==QQ==|====|Q*==|é"},
	{restriction("hexBinary"), "00|0aFf| 1234 ", "0|0g|12 34|123"},
	{restriction("boolean"), "true|false|1|0| true\n", "TRUE|yes|2|01|t rue"},
	{restriction("boolean", "pattern=0"), "true|false|1|0| 1 ", "no"},
	{derived(restriction("boolean", "pattern=.*")), "true|0", "no"},
	{restriction("decimal"), "0|1|-1|+1.50|.5|~5.|-.05|007.100|~-0|~-0.0|123456789012345678901234567890.000000000000000000001234567890123| 1.5 ", ".|-|1e3|1.2.3|1,5|~--1|1.-5|1.+5|~+-1|~1 .5|INF"},
	{restriction("decimal", "minInclusive=0", "maxInclusive=10"), "5|-5.5", "x"},
	{
		restriction("double"),
		"0|-0|0.0|0e5|1|100|1.50|-1.5e3|1E+3|1e-3|.5|5.|5.e2|+1|001.10E02|INF|-INF|NaN|9223372036854775807|-9223372036854775808|1e16383|1e-16383|0.000000000000000000000000001|~1000000000000000000000000|~1.0000000000000000000000000|~10e-16384|0.1e16384| 1 ",
		"+INF|inf|nan|-NaN|e3|~1e|1e1.5|~.|~-|1f|0x10|9223372036854775808|-9223372036854775809|~1.2345678901234567890123|1e16384|1e-16384|~10e16383|1e99999999999|1 e3",
	},
	{restriction("float"), "3.4028235E38|1e100", "x"},
	{restriction("integer"), "0|-0|+0|1|-1|+7|007|2147483648|-2147483649|9223372036854775807|9223372036854775808|-9223372036854775808|-9223372036854775809|18446744073709551616|-18446744073709551616|-123456789012345678901234567890| 5 ", "1.0|1e2|-|+|--1|~+-1|1 2|x|0x1"},
	{restriction("long"), "9223372036854775808|-5", "x"},
	{restriction("int"), "2147483648|-99999999999999999999999", "x"},
	{restriction("short"), "32768|-32769", "x"},
	{restriction("byte"), "-128|127|0|+5", "128|-129|99999999999999999999999"},
	{restriction("unsignedByte"), "0|255|-0", "256|-1"},
	{restriction("unsignedShort"), "0|65536", "-1"},
	{restriction("unsignedLong"), "18446744073709551615|18446744073709551616|-0|+1", "-1|-18446744073709551616"},
	{restriction("positiveInteger"), "1|0", "-1"},
	{restriction("nonPositiveInteger"), "0|-1|1", "x"},
	{restriction("negativeInteger", "minInclusive=-4096"), "-1|-4096", "0|-4097"},
	{restriction("negativeInteger", "minInclusive=-4097"), "-1|-4097|5", "x"},
	{restriction("positiveInteger", "maxExclusive=4097"), "1|4096", "0|4097"},
	{restriction("int", "minExclusive=-1"), "0|7", "-1"},
	{restriction("int", "minExclusive=-2"), "-1|7", "x"},
	{restriction("int", "minInclusive=7", "maxInclusive=7"), "7", "8"},
	{restriction("int", "minInclusive=2147483600"), "~2147483647", "2147483648"},
	{derived(restriction("int", "minExclusive=9"), "maxExclusive=14"), "10|13", "9|14"},
	{restriction("unsignedLong", "minInclusive=18446744073709551600"), "18446744073709551615|18446744073709551600", "5|18446744073709551616"},
	{restriction("integer", "minInclusive=-100000000000000000005", "maxInclusive=-100000000000000000000"), "-100000000000000000003", "0"},
	{restriction("long", "minInclusive=-9223372036854775808", "maxInclusive=-9223372036854775800"), "~-9223372036854775808", "9223372036854775807"},
	{restriction("integer", "totalDigits=2"), "99|100", "x"},
	{
		restriction("dateTime"),
		"2000-01-01T00:00:00|1999-12-31T23:59:59Z|2024-02-29T12:00:00.5+05:30|2024-02-29T12:00:00.0500-00:30|0001-01-01T00:00:00-14:00|-0044-03-15T12:00:00+14:00|~12345-01-01T00:00:00+00:00|2016-12-31T23:59:60Z|~2000-01-01T24:00:00|2000-01-01T00:00:00.000|2000-01-01T00:00:00.123456789|~2000-01-01T00:00:00.1234567890123456789012|2001-02-30T00:00:00|0000-01-01T00:00:00|~2000-01-01T24:30:00|2000-01-01T00:00:00+14:30| 2000-01-01T00:00:00-00:00 ",
		"2000-01-01|~2000-13-01T00:00:00|~2000-00-01T00:00:00|~2000-01-32T00:00:00|~2000-01-00T00:00:00|~2000-01-01T25:00:00|~2000-01-01T00:60:00|~2000-01-01T00:00:61|2000-01-01T00:00|2000-01-01 00:00:00|200-01-01T00:00:00|02000-01-01T00:00:00|+2000-01-01T00:00:00|2000-1-1T0:0:0|2000-01-01T00:00:00.|~2000-01-01T00:00:00+15:00|~2000-01-01T00:00:00-14:30|~2000-01-01T00:00:00+01:60|2000-01-01T00:00:00+0100|2000-01-01T00:00:00z|2000-01-01T00:00:00Zx",
	},
	{restriction("date"), "2000-01-01|2000-01-01Z|-2000-12-31-05:00|2001-02-29", "2000-01|2000-01-01T00:00:00|01-01-2000"},
	{restriction("time"), "00:00:00|23:59:59.999Z|~24:00:00|12:00:00-11:45", "12:00|T12:00:00|1:00:00"},
	{restriction("gYearMonth"), "2000-01|1999-12Z|2000-01-05:00|-0001-01", "2000|~2000-13|2000-01-01"},
	{restriction("gYear"), "2000|1999Z|2000-05:00|-0001|~20000", "99|2000-01"},
	{restriction("gMonthDay"), "--01-01|--12-31Z|--02-30|--02-28-05:00", "01-01|~--13-01|--01"},
	{restriction("gMonth"), "--01|--12Z|--05-05:00", "01|~--13|~--00|--01-01"},
	{restriction("gDay"), "---01|---31Z|---15-05:00", "01|~---32|~---00"},
	{restriction("duration"), "P1Y| P1D |x", ""},
	{restriction("anyURI"), "urn:x| a  b ", ""},
	{restriction("anyURI", "pattern=[a-c]+"), "~abc", ""},
	{restriction("QName", "enumeration=t:a"), "t:a| t:a |b", ""},
	{restriction("string"), "a| a\t b\n|é😀| ", ""},
	{restriction("normalizedString"), " a\t b\n", ""},
	{restriction("token"), " a\t b\n| ", ""},
	{restriction("language"), "en-GB| en ", ""},
	{restriction("NCName"), "a.b|a:b", ""},
	{restriction("string", "whiteSpace=collapse"), " a  b ", ""},
	{restriction("string", "pattern=[a-c]*"), "abc|abd|~é😀", ""},
	{restriction("string", "pattern=[a-d]"), "d|e", ""},
	{restriction("string", "pattern=a", "pattern=b|c{0}"), "abcd", ""},
	{restriction("string", "pattern="), "a", ""},
	{restriction("string", `pattern=\s\.\-\n[\^\]]`), " .-^]x", ""},
	{restriction("string", `pattern=[a-z-[b-y]]`), "abz", ""},
	{restriction("string", `pattern=[^a]`), "ab", ""},
	{restriction("string", `pattern=[a-f-[^a-c]]`), "abf", ""},
	{restriction("string", `pattern=.`), "ab", ""},
	{restriction("string", `pattern=\d`), "12", ""},
	{restriction("string", `pattern=[0-9-[\p{Lu}]]`), "12", ""},
	{restriction("string", `pattern=[\s-[\S]]`), "a b", ""},
	{restriction("string", `pattern=\p{IsBasicLatin}`), "ab", ""},
	{restriction("string", `pattern=[&#x100;-&#x1fe;]`), "Āa", ""},
	{restriction("string", `pattern=[&#x100;-&#x1ff;]`), "Āa", ""},
	{restriction("string", `pattern=[\t-z]`), "az", ""},
	{restriction("string", `pattern=[a&#x10000;]`), "a", ""},
	{restriction("token", "pattern=[a-c ]*"), " a  b ", ""},
	{restriction("NCName", "pattern=[a-c]*"), "ab", ""},
	{restriction("language", "pattern=[a-c]*"), "ab", ""},
	{derived(restriction("string", "pattern=[a-z]*"), "pattern=[a-c]*"), "abz", ""},
	{derived(restriction("string", "pattern=[a-c]*"), `pattern=\w*`), "ab", ""},
	{derived(restriction("string", "pattern=[a-c]*"), "maxLength=4"), "ab", ""},
	{restriction("string", "enumeration=b", "enumeration=a", "enumeration= c "), "a|b|~ c ", "c|~ a"},
	{restriction("string", "enumeration=a"), "a", "b"},
	{restriction("string", "enumeration=a", "enumeration=b", "enumeration=a"), "a|b", "c"},
	{restriction("token", "enumeration= a  b ", "enumeration=c"), "a b| a\nb | c", "ab"},
	{restriction("anyURI", "enumeration=urn:a", "enumeration=urn:b"), "urn:b| urn:a", "urn:c"},
	{restriction("duration", "enumeration=P1D", "enumeration=PT1H"), "PT1H", "PT24H"},
	{derived(restriction("string", "enumeration=a", "enumeration=b", "enumeration=c"), "enumeration=c", "enumeration=a"), "a|c", "b"},
	{derived(restriction("string", "enumeration=a", "enumeration=b", "enumeration=c"), "pattern=a"), "a|c", "d"},
	{restriction("int", "enumeration=+05", "enumeration=-1", "enumeration=0"), "5|-01|-0", "6|x"},
	{restriction("unsignedByte", "enumeration=5", "enumeration=200"), "200|05", "6|300"},
	{restriction("decimal", "enumeration=1.50", "enumeration=0"), "1.5|+01.500|0.0|-0", "1"},
	{restriction("double", "enumeration=100", "enumeration=NaN", "enumeration=-INF", "enumeration=0.1"), "1e2|100.0|NaN|-INF|1e-1", "INF"},
	{restriction("hexBinary", "enumeration=0a", "enumeration=FF"), "0A|ff", "00"},
	{restriction("base64Binary", "enumeration=QQ==", "enumeration=QUJD"), "QUJD|Q Q==", "QUI="},
	{restriction("dateTime", "enumeration=2000-01-01T12:00:00Z", "enumeration=2001-01-01T00:00:00"), "2000-01-01T12:00:00+00:00|2000-01-01T13:00:00+01:00|2001-01-01T00:00:00.0|2000-12-31T24:00:00", "~2000-01-01T12:00:00"},
	{restriction("dateTime", "enumeration=2000-01-01T12:00:00+01:00", "enumeration=2001-01-01T00:00:00.50"), "2000-01-01T12:00:00+01:00|2000-01-01T11:00:00Z|2001-01-01T00:00:00.5", "x"},
	{restriction("time", "enumeration=12:00:00-05:00", "enumeration=01:00:00"), "12:00:00-05:00", "x"},
	{restriction("date", "enumeration=2000-01-01+01:00", "enumeration=2000-01-02"), "2000-01-01+01:00|2000-01-02", "~2000-01-01"},
	{restriction("gMonth", "enumeration=--01", "enumeration=--02"), "--02", "--03"},
	{listOf(restriction("int")), "1|1 -2\n 3 | ", "1 x"},
	{listOf(restriction("byte")), "1 -2", "1 200"},
	{listOf(restriction("boolean")), "true 0", "true no"},
	{listOf(restriction("double")), "1e3 NaN", "x"},
	{listOf(restriction("date")), "2000-01-01 2000-01-02Z", "x"},
	{listOf(restriction("hexBinary")), "00 ff01", "0"},
	{listOf(restriction("base64Binary")), "QQ== QUJD", "Q"},
	{listOf(restriction("string")), "a b a| a ", ""},
	{listOf(restriction("string", "pattern=[a-c]+")), "a bd a", ""},
	{listOf(restriction("string", "enumeration=a", "enumeration=b")), "a b a", "a c"},
	{listOf(`<union memberTypes="int boolean"/>`), "1 true 1 x", ""},
	{derived(listOf(restriction("int")), "enumeration=1 2", "enumeration=3"), "1 2|3|4", "x"},
	{derived(listOf(restriction("int")), "pattern=[0-9 ]*"), "1 2", "x"},
	{restriction("NMTOKENS"), "a b a", ""},
	{restriction("IDREFS", "maxLength=2"), "a b a", ""},
	{`<union memberTypes="int boolean"/>`, "1|~ true |x", ""},
	{derived(`<union memberTypes="int boolean"/>`, "enumeration=1", "enumeration=true"), "1|2", ""},
	{derived(`<union memberTypes="int string"/>`, "pattern=[0-9]"), "1", ""},
}

var escapeSpace = strings.NewReplacer("\n", "&#10;", "\t", "&#9;").Replace

// datatypes tries each value as text and as an attribute (EXI 7).
func (c specChecker) datatypes(t *testing.T) {
	for _, typ := range specTypes {
		s := specSchema(t, `<simpleType name="s">`+typ.definition+`</simpleType><element name="e" type="t:s"/>
			<element name="a"><complexType><attribute name="v" type="t:s"/></complexType></element>`)
		fit := splitValues(typ.fit)
		for i, value := range append(fit, splitValues(typ.unfit)...) {
			checker := c
			value, departs := strings.CutPrefix(value, "~")
			if departs {
				checker.peer = nil
			}
			for _, form := range []string{`<e xmlns="urn:t">%s</e>`, `<a xmlns="urn:t" v="%s"/>`} {
				document := fmt.Sprintf(form, escapeSpace(value))
				if strings.HasPrefix(form, "<a") && value != strings.Join(strings.Fields(value), " ") {
					checker.peer = nil // it applies no whiteSpace facet to attributes
				}
				s.Preserve = 0
				s.Strict = true
				if _, err := encode(newCodec(t, s.Options), parse(t, document)); (err == nil) != (i < len(fit)) {
					t.Errorf("%s\n%s under strict: %v", typ.definition, document, err)
				}
				s.Strict = false
				s.Alignment = alignments[i%3]
				for _, s.Preserve = range []exi.Preserve{0, exi.PreserveLexicalValues} {
					if err := checker.check(t, s, document); err != nil {
						t.Errorf("%s %s, preserving %d: %v", typ.definition, document, s.Preserve, err)
					}
				}
			}
		}
	}
}
