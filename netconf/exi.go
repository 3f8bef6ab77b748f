package netconf

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// EXISchemas says which grammars EXI uses. Each mode includes those before it.
type EXISchemas string

// The schema modes of the :exi capability.
const (
	SchemasNone    EXISchemas = "none"     // built-in grammars only
	SchemasBuiltin EXISchemas = "builtin"  // XML Schema's types
	SchemasBase    EXISchemas = "base:1.1" // the schema of RFC 6241
	SchemasDynamic EXISchemas = "dynamic"  // that, and the YANG modules that the client enables
)

// rank orders the modes, and is negative for one that is not known.
func (s EXISchemas) rank() int {
	return slices.Index([]EXISchemas{SchemasNone, SchemasBuiltin, SchemasBase, SchemasDynamic}, cmp.Or(s, SchemasNone))
}

// EXIOptions are the parameters of <start-exi>. The zero value is bit-packed,
// without a schema, and keeps prefixes.
type EXIOptions struct {
	Alignment exi.Alignment
	// Preserve lists the fidelity options. Prefixes are added unless DropPrefixes is set.
	Preserve exi.Preserve
	// DropPrefixes saves a few bytes, but fails any message with a value that
	// needs a prefix, unless an enabled module types that value.
	DropPrefixes bool
	// BlockSize is the most values in a compression block, which the peer's
	// capability may lower. Zero means 1,000,000.
	BlockSize int
	// Schemas is SchemasNone if empty.
	Schemas EXISchemas
	// Modules names the YANG modules to enable with SchemasDynamic. Nil means
	// as many as the server allows, and an empty list none.
	Modules []string
}

const defaultBlockSize = 1_000_000

func (o *EXIOptions) blockSize() int { return cmp.Or(max(o.BlockSize, 0), defaultBlockSize) }

func (o *EXIOptions) preserve() exi.Preserve {
	if o.DropPrefixes {
		return o.Preserve &^ exi.PreservePrefixes
	}
	return o.Preserve | exi.PreservePrefixes
}

var (
	alignmentNames = []string{
		exi.BitPacked: "bit-packed", exi.ByteAligned: "byte-aligned", exi.PreCompression: "pre-compression", exi.Compressed: "compressed",
	}
	fidelityOptions = map[string]exi.Preserve{
		"comments": exi.PreserveComments, "dtd": exi.PreserveDTD, "lexical-values": exi.PreserveLexicalValues,
		"pis": exi.PreservePIs, "prefixes": exi.PreservePrefixes,
	}
)

func exiName(local string) ncwire.Name { return ncwire.NewName(exiNamespace, local) }

func isEXIOperation(name ncwire.Name) bool {
	switch name.Local() {
	case "start-exi", "stop-exi", "enable-schema-encoding", "disable-schema-encoding":
		return name.Space() == exiNamespace || isBase(name, name.Local())
	}
	return false
}

// operation returns <start-exi> in the form that OpenDaylight reads.
func (o *EXIOptions) operation() *tree.Node {
	op := tree.New(exiName("start-exi"), tree.Leaf(exiName("alignment"), alignmentNames[o.Alignment]))
	fidelity := tree.New(exiName("fidelity"))
	for _, name := range slices.Sorted(maps.Keys(fidelityOptions)) {
		if o.preserve()&fidelityOptions[name] != 0 {
			fidelity.Children = append(fidelity.Children, tree.New(exiName(name)))
		}
	}
	if len(fidelity.Children) > 0 {
		op.Children = append(op.Children, fidelity)
	}
	if o.Schemas.rank() > 0 {
		op.Children = append(op.Children, tree.Leaf(exiName("schemas"), string(o.Schemas)))
	}
	return op
}

