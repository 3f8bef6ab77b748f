package xsdregexp

// The parser descends the grammar of XML Schema 1.0 part 2, appendix F:
//
//	regExp ::= branch ('|' branch)*
//	branch ::= piece*
//	piece  ::= atom quantifier?
//	atom   ::= Char | charClass | '(' regExp ')'

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxNesting      = 200
	maxInstructions = 1 << 20
	maxSpans        = 1 << 20 // over all the character classes of a pattern
	unbounded       = -1
)

// ErrTooLarge is the cause when a pattern is refused only for its size.
var ErrTooLarge = errors.New("too large")

type operator uint8

const (
	opSet operator = iota
	opConcat
	opAlternate
	opRepeat
)

type node struct {
	op       operator
	set      int32 // opSet: an index in tree.sets
	min, max int64 // opRepeat
	// size bounds both the instructions that the node compiles to and the work
	// of compiling it. It stops growing just past maxInstructions.
	size int64
	subs []*node
}

type tree struct {
	root *node
	sets []runeSet
	// versioned is set by an escape whose meaning depends on the Unicode version.
	versioned bool
}

type parser struct {
	tree
	rest  string
	atoms map[string]*node // by source text, so that equal classes share a set
	depth int              // of groups and classes
	spans int              // that escapes have stood for
}

func parse(pattern string) (*tree, error) {
	if !utf8.ValidString(pattern) {
		return nil, errors.New("not UTF-8")
	}
	p := parser{rest: pattern, atoms: map[string]*node{}}
	root, err := p.regExp()
	if err == nil && p.rest != "" {
		err = errors.New("unmatched )")
	}
	if err != nil {
		return nil, fmt.Errorf("offset %d: %w", len(pattern)-len(p.rest), err)
	}
	return &tree{root: root, sets: p.sets, versioned: p.versioned}, nil
}

func (p *parser) at(prefix string) bool { return strings.HasPrefix(p.rest, prefix) }

// eat passes over prefix, if that comes next.
func (p *parser) eat(prefix string) (ok bool) {
	p.rest, ok = strings.CutPrefix(p.rest, prefix)
	return ok
}

func (p *parser) next() rune {
	r, n := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[n:]
	return r
}

func (p *parser) descend() error {
	p.depth++
	if p.depth > maxNesting {
		return fmt.Errorf("nested more than %d deep", maxNesting)
	}
	return nil
}

func combine(op operator, subs []*node) *node {
	if len(subs) == 1 {
		return subs[0]
	}
	n := &node{op: op, subs: subs, size: 1}
	for _, sub := range subs {
		n.size += sub.size
		if op == opAlternate {
			n.size++ // a fork
		}
	}
	n.size = min(n.size, maxInstructions+1)
	return n
}

func (p *parser) regExp() (*node, error) {
	if err := p.descend(); err != nil {
		return nil, err
	}
	var branches []*node
	for {
		branch, err := p.branch()
		if err != nil {
			return nil, err
		}
		branches = append(branches, branch)
		if !p.eat("|") {
			break
		}
	}
	p.depth--
	return combine(opAlternate, branches), nil
}

func (p *parser) branch() (*node, error) {
	var pieces []*node
	for p.rest != "" && !p.at("|") && !p.at(")") {
		piece, err := p.piece()
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, piece)
	}
	return combine(opConcat, pieces), nil
}

func (p *parser) piece() (*node, error) {
	atom, err := p.atom()
	if err != nil {
		return nil, err
	}
	lo, hi, ok := p.quantifier()
	if !ok {
		return atom, nil
	}
	if hi != unbounded && hi < lo {
		return nil, errors.New("repeat counts out of order")
	}
	p.eat("?") // reluctance changes nothing when all of the text must match
	copies := min(max(lo, hi, 1), maxInstructions)
	size := min(copies*(atom.size+1), maxInstructions+1)
	return &node{op: opRepeat, min: lo, max: hi, size: size, subs: []*node{atom}}, nil
}

func (p *parser) quantifier() (lo, hi int64, ok bool) {
	switch {
	case p.eat("?"):
		return 0, 1, true
	case p.eat("*"):
		return 0, unbounded, true
	case p.eat("+"):
		return 1, unbounded, true
	}
	start := p.rest
	if p.eat("{") {
		lo, ok = p.count()
		hi = lo
		if p.eat(",") {
			var bounded bool
			hi, bounded = p.count()
			if !bounded {
				hi = unbounded
			}
		}
		if ok && p.eat("}") {
			return lo, hi, true
		}
	}
	p.rest = start // a brace that starts no quantity is a character
	return 0, 0, false
}

