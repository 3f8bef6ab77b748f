// Package hook lends packages getblock and proxy what package netconf does not
// export. It cannot import that package, which therefore sets the variables,
// and names their parameters by method sets.
package hook

import (
	"context"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/budget"
)

// A Reply is a *netconf.Reply.
type Reply interface{ Next(*ncwire.Event) error }

// An End is a *netconf.Session or a *netconf.Client.
type End interface{ Context() context.Context }

var (
	// Refusal returns the errors with which a reply begins, as Client.Do does.
	// It consumes none of the content, and may be called once.
	Refusal func(Reply) error

	// Hold makes a session count as answering a request until release is called:
	// it is not idle, and Shutdown waits. It must be called during a request,
	// and fails if that request began after a Shutdown.
	Hold func(session End) (release func(), ok bool)

	// ReadAhead keeps a client reading from its server, however slowly its
	// replies are taken, until stop is called. What piles up is charged to account.
	ReadAhead func(client End, account *budget.Account) (stop func())
)

// A SendMode changes how Client.Send treats a request.
type SendMode uint8

const (
	// Whole holds a request back until all of it is encoded, as Session.Send
	// does, so that one that fails leaves the session open.
	Whole SendMode = 1 << iota
	// Queued has Send succeed if the request is left to finish after its context.
	Queued
)

type modeKey struct{}

// WithSendMode returns a context under which requests are sent in a mode.
func WithSendMode(ctx context.Context, mode SendMode) context.Context {
	return context.WithValue(ctx, modeKey{}, mode)
}

// Sends reports whether a context has a mode.
func Sends(ctx context.Context, mode SendMode) bool {
	has, _ := ctx.Value(modeKey{}).(SendMode)
	return has&mode != 0
}
