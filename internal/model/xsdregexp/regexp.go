// Package xsdregexp matches the regular expressions of XML Schema, which YANG
// uses too, and derives EXI's restricted character sets from them.
//
// An expression is anchored at both ends, and ^ and $ are ordinary characters.
// Beyond the standard, the parser takes what vendors write where it has only
// one reading: a backslash before any punctuation, an unescaped hyphen, brace
// or bracket that cannot be an operator, "(?:" and reluctant quantifiers.
//
// A pattern is parsed into a tree (parse.go), which its first match compiles into
// a nondeterministic program (nfa.go). Matching caches the program's states in a
// table as it meets them (dfa.go).
package xsdregexp

import (
	"fmt"
	"sync"
)

// A Regexp is a compiled expression. It is safe for concurrent use.
type Regexp struct {
	pattern string
	size    int
	// Most of a schema's patterns never meet a value, so the automaton waits
	// for the first one.
	automaton func() *dfa
}

// Compile checks a pattern. It refuses one whose automaton would be too large,
// which takes about a million characters once repeats are written out.
func Compile(pattern string) (*Regexp, error) {
	tree, err := parse(pattern)
	if err == nil && tree.root.size > maxInstructions {
		err = ErrTooLarge
	}
	if err != nil {
		return nil, fmt.Errorf("pattern %.200q: %w", pattern, err)
	}
	return &Regexp{
		pattern:   pattern,
		size:      int(tree.root.size),
		automaton: sync.OnceValue(func() *dfa { return newDFA(newProgram(tree)) }),
	}, nil
}

// Match reports whether the whole of text matches; text that is not UTF-8 does
// not. It takes linear time, and allocates only while it learns new states.
func (re *Regexp) Match(text []byte) bool { return re.automaton().match(text) }

// Size returns the number of instructions that the first match will build.
func (re *Regexp) Size() int { return re.size }

// String returns the pattern.
func (re *Regexp) String() string { return re.pattern }

// Charset returns the restricted character set of EXI 1.0, section 7.1.10.1,
// for the pattern facets of one type. There is none if a pattern is invalid or
// has an escape that depends on the Unicode version, or if the patterns allow
// more than 255 characters or one outside the Basic Multilingual Plane.
//
// A range counts whole, as it does in EXIficient, even where it spans control
// characters that XML forbids.
func Charset(patterns []string) (sorted []rune, restricted bool) {
	const maxChars = 255
	const lastOfBMP = 0xFFFF
	var all runeSet
	for _, pattern := range patterns {
		tree, err := parse(pattern)
		if err != nil || tree.versioned {
			return nil, false
		}
		for _, set := range tree.sets {
			all = append(all, set...)
		}
		all = all.normalize()
	}
	for _, s := range all {
		count := int(s.hi-s.lo) + 1
		if s.hi > lastOfBMP || len(sorted)+count > maxChars {
			return nil, false
		}
		for r := s.lo; r <= s.hi; r++ {
			sorted = append(sorted, r)
		}
	}
	return sorted, len(patterns) > 0
}
