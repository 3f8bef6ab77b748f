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
	if count, end = uint64(data[at]>>4), at+1; count == longList {
		count, end = idl.Uvarint(data, end)
	}
	return count, data[at] & 0x0f, end
}

// A walker finds the ends of values without a schema, and checks their form.
// Its methods return an offset past the end of data once they have failed.
type walker struct {
	data  []byte
	err   error
	at    int // the place of err
	sound int // the start of the innermost field or entry that has it

	// extents gets the containers that are at least minExtent long, in the
	// order of their starts, while it has fewer than maxExtents.
	extents               []extent
	minExtent, maxExtents int
	maxDepth              int // in containers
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

// maxContainers returns how deeply containers may nest.
func maxContainers(limits *ncwire.Limits) int {
	return (min(limits.Depth, 1<<16) + 1) * levelsPerElement // the walk recurses
}

// trust makes further walks, which are over bytes known to be sound, meet no
// limit and leave no extents.
func (w *walker) trust() {
	w.minExtent, w.maxExtents, w.maxDepth = math.MaxInt, math.MaxInt, math.MaxInt
}

func (w *walker) fail(at int, err error) int {
	if w.err == nil {
		w.at, w.err = min(at, len(w.data)), err
	}
	return len(w.data) + 1
}

// stop ends a walk that has failed at a field or an entry that starts at at.
func (w *walker) stop(at int) int {
	w.sound = max(w.sound, at)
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
	case typeStruct:
		return w.fields(at, depth)
	case typeList, typeSet, typeMap:
		return w.entries(at, typ, depth)
	default:
		return w.fail(at, fault.Malformed("there is no type %d in the compact protocol", typ))
	}
	if at > len(w.data) || size > uint64(len(w.data)-at) {
		return len(w.data) + 1
	}
	return at + int(size)
}

// open adds the extent of a container, and returns its index. Until it is
// closed, its after is the index of the struct around it, or -1.
func (w *walker) open(start, outer int) int {
	w.extents = append(w.extents, extent{start: int32(start), after: int32(outer)})
	return len(w.extents) - 1
}

// close ends an extent, and returns the one around it.
func (w *walker) close(own, end int) (outer int) {
	e := &w.extents[own]
	outer = int(e.after)
	if e.end, e.after = int32(end), int32(len(w.extents)); end-int(e.start) < w.minExtent {
		w.extents = w.extents[:own]
	}
	return outer
}

func (w *walker) allows(depth int) bool { return depth <= w.maxDepth && len(w.extents) < w.maxExtents }

func (w *walker) pastLimit(at, depth int) int {
	if depth > w.maxDepth {
		return w.fail(at, fault.Limit(ncwire.LimitDepth, w.limits.Depth))
	}
	return w.fail(at, fault.Limit(ncwire.LimitMemory, w.limits.Memory))
}

// fields returns the end of a struct. Most of a walk is spent here, so the
// structs within it are taken in the same loop.
func (w *walker) fields(at, depth int) int {
	if !w.allows(depth) {
		return w.pastLimit(at, depth)
	}
	data, own, field := w.data, w.open(at, -1), at
	for uint(at) < uint(len(data)) {
		head := data[at]
		field = at
		if at++; head == typeStop {
			if own, depth = w.close(own, at), depth-1; own < 0 {
				return at
			}
			continue
		}
		if head <= 0x0f {
			if size := shortVarint(data, at); size > 0 {
				at += size
			} else {
				_, at = w.varint(at)
			}
		}
		switch typ := head & 0x0f; {
		case typ == typeTrue || typ == typeFalse || at > len(data):
		case typ == typeStruct && w.allows(depth+1):
			own, depth = w.open(at, own), depth+1
		case typ == typeI32 || typ == typeI64:
			if size := shortVarint(data, at); size > 0 {
				at += size
			} else {
				_, at = w.varint(at)
			}
		case typ == typeBinary && shortVarint(data, at) == 1:
			at += 1 + int(data[at])
		default:
			at = w.value(at, typ, depth+1)
		}
	}
	if at == len(data) {
		field = at
	}
	return w.stop(field)
}

// shortVarint returns the length of a varint of one or two bytes that is not at
// the very end of data, and otherwise 0.
func shortVarint(data []byte, at int) int {
	switch {
	case at+1 >= len(data):
		return 0
	case data[at] < 0x80:
		return 1
	case data[at+1] < 0x80:
		return 2
	}
	return 0
}

// entries returns the end of a list, a set or a map.
func (w *walker) entries(at int, typ uint8, depth int) int {
	if at >= len(w.data) {
		return len(w.data) + 1
	}
	if !w.allows(depth) {
		return w.pastLimit(at, depth)
	}
	own := w.open(at, -1)
	count, key, end := listHeader(w.data, at)
	value := key
	if typ == typeMap {
		if count, end = idl.Uvarint(w.data, at); count > 0 && end < len(w.data) {
			key, value, end = w.data[end]>>4, w.data[end]&0x0f, end+1
		}
	}
	switch {
	case end > len(w.data)+1:
		return w.fail(at, errLongVarint)
	case end > len(w.data):
		return end
	}
	// Every entry takes a byte, so a false count soon meets the end.
	for ; count > 0; count-- {
		if at = end; typ == typeMap {
			end = w.value(end, key, depth+1)
		}
		if value == typeStruct && end < len(w.data) {
			end = w.fields(end, depth+1)
		} else {
			end = w.value(end, value, depth+1)
		}
		if end > len(w.data) {
			return w.stop(at)
		}
	}
	w.close(own, end)
	return end
}

// check walks all of data, which must be one struct. After a fault, the
// containers around it end where data is no longer sound.
func (w *walker) check() {
	w.sound = 0
	end := w.fields(0, 0)
	if end == len(w.data) {
		return
	}
	if end < len(w.data) {
		w.fail(end, errTrailing)
		w.sound = end - 1 // without the struct's stop
		return
	}
	w.fail(end, io.ErrUnexpectedEOF)
	for i := range w.extents {
		if e := &w.extents[i]; e.end == 0 {
			e.end, e.after = int32(w.sound), int32(len(w.extents))
		}
	}
}

var errTrailing = fault.Malformed("bytes follow the end of the message")
