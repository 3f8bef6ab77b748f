package structs

import (
	"bytes"
	"fmt"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/bind/gotype"
)

// An Option changes how a message is decoded. The zero Option changes nothing.
type Option struct {
	disallowUnknown bool
}

// DisallowUnknown refuses an element for which there is no field, in place of
// skipping it. The error has the element's path, and matches [ncwire.ErrSchema].
func DisallowUnknown() Option { return Option{disallowUnknown: true} }

// Unmarshal stores the message that data holds in v, as [Decode] does. v keeps
// no reference to data.
func Unmarshal(c ncwire.Codec, data []byte, v any, options ...Option) error {
	return Decode(c.NewDecoder(bytes.NewReader(data)), v, options...)
}

// Decode stores the first element of r in what v points to, by the rules of
// [encoding/xml.Unmarshal]. It reads r to its end, so a broken message is an error.
// So is a value that does not fit its field, and that error has the value's path.
//
// Bare data and an operation's output have no element around them. So if v is a
// struct with no field for anything in the first element, its fields take the
// outermost elements themselves. If those hold values and no field takes any, that
// is an error. But the only element of an [ncwire.Decoder] is a document's root,
// and always stands for v.
func Decode(r Reader, v any, options ...Option) error {
	if err := refuseYgot(v); err != nil {
		return err
	}
	err := gotype.Decode(r, v, decodeOptions(r, options))
	if events.AtEnd(err) {
		return fmt.Errorf("the message has no element: %w", io.ErrUnexpectedEOF)
	}
	return err
}

func decodeOptions(r Reader, options []Option) gotype.DecodeOptions {
	var all gotype.DecodeOptions
	for _, option := range options {
		all.DisallowUnknown = all.DisallowUnknown || option.disallowUnknown
	}
	_, all.Document = r.(ncwire.Decoder)
	if !all.Document {
		// The content of a reply that ends in a failure need not fit, and the
		// failure is what the caller must hear of.
		all.Overrules = func(error) bool { return true }
	}
	return all
}

// refuseYgot fails for a struct that ygot generated, which has no xml tags and would stay empty.
func refuseYgot(v any) error {
	_, isYgot := v.(interface{ IsYANGGoStruct() })
	_, bindsItself := v.(EventUnmarshaler)
	if isYgot && !bindsItself {
		return fmt.Errorf("%T is a struct of ygot: wrap it with package structs/ygotbind", v)
	}
	return nil
}
