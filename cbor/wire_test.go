package cbor_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
)

// The messages here are in the shorthand of yangtest.CBOR and yangtest.Expand.

const top = "a1 'every:top' "

func inTop(content string) string {
	return yangtest.Expand(`<top EV EV: xmlns:m="urn:example:every-more" xmlns:n="urn:ncwire:yang:envelope">` + content + `</top>`)
}

func TestValuesHaveOneEncoding(t *testing.T) {
	t.Parallel()
	names, sids := newCodec(t, cbor.Options{SIDs: yangtest.SIDs(t), Names: true}), newCodec(t, cbor.Options{SIDs: yangtest.SIDs(t)})
	for _, test := range []struct{ leaf, text, byName, bySID string }{
		{"u64", "18446744073709551615", "1bffffffffffffffff", ""},
		{"u32", "65536", "1a00010000", ""},
		{"i64", "-9223372036854775808", "3b7fffffffffffffff", ""},
		{"i8", "-24", "37", ""},
		{"price", "-2.5", "c4 82 21 38f9", ""},
		{"state", "down", "3a7fffffff", ""},
		{"present", "", "f6", ""},
		{"alarms", "", "40", ""},
		{"alarms", "major critical stale", "46 020200000001", ""},
		{"alarms", "remote", "82 10 4101", ""},
		{"alarms", "minor remote far", "85 4101 0f 4101 19221d 4101", ""},
		{"limit", "5", "05", ""},
		{"limit", "unbounded", "d82c 'unbounded'", ""},
		{"anything", "minor far", "d82b 'minor far'", ""},
		{"anything", "1.5", "c4 82 22 1905dc", ""},
		{"anything", "AAEC", "43 000102", ""},
		{"anything", "m:radio", "d82d 'every-more:radio'", ""},
		{"anything", "/ev:hostname", "d82e '/every:hostname'", "d82e /hostname"},
		{"medium", "ev:copper", "'copper'", "1903e9"},
		{"select", "/ev:top/m:x", "'/every:top/every-more:x'", ""},
		{"target", `/ev:user[ev:name="a"]`, "75 2f65766572793a757365725b6e616d653d2761275d", "82 /user 'a'"},
		{"target", "/ev:top/ev:sample[2]", "'/every:top/sample[2]'", ""},
		{"target", "/ev:top/ev:port", "'/every:top/port'", ""},
		{"target", "/m:site", "'/every-more:site'", ""},
	} {
		events := codectest.Parse(t, inTop("<"+test.leaf+">"+test.text+"</"+test.leaf+">"))
		if test.bySID == "" {
			test.bySID = test.byName
		}
		for codec, want := range map[*cbor.Codec]string{names: test.byName, sids: test.bySID} {
			got := codectest.Encode(t, codec, events)
			if !bytes.HasSuffix(got, yangtest.CBOR(t, want)) {
				t.Errorf("%s %q as %s gave %x, want it to end in %s", test.leaf, test.text, codec.MediaType(), got, want)
			}
			codectest.Types{YANG: yangtest.Schema(t)}.Same(t, events, codectest.Decode(t, codec, got), codectest.YANG)
		}
	}
}

