package netconf

import (
	"io"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

var baseDeclaration = []ncwire.Namespace{{URI: Namespace}}

// An envelope reads a message as its root's tag and then the root's content.
// Each child is given the root's declarations, so that it means the same
// wherever it is copied. The content ends only when the whole message has
// proved sound.
type envelope struct {
	root  ncwire.Event
	dec   Reader
	depth int // of open elements, the root included
	// inherited is the root's declarations that a value could depend on.
	inherited []ncwire.Namespace
	err       error
}

func (e *envelope) open(dec Reader) error {
	*e = envelope{dec: dec}
	for !isTag(&e.root) {
		switch err := dec.Next(&e.root); {
		case atEnd(err):
			return fault.Malformed("the message has no element")
		case err != nil:
			return err
		case e.root.Kind == ncwire.Doctype:
			return fault.Malformed("NETCONF allows no document type declaration")
		}
	}
	e.root = e.root.Clone()
	e.depth = 1
	if e.root.Kind == ncwire.Leaf {
		e.dec = unread(&ncwire.Event{Kind: ncwire.Text, Value: e.root.Value}, unread(&ncwire.Event{Kind: ncwire.End}, dec))
		e.root.Kind = ncwire.Start
	}
	for _, ns := range e.root.Namespaces {
		if ns != baseDeclaration[0] {
			e.inherited = append(e.inherited, ns)
		}
	}
	return nil
}

func (e *envelope) attr(name ncwire.Name) (string, bool) {
	v, ok := e.root.Attr(name)
	return v.String(), ok
}

func (e *envelope) Next(ev *ncwire.Event) error {
	for e.err == nil {
		if err := e.dec.Next(ev); err != nil {
			e.err = err
			if atEnd(err) && e.depth > 0 {
				e.err = io.ErrUnexpectedEOF
			}
			break
		}
		depth := e.depth
		e.depth += nesting(ev)
		switch {
		case depth > 1:
			return nil
		case depth == 0 && isTag(ev):
			e.err = fault.Malformed("<%s> follows the end of the message", ev.Name.Local())
		case depth == 0:
		case isTag(ev):
			declare(ev, e.inherited)
			return nil
		case ev.Kind == ncwire.Text && !tree.IsBlank(ev.Value), ev.Kind == ncwire.EntityRef:
			return nil
		}
	}
	return e.err
}

// declare adds to a tag the declarations whose prefixes it does not declare itself.
func declare(ev *ncwire.Event, more []ncwire.Namespace) {
	if len(more) == 0 {
		return
	}
	own := make(map[string]bool, len(ev.Namespaces))
	for _, ns := range ev.Namespaces {
		own[ns.Prefix] = true
	}
	ev.Namespaces = slices.Clip(ev.Namespaces)
	for _, ns := range more {
		if !own[ns.Prefix] {
			ev.Namespaces = append(ev.Namespaces, ns)
		}
	}
}

// An enclosure reads as an element with a given tag and content.
type enclosure struct {
	root    ncwire.Event
	content Reader
	begun   bool // the tag has been read
	ended   bool // and so has the element's end
}

func enclose(root ncwire.Event, content Reader) *enclosure {
	root.Kind = ncwire.Start
	return &enclosure{root: root, content: content}
}

func (e *enclosure) Next(ev *ncwire.Event) error {
	switch {
	case !e.begun:
		e.begun = true
		*ev = e.root
		return nil
	case e.ended:
		return io.EOF
	}
	err := e.content.Next(ev)
	if !atEnd(err) {
		return err
	}
	e.ended = true
	*ev = ncwire.Event{Kind: ncwire.End, Name: e.root.Name}
	return nil
}

// setAttr returns attrs with a added or replaced, leaving the original as it was.
func setAttr(attrs []ncwire.Attr, a ncwire.Attr) []ncwire.Attr {
	a.Value = a.Value.Clone()
	attrs = slices.Clone(attrs)
	if i := slices.IndexFunc(attrs, func(b ncwire.Attr) bool { return b.Name == a.Name }); i >= 0 {
		attrs[i] = a
		return attrs
	}
	return append(attrs, a)
}

// Attrs are the attributes of an <rpc> or <rpc-reply>.
type Attrs []ncwire.Attr

// Get returns the text of an attribute, and whether it is present.
func (a Attrs) Get(name ncwire.Name) (string, bool) {
	ev := ncwire.Event{Attrs: a}
	v, ok := ev.Attr(name)
	return v.String(), ok
}
