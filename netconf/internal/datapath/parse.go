package datapath

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xpath"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// Parse reads a path such as
//
//	/if:interfaces/interface[name='eth0']/{urn:example}ranges/range[id]
//
// A prefix is one of the namespaces, or else the name of a module. A name with
// neither a prefix nor braces is in the namespace of the one before it. models
// may be nil; where it describes a step, the keys must be that list's.
func Parse(text string, namespaces []ncwire.Namespace, models *yang.Schema) (Path, error) {
	p := parser{in: xpath.LexPath([]byte(text)), namespaces: namespaces, models: (*schema.Schema)(models)}
	var path Path
	var parent Step
	if models != nil {
		parent.Node = p.models.Root()
	}
	for len(path) == 0 || !p.in.AtEnd() {
		step, err := p.step(parent)
		if err != nil {
			read := utf8.RuneCountInString(text) - utf8.RuneCount(p.in.Rest())
			return nil, fmt.Errorf("at character %d of the path %.200q: %w", read+1, text, err)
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

// A parser reads this grammar, with white space allowed around punctuation:
//
//	path = 1*step
//	step = "/" name *("[" name ["=" literal] "]")
//	name = ["{" namespace "}"] [prefix ":"] identifier
type parser struct {
	in         xpath.PathLexer
	namespaces []ncwire.Namespace
	models     *schema.Schema
}

func (p *parser) step(parent Step) (s Step, err error) {
	if !p.in.TakeSpaced('/') {
		return s, errors.New(`want "/"`)
	}
	s.Name, err = p.name(parent.Name.Space())
	if err != nil {
		return s, err
	}
	s.Node = Describe(parent.Node, s.Name)
	if s.Node != nil {
		s.Name = s.Node.Name // with its namespace, which the path may leave out
	}
	for p.in.TakeSpaced('[') {
		key, err := p.key(s)
		if err != nil {
			return s, err
		}
		s.Keys = append(s.Keys, key)
	}
	return s, nil
}

// key reads a predicate of a step, from after its "[".
func (p *parser) key(s Step) (Key, error) {
	name, err := p.name(s.Name.Space())
	if err != nil {
		return Key{}, err
	}
	if s.Node != nil && !slices.Contains(s.Node.Keys, s.Node.Child(name)) {
		return Key{}, fmt.Errorf("%.80s is not a key of %s", name.Local(), s.Name.Local())
	}
	isRepeated := slices.ContainsFunc(s.Keys, func(k Key) bool { return k.Leaf.Name == name })
	if isRepeated || len(s.Keys) == maxSteps {
		return Key{}, fmt.Errorf("the key %.80s is one too many", name.Local())
	}

	key := Key{Leaf: &tree.Node{Name: name}}
	if p.in.TakeSpaced('=') {
		key.HasValue = true
		if err := p.value(key.Leaf); err != nil {
			return Key{}, err
		}
	}
	if !p.in.TakeSpaced(']') {
		return Key{}, errors.New(`want "]"`)
	}
	return key, nil
}

// value reads a literal into a key's leaf.
func (p *parser) value(leaf *tree.Node) error {
	if !p.in.AtQuote() {
		return errors.New("want a value in quotes")
	}
	literal, closed := p.in.Literal()
	if !closed {
		return errors.New("the value has no closing quote")
	}
	value := string(literal)
	leaf.Value = ncwire.StringValue(value)

	// The value may be an identity, whose prefix must then be declared with it.
	prefix, _, hasColon := strings.Cut(value, ":")
	if !hasColon || prefix == "" {
		return nil
	}
	if uri, ok := p.resolve(prefix); ok {
		leaf.Namespaces = []ncwire.Namespace{{Prefix: prefix, URI: uri}}
	}
	return nil
}

// name reads a name, which is in the namespace space unless it says otherwise.
func (p *parser) name(space string) (ncwire.Name, error) {
	if p.in.TakeSpaced('{') {
		uri, closed := p.in.Until('}')
		if !closed {
			return ncwire.Name{}, errors.New(`want "}"`)
		}
		space = string(uri)
	}
	local := string(p.in.Identifier())
	if local != "" && p.in.TakeSpaced(':') {
		uri, ok := p.resolve(local)
		if !ok {
			return ncwire.Name{}, fmt.Errorf("%.80q is neither a declared prefix nor a module that is loaded", local)
		}
		space = uri
		local = string(p.in.Identifier())
	}
	if local == "" {
		return ncwire.Name{}, errors.New("want a name")
	}
	return ncwire.NewName(space, local), nil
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
