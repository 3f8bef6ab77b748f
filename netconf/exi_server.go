package netconf

import (
	"cmp"
	"errors"
	"math"

	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/exicap"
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

// withDefaults returns the offer with its defaults filled in, or the zero one for nil.
func (o *EXIOffer) withDefaults() exicap.Offer {
	if o == nil {
		return exicap.Offer{}
	}
	return exicap.Offer{
		Compression:  !o.NoCompression,
		MaxBlockSize: blockSizeOrDefault(o.MaxBlockSize),
		Schemas:      exicap.Mode(cmp.Or(o.Schemas, SchemasDynamic)),
		MaxSchemas:   cmp.Or(o.MaxSchemas, math.MaxUint16),
	}
}

// serveEXI answers the operations of the :exi capability. The reply is the last
// message in the old encoding.
func (s *Session) serveEXI(w *replyWriter, r *Request) error {
	doc, err := tree.ReadCharged(r.Body.Next, envelope.ControlLimits(s.link.Limits()), budget.From(r.Context()))
	if err != nil {
		return err
	}
	server := exicap.Server{
		Offer:      s.server.EXI.withDefaults(),
		Hellos:     s.link.exiHellos(s.Hello()),
		FindSchema: s.server.findSchema,
		Compile:    s.server.compile,
	}
	next, output, err := server.Answer(s.exi, doc.Children[0])
	if refusal, ok := errors.AsType[*exicap.Refusal](err); ok {
		return refusalError(refusal)
	}
	if err != nil {
		return err
	}
	nextCoders, err := next.Coders(s.link.negotiated, s.link.Limits())
	if err != nil {
		return err
	}

	if err := w.takeTurn(); err != nil {
		return err
	}
	// Otherwise enabling many modules would build the grammars of every set on the way.
	w.out.UseBaseCodec()
	w.onSuccess = func() {
		s.exi = next
		s.link.SetCoders(nextCoders)
	}
	if output == nil {
		return nil
	}
	return output.Write(w.Write)
}

func refusalError(r *exicap.Refusal) *Error {
	e := &Error{Tag: ErrorTag(r.Tag), Message: r.Message}
	if r.BadElement == "" {
		return e
	}
	return e.WithInfo("bad-element", r.BadElement)
}

// compile returns the grammars of a set of the server's modules.
func (srv *Server) compile(modules []string) (*grammar.Schema, error) {
	account := srv.openAccount()
	defer account.Close()
	compiled, err := srv.grammars.Get(modules, func(modules []string) (*yang.Schema, error) {
		return srv.subset(account.Store(), modules)
	})
	if account.Refused(err) {
		// The refusal must not be remembered, and the other sets may be what fills the pool.
		srv.grammars.Clear()
	}
	return compiled, err
}
