package gpb

import (
	"encoding/binary"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/ncwire/ncwire/internal/bind/idl"
)

// The terms here are those of protobuf's encoding guide, "Message Structure". A
// message is a sequence of records. A record is a tag, which is a varint of the
// field number and the wire type, and then a value. The value of a VARINT record
// is a varint, and that of a LEN record is a length and so many bytes of payload.

// The wire types in use.
const (
	wireVarint = uint8(protowire.VarintType)
	wireLen    = uint8(protowire.BytesType)
)

// A tag has the wire type in its low bits.
const (
	wireTypeBits = 3
	wireTypeMask = 1<<wireTypeBits - 1
)

// bodyNumber is the one field of the outermost message. Its length shows whether
// the input is whole, which a protobuf message cannot tell by itself.
const bodyNumber = 1

var format = idl.Format{Name: "gpb", Dialect: idl.Protobuf, Merges: true, Prepare: prepareField}

func prepareField(f *idl.Field) {
	f.Wire = wireLen
	if f.Kind.IsNumber() {
		f.Wire = wireVarint
	}
	f.Zigzag = f.Kind == idl.Signed || f.Kind == idl.Decimal
}

func wireTypeName(wire protowire.Type) string {
	return [...]string{"VARINT", "I64", "LEN", "SGROUP", "EGROUP", "I32"}[wire]
}

func makeTag(number int32, wire uint8) uint64 { return uint64(number)<<wireTypeBits | uint64(wire) }

func appendTag(buf []byte, number int32, wire uint8) []byte {
	return binary.AppendUvarint(buf, makeTag(number, wire))
}

// beginLen appends the tag of a LEN record, and one byte for a length that is not yet known.
func beginLen(buf []byte, number int32) []byte {
	return append(appendTag(buf, number, wireLen), 0)
}

// endLen sets the length of the record that beginLen began, whose payload is buf[start:].
func endLen(buf []byte, start int) []byte {
	size := len(buf) - start
	if size < idl.Continuation {
		buf[start-1] = byte(size)
		return buf
	}
	var length [binary.MaxVarintLen64]byte
	return slices.Replace(buf, start-1, start, binary.AppendUvarint(length[:0], uint64(size))...)
}

// enclose makes buf[start:], and the more bytes that will follow it, the payload
// of a LEN record.
func enclose(buf []byte, start int, number int32, more int) []byte {
	var scratch [2 * binary.MaxVarintLen64]byte
	head := appendTag(scratch[:0], number, wireLen)
	head = binary.AppendUvarint(head, uint64(len(buf)-start+more))

	buf = append(buf, head...) // only to make room
	copy(buf[start+len(head):], buf[start:])
	copy(buf[start:], head)
	return buf
}

// wrap is enclose for each of a field's wrappers, from the inside out.
func wrap(buf []byte, start int, f *idl.Field, more int) []byte {
	for _, number := range slices.Backward(f.Wrappers) {
		buf = enclose(buf, start, number, more)
	}
	return buf
}
