package gpb_test

import (
	"bytes"
	"io"
	"math"
	"slices"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/gpb"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/idltest"
)

// The fields of the container shop, and of its children.
const (
	metadata = iota + 1
	name
	floor
	open
	size
	item
	till
	stock
	state
	accepts
	days
	logo
	best
	lit

	balance, locked = 9, 10
	label, id       = 12, 13
	leafMetadata    = 16382
)

func number(field protowire.Number, n uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), n)
}

func text(field protowire.Number, s string) []byte { return message(field, []byte(s)) }

func message(field protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, field, protowire.BytesType), slices.Concat(parts...))
}

// shop returns bare data: the body, the wrapper for the module's SID, and the container.
func shop(fields ...[]byte) []byte {
	return message(1, message(1<<28+2*1000, message(1010-1000+1, fields...)))
}

// note gives a leaf the attribute message-id.
func note(leaf string, index uint64, value string) []byte {
	return message(leafMetadata, message(3, text(2, value)), number(2, index), text(1, leaf))
}

func TestEncodesAsSpecified(t *testing.T) {
	t.Parallel()
	events := codectest.Parse(t, idltest.Shop(`<floor>-2</floor><size>1</size><open>false</open><size>200</size><till/>`+
		`<stock>5</stock><state>shut</state><accepts>s:cash</accepts><far>9</far>`))
	want := shop(number(floor, 3), text(size, "\x01\xc8\x01"), number(open, 0), message(till),
		message(stock, number(1, 5)), number(state, math.MaxUint64), number(accepts, 1002), message(1<<28+2*90000, number(2, 9)))
	if got := codectest.Encode(t, newCodec(t, gpb.Options{SIDs: idltest.SIDs(t)}), events); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestTakesWhatEncodersMayWrite(t *testing.T) {
	t.Parallel()
	idltest.Decode(t, newCodec(t, gpb.Options{SIDs: idltest.SIDs(t)}), []idltest.Case{
		{Name: "any order", Input: shop(number(open, 1), text(name, "a")), Want: `<open>true</open><name>a</name>`},
		{Name: "key last", Input: shop(message(item, text(label, "x"), number(id, 1))), Want: `<item><id>1</id><label>x</label></item>`},
		{Name: "unpacked", Input: shop(number(size, 1), number(size, 2)), Want: `<size>1</size><size>2</size>`},
		{Name: "packed and not", Input: shop(number(size, 1), text(size, "\x02\x03"), text(size, ""), number(size, 4)),
			Want: `<size>1</size><size>2</size><size>3</size><size>4</size>`},
		{Name: "packed and empty", Input: shop(text(size, ""))},
		{Name: "interleaved", Input: shop(message(item, number(id, 2)), text(name, "a"), message(item, number(id, 1))),
			Want: `<name>a</name><item><id>2</id></item><item><id>1</id></item>`},
		{Name: "last scalar wins", Input: shop(text(name, "a"), number(open, 1), text(name, "b")), Want: `<name>b</name><open>true</open>`},
		{Name: "last member wins", Input: shop(message(stock, text(2, "a"), text(2, "b")), message(stock, number(1, 5)), message(stock)), Want: `<stock>5</stock>`},
		{Name: "message in parts", Input: shop(message(till, number(balance, 2)), text(name, "a"), message(till, number(locked, 1), number(balance, 4))),
			Want: `<name>a</name><till><balance>0.02</balance><locked/></till>`},
		{Name: "body in parts", Input: slices.Concat(shop(number(size, 1)), shop(number(size, 2))), Want: `<size>1</size><size>2</size>`},
		{Name: "padded varints", Input: shop([]byte{floor<<3 | 0x80, 0, 0x82, 0x80, 0}), Want: `<floor>1</floor>`},
		{Name: "any true", Input: shop(number(open, 1<<40), text(lit, "\x02\x00")), Want: `<open>true</open><lit>true</lit><lit>false</lit>`},
		{Name: "bits in any order", Input: shop(text(days, "tue mon")), Want: `<days>mon tue</days>`},
		{Name: "metadata last and in parts", Input: shop(message(till, message(metadata, text(2, "a")), number(locked, 1), message(metadata, text(6, "b")))),
			Want: `<till message-id="a" select="b"><locked/></till>`},
		{Name: "leaf metadata first", Input: shop(note("size", 2, "c"), note("shop:name", 0, "a"), number(size, 1), text(name, "n"), text(size, "\x02\x03")),
			Want: `<name message-id="a">n</name><size>1</size><size>2</size><size message-id="c">3</size>`},
	})
}

func TestRefuses(t *testing.T) {
	t.Parallel()
	malformed, schema, cut := ncwire.ErrMalformed, ncwire.ErrSchema, io.ErrUnexpectedEOF
	idltest.Decode(t, newCodec(t, gpb.Options{SIDs: idltest.SIDs(t)}), []idltest.Case{
		{Name: "nothing", Cause: cut},
		{Name: "cut between fields", Input: shop(number(open, 1), number(floor, 1))[:12], Cause: cut},
		{Name: "huge length", Input: []byte("\x0a\xff\xff\xff\xff\xff\xff\xff\xff\x7f"), Cause: cut},
		{Name: "unknown field", Input: shop(number(open, 1), number(99, 1)), Cause: schema, Want: "offset 12, in /shop: schema mismatch: /shop:shop has no field 99"},
		{Name: "unknown module", Input: message(1, message(1<<28+2)), Cause: schema, Want: "the top level has no field 268435458"},
		{Name: "unknown beside the body", Input: number(2, 1), Cause: schema, Want: "Message has no field 2"},
		{Name: "body is a number", Input: number(1, 1), Cause: schema, Want: "VARINT"},
		{Name: "wrong wire type", Input: shop(text(floor, "1")), Cause: schema, Want: "field 3 of /shop:shop, floor, cannot be of the type LEN"},
		{Name: "number in a list of messages", Input: shop(number(item, 1)), Cause: schema, Want: "VARINT"},
		{Name: "field zero", Input: shop([]byte{0, 0}), Cause: malformed},
		{Name: "wire type 7", Input: []byte{0x0f, 0}, Cause: malformed},
		{Name: "long varint", Input: shop(append([]byte{floor << 3}, "\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02"...)), Cause: malformed},
		{Name: "value past its parent", Input: shop(message(till, []byte{balance << 3}), number(open, 1)), Cause: malformed, Want: "runs past"},
		{Name: "length past its parent", Input: shop([]byte{name<<3 | 2, 2, 'a'}), Cause: malformed, Want: "runs past"},
		{Name: "packed number cut short", Input: shop(text(size, "\x80"), number(open, 1)), Cause: malformed, Want: "packed"},
		{Name: "too large", Input: shop(number(size, 256)), Cause: schema, Want: "256 is no value of size, whose type is uint8"},
		{Name: "too small", Input: shop(number(floor, 257)), Cause: schema, Want: "-129 is no value of floor"},
		{Name: "no such enum", Input: shop(number(state, 0)), Cause: schema, Want: "0 is no value of state"},
		{Name: "no such identity", Input: shop(number(accepts, 1010)), Cause: schema, Want: "1010 is no value of accepts"},
		{Name: "identity of another base", Input: shop(number(accepts, 1003)), Cause: schema},
		{Name: "no such bit", Input: shop(text(days, "sun")), Cause: schema, Want: `"sun" is no value of days`},
		{Name: "no such path", Input: shop(text(best, "/shop:none")), Cause: schema},
		{Name: "false for empty", Input: shop(message(till, number(locked, 0))), Cause: schema, Want: "true or absent"},
		{Name: "not UTF-8", Input: shop(text(logo, "\xff"), text(name, "\xff")), Cause: malformed, Want: "name is not UTF-8"},
		{Name: "empty union", Input: shop(message(stock)), Cause: malformed, Want: "0 members"},
		{Name: "no such member", Input: shop(message(stock, number(3, 1))), Cause: schema, Want: "the union has no field 3"},
		{Name: "bad member", Input: shop(message(stock, number(1, 999))), Cause: schema},
		{Name: "metadata of an absent leaf", Input: shop(note("name", 0, "a")), Cause: malformed, Want: "absent"},
		{Name: "metadata of an absent entry", Input: shop(number(size, 1), note("size", 1, "a")), Cause: malformed, Want: "absent"},
		{Name: "metadata of no leaf", Input: shop(message(till), note("till", 0, "a")), Cause: schema, Want: `"till", which is no leaf`},
		{Name: "metadata twice", Input: shop(text(name, "n"), note("name", 0, "a"), note("name", 0, "b")), Cause: malformed, Want: "name twice"},
		{Name: "unknown annotation", Input: shop(message(metadata, number(99, 1))), Cause: schema, Want: "no field 99"},
		{Name: "bad annotation", Input: shop(text(name, "n"), note("name", 0, "\xff")), Cause: malformed, Want: "UTF-8"},
	})
}

func TestSkipUnknown(t *testing.T) {
	t.Parallel()
	group := slices.Concat(protowire.AppendTag(nil, 90, protowire.StartGroupType), number(1, 1), protowire.AppendTag(nil, 90, protowire.EndGroupType))
	fixed := protowire.AppendFixed64(protowire.AppendTag(nil, 91, protowire.Fixed64Type), math.MaxUint64)
	idltest.Decode(t, newCodec(t, gpb.Options{SIDs: idltest.SIDs(t), SkipUnknown: true}), []idltest.Case{
		{Name: "every wire type", Input: append(number(2, 1), shop(number(size, 1), group, fixed, number(size, 2), text(92, "x"), number(93, 1))...),
			Want: `<size>1</size><size>2</size>`},
		{Name: "wrong wire type", Input: shop(text(floor, "1")), Cause: ncwire.ErrSchema},
		{Name: "open group", Input: shop(group[:3]), Cause: ncwire.ErrMalformed},
	})
}

func TestSkippingAllocatesNothing(t *testing.T) {
	input, r, ev := shop(number(99, 1)), new(bytes.Reader), new(ncwire.Event)
	dec := newCodec(t, gpb.Options{SIDs: idltest.SIDs(t), SkipUnknown: true}).NewDecoder(nil)
	if n := testing.AllocsPerRun(10, func() {
		r.Reset(input)
		dec.Reset(r)
		idltest.Must(t, dec.Next(ev))
	}); n > 0 && !codectest.Race {
		t.Errorf("got %v allocations", n)
	}
}

func TestLimits(t *testing.T) {
	t.Parallel()
	limits := ncwire.Limits{Memory: 20_000, ValueSize: 1000, Attributes: 1}
	idltest.Decode(t, newCodec(t, gpb.Options{SIDs: idltest.SIDs(t), Limits: limits}), []idltest.Case{
		{Name: "bytes", Input: shop(message(size, make([]byte, 20_000))), Cause: ncwire.ErrLimit, Want: "--max-memory"},
		{Name: "fields", Input: shop(bytes.Repeat(number(open, 1), 2000)), Cause: ncwire.ErrLimit, Want: "--max-memory"},
		{Name: "parts", Input: bytes.Repeat(message(1), 2000), Cause: ncwire.ErrLimit, Want: "--max-memory"},
		{Name: "leaf metadata", Input: shop(bytes.Repeat(note("name", 0, ""), 900)), Cause: ncwire.ErrLimit, Want: "--max-memory"},
		{Name: "value", Input: shop(message(logo, make([]byte, 1001))), Cause: ncwire.ErrLimit, Want: "--max-value-size"},
		{Name: "annotations", Input: shop(message(metadata, text(2, "a"), text(6, "b"))), Cause: ncwire.ErrLimit, Want: "--max-attributes"},
	})
}
