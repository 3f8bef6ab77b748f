package bitio_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"github.com/ncwire/ncwire/exi/internal/bitio"
)

// A model writes a stream as a string of ones and zeros, straight from EXI 7.1.
type model struct {
	strings.Builder
	aligned bool
}

func (m *model) bits(v uint64, n uint) {
	for i := n; i > 0; i-- {
		m.WriteByte('0' + byte(v>>(i-1)&1))
	}
}

func (m *model) nBit(v uint64, n uint) {
	if !m.aligned {
		m.bits(v, n)
		return
	}
	for i := uint(0); i < n; i += 8 {
		m.bits(v>>i, 8)
	}
}

func (m *model) uint(v uint64) {
	for ; v > 127; v >>= 7 {
		m.bits(v|128, 8)
	}
	m.bits(v, 8)
}

func (m *model) string(s string, bias int) {
	m.uint(uint64(len([]rune(s)) + bias))
	for _, r := range s {
		m.uint(uint64(r))
	}
}

// writeItem writes a random item both ways, and returns a check that reads it.
func writeItem(t *rapid.T, w *bitio.Writer, m *model) func(*bitio.Reader) bool {
	n := rapid.UintRange(0, 48).Draw(t, "width")
	number := rapid.Uint64().Draw(t, "number")
	small := number & (1<<n - 1)
	text := rapid.OneOf(rapid.String(), rapid.StringMatching(`[ -~]{0,200}`)).Draw(t, "text")
	chars := len([]rune(text))
	w.Reserve()
	switch rapid.IntRange(0, 6).Draw(t, "item") {
	case 0:
		w.NBit(small, n)
		m.nBit(small, n)
		return func(r *bitio.Reader) bool { return r.NBit(n) == small }
	case 1:
		w.Uint(number)
		m.uint(number)
		return func(r *bitio.Reader) bool { return r.Uint() == number }
	case 2:
		w.Tagged(1, small, n)
		m.bits(1, 8)
		m.nBit(small, n)
		return func(r *bitio.Reader) bool {
			return !r.Zero(8) && r.Next(8) == 1 && r.Bits(8) == 1 && r.NBit(n) == small
		}
	case 3:
		w.Octets([]byte(text))
		for i := range len(text) {
			m.bits(uint64(text[i]), 8)
		}
		return func(r *bitio.Reader) bool { return string(r.AppendOctets(nil, len(text))) == text }
	case 4:
		mark := w.Mark()
		w.String([]byte(text), 0)
		w.Rewind(mark)
		return func(*bitio.Reader) bool { return true }
	case 5:
		w.String([]byte(text), 2)
		m.string(text, 2)
		return func(r *bitio.Reader) bool {
			got := make([]byte, chars, chars+8)
			if r.Uint() != uint64(chars+2) {
				return false
			}
			return r.ASCII(got) && string(got) == text || string(r.AppendChars(nil, chars)) == text
		}
	}
	literal := bitio.NewLiteral([]byte(text), 1)
	w.Literal(&literal)
	m.string(text, 1)
	return func(r *bitio.Reader) bool {
		return r.MatchAfter(0, &literal) || r.Uint() == uint64(chars+1) && string(r.AppendChars(nil, chars)) == text
	}
}

func TestStreamsFollowTheModel(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		m := &model{aligned: rapid.Bool().Draw(t, "aligned")}
		var w bitio.Writer
		w.Reset(m.aligned)
		checks := make([]func(*bitio.Reader) bool, rapid.IntRange(0, 60).Draw(t, "items"))
		for i := range checks {
			checks[i] = writeItem(t, &w, m)
		}
		length := int64(m.Len())
		w.Align()
		m.bits(0, uint(-length&7))
		var got strings.Builder
		for _, b := range w.Bytes() {
			fmt.Fprintf(&got, "%08b", b)
		}
		if got.String() != m.String() {
			t.Fatalf("got  %s\nwant %s", &got, m)
		}
		for _, src := range []io.Reader{bytes.NewReader(w.Bytes()), iotest.OneByteReader(bytes.NewReader(w.Bytes()))} {
			var r bitio.Reader
			r.Reset(src)
			r.SetAligned(m.aligned)
			for i, check := range checks {
				r.Fill()
				if !check(&r) || !r.OK() {
					t.Fatalf("item %d was misread: %v", i, r.Err())
				}
			}
			if r.Offset() != length {
				t.Fatalf("read %d bits of %d", r.Offset(), length)
			}
		}
	})
}

func TestLiteralsMatchOnlyThemselves(t *testing.T) {
	t.Parallel()
	const text = "urn:example:a-long-name"
	literal := bitio.NewLiteral([]byte(text), 0)
	for flipped := -1; flipped < 8*(len(text)+1); flipped++ {
		stream := append([]byte{byte(len(text))}, text...)
		if flipped >= 0 {
			stream[flipped/8] ^= 0x80 >> (flipped % 8)
		}
		var r bitio.Reader
		r.Reset(bytes.NewReader(stream))
		r.Fill()
		if r.MatchAfter(0, &literal) != (flipped < 0) || flipped >= 0 && r.Offset() != 0 {
			t.Errorf("bit %d flipped: wrong match, at offset %d", flipped, r.Offset())
		}
	}
	if invalid := bitio.NewLiteral([]byte("\xff"), 0); !invalid.IsZero() {
		t.Error("text that is not UTF-8 has a literal")
	}
}

type idleReader struct{}

func (idleReader) Read([]byte) (int, error) { return 0, nil }

func TestFaults(t *testing.T) {
	t.Parallel()
	readUint := func(r *bitio.Reader) { r.Uint() }
	for name, c := range map[string]struct {
		src  io.Reader
		read func(*bitio.Reader)
		want error
	}{
		"a cut number":         {strings.NewReader("\x80"), readUint, io.ErrUnexpectedEOF},
		"65 bits":              {strings.NewReader(strings.Repeat("\xff", 9) + "\x02"), readUint, bitio.ErrOverflow},
		"a surrogate":          {strings.NewReader("\x80\xb0\x03"), func(r *bitio.Reader) { r.Rune() }, bitio.ErrCodePoint},
		"too few octets":       {strings.NewReader("abc"), func(r *bitio.Reader) { r.AppendOctets(nil, math.MaxInt) }, io.ErrUnexpectedEOF},
		"too few characters":   {strings.NewReader("abc"), func(r *bitio.Reader) { r.AppendChars(nil, math.MaxInt) }, io.ErrUnexpectedEOF},
		"a failing source":     {iotest.ErrReader(io.ErrClosedPipe), readUint, io.ErrClosedPipe},
		"a source that stalls": {idleReader{}, readUint, io.ErrNoProgress},
	} {
		var r bitio.Reader
		r.Reset(c.src)
		c.read(&r)
		if r.OK() || !errors.Is(r.Err(), c.want) {
			t.Errorf("%s: got %v, want %v", name, r.Err(), c.want)
		}
	}
}

func Example() {
	var w bitio.Writer
	w.Reserve()
	w.NBit(5, 3)
	w.Uint(300)
	w.Align()
	fmt.Printf("%08b\n", w.Bytes())

	var r bitio.Reader
	r.Reset(bytes.NewReader(w.Bytes()))
	r.Fill()
	fmt.Println(r.NBit(3), r.Uint(), r.Err())
	// Output:
	// [10110101 10000000 01000000]
	// 5 300 <nil>
}