func (p *parser) count() (n int64, ok bool) {
	rest := strings.TrimLeft(p.rest, "0123456789")
	digits := p.rest[:len(p.rest)-len(rest)]
	p.rest = rest
	n, _ = strconv.ParseInt(digits, 10, 64) // saturates
	return n, digits != ""
}

func (p *parser) atom() (*node, error) {
	if p.eat("(") {
		p.eat("?:")
		group, err := p.regExp()
		if err == nil && !p.eat(")") {
			err = errors.New("missing )")
		}
		return group, err
	}
	start := p.rest
	if _, _, ok := p.quantifier(); ok {
		p.rest = start
		return nil, errors.New("nothing to repeat")
	}
	var set runeSet
	var err error
	switch {
	case p.eat("["):
		set, err = p.class()
	case p.eat("."):
		set = notNewline
	default:
		set, _, err = p.character()
	}
	if err != nil {
		return nil, err
	}
	source := start[:len(start)-len(p.rest)]
	if p.atoms[source] == nil {
		p.atoms[source] = &node{op: opSet, set: int32(len(p.sets)), size: 1}
		p.sets = append(p.sets, set)
	}
	return p.atoms[source], nil
}

// class parses what follows the opening bracket of a character class.
func (p *parser) class() (runeSet, error) {
	if err := p.descend(); err != nil {
		return nil, err
	}
	negated := p.eat("^")
	var set runeSet
	for p.rest != "" && !p.at("]") {
		if len(set) > 0 && p.at("-[") {
			break // a subtraction
		}
		item, err := p.classItem()
		if err != nil {
			return nil, err
		}
		set = append(set, item...)
	}
	if len(set) == 0 && p.at("]") {
		return nil, errors.New("empty character class")
	}
	set = set.normalize()
	if negated {
		set = set.complement()
	}
	if p.eat("-[") {
		excluded, err := p.class()
		if err != nil {
			return nil, err
		}
		set = set.subtract(excluded)
	}
	if !p.eat("]") {
		return nil, errors.New("missing ]")
	}
	p.depth--
	return set, nil
}

// atRange reports whether a hyphen comes next that joins two characters: one
// that neither ends the class nor starts or precedes a subtraction.
func (p *parser) atRange() bool {
	endsClass := p.rest == "-" || p.at("-]")
	subtracts := p.at("-[") || p.at("--[")
	return p.at("-") && !endsClass && !subtracts
}

// classItem parses a character, an escape or a range.
func (p *parser) classItem() (runeSet, error) {
	lo, single, err := p.character()
	if !single || !p.atRange() {
		return lo, err
	}
	p.eat("-")
	hi, single, err := p.character()
	switch {
	case err != nil:
		return nil, err
	case !single: // as in [a-\d], where the hyphen stands for itself
		return append(runeSet{lo[0], {'-', '-'}}, hi...), nil
	case hi[0].lo < lo[0].lo:
		return nil, errors.New("character range out of order")
	}
	return runeSet{{lo[0].lo, hi[0].lo}}, nil
}

// character parses a character or an escape. The set may be a shared one.
func (p *parser) character() (set runeSet, single bool, err error) {
	r := p.next()
	if r == '\\' {
		if p.rest == "" {
			return nil, false, errors.New("trailing backslash")
		}
		r = p.next()
		switch {
		case r == 'n':
			r = '\n'
		case r == 'r':
			r = '\r'
		case r == 't':
			r = '\t'
		case r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r)):
			set, err = p.classEscape(r)
			return set, false, err
		}
	}
	return runeSet{{r, r}}, true, nil
}

// classEscape parses the rest of an escape that stands for a set. A capital
// letter means the complement.
func (p *parser) classEscape(letter rune) (runeSet, error) {
	lower := unicode.ToLower(letter)
	set := shorthand(lower)
	if lower == 'p' && p.eat("{") {
		name, rest, closed := strings.Cut(p.rest, "}")
		set = property(name)
		if set == nil || !closed {
			return nil, fmt.Errorf("unknown category or block %.40q", name)
		}
		p.rest = rest
	}
	if set == nil {
		return nil, fmt.Errorf(`unknown escape \%c`, letter)
	}
	p.spans += len(set)
	if p.spans > maxSpans {
		return nil, ErrTooLarge
	}
	if letter != lower {
		set = set.complement()
	}
	if letter != 's' {
		p.versioned = true
	}
	return set, nil
}
