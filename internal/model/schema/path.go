package schema

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/ncwire/ncwire"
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
	in := pathScanner{text}
	for node := p.Schema.Root(); in.take('/'); {
		node = p.child(node, &in)
		if node == nil {
			return nil, false
		}
		step, firstKey := Step{Node: node}, len(p.keys)
		for in.take('[') {
			if !p.predicate(&step, &in) || !in.take(']') {
				return nil, false
			}
			step.Keys = p.keys[firstKey:]
		}
		p.steps = append(p.steps, step)
	}
	return p.steps, len(in.rest) == 0 && len(p.steps) > 0
}

// child reads a name, and returns that child of parent, or nil.
func (p *Parser) child(parent *Node, in *pathScanner) *Node {
	local, module := in.word(), parent.Module
	if len(local) > 0 && in.take(':') {
		module, local = p.module(local), in.word()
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

// predicate reads what stands between brackets.
func (p *Parser) predicate(step *Step, in *pathScanner) bool {
	leaf := step.Node
	in.skipSpace()
	switch {
	case step.Position != 0 || len(in.rest) == 0:
		return false
	case '1' <= in.rest[0] && in.rest[0] <= '9':
		var ok bool
		step.Position, ok = parseDigits(in.word())
		in.skipSpace()
		return ok && len(step.Keys) == 0 && (leaf.Kind == List || leaf.Kind == LeafList)
	case leaf.Kind == LeafList && in.take('.'):
	default:
		leaf = p.child(leaf, in)
		if leaf == nil || !leaf.IsKey {
			return false
		}
	}
	text, ok := in.literal()
	p.keys = append(p.keys, Key{leaf, text})
	return ok && !slices.ContainsFunc(step.Keys, func(k Key) bool { return k.Leaf == leaf })
}

type pathScanner struct{ rest []byte }

func (s *pathScanner) take(c byte) bool {
	if len(s.rest) == 0 || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *pathScanner) skipSpace() { s.rest = bytes.TrimLeft(s.rest, whiteSpace) }

func (s *pathScanner) word() (word []byte) {
	end := bytes.IndexAny(s.rest, "/:[]="+whiteSpace)
	if end < 0 {
		end = len(s.rest)
	}
	word = s.rest[:end]
	s.rest = s.rest[end:]
	return word
}

// literal reads an equals sign and a quoted string.
func (s *pathScanner) literal() (text []byte, ok bool) {
	s.skipSpace()
	if !s.take('=') {
		return nil, false
	}
	s.skipSpace()
	quote := s.rest[:min(1, len(s.rest))]
	if !s.take('\'') && !s.take('"') {
		return nil, false
	}
	text, s.rest, ok = bytes.Cut(s.rest, quote)
	s.skipSpace()
	return text, ok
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
			dst = append(strconv.AppendUint(append(dst, '['), step.Position, 10), ']')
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
	return append(append(append(dst, prefix...), ':'), name.Local()...)
}

func (p *Parser) appendLiteral(dst []byte, key Key, prefix func(*Module) string) ([]byte, bool) {
	open := len(dst)
	dst, ok := p.appendKey(append(dst, '\''), key, prefix)
	if text := dst[open+1:]; bytes.IndexByte(text, '\'') >= 0 {
		dst[open], ok = '"', ok && bytes.IndexByte(text, '"') < 0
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
