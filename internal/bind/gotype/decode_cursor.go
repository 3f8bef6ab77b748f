package gotype

import (
	"errors"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A cursor reads events, checks that they nest, and knows where it is.
//
// An element stays open until the event after its last, so that its path and its
// declarations are at hand while its value is stored. A Leaf is not even opened
// unless someone asks for its declarations.
type cursor struct {
	src Reader
	ev  ncwire.Event
	err error // how the events ended, once they have

	open    []openElement
	closing bool // ev is the last event of the innermost open element
	bare    bool // that element has had no content so far

	// The declarations, which decode_scope.go works out.
	scope        xmlns.Scope
	resolved     int          // how many of the open elements have theirs in scope
	leastScope   int          // the shortest that scope has been since the xmlBridge looked
	valuePrefix  string       // for the Value of the last tag or text resolved
	attrPrefixes []attrPrefix // for its Attrs

	// The XML, which decode_text.go prints while there are recorders.
	recorders int
	printed   []byte
	tagStart  int // of the last start tag in printed
}

// An openElement is one whose tag has been read, and which has not been closed.
type openElement struct {
	name ncwire.Name
	// prefix is the event's hint, and once the element is resolved, what XML would have.
	prefix string
	// inherited is the length of the scope before the element's own declarations.
	inherited int
	// The bounds of the content in cursor.printed.
	contentStart, contentEnd int
}

func (c *cursor) reset(src Reader) {
	c.src = src
	c.ev = ncwire.Event{}
	c.err = nil
	c.open = c.open[:0]
	c.closing = false
	c.bare = false
	c.scope.Reset()
	c.resolved = 0
	c.recorders = 0
	c.printed = buffer.Trim(c.printed, true)
}

// next reads an event into c.ev. It returns [io.EOF] only outside all elements.
func (c *cursor) next() error {
	if c.closing {
		c.close()
	}
	if c.err != nil {
		return c.err
	}
	if err := c.src.Next(&c.ev); err != nil {
		return c.stop(err)
	}
	if c.ev.Kind == ncwire.Leaf && c.recorders == 0 {
		c.bare = false
		return nil
	}
	return c.follow()
}

// follow takes note of the event that has just been read.
func (c *cursor) follow() error {
	wasBare := c.bare
	c.bare = c.ev.Kind == ncwire.Start
	switch c.ev.Kind {
	case ncwire.Start:
		c.push()
		if len(c.ev.Namespaces)+len(c.ev.Attrs) > 0 {
			// These are borrowed, so resolving cannot be put off.
			c.resolveTag()
		}
	case ncwire.End:
		if len(c.open) == 0 {
			return c.stop(fault.Event("End with no open element"))
		}
		c.closing = true
	case ncwire.Text:
		if len(c.open) == 0 && !events.IsBlank(c.ev.Value) {
			return c.stop(fault.Event("text outside any element"))
		}
		c.bare = wasBare && c.ev.Value.IsEmpty()
		if c.ev.Value.Kind() == ncwire.KindQName {
			if err := c.resolveText(wasBare); err != nil {
				return c.stop(c.place(err))
			}
		}
	case ncwire.EntityRef:
		return c.stop(c.place(fault.Event("the text of the entity %.80q is not known", c.ev.Name.Local())))
	case ncwire.Leaf, ncwire.Comment, ncwire.ProcInst, ncwire.Doctype:
	default:
		return c.stop(c.place(fault.Event("unknown event %v", c.ev.Kind)))
	}
	if c.recorders == 0 {
		return nil
	}
	if err := c.print(); err != nil {
		return c.stop(c.place(err))
	}
	return nil
}

// stop ends the events with err.
func (c *cursor) stop(err error) error {
	c.ev.Kind = 0 // so that a Leaf that is over does not show in a path
	if events.AtEnd(err) && len(c.open) > 0 {
		err = c.place(fault.Event("the element is still open: %w", io.ErrUnexpectedEOF))
	}
	c.err = err
	return err
}

func (c *cursor) push() {
	c.open = append(c.open, openElement{name: c.ev.Name, prefix: c.ev.Prefix})
}

func (c *cursor) close() {
	depth := len(c.open)
	if c.resolved == depth {
		c.resolved--
		c.scope.Leave(depth)
		c.leastScope = min(c.leastScope, c.scope.Len())
	}
	c.open = c.open[:depth-1]
	c.closing = false
}

func (c *cursor) innermost() *openElement { return &c.open[len(c.open)-1] }

// atUnopenedLeaf reports whether the event is a Leaf that is not among c.open.
func (c *cursor) atUnopenedLeaf() bool { return c.ev.Kind == ncwire.Leaf && !c.closing }

// depth returns the number of elements that have begun and not ended.
func (c *cursor) depth() int {
	if c.closing {
		return len(c.open) - 1
	}
	return len(c.open)
}

// nextTag reads up to the next Start or Leaf.
func (c *cursor) nextTag() error {
	for {
		if err := c.next(); err != nil {
			return err
		}
		if events.IsTag(&c.ev) {
			return nil
		}
	}
}

// skip reads to the end of the element whose tag is the event.
func (c *cursor) skip() error {
	if c.ev.Kind == ncwire.Leaf {
		return nil
	}
	return c.skipTo(c.depth() - 1)
}

// skipTo reads until no more than depth elements are open.
func (c *cursor) skipTo(depth int) error {
	for c.depth() > depth {
		if err := c.next(); err != nil {
			return err
		}
	}
	return nil
}

// drain reads all the events that are left.
func (c *cursor) drain() error {
	for c.err == nil {
		_ = c.next() // the error stays in c.err
	}
	if events.AtEnd(c.err) {
		return nil
	}
	return c.err
}

// place adds the path of the current element to an error, which may be nil. A
// failure of the source, passed back by some type's method, stays as it is.
func (c *cursor) place(err error) error {
	if err == nil || (c.err != nil && errors.Is(err, c.err)) {
		return err
	}
	locals := make([]string, 0, len(c.open)+1)
	for i := range c.open {
		locals = append(locals, c.open[i].name.Local())
	}
	if c.atUnopenedLeaf() {
		locals = append(locals, c.ev.Name.Local())
	}
	if len(locals) == 0 {
		return err
	}
	return &placedError{path: fault.Path(locals), err: err}
}
