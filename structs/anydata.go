package structs

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// AnyData holds whole elements of any kind, with their attributes, their typed
// values and the declarations that were in scope. Reading adds to it, as to a
// slice. The zero AnyData holds none, and is left out of a message.
//
// As a whole message or an ",any" field, it writes its elements as they were
// read. As a named field, such as an anydata or anyxml node, it holds that
// element itself, and writes it under the field's name: what was read as <data>
// can be written as <config>.
//
// To make one, [Unmarshal] into it. To read one, give its Reader to [Decode].
type AnyData struct {
	events []ncwire.Event
}

// IsZero reports whether there are no elements.
func (a AnyData) IsZero() bool { return len(a.events) == 0 }

// Reader returns a reader of the elements.
func (a AnyData) Reader() Reader {
	rest := a.events
	return events.ReaderFunc(func(ev *ncwire.Event) error {
		if len(rest) == 0 {
			return io.EOF
		}
		*ev = rest[0]
		rest = rest[1:]
		return nil
	})
}

// MarshalEvents implements [EventMarshaler].
func (a AnyData) MarshalEvents(w Writer, name ncwire.Name) error {
	depth := 0
	for i := range a.events {
		ev := &a.events[i]
		if depth == 0 && events.IsTag(ev) && name != (ncwire.Name{}) {
			ev = renamed(ev, name)
		}
		if err := w.Write(ev); err != nil {
			return err
		}
		depth += events.Nesting(ev)
	}
	return nil
}

// matches reports whether a field takes an element. One that names no namespace takes any.
func matches(field, element ncwire.Name) bool {
	return field == element || (field.Space() == "" && field.Local() == element.Local())
}

// renamed returns a tag under the name of a field.
func renamed(tag *ncwire.Event, name ncwire.Name) *ncwire.Event {
	if matches(name, tag.Name) {
		return tag
	}
	other := *tag
	other.Name = name
	other.Prefix = ""
	return &other
}

// UnmarshalEvents implements [EventUnmarshaler].
func (a *AnyData) UnmarshalEvents(r Reader) error {
	all := a.events
	depth := 0
	err := events.Copy(events.WriterFunc(func(ev *ncwire.Event) error {
		// What stands around the elements, such as a DOCTYPE, has no place in another message.
		if depth > 0 || events.IsTag(ev) {
			all = append(all, ev.Clone())
		}
		depth += events.Nesting(ev)
		if depth < 0 {
			return fault.Malformed("an End has no Start")
		}
		return nil
	}), r)
	if err != nil {
		return err
	}
	if depth > 0 {
		return io.ErrUnexpectedEOF
	}
	a.events = all
	return nil
}
