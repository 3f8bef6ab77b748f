package transcode

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/bind/gotype"
)

// Marshal writes v as one message, by the rules of [encoding/xml.Marshal], and
// closes dst. The field types and marshalers of package structs work here too.
func Marshal(dst ncwire.Encoder, v any) error { return gotype.EncodeChecked(dst, v) }
