package exi

import (
	"bytes"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/xmlns"
)

// checkDeclaration says why Namespaces in XML forbids a declaration on the
// element at the given depth, if it does.
func checkDeclaration(scope *xmlns.Scope, depth int, ns ncwire.Namespace) error {
	switch {
	case scope.DeclaredAt(depth, ns.Prefix):
		return fmt.Errorf("the prefix %q is declared twice on one element", ns.Prefix)
	case ns.Prefix == "xmlns", ns.URI == xmlns.XMLNS, (ns.Prefix == "xml") != (ns.URI == xmlns.XML), ns.Prefix != "" && ns.URI == "":
		return fmt.Errorf("the prefix %q cannot be bound to %q", ns.Prefix, ns.URI)
	}
	return nil
}

// prefixed appends a name as the text of a value.
func prefixed(dst []byte, prefix, local string) []byte {
	if prefix != "" {
		dst = append(append(dst, prefix...), ':')
	}
	return append(dst, local...)
}

// resolve returns the name that the text of xsi:type stands for. With a prefix
// that is not bound, all of it is a local name (EXI 8.4.3).
func resolve(scope *xmlns.Scope, text []byte) (uri string, prefix, local []byte) {
	before, after, found := bytes.Cut(text, []byte(":"))
	if !found {
		uri, _ = scope.URI("")
		return uri, nil, text
	}
	if uri, ok := scope.URI(string(before)); ok && len(before) > 0 {
		return uri, before, after
	}
	return "", nil, text
}
