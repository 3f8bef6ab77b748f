package exi_test

import (
	"bytes"
	"compress/flate"
	"encoding/hex"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

func wantError(tb testing.TB, name string, err, cause error, words string) {
	tb.Helper()
	if _, located := errors.AsType[*ncwire.Error](err); !located || !errors.Is(err, cause) || !strings.Contains(err.Error(), words) {
		tb.Errorf("%s: got %v, want %q with %q", name, err, cause, words)
	}
}

// octets reads hex, in which 'quoted' words stand for their ASCII.
func octets(tb testing.TB, text string) (data []byte) {
	tb.Helper()
	for word := range strings.FieldsSeq(text) {
		if literal, ok := strings.CutPrefix(word, "'"); ok {
			data = append(data, strings.TrimSuffix(literal, "'")...)
			continue
		}
		var err error
		data, err = hex.AppendDecode(data, []byte(word))
		if err != nil {
			tb.Fatal(err)
		}
	}
	return data
}

func TestMalformedStreams(t *testing.T) {
	t.Parallel()
	aligned := exi.Options{Alignment: exi.ByteAligned}
	prefixes := exi.Options{Alignment: exi.ByteAligned, Preserve: exi.PreservePrefixes}
	contained := exi.Options{Alignment: exi.ByteAligned, SelfContained: []ncwire.Name{ncwire.NewName("", "a")}}
	const a = "80 01 02 'a' " // the header, and SE(a); the codes that follow are EE, AT, SE and CH
	for _, c := range []struct {
		name    string
		options exi.Options
		stream  string
		words   string
	}{
		{"XML", aligned, "'<a/>'", "not an EXI stream"},
		{"half a cookie", aligned, "'$EXT' 80", "not the cookie"},
		{"a preview version", aligned, "90", "preview"},
		{"version 2", aligned, "81", "later version"},
		{"a character past Unicode", exi.Options{}, "80 40 A0 20 11 00", "U+110000"},
		{"a surrogate", aligned, a + "03 03 80b003", "U+D800"},
		{"an unknown code", aligned, a + "04", "no event code 4"},
		{"an unknown first part", aligned, a + "03 02 02", "no event code 2"},
		{"an unknown URI", aligned, "80 04", "no URI 4"},
		{"an unknown local name", aligned, "80 02 00 04", "no local name 4"},
		{"no local value", aligned, a + "03 00", "no local value 0"},
		{"no global value", aligned, a + "03 8100", "no global value 0"},
		{"an empty name", aligned, "80 01 01", "has no name"},
		{"an endless number", aligned, a + "03 ffffffffffffffffffff", "64 bits"},
		{"an attribute twice", aligned, a + "01 01 02 'x' 02 00 02", "comes twice"},
		{"trailing bytes", aligned, a + "00 00", "more data follows"},
		{"a prefix twice", prefixes, a + "02 00 01 'u' 01 'p' 00 02 04 01 00", "declared twice"},
		{"a reserved prefix", prefixes, a + "02 00 01 'u' 05 'xmlns' 00", "cannot be bound"},
		{"another namespace for the element", prefixes, a + "02 00 01 'u' 01 'p' 01", "names another namespace"},
		{"an attribute against a declaration", prefixes, a + "02 00 01 'u' 01 'p' 00 01 00 1d 'http://www.w3.org/2000/xmlns/' 02 'p' 03 'v' 01 00", "declared twice"},
		{"the same in a block", exi.Options{Alignment: exi.PreCompression}, a + "01 00 1d 'http://www.w3.org/2000/xmlns/' 04 'xml' 01 00 03 'v'", "cannot be bound"},
		{"another self-contained element", contained, a + "02 00 01 02 'b'", "its own name"},
		{"self-contained twice", contained, a + "02 00 01 02 'a' 02", "twice"},
		{"two self-contained roots", contained, a + "02 00 01 02 'a' 00 00", "more follows"},
		{"corrupt DEFLATE", exi.Options{Alignment: exi.Compressed}, "80 ff", "DEFLATE"},
		{"a fault in a channel", exi.Options{Alignment: exi.PreCompression}, a + "03 00 00", "among the values of a"},
		{"a block size of zero", aligned, "a0 10 02", "blockSize is out of range"},
		{"strict with comments", aligned, "a0 0b 50", "strict cannot preserve"},
	} {
		_, err := decode(newCodec(t, c.options), octets(t, c.stream))
		wantError(t, c.name, err, ncwire.ErrMalformed, c.words)
	}
}

func TestErrorHasOffsetAndPath(t *testing.T) {
	t.Parallel()
	_, err := decode(newCodec(t, exi.Options{Alignment: exi.ByteAligned}), octets(t, "80 01 02 'a' 02 01 02 'b' 03 07 'xy'"))
	if got, want := err.Error(), "exi: offset 12, in /a/b: unexpected EOF"; got != want || !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestInvalidOptions(t *testing.T) {
	t.Parallel()
	name, integer := ncwire.NewName("", "a"), ncwire.NewName(xmlns.XSD, "int")
	as := func(representation string) ncwire.Name {
		return ncwire.NewName("http://www.w3.org/2009/exi", representation)
	}
	for words, options := range map[string]exi.Options{
		"no alignment 4":           {Alignment: 4},
		"unknown member":           {Preserve: 32},
		"strict cannot preserve":   {Strict: true, Preserve: exi.PreservePrefixes},
		"strict allows no self":    {Strict: true, SelfContained: []ncwire.Name{name}},
		"pre-compression allow no": {Alignment: exi.Compressed, SelfContained: []ncwire.Name{name}},
		"block size, -1":           {BlockSize: -1},
		"value length, -2":         {ValueMaxLength: new(-2)},
		"not one of the datatype":  {DatatypeMap: []exi.DatatypeMapping{{Type: integer, Representation: name}}},
		"a type with no name":      {DatatypeMap: []exi.DatatypeMapping{{Representation: as("string")}}},
		"}int two representations": {DatatypeMap: []exi.DatatypeMapping{{Type: integer, Representation: as("string")}, {Type: integer, Representation: as("decimal")}}},
	} {
		if _, err := exi.NewCodec(options); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
}

func TestStrictRefusesDepartures(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, exi.Options{Strict: true, Schema: schemaOf(t, `<element name="a"><complexType>
		<sequence><element name="n" type="boolean"/></sequence><attribute name="x" type="int"/></complexType></element>`)})
	const xsi = ` xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`
	for document, words := range map[string]string{
		`<a xmlns="urn:t"><m/></a>`:                          "in /a: schema mismatch: the schema does not allow the element {urn:t}m",
		`<a xmlns="urn:t"/>`:                                 "the element to end here",
		`<a xmlns="urn:t"><n>maybe</n></a>`:                  "in /a/n: schema mismatch: the schema does not allow this text",
		`<a xmlns="urn:t"><n/></a>`:                          "this text",
		`<a xmlns="urn:t" y="1"/>`:                           "the attribute y",
		`<a xmlns="urn:t" x="one"/>`:                         "this value for the attribute x",
		`<a xmlns="urn:t"` + xsi + ` xsi:nil="true"/>`:       "}nil",
		`<a xmlns="urn:t"` + xsi + ` xsi:type="xsi:other"/>`: "xsi:type",
	} {
		_, err := encode(codec, parse(t, document))
		wantError(t, document, err, ncwire.ErrSchema, words)
	}
}

func TestEventsThatCannotBeEncoded(t *testing.T) {
	t.Parallel()
	a, identity := ncwire.NewName("urn:a", "a"), ncwire.QNameValue(ncwire.NewName("urn:i", "i"))
	start, leaf := ncwire.Event{Kind: ncwire.Start, Name: a}, ncwire.Event{Kind: ncwire.Leaf, Name: a}
	for words, events := range map[string][]ncwire.Event{
		"second top-level element":  {leaf, leaf},
		"only a fragment may be":    {},
		"outside any element":       {{Kind: ncwire.Text, Value: ncwire.StringValue("x")}, leaf},
		"must preserve the DTD":     {start, {Kind: ncwire.EntityRef, Name: ncwire.NewName("", "e")}},
		"not valid UTF-8":           {{Kind: ncwire.Leaf, Name: a, Value: ncwire.StringValue("\xff")}},
		"text is not valid":         {{Kind: ncwire.Leaf, Name: ncwire.NewName("", "\xff")}},
		"comes too late":            {start, leaf, {Kind: ncwire.Text, Value: identity}, {Kind: ncwire.End}},
		"namespace of declarations": {{Kind: ncwire.Leaf, Name: ncwire.NewName(xmlns.XMLNS, "p")}},
		"comes twice":               {{Kind: ncwire.Leaf, Name: a, Attrs: []ncwire.Attr{{Name: a}, {Name: a}}}},
		"cannot be bound":           {{Kind: ncwire.Leaf, Name: a, Namespaces: []ncwire.Namespace{{Prefix: "p"}}}},
	} {
		_, err := encode(newCodec(t, exi.Options{Preserve: exi.PreservePrefixes}), events)
		wantError(t, words, err, ncwire.ErrEvent, words)
	}
}

func deflated(tb testing.TB, data []byte) []byte {
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, flate.BestSpeed)
	if err == nil {
		_, err = w.Write(data)
	}
	if err = errors.Join(err, w.Close()); err != nil {
		tb.Fatal(err)
	}
	return out.Bytes()
}

// discard reads a message to its end.
func discard(d ncwire.Decoder) error {
	for ev := new(ncwire.Event); ; {
		if err := d.Next(ev); err != nil {
			return err
		}
	}
}

func TestHostileStreamsMeetALimit(t *testing.T) {
	t.Parallel()
	aligned, small := exi.Options{Alignment: exi.ByteAligned}, ncwire.Limits{Memory: 1 << 20}
	strictly := func(alignment exi.Alignment, content string) exi.Options {
		return exi.Options{Strict: true, Alignment: alignment, Limits: small, Schema: schemaOf(t, content)}
	}
	endless := `<element name="a"><complexType><sequence>
		<element name="` + strings.Repeat("b", 200) + `" minOccurs="2000000000" maxOccurs="2000000000"><complexType/></element></sequence></complexType></element>`
	const a = "80 01 02 'a' "
	// <a><b>long</b><b>long</b>..., with each later <b> in four bytes.
	repeated := octets(t, a+"02 01 02 'b' 03 828010 '"+strings.Repeat("x", 1<<18)+"' 00 01 00 01 00 01 00 00 00")
	repeated = append(repeated, bytes.Repeat(octets(t, "00 00 00 00"), 40_000)...)
	names := octets(t, a+"02 01 02 'b' 00")
	for i := range 250 {
		names = append(names, byte(i+1), 0, 1, 0x82, 0x08)
		names = append(append(names, bytes.Repeat([]byte("n"), 1023)...), 'a'+byte(i%26), 'a'+byte(i/26), 0)
	}

	for _, c := range []struct {
		name    string
		options exi.Options
		stream  []byte
		limit   string
	}{
		{"a huge declared value", aligned, octets(t, a+"03 ffffffffff01"), "--max-value-size"},
		{"a huge declared name", aligned, octets(t, "80 01 ffffffffff01"), "--max-name-size"},
		{"a huge declared comment", exi.Options{Alignment: exi.ByteAligned, Preserve: exi.PreserveComments}, octets(t, "80 01 ffffffffff01"), "--max-value-size"},
		{"one long string referenced endlessly", aligned, repeated, "--max-expansion"},
		{"endless new names", exi.Options{Alignment: exi.ByteAligned, Limits: ncwire.Limits{Memory: 500_000}}, names, "--max-memory"},
		{"nesting that takes no bits", strictly(exi.BitPacked, `<element name="a"><complexType><sequence><element ref="t:a"/></sequence></complexType></element>`), []byte{0x80, 0}, "--max-depth"},
		{"a loop that takes no bits", strictly(exi.BitPacked, endless), []byte{0x80, 0}, "--max-expansion"},
		{"the same loop in a block", strictly(exi.PreCompression, endless), []byte{0x80, 0}, "--max-memory"},
		{"list items that take no bits", strictly(exi.ByteAligned, `<element name="a"><simpleType><list><simpleType><restriction base="string">
			<enumeration value="`+strings.Repeat("x", 999)+`"/></restriction></simpleType></list></simpleType></element>`), octets(t, "80 00 ffffff07"), "limit exceeded"},
		{"a DEFLATE bomb", exi.Options{Alignment: exi.Compressed, Limits: small},
			append([]byte{0x80}, deflated(t, append(octets(t, "01 02 'a' 02 01 02 'b' 00 01 00 01 00 01 00"), make([]byte, 8<<20)...))...), "--max-memory"},
	} {
		err := discard(newCodec(t, c.options).NewDecoder(bytes.NewReader(c.stream)))
		wantError(t, c.name, err, ncwire.ErrLimit, c.limit)
	}
}

func TestSchemaIDs(t *testing.T) {
	t.Parallel()
	own := schemaOf(t, `<element name="a" type="int"/>`)
	events := parse(t, `<a xmlns="urn:t">5</a>`)
	resolve := func(id string) (*grammar.Schema, error) {
		return map[string]*grammar.Schema{"1": own}[id], map[string]error{"2": io.ErrClosedPipe}[id]
	}
	for _, c := range []struct {
		name           string
		writer, reader exi.Options
		header, words  string
	}{
		{name: "absent", writer: exi.Options{Schema: own}, reader: exi.Options{Schema: own}, header: "a068"},
		{name: "nil", writer: exi.Options{DeclareSchemaless: true}, reader: exi.Options{Schema: own}, header: "a037"},
		{name: "empty", writer: exi.Options{Schema: grammar.Builtin()}, reader: exi.Options{Schema: own}, header: "a0300a"},
		{name: "left out", writer: exi.Options{Schema: grammar.NETCONF(), OmitSchemaID: true}, reader: exi.Options{Schema: grammar.NETCONF()}, header: "a07"},
		{name: "base:1.1", writer: exi.Options{Schema: grammar.NETCONF()}, reader: exi.Options{Schema: own}, header: "a030298985cd94e8c4b8c"},
		{name: "resolved", writer: exi.Options{Schema: own, SchemaID: "1"}, reader: exi.Options{Resolve: resolve}, header: "a0300cc"},
		{name: "the reader's own", writer: exi.Options{Schema: own, SchemaID: "ab"}, reader: exi.Options{Schema: own, SchemaID: "ab", Resolve: resolve}, header: "a03011858"},
		{name: "any", writer: exi.Options{Schema: own, SchemaID: "abc"}, reader: exi.Options{Schema: own}, header: "a0301585898"},
		{name: "refused", writer: exi.Options{Schema: own, SchemaID: "2"}, reader: exi.Options{Resolve: resolve}, words: "closed pipe"},
		{name: "unresolved", writer: exi.Options{Schema: own, SchemaID: "3"}, reader: exi.Options{Resolve: resolve}, words: "no schema for"},
		{name: "another", writer: exi.Options{Schema: own, SchemaID: "1"}, reader: exi.Options{Schema: own, SchemaID: "2"}, words: `the one loaded is "2"`},
	} {
		c.writer.HeaderOptions = true
		stream := mustEncode(t, newCodec(t, c.writer), events)
		got, err := decode(newCodec(t, c.reader), stream)
		switch {
		case c.words != "":
			wantError(t, c.name, err, ncwire.ErrSchema, c.words)
		case err != nil || got[0].Value.String() != "5" || !strings.HasPrefix(hex.EncodeToString(stream), c.header[:len(c.header)-1]):
			t.Errorf("%s: %x gives %v, %v", c.name, stream, got, err)
		}
	}
}

func TestAcceptHeader(t *testing.T) {
	t.Parallel()
	errLarge := errors.New("the blocks are too large")
	dec := newCodec(t, exi.Options{AcceptHeader: func(o exi.Options) error {
		if o.Alignment == exi.Compressed && o.BlockSize > 100 {
			return errLarge
		}
		return nil
	}}).NewDecoder(nil)
	for _, blockSize := range []int{100, 101, 101, 100} {
		dec.Reset(bytes.NewReader(mustEncode(t, newCodec(t, exi.Options{Alignment: exi.Compressed, BlockSize: blockSize, HeaderOptions: true}), parse(t, "<a/>"))))
		if _, err := drain(dec); errors.Is(err, errLarge) != (blockSize > 100) {
			t.Errorf("block size %d: %v", blockSize, err)
		}
	}
}
