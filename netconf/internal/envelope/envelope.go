// Package envelope takes the root element off a NETCONF message, and puts one
// on: the <rpc>, <rpc-reply> or <notification> of the Messages layer (RFC 6241,
// section 1.2).
package envelope

import (
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// IsBase reports whether a name is that of a protocol element. Some devices,
// and clients written for them, leave out the namespace, and some drafts'
// examples give it the version of the capability.
func IsBase(name ncwire.Name, local string) bool {
	if name.Local() != local {
		return false
	}
	space := name.Space()
	return space == xmlns.NETCONF || space == "" || space == xmlns.NETCONF11
}

// ControlLimits bounds the messages that the protocol itself holds whole.
func ControlLimits(limits ncwire.Limits) ncwire.Limits {
	const mostHeld = 64 << 20
	limits = limits.WithDefaults()
	limits.Memory = min(limits.Memory, mostHeld)
	return limits
}

// A Reader reads a message as its root's tag and then the root's content.
// Each child is given the root's declarations, so that it means the same
// wherever it is copied. The content ends only when the whole message has
// proved sound.
type Reader struct {
	// Root is the root's tag, as a Start that borrows nothing.
	Root ncwire.Event

	source events.Reader
	depth  int // of open elements, the root included
	// inherited is the root's declarations that a value could depend on.
	inherited []ncwire.Namespace
	err       error
}

// Open starts on a message, and reads as far as its root's tag.
func (r *Reader) Open(source events.Reader) error {
	*r = Reader{source: source}
	for !events.IsTag(&r.Root) {
		err := source.Next(&r.Root)
		switch {
		case events.AtEnd(err):
			return fault.Malformed("the message has no element")
		case err != nil:
			return err
		case r.Root.Kind == ncwire.Doctype:
			return fault.Malformed("NETCONF allows no document type declaration")
		}
	}
	r.Root = r.Root.Clone()
	r.depth = 1

	// A root without children is read as the Start, Text and End that it stands for.
	if r.Root.Kind == ncwire.Leaf {
		r.Root.Kind = ncwire.Start
		r.source = events.Unread(&ncwire.Event{Kind: ncwire.End}, r.source)
		r.source = events.Unread(&ncwire.Event{Kind: ncwire.Text, Value: r.Root.Value}, r.source)
	}
	for _, ns := range r.Root.Namespaces {
		if ns != (ncwire.Namespace{URI: xmlns.NETCONF}) {
			r.inherited = append(r.inherited, ns)
		}
	}
	return nil
}

// Attr returns the text of one of the root's attributes, and whether it is present.
func (r *Reader) Attr(name ncwire.Name) (string, bool) {
	v, ok := r.Root.Attr(name)
	return v.String(), ok
}

// InRoot reports whether the root is the innermost open element.
func (r *Reader) InRoot() bool { return r.depth == 1 }

// StayEnclosed says that the content goes back inside the root, so that its
// children need no copies of the root's declarations.
func (r *Reader) StayEnclosed() { r.inherited = nil }

// Stop ends the content with err unless it has ended, and lets go of the source.
func (r *Reader) Stop(err error) {
	if r.err == nil {
		r.err = err
	}
	r.source = nil
}

// Next yields the root's content. Of what stands directly in the root it
// leaves out blanks, comments and processing instructions.
func (r *Reader) Next(ev *ncwire.Event) error {
	for r.err == nil {
		if err := r.source.Next(ev); err != nil {
			r.err = err
			if events.AtEnd(err) && r.depth > 0 {
				r.err = io.ErrUnexpectedEOF
			}
			break
		}
		depth := r.depth
		r.depth += events.Nesting(ev)
		switch {
		case depth > 1:
			return nil
		case depth == 0:
			// The root has ended, and the source is read on only to prove it sound.
			if events.IsTag(ev) {
				r.err = fault.Malformed("<%s> follows the end of the message", ev.Name.Local())
			}
		case events.IsTag(ev):
			Declare(ev, r.inherited)
			return nil
		case ev.Kind == ncwire.Text && !events.IsBlank(ev.Value), ev.Kind == ncwire.EntityRef:
			return nil
		}
	}
	return r.err
}

// Declare adds to a tag the declarations whose prefixes it does not declare itself.
func Declare(tag *ncwire.Event, more []ncwire.Namespace) {
	if len(more) == 0 {
		return
	}
	own := make(map[string]bool, len(tag.Namespaces))
	for _, ns := range tag.Namespaces {
		own[ns.Prefix] = true
	}
	// The array is borrowed, so appending must copy it.
	tag.Namespaces = slices.Clip(tag.Namespaces)
	for _, ns := range more {
		if !own[ns.Prefix] {
			tag.Namespaces = append(tag.Namespaces, ns)
		}
	}
}

// An Enclosure reads as an element with a given tag and content.
type Enclosure struct {
	root    ncwire.Event
	content events.Reader
	place   place
}

// A place is how far an enclosure has been read. It only moves forward.
type place uint8

const (
	beforeRoot place = iota
	inContent
	afterRoot
)

// Enclose returns a reader of content inside an element with the tag root.
func Enclose(root ncwire.Event, content events.Reader) *Enclosure {
	root.Kind = ncwire.Start
	return &Enclosure{root: root, content: content}
}

// Ended reports whether the element's End has been read.
func (e *Enclosure) Ended() bool { return e.place == afterRoot }

// Next yields the tag, the content and an End.
func (e *Enclosure) Next(ev *ncwire.Event) error {
	switch e.place {
	case beforeRoot:
		e.place = inContent
		*ev = e.root
		return nil
	case afterRoot:
		return io.EOF
	}
	if err := e.content.Next(ev); !events.AtEnd(err) {
		return err
	}
	e.place = afterRoot
	*ev = ncwire.Event{Kind: ncwire.End, Name: e.root.Name}
	return nil
}
