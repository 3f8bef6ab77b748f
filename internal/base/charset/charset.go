// Package charset turns text files as people save them into UTF-8. It follows
// what a file marks (a byte order mark, the zero bytes of UTF-16 and UTF-32, an
// XML declaration), never guesses a code page, and never replaces a character.
package charset

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/transform"

	"github.com/ncwire/ncwire/internal/base/fault"
)

// SniffLen is the number of bytes that Sniff needs.
const SniffLen = 4

// An Encoding is a way to store characters. The nil *Encoding is UTF-8.
type Encoding struct {
	newDecoder func() transform.Transformer
}

// Sniff returns the encoding that the first bytes of a text show, and the
// length of its byte order mark. Without a mark it relies on the text starting
// with an ASCII character, as XML, JSON and YANG do.
func Sniff(head []byte) (enc *Encoding, mark int) {
	starts := func(s string) bool { return len(head) >= len(s) && string(head[:len(s)]) == s }
	// The mark of UTF-32LE starts with that of UTF-16LE, so it is tried first.
	switch {
	case starts("\xef\xbb\xbf"):
		return nil, 3
	case starts("\xff\xfe\x00\x00"):
		return utf32LE, 4
	case starts("\x00\x00\xfe\xff"):
		return utf32BE, 4
	case starts("\xff\xfe"):
		return utf16LE, 2
	case starts("\xfe\xff"):
		return utf16BE, 2
	case len(head) < SniffLen:
		return nil, 0
	}

	// With no mark, the zero bytes around the first character show its width and order.
	switch {
	case starts("\x00\x00\x00") && isASCII(head[3]):
		return utf32BE, 0
	case isASCII(head[0]) && string(head[1:4]) == "\x00\x00\x00":
		return utf32LE, 0
	case head[0] == 0 && isASCII(head[1]):
		return utf16BE, 0
	case isASCII(head[0]) && head[1] == 0:
		return utf16LE, 0
	}
	return nil, 0
}

// isASCII reports whether c is an ASCII character that a text may start with.
func isASCII(c byte) bool { return (' ' <= c && c <= '~') || c == '\t' || c == '\n' || c == '\r' }

// Declared returns the encoding that a declaration names, given that the
// declaration itself could be read as ASCII. Such a text cannot be UTF-16 or
// UTF-32, whatever it says: it was saved again as UTF-8.
func Declared(label string) (*Encoding, error) {
	name := strings.ToLower(label)
	isUTF8 := name == "utf8" || name == "utf-8"
	isWide := name == "unicode" || strings.HasPrefix(name, "utf-16") || strings.HasPrefix(name, "utf-32")
	if isUTF8 || isWide {
		return nil, nil
	}
	enc, err := ianaindex.IANA.Encoding(name)
	if err != nil || enc == nil {
		enc, err = htmlindex.Get(name) // knows aliases such as cp1252 and gb2312
	}
	// Replacement is what the HTML index gives for encodings that it refuses to read.
	if err != nil || enc == encoding.Replacement {
		return nil, fault.Malformed("the encoding %q is not supported: save the text as UTF-8", label)
	}
	return &Encoding{func() transform.Transformer { return legacy{enc.NewDecoder(), name} }}, nil
}

// Reader returns r as UTF-8. Bytes that the encoding does not allow give an
// error that matches ncwire.ErrMalformed; UTF-8 itself passes unchecked.
func (e *Encoding) Reader(r io.Reader) io.Reader {
	if e == nil {
		return r
	}
	return transform.NewReader(r, e.newDecoder())
}

// NewReader returns r as UTF-8 without a byte order mark. It reads the first
// bytes at once; an error in doing so comes from the first Read.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(SniffLen)
	if err != nil && !errors.Is(err, io.EOF) {
		return failed{err}
	}
	enc, mark := Sniff(head)
	_, _ = buffered.Discard(mark) // cannot fail: these bytes were peeked
	return enc.Reader(buffered)
}

type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }

// Decode returns a whole text as UTF-8 without a byte order mark. The result
// may share memory with data.
func Decode(data []byte) ([]byte, error) {
	enc, mark := Sniff(data)
	return enc.decode(data[mark:])
}

var xmlEncoding = regexp.MustCompile(`^\s*<\?xml\s[^>]*\bencoding\s*=\s*["']([^"']+)["']`)

// DecodeXML is like Decode, and also follows an XML declaration, which it
// leaves as it is.
func DecodeXML(data []byte) ([]byte, error) {
	if enc, mark := Sniff(data); enc != nil || mark > 0 {
		return enc.decode(data[mark:])
	}
	match := xmlEncoding.FindSubmatch(data)
	if match == nil {
		return data, nil
	}
	enc, err := Declared(string(match[1]))
	if err != nil {
		return nil, err
	}
	return enc.decode(data)
}

func (e *Encoding) decode(data []byte) ([]byte, error) {
	if e == nil {
		return data, nil
	}
	return io.ReadAll(e.Reader(bytes.NewReader(data)))
}
