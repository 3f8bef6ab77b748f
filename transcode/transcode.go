// Package transcode moves messages between encodings. [Copy] is the loop, a
// [Config] makes codecs by format name or media type, and [Unmarshal] and
// [Marshal] let structs written for encoding/xml use any codec.
package transcode

import (
	"io"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/expansion"
)

// An event escapes through the coders' interfaces, so Copy borrows one.
var events = sync.Pool{New: func() any { return new(ncwire.Event) }}

// Copy writes the message that src holds to dst, and closes dst. It keeps
// nothing in between, and allocates nothing. After an error dst is left
// unclosed, and what it has written must be thrown away.
func Copy(dst ncwire.Encoder, src ncwire.Decoder) error {
	if sink, ok := dst.(expansion.Sink); ok {
		if source, ok := src.(expansion.Source); ok {
			sink.MeasureAgainst(source)
		}
	}
	ev := events.Get().(*ncwire.Event)
	err := pump(dst, src, ev)
	*ev = ncwire.Event{}
	events.Put(ev)
	return err
}

func pump(dst ncwire.Encoder, src ncwire.Decoder, ev *ncwire.Event) error {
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
