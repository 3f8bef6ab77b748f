package datatype

import (
	"slices"
	"unicode/utf8"

	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/xsdregexp"
)

// A Charset is a restricted character set (EXI 7.1.10.1).
type Charset struct {
	runes []rune // sorted; their count is the escape for any other character
	width uint
}

func newCharset(runes []rune) *Charset {
	slices.Sort(runes)
	return &Charset{runes: runes, width: bitio.Width(len(runes) + 1)}
}

// patternCharset returns nil if the patterns do not restrict the characters.
func patternCharset(patterns []string) *Charset {
	if len(patterns) == 0 {
		return nil
	}
	runes, restricted := xsdregexp.Charset(patterns)
	if !restricted {
		return nil
	}
	return newCharset(runes)
}

// lexicalCharset returns the set that EXI table 7-2 gives a representation.
func lexicalCharset(rep Rep) *Charset {
	const digits = "0123456789"
	var chars string
	switch rep {
	case String, Unknown:
		return nil
	case Base64:
		chars = "+/=ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz" + digits
	case Hex:
		chars = "ABCDEFabcdef" + digits
	case Boolean:
		chars = "01aeflrstu"
	case Decimal:
		chars = "+-." + digits
	case Float:
		chars = "+-.EFINae" + digits
	case Integer:
		chars = "+-" + digits
	default: // dates and times
		chars = "+-.:TZ" + digits
	}
	return newCharset([]rune("\t\n\r " + chars))
}

// Write is [bitio.Writer.String] for a restricted set.
func (c *Charset) Write(w *bitio.Writer, text []byte, bias int) (chars int) {
	if !utf8.Valid(text) {
		return -1
	}
	chars = utf8.RuneCount(text)
	w.Uint(uint64(chars + bias))
	for _, r := range string(text) {
		w.Reserve()
		if i, ok := slices.BinarySearch(c.runes, r); ok {
			w.NBit(uint64(i), c.width)
		} else {
			w.NBit(uint64(len(c.runes)), c.width)
			w.Uint(uint64(r))
		}
	}
	w.Reserve()
	return chars
}

// AppendChars is [bitio.Reader.AppendChars] for a restricted set.
func (c *Charset) AppendChars(r *bitio.Reader, dst []byte, n int) []byte {
	for ; r.OK() && n > 0; n-- {
		i := r.NBit(c.width)
		switch {
		case i < uint64(len(c.runes)):
			dst = utf8.AppendRune(dst, c.runes[i])
		case i == uint64(len(c.runes)): // the escape
			dst = utf8.AppendRune(dst, r.Rune())
		default:
			r.Fail(fault.Malformed("character %d of a restricted set of %d", i, len(c.runes)))
		}
	}
	return dst
}

// LexicalBoolean is the set for xsi:nil under Preserve.lexicalValues.
var LexicalBoolean = lexicalCharset(Boolean)
