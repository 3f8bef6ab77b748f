package xmlns

import (
	"bytes"
	"iter"
	"unicode"
	"unicode/utf8"
)

// Text of an unknown type may use prefixes, as an identity or an XPath does,
// and nothing marks them. So whatever looks like a name before a colon counts.

// A PrefixRule says where such a name begins. The rule of an encoding decides
// which declarations it carries, so it is part of the format and cannot change.
//
// Under the zero rule, all that is beyond ASCII counts as a letter, and what
// cannot start a name is left out: "1-p:x" has the prefix "p", as in XPath.
type PrefixRule uint8

const (
	// WholeWords leaves nothing out: "1-p:x" has no prefix.
	WholeWords PrefixRule = 1 << iota
	// UnicodeWords lets only letters, digits and marks continue a name beyond
	// ASCII: "«p:x»" has the prefix "p".
	UnicodeWords
)

// Prefixes yields the start and the end of each name in text that a colon
// follows, so text[end] is that colon. It does not allocate.
func Prefixes(text []byte, rule PrefixRule) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		start, end := rule.next(text, 0)
		for start < end && yield(start, end) {
			start, end = rule.next(text, end+1)
		}
	}
}

// next returns the first prefix in text[from:], or an empty range.
func (rule PrefixRule) next(text []byte, from int) (start, end int) {
	for {
		length := bytes.IndexByte(text[from:], ':')
		if length < 0 {
			return 0, 0
		}
		end = from + length
		if name := rule.lastName(text[from:end]); len(name) > 0 {
			return end - len(name), end
		}
		from = end + 1
	}
}

// lastName returns the name that text ends with, which may be empty.
func (rule PrefixRule) lastName(text []byte) []byte {
	start := len(text)
	for start > 0 {
		r, size := utf8.DecodeLastRune(text[:start])
		if !rule.continuesName(r) {
			break
		}
		start -= size
	}
	word := text[start:]
	for len(word) > 0 {
		r, size := utf8.DecodeRune(word)
		if rule.startsName(r) {
			break
		}
		if rule&WholeWords != 0 {
			return nil
		}
		word = word[size:]
	}
	return word
}

func (rule PrefixRule) startsName(r rune) bool {
	if r < utf8.RuneSelf || rule&UnicodeWords != 0 {
		return IsNameStart(r)
	}
	return true
}

func (rule PrefixRule) continuesName(r rune) bool {
	if r < utf8.RuneSelf {
		return asciiNameChars[byte(r)]
	}
	return rule&UnicodeWords == 0 || unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark)
}

// IsWordByte reports whether c may be part of a name under the zero [PrefixRule].
func IsWordByte(c byte) bool { return c >= utf8.RuneSelf || asciiNameChars[c] }
