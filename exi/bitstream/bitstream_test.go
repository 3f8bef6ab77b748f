package bitstream_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/bitstream"
)

// An item is a value that can write itself, and check that it is read back.
type item struct {
	write func(*bitstream.Writer) error
	read  func(*bitstream.Reader) error
}

func expect[T comparable](want T, read func(*bitstream.Reader) (T, error)) func(*bitstream.Reader) error {
	return func(r *bitstream.Reader) error {
		got, err := read(r)
		if err == nil && got != want {
			return fmt.Errorf("read %v, want %v", got, want)
		}
		return err
	}
}

func plain[T comparable](v T, write func(*bitstream.Writer, T), read func(*bitstream.Reader) (T, error)) item {
	return item{func(w *bitstream.Writer) error { write(w, v); return nil }, expect(v, read)}
}

func nBit(v uint64, n int) item {
	return item{
		func(w *bitstream.Writer) error { return w.WriteNBit(v, n) },
		expect(v, func(r *bitstream.Reader) (uint64, error) { return r.ReadNBit(n) }),
	}
}

func boolean(v bool) item {
	return plain(v, (*bitstream.Writer).WriteBool, (*bitstream.Reader).ReadBool)
}
func unsigned(v uint64) item {
	return plain(v, (*bitstream.Writer).WriteUint, (*bitstream.Reader).ReadUint)
}
func integer(v int64) item {
	return plain(v, (*bitstream.Writer).WriteInt, (*bitstream.Reader).ReadInt)
}

func text(v string) item {
	return item{func(w *bitstream.Writer) error { return w.WriteString(v) }, expect(v, (*bitstream.Reader).ReadString)}
}

func binary(v string) item {
	write := func(w *bitstream.Writer, v string) { w.WriteBinary([]byte(v)) }
	return plain(v, write, func(r *bitstream.Reader) (string, error) {
		octets, err := r.ReadBinary()
		return string(octets), err
	})
}

func alignment(aligned bool) item {
	return item{
		func(w *bitstream.Writer) error { w.SetByteAligned(aligned); return nil },
		func(r *bitstream.Reader) error { r.SetByteAligned(aligned); return nil },
	}
}

func readAll(r *bitstream.Reader, items []item) error {
	for _, it := range items {
		if err := it.read(r); err != nil {
			return err
		}
	}
	return nil
}

// roundTrip writes items and reads them back, whole and cut short.
func roundTrip(t *testing.T, items ...item) *bitstream.Writer {
	t.Helper()
	w := new(bitstream.Writer)
	for _, it := range items {
		if err := it.write(w); err != nil {
			t.Fatal(err)
		}
		w.Bytes() // must not disturb what follows
	}
	stream := w.Bytes()
	for _, src := range []io.Reader{bytes.NewReader(stream), iotest.OneByteReader(bytes.NewReader(stream))} {
		r := bitstream.NewReader(src)
		if err := readAll(r, items); err != nil || r.BitOffset() != w.BitOffset() {
			t.Fatalf("read %d bits of %d: %v", r.BitOffset(), w.BitOffset(), err)
		}
	}
	for cut := len(stream) - 1; cut >= max(len(stream)-20, 0); cut-- {
		err := readAll(bitstream.NewReader(bytes.NewReader(stream[:cut])), items)
		if !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("cut at byte %d: %v", cut, err)
		}
	}
	return w
}

func TestItemsHaveTheBitsOfTheSpecification(t *testing.T) {
	t.Parallel()
	const ones = "11111111 "
	for _, c := range []struct {
		name            string
		items           []item
		packed, aligned string
	}{
		// Tables 6-1 and 6-2.
		{"SE(A)", []item{nBit(0, 3)}, "000", "00000000"},
		{"SE(*)", []item{nBit(4, 3)}, "100", "00000100"},
		{"DT", []item{nBit(5, 3), nBit(0, 1)}, "101 0", "00000101 00000000"},
		{"CM", []item{nBit(5, 3), nBit(1, 1), nBit(0, 1)}, "101 1 0", "00000101 00000001 00000000"},
		{"PI", []item{nBit(5, 3), nBit(1, 1), nBit(1, 1)}, "101 1 1", "00000101 00000001 00000001"},
		// The rules of section 7.1.
		{"no bits", []item{nBit(0, 0)}, "", ""},
		{"9 bits", []item{nBit(0x102, 9)}, "1 00000010", "00000010 00000001"},
		{"33 bits", []item{nBit(1<<32|2, 33)}, "1" + strings.Repeat("0", 30) + "10", "00000010" + strings.Repeat("0", 31) + "1"},
		{"booleans", []item{boolean(true), boolean(false)}, "1 0", "00000001 00000000"},
		{"300", []item{unsigned(300)}, "10101100 00000010", "10101100 00000010"},
		{"64 bits", []item{unsigned(math.MaxUint64)}, strings.Repeat(ones, 9) + "00000001", strings.Repeat(ones, 9) + "00000001"},
		{"1", []item{integer(1)}, "0 00000001", "00000000 00000001"},
		{"-1", []item{integer(-1)}, "1 00000000", "00000001 00000000"},
		{"binary", []item{binary("\xff")}, "00000001 11111111", "00000001 11111111"},
		{"string", []item{text("é")}, "00000001 11101001 00000001", "00000001 11101001 00000001"},
		{"padding", []item{boolean(true), alignment(true), boolean(true)}, "10000000 00000001", "00000001 00000001"},
	} {
		for aligned, want := range map[bool]string{false: c.packed, true: c.aligned} {
			w := roundTrip(t, append([]item{alignment(aligned)}, c.items...)...)
			got := strings.NewReplacer(" ", "", "[", "", "]", "").Replace(fmt.Sprintf("%08b", w.Bytes()))
			want = strings.ReplaceAll(want, " ", "")
			if w.BitOffset() != int64(len(want)) || got != want+strings.Repeat("0", -len(want)&7) {
				t.Errorf("%s, aligned %t: got %d bits of %s, want %s", c.name, aligned, w.BitOffset(), got, want)
			}
		}
	}
}

