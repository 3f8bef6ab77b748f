package ncwire

import "io"

// Skip reads past the element that ev begins, where ev is the event that src has
// just yielded. After a Start it leaves the matching End in ev. After any other
// event, a Leaf included, there is nothing to skip. It allocates nothing, and
// what it skips is checked like the rest.
func Skip(src interface{ Next(ev *Event) error }, ev *Event) error {
	if ev.Kind != Start {
		return nil
	}
	for depth := 1; depth > 0; {
		err := src.Next(ev)
		if err == io.EOF { //nolint:errorlint // only io.EOF itself ends a message
			return io.ErrUnexpectedEOF
		}
		if err != nil {
			return err
		}
		switch ev.Kind {
		case Start:
			depth++
		case End:
			depth--
		}
	}
	return nil
}
