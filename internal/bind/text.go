package bind

import (
	"encoding/binary"
	"iter"
	"unicode/utf8"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// bytesOf returns the bytes of a string, which must not be changed.
func bytesOf(s string) []byte { return ncwire.StringValue(s).Bytes() }

// stringOf returns b as a string without copying it. That holds only while b stays
// as it is, so the string is for look-ups and comparisons, and is never stored.
func stringOf(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// IsUTF8 is [utf8.Valid], but faster for the short ASCII that most values are.
func IsUTF8(text []byte) bool {
	// Text is ASCII if no byte has its top bit set, so all of them are ORed together.
	// A byte may be read twice, which lets the last load overlap the one before.
	const topBits = 0x8080808080808080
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
	return bits&topBits == 0 || utf8.Valid(text)
}

// isName reports whether a value looks like a name without a colon. It takes all
// beyond ASCII for letters, where [xmlns.IsName] has XML's finer rules.
func isName(text []byte) bool {
	if len(text) == 0 {
		return false
	}
	if first := rune(text[0]); first < utf8.RuneSelf && !xmlns.IsNameStart(first) {
		return false
	}
	for _, c := range text {
		if !xmlns.IsWordByte(c) {
			return false
		}
	}
	return IsUTF8(text)
}

// prefixesIn yields the start and end of each name that a colon follows. The rule
// is the loosest, and decides which declarations are carried, so it is part of the format.
func prefixesIn(text []byte) iter.Seq2[int, int] { return xmlns.Prefixes(text, 0) }
