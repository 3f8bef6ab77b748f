// Package fault builds the causes that coders wrap in an [ncwire.Error].
package fault

import (
	"fmt"

	"github.com/ncwire/ncwire"
)

// Malformed returns an error that matches [ncwire.ErrMalformed].
func Malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ncwire.ErrMalformed, fmt.Errorf(format, args...))
}

// Schema returns an error that matches [ncwire.ErrSchema].
func Schema(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ncwire.ErrSchema, fmt.Errorf(format, args...))
}

// Event returns an error that matches [ncwire.ErrEvent].
func Event(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ncwire.ErrEvent, fmt.Errorf(format, args...))
}

// Limit returns the error for going past a limit whose value is bound.
func Limit(limit ncwire.Limit, bound int) error {
	return &ncwire.LimitError{Limit: limit, Max: bound}
}
