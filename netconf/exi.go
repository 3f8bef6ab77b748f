package netconf

import (
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/netconf/internal/exicap"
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

// params returns the options with their defaults filled in.
func (o *EXIOptions) params() exicap.Params {
	preserve := o.Preserve | exi.PreservePrefixes
	if o.DropPrefixes {
		preserve &^= exi.PreservePrefixes
	}
	return exicap.Params{
		Alignment: o.Alignment,
		Preserve:  preserve,
		BlockSize: blockSizeOrDefault(o.BlockSize),
		Schemas:   exicap.Mode(o.Schemas),
	}
}

func blockSizeOrDefault(size int) int {
	if size <= 0 {
		return exicap.DefaultBlockSize
	}
	return size
}
