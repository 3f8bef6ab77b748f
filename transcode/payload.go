package transcode

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// ErrNoPayload is the cause when [Payload] meets a message that carries no data nodes.
var ErrNoPayload = errors.New("the message has no <data> or <config> with elements in it")

// Payload returns a decoder of the children of a message's <data> or <config>,
// as bare data. Each child takes along the namespace declarations in scope,
// which its values may depend on. The rest of the message is read and dropped.
// Input that is already bare data passes unchanged.
//
// A reply with an <rpc-error> outside its <data> ends with an error that quotes
// it, since the data may be incomplete. A warning is dropped.
func Payload(src ncwire.Decoder) ncwire.Decoder { return &payload{src: src} }

type payload struct {
	src     ncwire.Decoder
	inner   int      // open elements of the payload
	outer   []string // local names of the open elements around it
	holding bool     // the innermost of those holds the payload
	message bool     // an envelope has been seen
	found   bool     // and a payload in it
	scope   xmlns.Scope
	carried []ncwire.Namespace
	errors  replyErrors
	err     error
}

// Reset implements [ncwire.Decoder].
func (p *payload) Reset(r io.Reader) {
	p.src.Reset(r)
	p.scope.Reset()
	*p = payload{src: p.src, outer: p.outer[:0], scope: p.scope, carried: p.carried[:0]}
}

// BitOffset returns how much of the input has been consumed, if the source tells.
func (p *payload) BitOffset() int64 {
	if src, ok := p.src.(events.Locator); ok {
		return src.BitOffset()
	}
	return 0
}

// Next implements [ncwire.Decoder].
func (p *payload) Next(ev *ncwire.Event) error {
	for p.err == nil {
		switch err := p.src.Next(ev); {
		case errors.Is(err, io.EOF) && p.message && !p.found:
			p.fail()
		case err != nil:
			return err
		case p.inner == 0 && p.endsError(ev):
			p.failWithErrors(ev)
		case p.inner > 0 || p.admit(ev):
			switch ev.Kind {
			case ncwire.Start:
				p.inner++
			case ncwire.End:
				p.inner--
			}
			return nil
		}
	}
	return p.err
}

// endsError reports whether an event outside the payload's elements completes an error in a reply.
func (p *payload) endsError(ev *ncwire.Event) bool {
	inReply := len(p.outer) > 0 && p.outer[0] == "rpc-reply"
	endsReply := ev.Kind == ncwire.End && len(p.outer) == 1
	beginsPayload := ev.Kind == ncwire.Start && p.holding
	if inReply && !endsReply && !beginsPayload {
		p.errors.take(ev)
	}
	return p.errors.count > 0
}

// failWithErrors reads the rest of a reply that has an error, for any others,
// and fails with them all. They matter more than a fault in that rest.
func (p *payload) failWithErrors(ev *ncwire.Event) {
	offset := p.BitOffset() / 8
	for p.src.Next(ev) == nil {
		if ev.Kind == ncwire.End && p.errors.finder.Depth() == 0 {
			break
		}
		p.errors.take(ev)
	}
	cause := p.errors.err()
	if !p.found {
		cause = noPayloadError{cause}
	}
	p.err = &ncwire.Error{Format: "payload", Offset: offset, Path: "/rpc-reply", Err: cause}
}

// A noPayloadError is the errors that a reply has in place of its data.
type noPayloadError struct{ error }

func (noPayloadError) Unwrap() error { return ErrNoPayload }

func (p *payload) fail() {
	path := ""
	if len(p.outer) > 0 {
		path = "/" + strings.Join(p.outer, "/")
	}
	p.err = &ncwire.Error{Format: "payload", Offset: p.BitOffset() / 8, Path: path, Err: ErrNoPayload}
}

// admit reports whether an event outside the payload's elements belongs to it.
func (p *payload) admit(ev *ncwire.Event) bool {
	switch ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		return p.admitElement(ev)
	case ncwire.End:
		p.scope.Leave(len(p.outer))
		p.outer = p.outer[:len(p.outer)-1]
		p.holding = false
	case ncwire.Text, ncwire.EntityRef:
		if p.holding && (ev.Kind == ncwire.EntityRef || !events.IsBlank(ev.Value)) {
			p.fail()
		}
	case ncwire.Comment, ncwire.ProcInst:
		return p.holding
	}
	return false
}

func (p *payload) admitElement(ev *ncwire.Event) bool {
	local := ev.Name.Local()
	holds := (local == "data" || local == "config") && p.mayHold()
	switch {
	case p.holding:
		p.carry(ev)
		return true
	case len(p.outer) == 0 && !holds && !slices.Contains(envelopes, local):
		return true
	}
	p.message = true
	p.found = p.found || holds
	if ev.Kind == ncwire.Leaf {
		if holds && !events.IsBlank(ev.Value) {
			p.fail()
		}
		return false
	}
	p.outer = append(p.outer, local)
	p.holding = holds
	for _, ns := range ev.Namespaces {
		p.scope.Declare(len(p.outer), ns)
	}
	return false
}

var (
	operations = []string{"edit-config", "edit-data", "copy-config", "validate"}
	envelopes  = append([]string{"rpc", "rpc-reply", "notification", "hello"}, operations...)
)

// mayHold reports whether a <data> or <config> here is NETCONF's own, and not a
// node of that name in a filter, an error or a notification.
func (p *payload) mayHold() bool {
	path := p.outer
	inReply := len(path) == 1 && path[0] == "rpc-reply"
	if len(path) == 0 || inReply {
		return true
	}
	if path[0] == "rpc" {
		path = path[1:]
	}
	isParameter := len(path) == 1
	isSource := len(path) == 2 && path[1] == "source"
	return (isParameter || isSource) && slices.Contains(operations, path[0])
}

// carry adds the declarations in scope to those of a top-level payload element.
func (p *payload) carry(ev *ncwire.Event) {
	depth := len(p.outer) + 1
	for _, ns := range ev.Namespaces {
		p.scope.Declare(depth, ns)
	}
	p.carried = append(p.carried[:0], ev.Namespaces...)
	for i := p.scope.Len() - len(ev.Namespaces) - 1; i >= 0; i-- {
		if ns := p.scope.At(i); !p.scope.DeclaredAt(depth, ns.Prefix) {
			p.scope.Declare(depth, ns)
			if ns.URI != "" {
				p.carried = append(p.carried, ns)
			}
		}
	}
	p.scope.Leave(depth)
	ev.Namespaces = p.carried
}
