package compare

import (
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/tool/xmldiff"
	"github.com/ncwire/ncwire/transcode"
)

// An Encoding is a format in one of its modes.
type Encoding struct {
	Name   string
	Format transcode.Format
	Codec  ncwire.Codec
	// Fidelity is what a round trip may change beyond [SameText], given Types.
	Fidelity xmldiff.Ignore
	Types    xmldiff.Types
	// Typed is set if YANG drives the encoding. Its encoder is then given typed
	// values, as a device has them, and not their text.
	Typed bool
}

// Encodings returns every format, XML first, and EXI in each alignment with each
// kind of schema. EXI keeps prefixes, without which identities lose their
// meaning. With fragment, a message may have several top-level elements.
func Encodings(config transcode.Config, fragment bool) ([]Encoding, error) {
	return Comparison{Config: config}.encodings(fragment)
}

func (c Comparison) encodings(fragment bool) ([]Encoding, error) {
	config := c.Config
	config.XML.Fragment = fragment
	var all []Encoding
	for _, format := range transcode.Formats() {
		modes := []mode{{Encoding: Encoding{Name: string(format)}}}
		switch {
		case format == transcode.EXI:
			modes = c.exiModes(fragment)
		case format != transcode.XML:
			modes[0].Encoding = Encoding{Name: string(format), Fidelity: sameData, Types: xmldiff.Types{YANG: config.Schema}, Typed: true}
		}
		for _, m := range modes {
			var err error
			own := config
			m.Format = format
			own.EXI = &m.options
			m.Codec, err = own.Codec(format)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", m.Name, err)
			}
			all = append(all, m.Encoding)
		}
	}
	return all, nil
}

type mode struct {
	Encoding
	options exi.Options
}

var alignments = [...]string{
	exi.BitPacked: "", exi.ByteAligned: ",byte-aligned", exi.PreCompression: ",pre-compression", exi.Compressed: ",compressed",
}

func (c Comparison) exiModes(fragment bool) (modes []mode) {
	config := c.Config
	add := func(e Encoding, schema *grammar.Schema) {
		for alignment, suffix := range alignments {
			options := exi.Options{Alignment: exi.Alignment(alignment), Preserve: exi.PreservePrefixes, Fragment: fragment, Schema: schema}
			m := mode{e, options}
			m.Name += suffix
			modes = append(modes, m)
		}
	}
	add(Encoding{Name: "exi"}, nil)
	add(Encoding{Name: "exi,base:1.1", Fidelity: sameValues, Types: xmldiff.Types{XSD: xsd.NETCONF()}}, grammar.NETCONF())
	if config.EXI != nil && config.EXI.Schema != nil {
		add(Encoding{Name: "exi,xsd", Fidelity: sameValues, Types: xmldiff.Types{XSD: c.XSD}}, config.EXI.Schema)
	}
	if config.Schema != nil {
		types := xmldiff.Types{YANG: config.Schema, XSD: xsd.NETCONF()}
		add(Encoding{Name: "exi,yang", Fidelity: sameValues, Types: types, Typed: true}, grammar.FromYANG(config.Schema))
	}
	return modes
}
