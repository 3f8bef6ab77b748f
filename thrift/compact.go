package thrift

import (
	"encoding/binary"
	"math"

	"github.com/ncwire/ncwire/internal/bind/idl"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// The terms here are those of Thrift's "compact protocol encoding". By its
// section "Struct", a struct is its fields and then a stop byte, and a field is a
// header and then a value:
//
//	short form   ddddtttt             d is the field id less the last one, 1 to 15
//	long form    0000tttt field-id    the id is a ZigZag varint
//
// By "List and Set", a list is a header and then its elements:
//
//	short form   sssstttt             s is the size, 0 to 14
//	long form    1111tttt size        the size is a varint

// The types of the compact protocol. A field has its boolean value as its type,
// and typeTrue stands for both in a list's header and in [idl.Field.Wire].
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

// A header has the type in its low bits.
const (
	typeBits = 4
	typeMask = 1<<typeBits - 1

	maxDelta = 15 // in the short form of a field's header
	longList = 15 // the size that marks the long form of a list's header
)

// typeNames holds the IDL's name of each type.
var typeNames = [typeMask + 1]string{
	"stop", "bool", "bool", "i8", "i16", "i32", "i64", "double", "string", "list", "set", "map", "struct", "uuid", "14", "15",
}

var format = idl.Format{Name: "thrift", Dialect: idl.Thrift, Prepare: prepareField}

func prepareField(f *idl.Field) {
	f.Wire = wireType(f)
	f.Zigzag = f.Wire == typeI32 || f.Wire == typeI64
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

func isBool(typ uint8) bool { return typ == typeTrue || typ == typeFalse }

// appendFieldHeader appends the header of a field that follows the one with the id last.
func appendFieldHeader(buf []byte, last, id int32, typ uint8) []byte {
	// A delta of 0 or less wraps around, so one test checks both bounds.
	if delta := uint32(id - last); delta-1 < maxDelta {
		return append(buf, byte(delta)<<typeBits|typ)
	}
	return binary.AppendUvarint(append(buf, typ), uint64(id)<<1) // ZigZag, for an id that is positive
}

func appendListHeader(buf []byte, size int, typ uint8) []byte {
	if size < longList {
		return append(buf, byte(size)<<typeBits|typ)
	}
	return binary.AppendUvarint(append(buf, longList<<typeBits|typ), uint64(size))
}

// trustedVarint reads a varint in bytes that a walker has checked.
func trustedVarint(data []byte, at int) (value uint64, end int) {
	value = uint64(data[at])
	for shift := uint(7); data[at] >= idl.Continuation; shift += 7 {
		at++
		// The continuation bit of the byte before is still in value, where it is
		// worth 1 in this byte's place. Taking that off spares a mask.
		value += (uint64(data[at]) - 1) << (shift & 63)
	}
	return value, at + 1
}

// longFieldID reads the id in the long form of a field's header, which a walker has checked.
func longFieldID(data []byte, at int) (id int64, end int) {
	n, end := trustedVarint(data, at)
	return int64(idl.Unzigzag(n)), end
}

// listHeader reads the header of a list or a set. The end is as for [idl.Uvarint].
func listHeader(data []byte, at int) (size uint64, typ uint8, end int) {
	size = uint64(data[at] >> typeBits)
	end = at + 1
	if size == longList {
		size, end = idl.Uvarint(data, end)
	}
	return size, data[at] & typeMask, end
}

// mapHeader reads the header of a map: its size, and the types of its keys and
// values unless it is empty. The end is as for [idl.Uvarint].
func mapHeader(data []byte, at int) (size uint64, key, value uint8, end int) {
	size, end = idl.Uvarint(data, at)
	switch {
	case size == 0:
		return 0, 0, 0, end
	case end == len(data):
		return 0, 0, 0, len(data) + idl.CutShort
	}
	return size, data[end] >> typeBits, data[end] & typeMask, end + 1
}
