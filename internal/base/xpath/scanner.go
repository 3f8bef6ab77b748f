// Package xpath splits XPath 1.0 expressions into tokens (XPath 1.0, section 3.7).
package xpath

import (
	"bytes"
	"unicode/utf8"

	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// Kind is the class of a [Token].
type Kind uint8

// The kinds of token.
const (
	Invalid    Kind = iota // a character that starts no token, or a literal with no end
	NameTest               // a name, "*" or "prefix:*"
	Function               // the name of a function, or a node type such as text
	Axis                   // an axis with its "::", or "@"
	Variable               // with its "$"
	Literal                // with its quotes
	Number                 // with no sign
	Dots                   // "." or ".."
	Open                   // "(" or "["
	Close                  // ")" or "]"
	Slash                  // "/" or "//"
	Comma                  // between arguments
	Comparison             // "=", "!=", "<", "<=", ">" or ">="
	Operator               // "or", "and", "|", "+", "-", "*", "div" or "mod"
)

// A Token is a part of an expression, given by offsets.
type Token struct {
	Kind       Kind
	Start, End int
	// Prefix is that of a name test, a function or a variable. It starts at PrefixAt.
	Prefix   []byte
	PrefixAt int
}

// A Scanner yields the tokens of any text, whether or not it is an expression.
type Scanner struct {
	text []byte
	pos  int
	// afterOperand says that an operator comes next, which tells the operators
	// "*" and "div" from the name tests that are spelled the same.
	afterOperand bool
}

// Scan returns a scanner at the start of text.
func Scan(text []byte) Scanner { return Scanner{text: text} }

// Next returns the next token, or false at the end.
func (s *Scanner) Next() (Token, bool) {
	s.pos = s.skipSpace(s.pos)
	if s.pos == len(s.text) {
		return Token{}, false
	}
	t := Token{Start: s.pos}
	t.Kind = s.scan(&t)
	t.End = s.pos
	s.afterOperand = t.Kind.endsOperand()
	return t, true
}

func (k Kind) endsOperand() bool {
	return k == NameTest || k == Variable || k == Literal || k == Number || k == Dots || k == Close
}

func (k Kind) startsOperand() bool {
	return k == Function || k == Axis || (k.endsOperand() && k != Close)
}

func (s *Scanner) scan(t *Token) Kind {
	if s.qualifiedName(t) {
		return s.classifyName(t)
	}
	c := s.text[s.pos]
	if isDigit(c) || (c == '.' && isDigit(s.at(s.pos+1))) {
		s.skipDigits()
		s.take('.')
		s.skipDigits()
		return Number
	}
	s.pos++
	switch c {
	case '\'', '"':
		return s.literal(c)
	case '$':
		if s.qualifiedName(t) {
			return Variable
		}
	case '*':
		if s.afterOperand {
			return Operator
		}
		return NameTest
	case '.':
		s.take('.')
		return Dots
	case '/':
		s.take('/')
		return Slash
	case '<', '>':
		s.take('=')
		return Comparison
	case '!':
		if s.take('=') {
			return Comparison
		}
	default:
		return punctuation[c]
	}
	return Invalid
}

// punctuation holds the tokens that are always one character.
var punctuation = [256]Kind{
	'(': Open, '[': Open, ')': Close, ']': Close, '@': Axis, ',': Comma, '=': Comparison,
	'|': Operator, '+': Operator, '-': Operator,
}

// literal reads on from an opening quote.
func (s *Scanner) literal(quote byte) Kind {
	length := bytes.IndexByte(s.text[s.pos:], quote)
	if length < 0 {
		s.pos = len(s.text)
		return Invalid
	}
	s.pos += length + 1
	return Literal
}

// qualifiedName reads a name with or without a prefix, if one comes next. The
// local part after a prefix may be "*", or missing.
func (s *Scanner) qualifiedName(t *Token) bool {
	start := s.pos
	if !s.name() {
		return false
	}
	isPrefix := s.at(s.pos) == ':' && s.at(s.pos+1) != ':' // two colons follow an axis
	if !isPrefix {
		return true
	}
	t.Prefix = s.text[start:s.pos]
	t.PrefixAt = start
	s.pos++
	if !s.take('*') {
		s.name()
	}
	return true
}

// classifyName tells what a name is from the tokens on either side of it.
func (s *Scanner) classifyName(t *Token) Kind {
	name := s.text[t.Start:s.pos]
	next := s.skipSpace(s.pos)
	switch {
	case name[len(name)-1] == ':':
		return Invalid
	case s.afterOperand && isOperatorName(name):
		return Operator
	case s.at(next) == '(':
		return Function
	case s.at(next) == ':' && s.at(next+1) == ':':
		s.pos = next + len("::")
		return Axis
	}
	return NameTest
}

func isOperatorName(name []byte) bool {
	switch string(name) {
	case "and", "or", "div", "mod":
		return true
	}
	return false
}

// name reads an NCName, if one comes next.
func (s *Scanner) name() bool {
	start := s.pos
	for s.pos < len(s.text) {
		r, size := utf8.DecodeRune(s.text[s.pos:])
		fits := xmlns.IsNameChar(r)
		if s.pos == start {
			fits = xmlns.IsNameStart(r)
		}
		if !fits {
			break
		}
		s.pos += size
	}
	return s.pos > start
}

// at returns the byte at an offset, or 0 past the end.
func (s *Scanner) at(i int) byte {
	if i >= len(s.text) {
		return 0
	}
	return s.text[i]
}

func (s *Scanner) take(c byte) bool {
	if s.at(s.pos) != c {
		return false
	}
	s.pos++
	return true
}

func (s *Scanner) skipSpace(i int) int {
	for s.at(i) == ' ' || s.at(i) == '\t' || s.at(i) == '\r' || s.at(i) == '\n' {
		i++
	}
	return i
}

func (s *Scanner) skipDigits() {
	for isDigit(s.at(s.pos)) {
		s.pos++
	}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// MaxNesting is the most brackets that [IsExpression] allows to be open at once.
const MaxNesting = 256

// IsExpression reports whether text is made of tokens, with brackets that match
// and an operator between any two operands. It checks no more of the grammar.
func IsExpression(text []byte) bool {
	var open [MaxNesting]byte
	depth := 0
	previous := Invalid
	s := Scan(text)
	for t, ok := s.Next(); ok; t, ok = s.Next() {
		switch {
		case t.Kind == Invalid, previous.endsOperand() && t.Kind.startsOperand():
			return false
		case t.Kind == Open:
			if depth == MaxNesting {
				return false
			}
			open[depth] = text[t.Start]
			depth++
		case t.Kind == Close:
			if depth == 0 || text[t.Start] != closing(open[depth-1]) {
				return false
			}
			depth--
		}
		previous = t.Kind
	}
	return depth == 0
}

func closing(bracket byte) byte {
	if bracket == '(' {
		return ')'
	}
	return ']'
}
