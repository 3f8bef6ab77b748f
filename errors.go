package ncwire

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ncwire/ncwire/internal/base/printable"
)

// The causes that an [Error] wraps, for [errors.Is]. A truncated message wraps
// [io.ErrUnexpectedEOF], and a failed reader or writer its own error.
var (
	// ErrMalformed means that the input breaks the rules of its format.
	ErrMalformed = errors.New("malformed input")
	// ErrSchema means that the message and the schema disagree where the
	// options or the format leave no way around it.
	ErrSchema = errors.New("schema mismatch")
	// ErrEvent means that an encoder was given an event out of place, or one
	// that its format cannot hold.
	ErrEvent = errors.New("cannot encode")
	// ErrLimit means that the message goes past one of the [Limits].
	ErrLimit = errors.New("limit exceeded")
)

// An Error says where and why a coder failed.
type Error struct {
	Format string // such as "xml" or "exi"
	// Offset counts the bytes before the fault: of input when decoding, and of
	// output when encoding.
	Offset int64
	// Line and Column count from 1 when decoding a text format, and are
	// otherwise 0.
	Line, Column int
	// Path holds the local names of the open elements, as "/rpc/get/filter".
	Path string
	Err  error
}

// Error returns one line that is safe to print: control characters that came
// from the input are escaped.
func (e *Error) Error() string {
	var b strings.Builder
	if e.Line > 0 {
		fmt.Fprintf(&b, "%s: line %d, column %d (offset %d)", e.Format, e.Line, e.Column, e.Offset)
	} else {
		fmt.Fprintf(&b, "%s: offset %d", e.Format, e.Offset)
	}
	if e.Path != "" {
		fmt.Fprintf(&b, ", in %s", printable.Shortened(e.Path, 400))
	}
	fmt.Fprintf(&b, ": %s", printable.Shortened(fmt.Sprint(e.Err), 1000))
	return printable.Line(b.String())
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }
