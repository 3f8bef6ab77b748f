// Package xmlns is what all encodings share of Namespaces in XML: the declarations
// in scope, the checks of names and declarations, and the prefixes that text may use.
package xmlns

import (
	"strconv"

	"github.com/ncwire/ncwire"
)

// Namespaces that the codecs treat specially.
const (
	XML     = "http://www.w3.org/XML/1998/namespace"
	XMLNS   = "http://www.w3.org/2000/xmlns/"
	XSD     = "http://www.w3.org/2001/XMLSchema"
	XSI     = "http://www.w3.org/2001/XMLSchema-instance"
	NETCONF = "urn:ietf:params:xml:ns:netconf:base:1.0"
	// NETCONF11 is defined nowhere, but some take it for that of base:1.1.
	NETCONF11 = "urn:ietf:params:xml:ns:netconf:base:1.1"
)

// searchLimit is how many bindings a lookup may walk. Past it, Scope keeps an
// index, so that a document with very many declarations stays linear.
const searchLimit = 32

// A Scope is a stack of declarations, each made at an element depth of 1 or
// more. The prefix "xml" is always bound. The zero Scope is ready to use.
type Scope struct {
	bindings []binding
	top      int            // depth of the last binding, or 0
	index    map[string]int // prefix to binding, for those past searchLimit
}

type binding struct {
	ncwire.Namespace
	depth int
	// hidden is the indexed binding of the same prefix that this one hides. It is 0
	// for none, since the first bindings are never indexed.
	hidden int
}

// Reset empties the scope.
func (s *Scope) Reset() {
	if s.index != nil {
		*s = Scope{} // so many declarations are not worth keeping room for
	}
	s.Leave(1)
}

// Len returns the number of declarations, hidden ones included.
func (s *Scope) Len() int { return len(s.bindings) }

// At returns a declaration, counting from the outermost.
func (s *Scope) At(i int) ncwire.Namespace { return s.bindings[i].Namespace }

// Declare binds a prefix until the element at the given depth ends.
func (s *Scope) Declare(depth int, ns ncwire.Namespace) {
	b := binding{Namespace: ns, depth: depth}
	if len(s.bindings) >= searchLimit {
		if s.index == nil {
			s.index = map[string]int{}
		}
		b.hidden = s.index[ns.Prefix]
		s.index[ns.Prefix] = len(s.bindings)
	}
	s.bindings = append(s.bindings, b)
	s.top = depth
}

// Declares reports whether anything was declared at the given depth or deeper.
func (s *Scope) Declares(depth int) bool { return s.top >= depth }

// Leave drops the declarations made at the given depth or deeper.
func (s *Scope) Leave(depth int) {
	if s.top >= depth {
		s.drop(depth)
	}
}

// drop is apart from Leave so that Leave is inlined.
func (s *Scope) drop(depth int) {
	n := len(s.bindings)
	for ; n > 0 && s.bindings[n-1].depth >= depth; n-- {
		b := &s.bindings[n-1]
		isIndexed := n > searchLimit
		switch {
		case b.hidden != 0:
			s.index[b.Prefix] = b.hidden
		case isIndexed:
			delete(s.index, b.Prefix)
		}
	}
	clear(s.bindings[n:])
	s.bindings = s.bindings[:n]
	s.top = 0
	if n > 0 {
		s.top = s.bindings[n-1].depth
	}
}

// find returns the binding in force for a prefix, or nil.
func (s *Scope) find(prefix string) *binding {
	if len(s.bindings) > searchLimit {
		if i, ok := s.index[prefix]; ok {
			return &s.bindings[i]
		}
	}
	for i := min(len(s.bindings), searchLimit) - 1; i >= 0; i-- {
		if s.bindings[i].Prefix == prefix {
			return &s.bindings[i]
		}
	}
	return nil
}

// URI returns the namespace that a prefix is bound to. The empty prefix is
// always bound, to no namespace if nothing declares it.
func (s *Scope) URI(prefix string) (uri string, ok bool) {
	if b := s.find(prefix); b != nil {
		return b.URI, true
	}
	if prefix == "xml" {
		return XML, true
	}
	return "", prefix == ""
}

// DeclaredAt reports whether the element at the given depth declares a prefix.
func (s *Scope) DeclaredAt(depth int, prefix string) bool {
	b := s.find(prefix)
	return b != nil && b.depth == depth
}

// Prefix returns a non-empty prefix that is bound to a namespace. It looks
// only at recent declarations: after a miss the caller declares another.
func (s *Scope) Prefix(uri string) (prefix string, ok bool) {
	if uri == XML {
		return "xml", true
	}
	oldest := max(len(s.bindings)-searchLimit, 0)
	for i := len(s.bindings) - 1; i >= oldest; i-- {
		b := &s.bindings[i]
		if b.URI != uri || b.Prefix == "" {
			continue
		}
		if isInForce := s.find(b.Prefix) == b; isInForce {
			return b.Prefix, true
		}
	}
	return "", false
}

// commonPrefixes lets Unused answer without allocating.
var commonPrefixes = func() (p [2 * searchLimit]string) {
	for i := range p {
		p[i] = "ns" + strconv.Itoa(i+1)
	}
	return p
}()

// Unused returns a prefix that is not bound: "ns1", "ns2" and so on.
func (s *Scope) Unused() string {
	if len(s.bindings) < len(commonPrefixes) {
		for _, p := range &commonPrefixes {
			if s.find(p) == nil {
				return p
			}
		}
	}
	// Doubling bounds the search even if a document declares a long run of these.
	for n := uint64(len(s.bindings) + 1); ; n = 2*n + 1 {
		if p := "ns" + strconv.FormatUint(n, 10); s.find(p) == nil {
			return p
		}
	}
}
