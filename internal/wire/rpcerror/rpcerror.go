// Package rpcerror finds the errors and warnings in the content of an
// <rpc-reply>, as it streams by.
//
// RFC 6241 makes each <rpc-error> a child of the reply. Devices also put them
// inside an operation's output, where they take on that output's namespace, and
// Junos has an <xnm:error> of its own. So one counts at any depth and in any
// namespace, except within <data>, which holds only what was asked for.
package rpcerror

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// Junos is the namespace of <xnm:error> and <xnm:warning>.
const Junos = "http://xml.juniper.net/xnm/1.1/xnm"

// IsStandard reports whether a name is that of RFC 6241's <rpc-error>. Some
// devices leave out the namespace, or give it the version of the capability.
func IsStandard(name ncwire.Name) bool {
	if name.Local() != "rpc-error" {
		return false
	}
	space := name.Space()
	return space == xmlns.NETCONF || space == "" || space == xmlns.NETCONF11
}

// isCandidate reports whether an element is named like an error or a warning.
func isCandidate(name ncwire.Name) bool {
	switch name.Local() {
	case "rpc-error":
		return true
	case "error", "warning":
		return name.Space() == Junos
	}
	return false
}

// proves reports whether a child shows its parent to be an error or a warning,
// and not some model's node of the same name.
func proves(parent, child ncwire.Name) bool {
	switch child.Local() {
	case "error-type", "error-tag", "error-severity", "error-message":
		return true
	case "message":
		return parent.Space() == Junos
	}
	return false
}

// A Step says what an event is to a candidate: an element that is named like an
// error or a warning. The zero Step is that of an event outside any.
type Step struct {
	// Within is set for each event of the candidate, its own tags included.
	Within bool
	// Begins is set for its tag. Any candidate that is still open is then void.
	Begins bool
	// Found is set for its last event, if it has proved to be what its name says.
	Found bool
}

// A Finder follows the content of one reply. The zero value is ready.
type Finder struct {
	depth int // of open elements
	data  int // the depth of the open <data>, or 0

	candidate int         // the depth of the open candidate, or 0
	name      ncwire.Name // of that candidate
	proved    bool        // it is an error or a warning, by its name or by a child
}

// Depth returns the number of open elements.
func (f *Finder) Depth() int { return f.depth }

// InData reports whether a <data> is open.
func (f *Finder) InData() bool { return f.data > 0 }

// Pass takes the next event if it lies deep inside <data>, as nearly all of a long
// reply does, and reports whether it did. It is the fast path of [Finder.Step].
func (f *Finder) Pass(ev *ncwire.Event) bool {
	if f.data == 0 || f.depth == f.data || f.candidate > 0 {
		return false // the event may begin or end something
	}
	f.depth += events.Nesting(ev)
	return true
}

// Step takes the next event.
func (f *Finder) Step(ev *ncwire.Event) Step {
	step := Step{Within: f.candidate > 0}
	if events.IsTag(ev) {
		f.depth++
		if !f.InData() {
			step.Begins = f.open(ev.Name)
		}
		step.Within = step.Within || step.Begins
	}
	if ev.Kind == ncwire.End || ev.Kind == ncwire.Leaf {
		step.Found = f.close()
		f.depth--
	}
	return step
}

// open notes a tag outside <data>, and reports whether it begins a candidate.
func (f *Finder) open(name ncwire.Name) bool {
	switch {
	case f.proved:
		// Whatever an error holds is its own detail.
	case isCandidate(name):
		f.candidate = f.depth
		f.name = name
		f.proved = IsStandard(name)
		return true
	case name.Local() == "data":
		f.data = f.depth
	case f.candidate > 0 && f.depth == f.candidate+1:
		f.proved = proves(f.name, name)
	}
	return false
}

// close notes an element's end, and reports whether it is an error's or a warning's.
func (f *Finder) close() (found bool) {
	switch f.depth {
	case f.data:
		f.data = 0
	case f.candidate:
		found = f.proved
		f.candidate = 0
		f.proved = false
	}
	return found
}
