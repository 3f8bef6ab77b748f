package netconf

import (
	"errors"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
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

type readerFunc func(*ncwire.Event) error

func (f readerFunc) Next(ev *ncwire.Event) error { return f(ev) }

type writerFunc func(*ncwire.Event) error

func (f writerFunc) Write(ev *ncwire.Event) error { return f(ev) }

var discard = writerFunc(func(*ncwire.Event) error { return nil })

// atEnd tells the end of a stream from a failure that wraps [io.EOF].
func atEnd(err error) bool { return err == io.EOF } //nolint:errorlint // only the bare value ends a stream

// Copy writes all the events of r to w.
func Copy(w Writer, r Reader) error {
	for ev := new(ncwire.Event); ; {
		if err := r.Next(ev); atEnd(err) {
			return nil
		} else if err != nil {
			return err
		}
		if err := w.Write(ev); err != nil {
			return err
		}
	}
}

// Events returns a reader of the given events.
func Events(events ...ncwire.Event) Reader {
	return readerFunc(func(ev *ncwire.Event) error {
		if len(events) == 0 {
			return io.EOF
		}
		*ev, events = events[0], events[1:]
		return nil
	})
}

// ReadAll returns copies of the events of r, which [Events] can replay. It
// fails if they take more than limits.Memory.
func ReadAll(r Reader, limits ncwire.Limits) ([]ncwire.Event, error) {
	rec := recorder{limits: limits.WithDefaults()}
	if err := Copy(&rec, r); err != nil {
		return nil, err
	}
	return rec.events, nil
}

// A recorder is a [ReplyWriter] that keeps copies of the events.
type recorder struct {
	limits ncwire.Limits
	size   int64
	events []ncwire.Event
}

func (r *recorder) SetAttr(ncwire.Attr) {}

func (r *recorder) Write(ev *ncwire.Event) error {
	r.size += int64(tree.Size(ev))
	if r.size > int64(r.limits.Memory) {
		return fault.Limit(ncwire.LimitMemory, r.limits.Memory)
	}
	r.events = append(r.events, ev.Clone())
	return nil
}

// peekElement returns the first tag of r, and a reader that starts with it.
func peekElement(r Reader) (ncwire.Name, Reader, error) {
	first := new(ncwire.Event)
	for first.Kind != ncwire.Start && first.Kind != ncwire.Leaf {
		if err := r.Next(first); atEnd(err) {
			return ncwire.Name{}, nil, errNoOperation
		} else if err != nil {
			return ncwire.Name{}, nil, err
		}
		if first.Kind == ncwire.Text && !tree.IsBlank(first.Value) {
			return ncwire.Name{}, nil, fault.Malformed("text in place of an operation")
		}
	}
	return first.Name, unread(first, r), nil
}

var errNoOperation = errors.New("netconf: the request has no operation")

// unread returns a reader of first, which r has just yielded, and the rest of r.
func unread(first *ncwire.Event, r Reader) Reader {
	return readerFunc(func(ev *ncwire.Event) error {
		if first == nil {
			return r.Next(ev)
		}
		*ev, first = *first, nil
		return nil
	})
}

// nesting returns how an event changes the number of open elements.
func nesting(ev *ncwire.Event) int {
	switch ev.Kind {
	case ncwire.Start:
		return 1
	case ncwire.End:
		return -1
	}
	return 0
}

func isTag(ev *ncwire.Event) bool { return ev.Kind == ncwire.Start || ev.Kind == ncwire.Leaf }

// readElement returns the element that begins with first, which r has just yielded.
func readElement(first *ncwire.Event, r Reader, b *tree.Builder) (*tree.Node, error) {
	for ev := *first; ; {
		if err := b.Write(&ev); err != nil {
			return nil, err
		}
		if b.Depth() == 0 {
			root, err := b.Root()
			if err != nil {
				return nil, err
			}
			return root.Children[len(root.Children)-1], nil
		}
		if err := r.Next(&ev); atEnd(err) {
			return nil, io.ErrUnexpectedEOF
		} else if err != nil {
			return nil, err
		}
	}
}

func nodeReader(nodes ...*tree.Node) Reader { return Events(tree.Events(nodes...)...) }

// controlLimits bounds the messages that the protocol itself holds whole.
func controlLimits(limits ncwire.Limits) ncwire.Limits {
	limits = limits.WithDefaults()
	limits.Memory = min(limits.Memory, 64<<20)
	return limits
}
