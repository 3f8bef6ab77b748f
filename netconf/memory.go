package netconf

// This file holds the charges that the server itself makes to the budgets of
// [Server.MaxMemory]. Handlers and coders make their own.

import (
	"cmp"
	"math"
	"runtime"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// openAccount returns an account for one request, or nil if memory is not counted.
func (srv *Server) openAccount() *budget.Account {
	srv.poolOnce.Do(func() {
		if srv.MaxMemory > 0 {
			denied := ResourceDenied.Errorf("the server has no room in the %d bytes that it may hold for all requests "+
				"(try again, or raise Server.MaxMemory or --max-server-memory)", srv.MaxMemory)
			srv.pool = budget.NewPool(srv.MaxMemory, denied)
		}
	})
	return srv.pool.Open(srv.Limits.WithDefaults().Memory)
}

// chargeCopies returns a reader that charges for a copy of each event of r, in
// a slice that is held twice while it grows.
func chargeCopies(r Reader, account *budget.Account) Reader {
	if account == nil {
		return r
	}
	return events.ReaderFunc(func(ev *ncwire.Event) error {
		if err := r.Next(ev); err != nil {
			return err
		}
		return account.Charge(2 * tree.Size(ev))
	})
}

// A meteredReply charges for what the encoder holds of a reply, and for the
// longest value before the encoder gets it: a short request can ask for a long one.
type meteredReply struct {
	*replyWriter
	longest    buffer.Meter
	refusal    error
	unattached *budget.Account // the request's, until the encoder has it
}

// serveMetered calls serve with a writer that charges the request's account.
func serveMetered(serve HandlerFunc, w *replyWriter, r *Request) error {
	account := budget.From(r.Context())
	if account == nil {
		return serve(w, r)
	}
	m := &meteredReply{replyWriter: w, unattached: account}
	m.longest.Attach(account)
	err := serve(m, r)
	// A reply that lacks a value has failed, even if the handler took no notice.
	return cmp.Or(m.refusal, err)
}

func (m *meteredReply) Write(ev *ncwire.Event) error {
	hasValue := ev.Kind == ncwire.Leaf || ev.Kind == ncwire.Text
	mayBeLong := len(ev.Attrs) > 0 || (hasValue && len(ev.Value.Bytes()) > shortValue)
	if m.refusal == nil && mayBeLong {
		m.refusal = m.longest.Cover(encodingCost(ev))
	}
	if m.refusal != nil {
		return m.refusal
	}
	err := m.replyWriter.Write(ev)
	if err == nil && m.unattached != nil {
		// The reply has an encoder from its first event on.
		budget.Attach(m.out.Encoder(), m.unattached)
		m.unattached = nil
	}
	return err
}

// shortValue is the length up to which a value is not worth a look.
const shortValue = 4 << 10

// encodingCost returns the most that an encoder holds for the values of an event.
func encodingCost(ev *ncwire.Event) int {
	var size int64
	if ev.Kind == ncwire.Leaf || ev.Kind == ncwire.Text {
		size = escapedSize(ev.Value.Bytes())
	}
	if events.IsTag(ev) {
		for i := range ev.Attrs {
			size += escapedSize(ev.Attrs[i].Value.Bytes())
		}
	}
	// The buffer is held twice while it grows, and the new one has room to spare.
	return int(min(3*size, math.MaxInt))
}

// escapedSize returns the most bytes that XML or JSON makes of some text.
func escapedSize(text []byte) int64 {
	const longestEscape = len("&quot;")
	size := int64(len(text))
	for _, c := range text {
		if c < ' ' || c == '&' || c == '<' || c == '>' || c == '"' || c == '\\' {
			size += int64(longestEscape - 1)
		}
	}
	return size
}

// The bytes that a compiled set of modules holds, with its grammars.
const (
	moduleByteCost = 4
	schemaNodeCost = 1 << 10
)

// subset compiles some of the server's modules for dynamic EXI. Clients choose
// the sets, and sessions share them, so each is charged to store until no
// session and no cache refers to it.
func (srv *Server) subset(store *budget.Account, modules []string) (*yang.Schema, error) {
	if store == nil {
		return srv.YANG.Subset(modules...)
	}
	// The cost is known only afterwards, so only one set at a time goes uncounted.
	srv.compiling.Lock()
	defer srv.compiling.Unlock()
	subset, err := srv.YANG.Subset(modules...)
	if err != nil {
		return nil, err
	}
	cost := schemaNodeCost * countNodes((*schema.Schema)(subset).Root())
	for _, m := range subset.Modules() {
		cost += moduleByteCost * len(m.Text)
	}
	if err := store.Charge(cost); err != nil {
		return nil, err
	}
	runtime.AddCleanup(subset, store.Refund, cost)
	return subset, nil
}

func countNodes(n *schema.Node) int {
	count := 1
	for _, child := range n.Children {
		count += countNodes(child)
	}
	return count
}
