package netconf

import (
	"errors"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/wire/rpcerror"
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

	first  ncwire.Event
	peeked bool
	err    error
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
	case atEnd(cause) && failure != nil && !f.raw:
		f.err = failure
	case atEnd(cause) || !f.awaited:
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
	switch {
	case ev.Kind == ncwire.Start && slices.ContainsFunc(ev.Namespaces, hasPrefix):
		f.scopes = append(f.scopes, scope{depth, ev.Clone().Namespaces})
	case ev.Kind == ncwire.End && len(f.scopes) > 0 && f.scopes[len(f.scopes)-1].depth > depth:
		f.scopes = f.scopes[:len(f.scopes)-1]
	}
}

func hasPrefix(ns ncwire.Namespace) bool { return ns.Prefix != "" }

// collect takes an event of an element that may be an error.
func (f *errorFilter) collect(ev *ncwire.Event, step rpcerror.Step) error {
	if step.Begins {
		if err := f.begin(*ev); err != nil {
			return err
		}
	} else if err := f.builder.Write(ev); err != nil {
		return err
	}
	if !step.Found {
		return nil
	}
	all, err := f.builder.Root()
	if err != nil {
		return err
	}
	f.errors = append(f.errors, parseError(all.Children[len(all.Children)-1]))
	return nil
}

// begin starts to build the element with the given tag.
func (f *errorFilter) begin(tag ncwire.Event) error {
	outermost := f.finder.Depth() == nesting(&tag)
	f.hiding = outermost && rpcerror.IsStandard(tag.Name)
	if f.builder == nil {
		f.builder = tree.NewBuilder(controlLimits(f.limits))
	}
	// What is still open was only named like an error.
	for f.builder.Depth() > 0 {
		if err := f.builder.Write(&ncwire.Event{Kind: ncwire.End}); err != nil {
			return err
		}
	}
	for _, s := range slices.Backward(f.scopes) {
		declare(&tag, s.namespaces)
	}
	return f.builder.Write(&tag)
}

// peek returns the errors that come before any other content.
func (f *errorFilter) peek() error {
	err := f.Next(&f.first)
	if err != nil && !atEnd(err) {
		return err
	}
	f.peeked = err == nil
	return joinErrors(f.errors)
}
