package exi

import (
	"bytes"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// checkDeclaration says why Namespaces in XML forbids a declaration on the
// element at the given depth, if it does.
func checkDeclaration(scope *xmlns.Scope, depth int, ns ncwire.Namespace) error {
	return scope.Check(depth, ns)
}

// checkAs says why XML cannot have the name on an element or an attribute, if it
// cannot. An attribute in the namespace of declarations is read as a declaration.
func (q *qname) checkAs(k kind) error {
	switch {
	case q.wellFormed:
		return nil
	case !xmlns.IsName(q.local):
		return xmlns.CheckLocal(q.local)
	case k == attribute && q.space.uri == xmlns.XMLNS:
		return nil
	case k == attribute && q.space.uri == "" && q.local == "xmlns":
		return xmlns.ErrDeclarationAsAttribute
	}
	return q.space.flaw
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
