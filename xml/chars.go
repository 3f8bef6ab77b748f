package xml

import (
	"math/bits"
	"unicode/utf8"

	"github.com/ncwire/ncwire/internal/base/fault"
)

// Classes of ASCII bytes.
const (
	classSpace     = 1 << iota
	classNameStart // may start a name
	className      // may continue a name
	classAttr      // stands for itself in an attribute value, in either quotes
	classText      // stands for itself in text
)

var classes = func() (table [256]uint8) {
	for c := byte(' '); c < utf8.RuneSelf; c++ {
		table[c] = classAttr | classText
		switch {
		case 'a' <= c|0x20 && c|0x20 <= 'z', c == '_', c == ':':
			table[c] |= classNameStart | className
		case '0' <= c && c <= '9', c == '-', c == '.':
			table[c] |= className
		}
	}
	table['<'], table['>'], table['&'] = 0, 0, 0
	table['"'], table['\''] = classText, classText
	table['\t'], table['\n'], table['\r'] = classSpace, classSpace, classSpace
	table[' '] |= classSpace
	return table
}()

// skipClass returns the index of the first byte from i on that is outside a class.
func skipClass(b []byte, i int, class uint8) int {
	for uint(i) < uint(len(b)) && classes[b[i]]&class != 0 {
		i++
	}
	return i
}

func isBlank(b []byte) bool { return skipClass(b, 0, classSpace) == len(b) }

const eachByte = 0x0101010101010101

// specials sets the top bit of the first byte of w that is outside classText,
// if there is one. Borrows make the bits after it meaningless.
func specials(w uint64) uint64 {
	control := w - ' '*eachByte
	angle := (w | 2*eachByte) ^ '>'*eachByte - eachByte // '<' and '>' differ in one bit
	ampersand := w ^ '&'*eachByte - eachByte
	return (w | control | angle | ampersand) & (0x80 * eachByte)
}

// skipText is skipClass for classText, eight bytes at a time.
func skipText(b []byte, i int) int {
	for ; i+8 <= len(b); i += 8 {
		if found := specials(le.Uint64(b[i : i+8])); found != 0 {
			return i + bits.TrailingZeros64(found)/8
		}
	}
	return skipClass(b, i, classText)
}

// skipBlank is skipClass for classSpace, and takes spaces eight at a time.
func skipBlank(b []byte, i int) int {
	for i+9 <= len(b) && classes[b[i]]&classSpace != 0 {
		i += 1 + bits.TrailingZeros64(le.Uint64(b[i+1:i+9])^' '*eachByte)/8
	}
	return skipClass(b, i, classSpace)
}

// hasAt reports whether b holds s at index i.
func hasAt(b []byte, i int, s string) bool {
	return i+len(s) <= len(b) && string(b[i:i+len(s)]) == s
}

// isChar reports whether XML 1.0 allows a character at all.
func isChar(r rune) bool {
	return ' ' <= r && r <= 0xD7FF || r == '\t' || r == '\n' || r == '\r' ||
		0xE000 <= r && r <= 0xFFFD || 0x10000 <= r && r <= utf8.MaxRune
}

func isNameStart(r rune) bool {
	if r < utf8.RuneSelf {
		return classes[r]&classNameStart != 0
	}
	return 0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7 ||
		0x370 <= r && r <= 0x1FFF && r != 0x37E ||
		r == 0x200C || r == 0x200D || 0x2070 <= r && r <= 0x218F ||
		0x2C00 <= r && r <= 0x2FEF || 0x3001 <= r && r <= 0xD7FF ||
		0xF900 <= r && r <= 0xFDCF || 0xFDF0 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= 0xEFFFF
}

func isNameChar(r rune) bool {
	if r < utf8.RuneSelf {
		return classes[r]&className != 0
	}
	return isNameStart(r) || r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// isNCName reports whether s is a name without a colon.
func isNCName(s string) bool {
	for i, r := range s {
		if r == ':' || !isNameChar(r) || i == 0 && !isNameStart(r) {
			return false
		}
	}
	return s != "" && utf8.ValidString(s)
}

// A blame makes the cause of an error: fault.Malformed in the decoder, and
// fault.Event in the encoder.
type blame func(format string, args ...any) error

// checkChar returns the length of the character that b starts with.
func checkChar(b []byte, blame blame) (int, error) {
	r, size := utf8.DecodeRune(b)
	switch {
	case r == utf8.RuneError && size == 1:
		return 0, blame("the byte 0x%02X is not UTF-8", b[0])
	case !isChar(r):
		return 0, blame("XML does not allow the character %U", r)
	}
	return size, nil
}

// checkChars checks text that the encoder cannot escape.
func checkChars(b []byte) error {
	for i := skipText(b, 0); i < len(b); {
		if b[i] == '\r' {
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
