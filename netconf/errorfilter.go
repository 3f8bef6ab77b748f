package netconf

import (
	"errors"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/wire/rpcerror"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// An errorFilter collects the errors and warnings in a reply's content. Unless
// it is raw, it takes out the <rpc-error> elements that stand where RFC 6241
// puts them. Any others are part of the operation's output, and stay in it.
type errorFilter struct {
	content Reader
	limits  ncwire.Limits
	raw     bool
	awaited bool // a caller takes its request's outcome from this reply

	finder rpcerror.Finder
	// scopes holds the declarations of the open elements around an error, on
	// which its <error-path> may depend.
	scopes  []scope
	builder *tree.Builder // one for all errors, so that they share a limit
	hiding  bool          // the error being built is taken out
	errors  []*Error

	first  ncwire.Event // read by peek
	peeked bool         // first is still to be yielded
	err    error        // how the content ends, once it has
}

// A scope is the namespace declarations of an open element.
type scope struct {
	depth      int
	namespaces []ncwire.Namespace
}

func (f *errorFilter) Next(ev *ncwire.Event) error {
	if f.peeked {
		f.peeked = false
		*ev = f.first
		return nil
	}
	for f.err == nil {
		if err := f.content.Next(ev); err != nil {
			f.end(err)
			break
		}
		if f.finder.Pass(ev) {
			return nil
		}
		step := f.finder.Step(ev)
		if !step.Within {
			if !f.finder.InData() {
				f.trackScopes(ev)
			}
			return nil
		}
		if err := f.collect(ev, step); err != nil {
			f.end(err)
			break
		}
		if f.raw || !f.hiding {
			return nil
		}
	}
	return f.err
}

// end settles how the content ends, given why no more of it can be read.
func (f *errorFilter) end(cause error) {
	failure := joinErrors(f.errors)
	switch {
	case events.AtEnd(cause) && failure != nil && !f.raw:
		f.err = failure
	case events.AtEnd(cause) || !f.awaited:
		f.err = cause
	case failure != nil:
		// The verdict came before the reply broke off.
		f.err = errors.Join(failure, cause)
	default:
		f.err = &outcomeError{cause}
	}
}

func (f *errorFilter) trackScopes(ev *ncwire.Event) {
	depth := f.finder.Depth()
	switch ev.Kind {
	case ncwire.Start:
		if slices.ContainsFunc(ev.Namespaces, hasPrefix) {
			f.scopes = append(f.scopes, scope{depth: depth, namespaces: slices.Clone(ev.Namespaces)})
		}
	case ncwire.End:
		if last := len(f.scopes) - 1; last >= 0 && f.scopes[last].depth > depth {
			f.scopes = f.scopes[:last]
		}
	}
}

func hasPrefix(ns ncwire.Namespace) bool { return ns.Prefix != "" }

// collect takes an event of an element that may be an error.
func (f *errorFilter) collect(ev *ncwire.Event, step rpcerror.Step) error {
	var err error
	if step.Begins {
		err = f.begin(*ev)
	} else {
		err = f.builder.Write(ev)
	}
	if err != nil || !step.Found {
		return err
	}
	element, err := lastElement(f.builder)
	if err != nil {
		return err
	}
	f.errors = append(f.errors, parseError(element))
	return nil
}

// begin starts to build the element with the given tag.
func (f *errorFilter) begin(tag ncwire.Event) error {
	// The finder has counted the tag, so only the tag itself can be open.
	outermost := f.finder.Depth() == events.Nesting(&tag)
	f.hiding = outermost && rpcerror.IsStandard(tag.Name)
	if f.builder == nil {
		f.builder = tree.NewBuilder(envelope.ControlLimits(f.limits))
	}
	// What is still open was only named like an error.
	for f.builder.Depth() > 0 {
		if err := f.builder.Write(&ncwire.Event{Kind: ncwire.End}); err != nil {
			return err
		}
	}
	for _, s := range slices.Backward(f.scopes) {
		envelope.Declare(&tag, s.namespaces)
	}
	return f.builder.Write(&tag)
}

// peek returns the errors that come before any other content.
func (f *errorFilter) peek() error {
	err := f.Next(&f.first)
	if err != nil && !events.AtEnd(err) {
		return err
	}
	f.peeked = err == nil
	return joinErrors(f.errors)
}
