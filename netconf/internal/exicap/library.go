package exicap

// Before a client enables a module it must be able to decode with it. So it
// lists the server's schemas, fetches the module with all that it imports, and
// compiles it beside those that are enabled. Only then does it ask the server.

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/netconf/internal/monitoring"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// A Session is what a [Library] needs of its client.
type Session interface {
	// Call sends an operation, and returns the content of its reply.
	Call(ctx context.Context, op *tree.Node) (*tree.Node, error)
	// State returns the session's current state.
	State() State
	// Err returns why the session has ended, if it has.
	Err() error
}

// A Library is the YANG that a client has fetched from its server. It is for
// one goroutine at a time.
type Library struct {
	session  Session
	limits   ncwire.Limits
	listed   []schemaEntry
	fetched  map[string]bool // by name, in every listed version
	texts    []string
	size     int64 // of texts
	grammars GrammarCache
}

// NewLibrary returns an empty library that may hold limits.Memory of YANG.
func NewLibrary(session Session, limits ncwire.Limits) *Library {
	return &Library{session: session, limits: limits, fetched: map[string]bool{}}
}

// A schemaEntry is a YANG entry of /netconf-state/schemas.
type schemaEntry struct {
	name, version string
	useable       bool
}

func (e schemaEntry) key() string { return monitoring.ModuleKey(e.name, e.version) }

// request returns an operation that names the schema.
func (e schemaEntry) request(op ncwire.Name) *tree.Node {
	leaf := func(local, text string) *tree.Node { return tree.Leaf(ncwire.NewName(op.Space(), local), text) }
	request := tree.New(op, leaf("identifier", e.name), leaf("version", e.version))
	// In any other namespace the identity would need a prefix, which the encoding
	// may be unable to carry, and only YANG is exi-useable.
	if op.Space() == monitoring.Namespace {
		request.Children = append(request.Children, leaf("format", "yang"))
	}
	return request
}

// An Enabling is the switch that enables a module.
type Enabling struct {
	Switch
	Module string // as "name@revision"
}

// Prepare returns the switches that enable the named modules, having fetched
// and compiled them. With no names it takes every exi-useable module that compiles.
func (lib *Library) Prepare(ctx context.Context, names []string) ([]Enabling, error) {
	wanted, err := lib.choose(ctx, names)
	if err != nil {
		return nil, err
	}
	// Coders compile on other goroutines, while a later call may be fetching more.
	texts := slices.Clip(lib.texts)
	load := func(modules []string) (*yang.Schema, error) {
		return yang.Load(yang.Options{Texts: texts, Modules: modules, Limits: lib.limits})
	}
	compile := func(modules []string) (*grammar.Schema, error) { return lib.grammars.Get(modules, load) }

	var all []Enabling
	for _, entry := range wanted {
		apply := func(s State, reply *tree.Node) (State, error) {
			id, err := strconv.ParseUint(reply.Child(schemaIDLeaf).Text(), 10, 16)
			if err != nil {
				return s, fault.Malformed("the reply to <enable-schema-encoding> has no valid exi-schema-id")
			}
			s.compile = compile
			return s.enable(uint16(id), entry.key()), nil
		}
		op := entry.request(name(enableSchema))
		all = append(all, Enabling{Switch: Switch{Operation: op, Apply: apply}, Module: entry.key()})
	}
	return all, nil
}

// choose returns the modules to enable, which are known to compile.
func (lib *Library) choose(ctx context.Context, names []string) ([]schemaEntry, error) {
	if err := lib.list(ctx); err != nil {
		return nil, err
	}
	wanted, err := lib.useable(names)
	if err != nil {
		return nil, err
	}
	state := lib.session.State()
	wanted = slices.DeleteFunc(wanted, func(e schemaEntry) bool {
		_, enabled := state.enabledID(e.key())
		return enabled
	})
	// A module that was asked for by name is not passed over.
	if len(names) > 0 && len(wanted) > 0 {
		return wanted, lib.compile(ctx, wanted)
	}
	return lib.compilable(ctx, nil, wanted)
}

