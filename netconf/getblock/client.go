package getblock

import (
	"context"
	"io"
	"iter"
	"strconv"
	"sync/atomic"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/hook"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// Fragments sends an operation and yields the fragments of its reply, asking
// for each when the loop comes to it. A reply that the server does not split
// is the only one. Each is valid until the next, an error is the last, and
// leaving the loop early discards the rest. So does the end of ctx, even if a
// fragment comes only after the loop is over.
//
// The client's hello must have [Capability], or no reply is split.
func Fragments(ctx context.Context, c *netconf.Client, op netconf.Reader) iter.Seq2[*netconf.Reply, error] {
	return func(yield func(*netconf.Reply, error) bool) {
		if err := awaitCleanups(ctx, c); err != nil {
			yield(nil, err)
			return
		}
		var id string
		unfinished := false
		defer func() {
			if unfinished {
				cleanUp(c, patience(ctx), func(func()) { discard(c, id) })
			}
		}()
		for request := op; ; request = getBlock(id, nil) {
			// Only the reply names the set, so a request that leaves must be followed up.
			pending, err := c.Send(hook.WithSendMode(ctx, hook.Queued), request)
			if err != nil {
				yield(nil, err)
				return
			}
			reply, err := pending.Reply(ctx)
			if err != nil {
				unfinished = false
				cleanUp(c, 0, func(giveWay func()) { discardLate(c, pending, giveWay) })
				yield(nil, err)
				return
			}
			pending.Close()
			id, unfinished = reply.Attrs.Get(attrSetID)
			if err := hook.Refusal(reply); err != nil {
				reply.Close()
				yield(nil, err)
				return
			}
			if !show(reply, yield) || !unfinished {
				return
			}
		}
	}
}

func show(reply *netconf.Reply, yield func(*netconf.Reply, error) bool) bool {
	defer reply.Close()
	return yield(reply, nil)
}

func getBlock(id string, parameter *tree.Node) netconf.Reader {
	op := tree.New(draftName("get-block"), parameter)
	op.Attrs = []ncwire.Attr{textAttr(attrSetID, "hw", id)}
	return operation.Reader(op)
}

var lastLinkID atomic.Uint64

// LinkedReplies is like [Fragments], but the server sends each fragment without
// waiting to be asked, which saves a round trip for each. Leaving the loop early
// sends <rpc-cancel>.
//
// The client's hello must have [CapabilityLinkedReplies], which affects no other call.
func LinkedReplies(ctx context.Context, c *netconf.Client, op netconf.Reader) iter.Seq2[*netconf.Reply, error] {
	if !c.Hello().Capabilities.Has(CapabilityLinkedReplies) {
		return Fragments(ctx, c, op)
	}
	return func(yield func(*netconf.Reply, error) bool) {
		if err := awaitCleanups(ctx, c); err != nil {
			yield(nil, err)
			return
		}
		link := textAttr(attrLinkID, "", strconv.FormatUint(lastLinkID.Add(1), 10))
		pending, err := c.Send(hook.WithSendMode(ctx, hook.Queued), op, link)
		if err != nil {
			yield(nil, err)
			return
		}
		unfinished := true
		defer func() {
			pending.Close()
			if unfinished {
				cleanUp(c, patience(ctx), func(func()) { cancelLink(c, link) })
			}
		}()
		for unfinished {
			reply, err := pending.Reply(ctx)
			if err != nil {
				yield(nil, unexpected(err))
				return
			}
			_, unfinished = reply.Attrs.Get(attrNextMessageID)
			if !show(reply, yield) {
				return
			}
		}
	}
}

// unexpected is for a place where a stream must not end.
func unexpected(err error) error {
	if events.AtEnd(err) {
		return io.ErrUnexpectedEOF
	}
	return err
}
