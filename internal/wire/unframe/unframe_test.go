package unframe

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire"
)

func split(log string) (messages []string, err error) {
	u := NewReader(strings.NewReader(log))
	for !errors.Is(u.Next(), io.EOF) {
		message, err := io.ReadAll(u)
		if err != nil {
			return messages, err
		}
		messages = append(messages, string(message))
	}
	return messages, nil
}

func TestLog(t *testing.T) {
	long := strings.Repeat("x", bufferSize-3)
	for _, test := range []struct {
		log  string
		want []string
		err  error
	}{
		{log: " \n"},
		{log: "<a/>", want: []string{"<a/>"}},
		{log: "<a/>]]>]]>\r\n\r\n]]>]]><b>]]>]]</b>]]>]]>\n", want: []string{"<a/>", "<b>]]>]]</b>"}},
		{log: long + "]]>]]>" + strings.Repeat(" ", 2*bufferSize) + "y", want: []string{long, "y"}},
		{log: "<hello/>]]>]]>\n#4\n<a/>\n##\n\n#1\n\x80\n#6\n]]>]]>\n##", want: []string{"<hello/>", "<a/>", "\x80]]>]]>"}},
		{log: "#4\n<a>\xc3\n#5\n\xa9</a>\n##\n", want: []string{"<a>é</a>"}},
		{log: "\n#11\n<a>\n##\n</a>\n##\n", want: []string{"<a>\n##\n</a>"}},
		{log: "\n#9\n<a>\r\n</a>\n##\n", want: []string{"<a>\r\n</a>"}},
		{log: "\r\n#8\r\n<a>\r\n</a>\r\n##\r\n", want: []string{"<a>\n</a>"}},
		{log: "\xff\xfea\x00]\x00]\x00>\x00]\x00]\x00>\x00\xe9\x00", want: []string{"\ufeffa", "\ufeffé"}},
		{log: "a]]>]]>\n#9\n<a/>", want: []string{"a"}, err: io.ErrUnexpectedEOF},
		{log: "\n#4\n<a/>\n#", err: io.ErrUnexpectedEOF},
		{log: "\n#8\n<a>é</a>\n##\n", err: ncwire.ErrMalformed},
	} {
		messages, err := split(test.log)
		if !errors.Is(err, test.err) || !slices.Equal(messages, test.want) {
			t.Errorf("%.100q gave %.100q, %v, want %.100q, %v", test.log, messages, err, test.want, test.err)
		}
	}
}

func TestSingle(t *testing.T) {
	for _, test := range []struct {
		input, want string
		err         error
	}{
		{"", "", nil},
		{"\n<a/>\n]]>]]>\n", "\n<a/>\n", nil},
		{"]]>]]><a><!--]]>]]>--></a>]]>]]>", "<a><!--]]>]]>--></a>", nil},
		{"\n#4\n<a/>\n##\n\n", "<a/>", nil},
		{"\n#4\n<a/>\n##\n\n#4\n<b/>\n##\n", "<a/>", ErrSeveral},
	} {
		for _, r := range []io.Reader{strings.NewReader(test.input), iotest.OneByteReader(strings.NewReader(test.input))} {
			if got, err := io.ReadAll(Single(r)); string(got) != test.want || !errors.Is(err, test.err) {
				t.Errorf("%q gave %q, %v, want %q, %v", test.input, got, err, test.want, test.err)
			}
		}
	}
}

func TestFailingReaderNeverLooksLikeTheEnd(t *testing.T) {
	const log = "<hello/>]]>]]>\n#4\n<a/>\n##\n"
	errBroken := errors.New("broken")
	for n := range len(log) + 1 {
		u := NewReader(io.MultiReader(strings.NewReader(log[:n]), iotest.ErrReader(errBroken)))
		err := u.Next()
		for err == nil {
			err = u.Next()
		}
		if !errors.Is(err, errBroken) {
			t.Errorf("a failure after %d bytes gave %v", n, err)
		}
	}
}

func TestIsChunked(t *testing.T) {
	chunked := []string{"\n#4\n", "#12\r\n"}
	for _, head := range append([]string{"", "#0\n", "#4", "# note\n", "<a/>"}, chunked...) {
		if got := IsChunked([]byte(head)); got != slices.Contains(chunked, head) {
			t.Errorf("IsChunked(%q) = %v", head, got)
		}
	}
}
