package exi

// This file chooses prefixes. An event's are only hints, and a stream that
// preserves prefixes must declare each one that it uses, so the encoder finds
// or declares another where a hint is wrong.

import (
	"bytes"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// isInScope reports whether an element with no declarations can be written
// with the prefix that it has, whose ID is then ns.prefixID.
func (e *encoder) isInScope(ns *namespace, prefix string) bool {
	if ns.generation == e.generation && ns.prefix == prefix {
		return true
	}
	id := ns.findPrefix(prefix)
	if id == absent || !e.binds(prefix, ns.uri) {
		return false
	}
	ns.generation = e.generation
	ns.prefix = prefix
	ns.prefixID = uint64(id)
	if prefix == "" && len(ns.prefixes) == 1 {
		ns.bare = e.generation
	}
	return true
}

func (e *encoder) binds(prefix, uri string) bool {
	bound, ok := e.scope.URI(prefix)
	return ok && bound == uri
}

// leaveScope drops the declarations of the element at the given depth.
func (e *encoder) leaveScope(depth int) {
	e.scope.Leave(depth)
	e.generation++
	if e.prefixDepth == depth {
		e.prefixDepth = 0
		e.watching = false
	}
}

// declare makes a declaration on the element at the given depth.
func (e *encoder) declare(depth int, ns ncwire.Namespace) {
	if err := checkDeclaration(&e.scope, depth, ns); err != nil {
		e.fail(nil, fault.Event("%w", err))
		return
	}
	if limit := e.codec.limits.Attributes; len(e.tag.declared) == limit {
		e.fail(nil, fault.Limit(ncwire.LimitAttributes, limit))
	} else if e.checkName(ns.Prefix) && e.checkName(ns.URI) {
		e.scope.Declare(depth, ns)
		e.tag.declared = append(e.tag.declared, ns)
		e.generation++
		if ns.Prefix != "" && e.prefixDepth == 0 {
			e.prefixDepth = depth
			e.watching = !e.prefixes && e.codec.options.OnUnboundPrefix != nil
		}
	}
}

// bind returns a prefix for a namespace, which it declares at the given depth
// if need be. An attribute or a value may not use the default namespace.
func (e *encoder) bind(depth int, uri, hint string, mayDefault bool) string {
	prefix, found := e.findPrefix(uri, hint, mayDefault)
	declaredHere := found && e.scope.DeclaredAt(depth, prefix)
	// Within a self-contained element, the table lacks what was declared outside.
	if found && (declaredHere || e.namespace(uri).findPrefix(prefix) != absent) {
		return prefix
	}
	if !found {
		_, taken := e.scope.URI(hint)
		switch {
		case uri == "" || hint == "" && mayDefault && !e.scope.DeclaredAt(depth, ""):
			prefix = ""
		case !taken && hint != "xmlns":
			prefix = hint
		case uri == xmlns.XSI && !e.isBound("xsi"):
			prefix = "xsi"
		default:
			prefix = e.scope.Unused()
		}
	}
	e.declare(depth, ncwire.Namespace{Prefix: prefix, URI: uri})
	return prefix
}

func (e *encoder) isBound(prefix string) bool {
	_, bound := e.scope.URI(prefix)
	return bound
}

func (e *encoder) findPrefix(uri, hint string, mayDefault bool) (string, bool) {
	switch {
	case (hint != "" || mayDefault) && e.binds(hint, uri):
		return hint, true
	case (uri == "" || mayDefault) && e.binds("", uri):
		return "", true
	}
	return e.scope.Prefix(uri)
}

// watch reports the first prefix in a value whose declaration the stream will lack.
func (e *encoder) watch(q *qname, text []byte) {
	for start, i := 0, bytes.IndexByte(text, ':'); i >= 0 && i+1 < len(text); {
		from := i
		for from > start && isNameByte(text[from-1]) {
			from--
		}
		prefix, next := text[from:i], text[i+1]
		if len(prefix) > 0 && string(prefix) != "xml" && (next == '*' || isNameByte(next)) && e.isBound(string(prefix)) {
			e.reportUnbound(q, string(prefix))
			return
		}
		start = i + 1
		i = bytes.IndexByte(text[start:], ':')
		if i >= 0 {
			i += start
		}
	}
}

func isNameByte(c byte) bool {
	return c|0x20-'a' < 26 || c-'0' < 10 || c == '-' || c == '_' || c == '.' || c >= utf8.RuneSelf
}

func (e *encoder) reportUnbound(q *qname, prefix string) {
	report := e.codec.options.OnUnboundPrefix
	if report == nil || e.err != nil {
		return
	}
	if e.top().q == q {
		q = nil
	}
	if err := report(pathOf(e.frames, q), prefix); err != nil {
		e.fail(q, err)
	}
}
