package thrift

import (
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind/idl"
)

// A walker finds the ends of values without a schema, and checks their form.
// Its methods return an offset past the end of data once they have failed.
type walker struct {
	data  []byte
	err   error
	at    int // the place of err
	sound int // the start of the innermost field or entry that has it

	// extents gets the containers that are at least minExtent long, while it
	// has fewer than maxExtents.
	extents               extents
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
	w.minExtent = math.MaxInt
	w.maxExtents = math.MaxInt
	w.maxDepth = math.MaxInt
}

func (w *walker) fail(at int, err error) int {
	if w.err == nil {
		w.at = min(at, len(w.data))
		w.err = err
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

// extents are in the order of their starts.
type extents []extent

// open adds an extent, and returns its index. Until it is closed, its after is
// the index of the struct around it, or -1.
func (x extents) open(start, outer int) (_ extents, own int) {
	return append(x, extent{start: int32(start), after: int32(outer)}), len(x)
}

// close ends an extent, drops it if it is too short, and returns the one around it.
func (x extents) close(own, end, shortest int) (_ extents, outer int) {
	e := &x[own]
	outer = int(e.after)
	e.end = int32(end)
	e.after = int32(len(x))
	if end-int(e.start) < shortest {
		return x[:own], outer
	}
	return x, outer
}

func (w *walker) allows(depth, extents int) bool {
	return depth <= w.maxDepth && extents < w.maxExtents
}

func (w *walker) pastLimit(at, depth int) int {
	if depth > w.maxDepth {
		return w.fail(at, fault.Limit(ncwire.LimitDepth, w.limits.Depth))
	}
	return w.fail(at, fault.Limit(ncwire.LimitMemory, w.limits.Memory))
}

// fields returns the end of a struct. Most of a walk is spent here, so the
// structs within it are taken in the same loop.
func (w *walker) fields(at, depth int) int {
	if !w.allows(depth, len(w.extents)) {
		return w.pastLimit(at, depth)
	}
	data, field := w.data, at
	found, own := w.extents.open(at, -1)
	for uint(at) < uint(len(data)) {
		head := data[at]
		field = at
		at++
		if head == typeStop {
			found, own = found.close(own, at, w.minExtent)
			if own < 0 {
				w.extents = found
				return at
			}
			depth--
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
		case typ == typeStruct && w.allows(depth+1, len(found)):
			found, own = found.open(at, own)
			depth++
		case typ == typeI32 || typ == typeI64:
			if size := shortVarint(data, at); size > 0 {
				at += size
			} else {
				_, at = w.varint(at)
			}
		case typ == typeBinary && shortVarint(data, at) == 1:
			at += 1 + int(data[at])
		default:
			w.extents = found
			at = w.value(at, typ, depth+1)
			found = w.extents
		}
	}
	w.extents = found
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
	if !w.allows(depth, len(w.extents)) {
		return w.pastLimit(at, depth)
	}
	var own int
	w.extents, own = w.extents.open(at, -1)
	count, key, end := listHeader(w.data, at)
	value := key
	if typ == typeMap {
		count, end = idl.Uvarint(w.data, at)
		if count > 0 && end < len(w.data) {
			key = w.data[end] >> 4
			value = w.data[end] & 0x0f
			end = end + 1
		}
	}
	switch {
	case end > len(w.data)+1:
		return w.fail(at, errLongVarint)
	case end > len(w.data):
		return end
	case typ != typeMap && value > typeUUID:
		return w.value(at, value, depth) // which refuses it, even in an empty list
	}
	// Every entry takes a byte, so a false count soon meets the end.
	for ; count > 0; count-- {
		at = end
		if typ == typeMap {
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
	w.extents, _ = w.extents.close(own, end, w.minExtent)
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
			e.end = int32(w.sound)
			e.after = int32(len(w.extents))
		}
	}
}

var errTrailing = fault.Malformed("bytes follow the end of the message")
