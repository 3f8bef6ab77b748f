package exicap

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/coders"
)

// A State is what one end knows of a session's EXI. The zero State is that of a
// new session. A change makes a new one, since messages in flight still refer
// to the old.
type State struct {
	params *Params // nil unless EXI has been started
	// modules gives the module, as "name@revision", of each id that was ever
	// enabled. Our server reuses no id, so a disabled one stays readable.
	modules map[uint16]string
	enabled []uint16 // sorted
	// compile returns the grammars of a set of modules.
	compile func(modules []string) (*grammar.Schema, error)
	offer   Offer // at the server's end, to vet the headers of requests; else zero
}

// Started reports whether the session is in EXI.
func (s State) Started() bool { return s.params != nil }

func (s State) enable(id uint16, module string) State {
	s = s.disable(id) // which also copies s.enabled
	i, _ := slices.BinarySearch(s.enabled, id)
	s.enabled = slices.Insert(s.enabled, i, id)

	modules := map[uint16]string{}
	maps.Copy(modules, s.modules)
	modules[id] = module
	s.modules = modules
	return s
}

func (s State) disable(id uint16) State {
	s.enabled = slices.DeleteFunc(slices.Clone(s.enabled), func(other uint16) bool { return other == id })
	return s
}

// enabledID returns the id under which a module is enabled.
func (s State) enabledID(module string) (uint16, bool) {
	for _, id := range s.enabled {
		if s.modules[id] == module {
			return id, true
		}
	}
	return 0, false
}

// A codersKey is all that the coders of a session without modules depend on.
type codersKey struct {
	params Params
	offer  Offer
	limits ncwire.Limits
}

// Coders returns the coders of a session in this state, which are those that
// the hellos negotiated unless EXI has been started.
func (s State) Coders(negotiated *coders.Pool, limits ncwire.Limits) (*coders.Pool, error) {
	if !s.Started() {
		return negotiated, nil
	}
	options := s.baseOptions(limits)
	base, err := exi.NewCodec(options)
	if err != nil {
		return nil, err
	}
	if len(s.modules) == 0 {
		key := codersKey{params: *s.params, offer: s.offer, limits: limits}
		key.params.BlockSize = options.BlockSize // which only some alignments have
		return coders.Shared(key, base), nil
	}
	// The ids are this session's own, so its coders cannot be shared.
	if s.params.Schemas != Dynamic || len(s.enabled) == 0 {
		return coders.New(base), nil
	}
	return coders.NewLazy(base, func() ncwire.Codec {
		codec, err := s.dynamicCodec(options)
		if err != nil {
			// A peer reads any message by its schemaId, so base:1.1 serves if the
			// modules turn out not to compile together.
			return base
		}
		return codec
	}), nil
}

// baseOptions returns the options of a codec that encodes without modules. It
// decodes any message, by the schemaId in its header.
func (s State) baseOptions(limits ncwire.Limits) exi.Options {
	options := exi.Options{
		Alignment:     s.params.Alignment,
		Preserve:      s.params.Preserve,
		HeaderOptions: true,
		Resolve:       s.resolve,
		Limits:        limits,
		OnUnboundPrefix: func(_, prefix string) error {
			return fault.Event("a value needs the prefix %q, so <start-exi> must ask for the prefixes fidelity option", prefix)
		},
	}
	if s.offer != (Offer{}) {
		options.AcceptHeader = s.offer.acceptHeader
	}
	if options.Alignment == exi.PreCompression || options.Alignment == exi.Compressed {
		options.BlockSize = s.params.BlockSize
	}
	switch s.params.Schemas {
	case Builtin:
		options.Schema = grammar.Builtin()
	case Base, Dynamic:
		options.Schema = grammar.NETCONF()
	default:
		options.DeclareSchemaless = true
	}
	return options
}

// dynamicCodec returns a codec that encodes with the enabled modules.
func (s State) dynamicCodec(options exi.Options) (ncwire.Codec, error) {
	options.SchemaID = formatIDs(s.enabled)
	schema, err := s.resolve(options.SchemaID)
	if err != nil {
		return nil, err
	}
	options.Schema = schema
	return exi.NewCodec(options)
}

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
func (s State) resolve(schemaID string) (*grammar.Schema, error) {
	if schemaID == string(Base) {
		return grammar.NETCONF(), nil
	}
	var modules []string
	for text := range strings.SplitSeq(schemaID, ",") {
		from, to, isRange := strings.Cut(text, "-")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.ParseUint(from, 10, 16)
		last, lastErr := strconv.ParseUint(to, 10, 16)
		if firstErr != nil || lastErr != nil || first > last {
			return nil, errors.New("it is neither base:1.1 nor ranges of ids")
		}
		for id := first; id <= last; id++ {
			module, ok := s.modules[uint16(id)]
			if !ok {
				return nil, fmt.Errorf("no schema was enabled as %d", id)
			}
			modules = append(modules, module)
			// This bounds the work that a short header can ask for.
			if len(modules) > len(s.modules) {
				return nil, errors.New("it repeats an id")
			}
		}
	}
	return s.compile(modules)
}
