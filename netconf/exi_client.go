package netconf

import (
	"context"
	"errors"
	"fmt"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/exicap"
	"github.com/ncwire/ncwire/netconf/internal/link"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// StartEXI switches the session to EXI. Other calls wait meanwhile, and
// notifications are not disturbed. If the server refuses, nothing changes.
// If ctx ends while the reply is awaited, the error matches [ErrOutcomeUnknown],
// and the session follows the reply when it comes.
//
// With SchemasDynamic it goes on as [Client.EnableModules] does, and an error
// from that leaves the session in EXI.
func (c *Client) StartEXI(ctx context.Context, options EXIOptions) error {
	params := options.params()
	if !params.Valid() {
		return fmt.Errorf("netconf: EXIOptions has the alignment %d and the schemas %q, and one is not known",
			options.Alignment, options.Schemas)
	}
	if !c.hello.Capabilities.Has(CapabilityEXI) {
		return fmt.Errorf("%w: cannot start EXI: the server does not have the :exi capability", ErrNegotiation)
	}
	start, err := exicap.Start(params, c.link.exiHellos(c.hello))
	if err != nil {
		return fmt.Errorf("%w: cannot start EXI: %s", ErrNegotiation, err.Error())
	}
	if err := c.switchEXI(ctx, start); err != nil {
		return err
	}
	wantsModules := options.Modules == nil || len(options.Modules) > 0
	if options.Schemas != SchemasDynamic || !wantsModules {
		return nil
	}
	return c.EnableModules(ctx, options.Modules...)
}

// StopEXI switches the session back to XML. It does nothing unless EXI was started.
func (c *Client) StopEXI(ctx context.Context) error {
	if !c.exiState().Started() {
		return nil
	}
	return c.switchEXI(ctx, exicap.Stop())
}

// EnableModules adds YANG modules of the server to the grammars of dynamic
// EXI. It finds them in the server's schema list, fetches them with what they
// import, compiles them and enables them.
//
// With no names it takes every module that is exi-useable, passing over those
// that do not compile and stopping at the server's cap.
func (c *Client) EnableModules(ctx context.Context, names ...string) error {
	c.libraryMu.Lock()
	defer c.libraryMu.Unlock()
	if c.library == nil {
		c.library = exicap.NewLibrary(librarySession{c}, c.link.Limits())
	}
	enablings, err := c.library.Prepare(ctx, names)
	if err != nil {
		return err
	}
	for _, e := range enablings {
		err := c.switchEXI(ctx, e.Switch)
		if err == nil {
			continue
		}
		mayPassOver := len(names) == 0 && isRPCError(err)
		if !mayPassOver {
			return fmt.Errorf("netconf: enabling %s: %w", fault.Printable(e.Module), err)
		}
		if errors.Is(err, ResourceDenied) {
			break // the server's cap is reached
		}
	}
	return nil
}

// DisableModules takes modules out of the grammars of dynamic EXI.
func (c *Client) DisableModules(ctx context.Context, names ...string) error {
	for _, name := range names {
		disable, err := exicap.Disable(c.exiState(), name)
		if err != nil {
			return err
		}
		if err := c.switchEXI(ctx, disable); err != nil {
			return err
		}
	}
	return nil
}

func (c *Client) exiState() exicap.State {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.exi
}

// switchEXI makes a call that changes the encoding. It keeps the turn to write
// until the reading goroutine has seen the reply and applied the change, even
// if the caller gives up first.
func (c *Client) switchEXI(ctx context.Context, change exicap.Switch) error {
	c.inbox.BeginWait()
	m, err := c.link.Begin(ctx)
	if err != nil {
		c.inbox.EndWait()
		return err
	}
	result := make(chan error, 1)
	go func() {
		defer c.inbox.EndWait()
		defer m.Release()
		result <- c.callSwitch(m, change)
	}()
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		// The call goes on without its caller.
		return &outcomeError{context.Cause(ctx)}
	}
}

// callSwitch sends the operation, and waits until its reply has taken effect.
func (c *Client) callSwitch(m *link.Outgoing, change exicap.Switch) error {
	timer := c.link.FailAfter(c.link.Timeout(), "the reply to <"+change.Operation.Name.Local()+">")
	defer timer.Stop()

	verdict := make(chan error, 1)
	p := c.newPending(nil)
	p.intercept = func(reply Reader) error {
		filter := &errorFilter{content: reply, limits: c.link.Limits()}
		content, err := tree.Read(filter.Next, envelope.ControlLimits(c.link.Limits()))
		if isRPCError(err) {
			verdict <- err // a refusal changes nothing
			return nil
		}
		if err != nil {
			return err // there is no telling which encoding follows
		}
		if err := c.applySwitch(change, content); err != nil {
			return err
		}
		verdict <- nil
		return nil
	}

	// Otherwise enabling many modules would build the grammars of every set on the way.
	m.UseBaseCodec()
	if err := c.sendRPC(m, p, nodeReader(change.Operation), nil); err != nil {
		return err
	}
	select {
	case err := <-verdict:
		return err
	case <-c.link.Context().Done():
		return &outcomeError{c.link.Err()}
	}
}

// applySwitch runs on the reading goroutine, between a reply and the next message.
func (c *Client) applySwitch(change exicap.Switch, reply *tree.Node) error {
	next, err := change.Apply(c.exiState(), reply)
	if err != nil {
		return err
	}
	nextCoders, err := next.Coders(c.link.negotiated, c.link.Limits())
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.exi = next
	c.link.SetCoders(nextCoders)
	return nil
}

// A librarySession is a client as an [exicap.Session].
type librarySession struct{ client *Client }

func (s librarySession) State() exicap.State { return s.client.exiState() }

func (s librarySession) Err() error { return s.client.link.Err() }

func (s librarySession) Call(ctx context.Context, op *tree.Node) (*tree.Node, error) {
	reply, err := s.client.Do(ctx, nodeReader(op))
	if err != nil {
		return nil, err
	}
	defer reply.Close()
	return tree.Read(reply.Next, envelope.ControlLimits(s.client.link.Limits()))
}
