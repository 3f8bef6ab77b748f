package cbor

import (
	"encoding/binary"
	"fmt"
	"math"
)

// A major is a major type, in the top three bits of an item's first byte.
type major = byte

const (
	majorUint major = iota << 5
	majorNegative
	majorBytes
	majorText
	majorArray
	majorMap
	majorTag
	majorSimple

	majorMask = 0xe0
)

// The low five bits of a first byte: a small argument itself, or else these.
const (
	oneByte    = 24
	twoBytes   = 25
	fourBytes  = 26
	eightBytes = 27
	indefinite = 31

	longestHead = 9
)

// Whole first bytes.
const (
	simpleFalse = majorSimple | 20
	simpleTrue  = majorSimple | 21
	simpleNull  = majorSimple | 22
	float16     = majorSimple | twoBytes
	float32Head = majorSimple | fourBytes
	float64Head = majorSimple | eightBytes
	breakCode   = majorSimple | indefinite
)

// The tags of RFC 8949, RFC 9254 and draft-ietf-core-yang-metadata.
const (
	tagBignum         = 2
	tagNegativeBignum = 3
	tagDecimal        = 4
	tagBits           = 43
	tagEnumeration    = 44
	tagIdentity       = 45
	tagInstance       = 46
	tagAbsoluteSID    = 47
	tagAnnotated      = 109
	tagSelfDescribed  = 55799
)

// A head is the first byte of an item and its argument.
type head struct {
	first byte
	arg   uint64
}

func (h head) major() major { return h.first & majorMask }

func (h head) isIndefinite() bool { return h.first&^majorMask == indefinite }

func (h head) isTag(tag uint64) bool { return h.major() == majorTag && h.arg == tag }

// int returns an integer that fits 64 signed bits.
func (h head) int() (int64, bool) {
	if h.major() == majorNegative {
		return int64(^h.arg), h.arg <= math.MaxInt64
	}
	return int64(h.arg), h.major() == majorUint && h.arg <= math.MaxInt64
}

var majorNames = [...]string{"an unsigned integer", "a negative integer", "a byte string", "a text string", "an array", "a map"}

// String describes the item for an error message.
func (h head) String() string {
	switch n, isInt := h.int(); {
	case h.major() == majorUint:
		return fmt.Sprintf("the integer %d", h.arg)
	case isInt:
		return fmt.Sprintf("the integer %d", n)
	case h.major() < majorTag:
		return majorNames[h.major()>>5]
	case h.major() == majorTag:
		return fmt.Sprintf("tag %d", h.arg)
	case h.first == simpleFalse || h.first == simpleTrue:
		return "a boolean"
	case h.first == simpleNull:
		return "null"
	case h.first >= float16:
		return "a floating-point number"
	}
	return fmt.Sprintf("the simple value %d", h.arg)
}

// appendHead appends the shortest head with that argument.
func appendHead(dst []byte, m major, arg uint64) []byte {
	switch {
	case arg < oneByte:
		return append(dst, m|byte(arg))
	case arg <= math.MaxUint8:
		return append(dst, m|oneByte, byte(arg))
	case arg <= math.MaxUint16:
		return append(dst, m|twoBytes, byte(arg>>8), byte(arg))
	case arg <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, m|fourBytes), uint32(arg))
	}
	return binary.BigEndian.AppendUint64(append(dst, m|eightBytes), arg)
}

func appendInt(dst []byte, n int64) []byte {
	if n < 0 {
		return appendHead(dst, majorNegative, uint64(^n))
	}
	return appendHead(dst, majorUint, uint64(n))
}

func appendString(dst []byte, m major, s []byte) []byte {
	return append(appendHead(dst, m, uint64(len(s))), s...)
}

func appendBool(dst []byte, truth bool) []byte {
	if truth {
		return append(dst, simpleTrue)
	}
	return append(dst, simpleFalse)
}
