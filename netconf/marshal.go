package netconf

import (
	"bytes"
	stdxml "encoding/xml"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
)

// Marshal returns a reader of v as [encoding/xml] writes it and [XML] reads
// that. A failure to marshal shows when the reader is read.
func Marshal(v any) Reader {
	text, err := stdxml.Marshal(v)
	if err != nil {
		return events.ReaderFunc(func(*ncwire.Event) error { return err })
	}
	return FromXML(bytes.NewReader(text), ncwire.Limits{})
}
