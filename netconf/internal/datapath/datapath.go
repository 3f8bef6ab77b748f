// Package datapath reads paths to data nodes, with or without the YANG that
// describes them.
package datapath

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// A Path has at least one step.
type Path []Step

// A Step is one element of a path.
type Step struct {
	Name ncwire.Name  // with no namespace if the path gives none
	Node *schema.Node // nil if YANG does not describe it
	Keys []Key
}

// A Key is a predicate.
type Key struct {
	// Leaf has the key's name, and its value with the declarations that it may need.
	Leaf     *tree.Node
	HasValue bool
}

// Parse reads a path such as
//
//	/if:interfaces/interface[name='eth0']/{urn:example}ranges/range[id]
//
// A prefix is one of the namespaces, or else the name of a module. A name with
// neither a prefix nor braces is in the namespace of the one before it. models
// may be nil; where it describes a step, the keys must be that list's.
func Parse(text string, namespaces []ncwire.Namespace, models *yang.Schema) (Path, error) {
	p := parser{rest: text, namespaces: namespaces, models: (*schema.Schema)(models)}
	var path Path
	var parent Step
	if models != nil {
		parent.Node = p.models.Root()
	}
	for len(path) == 0 || p.rest != "" {
		step, err := p.step(parent)
		if err != nil {
			return nil, fmt.Errorf("at character %d of the path %.200q: %w", len([]rune(text))-len([]rune(p.rest))+1, text, err)
		}
		path = append(path, step)
		parent = step
		if len(path) > maxSteps {
			return nil, fmt.Errorf("the path has more than %d steps", maxSteps)
		}
	}
	return path, nil
}

// maxSteps leaves room for an envelope within the default limit on depth.
const maxSteps = 500

type parser struct {
	rest       string
	namespaces []ncwire.Namespace
	models     *schema.Schema
}

// take consumes a token and the blanks after it, if it is next.
func (p *parser) take(token string) bool {
	rest, ok := strings.CutPrefix(strings.TrimLeft(p.rest, tree.Blanks), token)
	if ok {
		p.rest = strings.TrimLeft(rest, tree.Blanks)
	}
	return ok
}

func (p *parser) step(parent Step) (s Step, err error) {
	if !p.take("/") {
		return s, errors.New(`want "/"`)
	}
	s.Name, err = p.name(parent.Name.Space())
	if err != nil {
		return s, err
	}
	s.Node = Describe(parent.Node, s.Name)
	if s.Node != nil {
		s.Name = s.Node.Name
	}
	for p.take("[") {
		key, err := p.key(s)
		if err != nil {
			return s, err
		}
		s.Keys = append(s.Keys, key)
	}
	return s, nil
}

func (p *parser) key(s Step) (key Key, err error) {
	name, err := p.name(s.Name.Space())
	if err != nil {
		return key, err
	}
	if s.Node != nil && !slices.Contains(s.Node.Keys, s.Node.Child(name)) {
		return key, fmt.Errorf("%.80s is not a key of %s", name.Local(), s.Name.Local())
	}
	if slices.ContainsFunc(s.Keys, func(k Key) bool { return k.Leaf.Name == name }) || len(s.Keys) == maxSteps {
		return key, fmt.Errorf("the key %.80s is one too many", name.Local())
	}
	key.Leaf = &tree.Node{Name: name}
	key.HasValue = p.take("=")
	if key.HasValue {
		if !strings.HasPrefix(p.rest, "'") && !strings.HasPrefix(p.rest, `"`) {
			return key, errors.New("want a value in quotes")
		}
		value, rest, closed := strings.Cut(p.rest[1:], p.rest[:1])
		if !closed {
			return key, errors.New("the value has no closing quote")
		}
		p.rest, key.Leaf.Value = rest, ncwire.StringValue(value)
		if prefix, _, ok := strings.Cut(value, ":"); ok && prefix != "" {
			if uri, ok := p.resolve(prefix); ok {
				key.Leaf.Namespaces = []ncwire.Namespace{{Prefix: prefix, URI: uri}}
			}
		}
	}
	if !p.take("]") {
		return key, errors.New(`want "]"`)
	}
	return key, nil
}

func (p *parser) name(space string) (ncwire.Name, error) {
	if p.take("{") {
		uri, rest, closed := strings.Cut(p.rest, "}")
		if !closed {
			return ncwire.Name{}, errors.New(`want "}"`)
		}
		space = uri
		p.rest = rest
	}
	local := p.identifier()
	if local != "" && p.take(":") {
		uri, ok := p.resolve(local)
		if !ok {
			return ncwire.Name{}, fmt.Errorf("%.80q is neither a declared prefix nor a module that is loaded", local)
		}
		space, local = uri, p.identifier()
	}
	if local == "" {
		return ncwire.Name{}, errors.New("want a name")
	}
	return ncwire.NewName(space, local), nil
}

func (p *parser) identifier() string {
	start := p.rest
	if strings.IndexFunc(start, func(r rune) bool { return r == '_' || r < unicode.MaxASCII && unicode.IsLetter(r) }) == 0 {
		p.rest = strings.TrimLeft(start, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-.")
	}
	return start[:len(start)-len(p.rest)]
}

func (p *parser) resolve(prefix string) (uri string, ok bool) {
	for _, ns := range p.namespaces {
		if ns.Prefix == prefix {
			return ns.URI, true
		}
	}
	if p.models != nil {
		if m := p.models.Module(prefix); m != nil {
			return m.Namespace, true
		}
	}
	return "", false
}

// Describe returns the child of parent that has a name, or nil. A name without
// a namespace stands for the only child with its local part. parent may be nil.
func Describe(parent *schema.Node, name ncwire.Name) (found *schema.Node) {
	if parent == nil {
		return nil
	}
	if name.Space() != "" {
		return parent.Child(name)
	}
	for _, child := range parent.Children {
		if child.Name.Local() == name.Local() {
			if found != nil {
				return nil
			}
			found = child
		}
	}
	return found
}

// Matches reports whether an element has the step's name.
func (s Step) Matches(name ncwire.Name) bool {
	return name == s.Name || s.Name.Space() == "" && name.Local() == s.Name.Local()
}

// HasKeyValues reports whether the step selects one instance, as far as is known.
func (s Step) HasKeyValues() bool {
	return (s.Node == nil || len(s.Keys) == len(s.Node.Keys)) && !slices.ContainsFunc(s.Keys, func(k Key) bool { return !k.HasValue })
}

// Around returns inner inside the path's elements and their keys. With a nil
// inner, that is a subtree filter for the last step.
func (p Path) Around(inner *tree.Node) *tree.Node {
	for _, step := range slices.Backward(p) {
		var children []*tree.Node
		for _, key := range step.Keys {
			children = append(children, key.Leaf)
		}
		inner = tree.New(step.Name, append(children, inner)...)
	}
	return inner
}
