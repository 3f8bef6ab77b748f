package ncwire

import (
	"bytes"
	"sync"
)

// A conversion is the memory that [Convert] works in.
type conversion struct {
	input  bytes.Reader
	output bytes.Buffer
}

var spareConversions = sync.Pool{New: func() any { return new(conversion) }}

// keptOutput is the size up to which a conversion's buffer is used again.
const keptOutput = 1 << 20

// Convert returns the message that data holds in the encoding from, in the
// encoding to. It is [Copy] for a message that is in memory.
func Convert(to, from Codec, data []byte) ([]byte, error) {
	c := spareConversions.Get().(*conversion)
	c.input.Reset(data)
	if err := Copy(to.NewEncoder(&c.output), from.NewDecoder(&c.input)); err != nil {
		return nil, err // the unfinished coders still refer to c
	}
	converted := c.output.Bytes()
	if c.output.Cap() > keptOutput {
		c.output = bytes.Buffer{}
	} else {
		converted = bytes.Clone(converted)
		c.output.Reset()
	}
	c.input.Reset(nil)
	spareConversions.Put(c)
	return converted, nil
}
