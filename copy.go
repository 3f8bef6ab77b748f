package ncwire

import (
	"io"
	"sync"
)

// An event escapes through the coders' interfaces, so Copy borrows one.
var spareEvents = sync.Pool{New: func() any { return new(Event) }}

// A locator is a decoder that knows how much it has read, and a measurer an
// encoder that can hold its output to Limits.Expansion by that. They repeat
// the contracts of internal/base, which this package cannot import.
type (
	locator  = interface{ BitOffset() int64 }
	measurer interface{ MeasureAgainst(locator) }
)

// Copy writes the message that src holds to dst, and closes dst. It keeps
// nothing in between, and allocates nothing. After an error dst is left
// unclosed, and what it has written must be thrown away.
func Copy(dst Encoder, src Decoder) error {
	if sink, ok := dst.(measurer); ok {
		if source, ok := src.(locator); ok {
			sink.MeasureAgainst(source)
		}
	}
	ev := spareEvents.Get().(*Event)
	err := pump(dst, src, ev)
	*ev = Event{}
	spareEvents.Put(ev)
	return err
}

func pump(dst Encoder, src Decoder, ev *Event) error {
	for {
		if err := src.Next(ev); err != nil {
			if err == io.EOF { //nolint:errorlint // only io.EOF itself ends a message
				return dst.Close()
			}
			return err
		}
		if err := dst.Write(ev); err != nil {
			return err
		}
	}
}