func TestExtremesAtEveryOffset(t *testing.T) {
	t.Parallel()
	for offset := range 8 {
		for _, aligned := range []bool{false, true} {
			items := []item{
				nBit(0, offset), alignment(aligned), integer(math.MinInt64), integer(math.MaxInt64), text(""), binary(""),
				text(strings.Repeat("a\U0010FFFF", 400)), binary(strings.Repeat("\x00\xfe", 700)),
			}
			for n := range 65 {
				items = append(items, nBit(0xfedcba9876543211>>(64-n), n))
			}
			roundTrip(t, items...)
		}
	}
}

// The stream is that of <a>hi</a> under the built-in grammars (section 8.4).
func TestTheCodecWritesTheSameStream(t *testing.T) {
	t.Parallel()
	for _, mode := range []exi.Alignment{exi.BitPacked, exi.ByteAligned} {
		w := roundTrip(t,
			nBit(2, 2), boolean(false), nBit(0, 5), alignment(mode == exi.ByteAligned), // the header
			nBit(1, 2), unsigned(1+1), unsigned('a'), // SE(*): no namespace, and a new local name
			nBit(3, 2), unsigned(2+2), unsigned('h'), unsigned('i'), // CH, and a new value
			nBit(0, 1), // EE
		)
		codec, err := exi.NewCodec(exi.Options{Alignment: mode})
		if err != nil {
			t.Fatal(err)
		}
		var stream bytes.Buffer
		enc := codec.NewEncoder(&stream)
		leaf := ncwire.Event{Kind: ncwire.Leaf, Name: ncwire.NewName("", "a"), Value: ncwire.StringValue("hi")}
		if err := errors.Join(enc.Write(&leaf), enc.Close()); err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(w.Bytes(), stream.Bytes()) {
			t.Errorf("%v: got %x, and the codec writes %x", mode, w.Bytes(), stream.Bytes())
		}
	}
}

func TestFaultsInTheStreamStick(t *testing.T) {
	t.Parallel()
	nines := strings.Repeat("\xff", 9)
	for name, c := range map[string]struct {
		stream string
		item   item
	}{
		"65 bits":              {nines + "\x02", unsigned(0)},
		"a magnitude too wide": {"\x01" + nines + "\x01", integer(0)},
		"a sign of 2":          {"\x02\x00", integer(0)},
		"a boolean of 2":       {"\x02", boolean(false)},
		"8 in 3 bits":          {"\x08", nBit(0, 3)},
		"a surrogate":          {"\x01\x80\xb0\x03", text("")},
		"past Unicode":         {"\x01\x80\x80\x44", text("")},
		"a length past int":    {nines + "\x01", binary("")},
	} {
		r := bitstream.NewReader(strings.NewReader("\x00" + c.stream + "\x00"))
		err := readAll(r, []item{alignment(true), unsigned(0), c.item})
		if !errors.Is(err, ncwire.ErrMalformed) || !strings.Contains(err.Error(), "at bit 8:") {
			t.Errorf("%s: %v", name, err)
		}
		if _, again := r.ReadBool(); !errors.Is(again, err) || r.BitOffset() != 8 {
			t.Errorf("%s: then %v, at bit %d", name, again, r.BitOffset())
		}
	}
	if _, err := bitstream.NewReader(iotest.ErrReader(io.ErrClosedPipe)).ReadBool(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a failing source: %v", err)
	}
}

func TestBadArgumentsChangeNothing(t *testing.T) {
	t.Parallel()
	var w bitstream.Writer
	for i, it := range []item{nBit(0, -1), nBit(0, 65), nBit(8, 3), nBit(1, 0), text("a\xff")} {
		if err := it.write(&w); err == nil || w.BitOffset() != 0 {
			t.Errorf("item %d: %v, with %d bits written", i, err, w.BitOffset())
		}
	}
	r := bitstream.NewReader(strings.NewReader("\x07"))
	if nBit(0, -1).read(r) == nil || nBit(0, 65).read(r) == nil || unsigned(7).read(r) != nil {
		t.Error("a bad width is not refused, or stops the reader")
	}
	for _, r := range []*bitstream.Reader{bitstream.NewReader(nil), {}} {
		if err := readAll(r, []item{alignment(true), boolean(false)}); err == nil {
			t.Error("a reader with no source reads")
		}
	}
}

func TestADeclaredLengthTakesNoMemory(t *testing.T) {
	const gibibyte = "\x80\x80\x80\x80\x04"
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, it := range []item{text(""), binary("")} {
		if err := it.read(bitstream.NewReader(strings.NewReader(gibibyte + "abc"))); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Error(err)
		}
	}
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; taken > 1<<20 {
		t.Errorf("took %d bytes", taken)
	}
}
