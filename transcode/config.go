package transcode

import (
	"cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/gpb"
	"github.com/ncwire/ncwire/json"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/thrift"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

// A Config holds the settings from which the codec of any format is made.
// The zero Config gives every format its defaults.
type Config struct {
	// Schema describes the data for JSON, CBOR, protobuf and Thrift, and for EXI
	// unless that has options of its own.
	Schema *yang.Schema
	// SIDs numbers the items of Schema. Nil means derived SIDs.
	SIDs *sid.Table
	// StrictSchema makes data that Schema does not describe an error in those formats.
	StrictSchema bool
	// Window and Parent are as in the options of JSON and CBOR.
	Window int
	Parent string
	// SkipUnknown makes protobuf and Thrift drop the fields that Schema lacks.
	SkipUnknown bool
	// SkipReporter, if not nil, is told what SkipUnknown drops.
	SkipReporter ncwire.SkipReporter
	// ThriftBinary selects Thrift's binary protocol instead of the compact one.
	ThriftBinary bool
	// Indent lays out the text formats for reading.
	Indent bool
	// Limits applies to every format whose own options set no limit.
	Limits ncwire.Limits

	// XML and EXI need Fragment for bare data with several top-level nodes.
	XML xml.Options
	// EXI is used as it is. Nil suits NETCONF: it preserves the prefixes that
	// values depend on, writes its options into the header, and takes its grammars
	// from Schema.
	EXI *exi.Options
}

// Codec returns the codec of a format. Make it once and share it.
func (c *Config) Codec(f Format) (ncwire.Codec, error) {
	row := f.row()
	if row == nil {
		return nil, unknownFormat(string(f))
	}
	codec, err := row.build(c)
	if err != nil {
		return nil, err
	}
	return codec, nil
}

// CodecFor returns the codec for a media type, or for anything else that
// [ParseFormat] accepts.
func (c *Config) CodecFor(mediaType string) (ncwire.Codec, error) {
	f, err := ParseFormat(mediaType)
	if err != nil {
		return nil, err
	}
	return c.Codec(f)
}

func (c *Config) xml() (ncwire.Codec, error) {
	options := c.XML
	options.Indent = options.Indent || c.Indent
	options.Limits = cmp.Or(options.Limits, c.Limits)
	return xml.NewCodec(options), nil
}

func (c *Config) json() (ncwire.Codec, error) {
	return json.NewCodec(json.Options{
		Schema: c.Schema, StrictSchema: c.StrictSchema, Parent: c.Parent, Window: c.Window, Indent: c.Indent, Limits: c.Limits,
	})
}

func (c *Config) cborSID() (ncwire.Codec, error) { return c.cborWith(false) }

func (c *Config) cbor() (ncwire.Codec, error) { return c.cborWith(true) }

func (c *Config) cborWith(names bool) (ncwire.Codec, error) {
	return cbor.NewCodec(cbor.Options{
		Schema: c.Schema, SIDs: c.SIDs, Names: names, StrictSchema: c.StrictSchema, Parent: c.Parent, Window: c.Window, Limits: c.Limits,
	})
}

func (c *Config) gpb() (ncwire.Codec, error) {
	return gpb.NewCodec(gpb.Options{
		Schema: c.Schema, SIDs: c.SIDs, StrictSchema: c.StrictSchema,
		SkipUnknown: c.SkipUnknown, SkipReporter: c.SkipReporter, Limits: c.Limits,
	})
}

func (c *Config) thrift() (ncwire.Codec, error) {
	return thrift.NewCodec(thrift.Options{
		Schema: c.Schema, SIDs: c.SIDs, StrictSchema: c.StrictSchema,
		SkipUnknown: c.SkipUnknown, SkipReporter: c.SkipReporter, Binary: c.ThriftBinary, Limits: c.Limits,
	})
}

func (c *Config) exi() (ncwire.Codec, error) {
	options := exi.Options{Preserve: exi.PreservePrefixes, HeaderOptions: true}
	if c.EXI != nil {
		options = *c.EXI
	} else if c.Schema != nil {
		options.Schema = grammar.FromYANG(c.Schema)
	}
	options.Limits = cmp.Or(options.Limits, c.Limits)
	return exi.NewCodec(options)
}
