package getblock

// A set that a client abandons keeps its place in the server until it is
// discarded. That may have to wait for a slow server, long after the caller's
// context has ended, so it is done in the background. The client's next call
// for fragments waits for it, or its request could overtake the discard and find
// no place. It loses little by that, since a server answers in order.

import (
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// cleanups has a channel for each cleanup that calls must wait for, which is
// closed when they may go on. A client without any has no entry.
var cleanups = struct {
	sync.Mutex
	of map[*netconf.Client][]chan struct{}
}{of: map[*netconf.Client][]chan struct{}{}}

// cleanUp runs work in the background, and waits for it no longer than
// patience. Later calls wait until work returns or calls giveWay.
func cleanUp(c *netconf.Client, patience time.Duration, work func(giveWay func())) {
	done := make(chan struct{})
	cleanups.Lock()
	cleanups.of[c] = append(cleanups.of[c], done)
	cleanups.Unlock()

	giveWay := sync.OnceFunc(func() {
		cleanups.Lock()
		defer cleanups.Unlock()
		cleanups.of[c] = slices.DeleteFunc(cleanups.of[c], func(other chan struct{}) bool { return other == done })
		if len(cleanups.of[c]) == 0 {
			delete(cleanups.of, c)
		}
		close(done)
	})
	go func() {
		defer giveWay()
		work(giveWay)
	}()
	select {
	case <-done:
	case <-time.After(patience):
	}
}

// patience is how long a caller that leaves a loop waits for the server to free the set.
func patience(ctx context.Context) time.Duration {
	if ctx.Err() != nil {
		return 100 * time.Millisecond
	}
	return 5 * time.Second
}

// awaitCleanups waits for the cleanups that a client has begun so far.
func awaitCleanups(ctx context.Context, c *netconf.Client) error {
	cleanups.Lock()
	begun := slices.Clone(cleanups.of[c])
	cleanups.Unlock()
	for _, done := range begun {
		select {
		case <-done:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// discardLate waits for a fragment that nobody wants, and discards its set.
func discardLate(c *netconf.Client, pending *netconf.Pending, giveWay func()) {
	defer pending.Close()
	reply, err := pending.Reply(context.Background())
	for errors.Is(err, os.ErrDeadlineExceeded) && c.Context().Err() == nil {
		// The client's timeout has passed, which must bound other calls too.
		giveWay()
		reply, err = pending.Reply(context.Background())
	}
	if err != nil {
		return
	}
	id, unfinished := reply.Attrs.Get(attrSetID)
	reply.Close()
	if unfinished {
		discard(c, id)
	}
}

// discard and cancelLink ignore errors: the set or the session is then gone,
// or the request is on its way.
func discard(c *netconf.Client, id string) {
	_ = c.Call(context.Background(), getBlock(id, tree.New(draftName("discard"))), nil)
}

func cancelLink(c *netconf.Client, link ncwire.Attr) {
	op := &tree.Node{Name: draftName("rpc-cancel"), Attrs: []ncwire.Attr{link}}
	_ = c.Call(context.Background(), operation.Reader(op), nil)
}