func TestReadsWhatPeersMaySend(t *testing.T) {
	t.Parallel()
	p := codectest.NewProperty(newCodec(t, cbor.Options{SIDs: yangtest.SIDs(t)}), codectest.YANG)
	for _, test := range []struct{ name, wire, want string }{
		{"self-described", "d9d9f7" + top + "a0", ""},
		{"long heads", "b801 'every:top' bb0000000000000001 'u8' 1b0000000000000007", "<u8>7</u8>"},
		{"indefinite", "bf 'every:top' bf 7f 't' 'ag' ff 9f 7f 'a' '' 'b' ff ff 'octets' 5f 4100 4101 ff 'options' bfff ff ff",
			"<tag>ab</tag><octets>AAE=</octets><options/>"},
		{"empty arrays", top + "a3 'tag' 80 'port' 9fff 'u8' 01", "<u8>1</u8>"},
		{"absolute SIDs", "a1 d82f /top a1 d82f /top/u8 01", "<u8>1</u8>"},
		{"SIDs below a name", top + "a2 /top/u8 01 /top/port 81 a1 'id' 02", "<u8>1</u8><port><id>2</id></port>"},
		{"a needless module", top + "a1 'every:u8' 01", "<u8>1</u8>"},
		{"keys last", top + "a1 'port' 81 bf 'vlan' 8101 'id' 02 ff", "<port><id>2</id><vlan>1</vlan></port>"},
		{"subtrees", "a3 /top/options/u8 01 /top/options/flag f5 /top/tag 81 'a'", "<options><u8>1</u8><flag>true</flag></options><tag>a</tag>"},
		{"a subtree by name", "a2 'every:tcp-port' 01 'every:seconds' 02", "<tcp-port>1</tcp-port><keepalive><seconds>2</seconds></keepalive>"},
		{"annotations in indefinite arrays", top + "a2 'u8' d86d 9f bf 'every:note' 'a' ff 01 ff 'options' d86d 9f a0 a1 'u8' 02 ff",
			`<u8 ev:note="a">1</u8><options><u8>2</u8></options>`},
		{"another exponent", top + "a2 'price' c4 82 02 03 'tiny' c4 9f 3820 00 ff", "<price>300.0</price><tiny>0.0</tiny>"},
		{"bignums", top + "a2 'price' c4 82 22 c2 43 000104 'tiny' c4 82 20 c3 41 00", "<price>0.26</price><tiny>-0.1</tiny>"},
		{"trailing zero bits", top + "a1 'alarms' 9f 42 0100 03 42 0100 ff", "<alarms>minor stale</alarms>"},
		{"a qualified identity", top + "a1 'medium' 'every:fibre'", "<medium>ev:fibre</medium>"},
		{"a whole list", top + "a1 'target' /top/port", "<target>/ev:top/ev:port</target>"},
		{"a parameter", top + "a1 'target' 81 /ping/input/host", "<target>/ev:ping/ev:host</target>"},
		{"a quote in a key", top + "a1 'target' 9f /user 6127 ff", `<target>/ev:user[ev:name="'"]</target>`},
		{"anyxml with floats", top + "a1 'blob' 85 f93e00 f98001 fa3f800000 20 bf 'a' f4 ff",
			`<blob n:format="json">[1.5,-5.960464477539063e-08,1.0,-1,{"a":false}]</blob>`},
		{"anyxml with a foreign key", top + "a1 'blob' a1 'a' 'b'", `<blob n:format="json">{"a":"b"}</blob>`},
		{"anyxml with an integer key", top + "a1 'blob' a1 01 02", `<blob n:format="cbor">oQEC</blob>`},
		{"anyxml with a tag", top + "a1 'blob' d82c 7f 'a' ff", `<blob n:format="cbor">2CxhYQ==</blob>`},
		{"anyxml with infinity", top + "a1 'blob' f97c00", `<blob n:format="cbor">+XwA</blob>`},
	} {
		t.Run(test.name, func(t *testing.T) {
			events, err := p.Check(t, yangtest.CBOR(t, test.wire))
			check(t, err)
			codectest.Same(t, codectest.Parse(t, inTop(test.want)), events, codectest.Prefixes)
		})
	}
}

func TestAUnionKeepsItsMember(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, cbor.Options{Schema: yangtest.Schema(t), Names: true})
	for _, value := range []string{"'5'", "05", "'true'", "f5", "''", "f6", "'none'", "d82c 'none'", "'AAEC'"} {
		wire := yangtest.CBOR(t, top+"a1 'anything' "+value)
		if got := codectest.Encode(t, codec, codectest.Decode(t, codec, wire)); !bytes.Equal(got, wire) {
			t.Errorf("%x came back as %x", wire, got)
		}
	}
}

func TestForeignValuesThatWouldNotComeBackStayText(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, cbor.Options{Schema: yangtest.Schema(t)})
	for syntax, texts := range map[string][]string{
		"json": {`{}`, `{"hostname":"a"}`, `0.12345678901234567890123`, `1e999`, `1 2`, `[1,`, `{"a":1,"a":2}`, `[18446744073709551615,-3,"é",false]`},
		"cbor": {`AQ==`, `2G2CoAE=`, `QQ==`, `QQEB`, `not base64`},
	} {
		for _, text := range texts {
			events := codectest.Parse(t, inTop(`<blob n:format="`+syntax+`">`+text+`</blob>`))
			codectest.Same(t, events, codectest.Decode(t, codec, codectest.Encode(t, codec, events)), yangtest.Exact)
		}
	}
}

