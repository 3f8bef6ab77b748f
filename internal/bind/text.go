package bind

import (
	"bytes"
	"encoding/binary"
	"iter"
	"strconv"
	"unicode/utf8"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

const whiteSpace = " \t\r\n"

// bytesOf returns the bytes of a string, which must not be changed.
func bytesOf(s string) []byte { return ncwire.StringValue(s).Bytes() }

// stringOf returns a string that must not outlive b.
func stringOf(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// IsUTF8 is [utf8.Valid], but quicker for the short ASCII that most values are.
func IsUTF8(text []byte) bool {
	var bits uint64
	switch n := len(text); {
	case n > 64:
		return utf8.Valid(text)
	case n >= 8:
		for i := 0; i < n-8; i += 8 {
			bits |= binary.LittleEndian.Uint64(text[i:])
		}
		bits |= binary.LittleEndian.Uint64(text[n-8:])
	case n >= 4:
		bits = uint64(binary.LittleEndian.Uint32(text) | binary.LittleEndian.Uint32(text[n-4:]))
	case n > 0:
		bits = uint64(text[0] | text[n/2] | text[n-1])
	}
	return bits&0x8080808080808080 == 0 || utf8.Valid(text)
}

func isBlank(v ncwire.Value) bool {
	if v.Kind() != ncwire.KindText {
		return false
	}
	for _, c := range v.Bytes() {
		if c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return false
		}
	}
	return true
}

func startsName(c byte) bool { return c|0x20-'a' < 26 || c == '_' || c >= utf8.RuneSelf }

func continuesName(c byte) bool { return startsName(c) || c-'0' < 10 || c == '-' || c == '.' }

// isName reports whether a value looks like a name without a colon. It takes all
// beyond ASCII for letters, where [xmlns.IsName] has XML's finer rules.
func isName(text []byte) bool {
	for _, c := range text {
		if !continuesName(c) {
			return false
		}
	}
	return len(text) > 0 && startsName(text[0]) && IsUTF8(text)
}

// prefixesIn yields the start and end of each name that a colon follows.
func prefixesIn(text []byte) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for end, c := range text {
			if c != ':' {
				continue
			}
			start := end
			for start > 0 && continuesName(text[start-1]) {
				start--
			}
			for start < end && !startsName(text[start]) {
				start++
			}
			if start < end && !yield(start, end) {
				return
			}
		}
	}
}

func appendQualified(dst []byte, prefix string, name ncwire.Name) []byte {
	if prefix != "" {
		dst = append(append(dst, prefix...), ':')
	}
	return append(dst, name.Local()...)
}

var escapes = [...]string{'\t': "&#9;", '\n': "&#10;", '\r': "&#13;", '"': "&quot;", '&': "&amp;", '<': "&lt;"}

// appendQuoted appends an equals sign and an attribute's value.
func appendQuoted(dst, text []byte) []byte {
	dst = append(dst, `="`...)
	for _, c := range text {
		if int(c) < len(escapes) && escapes[c] != "" {
			dst = append(dst, escapes[c]...)
		} else {
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}

var entities = map[string]rune{"quot": '"', "amp": '&', "lt": '<', "gt": '>', "apos": '\''}

// appendUnescaped appends an attribute's value with its references replaced.
func appendUnescaped(dst, text []byte) ([]byte, bool) {
	for {
		plain, rest, found := bytes.Cut(text, []byte{'&'})
		dst = append(dst, plain...)
		if !found {
			return dst, true
		}
		var reference []byte
		reference, text, found = bytes.Cut(rest, []byte{';'})
		r, known := entities[string(reference)]
		if digits, numeric := bytes.CutPrefix(reference, []byte{'#'}); numeric {
			base := 10
			if hex, ok := bytes.CutPrefix(digits, []byte{'x'}); ok {
				digits = hex
				base = 16
			}
			n, err := strconv.ParseUint(stringOf(digits), base, 21)
			r, known = rune(n), err == nil && utf8.ValidRune(rune(n))
		}
		if !found || !known {
			return dst, false
		}
		dst = utf8.AppendRune(dst, r)
	}
}

// cutAttribute splits off the first attribute of a start tag's text.
func cutAttribute(text []byte) (prefix, local, value, rest []byte, ok bool) {
	name, rest, _ := bytes.Cut(text, []byte{'='})
	name, rest = bytes.Trim(name, whiteSpace), bytes.TrimLeft(rest, whiteSpace)
	if len(rest) == 0 || rest[0] != '"' && rest[0] != '\'' {
		return nil, nil, nil, nil, false
	}
	value, rest, ok = bytes.Cut(rest[1:], rest[:1])
	prefix, local, qualified := bytes.Cut(name, []byte{':'})
	if !qualified {
		prefix = nil
		local = name
	}
	return prefix, local, value, bytes.TrimLeft(rest, whiteSpace), ok && xmlns.IsName(stringOf(local)) && (!qualified || xmlns.IsName(stringOf(prefix)))
}

// An attrSet finds an attribute that an element has twice.
type attrSet struct{ seen map[ncwire.Name]bool }

func (s *attrSet) repeated(attrs []ncwire.Attr) (name ncwire.Name, found bool) {
	if len(attrs) < 2 {
		return name, false
	}
	if s.seen == nil {
		s.seen = map[ncwire.Name]bool{}
	}
	for i := 0; i < len(attrs) && !found; i++ {
		name = attrs[i].Name
		found = s.seen[name]
		s.seen[name] = true
	}
	for i := range attrs {
		delete(s.seen, attrs[i].Name) // unlike clear, this costs nothing for a map that was once large
	}
	return name, found
}
