package json

import (
	"encoding/binary"
	"math/bits"
	"unicode/utf8"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// A syntax is a kind of JSON value that a leaf may have.
type syntax uint8

const (
	stringSyntax syntax = iota
	numberSyntax
	booleanSyntax
	emptySyntax
)

var syntaxNames = [...]string{
	stringSyntax:  "a string",
	numberSyntax:  "a number",
	booleanSyntax: "true or false",
	emptySyntax:   "[null]",
}

func (s syntax) String() string { return syntaxNames[s] }

// syntaxOf follows section 6 of RFC 7951. Every other type is a string.
var syntaxOf = [schema.Union + 1]syntax{
	schema.Int8: numberSyntax, schema.Int16: numberSyntax, schema.Int32: numberSyntax,
	schema.Uint8: numberSyntax, schema.Uint16: numberSyntax, schema.Uint32: numberSyntax,
	schema.Boolean: booleanSyntax, schema.Empty: emptySyntax,
}

// isDigit needs one comparison, since a byte below '0' wraps round to a large one.
func isDigit(c byte) bool { return c-'0' <= 9 }

// plainLen returns how many bytes at the start of text are plain: they stand for
// themselves in a string, and need no check. That is ASCII other than controls,
// quotation marks, backslashes and ">", which [appendString] may escape.
func plainLen(text []byte) int {
	const (
		ones  = 0x0101010101010101 // times a byte, it gives that byte eight times
		highs = 0x8080808080808080
	)
	n := 0
	for ; n+8 <= len(text); n += 8 {
		// Each term sets the high bit of the bytes that it finds. Subtracting does so
		// for a byte that is too small, and XOR first makes the wanted byte zero. A
		// borrow can only mislead about later bytes, and only the first one counts.
		word := binary.LittleEndian.Uint64(text[n:])
		control := word - ' '*ones
		quote := (word ^ '"'*ones) - ones
		backslash := (word ^ '\\'*ones) - ones
		greater := (word ^ '>'*ones) - ones
		if found := (word | control | quote | backslash | greater) & highs; found != 0 {
			return n + bits.TrailingZeros64(found)/8
		}
	}
	for n < len(text) && isPlain[text[n]] {
		n++
	}
	return n
}

var isPlain = func() (plain [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		plain[c] = c != '"' && c != '\\' && c != '>'
	}
	return plain
}()

// closingQuote returns the index of the end of the string that holds text[i],
// or one that is not within text.
func closingQuote(text []byte, i int) int {
	for ; i < len(text); i++ {
		i += plainLen(text[i:])
		if i == len(text) || text[i] == '"' {
			break
		}
		if text[i] == '\\' {
			i++
		}
	}
	return i
}

// nesting returns how deep the arrays and objects of a value go.
func nesting(text []byte) (deepest int) {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			i = closingQuote(text, i+1)
		case '[', '{':
			depth++
			deepest = max(deepest, depth)
		case ']', '}':
			depth--
		}
	}
	return deepest
}

// appendString quotes UTF-8. It escapes the ">" of "]]>", so that a message
// never holds the end mark of NETCONF 1.0 (RFC 6242 section 4.3).
func appendString(dst, text []byte) []byte {
	dst = append(dst, '"')
	for {
		n := plainLen(text)
		for n < len(text) && text[n] >= utf8.RuneSelf {
			n++
		}
		dst = append(dst, text[:n]...)
		if n == len(text) {
			return append(dst, '"')
		}
		dst = appendEscaped(dst, text[n])
		text = text[n+1:]
	}
}

// appendEscaped appends an ASCII character to a string that has been opened.
func appendEscaped(dst []byte, c byte) []byte {
	const hex = "0123456789abcdef"
	// The opening quotation mark keeps both indexes in range.
	endsBrackets := c == '>' && dst[len(dst)-1] == ']' && dst[len(dst)-2] == ']'
	switch {
	case c == '"' || c == '\\':
		return append(dst, '\\', c)
	case c == '\n':
		return append(dst, `\n`...)
	case c == '\r':
		return append(dst, `\r`...)
	case c == '\t':
		return append(dst, `\t`...)
	case c < ' ' || endsBrackets:
		return append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&0xf])
	}
	return append(dst, c)
}
