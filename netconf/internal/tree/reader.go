package tree

import (
	"io"

	"github.com/ncwire/ncwire"
)

// A Reader yields the events of some nodes. Unlike [Events] it makes no copy,
// so the nodes must not change while it is in use.
type Reader struct {
	open []level // the nodes given, then each open element
}

type level struct {
	name ncwire.Name
	rest []*Node
}

// NewReader returns a reader of the nodes.
func NewReader(nodes ...*Node) *Reader {
	return &Reader{open: []level{{rest: nodes}}}
}

// Next yields the next event, which borrows from the nodes, or [io.EOF].
func (r *Reader) Next(ev *ncwire.Event) error {
	depth := len(r.open) - 1
	top := &r.open[depth]
	if len(top.rest) == 0 {
		if depth == 0 {
			return io.EOF
		}
		*ev = ncwire.Event{Kind: ncwire.End, Name: top.name}
		r.open = r.open[:depth]
		return nil
	}
	n := top.rest[0]
	top.rest = top.rest[1:]
	n.opening(ev)
	if ev.Kind == ncwire.Start {
		r.open = append(r.open, level{n.Name, n.Children})
	}
	return nil
}
