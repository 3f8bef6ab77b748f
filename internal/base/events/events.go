// Package events holds what all code that handles events shares: the small
// questions about one, copies that outlive a call, and the contracts that a
// coder may fulfil besides those of package ncwire.
package events

import (
	"io"

	"github.com/ncwire/ncwire"
)

// A Reader yields events, and then [io.EOF]. Every [ncwire.Decoder] is one.
type Reader interface {
	Next(ev *ncwire.Event) error
}

// A Writer takes events. Every [ncwire.Encoder] is one.
type Writer interface {
	Write(ev *ncwire.Event) error
}

// A Locator is a decoder that knows its place in the input, as all of this module's do.
// It is an alias so that package ncwire can spell the same type.
type Locator = interface {
	// BitOffset returns how many bits of the input lie before the next event.
	BitOffset() int64
}

// AtEnd tells the end of a stream from a failure that wraps [io.EOF].
func AtEnd(err error) bool {
	return err == io.EOF //nolint:errorlint // only the bare value ends a stream
}

// IsTag reports whether an event begins an element.
func IsTag(ev *ncwire.Event) bool { return ev.Kind == ncwire.Start || ev.Kind == ncwire.Leaf }

// Nesting returns how an event changes the number of open elements.
func Nesting(ev *ncwire.Event) int {
	switch ev.Kind {
	case ncwire.Start:
		return 1
	case ncwire.End:
		return -1
	}
	return 0
}

// IsSpace reports whether c is white space (XML 1.0, production 3).
func IsSpace(c byte) bool {
	// The first test settles nearly every byte of real text.
	return c <= ' ' && (c == ' ' || c == '\n' || c == '\t' || c == '\r')
}

// IsBlank reports whether a value is text with nothing but white space in it.
func IsBlank(v ncwire.Value) bool {
	return v.Kind() == ncwire.KindText && IsBlankText(v.Bytes())
}

// IsBlankText reports whether text holds nothing but white space.
func IsBlankText(text []byte) bool {
	for _, c := range text {
		if !IsSpace(c) {
			return false
		}
	}
	return true
}

// Keep copies what a value borrows to the end of an arena, and returns the
// arena and a value that borrows from it. When the arena grows, earlier values
// go on using the array that it had.
func Keep(arena []byte, v ncwire.Value) ([]byte, ncwire.Value) {
	start := len(arena)
	arena = append(arena, v.Bytes()...)
	switch v.Kind() {
	case ncwire.KindText:
		return arena, ncwire.TextValue(arena[start:]).WithMember(v.Member())
	case ncwire.KindBinary:
		return arena, ncwire.BinaryValue(arena[start:]).WithMember(v.Member())
	}
	return arena, v
}
