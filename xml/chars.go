package xml

// This file classifies characters (XML 1.0, sections 2.2 and 2.3) and skips runs
// of them. Nothing in it has state.

import (
	"encoding/binary"
	"math/bits"
	"unicode/utf8"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// Classes of ASCII bytes. Other bytes are in none, so every scan stops at them
// and leaves them to code that decodes UTF-8.
const (
	classSpace     = 1 << iota
	classNameStart // may start a name
	className      // may continue a name
	classAttr      // stands for itself in an attribute value, in either quotes
	classText      // stands for itself in text
)

var classes = func() (table [256]uint8) {
	for c := range rune(utf8.RuneSelf) {
		table[c] = classOf(c)
	}
	return table
}()

func classOf(c rune) uint8 {
	const plain = classAttr | classText
	switch {
	case c == '\t' || c == '\n' || c == '\r':
		return classSpace
	case c < ' ' || c == '<' || c == '>' || c == '&':
		return 0
	case c == ' ':
		return plain | classSpace
	case c == '"' || c == '\'':
		return classText
	case isNameStart(c):
		return plain | classNameStart | className
	case isNameChar(c):
		return plain | className
	}
	return plain
}

func inClass(c byte, class uint8) bool { return classes[c]&class != 0 }

// skipClass returns the index of the first byte from i on that is outside a class.
func skipClass(b []byte, i int, class uint8) int {
	// The unsigned comparison spares the bounds check.
	for uint(i) < uint(len(b)) && classes[b[i]]&class != 0 {
		i++
	}
	return i
}

// A word is eight bytes of text, with the first in the lowest bits.
const (
	wordSize = 8
	eachByte = 0x0101010101010101 // a byte times this fills a word
)

var le = binary.LittleEndian

// specials sets the top bit of the first byte of a word that is outside
// classText, if there is one. Borrows make the bits after it meaningless.
//
// A byte beyond ASCII has its top bit already. An ASCII byte gets it by wrapping
// around when more is subtracted than it holds. So x - ' ' finds the control
// characters, and (x ^ c) - 1 finds c.
func specials(word uint64) uint64 {
	found := word | (word - ' '*eachByte)
	found |= (word ^ '&'*eachByte) - eachByte
	found |= ((word | ('<'^'>')*eachByte) ^ '>'*eachByte) - eachByte // one bit turns '<' into '>'
	return found & (0x80 * eachByte)
}

// firstNonZero returns the index of the first byte of a word that is not zero, or wordSize.
func firstNonZero(word uint64) int { return bits.TrailingZeros64(word) / 8 }

// skipText is skipClass for classText, a word at a time.
func skipText(b []byte, i int) int {
	for ; i+wordSize <= len(b); i += wordSize {
		if found := specials(le.Uint64(b[i : i+wordSize])); found != 0 {
			return i + firstNonZero(found)
		}
	}
	return skipClass(b, i, classText)
}

// skipBlank is skipClass for classSpace, made for indentation: each turn takes
// any one white space character, and then up to a word of spaces.
func skipBlank(b []byte, i int) int {
	for i+1+wordSize <= len(b) && classes[b[i]]&classSpace != 0 {
		i += 1 + bits.TrailingZeros64(le.Uint64(b[i+1:i+1+wordSize])^' '*eachByte)/8
	}
	return skipClass(b, i, classSpace)
}

// hasAt reports whether b holds s at index i.
func hasAt(b []byte, i int, s string) bool {
	return i+len(s) <= len(b) && string(b[i:i+len(s)]) == s
}

// startsTag reports whether a start tag with an ASCII initial begins at b[i].
func startsTag(b []byte, i int) bool {
	return i+1 < len(b) && b[i] == '<' && inClass(b[i+1], classNameStart)
}

// isNameStart is production 4, which unlike Namespaces in XML allows a colon.
func isNameStart(r rune) bool { return r == ':' || xmlns.IsNameStart(r) }

// isNameChar is production 4a.
func isNameChar(r rune) bool { return r == ':' || xmlns.IsNameChar(r) }

// isInvalidUTF8 tells from the results of [utf8.DecodeRune] a bad byte from a real U+FFFD.
func isInvalidUTF8(r rune, size int) bool { return r == utf8.RuneError && size == 1 }

// A faultMaker makes the cause of an error, in code that both coders use. It is
// fault.Malformed in the decoder, and fault.Event in the encoder.
type faultMaker func(format string, args ...any) error

// checkChar returns the length of the character that b starts with.
func checkChar(b []byte, newFault faultMaker) (int, error) {
	r, size := utf8.DecodeRune(b)
	switch {
	case isInvalidUTF8(r, size):
		return 0, newFault("the byte 0x%02X is not UTF-8", b[0])
	case !xmlns.IsChar(r):
		return 0, newFault("XML does not allow the character %U", r)
	}
	return size, nil
}

// checkVerbatim checks text that the encoder cannot escape.
func checkVerbatim(b []byte) error {
	for i := skipText(b, 0); i < len(b); {
		if b[i] == '\r' {
			// It would read back as a line feed (section 2.11).
			return fault.Event("XML cannot hold a carriage return outside text and attributes")
		}
		size, err := checkChar(b[i:], fault.Event)
		if err != nil {
			return err
		}
		i = skipText(b, i+size)
	}
	return nil
}
