package netconf

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// An EXIOffer caps what a server accepts under the :exi capability. The zero
// value accepts everything.
type EXIOffer struct {
	// NoCompression refuses the compressed alignment.
	NoCompression bool
	// MaxBlockSize is the most values in a compression block. Zero means 1,000,000.
	MaxBlockSize int
	// Schemas is the richest mode on offer, SchemasDynamic if empty.
	Schemas EXISchemas
	// MaxSchemas is how many modules a session may have enabled. Zero means all.
	MaxSchemas int
}

func (o *EXIOffer) schemas() EXISchemas { return cmp.Or(o.Schemas, SchemasDynamic) }

func (o *EXIOffer) blockSize() int { return (&EXIOptions{BlockSize: o.MaxBlockSize}).blockSize() }

func (o *EXIOffer) capability() string {
	if o.NoCompression {
		return exiCapability(0, o.schemas())
	}
	return exiCapability(o.blockSize(), o.schemas())
}

// accept holds each message to the caps, since its header outweighs <start-exi>.
func (o *EXIOffer) accept(header exi.Options) error {
	switch size := cmp.Or(header.BlockSize, defaultBlockSize); {
	case header.Alignment != exi.Compressed:
	case o.NoCompression:
		return fault.Malformed("the message is compressed, which the server does not offer")
	case size > o.blockSize():
		return fault.Malformed("the block size is %d, and the server's capability says at most %d", size, o.blockSize())
	}
	return nil
}

// serveEXI answers the operations of the :exi capability.
func (s *Session) serveEXI(w *replyWriter, r *Request) error {
	doc, err := tree.ReadCharged(r.Body.Next, controlLimits(s.link.limits), budget.From(r.Context()))
	if err != nil {
		return err
	}
	op, offer, next := doc.Children[0], s.server.EXI, s.exi
	var output *tree.Node
	switch local := op.Name.Local(); {
	case local == "stop-exi":
		next.options = nil
	case offer == nil:
		return OperationNotSupported.Errorf("the server does not have the :exi capability")
	case local == "start-exi":
		next.options, err = s.startEXI(op)
	case offer.schemas() != SchemasDynamic:
		return OperationNotSupported.Errorf("the server does not offer dynamic schemas")
	case local == "enable-schema-encoding":
		var id uint16
		next, id, err = s.enableSchema(op)
		output = &tree.Node{Name: exiName("exi-schema-id"), Value: ncwire.UintValue(uint64(id))}
	default:
		next, err = s.disableSchema(op)
	}
	if err != nil {
		return err
	}
	next.compile = s.server.compile
	next.offer = offer
	coders, err := next.coders(s.link)
	if err != nil {
		return err
	}
	if err := w.takeTurn(); err != nil {
		return err
	}
	w.out.coders = w.out.coders.withoutModules()
	w.switched = func() {
		s.exi = next
		s.link.coders.Store(coders)
	}
	if output == nil {
		return nil
	}
	return output.Write(w.Write)
}

func (s *Session) startEXI(op *tree.Node) (*EXIOptions, error) {
	offer := s.server.EXI
	options, err := parseStartEXI(op)
	switch {
	case err != nil:
		return nil, err
	case !s.link.chunked:
		return nil, OperationFailed.Errorf("EXI needs the chunked framing of base:1.1")
	case s.link.format != mediaTypeXML:
		return nil, OperationFailed.Errorf("the hellos chose %s for this session", s.link.format)
	case options.Alignment == exi.Compressed && offer.NoCompression:
		return nil, InvalidValue.Errorf("the server does not offer compression").WithInfo("bad-element", "alignment")
	case options.Schemas.rank() > offer.schemas().rank():
		return nil, InvalidValue.Errorf("the server offers schemas only up to %s", offer.schemas()).WithInfo("bad-element", "schemas")
	}
	theirs, _ := s.Hello().Capabilities.exiParams()
	options.BlockSize = min(offer.blockSize(), cmp.Or(theirs, defaultBlockSize))
	return options, nil
}

func (s *Session) enableSchema(op *tree.Node) (exiState, uint16, error) {
	module, err := s.server.findSchema(op)
	if err != nil {
		return s.exi, 0, err
	}
	key, most := moduleKey(module.Name, module.Revision), cmp.Or(s.server.EXI.MaxSchemas, math.MaxUint16)
	if id, ok := s.exi.enabledID(key); ok {
		return s.exi, id, nil
	}
	id := len(s.exi.modules) + 1
	for former, other := range s.exi.modules {
		if other == key {
			id = int(former)
		}
	}
	switch {
	case !module.Implemented:
		return s.exi, 0, InvalidValue.Errorf("the schema %s is not exi-useable", key)
	case len(s.exi.enabled) >= most || id > math.MaxUint16:
		return s.exi, 0, ResourceDenied.Errorf("a session may enable at most %d schemas", most)
	}
	return s.exi.enable(uint16(id), key), uint16(id), nil
}

func (s *Session) disableSchema(op *tree.Node) (exiState, error) {
	leaf := op.Child("exi-schema-id")
	if leaf == nil {
		return s.exi, (&Error{Tag: MissingElement}).WithInfo("bad-element", "exi-schema-id")
	}
	id, err := strconv.ParseUint(leaf.Text(), 10, 16)
	if err != nil || !slices.Contains(s.exi.enabled, uint16(id)) {
		return s.exi, InvalidValue.Errorf("no schema is enabled as %.40q", leaf.Text()).WithInfo("bad-element", "exi-schema-id")
	}
	return s.exi.disable(uint16(id)), nil
}

func (srv *Server) compile(modules []string) (*grammar.Schema, error) {
	account := srv.openAccount()
	defer account.Close()
	compiled, err := srv.grammars.get(modules, func(modules ...string) (*yang.Schema, error) {
		return srv.subset(account.Store(), modules)
	})
	if account.Refused(err) {
		// The refusal must not be remembered, and the other sets may be what fills the pool.
		srv.grammars.forget()
	}
	return compiled, err
}
