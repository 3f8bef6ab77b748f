package structs

// This file reads an instance-identifier into steps (RFC 7950, section 14), with
// no schema, and spells steps in the one form that an InstanceIdentifier holds.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/base/xpath"
)

// A step is a node, with the keys or the position that select its instance.
type step struct {
	name     nodeName
	keys     []key
	position string // digits, or empty
}

type nodeName struct{ namespace, local string }

// A key is a predicate. That of a leaf-list, ".", has the zero name.
type key struct {
	name nodeName
	text string
}

func (s step) sortedKeys() []key {
	return slices.SortedFunc(slices.Values(s.keys), func(a, b key) int {
		return cmp.Or(cmp.Compare(a.name.local, b.name.local), cmp.Compare(a.name.namespace, b.name.namespace))
	})
}

// isIdentifier reports whether s is an identifier of YANG (RFC 7950, section 6.2).
func isIdentifier(s string) bool {
	in := xpath.LexPath(ncwire.StringValue(s).Bytes())
	return len(in.Identifier()) > 0 && in.AtEnd()
}

type stepParser struct {
	xpath.PathLexer
	scope Scope
}

func parseSteps(text []byte, scope Scope) ([]step, error) {
	in := stepParser{xpath.LexPath(text), scope}
	var steps []step
	for len(steps) == 0 || !in.AtEnd() {
		s, err := in.step()
		if err != nil {
			return nil, fmt.Errorf("%.200q is not an instance-identifier: at offset %d, %w", text, len(text)-len(in.Rest()), err)
		}
		steps = append(steps, s)
	}
	return steps, nil
}

func (in *stepParser) step() (step, error) {
	if !in.Take('/') {
		return step{}, errors.New(`"/" is missing`)
	}
	name, err := in.name()
	if err != nil {
		return step{}, err
	}
	s := step{name: name}
	for in.Take('[') {
		in.SkipSpace()
		if err := in.predicate(&s); err != nil {
			return step{}, err
		}
		in.SkipSpace()
		if !in.Take(']') {
			return step{}, errors.New(`"]" is missing`)
		}
	}
	// Sorting puts a repeated key beside its twin, and "." first.
	keys := s.sortedKeys()
	for i := 1; i < len(keys); i++ {
		if previous := keys[i-1].name; previous == keys[i].name || previous == (nodeName{}) {
			return step{}, errors.New("a node is selected twice by the same key, or by its value")
		}
	}
	return s, nil
}

func (in *stepParser) name() (nodeName, error) {
	prefix := intern(in.Word())
	if !xmlns.IsName(prefix) {
		return nodeName{}, errors.New("a name is missing")
	}
	if !in.Take(':') {
		return nodeName{}, fmt.Errorf("the name %.100q has no prefix", prefix)
	}
	local := intern(in.Identifier())
	if local == "" {
		return nodeName{}, errors.New("a name is missing")
	}
	uri := resolve(in.scope, prefix)
	if uri == "" {
		return nodeName{}, fmt.Errorf("the prefix %.100q is not declared", prefix)
	}
	return nodeName{uri, local}, nil
}

// predicate adds to s what stands between two brackets.
func (in *stepParser) predicate(s *step) error {
	isPosition := '0' <= in.Peek() && in.Peek() <= '9'
	if s.position != "" || (isPosition && len(s.keys) > 0) {
		return errors.New("a position stands beside another predicate")
	}
	if isPosition {
		s.position = string(in.Word())
		if s.position[0] == '0' || strings.Trim(s.position, "0123456789") != "" {
			return errors.New("a position is not a positive integer")
		}
		return nil
	}

	var k key
	if !in.Take('.') {
		var err error
		k.name, err = in.name()
		if err != nil {
			return err
		}
	}
	if !in.TakeSpaced('=') {
		return errors.New(`"=" is missing`)
	}
	text, ok := in.Literal()
	if !ok {
		return errors.New("a quoted value is missing")
	}
	k.text = string(text)
	s.keys = append(s.keys, k)
	return nil
}

