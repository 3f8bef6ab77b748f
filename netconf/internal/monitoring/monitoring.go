// Package monitoring holds the terms of NETCONF monitoring (RFC 6022) in which
// a server lists its schemas and a client fetches them.
package monitoring

import (
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// The module ietf-netconf-monitoring.
const (
	Namespace  = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
	Capability = Namespace + "?module=ietf-netconf-monitoring&revision=2010-10-04"
)

// Name returns a name in the module's namespace.
func Name(local string) ncwire.Name { return ncwire.NewName(Namespace, local) }

// The module's operation, and the root of its data.
var (
	GetSchema = Name("get-schema")
	State     = Name("netconf-state")
)

// IsYANG reports whether a schema-format is "yang", with or without a prefix.
func IsYANG(format *tree.Node) bool {
	text := format.Text()
	return text[strings.LastIndexAny(text, ":}")+1:] == "yang"
}

// ModuleKey names a module as yang.Options.Modules does: "name@revision", or "name".
func ModuleKey(name, revision string) string { return strings.TrimSuffix(name+"@"+revision, "@") }

// SchemaKeys returns the keys of the schema list, if path leads to one of its entries.
func SchemaKeys(path []*tree.Node) []ncwire.Name {
	if len(path) == 0 || path[len(path)-1].Name != Name("schema") {
		return nil
	}
	return []ncwire.Name{Name("identifier"), Name("version"), Name("format")}
}
