package grammar

import (
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/exi/internal/yangxsd"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/yang"
)

// FromYANG returns the schema of NETCONF messages whose content the modules
// describe. Data that departs from the modules is still encoded whole, unless
// the stream is strict. Nil means no modules, as in the other codecs.
//
// Identities and instance-identifiers keep their meaning under this schema even
// if the stream does not preserve prefixes. Its ID is a digest of the modules'
// nodes and types, so a decoder that has other modules fails rather than misreads.
func FromYANG(modules *yang.Schema) *Schema {
	s := schema.OrEmpty((*schema.Schema)(modules))
	model := yangxsd.Build(s)
	return (*Schema)(informed.New(model.Set).WithID(model.ID).WithYANG(s, model.Origins))
}

// ExportXSD returns, by file name, XML Schema documents that yield the same
// grammars as [FromYANG], for other EXI processors. "schema.xsd" imports the rest.
func ExportXSD(modules *yang.Schema) (map[string][]byte, error) {
	return yangxsd.Build(schema.OrEmpty((*schema.Schema)(modules))).Export()
}
