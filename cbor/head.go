package cbor

import (
	"encoding/binary"
	"fmt"
	"math"
)

// A major is a major type, in the top three bits of an item's initial byte
// (RFC 8949 section 3.1).
type major = byte

const (
	majorUint major = iota << majorShift
	majorNegative
	majorBytes
	majorText
	majorArray
	majorMap
	majorTag
	majorSimple

	majorShift = 5
	majorMask  = 0xe0
)

// The additional information, in the low five bits of an initial byte, is a small
// argument itself, or else one of these (RFC 8949 section 3).
const (
	oneByte    = 24
	twoBytes   = 25
	fourBytes  = 26
	eightBytes = 27
	indefinite = 31
)

const (
	longestHead = 1 + 8
	// leastTwoByteSimple is the least simple value that may take a second byte
	// (RFC 8949 section 3.3).
	leastTwoByteSimple = 32
	// untilBreak is the count of an array or a map of indefinite length.
	untilBreak = -1
)

// Whole initial bytes.
const (
	simpleFalse = majorSimple | 20
	simpleTrue  = majorSimple | 21
	simpleNull  = majorSimple | 22
	float16Head = majorSimple | twoBytes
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

// A head is the initial byte of a data item and its argument.
type head struct {
	initial byte
	arg     uint64
}

func (h head) major() major { return h.initial & majorMask }

// info returns the additional information.
func (h head) info() byte { return h.initial &^ majorMask }

func (h head) isIndefinite() bool { return h.info() == indefinite }

// hasLength reports whether the item is a string, an array or a map.
func (h head) hasLength() bool { return h.major() >= majorBytes && h.major() <= majorMap }

func (h head) isBool() bool { return h.initial == simpleFalse || h.initial == simpleTrue }

// isFloat relies on the head being well-formed: only floats are left past float16Head.
func (h head) isFloat() bool { return h.initial >= float16Head }

// count returns how many items or pairs an array or a map has. No input is
// long enough to tell the greatest counts apart.
func (h head) count() int64 {
	if h.isIndefinite() {
		return untilBreak
	}
	return int64(min(h.arg, math.MaxInt64))
}

// argumentSize returns the bytes that follow for oneByte up to eightBytes.
func argumentSize(info byte) int { return 1 << (info - oneByte) }

// bigEndian returns the number in at most eight bytes.
func bigEndian(octets []byte) (n uint64) {
	for _, b := range octets {
		n = n<<8 | uint64(b)
	}
	return n
}

func (h head) isTag(tag uint64) bool { return h.major() == majorTag && h.arg == tag }

// int returns an integer that fits 64 signed bits.
func (h head) int() (int64, bool) {
	if h.major() == majorNegative {
		return int64(^h.arg), h.arg <= math.MaxInt64 // -1-arg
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
		return majorNames[h.major()>>majorShift]
	case h.major() == majorTag:
		return fmt.Sprintf("tag %d", h.arg)
	case h.isBool():
		return "a boolean"
	case h.initial == simpleNull:
		return "null"
	case h.isFloat():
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

// appendAsRead appends a head in the size that it came in.
func (h head) appendAsRead(dst []byte) []byte {
	dst = append(dst, h.initial)
	if info := h.info(); info >= oneByte && info <= eightBytes {
		var arg [8]byte
		binary.BigEndian.PutUint64(arg[:], h.arg)
		dst = append(dst, arg[len(arg)-argumentSize(info):]...)
	}
	return dst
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
