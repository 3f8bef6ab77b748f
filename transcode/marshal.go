package transcode

import (
	"bytes"
	stdxml "encoding/xml"

	"github.com/ncwire/ncwire"
)

// Marshal writes v as one message, by the rules of [stdxml.Marshal], and closes dst.
func Marshal(dst ncwire.Encoder, v any) error {
	text, err := stdxml.Marshal(v)
	if err != nil {
		return err
	}
	return Copy(dst, bridge.NewDecoder(bytes.NewReader(text)))
}
