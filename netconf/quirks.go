package netconf

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// losesFirstRequest reports whether the server is Yuma's netconfd, which does
// not answer a request that reaches it in the same read as the client's hello.
func losesFirstRequest(server *Hello) bool {
	return slices.ContainsFunc(server.Capabilities, func(uri string) bool {
		return strings.HasPrefix(uri, "http://netconfcentral.org/ns/")
	})
}

// probe asks for no data until the server answers, so that the request that it
// loses is not the caller's. No pause after the hello would be sure to do that.
func (c *Client) probe(ctx context.Context) error {
	timer := c.link.FailAfter(c.link.Timeout(), "a first reply")
	defer timer.Stop()
	for patience := 250 * time.Millisecond; ; patience *= 2 {
		p, err := c.Send(ctx, nodeReader(tree.New(nameGet, tree.New(Name("filter")))))
		if err != nil {
			return err
		}
		// Replies come in order, so once this one has come the others never will.
		defer c.forget(p)
		waiting, cancel := context.WithTimeout(ctx, patience)
		reply, err := p.Reply(waiting)
		cancel()
		if err == nil {
			reply.Close()
			return nil
		}
		p.Close()
		if !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
}
