package i2rs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/yang"
)

// Options configures an [Agent]. A number that is zero or less takes its default.
type Options struct {
	// YANG describes the data that can be owned. A client with an identifier
	// cannot write any other, since the agent could not tell one list entry
	// from another, nor remove it safely.
	YANG *yang.Schema
	// HoldTime is how long an identifier and its data outlive their session.
	// The default is five minutes.
	HoldTime time.Duration
	// MaxIdentifiers is the most that can be in use or held. The default is 1,024.
	MaxIdentifiers int
	// Logger is told of data that could not be removed. Nil means [slog.Default].
	Logger *slog.Logger
}

// An Agent is a [netconf.Handler] that arbitrates the changes to the running
// datastore of the handler behind it. It must see them all: what reaches the
// datastore in another way is neither checked nor noticed.
//
// It keeps identifiers and ownership in memory, within [netconf.Server.MaxMemory].
// After a restart the data is still in the datastore, but belongs to nobody and
// never expires.
type Agent struct {
	options Options
	next    netconf.Handler
	ctx     context.Context // ends with Close
	cancel  context.CancelFunc

	turns operation.Queue[scope]
	// expiring holds a token while a client expires, so that they do one at a time.
	expiring chan struct{}
	// inquiries holds for each session a channel that is closed when its last inquiry has ended.
	inquiries netconf.SessionValue[chan struct{}]

	// owning guards the fields below it, and is taken before mu. Neither is held
	// while a client or the handler is awaited.
	owning   sync.Mutex
	owned    holding
	doubts   []*doubt
	reserved int64 // bytes, for doubts and for the writes under way
	// store is the server's account for what outlasts requests, and charged is what the agent has in it.
	store   *budget.Account
	charged int64

	mu        sync.Mutex // guards the maps and the fields of clients
	clients   map[string]*client
	bySession map[*netconf.Session]*client
	byUser    map[string]*client // the last that each user advertised over RESTCONF
}

// NewAgent returns an agent in front of next. To remove a client's data, it
// opens a session of its own on next, as that client's user.
func NewAgent(next netconf.Handler, opts Options) *Agent {
	opts.HoldTime = cmp.Or(max(opts.HoldTime, 0), 5*time.Minute)
	opts.MaxIdentifiers = cmp.Or(max(opts.MaxIdentifiers, 0), 1024)
	opts.Logger = cmp.Or(opts.Logger, slog.Default())
	a := &Agent{
		options: opts, next: next, expiring: make(chan struct{}, 1),
		clients: map[string]*client{}, bySession: map[*netconf.Session]*client{}, byUser: map[string]*client{},
	}
	a.ctx, a.cancel = context.WithCancel(context.Background())
	return a
}

// Close stops the hold timers, and waits for a removal that is under way.
// Data stays where it is.
func (a *Agent) Close() {
	a.cancel()
	a.expiring <- struct{}{}
	defer func() { <-a.expiring }()
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, c := range a.clients {
		c.stopHolding()
	}
}

func (a *Agent) models() *schema.Schema { return (*schema.Schema)(a.options.YANG) }

func (a *Agent) backend(s *netconf.Session) operation.Backend {
	return operation.Backend{Handler: a.next, Session: s}
}

// OpenSession adds the module to the server's capabilities, and takes the
// identifier in the client's hello.
func (a *Agent) OpenSession(s *netconf.Session) error {
	if err := a.next.OpenSession(s); err != nil {
		return err
	}
	s.Capabilities = append(s.Capabilities, Namespace+"?module="+moduleName+"&revision="+moduleRevision)
	s.OnHello(func(hello *netconf.Hello) error {
		c, ok, err := helloClaim(hello.Capabilities)
		if ok && err == nil {
			err = a.claim(c, s.User, s)
		}
		if err != nil {
			return fmt.Errorf("i2rs: %w", err)
		}
		return nil
	})
	s.OnClose(func() {
		a.awaitInquiry(s)
		a.release(s)
	})
	return nil
}

// ServeRPC answers the module's operations, adds /identifiers to <get>, and
// checks the operations that change configuration.
func (a *Agent) ServeRPC(w netconf.ReplyWriter, r *netconf.Request) error {
	a.awaitInquiry(r.Session)
	switch op := r.Operation; {
	case op == name(opAdvertise), op == name(opSetPriority):
		input, err := operation.Read(r)
		if err != nil {
			return err
		}
		if err = a.invoke(op.Local(), input, r.Session.User, r.Session); errors.Is(err, netconf.InUse) {
			r.Session.Shutdown(fmt.Errorf("i2rs: %w", err))
		}
		return err
	case op == nameGetSchema:
		return a.getSchema(w, r)
	case operation.Is(op, "get"):
		return a.get(w, r)
	case operation.Is(op, "edit-config"), op == nameEditData, operation.Is(op, "copy-config"), operation.Is(op, "commit"):
		return a.write(w, r)
	case operation.HeedsLocks(op) && needsCandidate(r.Session):
		return a.passBetweenLocks(w, r)
	}
	return a.next.ServeRPC(w, r)
}
