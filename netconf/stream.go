package netconf

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/link"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A Reader yields the events of some elements, and then [io.EOF]. What an
// event borrows is valid until the next call. Every [ncwire.Decoder] is one.
type Reader interface {
	Next(ev *ncwire.Event) error
}

// A Writer takes events, and neither changes nor keeps them. Every
// [ncwire.Encoder] is one.
type Writer interface {
	Write(ev *ncwire.Event) error
}

var discard = events.WriterFunc(func(*ncwire.Event) error { return nil })

// Copy writes all the events of r to w.
func Copy(w Writer, r Reader) error { return events.Copy(w, r) }

// Events returns a reader of the given events.
func Events(events ...ncwire.Event) Reader { return &sliceReader{rest: events} }

type sliceReader struct{ rest []ncwire.Event }

func (r *sliceReader) Next(ev *ncwire.Event) error {
	if len(r.rest) == 0 {
		return io.EOF
	}
	*ev = r.rest[0]
	r.rest = r.rest[1:]
	return nil
}

// ReadAll returns copies of the events of r, which [Events] can replay. It
// fails if they take more than limits.Memory.
func ReadAll(r Reader, limits ncwire.Limits) ([]ncwire.Event, error) {
	// The caller owns each copy by itself, so they cannot share a tape's arrays.
	var all []ncwire.Event
	room := newAllowance(limits)
	keep := func(ev *ncwire.Event) error {
		if err := room.take(ev); err != nil {
			return err
		}
		all = append(all, ev.Clone())
		return nil
	}
	if err := Copy(events.WriterFunc(keep), r); err != nil {
		return nil, err
	}
	return all, nil
}

// An allowance holds the copies of some events to Limits.Memory.
type allowance struct {
	limit int
	used  int64
}

func newAllowance(limits ncwire.Limits) allowance {
	return allowance{limit: limits.WithDefaults().Memory}
}

func (a *allowance) take(ev *ncwire.Event) error {
	a.used += int64(tree.Size(ev))
	if a.used > int64(a.limit) {
		return fault.Limit(ncwire.LimitMemory, a.limit)
	}
	return nil
}

// peekElement returns the first tag of r, and a reader that starts with it.
func peekElement(r Reader) (ncwire.Name, Reader, error) {
	first := new(ncwire.Event)
	for !events.IsTag(first) {
		err := r.Next(first)
		switch {
		case events.AtEnd(err):
			return ncwire.Name{}, nil, link.ErrNoOperation
		case err != nil:
			return ncwire.Name{}, nil, err
		case first.Kind == ncwire.Text && !events.IsBlank(first.Value):
			return ncwire.Name{}, nil, fault.Malformed("text in place of an operation")
		}
	}
	return first.Name, events.Unread(first, r), nil
}

// readElement returns the element that begins with first, which r has just yielded.
func readElement(first *ncwire.Event, r Reader, b *tree.Builder) (*tree.Node, error) {
	ev := *first
	for {
		if err := b.Write(&ev); err != nil {
			return nil, err
		}
		if b.Depth() == 0 {
			return lastElement(b)
		}
		err := r.Next(&ev)
		if events.AtEnd(err) {
			return nil, io.ErrUnexpectedEOF
		}
		if err != nil {
			return nil, err
		}
	}
}

// lastElement returns the outermost element that a builder has just completed.
func lastElement(b *tree.Builder) (*tree.Node, error) {
	root, err := b.Root()
	if err != nil {
		return nil, err
	}
	return root.Children[len(root.Children)-1], nil
}

func nodeReader(nodes ...*tree.Node) Reader { return Events(tree.Events(nodes...)...) }
