package thrift

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/fault"
	"github.com/ncwire/ncwire/internal/idl"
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

// wireType returns the type of a field's values. Thrift has no unsigned types.
func wireType(f *idl.Field) uint8 {
	switch {
	case f.Kind.IsMessage():
		return typeStruct
	case !f.Kind.IsNumber():
		return typeBinary
	case f.Kind == idl.Bool || f.Kind == idl.Empty:
		return typeTrue
	case f.Kind != idl.Identity && f.Type.Base.Max() <= math.MaxInt32:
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

// header reads the header of a field in bytes that a walker has checked.
func header(data []byte, at int, last int64) (number int64, typ uint8, end int) {
	if b := data[at]; b > 0x0f {
		return last + int64(b>>4), b & 0x0f, at + 1
	}
	n, end := idl.Uvarint(data, at+1)
	return int64(n>>1) ^ -int64(n&1), data[at], end
}

// listHeader reads the header of a list or a set. The end is as for [idl.Uvarint].
func listHeader(data []byte, at int) (count uint64, typ uint8, end int) {
	if count, end = uint64(data[at]>>4), at+1; count == longList {
		count, end = idl.Uvarint(data, end)
	}
	return count, data[at] & 0x0f, end
}

// A walker finds the ends of values without a schema, and checks their form.
// Its methods return an offset past the end of data once they have failed.
type walker struct {
	data []byte
	err  error
	at   int // the place of err

	// extents gets the containers that are at least minExtent long, in the
	// order of their starts, while it has fewer than maxExtents.
	extents               []extent
	minExtent, maxExtents int
	limits                *ncwire.Limits
}

// An extent is the bytes of a struct, list, set or map.
type extent struct {
	start, end int32
	after      int32 // the index of the first extent that starts after it
}

// levelsPerElement bounds how many containers one element may open: its own
// struct, a list, its wrappers, and those of the generic form or of metadata.
const levelsPerElement = 16

// unchecked is the depth at which to walk bytes that are known to be sound.
const unchecked = math.MinInt32

func (w *walker) fail(at int, err error) int {
	if w.err == nil {
		w.at, w.err = min(at, len(w.data)), err
	}
	return len(w.data) + 1
}

// varint returns the varint at at, and its end.
func (w *walker) varint(at int) (uint64, int) {
	n, end := idl.Uvarint(w.data, at)
	if end > len(w.data)+1 {
		end = w.fail(at, errLongVarint)
	}
	return n, end
}

var errLongVarint = fault.Malformed("a varint has more than 64 bits")

// value returns the end of the value that starts at at, as an entry of a list.
func (w *walker) value(at int, typ uint8, depth int) int {
	size := uint64(1)
	switch typ {
	case typeTrue, typeFalse, typeI8:
	case typeI16, typeI32, typeI64:
		_, at = w.varint(at)
		return at
	case typeDouble:
		size = 8
	case typeUUID:
		size = 16
	case typeBinary:
		size, at = w.varint(at)
	case typeList, typeSet, typeMap, typeStruct:
		return w.container(at, typ, depth)
	default:
		return w.fail(at, fault.Malformed("there is no type %d in the compact protocol", typ))
	}
	if at > len(w.data) || size > uint64(len(w.data)-at) {
		return len(w.data) + 1
	}
	return at + int(size)
}

// container is value for the types that hold others.
func (w *walker) container(at int, typ uint8, depth int) int {
	switch {
	case at >= len(w.data):
		return len(w.data) + 1
	case depth < 0:
		return w.content(at, typ, depth)
	case depth/levelsPerElement > w.limits.Depth:
		return w.fail(at, fault.Limit(ncwire.LimitDepth, w.limits.Depth))
	case len(w.extents) >= w.maxExtents:
		return w.fail(at, fault.Limit(ncwire.LimitMemory, w.limits.Memory))
	}
	own := len(w.extents)
	w.extents = append(w.extents, extent{})
	end := w.content(at, typ, depth+1)
	if end-at < w.minExtent {
		w.extents = w.extents[:own]
	} else {
		w.extents[own] = extent{int32(at), int32(end), int32(len(w.extents))}
	}
	return end
}

func (w *walker) content(at int, typ uint8, depth int) int {
	if typ == typeStruct {
		return w.fields(at, depth)
	}
	count, key, end := listHeader(w.data, at)
	types := []uint8{key}
	if typ == typeMap {
		if count, end = idl.Uvarint(w.data, at); count > 0 && end < len(w.data) {
			types, end = []uint8{w.data[end] >> 4, w.data[end] & 0x0f}, end+1
		}
	}
	if end > len(w.data)+1 {
		return w.fail(at, errLongVarint)
	}
	// Every entry takes a byte, so a false count soon meets the end.
	for ; count > 0 && end <= len(w.data); count-- {
		if end == len(w.data) {
			return end + 1
		}
		for _, typ := range types {
			end = w.value(end, typ, depth)
		}
	}
	return end
}

// fields returns the end of a struct.
func (w *walker) fields(at, depth int) int {
	for data := w.data; at < len(data); {
		b := data[at]
		if at++; b == typeStop {
			return at
		}
		if b <= 0x0f {
			_, at = w.varint(at)
		}
		switch typ := b & 0x0f; {
		case typ == typeTrue || typ == typeFalse:
		case at >= len(data):
			return len(data) + 1
		case data[at] >= 0x80:
			at = w.value(at, typ, depth)
		case typ == typeI32 || typ == typeI64:
			at++
		case typ == typeBinary:
			at += 1 + int(data[at])
		default:
			at = w.value(at, typ, depth)
		}
	}
	return len(w.data) + 1
}

// check walks all of data, which must be one struct.
func (w *walker) check() {
	switch end := w.container(0, typeStruct, 0); {
	case end > len(w.data):
		w.fail(end, io.ErrUnexpectedEOF)
	case end < len(w.data):
		w.fail(end, errTrailing)
	}
}

var errTrailing = fault.Malformed("bytes follow the end of the message")
