package structs

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/bind/gotype"
)

var outputs = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// Marshal returns v as one message in the encoding of c. See [Encode].
func Marshal(c ncwire.Codec, v any) ([]byte, error) {
	output := outputs.Get().(*bytes.Buffer)
	if err := Encode(c.NewEncoder(output), v); err != nil {
		return nil, err // the unclosed encoder still refers to output
	}
	data := bytes.Clone(output.Bytes())
	if buffer.Keeps(output.Cap(), output.Len(), false) {
		output.Reset()
		outputs.Put(output)
	}
	return data, nil
}

// Encode writes v as one message, and closes enc. The message is what
// [encoding/xml.Marshal] makes of v, except where a type is a [ValueMarshaler] or
// an [EventMarshaler]. A slice gives an element for each of its items, and a value
// that contains itself is an error.
//
// After an error enc is left unclosed, and what it has written must be thrown away.
func Encode(enc ncwire.Encoder, v any) error {
	if isBareYgot(v) {
		return fmt.Errorf("%T is a struct of ygot: wrap it with package structs/ygotbind", v)
	}
	return gotype.Encode(enc, v)
}

// isBareYgot reports whether v is a struct that ygot generated. It has no xml
// tags, so its elements would silently get the names of its fields.
func isBareYgot(v any) bool {
	_, isGenerated := v.(interface{ IsYANGGoStruct() })
	_, bindsItself := v.(EventMarshaler)
	return isGenerated && !bindsItself
}
