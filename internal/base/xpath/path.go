package xpath

import (
	"bytes"

	"github.com/ncwire/ncwire/internal/base/events"
)

// A PathLexer reads the small part of XPath in which a path names one data node,
// such as an instance-identifier (RFC 7950, section 9.13). In so small a grammar
// the parser knows what may come next, and asks for that. A method that does not
// find what it is asked for reads nothing, and white space is skipped only on request.
type PathLexer struct{ rest []byte }

// LexPath returns a lexer at the start of text.
func LexPath(text []byte) PathLexer { return PathLexer{rest: text} }

// Rest returns what has not been read.
func (l *PathLexer) Rest() []byte { return l.rest }

// AtEnd reports whether everything has been read.
func (l *PathLexer) AtEnd() bool { return len(l.rest) == 0 }

// Peek returns the next byte, or 0 at the end.
func (l *PathLexer) Peek() byte {
	if l.AtEnd() {
		return 0
	}
	return l.rest[0]
}

// Take reads c, if it comes next.
func (l *PathLexer) Take(c byte) bool {
	if l.AtEnd() || l.rest[0] != c {
		return false
	}
	l.rest = l.rest[1:]
	return true
}

// TakeSpaced reads c with the white space on both sides, if it comes next.
func (l *PathLexer) TakeSpaced(c byte) bool {
	ahead := *l
	ahead.SkipSpace()
	if !ahead.Take(c) {
		return false
	}
	ahead.SkipSpace()
	*l = ahead
	return true
}

// SkipSpace reads white space.
func (l *PathLexer) SkipSpace() { l.span(events.IsSpace) }

// Word reads up to the next white space or punctuation. It serves where the
// word is then looked up, which is check enough.
func (l *PathLexer) Word() []byte { return l.span(isInWord) }

// Identifier reads an identifier of YANG (RFC 7950, section 6.2).
func (l *PathLexer) Identifier() []byte {
	if !startsIdentifier(l.Peek()) {
		return nil
	}
	return l.span(isInIdentifier)
}

// AtQuote reports whether a literal starts next.
func (l *PathLexer) AtQuote() bool { return l.Peek() == '\'' || l.Peek() == '"' }

// Literal reads a quoted string, which has no escapes, and returns what is between its quotes.
func (l *PathLexer) Literal() (text []byte, ok bool) {
	if !l.AtQuote() {
		return nil, false
	}
	inside := PathLexer{rest: l.rest[1:]}
	text, ok = inside.Until(l.rest[0])
	if ok {
		*l = inside
	}
	return text, ok
}

// Until reads through the next c, and returns what came before it.
func (l *PathLexer) Until(c byte) (text []byte, ok bool) {
	length := bytes.IndexByte(l.rest, c)
	if length < 0 {
		return nil, false
	}
	text = l.rest[:length]
	l.rest = l.rest[length+1:]
	return text, true
}

// span reads for as long as bytes belong.
func (l *PathLexer) span(belongs func(byte) bool) []byte {
	length := 0
	for length < len(l.rest) && belongs(l.rest[length]) {
		length++
	}
	text := l.rest[:length]
	l.rest = l.rest[length:]
	return text
}

func isInWord(c byte) bool {
	return c != '/' && c != ':' && c != '[' && c != ']' && c != '=' && !events.IsSpace(c)
}

func startsIdentifier(c byte) bool {
	return ('a' <= c && c <= 'z') || ('A' <= c && c <= 'Z') || c == '_'
}

func isInIdentifier(c byte) bool { return startsIdentifier(c) || isDigit(c) || c == '-' || c == '.' }
