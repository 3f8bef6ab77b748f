package inspect

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
)

// A costKind is a line of the summary.
type costKind uint8

const (
	leaves costKind = iota
	containers
	markup
	indentation
	blocks
	overhead
	unread
)

var costNames = [...]string{
	leaves:      "leaves, with their names",
	containers:  "starts and ends of other elements",
	markup:      "other text, comments and the like",
	indentation: "blank text",
	blocks:      "blocks of EXI, in which items have no size of their own",
	overhead:    "before and after the data",
	unread:      "from a fault on",
}

// costs holds the bits of all messages, by kind and by path.
type costs struct {
	kinds [len(costNames)]int64
	root  place
}

// A place stands for all the elements that have one path.
type place struct {
	name     ncwire.Name
	path     string // for showing
	count    int64
	bits     int64 // without those of children
	children map[ncwire.Name]*place
}

// placeCost is roughly what a place takes besides its path, with its map.
const placeCost = 320

// maxPath is the most bytes that are shown of a path, whose start gives way.
const maxPath = 500

// enter counts a child element and returns its place.
func (p *place) enter(name ncwire.Name) *place {
	child := p.children[name]
	if child == nil {
		if p.children == nil {
			p.children = map[ncwire.Name]*place{}
		}
		child = &place{name: name, path: p.path + "/" + bare(name.Local())}
		if extra := len(child.path) - maxPath; extra > 0 {
			child.path = "..." + strings.ToValidUTF8(child.path[extra:], "")
		}
		p.children[name] = child
	}
	child.count++
	return child
}

// appendCostly appends the places below p that took any bits.
func (p *place) appendCostly(places []*place) []*place {
	for _, child := range p.children {
		places = child.appendCostly(places)
		if child.bits > 0 {
			places = append(places, child)
		}
	}
	return places
}

// topPaths is how many paths the summary names.
const topPaths = 20

// write writes the summary: a table by kind, and one by path.
func (c *costs) write(w io.Writer) {
	var total int64
	for _, bits := range c.kinds {
		total += bits
	}
	if total == 0 {
		return
	}
	c.writeKinds(w, total)
	c.writePaths(w, total)
}

// share returns the columns for some bits: as bytes, and as a part of the total.
func share(bits, total int64) string {
	size := strings.TrimSuffix(fmt.Sprintf("%.1f", float64(bits)/8), ".0")
	return fmt.Sprintf("%10s %6.1f%%", size, 100*float64(bits)/float64(total))
}

func (c *costs) writeKinds(w io.Writer, total int64) {
	fmt.Fprintf(w, "\nWhere the bytes went\n%10s %7s  %s\n", "bytes", "share", "kind")
	for kind, bits := range c.kinds {
		if bits > 0 {
			fmt.Fprintf(w, "%s  %s\n", share(bits, total), costNames[kind])
		}
	}
	fmt.Fprintf(w, "%s  in all\n", share(total, total))
}

func (c *costs) writePaths(w io.Writer, total int64) {
	places := c.root.appendCostly(nil)
	if len(places) == 0 {
		return
	}
	// Places come out of maps, so ties are broken by all that is shown of them.
	slices.SortFunc(places, func(a, b *place) int {
		return cmp.Or(cmp.Compare(b.bits, a.bits), cmp.Compare(a.path, b.path), cmp.Compare(b.count, a.count))
	})
	top := places[:min(len(places), topPaths)]
	rest := places[len(top):]

	fmt.Fprintf(w, "\n%10s %7s %7s  %s\n", "bytes", "share", "count", "path, without its children")
	for _, p := range top {
		fmt.Fprintf(w, "%s %7d  %s\n", share(p.bits, total), p.count, p.path)
	}
	if len(rest) == 0 {
		return
	}
	var sum place
	for _, p := range rest {
		sum.bits += p.bits
		sum.count += p.count
	}
	fmt.Fprintf(w, "%s %7d  (%d more)\n", share(sum.bits, total), sum.count, len(rest))
}
