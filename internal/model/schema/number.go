package schema

import (
	"math"
	"math/bits"
)

// ParseUint reads decimal digits with an optional sign, which may be a minus
// only before zero. It takes no white space.
func ParseUint(text []byte) (uint64, bool) {
	digits, negative := cutSign(text)
	n, ok := parseDigits(digits)
	return n, ok && (!negative || n == 0)
}

// ParseInt reads decimal digits with an optional sign. It takes no white space.
func ParseInt(text []byte) (int64, bool) {
	digits, negative := cutSign(text)
	n, ok := parseDigits(digits)
	if !ok {
		return 0, false
	}
	return withSign(n, negative)
}

// ParseDecimal reads a decimal number, and returns it times 10^scale. It fails
// rather than round, and takes no white space.
func ParseDecimal(text []byte, scale uint8) (int64, bool) {
	whole, negative := cutSign(text)
	var fraction []byte
	for i, c := range whole {
		// A point with nothing after it stays in whole, which then does not parse.
		if c == '.' && i+1 < len(whole) {
			fraction = whole[i+1:]
			whole = whole[:i]
			break
		}
	}
	// Trailing zeros may go past the scale, since they lose nothing.
	for len(fraction) > 0 && fraction[len(fraction)-1] == '0' {
		fraction = fraction[:len(fraction)-1]
	}

	n, ok := parseDigits(whole)
	if ok {
		n, ok = addDigits(n, fraction)
	}
	if !ok || len(fraction) > int(scale) {
		return 0, false
	}
	n, ok = shift(n, int(scale)-len(fraction))
	if !ok {
		return 0, false
	}
	return withSign(n, negative)
}

// Rescale returns the mantissa that gives mantissa / 10^from at the scale to.
// It fails rather than round.
func Rescale(mantissa int64, from, to uint8) (int64, bool) {
	for ; from > to; from-- {
		if mantissa%10 != 0 {
			return 0, false
		}
		mantissa /= 10
	}
	magnitude := uint64(mantissa)
	if mantissa < 0 {
		magnitude = -magnitude
	}
	magnitude, ok := shift(magnitude, int(to-from))
	if !ok {
		return 0, false
	}
	return withSign(magnitude, mantissa < 0)
}

func cutSign(text []byte) (digits []byte, negative bool) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		return text[1:], text[0] == '-'
	}
	return text, false
}

// withSign reports whether the number fits an int64, which has one more below zero than above.
func withSign(magnitude uint64, negative bool) (int64, bool) {
	if negative {
		return -int64(magnitude), magnitude <= 1<<63
	}
	return int64(magnitude), magnitude <= math.MaxInt64
}

func parseDigits(digits []byte) (n uint64, ok bool) {
	const cannotOverflow = 19 // 10^19 is below 2^64
	if len(digits) > cannotOverflow {
		return addDigits(0, digits)
	}
	for _, c := range digits {
		c -= '0' // what is below '0' wraps round to above 9
		if c > 9 {
			return 0, false
		}
		n = n*10 + uint64(c)
	}
	return n, len(digits) > 0
}

// addDigits returns n with digits written after it.
func addDigits(n uint64, digits []byte) (uint64, bool) {
	for _, c := range digits {
		digit := c - '0'
		high, low := bits.Mul64(n, 10)
		sum, carry := bits.Add64(low, uint64(digit), 0)
		if digit > 9 || high != 0 || carry != 0 {
			return 0, false
		}
		n = sum
	}
	return n, true
}

// shift returns n * 10^places.
func shift(n uint64, places int) (uint64, bool) {
	for range places {
		if n > math.MaxUint64/10 {
			return 0, false
		}
		n *= 10
	}
	return n, true
}
