package buffer_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire/internal/base/buffer"
)

func over(r io.Reader) *buffer.Window {
	w := new(buffer.Window)
	w.Reset(r)
	return w
}

func TestNeedYieldsEveryByteInFlatMemory(t *testing.T) {
	t.Parallel()
	input := []byte(strings.Repeat("0123456789abcdefghi", 7_000))
	for name, wrap := range map[string]func(io.Reader) io.Reader{
		"whole": func(r io.Reader) io.Reader { return r }, "bytewise": iotest.OneByteReader, "early EOF": iotest.DataErrReader,
	} {
		w := over(wrap(bytes.NewReader(input)))
		var got []byte
		for w.Need(7, math.MaxInt) {
			if w.Offset() != int64(len(got)) || cap(w.Buf)-len(w.Buf) < buffer.Slack || w.Size() > buffer.Usual {
				t.Fatalf("%s: after %d bytes: offset %d, length %d, capacity %d", name, len(got), w.Offset(), len(w.Buf), cap(w.Buf))
			}
			got = append(got, w.Buf[w.Pos:w.Pos+7]...)
			w.Pos += 7
		}
		if !bytes.Equal(got, input) || !w.Ended() || !errors.Is(w.CutShort(), io.ErrUnexpectedEOF) {
			t.Errorf("%s: got %d of %d bytes, and then %v", name, len(got), len(input), w.Err)
		}
	}
}

func TestMoreKeepsSlicesAndStopsAtItsLimit(t *testing.T) {
	t.Parallel()
	w := over(strings.NewReader("first" + strings.Repeat("x", 10_000)))
	w.More(3000)
	first := w.Buf[:5]
	reads := 1
	for w.More(3000) {
		reads++
	}
	if string(first) != "first" || len(w.Buf) != 3000 || reads != 3 || w.Err != nil {
		t.Errorf("got %q, %d bytes in %d reads, and %v", first, len(w.Buf), reads, w.Err)
	}
}

func TestADeclaredLengthIsNotAllocated(t *testing.T) {
	t.Parallel()
	w := over(strings.NewReader("short"))
	if w.Need(1<<30, math.MaxInt) || w.Size() != buffer.First {
		t.Errorf("the window has grown to %d bytes", w.Size())
	}
}

type stalled struct{}

func (stalled) Read([]byte) (int, error) { return 0, nil }

func TestFailedSources(t *testing.T) {
	t.Parallel()
	for source, want := range map[io.Reader]error{stalled{}: io.ErrNoProgress, iotest.ErrReader(io.ErrClosedPipe): io.ErrClosedPipe} {
		if w := over(source); w.More(math.MaxInt) || w.Ended() || !errors.Is(w.CutShort(), want) {
			t.Errorf("got %v, want %v", w.Err, want)
		}
	}
}

func TestRecodeFiltersWhatIsUnread(t *testing.T) {
	t.Parallel()
	w := over(iotest.DataErrReader(strings.NewReader("head:tail")))
	w.More(math.MaxInt)
	w.Pos = len("head:")
	w.Recode(func(r io.Reader) io.Reader { return io.MultiReader(strings.NewReader("+"), r) })
	if !w.Need(5, math.MaxInt) || string(w.Buf[w.Pos:]) != "+tail" || w.Offset() != 5 {
		t.Errorf("got %q at offset %d", w.Buf[w.Pos:], w.Offset())
	}
}

func TestLinesOutliveWhatIsDropped(t *testing.T) {
	t.Parallel()
	w := over(strings.NewReader("a\nbc\ndef\ng"))
	w.More(math.MaxInt)
	var lines buffer.Lines
	w.Pos = 6
	lines.Pass(w, w.Pos)
	w.Drop(w.Pos, math.MaxInt)
	for i, want := range map[int][2]int{0: {3, 2}, 1: {3, 3}, 3: {4, 1}} {
		if line, column := lines.Locate(w, i); [2]int{line, column} != want {
			t.Errorf("%q is at %d:%d, want %v", w.Buf[i], line, column, want)
		}
	}
}

func TestALargeBufferStaysOnlyWhileItIsNeeded(t *testing.T) {
	t.Parallel()
	large := make([]byte, 2*buffer.Kept)
	read := func(w *buffer.Window, input []byte) {
		w.Reset(bytes.NewReader(input))
		w.Need(len(input), math.MaxInt)
	}
	w := new(buffer.Window)
	read(w, large)
	read(w, large[:10])
	if w.Size() < len(large) {
		t.Error("the buffer went although the last message had needed it")
	}
	read(w, large[:10])
	if w.Size() > buffer.Kept {
		t.Error("the buffer stayed after a message that did not need it")
	}
	read(w, large)
	w.Reset(nil)
	if w.Size() > buffer.Kept {
		t.Error("the buffer stayed in an idle window")
	}
}
