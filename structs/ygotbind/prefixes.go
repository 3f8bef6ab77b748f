package ygotbind

// Text that names modules. In events its prefixes are declared, as in XML. A string
// has no declarations, so there they are the names of modules, as in RFC 7951.

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/base/xpath"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

func usesPrefixes(t *schema.Type) bool { return t.XPath || t.Base == schema.InstanceIdentifier }

// withModuleNames converts text that the parser has accepted, for a string.
func withModuleNames(parser *schema.Parser, t *schema.Type, text []byte) ([]byte, error) {
	if !t.XPath {
		steps, _ := parser.Path(text)
		path, ok := parser.AppendPath(nil, steps, nil)
		if !ok {
			return nil, fault.Schema("a key of the path %.100q cannot be quoted", text)
		}
		return path, nil
	}

	var out []byte
	copied := 0 // how much of text is in out
	scanner := xpath.Scan(text)
	for token, ok := scanner.Next(); ok; token, ok = scanner.Next() {
		uri, declared := parser.Scope.URI(string(token.Prefix))
		if token.Prefix == nil || !declared {
			continue
		}
		module := parser.Schema.ModuleByNamespace(uri)
		if module == nil {
			return nil, fault.Schema("%.100q uses the namespace %q, which is of no module in the schema", text, uri)
		}
		out = append(out, text[copied:token.PrefixAt]...)
		out = append(out, module.Name...)
		copied = token.PrefixAt + len(token.Prefix)
	}
	return append(out, text[copied:]...), nil
}

// withPrefixes converts a string's value for an event, and adds the declarations
// that it needs to those of the event. Its prefixes stay the names of modules.
func withPrefixes(parser *schema.Parser, t *schema.Type, v ncwire.Value, ev *ncwire.Event) (ncwire.Value, error) {
	declare := func(m *schema.Module) string {
		ns := ncwire.Namespace{Prefix: m.Name, URI: m.Namespace}
		if !slices.Contains(ev.Namespaces, ns) {
			ev.Namespaces = append(ev.Namespaces, ns)
		}
		return m.Name
	}

	var text []byte
	if t.XPath {
		text = bind.QualifyXPath(parser.Schema, v.Bytes())
		for start, end := range xmlns.Prefixes(text, 0) {
			if m := parser.Schema.Module(string(text[start:end])); m != nil {
				declare(m)
			}
		}
	} else {
		steps, ok := parser.Path(v.Bytes())
		if ok {
			text, ok = parser.AppendPath(nil, steps, declare)
		}
		if !ok {
			return v, fault.Event("%.100q is no path in the schema", v.Bytes())
		}
	}
	return ncwire.TextValue(text).WithMember(v.Member()), nil
}
