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

func (c *costs) write(w io.Writer) {
	var total int64
	for _, bits := range c.kinds {
		total += bits
	}
	if total == 0 {
		return
	}
	share := func(bits int64) string {
		return fmt.Sprintf("%10s %6.1f%%", strings.TrimSuffix(fmt.Sprintf("%.1f", float64(bits)/8), ".0"), 100*float64(bits)/float64(total))
	}
	fmt.Fprintf(w, "\nWhere the bytes went\n%10s %7s  %s\n", "bytes", "share", "kind")
	for kind, bits := range c.kinds {
		if bits > 0 {
			fmt.Fprintf(w, "%s  %s\n", share(bits), costNames[kind])
		}
	}
	fmt.Fprintf(w, "%s  in all\n", share(total))

	places := c.root.appendCostly(nil)
	if len(places) == 0 {
		return
	}
	slices.SortFunc(places, func(a, b *place) int {
		return cmp.Or(cmp.Compare(b.bits, a.bits), cmp.Compare(a.path, b.path), cmp.Compare(b.count, a.count))
	})
	fmt.Fprintf(w, "\n%10s %7s %7s  %s\n", "bytes", "share", "count", "path, without its children")
	var rest place
	for i, p := range places {
		if i < topPaths {
			fmt.Fprintf(w, "%s %7d  %s\n", share(p.bits), p.count, p.path)
		} else {
			rest.bits = rest.bits + p.bits
			rest.count = rest.count + p.count
		}
	}
	if rest.count > 0 {
		fmt.Fprintf(w, "%s %7d  (%d more)\n", share(rest.bits), rest.count, len(places)-topPaths)
	}
}
