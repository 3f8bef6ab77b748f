package fault

import (
	"fmt"

	"github.com/ncwire/ncwire"
)

// Reworded returns an error that wraps limit but has other words, for a limit
// on something that is not a message.
func Reworded(limit *ncwire.LimitError, format string, args ...any) error {
	return &reworded{limit, fmt.Sprintf(format, args...)}
}

type reworded struct {
	limit *ncwire.LimitError
	text  string
}

func (e *reworded) Error() string { return fmt.Sprintf("%v: %s", ncwire.ErrLimit, e.text) }
func (e *reworded) Unwrap() error { return e.limit }
