// Package exicap is the :exi capability (draft-varga-netconf-exi-capability):
// its operations, and what they do to a session's encoding.
//
// A session's [State] says whether EXI has been started, with which [Params],
// and which YANG modules are enabled. Each operation leads from one state to
// the next, and both ends take that step when its reply passes: the server in
// [Server.Answer], the client by a [Switch]. [State.Coders] then gives the
// encoding of the messages that follow.
//
// The package does no I/O. Package netconf carries the operations, and sees to
// it that no other message straddles a switch.
package exicap

import (
	"cmp"
	_ "embed"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// Namespace is that of the capability's operations.
const Namespace = "urn:ietf:params:xml:ns:netconf:exi:1.0"

//go:embed ietf-netconf-exi@2014-03-03.yang
var moduleText string

// Module is the capability's YANG module.
var Module = yang.Module{Name: "ietf-netconf-exi", Revision: "2014-03-03", Namespace: Namespace, Text: moduleText}

// The operations, and the leaf by which they refer to an enabled module.
const (
	startEXI      = "start-exi"
	stopEXI       = "stop-exi"
	enableSchema  = "enable-schema-encoding"
	disableSchema = "disable-schema-encoding"
	schemaIDLeaf  = "exi-schema-id"
)

func name(local string) ncwire.Name { return ncwire.NewName(Namespace, local) }

func idLeaf(id uint16) *tree.Node {
	return &tree.Node{Name: name(schemaIDLeaf), Value: ncwire.UintValue(uint64(id))}
}

// IsOperation reports whether an operation is one of the capability's. The
// draft's examples put them in the base namespace.
func IsOperation(op ncwire.Name) bool {
	switch op.Local() {
	case startEXI, stopEXI, enableSchema, disableSchema:
		return op.Space() == Namespace || envelope.IsBase(op, op.Local())
	}
	return false
}

// A Mode says which grammars EXI uses, as netconf.EXISchemas does. The empty one is None.
type Mode string

// The modes, each of which includes those before it.
const (
	None    Mode = "none"
	Builtin Mode = "builtin"
	Base    Mode = "base:1.1"
	Dynamic Mode = "dynamic"
)

// rank orders the modes from 0 for None, and is negative for one that is not known.
func (m Mode) rank() int { return slices.Index([]Mode{None, Builtin, Base, Dynamic}, cmp.Or(m, None)) }

// DefaultBlockSize is EXI's own default (EXI 1.0, section 5.4).
const DefaultBlockSize = 1_000_000

// A Capability holds the parameters of the capability in a hello.
type Capability struct {
	BlockSize int // the most values in a compression block, or 0 for no compression
	Schemas   Mode
}

// ParseCapability reads the parameters, taking one that is missing or not valid as zero.
func ParseCapability(params map[string]string) Capability {
	size, err := strconv.ParseUint(params["compression"], 10, 64)
	if errors.Is(err, strconv.ErrRange) {
		size = math.MaxInt32
	}
	return Capability{BlockSize: int(min(size, math.MaxInt32)), Schemas: Mode(params["schemas"])}
}

// Query returns what follows the capability's URI.
func (c Capability) Query() string {
	var params []string
	if c.BlockSize > 0 {
		params = append(params, "compression="+strconv.Itoa(c.BlockSize))
	}
	if c.Schemas.rank() > 0 {
		params = append(params, "schemas="+string(c.Schemas))
	}
	if len(params) == 0 {
		return ""
	}
	return "?" + strings.Join(params, "&")
}

// capBlockSize lowers our block size to the peer's. <start-exi> carries none,
// so both ends work it out like this.
func (c Capability) capBlockSize(ours int) int {
	return min(ours, cmp.Or(c.BlockSize, DefaultBlockSize))
}

// Params are the parameters with which EXI is started.
type Params struct {
	Alignment exi.Alignment
	Preserve  exi.Preserve
	BlockSize int
	Schemas   Mode
}

var (
	alignmentNames = []string{
		exi.BitPacked:      "bit-packed",
		exi.ByteAligned:    "byte-aligned",
		exi.PreCompression: "pre-compression",
		exi.Compressed:     "compressed",
	}
	fidelityOptions = map[string]exi.Preserve{
		"comments":       exi.PreserveComments,
		"dtd":            exi.PreserveDTD,
		"lexical-values": exi.PreserveLexicalValues,
		"pis":            exi.PreservePIs,
		"prefixes":       exi.PreservePrefixes,
	}
)

// Valid reports whether the alignment and the mode are known.
func (p Params) Valid() bool { return int(p.Alignment) < len(alignmentNames) && p.Schemas.rank() >= 0 }

// operation returns <start-exi> in the form that OpenDaylight reads.
func (p Params) operation() *tree.Node {
	op := tree.New(name(startEXI), tree.Leaf(name("alignment"), alignmentNames[p.Alignment]))
	fidelity := tree.New(name("fidelity"))
	for _, option := range slices.Sorted(maps.Keys(fidelityOptions)) {
		if p.Preserve&fidelityOptions[option] != 0 {
			fidelity.Children = append(fidelity.Children, tree.New(name(option)))
		}
	}
	if len(fidelity.Children) > 0 {
		op.Children = append(op.Children, fidelity)
	}
	if p.Schemas.rank() > 0 {
		op.Children = append(op.Children, tree.Leaf(name("schemas"), string(p.Schemas)))
	}
	return op
}

// parseParams reads <start-exi> as the draft's text, its YANG module or OpenDaylight has it.
func parseParams(op *tree.Node) (*Params, error) {
	p := new(Params)
	for _, n := range op.Children {
		local := n.Name.Local()
		unknown := func(value string) error {
			return refuse(invalidValue, local, "%.80q is not a known %s", value, local)
		}
		switch local {
		case "alignment":
			i := slices.Index(alignmentNames, n.Text())
			if i < 0 {
				return nil, unknown(n.Text())
			}
			p.Alignment = exi.Alignment(i)
		case "fidelity":
			// The options come as words or as empty elements.
			options := strings.Fields(n.Text())
			for _, child := range n.Children {
				options = append(options, child.Name.Local())
			}
			for _, option := range options {
				if fidelityOptions[option] == 0 {
					return nil, unknown(option)
				}
				p.Preserve |= fidelityOptions[option]
			}
		case "schema", "schemas":
			p.Schemas = Mode(n.Text())
			if p.Schemas.rank() < 0 {
				return nil, unknown(n.Text())
			}
		default:
			return nil, &Refusal{Tag: unknownElement, BadElement: local}
		}
	}
	return p, nil
}
