package thrift_test

import (
	"bytes"
	"encoding/hex"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/idltest"
	"github.com/ncwire/ncwire/thrift"
)

// The fields of shop are 4 name, 5 floor, 6 open, 7 size, 8 item (14 label,
// 15 id), 9 till (12 locked), 10 stock and 16 lit.

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

// compact returns bare data: two wrappers for the key 2×1000, which is
// 1×2^10 + 976, and in them field 13.
func compact(fields string) []byte { return unhex("0c a01f 0c 8210 dc" + fields + "00 00 00 00") }

func binary(fields string) []byte { return unhex("0c 07d0 0c 0401 0c 000d" + fields + "00 00 00 00") }

func TestEncodesAsSpecified(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		binary  bool
		content string
		want    []byte
	}{
		{false, `<floor>-2</floor><size>1</size><open>false</open><size>200</size><till/><stock>5</stock><lit>true</lit><lit>false</lit>`,
			compact("55 03  29 25 02 9003  02 0c  3c 00  1c 15 0a 00  69 21 01 02")},
		{false, strings.Repeat("<size>0</size>", 15), compact("79 f5 0f" + strings.Repeat("00", 15))},
		// 2×90000 is 175×2^10 + 800.
		{false, `<far>18446744073709551615</far><name/>`, compact("0c c01c 0c de12 46 01 00 00  08 08 00")},
		{true, `<floor>-2</floor><open>true</open><name>a</name><size>1</size>`,
			binary("08 0005 fffffffe  02 0006 01  0b 0004 00000001 61  0f 0007 08 00000001 00000001")},
	} {
		codec := newCodec(t, thrift.Options{SIDs: idltest.SIDs(t), Binary: test.binary})
		if got := codectest.Encode(t, codec, codectest.Parse(t, idltest.Shop(test.content))); !bytes.Equal(got, test.want) {
			t.Errorf("%s: got %x, want %x", test.content, got, test.want)
		}
	}
}

func TestCompact(t *testing.T) {
	t.Parallel()
	malformed, schema, cut := ncwire.ErrMalformed, ncwire.ErrSchema, io.ErrUnexpectedEOF
	idltest.Decode(t, newCodec(t, thrift.Options{SIDs: idltest.SIDs(t)}), []idltest.Case{
		{Name: "long headers in any order", Input: compact("01 0c  08 08 01 61  05 0a 02"), Want: `<open>true</open><name>a</name><floor>1</floor>`},
		{Name: "key last", Input: compact("89 1c e8 01 78 16 02 00"), Want: `<item><id>1</id><label>x</label></item>`},
		{Name: "long header of a short list", Input: compact("79 f5 01 02"), Want: `<size>1</size>`},
		{Name: "empty list", Input: compact("79 05 19 00")},
		{Name: "each form of boolean", Input: compact("09 20 32 01 02 00"), Want: `<lit>true</lit><lit>false</lit><lit>false</lit>`},
		{Name: "metadata last", Input: compact("9c c1 0c 02 48 01 61 00 00"), Want: `<till message-id="a"><locked/></till>`},

		{Name: "nothing", Cause: cut},
		{Name: "huge string", Input: compact("48 ffffffffffffffff7f"), Cause: cut},
		{Name: "huge list", Input: compact("79 f5 ffffffffffffffff7f"), Cause: cut},
		{Name: "trailing byte", Input: append(compact(""), 0), Cause: malformed, Want: "offset 11: malformed input: bytes follow"},
		{Name: "long varint", Input: compact("55 ffffffffffffffffff02"), Cause: malformed, Want: "64 bits"},
		{Name: "long count", Input: compact("79 f5 ffffffffffffffffff02"), Cause: malformed, Want: "64 bits"},
		{Name: "no such type", Input: compact("3e 00"), Cause: malformed, Want: "no type 14"},
		{Name: "no such type of entry", Input: compact("79 0f"), Cause: malformed, Want: "no type 15"},
		{Name: "unknown field", Input: compact("61 05 c601 00"), Cause: schema, Want: "offset 8, in /shop: schema mismatch: /shop:shop has no field 99"},
		{Name: "negative field", Input: compact("05 05 00"), Cause: schema, Want: "no field -3"},
		{Name: "wrong type", Input: compact("56 02"), Cause: schema, Want: "floor, cannot be of the type i64"},
		{Name: "scalar for a list", Input: compact("75 02"), Cause: schema, Want: "size, cannot be of the type i32"},
		{Name: "wrong entries", Input: compact("79 18 00"), Cause: schema, Want: "list<string>"},
		{Name: "no boolean", Input: compact("09 20 11 03"), Cause: malformed, Want: "3 is not a boolean"},
		{Name: "negative for unsigned", Input: compact("79 15 01"), Cause: schema, Want: "-1 is no value of size"},
		{Name: "scalar twice", Input: compact("61 01 0c"), Cause: malformed, Want: "field 6, open, comes twice"},
		{Name: "list twice", Input: compact("79 15 02 09 0e 15 04"), Cause: malformed, Want: "comes twice"},
		{Name: "two members", Input: compact("ac 15 02 18 00 00"), Cause: malformed, Want: "2 members"},
	})
}

