package thrift

import (
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind/idl"
)

// A walker finds the ends of values in the compact protocol, without a schema.
// It has two uses. First check walks a whole message, checks its form, and notes
// the extents of its containers. After trust, it steps over single values.
//
// Its methods take the offset of a value and return that of its end. A failure is
// an offset past the end of data, so the test that ends a loop at the end of data
// ends it at a failure too. If no err has been noted, the failure is a truncation.
type walker struct {
	data []byte

	err       error // the first fault
	errOffset int
	// sound is how much of data is fit to read after a fault: all before the
	// innermost field or element that has it.
	sound int

	// extents gets the containers that are at least minExtent long, while it
	// has fewer than maxExtents.
	extents               extents
	minExtent, maxExtents int
	maxDepth              int // in containers
	limits                *ncwire.Limits
}

var (
	errLongVarint = fault.Malformed("a varint has more than 64 bits")
	errTrailing   = fault.Malformed("bytes follow the end of the message")
)

// maxContainers returns how deeply containers may nest.
func maxContainers(limits *ncwire.Limits) int {
	const (
		// One element may open its own struct, a list, its wrappers, and those of
		// the generic form or of metadata.
		perElement = 16
		// A walk recurses, so the goroutine's stack sets a limit of its own.
		maxElements = 1 << 16
	)
	return (min(limits.Depth, maxElements) + 1) * perElement
}

// check walks all of data, which must be one struct. After a fault, the
// containers around it end where data is no longer sound.
func (w *walker) check() {
	w.sound = 0
	end := w.structEnd(0, 0)
	switch {
	case end < len(w.data):
		w.fail(end, errTrailing)
		w.sound = end - 1 // without its stop, the struct cannot pass as whole
	case end > len(w.data):
		w.fail(end, io.ErrUnexpectedEOF)
		w.extents.closeAll(w.sound)
	}
}

// trust makes further walks, which are over bytes known to be sound, meet no
// limit and leave no extents.
func (w *walker) trust() {
	w.minExtent = math.MaxInt
	w.maxExtents = math.MaxInt
	w.maxDepth = math.MaxInt
}

// failure returns the offset that stands for a failure.
func (w *walker) failure() int { return len(w.data) + idl.CutShort }

// fail notes a fault, unless there has been one.
func (w *walker) fail(at int, err error) int {
	if w.err == nil {
		w.err = err
		w.errOffset = min(at, len(w.data))
	}
	return w.failure()
}

// failWithin passes on a failure in the field or element that starts at start.
// Each container around the fault calls it, and the innermost starts last.
func (w *walker) failWithin(start int) int {
	w.sound = max(w.sound, start)
	return w.failure()
}

// allows reports whether a container may open at a depth, after so many extents.
func (w *walker) allows(depth, extents int) bool {
	return depth <= w.maxDepth && extents < w.maxExtents
}

// failLimit is fail for a container that allows has refused.
func (w *walker) failLimit(at, depth int) int {
	if depth > w.maxDepth {
		return w.fail(at, fault.Limit(ncwire.LimitDepth, w.limits.Depth))
	}
	return w.fail(at, fault.Limit(ncwire.LimitMemory, w.limits.Memory))
}

// varint returns a varint and its end.
func (w *walker) varint(at int) (uint64, int) {
	n, end := idl.Uvarint(w.data, at)
	if end == len(w.data)+idl.TooLong {
		end = w.fail(at, errLongVarint)
	}
	return n, end
}

// valueEnd returns the end of a value as an element of a list has it, so a
// boolean takes a byte.
func (w *walker) valueEnd(at int, typ uint8, depth int) int {
	var size uint64
	switch typ {
	case typeTrue, typeFalse, typeI8:
		size = 1
	case typeI16, typeI32, typeI64:
		_, end := w.varint(at)
		return end
	case typeDouble:
		size = 8
	case typeUUID:
		size = 16
	case typeBinary:
		size, at = w.varint(at)
	case typeStruct:
		return w.structEnd(at, depth)
	case typeList, typeSet, typeMap:
		return w.collectionEnd(at, typ, depth)
	default:
		return w.failType(at, typ)
	}
	if at > len(w.data) || size > uint64(len(w.data)-at) {
		return w.failure()
	}
	return at + int(size)
}