// possiblePrefixes returns the prefixes that a text of an unknown type uses if
// it is an identity or a path.
func possiblePrefixes(text string) []string {
	bare := bareText(ncwire.StringValue(text))
	if len(bare) == 0 || bare[0] != '/' {
		if prefix, _, ok := cutQName(bare); ok && prefix != "" {
			return []string{prefix}
		}
		return nil
	}
	steps, err := parseSteps(bare, literalScope{})
	if err != nil {
		return nil
	}
	var prefixes []string
	for _, s := range steps {
		prefixes = append(prefixes, s.name.namespace)
		for _, k := range s.keys {
			if k.name != (nodeName{}) {
				prefixes = append(prefixes, k.name.namespace)
			}
			// There are two kinds of quote and no escapes, so this goes two deep at most.
			prefixes = append(prefixes, possiblePrefixes(k.text)...)
		}
	}
	return prefixes
}

// literalScope binds every prefix to itself.
type literalScope struct{}

func (literalScope) URI(prefix string) (uri string, ok bool) { return prefix, true }

// checkDeclared fails if text may be an identity or a path whose prefix scope lacks.
func checkDeclared(text string, scope Scope) error {
	for _, prefix := range possiblePrefixes(text) {
		if resolve(scope, prefix) == "" {
			return fmt.Errorf("%.100q may use the prefix %.100q, which is not declared", text, prefix)
		}
	}
	return nil
}

// A speller writes steps, and chooses their prefixes.
type speller struct {
	text     []byte
	declared []ncwire.Namespace
	chosen   map[string]string // the prefix of each namespace of a name
	taken    map[string]bool   // prefixes
}

// spellSteps makes an InstanceIdentifier of steps whose keys were read in scope.
func spellSteps(steps []step, scope Scope) (InstanceIdentifier, error) {
	sp := speller{chosen: map[string]string{}, taken: map[string]bool{}}
	for _, s := range steps {
		for _, k := range s.keys {
			sp.reserve(k.text, scope)
		}
	}
	for _, s := range steps {
		sp.step(s)
	}

	var declared strings.Builder
	for _, ns := range sp.declared {
		if err := xmlns.CheckBinding(ns); err != nil {
			return InstanceIdentifier{}, err
		}
		declared.WriteString(ns.Prefix + "\x00" + ns.URI + "\x00")
	}
	return InstanceIdentifier{text: string(sp.text), declared: declared.String()}, nil
}

// reserve keeps what the prefixes in a key mean: a declared one stays declared,
// and no name may take an undeclared one.
func (sp *speller) reserve(text string, scope Scope) {
	for _, prefix := range possiblePrefixes(text) {
		if uri := resolve(scope, prefix); uri != "" && !sp.taken[prefix] {
			sp.declared = append(sp.declared, ncwire.Namespace{Prefix: prefix, URI: uri})
		}
		sp.taken[prefix] = true
	}
}

func (sp *speller) step(s step) {
	sp.text = append(sp.text, '/')
	sp.name(s.name)
	for _, k := range s.keys {
		sp.text = append(sp.text, '[')
		sp.name(k.name)
		quote := "'"
		if strings.Contains(k.text, quote) {
			quote = `"`
		}
		sp.text = append(sp.text, "="+quote+k.text+quote+"]"...)
	}
	if s.position != "" {
		sp.text = append(sp.text, "["+s.position+"]"...)
	}
}

func (sp *speller) name(n nodeName) {
	if n == (nodeName{}) {
		sp.text = append(sp.text, '.')
		return
	}
	prefix, ok := sp.chosen[n.namespace]
	if !ok {
		prefix = sp.declare(n.namespace)
	}
	sp.text = append(sp.text, prefix+":"+n.local...)
}

func (sp *speller) declare(uri string) string {
	word := prefixFor(uri)
	prefix := word
	// Counting from the number taken keeps the search short, however many share a word.
	for n := len(sp.taken) + 1; sp.taken[prefix]; n++ {
		prefix = word + strconv.Itoa(n)
	}
	sp.taken[prefix] = true
	sp.chosen[uri] = prefix
	sp.declared = append(sp.declared, ncwire.Namespace{Prefix: prefix, URI: uri})
	return prefix
}
