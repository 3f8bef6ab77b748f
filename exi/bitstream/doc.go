// Package bitstream reads and writes the primitives of an EXI stream (EXI 1.0,
// section 7.1), with the code that package exi runs. It is for those who build
// or take apart a stream by hand, and knows nothing of headers, grammars or
// string tables.
//
// A stream starts bit-packed: items follow one another with no gap, most
// significant bit first. In a byte-aligned stream an n-bit unsigned integer,
// and so a Boolean, takes whole bytes, the least significant first.
//
// EXI's integers may be of any size. Here they have 64 bits, and a larger one
// is an error. A character is the Unsigned Integer of its code point, so a
// string whose length the string table raises (section 7.3) is a run of
// Unsigned Integers.
package bitstream

import "fmt"

const (
	maxWidth = 64
	// halfWidth is where an n-bit integer is split, since the codec takes at most
	// 56 bits at a time. It is whole bytes, so the split suits either alignment.
	halfWidth = 32
)

func checkWidth(n int) error {
	if n < 0 || n > maxWidth {
		return fmt.Errorf("bitstream: a width of %d bits is not between 0 and %d", n, maxWidth)
	}
	return nil
}
