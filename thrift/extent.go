package thrift

// An extent is the bytes of a container: a struct, a list, a set or a map.
type extent struct {
	start, end int32 // end is 0 while the extent is open
	// link is the index of another extent. While this one is open, that is the
	// struct around it, or noExtent. Once it is closed, that is the first extent
	// that starts after its end.
	link int32
}

// noExtent is the link of the outermost container that one call of a walker opens.
const noExtent = -1

// extents are in the order of their starts, so those within one follow it directly.
//
// Their methods take and return the slice by value, which lets a walker keep it in registers.
type extents []extent

// open adds an extent within outer, and returns its index.
func (x extents) open(start, outer int) (_ extents, index int) {
	return append(x, extent{start: int32(start), link: int32(outer)}), len(x)
}

// close ends an extent, and returns the one around it. If it is shorter than
// shortest it is dropped, with all those within it.
func (x extents) close(index, end, shortest int) (_ extents, outer int) {
	e := &x[index]
	outer = int(e.link)
	e.end = int32(end)
	e.link = int32(len(x))
	if end-int(e.start) < shortest {
		return x[:index], outer
	}
	return x, outer
}

// closeAll ends every extent that a fault has left open.
func (x extents) closeAll(end int) {
	for i := range x {
		if e := &x[i]; e.end == 0 {
			e.end = int32(end)
			e.link = int32(len(x))
		}
	}
}

// at returns the extent with that index if it begins at start, and else nil.
func (x extents) at(index uint64, start int) *extent {
	if index < uint64(len(x)) && int(x[index].start) == start {
		return &x[index]
	}
	return nil
}
