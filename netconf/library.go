package netconf

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// A library is the YANG that a client has fetched from its server.
type library struct {
	mu       sync.Mutex
	listed   []schemaEntry
	fetched  map[string]bool // by name, in every listed version
	texts    []string
	size     int64
	grammars grammarCache
}

// A schemaEntry is a YANG entry of /netconf-state/schemas.
type schemaEntry struct {
	name, version string
	useable       bool
}

func (e schemaEntry) key() string { return moduleKey(e.name, e.version) }

// request returns an operation that names the schema.
func (e schemaEntry) request(op ncwire.Name) *tree.Node {
	name := func(local string) ncwire.Name { return ncwire.NewName(op.Space(), local) }
	format := tree.Leaf(name("format"), "yang")
	if op.Space() != monitoringNamespace {
		// The identity would need a prefix, which the encoding may be unable to
		// carry, and only YANG is exi-useable.
		format = nil
	}
	return tree.New(op, tree.Leaf(name("identifier"), e.name), tree.Leaf(name("version"), e.version), format)
}

func (c *Client) callTree(ctx context.Context, op *tree.Node) (*tree.Node, error) {
	reply, err := c.Do(ctx, nodeReader(op))
	if err != nil {
		return nil, err
	}
	defer reply.Close()
	return tree.Read(reply.Next, controlLimits(c.link.limits))
}

func (c *Client) listSchemas(ctx context.Context) error {
	filter := tree.New(Name("filter"), tree.New(nameState, tree.New(monitoringName("schemas"))))
	filter.Attrs = []ncwire.Attr{{Name: ncwire.NewName("", "type"), Value: ncwire.StringValue("subtree")}}
	reply, err := c.callTree(ctx, tree.New(nameGet, filter))
	if err != nil {
		return fmt.Errorf("netconf: listing the server's schemas: %w", err)
	}
	c.library.listed = nil
	for n := range reply.Child("data").Child(nameState.Local()).Child("schemas").All("schema") {
		if useable := n.Child("exi-useable").Text(); isYANG(n.Child("format")) {
			entry := schemaEntry{n.Child("identifier").Text(), n.Child("version").Text(), useable == "true" || useable == "1"}
			c.library.listed = append(c.library.listed, entry)
		}
	}
	return nil
}

// fetch gets every listed version of a module, so that an import without a
// revision finds the same one as on the server. It reports whether any was new.
func (c *Client) fetch(ctx context.Context, name string) (bool, error) {
	lib, before := &c.library, len(c.library.texts)
	if lib.fetched[name] {
		return false, nil
	}
	for _, entry := range lib.listed {
		if entry.name != name {
			continue
		}
		reply, err := c.callTree(ctx, entry.request(nameGetSchema))
		if err != nil {
			return false, fmt.Errorf("netconf: fetching %s: %w", fault.Printable(entry.key()), err)
		}
		text := reply.Child("data").Text()
		lib.size += int64(len(text))
		if lib.size > int64(c.link.limits.Memory) {
			return false, fmt.Errorf("netconf: fetching the server's modules: %w", fault.Limit(ncwire.LimitMemory, c.link.limits.Memory))
		}
		lib.texts = append(lib.texts, text)
	}
	if lib.fetched == nil {
		lib.fetched = map[string]bool{}
	}
	lib.fetched[name] = true
	return len(lib.texts) > before, nil
}

// compile checks that the modules compile beside those enabled, fetching what that takes.
func (c *Client) compile(ctx context.Context, entries []schemaEntry) error {
	var modules []string
	for _, entry := range entries {
		if _, err := c.fetch(ctx, entry.name); err != nil {
			return err
		}
		modules = append(modules, entry.key())
	}
	state := c.exiState()
	for _, id := range state.enabled {
		modules = append(modules, state.modules[id])
	}
	for {
		_, err := yang.Load(yang.Options{Texts: c.library.texts, Modules: modules, Limits: c.link.limits})
		missing, ok := errors.AsType[*yang.MissingError](err)
		if !ok {
			return err
		}
		if more, fetchErr := c.fetch(ctx, missing.Name); !more {
			return errors.Join(err, fetchErr)
		}
	}
}

// chooseModules returns the modules to enable, which are known to compile.
func (c *Client) chooseModules(ctx context.Context, names []string) ([]schemaEntry, error) {
	if err := c.listSchemas(ctx); err != nil {
		return nil, err
	}
	useable := slices.DeleteFunc(slices.Clone(c.library.listed), func(e schemaEntry) bool { return !e.useable })
	wanted := useable
	if len(names) > 0 {
		wanted = nil
	}
	for _, name := range names {
		i := slices.IndexFunc(useable, func(e schemaEntry) bool { return e.name == name || e.key() == name })
		if i < 0 {
			return nil, fmt.Errorf("netconf: the server lists no exi-useable module %q", name)
		}
		wanted = append(wanted, useable[i])
	}
	state := c.exiState()
	wanted = slices.DeleteFunc(wanted, func(e schemaEntry) bool {
		_, enabled := state.enabledID(e.key())
		return enabled
	})
	if len(names) > 0 && len(wanted) > 0 {
		return wanted, c.compile(ctx, wanted)
	}
	return c.compilable(ctx, nil, wanted)
}

// compilable returns good with those of the candidates that compile beside it,
// halving the candidates to find the few that do not.
func (c *Client) compilable(ctx context.Context, good, candidates []schemaEntry) ([]schemaEntry, error) {
	all := slices.Concat(good, candidates)
	if len(candidates) == 0 {
		return all, nil
	}
	switch err := c.compile(ctx, all); {
	case err == nil:
		return all, nil
	case errors.Is(err, ncwire.ErrLimit), errors.Is(err, os.ErrDeadlineExceeded), ctx.Err() != nil, c.link.err() != nil:
		return nil, err
	case len(candidates) == 1:
		return good, nil
	}
	half := len(candidates) / 2
	good, err := c.compilable(ctx, good, candidates[:half])
	if err != nil {
		return nil, err
	}
	return c.compilable(ctx, good, candidates[half:])
}