// parseStartEXI reads <start-exi> as the draft's text, its YANG module or OpenDaylight has it.
func parseStartEXI(op *tree.Node) (*EXIOptions, error) {
	o := new(EXIOptions)
	for _, n := range op.Children {
		invalid := func(value string) error {
			return InvalidValue.Errorf("%.80q is not a known %s", value, n.Name.Local()).WithInfo("bad-element", n.Name.Local())
		}
		switch n.Name.Local() {
		case "alignment":
			i := slices.Index(alignmentNames, n.Text())
			if i < 0 {
				return nil, invalid(n.Text())
			}
			o.Alignment = exi.Alignment(i)
		case "fidelity":
			names := strings.Fields(n.Text())
			for _, c := range n.Children {
				names = append(names, c.Name.Local())
			}
			for _, name := range names {
				if fidelityOptions[name] == 0 {
					return nil, invalid(name)
				}
				o.Preserve |= fidelityOptions[name]
			}
		case "schema", "schemas":
			o.Schemas = EXISchemas(n.Text())
			if o.Schemas.rank() < 0 {
				return nil, invalid(n.Text())
			}
		default:
			return nil, (&Error{Tag: UnknownElement}).WithInfo("bad-element", n.Name.Local())
		}
	}
	o.DropPrefixes = o.Preserve&exi.PreservePrefixes == 0
	return o, nil
}

// exiCapability leaves out compression if blockSize is 0.
func exiCapability(blockSize int, schemas EXISchemas) string {
	var params []string
	if blockSize > 0 {
		params = append(params, "compression="+strconv.Itoa(blockSize))
	}
	if schemas.rank() > 0 {
		params = append(params, "schemas="+string(schemas))
	}
	return strings.TrimSuffix(CapabilityEXI+"?"+strings.Join(params, "&"), "?")
}

// exiParams returns the parameters of the :exi capability, or zeros.
func (c Capabilities) exiParams() (blockSize int, schemas EXISchemas) {
	params, _ := c.Params(CapabilityEXI)
	size, err := strconv.ParseUint(params["compression"], 10, 64)
	if errors.Is(err, strconv.ErrRange) {
		size = math.MaxInt32
	}
	return int(min(size, math.MaxInt32)), EXISchemas(params["schemas"])
}

// An exiState is what one end knows of a session's EXI. A change makes a new
// one, since messages in flight still refer to the old.
type exiState struct {
	options *EXIOptions // nil unless EXI has been started
	// modules gives the module, as "name@revision", of each id that was ever
	// enabled. Our server reuses no id, so a disabled one stays readable.
	modules map[uint16]string
	enabled []uint16 // sorted
	// compile returns the grammars of a set of modules.
	compile func(modules []string) (*grammar.Schema, error)
	offer   *EXIOffer // at the server's end, to vet the headers of requests
}

func (s exiState) enable(id uint16, module string) exiState {
	s = s.disable(id)
	modules := map[uint16]string{}
	maps.Copy(modules, s.modules)
	modules[id] = module
	i, _ := slices.BinarySearch(s.enabled, id)
	s.modules, s.enabled = modules, slices.Insert(s.enabled, i, id)
	return s
}

func (s exiState) disable(id uint16) exiState {
	s.enabled = slices.DeleteFunc(slices.Clone(s.enabled), func(other uint16) bool { return other == id })
	return s
}

// enabledID returns the id under which a module is enabled.
func (s exiState) enabledID(module string) (uint16, bool) {
	i := slices.IndexFunc(s.enabled, func(id uint16) bool { return s.modules[id] == module })
	if i < 0 {
		return 0, false
	}
	return s.enabled[i], true
}

// coders returns the coders of a session in this state.
func (s exiState) coders(l *link) (*coders, error) {
	if s.options == nil {
		return l.negotiated, nil
	}
	options := exi.Options{
		Alignment: s.options.Alignment, Preserve: s.options.preserve(), HeaderOptions: true,
		Resolve: s.resolve, Limits: l.limits,
		OnUnboundPrefix: func(_, prefix string) error {
			return fault.Event("a value needs the prefix %q, so <start-exi> must ask for the prefixes fidelity option", prefix)
		},
	}
	if s.offer != nil {
		options.AcceptHeader = s.offer.accept
	}
	if inBlocks(options.Alignment) {
		options.BlockSize = s.options.blockSize()
	}
	switch s.options.Schemas {
	case SchemasBuiltin:
		options.Schema = grammar.Builtin()
	case SchemasBase, SchemasDynamic:
		options.Schema = grammar.NETCONF()
	default:
		options.DeclareSchemaless = true
	}
	base, err := exi.NewCodec(options)
	if err != nil {
		return nil, err
	}
	if len(s.modules) == 0 {
		key := exiKey{options.Alignment, options.Preserve, options.BlockSize, s.options.Schemas, s.offer, l.limits}
		return sharedCoders(codersKey{exi: key}, base), nil
	}
	c := newCoders(base)
	if s.options.Schemas == SchemasDynamic && len(s.enabled) > 0 {
		// A peer reads any message by its schemaId, so base:1.1 serves if the
		// modules turn out not to compile together.
		c.encoding = sync.OnceValue(func() ncwire.Codec {
			options.SchemaID = formatIDs(s.enabled)
			var err error
			options.Schema, err = s.resolve(options.SchemaID)
			if err == nil {
				if codec, err := exi.NewCodec(options); err == nil {
					return codec
				}
			}
			return base
		})
	}
	return c, nil
}

