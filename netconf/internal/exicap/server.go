package exicap

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/monitoring"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// An Offer is a netconf.EXIOffer with its defaults filled in. The zero Offer is
// that of a server without the capability.
type Offer struct {
	Compression  bool
	MaxBlockSize int
	Schemas      Mode
	MaxSchemas   int
}

// Capability returns the offer as the server's hello gives it.
func (o Offer) Capability() Capability {
	c := Capability{Schemas: o.Schemas}
	if o.Compression {
		c.BlockSize = o.MaxBlockSize
	}
	return c
}

// acceptHeader holds each message to the offer, since its header outweighs <start-exi>.
func (o Offer) acceptHeader(header exi.Options) error {
	if header.Alignment != exi.Compressed {
		return nil
	}
	if !o.Compression {
		return fault.Malformed("the message is compressed, which the server does not offer")
	}
	if size := cmp.Or(header.BlockSize, DefaultBlockSize); size > o.MaxBlockSize {
		return fault.Malformed("the block size is %d, and the server's capability says at most %d", size, o.MaxBlockSize)
	}
	return nil
}

// A Refusal is the <rpc-error> with which an operation is to be answered.
type Refusal struct {
	Tag        string
	BadElement string // for <error-info>, if not empty
	Message    string
}

func (r *Refusal) Error() string { return r.Tag + ": " + r.Message }

// The error tags of RFC 6241, appendix A, that a [Refusal] can have.
const (
	invalidValue    = "invalid-value"
	missingElement  = "missing-element"
	unknownElement  = "unknown-element"
	resourceDenied  = "resource-denied"
	notSupported    = "operation-not-supported"
	operationFailed = "operation-failed"
)

func refuse(tag, badElement, format string, args ...any) error {
	return &Refusal{Tag: tag, BadElement: badElement, Message: fmt.Sprintf(format, args...)}
}

// Hellos is what a session's hellos say that bears on EXI.
type Hellos struct {
	Peer    Capability // zero if the peer lacks the capability
	Chunked bool
	Format  string // the media type that they chose
}

func (h Hellos) choseXML() bool { return h.Format == "application/xml" }

// A Server answers the capability's operations for one session.
type Server struct {
	Offer  Offer
	Hellos Hellos
	// FindSchema returns the module that an operation's parameters name.
	FindSchema func(op *tree.Node) (yang.Module, error)
	// Compile returns the grammars of a set of the server's modules.
	Compile func(modules []string) (*grammar.Schema, error)
}

// Answer returns the state that follows an operation once its reply has been
// sent, and the content of that reply, which is nil for <ok/>. An error is a
// [*Refusal], or comes from FindSchema.
func (srv *Server) Answer(s State, op *tree.Node) (next State, output *tree.Node, err error) {
	s.compile = srv.Compile
	s.offer = srv.Offer
	switch local := op.Name.Local(); {
	case local == stopEXI:
		s.params = nil
		return s, nil, nil
	case srv.Offer == Offer{}:
		return s, nil, refuse(notSupported, "", "the server does not have the :exi capability")
	case local == startEXI:
		s.params, err = srv.start(op)
		return s, nil, err
	case srv.Offer.Schemas != Dynamic:
		return s, nil, refuse(notSupported, "", "the server does not offer dynamic schemas")
	case local == enableSchema:
		return srv.enable(s, op)
	}
	id, err := s.idToDisable(op)
	if err != nil {
		return s, nil, err
	}
	return s.disable(id), nil, nil
}

func (srv *Server) start(op *tree.Node) (*Params, error) {
	params, err := parseParams(op)
	switch {
	case err != nil:
		return nil, err
	case !srv.Hellos.Chunked:
		return nil, refuse(operationFailed, "", "EXI needs the chunked framing of base:1.1")
	case !srv.Hellos.choseXML():
		return nil, refuse(operationFailed, "", "the hellos chose %s for this session", srv.Hellos.Format)
	case params.Alignment == exi.Compressed && !srv.Offer.Compression:
		return nil, refuse(invalidValue, "alignment", "the server does not offer compression")
	case params.Schemas.rank() > srv.Offer.Schemas.rank():
		return nil, refuse(invalidValue, "schemas", "the server offers schemas only up to %s", srv.Offer.Schemas)
	}
	params.BlockSize = srv.Hellos.Peer.capBlockSize(srv.Offer.MaxBlockSize)
	return params, nil
}

func (srv *Server) enable(s State, op *tree.Node) (State, *tree.Node, error) {
	module, err := srv.FindSchema(op)
	if err != nil {
		return s, nil, err
	}
	key := monitoring.ModuleKey(module.Name, module.Revision)
	if id, ok := s.enabledID(key); ok {
		return s, idLeaf(id), nil
	}
	if !module.Implemented {
		return s, nil, refuse(invalidValue, "", "the schema %s is not exi-useable", key)
	}
	id := s.idToEnable(key)
	if most := srv.Offer.MaxSchemas; len(s.enabled) >= most || id > math.MaxUint16 {
		return s, nil, refuse(resourceDenied, "", "a session may enable at most %d schemas", most)
	}
	return s.enable(uint16(id), key), idLeaf(uint16(id)), nil
}

// idToEnable returns the id that a module had before, or else the next one.
func (s State) idToEnable(module string) int {
	for id, other := range s.modules {
		if other == module {
			return int(id)
		}
	}
	return len(s.modules) + 1
}

func (s State) idToDisable(op *tree.Node) (uint16, error) {
	leaf := op.Child(schemaIDLeaf)
	if leaf == nil {
		return 0, &Refusal{Tag: missingElement, BadElement: schemaIDLeaf}
	}
	id, err := strconv.ParseUint(leaf.Text(), 10, 16)
	if err != nil || !slices.Contains(s.enabled, uint16(id)) {
		return 0, refuse(invalidValue, schemaIDLeaf, "no schema is enabled as %.40q", leaf.Text())
	}
	return uint16(id), nil
}

// SchemaLeaves returns what the capability adds to a module's entry in /netconf-state/schemas.
func (s State) SchemaLeaves(offer Offer, module yang.Module) []*tree.Node {
	var leaves []*tree.Node
	if offer.Schemas == Dynamic {
		leaves = append(leaves, &tree.Node{Name: name("exi-useable"), Value: ncwire.BoolValue(module.Implemented)})
	}
	if id, ok := s.enabledID(monitoring.ModuleKey(module.Name, module.Revision)); ok {
		leaves = append(leaves, idLeaf(id))
	}
	return leaves
}
