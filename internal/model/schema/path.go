package schema

// An instance-identifier has two forms. In XML every name has a prefix (RFC 7950,
// section 9.13.2). In JSON and CBOR a name has that of its module, and only where
// the module changes (RFC 7951, section 6.11). Path reads either into steps, and
// AppendPath writes steps in either.

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xpath"
)

// A Step is one node of an instance-identifier, with what selects its instance.
type Step struct {
	Node *Node
	// Keys holds the predicates as they were written, which may be fewer than
	// a list has keys. That of a leaf-list has the leaf-list as its Leaf.
	Keys     []Key
	Position uint64 // from 1, or 0 if the step has none
}

// A Key is a predicate of a [Step].
type Key struct {
	Leaf *Node
	Text []byte // between the quotes, with the prefixes of the path's own form
}

// Path reads an instance-identifier. It fails if a node is not in the schema.
// Only the next call to Path, Parse or Member spoils the steps.
func (p *Parser) Path(text []byte) ([]Step, bool) {
	p.steps = p.steps[:0]
	p.keys = p.keys[:0]
	in := xpath.LexPath(text)
	node := p.Schema.Root()
	for in.Take('/') {
		node = p.child(node, &in)
		if node == nil {
			return nil, false
		}
		step := Step{Node: node}
		firstKey := len(p.keys)
		for in.Take('[') {
			if !p.predicate(&step, &in) {
				return nil, false
			}
			step.Keys = p.keys[firstKey:]
		}
		p.steps = append(p.steps, step)
	}
	return p.steps, in.AtEnd() && len(p.steps) > 0
}

// child reads a name, and returns that child of parent, or nil.
func (p *Parser) child(parent *Node, in *xpath.PathLexer) *Node {
	module := parent.Module
	local := in.Word()
	if len(local) > 0 && in.Take(':') {
		module = p.module(local)
		local = in.Word()
	} else if p.Scope != nil {
		return nil // in XML, every name has a prefix
	}
	if module == nil {
		return nil
	}
	name := p.names.Name(module.Namespace, local)
	if parent.Kind == RPC || parent.Kind == Action {
		// An error-path names the parameters directly under their operation.
		return parent.Input().Child(name)
	}
	return parent.Child(name)
}

// predicate reads on from a "[" through its "]". A step has keys or one position, never both.
func (p *Parser) predicate(step *Step, in *xpath.PathLexer) bool {
	if step.Position != 0 {
		return false
	}
	in.SkipSpace()
	var ok bool
	if next := in.Peek(); '1' <= next && next <= '9' {
		ok = readPosition(step, in)
	} else {
		ok = p.readKey(step, in)
	}
	in.SkipSpace()
	return ok && in.Take(']')
}

func readPosition(step *Step, in *xpath.PathLexer) bool {
	position, ok := parseDigits(in.Word())
	step.Position = position
	hasEntries := step.Node.Kind == List || step.Node.Kind == LeafList
	return ok && hasEntries && len(step.Keys) == 0
}

// readKey reads "name='value'", or ".='value'" for a leaf-list, into p.keys.
func (p *Parser) readKey(step *Step, in *xpath.PathLexer) bool {
	leaf := step.Node
	isOwnValue := leaf.Kind == LeafList && in.Take('.')
	if !isOwnValue {
		leaf = p.child(step.Node, in)
		if leaf == nil || !leaf.IsKey {
			return false
		}
	}
	isRepeated := slices.ContainsFunc(step.Keys, func(k Key) bool { return k.Leaf == leaf })
	if isRepeated || !in.TakeSpaced('=') {
		return false
	}
	text, ok := in.Literal()
	p.keys = append(p.keys, Key{Leaf: leaf, Text: text})
	return ok
}

// AppendPath appends steps as an instance-identifier. If prefix is nil it
// writes the form of RFC 7951. Otherwise it writes that of XML, and calls
// prefix for each name, so that the caller can declare what it returns.
//
// The text of the keys is read with the parser's Scope, so that identities and
// paths in them change form too. AppendPath fails if a key needs both kinds of
// quotation mark.
func (p *Parser) AppendPath(dst []byte, steps []Step, prefix func(*Module) string) ([]byte, bool) {
	for _, step := range steps {
		dst = appendName(append(dst, '/'), step.Node, prefix)
		for _, key := range step.Keys {
			dst = append(dst, '[')
			if key.Leaf == step.Node {
				dst = append(dst, '.')
			} else {
				dst = appendName(dst, key.Leaf, prefix)
			}
			var ok bool
			dst, ok = p.appendLiteral(append(dst, '='), key, prefix)
			if !ok {
				return dst, false
			}
			dst = append(dst, ']')
		}
		if step.Position != 0 {
			dst = append(dst, '[')
			dst = strconv.AppendUint(dst, step.Position, 10)
			dst = append(dst, ']')
		}
	}
	return dst, true
}

func appendName(dst []byte, n *Node, prefix func(*Module) string) []byte {
	if prefix == nil {
		return n.AppendMemberName(dst)
	}
	return appendPrefixed(dst, prefix(n.Module), n.Name)
}

func appendPrefixed(dst []byte, prefix string, name ncwire.Name) []byte {
	dst = append(dst, prefix...)
	dst = append(dst, ':')
	return append(dst, name.Local()...)
}

// appendLiteral quotes a key. XPath has no escapes, so the text decides which
// quotation mark can be used, and the opening one is corrected afterwards.
func (p *Parser) appendLiteral(dst []byte, key Key, prefix func(*Module) string) ([]byte, bool) {
	open := len(dst)
	dst = append(dst, '\'')
	dst, ok := p.appendKey(dst, key, prefix)
	if text := dst[open+1:]; bytes.IndexByte(text, '\'') >= 0 {
		dst[open] = '"'
		ok = ok && bytes.IndexByte(text, '"') < 0
	}
	return append(dst, dst[open]), ok
}

func (p *Parser) appendKey(dst []byte, key Key, prefix func(*Module) string) ([]byte, bool) {
	typed, ok := p.Key(key)
	switch {
	case ok && typed.Identity != nil && prefix == nil:
		return typed.Identity.AppendQualified(dst), true
	case ok && typed.Identity != nil:
		return appendPrefixed(dst, prefix(typed.Identity.Module), typed.Identity.Name), true
	case ok && typed.Type.Base == InstanceIdentifier:
		steps, _ := p.inner.Path(typed.Value.Bytes())
		return p.inner.AppendPath(dst, steps, prefix)
	}
	return append(dst, key.Text...), true
}

// Key types the text of a predicate, without spoiling the steps that hold it.
func (p *Parser) Key(key Key) (Typed, bool) {
	if p.inner == nil {
		p.inner = new(Parser)
	}
	p.inner.Schema = p.Schema
	p.inner.Scope = p.Scope
	return p.inner.Parse(key.Leaf.Type, key.Leaf.Module, ncwire.TextValue(key.Text))
}
