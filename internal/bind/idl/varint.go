package idl

// Both formats write an integer as a base 128 varint: seven bits to a byte, the
// lowest first.

// Continuation is the bit that every byte of a varint has but the last. It is
// also the least number that takes two bytes.
const Continuation = 0x80

// The ends that [Uvarint] gives for a bad varint, as distances past the end of data.
const (
	CutShort = 1
	TooLong  = 2
)

// Uvarint returns the varint at data[at:], and its end. For a bad one the end is
// len(data)+[CutShort] or len(data)+[TooLong]. Reading on from there fails too,
// so a caller may read several varints and check only the last end.
func Uvarint(data []byte, at int) (value uint64, end int) {
	for shift := uint(0); at < len(data); shift += 7 {
		b := data[at]
		at++
		if shift == 63 && b > 1 { // the tenth byte has room for one bit
			return 0, len(data) + TooLong
		}
		// Masking the count spares the compiler's check for a shift past 63.
		value |= uint64(b&^Continuation) << (shift & 63)
		if b < Continuation {
			return value, at
		}
	}
	return 0, len(data) + CutShort
}

// Unzigzag undoes ZigZag encoding, which maps 0, -1, 1, -2 to 0, 1, 2, 3: the low
// bit is the sign, and a negative number has its other bits inverted. The result
// is in two's complement.
func Unzigzag(n uint64) uint64 { return (n >> 1) ^ -(n & 1) }
