package yang

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire/internal/base/fault"
)

// An Error is a fault in a module. It wraps a [*MissingError], a
// [*ncwire.LimitError] or some other cause.
type Error struct {
	File string
	Line int // from 1, or 0 if the fault is in the file as a whole
	Err  error
}

// Error returns one line that is safe to print.
func (e *Error) Error() string {
	place := e.File
	if e.Line > 0 {
		place += ":" + strconv.Itoa(e.Line)
	}
	return fault.Printable(fmt.Sprintf("%s: %v", place, e.Err))
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// A MissingError reports a module or submodule that was not found. A client
// that downloads modules can fetch this one and load again.
type MissingError struct {
	Name     string
	Revision string // empty if any would do

	searched []string
	others   []string // the revisions that were found
}

// Error names the module and where it was looked for.
func (e *MissingError) Error() string {
	msg := "module " + versioned(e.Name, e.Revision) + " not found"
	if len(e.searched) > 0 {
		msg += " in " + strings.Join(e.searched, ", ")
	}
	if len(e.others) > 0 {
		msg += " (only " + strings.Join(e.others, ", ") + ")"
	}
	return fault.Printable(msg)
}

func versioned(name, revision string) string {
	if revision == "" {
		return name
	}
	return name + "@" + revision
}

// errorAt places a cause at a statement.
func errorAt(at *statement, err error) *Error {
	return &Error{File: at.File(), Line: at.Line, Err: err}
}
