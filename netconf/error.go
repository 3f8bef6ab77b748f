package netconf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

var (
	// ErrClosed means that the session or the server was closed, by either end.
	ErrClosed = errors.New("netconf: closed")
	// ErrNegotiation means that the peers could not agree on how to talk.
	ErrNegotiation = errors.New("netconf: negotiation failed")
)

// An ErrorType is the protocol layer in which an error arose.
type ErrorType string

// The error types.
const (
	TypeTransport   ErrorType = "transport"
	TypeRPC         ErrorType = "rpc"
	TypeProtocol    ErrorType = "protocol"
	TypeApplication ErrorType = "application"
)

// An ErrorTag names an error condition. It is an error itself, so that
// errors.Is(err, netconf.LockDenied) works and a [Handler] can return it.
type ErrorTag string

// The error tags of RFC 6241, appendix A.
const (
	InUse                 ErrorTag = "in-use"
	InvalidValue          ErrorTag = "invalid-value"
	TooBig                ErrorTag = "too-big"
	MissingAttribute      ErrorTag = "missing-attribute"
	BadAttribute          ErrorTag = "bad-attribute"
	UnknownAttribute      ErrorTag = "unknown-attribute"
	MissingElement        ErrorTag = "missing-element"
	BadElement            ErrorTag = "bad-element"
	UnknownElement        ErrorTag = "unknown-element"
	UnknownNamespace      ErrorTag = "unknown-namespace"
	AccessDenied          ErrorTag = "access-denied"
	LockDenied            ErrorTag = "lock-denied"
	ResourceDenied        ErrorTag = "resource-denied"
	RollbackFailed        ErrorTag = "rollback-failed"
	DataExists            ErrorTag = "data-exists"
	DataMissing           ErrorTag = "data-missing"
	OperationNotSupported ErrorTag = "operation-not-supported"
	OperationFailed       ErrorTag = "operation-failed"
	MalformedMessage      ErrorTag = "malformed-message"
)

func (t ErrorTag) Error() string { return string(t) }

// Errorf returns an error with this tag and a message.
func (t ErrorTag) Errorf(format string, args ...any) *Error {
	return &Error{Tag: t, Message: fmt.Sprintf(format, args...)}
}

// layer returns a type that RFC 6241 allows with the tag.
func (t ErrorTag) layer() ErrorType {
	switch t {
	case MalformedMessage:
		return TypeRPC
	case DataExists, DataMissing, OperationFailed, RollbackFailed:
		return TypeApplication
	}
	return TypeProtocol
}

// An Error is an <rpc-error>. Several in one reply are joined as by [errors.Join].
type Error struct {
	Type    ErrorType // if empty, a server sends one that suits Tag
	Tag     ErrorTag
	Warning bool // the severity is "warning", so the operation did not fail
	AppTag  string
	// Path is an XPath expression, whose prefixes Namespaces binds.
	Path       string
	Namespaces []ncwire.Namespace
	Message    string
	Lang       string // of Message
	// Info holds the events of the children of <error-info>.
	Info []ncwire.Event
}

// Error returns one line that is safe to print.
func (e *Error) Error() string {
	text := string(e.Tag) // which some devices leave out
	if e.AppTag != "" {
		text += " (" + e.AppTag + ")"
	}
	if e.Path != "" {
		text += " at " + e.Path
	}
	if text != "" && e.Message != "" {
		text += ": "
	}
	text += e.Message
	return "rpc-error: " + printable(strings.Join(strings.Fields(text), " "))
}

// Unwrap returns the tag.
func (e *Error) Unwrap() error { return e.Tag }

// WithInfo returns a copy of the error with one more leaf of the base
// namespace in Info, such as "bad-element" or "session-id".
func (e *Error) WithInfo(local, text string) *Error {
	c := *e
	c.Info = append(slices.Clip(e.Info), ncwire.Event{Kind: ncwire.Leaf, Name: Name(local), Value: ncwire.StringValue(text)})
	return &c
}

// InfoText returns the text of the first leaf in Info with a local name, or "".
func (e *Error) InfoText(local string) string {
	info, _ := tree.Read(Events(e.Info...).Next, ncwire.Limits{})
	return info.Child(local).Text()
}