func (w *walker) failType(at int, typ uint8) int {
	return w.fail(at, fault.Malformed("there is no type %d in the compact protocol", typ))
}

// structEnd returns the end of a struct.
//
// Most of a walk is spent here, so it has a fast path for common values, whose
// slow path is valueEnd. The fast path takes a struct within the struct in the
// same loop: the links of the open extents are its stack.
func (w *walker) structEnd(at, depth int) int {
	if !w.allows(depth, len(w.extents)) {
		return w.failLimit(at, depth)
	}
	data := w.data
	field := at // the start of the last header
	found, innermost := w.extents.open(at, noExtent)

	for uint(at) < uint(len(data)) { // unsigned, which spares the bounds check
		field = at
		header := data[at]
		at++
		if header == typeStop {
			found, innermost = found.close(innermost, at, w.minExtent)
			if innermost == noExtent {
				w.extents = found
				return at
			}
			depth--
			continue
		}

		if header>>typeBits == 0 { // the long form, so a field id follows
			if size := shortVarint(data, at); size > 0 {
				at += size
			} else {
				_, at = w.varint(at)
			}
			if at > len(data) {
				break
			}
		}

		switch typ := header & typeMask; {
		case typ == typeI32 || typ == typeI64:
			if size := shortVarint(data, at); size > 0 {
				at += size
			} else {
				_, at = w.varint(at)
			}
		case typ == typeBinary && shortVarint(data, at) == 1:
			at += 1 + int(data[at])
		case typ == typeStruct && w.allows(depth+1, len(found)):
			found, innermost = found.open(at, innermost)
			depth++
		case isBool(typ):
			// The header holds the value.
		default:
			// The value is rare, long or a collection, or a struct that is past a limit.
			w.extents = found
			at = w.valueEnd(at, typ, depth+1)
			found = w.extents
		}
	}

	w.extents = found
	if at == len(data) {
		return w.failWithin(at) // the last field is whole, and only the stop is missing
	}
	return w.failWithin(field)
}

// shortVarint returns the length of a varint of one or two bytes that is not at
// the very end of data, and otherwise 0.
func shortVarint(data []byte, at int) int {
	switch {
	case at+1 >= len(data):
		return 0
	case data[at] < idl.Continuation:
		return 1
	case data[at+1] < idl.Continuation:
		return 2
	}
	return 0
}

// collectionEnd returns the end of a list, a set or a map.
func (w *walker) collectionEnd(at int, typ uint8, depth int) int {
	if at >= len(w.data) {
		return w.failure()
	}
	if !w.allows(depth, len(w.extents)) {
		return w.failLimit(at, depth)
	}
	var index int
	w.extents, index = w.extents.open(at, noExtent)

	var size uint64
	var keyType, valueType uint8
	var end int
	if typ == typeMap {
		size, keyType, valueType, end = mapHeader(w.data, at)
	} else {
		size, valueType, end = listHeader(w.data, at)
	}
	switch {
	case end == len(w.data)+idl.TooLong:
		return w.fail(at, errLongVarint)
	case end > len(w.data):
		return w.failure()
	case typ != typeMap && valueType > typeUUID: // even an empty list must have a type
		return w.failType(at, valueType)
	}

	// Every element takes a byte, so a false size soon meets the end of data.
	for range size {
		element := end
		if typ == typeMap {
			end = w.valueEnd(end, keyType, depth+1)
		}
		if valueType == typeStruct && end < len(w.data) {
			end = w.structEnd(end, depth+1) // the commonest element is spared valueEnd's switch
		} else {
			end = w.valueEnd(end, valueType, depth+1)
		}
		if end > len(w.data) {
			return w.failWithin(element)
		}
	}
	w.extents, _ = w.extents.close(index, end, w.minExtent)
	return end
}