// withoutModules returns coders for the operations that enable and disable
// modules. Otherwise enabling many would build the grammars of every set on the way.
func (c *coders) withoutModules() *coders { return newCoders(c.decoding) }

func inBlocks(a exi.Alignment) bool { return a == exi.PreCompression || a == exi.Compressed }

// formatIDs writes sorted ids as ranges, such as "1-4,7".
func formatIDs(ids []uint16) string {
	var ranges []string
	for len(ids) > 0 {
		n := 1
		for n < len(ids) && ids[n] == ids[n-1]+1 {
			n++
		}
		text := strconv.Itoa(int(ids[0]))
		if n > 1 {
			text += "-" + strconv.Itoa(int(ids[n-1]))
		}
		ranges = append(ranges, text)
		ids = ids[n:]
	}
	return strings.Join(ranges, ",")
}

// resolve returns the grammars that a schemaId names.
func (s exiState) resolve(schemaID string) (*grammar.Schema, error) {
	if schemaID == string(SchemasBase) {
		return grammar.NETCONF(), nil
	}
	var modules []string
	for text := range strings.SplitSeq(schemaID, ",") {
		from, to, isRange := strings.Cut(text, "-")
		if !isRange {
			to = from
		}
		first, err1 := strconv.ParseUint(from, 10, 16)
		last, err2 := strconv.ParseUint(to, 10, 16)
		if err1 != nil || err2 != nil || first > last {
			return nil, errors.New("it is neither base:1.1 nor ranges of ids")
		}
		for id := first; id <= last; id++ {
			module, ok := s.modules[uint16(id)]
			if !ok {
				return nil, fmt.Errorf("no schema was enabled as %d", id)
			}
			modules = append(modules, module)
			if len(modules) > len(s.modules) {
				return nil, errors.New("it repeats an id")
			}
		}
	}
	return s.compile(modules)
}

// moduleKey names a module as [yang.Options.Modules] does.
func moduleKey(name, revision string) string { return strings.TrimSuffix(name+"@"+revision, "@") }

// cachedGrammars is how many sets of modules a server or client keeps compiled.
const cachedGrammars = 8

// A grammarCache shares the grammars of the sets of modules last used.
type grammarCache struct {
	mu      sync.Mutex
	entries []grammarEntry // the most recent last
}

type grammarEntry struct {
	key     string
	grammar func() (*grammar.Schema, error)
}

func (c *grammarCache) get(modules []string, load func(modules ...string) (*yang.Schema, error)) (*grammar.Schema, error) {
	modules = slices.Compact(slices.Sorted(slices.Values(modules)))
	entry := grammarEntry{strings.Join(modules, " "), sync.OnceValues(func() (*grammar.Schema, error) {
		schema, err := load(modules...)
		if err != nil {
			return nil, err
		}
		return grammar.FromYANG(schema), nil
	})}
	c.mu.Lock()
	if i := slices.IndexFunc(c.entries, func(e grammarEntry) bool { return e.key == entry.key }); i >= 0 {
		entry = c.entries[i]
		c.entries = slices.Delete(c.entries, i, i+1)
	} else if len(c.entries) == cachedGrammars {
		c.entries = slices.Delete(c.entries, 0, 1)
	}
	c.entries = append(c.entries, entry)
	c.mu.Unlock()
	return entry.grammar()
}

func (c *grammarCache) forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = nil
}