// printable escapes what neither a terminal nor XML should be given.
func printable(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsGraphic(r) || r == '\n' || r == '\t' {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return b.String()
}

// events returns the <rpc-error>, with its children in the order of RFC 6241, section 4.3.
func (e *Error) events() []ncwire.Event {
	tag := cmp.Or(e.Tag, OperationFailed)
	severity := "error"
	if e.Warning {
		severity = "warning"
	}
	lang := ncwire.Attr{Name: attrLang, Prefix: "xml", Value: ncwire.StringValue(cmp.Or(e.Lang, "en"))}

	all := []ncwire.Event{{Kind: ncwire.Start, Name: nameError, Namespaces: e.Namespaces}}
	leaf := func(local, text string, attrs ...ncwire.Attr) {
		if text != "" {
			all = append(all, ncwire.Event{Kind: ncwire.Leaf, Name: Name(local), Value: ncwire.StringValue(text), Attrs: attrs})
		}
	}
	leaf("error-type", string(cmp.Or(e.Type, tag.layer())))
	leaf("error-tag", string(tag))
	leaf("error-severity", severity)
	leaf("error-app-tag", e.AppTag)
	leaf("error-path", e.Path)
	leaf("error-message", printable(e.Message), lang)
	if len(e.Info) > 0 {
		all = append(all, ncwire.Event{Kind: ncwire.Start, Name: Name("error-info")})
		all = append(all, e.Info...)
		all = append(all, ncwire.Event{Kind: ncwire.End})
	}
	return append(all, ncwire.Event{Kind: ncwire.End})
}

// parseError reads an <rpc-error>, or the <xnm:error> or <xnm:warning> of Junos.
func parseError(n *tree.Node) *Error {
	e := &Error{
		Type:    ErrorType(n.Child("error-type").Text()),
		Tag:     ErrorTag(n.Child("error-tag").Text()),
		Warning: n.Child("error-severity").Text() == "warning" || n.Name.Local() == "warning",
		AppTag:  n.Child("error-app-tag").Text(),
	}
	if path := n.Child("error-path"); path != nil {
		e.Path = path.Text()
		e.Namespaces = slices.DeleteFunc(path.Namespaces, isDefault)
	}
	if message := n.Child("error-message"); message != nil {
		e.Message = message.Text()
		e.Lang, _ = message.Attr(attrLang)
	}
	if info := n.Child("error-info"); info != nil {
		e.Info = tree.Events(info.Children...)
	}
	if message := n.Child("message"); message != nil && e.Message == "" {
		// An <xnm:error> gives its place in the terms of the command line, so not as a Path.
		parts := []string{n.Child("edit-path").Text(), n.Child("statement").Text(), message.Text()}
		e.Message = strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), ": ")
	}
	return e
}

// ErrorContent returns the <rpc-error> elements that a server makes of an error
// from a [Handler], for a reply that is sent in some other way.
func ErrorContent(err error) Reader {
	var events []ncwire.Event
	for _, e := range rpcErrors(err) {
		events = append(events, e.events()...)
	}
	return Events(events...)
}

// rpcErrors returns what a reply says about a handler's error.
func rpcErrors(err error) []*Error {
	// Joined errors are reported one by one, if any of them has a tag.
	joined, isJoined := err.(interface{ Unwrap() []error })
	if isJoined && errors.As(err, new(ErrorTag)) {
		var all []*Error
		for _, err := range joined.Unwrap() {
			all = append(all, rpcErrors(err)...)
		}
		return all
	}
	if errors.Is(err, ErrOutcomeUnknown) {
		return []*Error{outcomeRPCError(err)}
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return []*Error{e}
	}
	if tag, ok := errors.AsType[ErrorTag](err); ok {
		if err.Error() == tag.Error() {
			return []*Error{{Tag: tag}} // a message would only repeat the tag
		}
		return []*Error{tag.Errorf("%v", err)}
	}
	if errors.Is(err, ncwire.ErrLimit) {
		return []*Error{TooBig.Errorf("%v", err)}
	}
	return []*Error{OperationFailed.Errorf("%v", err)}
}

// joinErrors returns the errors that are not warnings as one, or nil.
func joinErrors(all []*Error) error {
	var errs []error
	for _, e := range all {
		if !e.Warning {
			errs = append(errs, e)
		}
	}
	if len(errs) == 1 {
		return errs[0]
	}
	return errors.Join(errs...)
}
