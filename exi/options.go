package exi

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/grammar"
)

// Alignment says how events and values are laid out in the stream.
type Alignment uint8

// The alignments.
const (
	BitPacked      Alignment = iota // the default: small, and the fastest
	ByteAligned                     // every item starts on a byte
	PreCompression                  // values grouped as for compression, without DEFLATE
	Compressed                      // values grouped by name, then DEFLATE
)

// Preserve is a set of fidelity options: the parts of a document that EXI
// drops unless told to keep them.
type Preserve uint8

// The fidelity options.
const (
	PreserveComments Preserve = 1 << iota
	PreservePIs
	PreserveDTD
	// PreservePrefixes keeps prefixes and namespace declarations. Without it,
	// text such as "ianaift:ethernetCsmacd" loses the declaration that it
	// depends on, unless the schema comes from YANG.
	PreservePrefixes
	// PreserveLexicalValues keeps the spelling of typed values.
	PreserveLexicalValues
)

// A DatatypeMapping gives a schema type, and the types derived from it,
// another of EXI's built-in representations, such as
// {http://www.w3.org/2009/exi}string.
type DatatypeMapping struct {
	Type, Representation ncwire.Name
}

// Options configures a [Codec]. The zero value is EXI's default: bit-packed,
// without a schema, with nothing preserved.
//
// When a stream's header holds options, the decoder follows them, and these
// supply only what the header leaves open.
type Options struct {
	Alignment Alignment
	Preserve  Preserve
	// Strict makes anything that the schema does not allow an error, for
	// slightly smaller streams. Of the fidelity options it allows only
	// PreserveLexicalValues.
	Strict bool
	// Fragment allows any number of top-level elements.
	Fragment bool
	// SelfContained lists the elements to encode so that they can be read on
	// their own. A decoder without header options needs it to be non-empty
	// exactly when the encoder's was.
	SelfContained []ncwire.Name
	// BlockSize is the most values in one block of a compressed or
	// pre-compression stream. Zero means 1,000,000.
	BlockSize int
	// ValueMaxLength is the most characters in a value that enters the string
	// table. Nil means no bound.
	ValueMaxLength *int
	// ValuePartitionCapacity is the most values that the string table holds.
	// Nil means no bound.
	ValuePartitionCapacity *int
	// DatatypeMap overrides how schema types are represented.
	DatatypeMap []DatatypeMapping

	// Schema gives the grammars. Nil means none: only the built-in grammars.
	Schema *grammar.Schema
	// SchemaID is the schemaId in the header. Empty means the schema's own
	// ([grammar.Schema.ID]), if it has one.
	SchemaID string
	// OmitSchemaID leaves the schemaId out of the header even if the schema has
	// one, for peers that agree on the schema in another way.
	OmitSchemaID bool
	// DeclareSchemaless writes a nil schemaId when Schema is nil, so that a
	// decoder does not apply a schema of its own.
	DeclareSchemaless bool
	// Resolve returns the schema that a header's schemaId names. It is asked
	// about any ID but this codec's own, and may be called from several
	// goroutines. If it is nil, "base:1.1" is [grammar.NETCONF], any ID stands
	// for a Schema that has none, and others are errors.
	Resolve func(id string) (*grammar.Schema, error)
	// AcceptHeader, if not nil, is shown the Alignment, Preserve, Strict,
	// Fragment, BlockSize and SchemaID of each stream whose header has options.
	// An error that it returns fails the message before its body is read. It may
	// be called from several goroutines.
	AcceptHeader func(Options) error

	// HeaderOptions writes the options into the header, so that the stream
	// describes itself.
	HeaderOptions bool
	// Cookie starts the stream with "$EXI".
	Cookie bool
	// KeepWhitespace keeps blank text between elements, which the encoder
	// otherwise drops outside xml:space="preserve".
	KeepWhitespace bool
	// Canonical writes Canonical EXI, in which Compressed means PreCompression.
	Canonical bool
	// UTCTime converts typed dates and times to UTC, as Canonical EXI's utcTime does.
	UTCTime bool
	// OnUnboundPrefix is called when the encoder, without PreservePrefixes,
	// meets a value that uses a prefix whose declaration the stream will lack.
	// An error that it returns fails the message. Nil skips the check.
	OnUnboundPrefix func(path, prefix string) error

	Limits ncwire.Limits
}
