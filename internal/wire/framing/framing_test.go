package framing

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire"
)

func readAll(in io.Reader, chunked bool) (messages []string, err error) {
	r := NewReader(in)
	if chunked {
		r.UseChunks()
	}
	for err = r.Next(); err == nil; err = r.Next() {
		message, err := io.ReadAll(r)
		if err != nil {
			return messages, err
		}
		messages = append(messages, string(message))
	}
	return messages, err
}

func TestReader(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("]]>]]", 5000)
	for _, test := range []struct {
		name, in string
		chunked  bool
		want     []string
		err      error
	}{
		{"sizes count bytes", "\n#9\n<a>é</a>\n##\n", true, []string{"<a>é</a>"}, io.EOF},
		{"a character in two chunks", "\n#4\n<a>\xc3\n#5\n\xa9</a>\n##\n", true, []string{"<a>é</a>"}, io.EOF},
		{"an end mark in a chunk", "\n#11\n<a>\n##\n</a>\n##\n", true, []string{"<a>\n##\n</a>"}, io.EOF},
		{"carriage returns", "\n#9\n<a>\r\n</a>\n##\n", true, []string{"<a>\r\n</a>"}, io.EOF},
		{"the other framing's mark", "\n#6\n]]>]]>\n##\n", true, []string{"]]>]]>"}, io.EOF},
		{"blanks between messages", "\n#1\na\n##\n\n\r\n#1\nb\n##\n\n", true, []string{"a", "b"}, io.EOF},
		{"no line feed before the first chunk", "#4\n<a/>\n##\n", true, nil, ncwire.ErrMalformed},
		{"no chunk", "\n##\n", true, nil, ncwire.ErrMalformed},
		{"size zero", "\n#0\n\n##\n", true, nil, ncwire.ErrMalformed},
		{"a leading zero", "\n#01\na\n##\n", true, nil, ncwire.ErrMalformed},
		{"a sign", "\n#+1\na\n##\n", true, nil, ncwire.ErrMalformed},
		{"too large a size", "\n#4294967296\na", true, nil, ncwire.ErrMalformed},
		{"the largest size", "\n#4294967295\na", true, nil, io.ErrUnexpectedEOF},
		{"too small a size", "\n#1\nab\n##\n", true, nil, ncwire.ErrMalformed},
		{"marks", "<a/>]]>]]>\n<b/>]]>]]>\n", false, []string{"<a/>", "<b/>"}, io.EOF},
		{"a mark after part of one", "a]]>]]]>]]>", false, []string{"a]]>]"}, io.EOF},
		{"near misses past the buffer", long + "]]>]]>", false, []string{long}, io.EOF},
	} {
		t.Run(test.name, func(t *testing.T) {
			inputs := []io.Reader{iotest.OneByteReader(strings.NewReader(test.in)), iotest.DataErrReader(strings.NewReader(test.in))}
			for cut := range min(len(test.in), 40) {
				inputs = append(inputs, io.MultiReader(strings.NewReader(test.in[:cut]), strings.NewReader(test.in[cut:])))
			}
			for _, in := range inputs {
				if got, err := readAll(in, test.chunked); !slices.Equal(got, test.want) || !errors.Is(err, test.err) {
					t.Fatalf("got %.80q, %v; want %.80q, %v", got, err, test.want, test.err)
				}
			}
		})
	}
}

func TestACutMessageIsNeverWhole(t *testing.T) {
	t.Parallel()
	broken := errors.New("broken")
	for chunked, in := range map[bool]string{true: "\n#2\n<a\n#2\n/>\n##\n", false: " <a/>]]>]]>"} {
		for cut := 2; cut < len(in); cut++ {
			for _, cause := range []error{io.ErrUnexpectedEOF, broken} {
				r := io.Reader(strings.NewReader(in[:cut]))
				if errors.Is(cause, broken) {
					r = io.MultiReader(r, iotest.ErrReader(broken))
				}
				if got, err := readAll(r, chunked); got != nil || !errors.Is(err, cause) {
					t.Errorf("%q: got %q, %v; want %v", in[:cut], got, err, cause)
				}
			}
		}
	}
}

func TestNextSkipsTheRestAndReadsNoFurther(t *testing.T) {
	t.Parallel()
	r := NewReader(io.MultiReader(strings.NewReader("<hello/>]]>]]>\n#4\n<a/>\n##\n\n#4\n<b/>\n##\n"), iotest.ErrReader(errors.New("read too far"))))
	for i, want := range []string{"<", "<", "<b/>"} {
		got := make([]byte, len(want))
		if err := r.Next(); err != nil {
			t.Fatal(err)
		}
		if _, err := io.ReadFull(r, got); err != nil || string(got) != want {
			t.Fatalf("message %d: got %q, %v", i, got, err)
		}
		if err := r.Skip(); err != nil {
			t.Fatal(err)
		}
		r.UseChunks()
	}
}

func write(w *Writer, pieces ...string) error {
	for _, piece := range pieces {
		if _, err := io.WriteString(w, piece); err != nil {
			return err
		}
	}
	return w.End()
}

func TestWriter(t *testing.T) {
	t.Parallel()
	var out bytes.Buffer
	w, full := NewWriter(&out), strings.Repeat("x", chunkSize)
	err := write(w, "<hello", "/>")
	w.UseChunks()
	err = errors.Join(err, write(w, "<a>é</a>"), write(w, full), write(w, full, "]]>]]>"))
	want := "<hello/>]]>]]>\n#9\n<a>é</a>\n##\n\n#32768\n" + full + "\n##\n\n#32768\n" + full + "\n#6\n]]>]]>\n##\n"
	if err != nil || out.String() != want {
		t.Errorf("got %.100q, %v", &out, err)
	}
	if err := w.End(); !errors.Is(err, ncwire.ErrEvent) {
		t.Errorf("an empty message: %v", err)
	}
}

func TestWriterRefusesAMarkInTheContent(t *testing.T) {
	t.Parallel()
	contents := []string{"a]]>]]>b", "a]]>"}
	for n := chunkSize - len(endOfMessage); n <= chunkSize; n++ {
		contents = append(contents, strings.Repeat("x", n)+endOfMessage+"x")
	}
	for _, content := range contents {
		var out bytes.Buffer
		if err := write(NewWriter(&out), content); !errors.Is(err, ncwire.ErrEvent) || strings.Contains(out.String(), endOfMessage) {
			t.Errorf("%d bytes: %v", len(content), err)
		}
	}
}

func TestRetract(t *testing.T) {
	t.Parallel()
	var out bytes.Buffer
	w := NewWriter(&out)
	_, _ = io.WriteString(w, "dropped")
	if !w.Retract() || write(w, "kept") != nil || out.String() != "kept]]>]]>" {
		t.Errorf("got %q", &out)
	}
	if _, _ = w.Write(make([]byte, chunkSize+1)); w.Retract() {
		t.Error("a message that has begun to leave was retracted")
	}
}

func TestWriteErrorsAreFinal(t *testing.T) {
	t.Parallel()
	r, out := io.Pipe()
	_ = r.Close()
	w := NewWriter(out)
	for range 2 {
		if err := write(w, "a"); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("got %v", err)
		}
	}
}
