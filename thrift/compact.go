package thrift

import (
	"encoding/binary"
	"math"

	"github.com/ncwire/ncwire/internal/bind/idl"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// The types of the compact protocol. A field has its boolean value as its type,
// and typeTrue stands for both in a list and in [idl.Field.Wire].
const (
	typeStop uint8 = iota
	typeTrue
	typeFalse
	typeI8
	typeI16
	typeI32
	typeI64
	typeDouble
	typeBinary
	typeList
	typeSet
	typeMap
	typeStruct
	typeUUID
)

var typeNames = [16]string{
	"stop", "bool", "bool", "i8", "i16", "i32", "i64", "double", "string", "list", "set", "map", "struct", "uuid", "14", "15",
}

// wireType returns the type of a field's values.
func wireType(f *idl.Field) uint8 {
	switch {
	case f.Kind.IsMessage():
		return typeStruct
	case !f.Kind.IsNumber():
		return typeBinary
	case f.Kind == idl.Bool || f.Kind == idl.Empty:
		return typeTrue
	case f.Kind == idl.Identity:
		return typeI64
	}
	return integerType(f.Type.Base)
}

// integerType returns the type that holds any value of an integer, a decimal64 or
// an enumeration. Thrift has no unsigned types.
func integerType(base schema.Base) uint8 {
	if base.Max() <= math.MaxInt32 {
		return typeI32
	}
	return typeI64
}

// longList is the count in a list's header that says that the real one follows.
const longList = 15

// appendHeader appends the header of a field that follows the one numbered last.
func appendHeader(buf []byte, last, number int32, typ uint8) []byte {
	if delta := uint32(number - last); delta-1 < 15 {
		return append(buf, byte(delta)<<4|typ)
	}
	return binary.AppendUvarint(append(buf, typ), uint64(number)<<1)
}

func appendListHeader(buf []byte, count int, typ uint8) []byte {
	if count < longList {
		return append(buf, byte(count)<<4|typ)
	}
	return binary.AppendUvarint(append(buf, longList<<4|typ), uint64(count))
}

// uvarint reads a varint in bytes that a walker has checked.
func uvarint(data []byte, at int) (value uint64, end int) {
	value = uint64(data[at])
	for shift := uint(7); data[at] >= 0x80; shift += 7 {
		at++
		value += (uint64(data[at]) - 1) << (shift & 63) // less the mark of the byte before
	}
	return value, at + 1
}

// longNumber reads the rest of a field's header that has no delta.
func longNumber(data []byte, at int) (number int64, end int) {
	n, end := uvarint(data, at)
	return int64(n>>1) ^ -int64(n&1), end
}

// listHeader reads the header of a list or a set. The end is as for [idl.Uvarint].
func listHeader(data []byte, at int) (count uint64, typ uint8, end int) {
	count = uint64(data[at] >> 4)
	end = at + 1
	if count == longList {
		count, end = idl.Uvarint(data, end)
	}
	return count, data[at] & 0x0f, end
}
