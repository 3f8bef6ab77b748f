package netconf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// StartEXI switches the session to EXI. Other calls wait meanwhile, and
// notifications are not disturbed. If the server refuses, nothing changes.
// If ctx ends while the reply is awaited, the error matches [ErrOutcomeUnknown],
// and the session follows the reply when it comes.
//
// With SchemasDynamic it goes on as [Client.EnableModules] does, and an error
// from that leaves the session in EXI.
func (c *Client) StartEXI(ctx context.Context, options EXIOptions) error {
	blockSize, schemas := c.hello.Capabilities.exiParams()
	refuse := func(why string) error { return fmt.Errorf("%w: cannot start EXI: %s", ErrNegotiation, why) }
	switch {
	case int(options.Alignment) >= len(alignmentNames) || options.Schemas.rank() < 0:
		return fmt.Errorf("netconf: EXIOptions has the alignment %d and the schemas %q, and one is not known", options.Alignment, options.Schemas)
	case !c.hello.Capabilities.Has(CapabilityEXI):
		return refuse("the server does not have the :exi capability")
	case !c.link.chunked:
		return refuse("it needs base:1.1")
	case c.link.format != mediaTypeXML:
		return refuse("the hellos chose " + c.link.format)
	case options.Alignment == exi.Compressed && blockSize == 0:
		return refuse("the server does not offer compression")
	case options.Schemas.rank() > max(schemas.rank(), 0):
		return refuse("the server does not offer schemas=" + string(options.Schemas))
	}
	options.BlockSize = min(options.blockSize(), cmp.Or(blockSize, defaultBlockSize))
	err := c.switchEXI(ctx, options.operation(), func(s exiState, _ *tree.Node) (exiState, error) {
		s.options = &options
		return s, nil
	})
	if err != nil || options.Schemas != SchemasDynamic || options.Modules != nil && len(options.Modules) == 0 {
		return err
	}
	return c.EnableModules(ctx, options.Modules...)
}

// StopEXI switches the session back to XML. It does nothing unless EXI was started.
func (c *Client) StopEXI(ctx context.Context) error {
	if c.exiState().options == nil {
		return nil
	}
	return c.switchEXI(ctx, tree.New(exiName("stop-exi")), func(s exiState, _ *tree.Node) (exiState, error) {
		s.options = nil
		return s, nil
	})
}

func (c *Client) exiState() exiState {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.exi
}

// switchEXI makes a call that changes the encoding. It keeps the turn to write
// until the reading goroutine has seen the reply and applied the change, even
// if the caller gives up first.
func (c *Client) switchEXI(ctx context.Context, op *tree.Node, change func(exiState, *tree.Node) (exiState, error)) error {
	c.inbox.needProgress(1)
	m, err := c.link.begin(ctx)
	if err != nil {
		c.inbox.needProgress(-1)
		return err
	}
	answered, result := make(chan error, 1), make(chan error, 1)
	p := c.newPending(nil)
	p.intercept = func(reply *envelope) error {
		content, refusal := tree.Read((&errorFilter{content: reply, limits: c.link.limits}).Next, controlLimits(c.link.limits))
		if refusal == nil {
			if err := c.applyEXI(content, change); err != nil {
				return err
			}
		} else if !errors.As(refusal, new(*Error)) {
			return refusal // there is no telling which encoding follows
		}
		answered <- refusal
		return nil
	}
	go func() {
		defer c.inbox.needProgress(-1)
		defer m.release()
		defer c.link.failAfter(c.link.timeout, "the reply to <"+op.Name.Local()+">").Stop()
		m.coders = m.coders.withoutModules()
		err := c.sendRPC(m, p, nodeReader(op), nil)
		if err == nil {
			select {
			case err = <-answered:
			case <-c.link.ctx.Done():
				err = &outcomeError{c.link.err()}
			}
		}
		result <- err
	}()
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		// The call goes on without its caller.
		return &outcomeError{context.Cause(ctx)}
	}
}

func (c *Client) applyEXI(reply *tree.Node, change func(exiState, *tree.Node) (exiState, error)) error {
	next, err := change(c.exiState(), reply)
	if err != nil {
		return err
	}
	coders, err := next.coders(c.link)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.exi = next
	c.link.coders.Store(coders)
	return nil
}

// EnableModules adds YANG modules of the server to the grammars of dynamic
// EXI. It finds them in the server's schema list, fetches them with what they
// import, compiles them and enables them.
//
// With no names it takes every module that is exi-useable, passing over those
// that do not compile and stopping at the server's cap.
func (c *Client) EnableModules(ctx context.Context, names ...string) error {
	c.library.mu.Lock()
	defer c.library.mu.Unlock()
	wanted, err := c.chooseModules(ctx, names)
	if err != nil {
		return err
	}
	texts, limits := slices.Clip(c.library.texts), c.link.limits
	compile := func(modules []string) (*grammar.Schema, error) {
		return c.library.grammars.get(modules, func(modules ...string) (*yang.Schema, error) {
			return yang.Load(yang.Options{Texts: texts, Modules: modules, Limits: limits})
		})
	}
	for _, entry := range wanted {
		err := c.switchEXI(ctx, entry.request(exiName("enable-schema-encoding")), func(s exiState, reply *tree.Node) (exiState, error) {
			id, err := strconv.ParseUint(reply.Child("exi-schema-id").Text(), 10, 16)
			if err != nil {
				return s, fault.Malformed("the reply to <enable-schema-encoding> has no valid exi-schema-id")
			}
			s.compile = compile
			return s.enable(uint16(id), entry.key()), nil
		})
		switch {
		case err == nil:
		case len(names) > 0 || !errors.As(err, new(*Error)):
			return fmt.Errorf("netconf: enabling %s: %w", fault.Printable(entry.key()), err)
		case errors.Is(err, ResourceDenied):
			return nil
		}
	}
	return nil
}

// DisableModules takes modules out of the grammars of dynamic EXI.
func (c *Client) DisableModules(ctx context.Context, names ...string) error {
	for _, name := range names {
		state := c.exiState()
		i := slices.IndexFunc(state.enabled, func(id uint16) bool { return strings.HasPrefix(state.modules[id]+"@", name+"@") })
		if i < 0 {
			return fmt.Errorf("netconf: the module %q is not enabled", name)
		}
		id := state.enabled[i]
		op := tree.New(exiName("disable-schema-encoding"), &tree.Node{Name: exiName("exi-schema-id"), Value: ncwire.UintValue(uint64(id))})
		if err := c.switchEXI(ctx, op, func(s exiState, _ *tree.Node) (exiState, error) { return s.disable(id), nil }); err != nil {
			return err
		}
	}
	return nil
}
