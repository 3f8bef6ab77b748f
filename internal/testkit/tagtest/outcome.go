package tagtest

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// An outcome is how one call ends.
type outcome struct {
	result   string
	err      error
	panicked any
}

// attempt calls run, and then result even if it failed.
func attempt(run func() error, result func() string) (o outcome) {
	defer func() { o.panicked = recover() }()
	o.err = run()
	o.result = result()
	return o
}

func (o outcome) succeeded() bool { return o.err == nil && o.panicked == nil }

func (o outcome) String() string {
	switch {
	case o.panicked != nil:
		return fmt.Sprint("panic: ", o.panicked)
	case o.err != nil:
		return fmt.Sprintf("%s with %s: %v", o.result, classOf(o.err), o.err)
	}
	return o.result
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// classOf names what a program can learn from an error with errors.Is and errors.As.
func classOf(err error) string {
	switch {
	case is[brokenError](err):
		return "a broken message"
	case errors.Is(err, errRefused):
		return "a method's error"
	case errors.Is(err, strconv.ErrRange):
		return "a range error"
	case is[*strconv.NumError](err):
		return "a syntax error"
	case is[xml.UnmarshalError](err):
		return "an UnmarshalError"
	case is[*xml.TagPathError](err):
		return "a TagPathError"
	case is[*xml.UnsupportedTypeError](err):
		return "an UnsupportedTypeError"
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return "no element"
	}
	return "another error"
}

// agrees reports whether got is as good as the reference's outcome. An error may
// add its place to the reference's text.
func (o outcome) agrees(got outcome) bool {
	switch {
	case o.panicked != nil:
		return true // no program relies on what follows
	case got.panicked != nil:
		return false
	case o.err == nil || got.err == nil:
		return o.err == nil && got.err == nil && o.result == got.result
	case is[brokenError](o.err):
		// Which fault shows first, and how much is done by then, depends on buffers.
		return true
	}
	sameError := classOf(o.err) == classOf(got.err) && strings.Contains(got.err.Error(), o.err.Error())
	return sameError && o.result == got.result
}
