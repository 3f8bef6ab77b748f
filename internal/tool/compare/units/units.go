// Package units writes quantities for people to read.
package units

import (
	"strconv"
	"strings"
)

// scaled writes n to three figures, in the largest unit that it fills. Each
// unit is a thousand of the one before.
func scaled(n float64, units ...string) string {
	for n >= 999.5 && len(units) > 1 {
		n /= 1000
		units = units[1:]
	}
	decimals := 0
	if n < 9.995 {
		decimals = 2
	} else if n < 99.95 {
		decimals = 1
	}
	return strconv.FormatFloat(n, 'f', decimals, 64) + " " + units[0]
}

// trimmed drops the zeros after the point from what scaled returns.
func trimmed(s string) string {
	number, unit, _ := strings.Cut(s, " ")
	if strings.Contains(number, ".") {
		number = strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
	}
	return number + " " + unit
}

// Duration writes a time to three figures.
func Duration(nanoseconds float64) string { return scaled(nanoseconds, "ns", "µs", "ms", "s") }

// RoundDuration is [Duration] without trailing zeros.
func RoundDuration(nanoseconds float64) string { return trimmed(Duration(nanoseconds)) }

// Size writes a number of bytes to at most three figures.
func Size(bytes float64) string { return trimmed(scaled(bytes, "B", "kB", "MB", "GB")) }

// Speed writes the speed of a link to at most three figures.
func Speed(bitsPerSecond float64) string {
	return trimmed(scaled(bitsPerSecond, "bit/s", "kbit/s", "Mbit/s", "Gbit/s"))
}

// Grouped writes a count with commas between its thousands.
func Grouped(n int64) string {
	s := strconv.FormatInt(n, 10)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}
