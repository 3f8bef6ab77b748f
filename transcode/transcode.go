// Package transcode moves messages between encodings that are chosen at run
// time. A [Config] makes codecs by format name or media type, and [Unmarshal]
// and [Marshal] let structs written for encoding/xml use any codec.
//
// It links every format. A program that knows its formats is smaller with their
// own packages and [ncwire.Copy].
package transcode

import "github.com/ncwire/ncwire"

// Copy is [ncwire.Copy].
func Copy(dst ncwire.Encoder, src ncwire.Decoder) error { return ncwire.Copy(dst, src) }