func TestBinary(t *testing.T) {
	t.Parallel()
	malformed, cut := ncwire.ErrMalformed, io.ErrUnexpectedEOF
	idltest.Decode(t, newCodec(t, thrift.Options{SIDs: idltest.SIDs(t), Binary: true}), []idltest.Case{
		{Name: "any order", Input: binary("02 0006 01  08 0005 00000001"), Want: `<open>true</open><floor>1</floor>`},
		{Name: "unknown field", Input: binary("02 0006 01  08 0063 00000001"), Cause: ncwire.ErrSchema, Want: "offset 13, in /shop: schema mismatch: /shop:shop has no field 99"},
		{Name: "huge string", Input: binary("0b 0002 7fffffff"), Cause: cut},
		{Name: "negative length", Input: binary("0b 0002 ffffffff"), Cause: malformed, Want: "length -1"},
		{Name: "negative count", Input: binary("0f 0007 08 ffffffff"), Cause: malformed},
		{Name: "no such type", Input: binary("05 0003 00"), Cause: malformed, Want: "no type 5"},
		{Name: "no such type at the top", Input: unhex("0c 07d0 30 0000 30"), Cause: malformed, Want: "no type 48"},
		{Name: "no boolean", Input: binary("02 0004 02"), Cause: malformed, Want: "offset 12: malformed input: 2 is not a boolean"},
		{Name: "trailing byte", Input: append(binary(""), 0), Cause: malformed, Want: "bytes follow"},
	})
}

func TestSkipUnknown(t *testing.T) {
	t.Parallel()
	const want = `<floor>1</floor><till><locked/></till>`
	uuid := strings.Repeat("ab", 16)
	idltest.Decode(t, newCodec(t, thrift.Options{SIDs: idltest.SIDs(t), SkipUnknown: true}), []idltest.Case{
		{Name: "every type", Want: want, Input: compact("55 02  f1 13 ff 14 8101 17 0000000000000000 1d" + uuid +
			"1a 2c 00 11 00  1b 00  1b 01 8c 01 61 19 13 07 00  0c 12 c1 00")},
		{Name: "huge unknown map", Input: compact("0b c601 ffffffffffffffff7f 55"), Cause: io.ErrUnexpectedEOF},
		{Name: "wrong type", Input: compact("56 02"), Cause: ncwire.ErrSchema},
	})
	idltest.Decode(t, newCodec(t, thrift.Options{SIDs: idltest.SIDs(t), SkipUnknown: true, Binary: true}), []idltest.Case{
		{Name: "every binary type", Want: want, Input: binary("08 0005 00000001  03 0020 ff  06 0021 0001  04 0022 0000000000000000 10 0023" + uuid +
			"0e 0024 02 00000001 01  0d 0025 0b 0c 00000001 00000000 00  0c 0009 02 000c 01 00")},
	})
}

func TestLimits(t *testing.T) {
	t.Parallel()
	options := thrift.Options{SIDs: idltest.SIDs(t), SkipUnknown: true, Limits: ncwire.Limits{Memory: 20_000, Depth: 10}}
	idltest.Decode(t, newCodec(t, options), []idltest.Case{
		{Name: "nesting", Input: bytes.Repeat([]byte{0x1c}, 1000), Cause: ncwire.ErrLimit, Want: "--max-depth"},
		{Name: "structs", Input: compact("89 fc 904e" + strings.Repeat("00", 10_000)), Cause: ncwire.ErrLimit, Want: "--max-memory"},
		{Name: "fields", Input: compact(strings.Repeat("01 0c", 2000)), Cause: ncwire.ErrLimit, Want: "--max-memory"},
	})
	options.Binary = true
	idltest.Decode(t, newCodec(t, options), []idltest.Case{
		{Name: "binary nesting", Input: bytes.Repeat([]byte{0x0c, 0, 1}, 1000), Cause: ncwire.ErrLimit, Want: "--max-depth"},
		{Name: "binary values", Input: binary("0f 000e 02 00002710" + strings.Repeat("00", 10_000)), Cause: ncwire.ErrLimit, Want: "--max-memory"},
	})
}

// In a long message, the scanner notes the ends of only the longer structs.
func TestLongMessage(t *testing.T) {
	t.Parallel()
	long := "<item><id>1</id><label>" + strings.Repeat("x", 500) + "</label></item>"
	events := codectest.Parse(t, idltest.Shop(strings.Repeat(long+"<item><id>2</id></item><item/>", 1500)+"<till><locked/></till>"))
	for _, binary := range protocols {
		codec := newCodec(t, thrift.Options{SIDs: idltest.SIDs(t), Binary: binary})
		codectest.Same(t, events, codectest.Decode(t, codec, codectest.Encode(t, codec, events)), codectest.Prefixes)
	}
}