func TestFaults(t *testing.T) {
	t.Parallel()
	malformed, mismatch := ncwire.ErrMalformed, ncwire.ErrSchema
	p := codectest.NewProperty(newCodec(t, cbor.Options{SIDs: yangtest.SIDs(t)}), codectest.YANG)
	for _, test := range []struct {
		wire  string
		cause error
		says  string
	}{
		{"", io.ErrUnexpectedEOF, "offset 0"},
		{"80", malformed, "is an array, not a map"},
		{"a0 00", malformed, "offset 1: malformed input: more bytes follow"},
		{top + "bb7fffffffffffffff", io.ErrUnexpectedEOF, "in /top"},
		{top + "a1 'tag' 9bffffffffffffffff 'a'", io.ErrUnexpectedEOF, "in /top"},
		{top + "a1 'text' 7a03ffffff 61", io.ErrUnexpectedEOF, "in /top"},
		{top + "a1 'text' 7bffffffffffffffff", ncwire.ErrLimit, "--max-value-size"},
		{top + "a1 'u8' 1c", malformed, "starts with the byte 0x1c"},
		{top + "a1 'u8' 1f", malformed, "starts with the byte 0x1f"},
		{top + "a1 'u8' ff", malformed, "break code"},
		{top + "a1 'u8' f810", malformed, "simple value 16"},
		{top + "a1 'text' 61ff", malformed, "not UTF-8"},
		{top + "a1 'text' 7f 61c3 61a9 ff", malformed, "not UTF-8"},
		{top + "a1 'text' 7f 4161 ff", malformed, "among the chunks"},
		{top + "a1 f5 01", malformed, "a key is a boolean"},
		{top + "a1 20 01", malformed, "a key is the integer -1"},
		{top + "a1 d82f 'u8' 01", malformed, "a key is a text string"},
		{top + "a2 'u8' 01 /top/u8 02", malformed, "u8 comes twice"},
		{top + "a1 'u9' 01", mismatch, `no member "u9"`},
		{top + "a1 19270f 01", mismatch, "unknown SID 9999"},
		{top + "a1 /hostname 01", mismatch, "is /every:hostname, which is no member here"},
		{"a1 19270f 01", mismatch, "unknown SID 9999"},
		{"a1 /ping/output/sent 01", mismatch, "no node here"},
		{"a1 'every:u8' 01", mismatch, "may be /every:top/u8 or /every:top/options/u8"},
		{"a1 'other:x' 01", mismatch, `no node "other:x"`},
		{top + "80", mismatch, "every:top is an array, where the schema has a map"},
		{top + "a1 'port' a0", mismatch, "port is a map, where the schema has an array"},
		{top + "a1 'u8' 190100", mismatch, `"256" is not a value of this uint8`},
		{top + "a1 'u8' 20", mismatch, `"-1" is not a value`},
		{top + "a1 'i8' 3880", mismatch, `"-129" is not a value`},
		{top + "a1 'i64' 3bffffffffffffffff", mismatch, "a negative integer"},
		{top + "a1 'u8' '1'", mismatch, "u8 is a text string, where the schema has the type uint8"},
		{top + "a1 'flag' f6", mismatch, "is null"},
		{top + "a1 'flag' f7", mismatch, "the simple value 23"},
		{top + "a1 'price' f93e00", mismatch, "a floating-point number"},
		{top + "a1 'price' c4 01", malformed, "not an array"},
		{top + "a1 'price' c4 81 01", malformed, "too short"},
		{top + "a1 'price' c4 83 01 01 01", malformed, "too long"},
		{top + "a1 'price' c4 82 22 01", mismatch, `"0.001" is not a value`},
		{top + "a1 'price' c4 82 1864 01", mismatch, "decimal64 can hold"},
		{top + "a1 'price' c4 82 00 c2 49 010000000000000000", mismatch, "decimal64 can hold"},
		{top + "a1 'state' 01", mismatch, "no value 1"},
		{top + "a1 'alarms' 41 04", mismatch, "no bit at position 2"},
		{top + "a1 'alarms' 81 05", malformed, "must alternate"},
		{top + "a1 'alarms' 82 4101 4102", malformed, "must alternate"},
		{top + "a1 'alarms' 82 00 4101", malformed, "the integer 0 stands"},
		{top + "a1 'medium' 19270f", mismatch, "unknown SID 9999"},
		{top + "a1 'medium' 'medium'", mismatch, `"medium" is not a value`},
		{top + "a1 'medium' f5", mismatch, "a boolean"},
		{top + "a1 'limit' 'unbounded'", mismatch, "the type union"},
		{top + "a1 'limit' d82c 'none'", mismatch, `"none" is not a value`},
		{top + "a1 'limit' d82c 00", mismatch, "tag 44"},
		{top + "a1 'target' 19270f", mismatch, "unknown SID 9999"},
		{top + "a1 'target' '/other:x'", mismatch, `"/other:x" is no path in the schema`},
		{top + "a1 'target' 80", malformed, "too short"},
		{top + "a1 'target' 81 'a'", mismatch, "instance-identifier"},
		{top + "a1 'target' /user/uid", mismatch, "lacks the key /every:user/name"},
		{top + "a1 'target' 83 /user 'a' 'b'", malformed, "too long"},
		{top + "a1 'target' 82 /user 01", mismatch, "instance-identifier"},
		{top + "a1 'target' 82 /user 622722", mismatch, "both kinds of quotation mark"},
		{top + "d86d 81 a0", malformed, "not an array of two"},
		{top + "d86d 82 80 a0", malformed, "annotations are an array"},
		{top + "d86d 9f a0 a0 01 ff", malformed, "too long"},
		{top + "d86d 82 a1 'every:nothing' 01 a0", mismatch, `no annotation "every:nothing"`},
		{top + "d86d 82 a1 'every:note' 01 a0", mismatch, "every:note is the integer 1"},
		{top + "a1 'blob' " + strings.Repeat("81", 600) + "00", ncwire.ErrLimit, "--max-depth"},
	} {
		if _, err := p.Check(t, yangtest.CBOR(t, test.wire)); !errors.Is(err, test.cause) || !strings.Contains(err.Error(), test.says) {
			t.Errorf("%.100s gave %v, want %q and %q", test.wire, err, test.cause, test.says)
		}
	}
}

