package exi

// EXI can carry any string as a name or a prefix, but XML cannot. Both coders refuse
// what Namespaces in XML forbids, and remember what passed, since messages repeat it.

import (
	"bytes"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// checkAs says why XML cannot have the name on an SE or an AT, if it cannot.
func (q *qname) checkAs(term terminal) error {
	switch {
	case q.wellFormed:
		return nil
	case !xmlns.IsName(q.local):
		return xmlns.CheckLocal(q.local)
	case term == termAT && q.space.uri == xmlns.XMLNS:
		return nil // it is read as a declaration
	case term == termAT && q.space.uri == "" && q.local == "xmlns":
		return xmlns.ErrDeclarationAsAttribute
	}
	return q.space.flaw
}

// A bindingChecker checks declarations, and skips the characters of one that has
// passed before. An unused entry stands for xmlns="", which is sound.
type bindingChecker struct {
	passed [16]ncwire.Namespace // by their length, which tells most apart at no cost
}

// maxRememberedBinding keeps a checker from holding on to long strings.
const maxRememberedBinding = 256

// check is [xmlns.Scope.Check].
func (c *bindingChecker) check(scope *xmlns.Scope, depth int, ns ncwire.Namespace) error {
	size := len(ns.Prefix) + len(ns.URI)
	entry := &c.passed[uint(size)%uint(len(c.passed))]
	if *entry == ns && !scope.DeclaredAt(depth, ns.Prefix) {
		return nil
	}
	err := scope.Check(depth, ns)
	if err == nil && size <= maxRememberedBinding {
		*entry = ns
	}
	return err
}

// appendQName appends a name as the text of a value.
func appendQName(dst []byte, prefix, local string) []byte {
	if prefix != "" {
		dst = append(dst, prefix...)
		dst = append(dst, ':')
	}
	return append(dst, local...)
}

// resolveQName returns the name that the text of xsi:type stands for. With a prefix
// that is not bound, all of it is a local name (EXI 8.4.3).
func resolveQName(scope *xmlns.Scope, text []byte) (uri string, prefix, local []byte) {
	prefix, local, hasColon := bytes.Cut(text, []byte(":"))
	if !hasColon {
		uri, _ = scope.URI("")
		return uri, nil, text
	}
	if uri, bound := scope.URI(string(prefix)); bound && len(prefix) > 0 {
		return uri, prefix, local
	}
	return "", nil, text
}
