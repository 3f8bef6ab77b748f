package datatype

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// restricted compiles a restriction, given as a base and "facet=value" words.
func restricted(t *testing.T, definition string) *xsd.Type {
	t.Helper()
	words := strings.Fields(definition)
	text := `<schema xmlns="http://www.w3.org/2001/XMLSchema"><attribute name="a"><simpleType><restriction base="` + words[0] + `">`
	for _, word := range words[1:] {
		facet, value, _ := strings.Cut(word, "=")
		text += `<` + facet + ` value="` + value + `"/>`
	}
	set, err := xsd.LoadFS(fstest.MapFS{"a": {Data: []byte(text + `</restriction></simpleType></attribute></schema>`)}}, "a")
	if err != nil {
		t.Fatal(err)
	}
	return set.Attributes[0].Type
}

// octets returns a byte-aligned value in hex, or "unfit".
func octets(e *Encoder, typ *Type, v ncwire.Value) string {
	var w bitio.Writer
	w.Reset(true)
	if !e.Encode(&w, typ, v) {
		return "unfit"
	}
	return fmt.Sprintf("%x", w.Bytes())
}

func alignedReader(t *testing.T, hex string) *bitio.Reader {
	t.Helper()
	var data []byte
	if _, err := fmt.Sscanf(hex, "%x", &data); err != nil {
		t.Fatal(err)
	}
	r := new(bitio.Reader)
	r.Reset(bytes.NewReader(data))
	r.SetAligned(true)
	r.Fill()
	return r
}

// The bytes are worked out from EXI 7.1 and 7.2.
func TestRepresentations(t *testing.T) {
	t.Parallel()
	const huge = "integer minInclusive=-100000000000000000005 maxInclusive=-100000000000000000000"
	for _, test := range []struct{ typ, text, hex, back string }{
		{"boolean", " 1", "01", "true"}, {"boolean", "false", "00", ""}, {"boolean", "no", "unfit", ""},
		{"boolean pattern=.*", "1", "03", ""}, {"boolean pattern=.*", "no", "unfit", ""},
		{"integer", "-1", "0100", ""}, {"integer", "+0128", "008001", "128"}, {"integer", "-0", "0000", "0"}, {"integer", "1.0", "unfit", ""},
		{"integer", "9223372036854775808", "0080808080808080808001", ""}, {"integer", "-9223372036854775809", "0180808080808080808001", ""},
		{"integer", "-1180591620717411303425", "018080808080808080808001", ""},
		{"unsignedLong", "18446744073709551616", "80808080808080808002", ""}, {"unsignedLong", "-1", "unfit", ""},
		{"unsignedInt", "300", "ac02", ""}, {"unsignedInt", strings.Repeat("9", 1025), "unfit", ""},
		{"byte", "-127", "01", ""}, {"byte", "128", "unfit", ""}, {"int minInclusive=10 maxInclusive=4105", "266", "0001", ""},
		{"int minInclusive=10 maxInclusive=4106", "266", "8a02", ""}, {huge, "-100000000000000000003", "02", ""}, {huge, "1", "unfit", ""},
		{"decimal", "-012.050", "010c32", "-12.05"}, {"decimal", "-0", "010000", "-0.0"}, {"decimal", ".", "unfit", ""},
		{"decimal", "18446744073709551616.1", "008080808080808080800201", ""},
		{"double", "1.50e3", "000f0002", "15E2"}, {"double", "-.025", "01180102", "-0.025"}, {"float", "100", "00010002", "1E2"}, {"double", "-0e9", "00000000", "0.0"},
		{"double", "INF", "000101ff7f", ""}, {"double", "-INF", "010001ff7f", ""}, {"double", "NaN", "000001ff7f", ""},
		{"double", "1e16384", "unfit", ""}, {"double", "1e", "unfit", ""}, {"double", "12345678901234567891", "unfit", ""},
		{"hexBinary", "0aFf", "020aff", "0AFF"}, {"hexBinary", "0", "unfit", ""}, {"base64Binary", "QU\nI=", "024142", "QUI="}, {"base64Binary", "QUJ=", "unfit", ""},
		{"dateTime", "2001-02-03T04:05:06.0700-01:30", "000143004641000146012203", "2001-02-03T04:05:06.07-01:30"},
		{"date", "-0001-12-31Z", "01d00f9f01018003", ""}, {"time", "24:00:00+14:00", "00800100010007", ""}, {"time", "25:00:00", "unfit", ""},
		{"gYear", "1999", "010000", ""}, {"gYearMonth", "2000-02", "0000400000", ""}, {"gMonthDay", "--02-03", "430000", ""},
		{"gMonth", "--02--", "400000", "--02"}, {"gDay", "---03", "030000", ""},
		{"token enumeration=b enumeration=a enumeration=a", " a ", "01", "a"}, {"string enumeration=b enumeration=a", " a", "unfit", ""},
		{"double enumeration=1 enumeration=100", "1e2", "01", "100"}, {"string", "a", "unfit", ""},
	} {
		typ := For(restricted(t, test.typ), nil)
		if got := octets(new(Encoder), typ, ncwire.StringValue(test.text)); got != test.hex {
			t.Errorf("%s %.40q is %s, want %s", test.typ, test.text, got, test.hex)
		} else if got != "unfit" {
			if test.back == "" {
				test.back = test.text
			}
			r, d := alignedReader(t, test.hex), Decoder{ValueSize: 100}
			if v := d.Decode(r, typ); v.String() != test.back || !r.OK() || r.Offset() != 4*int64(len(test.hex)) {
				t.Errorf("%s %s is %q (%v), want %q", test.typ, test.hex, v, r.Err(), test.back)
			}
		}
	}
}

