package xml

// This file prints unsigned integers for the encoder's fast path, eight digits at
// a time and with no branch on how many of them there are.

import "math/bits"

// numberRoom is what putUint may write: the 20 digits of a uint64, in whole words.
const numberRoom = 3 * wordSize

// putUint writes the digits of u, and returns how many there are. It may spoil
// the bytes after them.
func putUint(dst *[numberRoom]byte, u uint64) int {
	const eightDigits = 100_000_000
	const zeros = '0' * eachByte
	if u >= eightDigits {
		n := putUint(dst, u/eightDigits)
		le.PutUint64(dst[n:], spreadDigits(u%eightDigits)|zeros)
		return n + wordSize
	}
	// Leading zeros are the low bytes. The last digit stays, even if it is one.
	digits := spreadDigits(u)
	leading := bits.TrailingZeros64(digits|1<<56) / 8
	le.PutUint64(dst[:], (digits|zeros)>>(8*leading&63))
	return wordSize - leading
}

// spreadDigits returns the eight digits of u, one to a byte, the first lowest.
//
// It halves the number three times, and divides all the parts at once. To multiply
// by 10486/2^20 divides anything below 10,000 by 100, and 103/2^10 anything below
// 100 by 10. Neither product outgrows its part of the word.
func spreadDigits(u uint64) uint64 {
	fours := u/10_000 | (u%10_000)<<32
	hundreds := (fours * 10486 >> 20) & 0x0000007f_0000007f
	twos := hundreds | (fours-100*hundreds)<<16
	tens := (twos * 103 >> 10) & 0x000f_000f_000f_000f
	return tens | (twos-10*tens)<<8
}
