package buffer

import (
	"errors"
	"io"
)

// A brokenOffError stands for a source's failure that wraps [io.EOF]. It matches
// all that the failure does, but [io.ErrUnexpectedEOF] in place of io.EOF, which
// a decoder's caller would take for the end of a whole message. That is why it
// has no Unwrap.
type brokenOffError struct{ failure error }

func (e *brokenOffError) Error() string { return e.failure.Error() }

func (e *brokenOffError) Is(target error) bool {
	if target == io.EOF {
		return false
	}
	return target == io.ErrUnexpectedEOF || errors.Is(e.failure, target)
}

func (e *brokenOffError) As(target any) bool { return errors.As(e.failure, target) }
