package bind

// The text of ncwire:attributes, which is that of a start tag's attributes
// (XML 1.0, production 41).

import (
	"bytes"
	"strconv"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

const whiteSpace = " \t\r\n"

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

// appendUnescaped appends an attribute's value with its references replaced, and
// reports whether they were all valid.
func appendUnescaped(dst, text []byte) ([]byte, bool) {
	for {
		plain, rest, hasReference := bytes.Cut(text, []byte{'&'})
		dst = append(dst, plain...)
		if !hasReference {
			return dst, true
		}
		reference, rest, isClosed := bytes.Cut(rest, []byte{';'})
		r, isKnown := resolveReference(reference)
		if !isClosed || !isKnown {
			return dst, false
		}
		dst = utf8.AppendRune(dst, r)
		text = rest
	}
}

var predefinedEntities = map[string]rune{"quot": '"', "amp": '&', "lt": '<', "gt": '>', "apos": '\''}

// resolveReference returns the character for what stands between & and ;
// (XML 1.0, sections 4.1 and 4.6).
func resolveReference(reference []byte) (r rune, ok bool) {
	digits, isNumeric := bytes.CutPrefix(reference, []byte{'#'})
	if !isNumeric {
		r, ok = predefinedEntities[string(reference)]
		return r, ok
	}
	base := 10
	if hex, isHex := bytes.CutPrefix(digits, []byte{'x'}); isHex {
		digits = hex
		base = 16
	}
	const runeBits = 21
	n, err := strconv.ParseUint(stringOf(digits), base, runeBits)
	return rune(n), err == nil && utf8.ValidRune(rune(n))
}

// A rawAttribute is an attribute or a declaration, as its text has it.
type rawAttribute struct{ prefix, local, value []byte }

// cutAttribute splits off the first attribute of a start tag's text.
func cutAttribute(text []byte) (a rawAttribute, rest []byte, ok bool) {
	name, rest, _ := bytes.Cut(text, []byte{'='})
	rest = bytes.TrimLeft(rest, whiteSpace)
	if len(rest) == 0 || !isQuote(rest[0]) {
		return a, nil, false
	}
	quote := rest[:1]
	a.value, rest, ok = bytes.Cut(rest[1:], quote)
	if !ok {
		return a, nil, false
	}

	a.local = bytes.Trim(name, whiteSpace)
	if prefix, local, isQualified := bytes.Cut(a.local, []byte{':'}); isQualified {
		if !xmlns.IsName(stringOf(prefix)) {
			return a, nil, false
		}
		a.prefix = prefix
		a.local = local
	}
	return a, bytes.TrimLeft(rest, whiteSpace), xmlns.IsName(stringOf(a.local))
}

func isQuote(c byte) bool { return c == '"' || c == '\'' }

// An attrSet finds an attribute that an element has twice. It is empty between calls.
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
