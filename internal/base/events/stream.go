package events

import "github.com/ncwire/ncwire"

// ReaderFunc makes a [Reader] of a function.
type ReaderFunc func(*ncwire.Event) error

// Next calls f.
func (f ReaderFunc) Next(ev *ncwire.Event) error { return f(ev) }

// WriterFunc makes a [Writer] of a function.
type WriterFunc func(*ncwire.Event) error

// Write calls f.
func (f WriterFunc) Write(ev *ncwire.Event) error { return f(ev) }

// Copy writes all the events of r to w.
func Copy(w Writer, r Reader) error {
	ev := new(ncwire.Event)
	for {
		err := r.Next(ev)
		if AtEnd(err) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := w.Write(ev); err != nil {
			return err
		}
	}
}

// Unread returns a reader of first, which r has just yielded, and the rest of r.
func Unread(first *ncwire.Event, r Reader) Reader {
	return ReaderFunc(func(ev *ncwire.Event) error {
		if first == nil {
			return r.Next(ev)
		}
		*ev = *first
		first = nil
		return nil
	})
}
