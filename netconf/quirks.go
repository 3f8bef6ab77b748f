package netconf

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/xmlns"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// mendDeclarations turns attributes in the xmlns namespace, which no encoder
// takes, back into declarations. OpenDaylight's EXI has one for each declaration.
func mendDeclarations(ev *ncwire.Event) {
	isDeclaration := func(a ncwire.Attr) bool { return a.Name.Space() == xmlns.XMLNS }
	if !slices.ContainsFunc(ev.Attrs, isDeclaration) {
		return
	}
	var declared []ncwire.Namespace
	for _, a := range ev.Attrs {
		if ns := (ncwire.Namespace{Prefix: a.Name.Local(), URI: a.Value.String()}); isDeclaration(a) {
			if ns.Prefix == "xmlns" {
				ns.Prefix = ""
			}
			declared = append(declared, ns)
		}
	}
	declare(ev, declared)
	ev.Attrs = slices.DeleteFunc(slices.Clone(ev.Attrs), isDeclaration)
}

// losesFirstRequest reports whether the server is Yuma's netconfd, which does
// not answer a request that reaches it in the same read as the client's hello.
func losesFirstRequest(server *Hello) bool {
	return slices.ContainsFunc(server.Capabilities, func(uri string) bool { return strings.HasPrefix(uri, "http://netconfcentral.org/ns/") })
}

// probe asks for no data until the server answers, so that the request that it
// loses is not the caller's. No pause after the hello would be sure to do that.
func (c *Client) probe(ctx context.Context) error {
	defer c.link.failAfter(c.link.timeout, "a first reply").Stop()
	for patience := 250 * time.Millisecond; ; patience *= 2 {
		p, err := c.Send(ctx, nodeReader(tree.New(nameGet, tree.New(Name("filter")))))
		if err != nil {
			return err
		}
		// Replies come in order, so once this one has come the others never will.
		defer c.forget(p)
		waiting, cancel := context.WithTimeout(ctx, patience)
		reply, err := p.Reply(waiting)
		if cancel(); err == nil {
			reply.Close()
			return nil
		}
		if p.Close(); !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
}
