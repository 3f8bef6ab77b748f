package datatype

import (
	"math"

	"github.com/ncwire/ncwire/internal/base/events"
)

// int64Digits is how many decimal digits always fit in an int64. One more always
// fit in a uint64.
const int64Digits = 18

// Trim drops XML white space from both ends.
func Trim(text []byte) []byte {
	for len(text) > 0 && events.IsSpace(text[0]) {
		text = text[1:]
	}
	for len(text) > 0 && events.IsSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

// CutWord returns the first run of text that is not XML white space, which is
// empty if there is none, and what follows it.
func CutWord(text []byte) (word, rest []byte) {
	for len(text) > 0 && events.IsSpace(text[0]) {
		text = text[1:]
	}
	n := 0
	for n < len(text) && !events.IsSpace(text[n]) {
		n++
	}
	return text[:n], text[n:]
}

func cutSign(text []byte) (negative bool, rest []byte) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		return text[0] == '-', text[1:]
	}
	return false, text
}

// countDigits returns the length of the run of digits that starts text.
func countDigits(text []byte) int {
	n := 0
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}

func isDigits(text []byte) bool { return len(text) > 0 && countDigits(text) == len(text) }

// parseDigits fails unless text is one or more digits that fit in 64 bits.
func parseDigits(text []byte) (n uint64, ok bool) {
	for _, c := range text {
		digit := uint64(c - '0')
		if digit > 9 {
			return 0, false
		}
		if n >= math.MaxUint64/10 && n > (math.MaxUint64-digit)/10 { // the first test spares the division
			return 0, false
		}
		n = n*10 + digit
	}
	return n, len(text) > 0
}

// mantissaOf returns the number that two runs of digits spell with no point
// between them. It must fit in 64 bits.
func mantissaOf(whole, fraction []byte) uint64 {
	var n uint64
	for _, c := range whole {
		n = n*10 + uint64(c-'0')
	}
	for _, c := range fraction {
		n = n*10 + uint64(c-'0')
	}
	return n
}