func TestTypedValuesEqualTheirText(t *testing.T) {
	t.Parallel()
	var e Encoder
	for _, v := range []ncwire.Value{
		ncwire.IntValue(-5), ncwire.UintValue(1 << 63), ncwire.BoolValue(true), ncwire.DecimalValue(-150, 2), ncwire.BinaryValue([]byte("abc")),
	} {
		for name := range strings.FieldsSeq("integer byte unsignedLong boolean decimal double base64Binary hexBinary date") {
			typ := For(restricted(t, name), nil)
			if got, want := octets(&e, typ, v), octets(&e, typ, ncwire.StringValue(v.String())); got != want {
				t.Errorf("%s %v is %s, but its text is %s", name, v, got, want)
			}
		}
	}
}

func TestCanonicalTimes(t *testing.T) {
	t.Parallel()
	typ := For(restricted(t, "dateTime"), nil)
	for text, want := range map[string]string{
		"2000-02-28T24:00:00": "2000-02-29T00:00:00", "1900-02-28T24:00:00": "1900-03-01T00:00:00", "2001-04-30T23:00:00-01:00": "2001-05-01T00:00:00Z",
		"2000-12-31T23:59:60-00:01": "2001-01-01T00:00:60Z", "2001-01-01T00:00:00+00:01": "2000-12-31T23:59:00Z",
	} {
		if got := octets(&Encoder{Canonical: true, UTC: true}, typ, ncwire.StringValue(text)); got != octets(new(Encoder), typ, ncwire.StringValue(want)) {
			t.Errorf("%s is %s, which is not %s", text, got, want)
		}
	}
}

func TestBadValues(t *testing.T) {
	t.Parallel()
	const over63 = "0080808080808080808001"
	for _, test := range []struct {
		typ, hex string
		want     error
	}{
		{"boolean", "02", ncwire.ErrMalformed}, {"string enumeration=a enumeration=b enumeration=c", "03", ncwire.ErrMalformed},
		{"double", over63 + "0000", ncwire.ErrMalformed}, {"double", "000100808001", ncwire.ErrMalformed},
		{"gYear", "00ffffffffffffffff7f00", ncwire.ErrMalformed}, {"gMonth", "a00100", ncwire.ErrMalformed}, {"time", "3d00000000", ncwire.ErrMalformed},
		{"hexBinary", "65", ncwire.ErrLimit}, {"unsignedLong", strings.Repeat("ff", 700), ncwire.ErrLimit}, {"string", "00", ncwire.ErrSchema},
	} {
		r, d := alignedReader(t, test.hex), Decoder{ValueSize: 100}
		d.Decode(r, For(restricted(t, test.typ), nil))
		if r.OK() || !errors.Is(r.Err(), test.want) {
			t.Errorf("%s %.40s: got %v, want %v", test.typ, test.hex, r.Err(), test.want)
		}
	}
}

func TestCharsets(t *testing.T) {
	t.Parallel()
	charset := For(restricted(t, "string pattern=[c-e]*"), nil).Charset
	var w bitio.Writer
	w.Reset(true)
	w.Reserve()
	if n := charset.Write(&w, []byte("dé"), 2); n != 2 || fmt.Sprintf("%x", w.Bytes()) != "040103e901" || charset.Write(&w, []byte{0xff}, 2) >= 0 {
		t.Errorf("wrote %d characters as %x, or took bad UTF-8", n, w.Bytes())
	}
	r := alignedReader(t, "0103e90104")
	if got := charset.AppendChars(r, nil, 3); string(got) != "dé" || !errors.Is(r.Err(), ncwire.ErrMalformed) {
		t.Errorf("read %q, and then %v", got, r.Err())
	}
	// The sizes of the sets in EXI table 7-2.
	for name, want := range map[string]int{
		"base64Binary": 69, "hexBinary": 26, "boolean": 14, "gDay": 20, "decimal": 17, "float": 23, "byte": 16, "NMTOKENS": 0, "string pattern=a": 0,
	} {
		if c := Lexical(restricted(t, name), nil).Charset; (c == nil) != (want == 0) || c != nil && len(c.runes) != want {
			t.Errorf("%s has the lexical set %v, want %d characters", name, c, want)
		}
	}
}

func TestMap(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		typ, from, to string
		want          Rep
	}{
		{"int", "decimal", "string", Integer}, {"int", "long", "double", Float}, {"unsignedByte", "integer", "integer", Bounded},
		{"int enumeration=1", "int", "string", Enumeration}, {"NMTOKENS", "anySimpleType", "string", List}, {"int", "int", "custom", Unknown},
	} {
		overrides := Map{ncwire.NewName(xmlns.XSD, test.from): ncwire.NewName(Namespace, test.to)}
		if got := For(restricted(t, test.typ), overrides).Rep; got != test.want {
			t.Errorf("%s with %s as %s has the representation %d, want %d", test.typ, test.from, test.to, got, test.want)
		}
	}
}

func TestWhiteSpace(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{"string": " a\t\nb ", "normalizedString": " a  b ", "token": "a b"} {
		typ := For(restricted(t, name), nil)
		if got := new(Encoder).Normalize([]byte(" a\t\nb "), typ.WhiteSpace); string(got) != want || typ.IsPlain() != (name == "string") || !typ.UsesTable() {
			t.Errorf("%s gives %q, want %q", name, got, want)
		}
	}
}
