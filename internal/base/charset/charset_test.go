package charset

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ncwire/ncwire"
)

func TestUnicodeEncodings(t *testing.T) {
	want := strings.Repeat("{é日😀\ufffd}", 1000)
	for _, enc := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		data, encodeErr := enc.NewEncoder().Bytes([]byte(want))
		whole, wholeErr := Decode(data)
		streamed, streamErr := io.ReadAll(NewReader(iotest.OneByteReader(bytes.NewReader(data))))
		if err := errors.Join(encodeErr, wholeErr, streamErr); err != nil || string(whole) != want || string(streamed) != want {
			t.Errorf("%v gave %.20q and %.20q, %v", enc, whole, streamed, err)
		}
	}
}

func TestNoCharacterIsReplaced(t *testing.T) {
	for data, want := range map[string]error{
		"\xff\xfea\x00b":                   io.ErrUnexpectedEOF,
		"\xff\xfea\x00\x3d\xd8":            io.ErrUnexpectedEOF,
		"\xff\xfe\x3d\xd8a\x00":            ncwire.ErrMalformed,
		"\x00\x00\xfe\xff\x00\x11\x00\x00": ncwire.ErrMalformed,
	} {
		if got, err := Decode([]byte(data)); !errors.Is(err, want) {
			t.Errorf("%q gave %q, %v, want %v", data, got, err, want)
		}
	}
}

func TestDeclared(t *testing.T) {
	for label, test := range map[string]struct {
		data, want string
		err        error
	}{
		"ISO-8859-1":   {"\xe9\x80", "é\u0080", nil},
		"cp1252":       {"\xe9\x80", "é€", nil},
		"GB2312":       {"\xd6\xd0", "中", nil},
		"UTF-16":       {"é", "é", nil},
		"windows-1252": {"a\x81", "a", ncwire.ErrMalformed},
	} {
		enc, err := Declared(label)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(enc.Reader(strings.NewReader(test.data))); string(got) != test.want || !errors.Is(err, test.err) {
			t.Errorf("%s gave %q, %v, want %q, %v", label, got, err, test.want, test.err)
		}
	}
	if _, err := Declared("ISO-2022-KR"); !errors.Is(err, ncwire.ErrMalformed) {
		t.Errorf("an encoding without a decoder gave %v", err)
	}
}

func TestDecodeXML(t *testing.T) {
	const latin = `<?xml version="1.0" encoding='latin1'?>`
	for data, want := range map[string]string{"<é/>": "<é/>", latin + "\xe9": latin + "é", "\ufeff" + latin + "é": latin + "é"} {
		if got, err := DecodeXML([]byte(data)); string(got) != want {
			t.Errorf("%q gave %q, %v, want %q", data, got, err, want)
		}
	}
}

func TestFailureAtTheStart(t *testing.T) {
	if _, err := io.ReadAll(NewReader(iotest.ErrReader(io.ErrClosedPipe))); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
