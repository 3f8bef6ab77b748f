package netconf

import (
	"context"
	"errors"
	"fmt"
)

// ErrOutcomeUnknown means that a request was sent and no verdict on it came
// back, so the server may or may not have carried it out. An error that matches
// it also matches its cause: a timeout, an ended context, a lost connection or
// an unreadable reply.
//
// A server reports a [Handler]'s error that matches it with the error-app-tag
// "outcome-unknown", and an [*Error] with that tag matches it in turn, so the
// doubt passes through any number of proxies.
var ErrOutcomeUnknown = errors.New("netconf: the outcome is unknown: the request may have been carried out")

const appTagOutcomeUnknown = "outcome-unknown"

// An outcomeError is what kept the verdict on a request from arriving.
type outcomeError struct{ cause error }

func (e *outcomeError) Error() string {
	return e.cause.Error() + "; the outcome is unknown: the request may have been carried out"
}

func (e *outcomeError) Unwrap() error { return e.cause }

func (e *outcomeError) Is(target error) bool { return target == ErrOutcomeUnknown }

// leftQueued returns the error for a sender whose message is sent after ctx has ended.
func leftQueued(ctx context.Context) error { return &outcomeError{context.Cause(ctx)} }

// startError returns err without its doubt. The calls that start a session are
// the client's own, and their effects end with the session.
func startError(err error) error {
	if e, ok := errors.AsType[*outcomeError](err); ok {
		return fmt.Errorf("netconf: starting the session: %w", e.cause)
	}
	return err
}

// Is reports whether target is [ErrOutcomeUnknown] and the error's AppTag says so.
func (e *Error) Is(target error) bool {
	return target == ErrOutcomeUnknown && e.AppTag == appTagOutcomeUnknown
}

// outcomeRPCError returns the <rpc-error> for an error that matches [ErrOutcomeUnknown].
func outcomeRPCError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok && e.AppTag == appTagOutcomeUnknown {
		return e
	}
	return &Error{Tag: OperationFailed, AppTag: appTagOutcomeUnknown, Message: err.Error()}
}
