// Package printable makes text from outside safe to show. It imports nothing of
// this module, so that package ncwire can use it too.
package printable

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Line returns text as one line that cannot drive a terminal. What is not a
// printable character is written as in a Go string, such as \n or \x1b.
func Line(text string) string { return escape(text, "") }

// Lines is like [Line], but keeps line feeds and tabs.
func Lines(text string) string { return escape(text, "\n\t") }

func escape(text, kept string) string {
	var safe strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		char := text[:size]
		text = text[size:]

		// U+FFFD also stands for a byte that is not UTF-8, which Quote tells apart.
		isPlain := r != utf8.RuneError && strconv.IsPrint(r)
		if isPlain || strings.ContainsRune(kept, r) {
			safe.WriteString(char)
			continue
		}
		quoted := strconv.QuoteToASCII(char)
		safe.WriteString(quoted[1 : len(quoted)-1])
	}
	return safe.String()
}

// Shortened cuts the middle out of a text that is longer than n bytes.
func Shortened(text string, n int) string {
	if len(text) <= n {
		return text
	}
	head, tail := text[:n/2], text[len(text)-n/2:]
	return strings.ToValidUTF8(head, "") + "..." + strings.ToValidUTF8(tail, "")
}