// list asks the server for its schemas.
func (lib *Library) list(ctx context.Context) error {
	filter := tree.New(ncwire.NewName(xmlns.NETCONF, "filter"), tree.New(monitoring.State, tree.New(monitoring.Name("schemas"))))
	filter.Attrs = []ncwire.Attr{{Name: ncwire.NewName("", "type"), Value: ncwire.StringValue("subtree")}}
	reply, err := lib.session.Call(ctx, tree.New(ncwire.NewName(xmlns.NETCONF, "get"), filter))
	if err != nil {
		return fmt.Errorf("netconf: listing the server's schemas: %w", err)
	}
	lib.listed = nil
	for n := range reply.Child("data").Child(monitoring.State.Local()).Child("schemas").All("schema") {
		if !monitoring.IsYANG(n.Child("format")) {
			continue
		}
		useable := n.Child("exi-useable").Text()
		lib.listed = append(lib.listed, schemaEntry{
			name:    n.Child("identifier").Text(),
			version: n.Child("version").Text(),
			useable: useable == "true" || useable == "1",
		})
	}
	return nil
}

// useable returns the exi-useable entries with some names, or all of them.
func (lib *Library) useable(names []string) ([]schemaEntry, error) {
	all := slices.DeleteFunc(slices.Clone(lib.listed), func(e schemaEntry) bool { return !e.useable })
	if len(names) == 0 {
		return all, nil
	}
	var named []schemaEntry
	for _, module := range names {
		i := slices.IndexFunc(all, func(e schemaEntry) bool { return e.name == module || e.key() == module })
		if i < 0 {
			return nil, fmt.Errorf("netconf: the server lists no exi-useable module %q", module)
		}
		named = append(named, all[i])
	}
	return named, nil
}

// fetch gets every listed version of a module, so that an import without a
// revision finds the same one as on the server. It reports whether any was new.
func (lib *Library) fetch(ctx context.Context, module string) (bool, error) {
	if lib.fetched[module] {
		return false, nil
	}
	before := len(lib.texts)
	for _, entry := range lib.listed {
		if entry.name != module {
			continue
		}
		reply, err := lib.session.Call(ctx, entry.request(monitoring.GetSchema))
		if err != nil {
			return false, fmt.Errorf("netconf: fetching %s: %w", fault.Printable(entry.key()), err)
		}
		text := reply.Child("data").Text()
		lib.size += int64(len(text))
		if limit := lib.limits.Memory; lib.size > int64(limit) {
			return false, fmt.Errorf("netconf: fetching the server's modules: %w", fault.Limit(ncwire.LimitMemory, limit))
		}
		lib.texts = append(lib.texts, text)
	}
	lib.fetched[module] = true
	return len(lib.texts) > before, nil
}

// compile checks that the modules compile beside those enabled, fetching what that takes.
func (lib *Library) compile(ctx context.Context, entries []schemaEntry) error {
	var modules []string
	for _, entry := range entries {
		if _, err := lib.fetch(ctx, entry.name); err != nil {
			return err
		}
		modules = append(modules, entry.key())
	}
	state := lib.session.State()
	for _, id := range state.enabled {
		modules = append(modules, state.modules[id])
	}
	// Each failure to load names one import that is still to be fetched.
	for {
		_, err := yang.Load(yang.Options{Texts: lib.texts, Modules: modules, Limits: lib.limits})
		missing, ok := errors.AsType[*yang.MissingError](err)
		if !ok {
			return err
		}
		gotMore, fetchErr := lib.fetch(ctx, missing.Name)
		if !gotMore {
			return errors.Join(err, fetchErr)
		}
	}
}

// compilable returns good with those of the candidates that compile beside it,
// halving the candidates to find the few that do not.
func (lib *Library) compilable(ctx context.Context, good, candidates []schemaEntry) ([]schemaEntry, error) {
	all := slices.Concat(good, candidates)
	if len(candidates) == 0 {
		return all, nil
	}
	err := lib.compile(ctx, all)
	if err == nil {
		return all, nil
	}
	outOfBounds := errors.Is(err, ncwire.ErrLimit) || errors.Is(err, os.ErrDeadlineExceeded)
	if outOfBounds || ctx.Err() != nil || lib.session.Err() != nil {
		return nil, err // no module is to blame
	}
	if len(candidates) == 1 {
		return good, nil
	}
	half := len(candidates) / 2
	good, err = lib.compilable(ctx, good, candidates[:half])
	if err != nil {
		return nil, err
	}
	return lib.compilable(ctx, good, candidates[half:])
}
