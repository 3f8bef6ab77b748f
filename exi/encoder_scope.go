package exi

// This file chooses prefixes. An event's are only hints, and a stream that
// preserves prefixes must declare each one that it uses, so the encoder finds
// or declares another where a hint is wrong. For a stream that does not preserve
// them, it watches for values that depend on one.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A prefixCache spares the fast path a search of the scope for each element. Its
// entries hold while encoder.scopeVersion has the value that they were made at.
type prefixCache struct {
	// cachedPrefix is bound to the namespace, and is in its partition as cachedID.
	cachedAt     uint64
	cachedPrefix string
	cachedID     uint64
	// The namespace is the default one and has no other prefix, so that takes no bits.
	soleDefaultAt uint64
}

// cachePrefix reports whether an element with no declarations can be written
// with the prefix that it has, whose identifier is then ns.cachedID.
func (e *encoder) cachePrefix(ns *namespace, prefix string) bool {
	if ns.cachedAt == e.scopeVersion && ns.cachedPrefix == prefix {
		return true
	}
	id := ns.prefixID(prefix)
	if id == absent || !e.binds(prefix, ns.uri) {
		return false
	}
	ns.cachedAt = e.scopeVersion
	ns.cachedPrefix = prefix
	ns.cachedID = uint64(id)
	if prefix == "" && len(ns.prefixes) == 1 {
		ns.soleDefaultAt = e.scopeVersion
	}
	return true
}

func (e *encoder) binds(prefix, uri string) bool {
	bound, ok := e.scope.URI(prefix)
	return ok && bound == uri
}

func (e *encoder) isBound(prefix string) bool {
	_, bound := e.scope.URI(prefix)
	return bound
}

// leaveScope drops the declarations of the element at the given depth.
func (e *encoder) leaveScope(depth int) {
	e.scope.Leave(depth)
	e.scopeVersion++
	if e.prefixDepth == depth {
		e.prefixDepth = 0
		e.watching = false
	}
}

// declare makes a declaration on the element at the given depth, to be written with its tag.
func (e *encoder) declare(depth int, ns ncwire.Namespace) {
	if cause := e.bindings.check(&e.scope, depth, ns); cause != nil {
		e.refuse(cause)
		return
	}
	if limit := e.codec.limits.Attributes; len(e.tag.declared) == limit {
		e.fail(nil, fault.Limit(ncwire.LimitAttributes, limit))
		return
	}
	if !e.checkNameSize(ns.Prefix) || !e.checkNameSize(ns.URI) {
		return
	}
	e.scope.Declare(depth, ns)
	e.scopeVersion++
	e.tag.declared = append(e.tag.declared, ns)

	// Only within such an element can a value depend on a prefix.
	if ns.Prefix != "" && e.prefixDepth == 0 {
		e.prefixDepth = depth
		e.watching = !e.keepsPrefixes && e.codec.options.OnUnboundPrefix != nil
	}
}

// A nameUse says what a prefix is for.
type nameUse uint8

const (
	inElement nameUse = iota // which alone may be in the default namespace
	inAttributeOrValue
)

// bind returns a prefix for a namespace, which it declares at the given depth if need be.
func (e *encoder) bind(depth int, uri, hint string, use nameUse) string {
	prefix, found := e.findPrefix(uri, hint, use)
	switch {
	case !found:
		prefix = e.newPrefix(depth, uri, hint, use)
	case e.scope.DeclaredAt(depth, prefix), e.namespace(uri).prefixID(prefix) != absent:
		return prefix
	default:
		// The table of a self-contained element lacks what was declared outside it.
	}
	e.declare(depth, ncwire.Namespace{Prefix: prefix, URI: uri})
	return prefix
}

// findPrefix returns a prefix that is bound to a namespace, the hint if that is.
func (e *encoder) findPrefix(uri, hint string, use nameUse) (string, bool) {
	switch {
	case (hint != "" || use == inElement) && e.binds(hint, uri):
		return hint, true
	case (uri == "" || use == inElement) && e.binds("", uri):
		return "", true
	}
	return e.scope.Prefix(uri)
}

// newPrefix chooses one to declare, the hint if that hides no other prefix.
func (e *encoder) newPrefix(depth int, uri, hint string, use nameUse) string {
	becomesDefault := hint == "" && use == inElement && !e.scope.DeclaredAt(depth, "")
	switch {
	case uri == "" || becomesDefault:
		return ""
	case !e.isBound(hint) && hint != "xmlns":
		return hint
	case uri == xmlns.XSI && !e.isBound("xsi"):
		return "xsi"
	}
	return e.scope.Unused()
}

// watchPrefixes reports the first prefix in a value whose declaration the stream will lack.
func (e *encoder) watchPrefixes(q *qname, text []byte) {
	for start, colon := range xmlns.Prefixes(text, xmlns.WholeWords) {
		prefix := text[start:colon]
		rest := text[colon+1:]
		startsName := len(rest) > 0 && (rest[0] == '*' || xmlns.IsWordByte(rest[0]))
		// The prefix xml needs no declaration.
		if startsName && string(prefix) != "xml" && e.isBound(string(prefix)) {
			e.reportUnbound(q, string(prefix))
			return
		}
	}
}

func (e *encoder) reportUnbound(q *qname, prefix string) {
	report := e.codec.options.OnUnboundPrefix
	if report == nil || e.mode == failed {
		return
	}
	if err := report(e.pathTo(q), prefix); err != nil {
		e.fail(q, err)
	}
}
