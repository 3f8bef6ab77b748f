// Package qualify rewrites identities and instance-identifiers so that they
// keep their meaning in a stream with no namespace declarations. There they
// take the form of RFC 7951, with module names for prefixes.
package qualify

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A Rewriter serves one coder. What it returns is valid until Start.
type Rewriter struct {
	parser schema.Parser
	buf    []byte
	// Declared holds the declarations that restored values depend on.
	Declared []ncwire.Namespace
}

// Start begins on the values of an event.
func (r *Rewriter) Start(s *schema.Schema) {
	r.parser.Schema = s
	r.buf = r.buf[:0]
	r.Declared = r.Declared[:0]
}

// Trim gives back the memory of an outsized value.
func (r *Rewriter) Trim() {
	r.parser.Trim()
	r.buf = buffer.Trim(r.buf, true) // its length tells only of the last event
}

// Qualify returns a value of type t in the form that needs no declarations. It
// fails if the value is neither an identity nor a path in a known module.
func (r *Rewriter) Qualify(t *schema.Type, v ncwire.Value, scope *xmlns.Scope) (_ []byte, ok bool) {
	p := &r.parser
	p.Scope = scope
	if t.Base == schema.Union {
		typed, ok := p.Parse(t, nil, v)
		if !ok {
			return nil, false
		}
		t = typed.Type
	}
	if t.Base == schema.IdentityRef && v.Kind() == ncwire.KindQName {
		name := v.QName()
		return r.identity(name.Space(), ncwire.StringValue(name.Local()).Bytes())
	}
	if v.Kind() != ncwire.KindText {
		return r.buf, false
	}
	text := bytes.Trim(v.Bytes(), " \t\r\n")
	switch t.Base {
	case schema.IdentityRef:
		prefix, local := cutPrefix(text)
		if uri, bound := scope.URI(string(prefix)); bound {
			return r.identity(uri, local)
		}
	case schema.InstanceIdentifier:
		if steps, found := p.Path(text); found {
			r.buf, ok = p.AppendPath(r.buf, steps, nil)
		}
	}
	return r.buf, ok
}

// identity writes module:name (RFC 7951, section 6.8).
func (r *Rewriter) identity(uri string, local []byte) ([]byte, bool) {
	m := r.parser.Schema.ModuleByNamespace(uri)
	if m == nil || m.Identity(local) == nil {
		return nil, false
	}
	r.buf = append(r.buf, m.Name...)
	r.buf = append(r.buf, ':')
	r.buf = append(r.buf, local...)
	return r.buf, true
}

// Restore undoes Qualify, and leaves any other text as it is.
func (r *Rewriter) Restore(text []byte) ncwire.Value {
	r.parser.Scope = nil // prefixes are the names of modules
	if bytes.HasPrefix(text, []byte("/")) {
		return ncwire.TextValue(r.restorePath(text))
	}
	prefix, local := cutPrefix(text)
	if m := r.parser.Schema.Module(string(prefix)); m != nil {
		if id := m.Identity(local); id != nil {
			r.declare(m)
			return id.Value
		}
	}
	return ncwire.TextValue(text)
}

func (r *Rewriter) restorePath(text []byte) []byte {
	steps, ok := r.parser.Path(text)
	if !ok {
		return text
	}
	start := len(r.buf)
	r.buf, ok = r.parser.AppendPath(r.buf, steps, r.declare)
	if !ok {
		return text
	}
	return r.buf[start:]
}

// declare returns a prefix for a module: its own, if that is free.
func (r *Rewriter) declare(m *schema.Module) string {
	for _, ns := range r.Declared {
		if ns.URI == m.Namespace {
			return ns.Prefix
		}
	}
	prefix := m.Prefix
	if !r.isFree(prefix) {
		prefix = m.Name
	}
	for !r.isFree(prefix) {
		prefix = "_" + prefix
	}
	r.Declared = append(r.Declared, ncwire.Namespace{Prefix: prefix, URI: m.Namespace})
	return prefix
}

func (r *Rewriter) isFree(prefix string) bool {
	return prefix != "" && !strings.HasPrefix(prefix, "xml") &&
		!slices.ContainsFunc(r.Declared, func(ns ncwire.Namespace) bool { return ns.Prefix == prefix })
}

func cutPrefix(text []byte) (prefix, local []byte) {
	if i := bytes.IndexByte(text, ':'); i > 0 {
		return text[:i], text[i+1:]
	}
	return nil, text
}