func TestPathsWithinPathsEnd(t *testing.T) {
	t.Parallel()
	schema := yangtest.Load(t, `module m { namespace urn:m; prefix m; leaf x { type string; }
		list l { key k; leaf k { type instance-identifier; } } }`)
	codec := newCodec(t, cbor.Options{Schema: schema})
	events := codectest.Parse(t, `<l xmlns="urn:m" xmlns:m="urn:m"><k>/m:l[m:k="/m:l[m:k='/m:x']"]</k></l>`)
	wire := codectest.Encode(t, codec, events)
	codectest.Same(t, events, codectest.Decode(t, codec, wire), yangtest.Exact)

	start, list := wire[:13], append([]byte{0x82}, wire[1:10]...)
	_, err := codectest.ReadAll(codec.NewDecoder(bytes.NewReader(append(bytes.Clone(start), bytes.Repeat(list, 100_000)...))))
	if !errors.Is(err, ncwire.ErrSchema) || !strings.Contains(err.Error(), "quotation") {
		t.Errorf("got %v", err)
	}
}

func TestOtherVersionsOfAModuleNameTheSID(t *testing.T) {
	t.Parallel()
	version := func(body string) *cbor.Codec {
		return newCodec(t, cbor.Options{Schema: yangtest.Load(t, `module m { namespace urn:m; prefix m; container c { `+body+` } }`,
			`module outer { namespace urn:outer; prefix o; anyxml any; }`)})
	}
	const b, e = `leaf b { type uint8; }`, `leaf e { type enumeration { enum x; enum y; } }`
	const data = `<c xmlns="urn:m"><b>1</b><e>y</e></c>`
	for _, message := range []string{data, `<rpc-reply NC><data>` + data + `</data></rpc-reply>`, `<any xmlns="urn:outer">` + data + `</any>`} {
		wire := codectest.Encode(t, version(b+e), codectest.Parse(t, yangtest.Expand(message)))
		for _, other := range []string{
			`leaf a { type uint8; }` + b + e, e, `leaf b { type int8; }` + e, `leaf d { type uint8; }` + e,
			b + `leaf e { type enumeration { enum y; enum x; } }`,
		} {
			_, err := codectest.ReadAll(version(other).NewDecoder(bytes.NewReader(wire)))
			if !errors.Is(err, ncwire.ErrSchema) || !strings.Contains(err.Error(), "unknown SID ") {
				t.Errorf("%s read with %s gave %v", message, other, err)
			}
		}
	}
}

type stalledReader struct{}

func (stalledReader) Read([]byte) (int, error) { return 0, nil }

func TestAStalledReaderIsAnError(t *testing.T) {
	t.Parallel()
	if err := newCodec(t, cbor.Options{}).NewDecoder(stalledReader{}).Next(new(ncwire.Event)); !errors.Is(err, io.ErrNoProgress) {
		t.Errorf("got %v", err)
	}
}
